"""What every family offers: build, fit, evaluate and simulate."""

import math
import secrets
from abc import ABC, abstractmethod
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, fields, replace
from numbers import Real
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr

from bayesmds.arrays import Parameters
from bayesmds.core.draws import one_draw
from bayesmds.core.problem import Options, Problem
from bayesmds.core.record import Record
from bayesmds.core.settings import ALTERNATING, Settings
from bayesmds.data.table import Data
from bayesmds.errors import InputError, require_choice, require_whole, warn_of_fit
from bayesmds.findings import Option, Usual
from bayesmds.fit import Fit, fit_of
from bayesmds.inference.priors import draw_from_prior
from bayesmds.inference.progress import say
from bayesmds.results import design
from bayesmds.verdict.agreement import Agreement
from bayesmds.verdict.flagged import OMIT, with_omitted, without_flagged

MOST_DIMS = 10
USUAL_METHOD, USUAL_OPTIMISER = Usual("map"), Usual(Settings.optimiser)


@dataclass(frozen=True, eq=False)
class Simulation:
    """Simulated judgments, ready for `fit`, and the parameters that made them."""

    data: Any
    parameters: xr.Dataset


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Model(Options, ABC):
    """A family's options. Every field is a plain value, a mapping of them, or a `DataFrame`.

    Parameters
    ----------
    dims
        The number of dimensions of the map.
    priors
        Prior standard deviations by name, in place of the defaults on the family's page.
    hierarchical
        Whether a posterior learns the priors' scales from the data. By default it
        learns those that `priors` does not name. ``"map"`` always keeps them fixed.
    """

    _starts: ClassVar[tuple[str, ...]] = ("auto", "random")
    _fewest_dims: ClassVar[int] = 1

    def __post_init__(self) -> None:
        require_whole("dims", self.dims, self._fewest_dims, MOST_DIMS)
        require_choice("hierarchical", self.hierarchical, (None, False, True))
        require_choice("preset", getattr(self, "preset", None), (None, "paper"))
        self._set(dims=int(self.dims))
        for name in (f.name for f in fields(self) if f.type in (bool, "bool")):
            require_choice(name, getattr(self, name), (False, True))
        if not isinstance(self.priors, Mapping):
            raise InputError(Option("priors"), " must map names to standard deviations.")
        for name, scale in self.priors.items():
            if not (isinstance(scale, Real) and 0 < float(scale) < math.inf):
                raise InputError(f"The prior scale of {name!r} is {scale!r}; it must be above 0.")
        self._set(priors={name: float(scale) for name, scale in self.priors.items()})

    def build(self, data: Any) -> Any:
        """The `pm.Model` for these data, to inspect, extend or sample."""
        problem = self._checked(data)
        # Imported here because it loads PyMC.
        from bayesmds.engine.density import prior_inputs

        prior_inputs(graph := problem.graph(learn=True))
        if "observation" in graph.dim_lengths:
            rows = np.flatnonzero(problem.units >= 0)
            graph.set_dim("observation", len(rows), coord_values=rows)
        return graph

    def fit(
        self,
        data: Any,
        method: str = USUAL_METHOD,
        *,
        seed: int | None = None,
        start: Any = "auto",
        effort: float = Settings.effort,
        draws: int = Settings.draws,
        tune: int = Settings.tune,
        chains: int = Settings.chains,
        target_accept: float = Settings.target_accept,
        graph: Any = None,
        skill: bool = True,
        omit_flagged: bool = False,
        optimiser: str = USUAL_OPTIMISER,
        iterations: int | None = None,
        inner_iterations: int | None = None,
        tolerance: float | None = None,
        executor: Executor | None = None,
        progress: bool = True,
    ) -> Fit:
        """Fit the model.

        Parameters
        ----------
        data
            From `bayesmds.read`, or a path, pandas frame, xarray `DataArray` or NumPy array.
        method
            ``"map"`` for the posterior mode, ``"ml"`` for maximum likelihood, or a posterior:
            ``"auto"`` for the best that the size of the data allows, ``"vi"`` for a quick
            approximation, ``"nuts"`` for a long run with LOO and WAIC. A model with
            ``preset="paper"`` has ``"ml"`` as its default.
        seed
            Makes the fit reproducible. If none is given one is drawn, and kept in the result.
        start
            A kind of start from the family's page, an earlier `Fit`, or parameters by name.
        effort
            Scales the search for the best optimum; 0 climbs once from one start.
        draws, tune, chains, target_accept
            For NUTS: draws kept and warm-up draws in each chain, chains, and the step size's aim.
            ``"auto"`` and ``"vi"`` keep at most `draws` in all, and run longer if it is raised.
        graph
            This model's `build` of these data, extended with priors, terms or observed variables.
        skill
            Give the verdict: test the answers for a pattern, and the map on held-out judgments.
        omit_flagged
            Leave out the subjects whom `Fit.respondents` would flag.
        optimiser
            ``"search"`` looks for the best optimum. For `MetricUnfolding`, ``"alternating"`` is the
            1985 paper's least squares, which fits the columns, rows and weights in turn.
        iterations, inner_iterations, tolerance
            When that stops: the most rounds (50), the most steps for each set of points in a round
            (5), and the least gain in the loss, as a share of the values' variance (1e-6).
        executor
            Runs the search's jobs. It does not change the result.
        progress
            Show what was read and each stage on standard error.
        """
        named = isinstance(start, str)
        seed = secrets.randbelow(2**31) if seed is None else seed
        kind, edited = start if named else "given", None if graph is None else "edited"
        sampler = draws, tune, chains, target_accept
        stopping = iterations, inner_iterations, tolerance
        method, optimiser = self._procedure(method, optimiser)
        settings = Settings(
            method, seed, kind, effort, *sampler, edited, skill, optimiser, *stopping, omit_flagged
        )
        self._check_settings(settings)
        if omit_flagged and graph is not None:
            raise InputError(
                "An edited graph holds every subject, so it cannot go with ", OMIT, "."
            )
        problem, omitted = self._screened(data, omit_flagged)
        _check_weighting(problem, settings)
        if graph is not None:
            # Imported here because it loads PyMC.
            from bayesmds.inference.edits import Edit

            # A user's graph may hold anything, so it is not sent to other processes.
            problem.edited, executor = Edit(problem, graph), None
        if isinstance(start, Fit):
            start = {name: v for name, v in start.estimates.items() if name in problem.dims}
        if named:
            require_choice("start", start, self._starts)
        else:
            start = problem.from_user(start)
        say(problem.describe(), progress)
        fit = fit_of(with_omitted(self._fit(problem, settings, start, executor, progress), omitted))
        problem.edited = None
        warn_of_fit(fit.warnings)
        return fit

    def loglik(self, data: Any, parameters: Mapping[str, Any]) -> float:
        """The log-likelihood at parameters named as in a fit's `estimates`."""
        problem = self._checked(data)
        return problem.loglik(problem.derive(problem.from_user(parameters)))

    def n_parameters(self, data: Any) -> int:
        """How many parameters these data identify."""
        return self._checked(data).n_parameters

    def __repr__(self) -> str:
        shown = []
        for option in fields(self):
            value = getattr(self, option.name)
            if isinstance(value, pd.DataFrame):
                shown.append(f"{option.name}=<{value.shape[0]} × {value.shape[1]} table>")
            elif option.name == "dims" or value not in (option.default, {}):
                shown.append(f"{option.name}={value!r}")
        return f"{type(self).__name__}({', '.join(shown)})"

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and all(
            mine.equals(theirs)
            if isinstance(mine, pd.DataFrame)
            else not isinstance(theirs, pd.DataFrame) and mine == theirs
            for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True)
        )

    def __hash__(self) -> int:
        return hash(repr(self))

    @abstractmethod
    def _tables(self, data: Any) -> dict[str, Data]:
        """The user's data as tables by kind. Tables that are already so pass through."""

    @abstractmethod
    def _bind(self, tables: Mapping[str, Data]) -> Problem:
        """This model on these tables."""

    def _fit(
        self,
        problem: Problem,
        settings: Settings,
        start: str | Parameters,
        executor: Executor | None,
        progress: bool,
        agreement: Agreement | None = None,
    ) -> Record:
        """`agreement` is that of the problem's answers, if they have been tested already."""
        # Imported here because they load PyMC, which bad input should not have to wait for.
        from bayesmds.inference.assembly import assemble
        from bayesmds.inference.steps import estimate
        from bayesmds.results.market_points import with_market
        from bayesmds.verdict.support import judge

        outcome = estimate(problem, settings, start, executor, progress)
        outcome.warnings += design.doubts(problem, outcome.parameters)
        if settings.skill and problem.edited is None:
            judge(problem, settings, outcome, executor, progress, agreement)
        return with_market(assemble(problem, settings, outcome, progress), settings.seed)

    def _procedure(self, method: str, optimiser: str) -> tuple[str, str]:
        """The method and optimiser: the user's, or else any preset's, or else the usual ones."""
        if getattr(self, "preset", None) and isinstance(method, Usual):
            method = "ml"
        return str(method), str(optimiser)

    def _papers_options(self) -> dict[str, Any]:
        """The options that the source would use, beside those of this model."""
        return {}

    def _check_settings(self, settings: Settings) -> None:
        if settings.optimiser != "search":
            raise InputError(ALTERNATING, " is for MetricUnfolding alone.")

    def _takes_profile(self, data: Any) -> bool:
        """Whether a profile of these data's stimuli can inform the fit, as its `profile`."""
        return False

    def _checked(self, data: Any) -> Problem:
        model = replace(self, **self._papers_options()) if getattr(self, "preset", None) else self
        problem = model._bind(self._tables(data))
        problem.check()
        return problem

    def _screened(self, data: Any, omit: bool) -> tuple[Problem, dict[str, str]]:
        """The problem, if asked without its flagged subjects; and the flag of each one left out."""
        problem = self._checked(data)
        if not omit:
            return problem, {}
        tables, omitted = without_flagged(problem)
        return self._checked(tables), omitted

    def _simulate(self, problem: Problem, parameters: Any, seed: int | None) -> Simulation:
        """Fill a problem's tables from given parameters, or from a draw of the prior."""
        if not problem.generative:
            raise InputError(
                "Cell weights made from the data do not say how judgments arise, so they cannot "
                "be simulated. Use equal weights, or your own."
            )
        rng = np.random.default_rng(seed)
        if parameters is None:
            truth = one_draw(draw_from_prior(problem, 1, rng), 0)
        else:
            truth = problem.derive(problem.from_user(parameters))
        tables = problem.tables_with(problem.replicate(truth, rng))
        return Simulation(tables, problem.to_dataset(truth))

    def _set(self, **values: Any) -> None:
        """Settle options while a frozen model is being made."""
        for name, value in values.items():
            object.__setattr__(self, name, value)


def _check_weighting(problem: Problem, settings: Settings) -> None:
    why = " cannot weight people, as survey weights or their repeated answers need here. "
    if problem.emphasis is not None and settings.graph:
        raise InputError("An edited graph", why, "Fit without ", Option("graph"), ".")
    if problem.emphasis is not None and settings.method == "nuts":
        raise InputError(Option("method", "nuts"), why, "Use ", Option("method", "auto"), ".")
