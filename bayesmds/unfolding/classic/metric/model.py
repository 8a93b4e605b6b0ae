"""The options of metric unfolding, its two optimisers, and its two ways to floating points."""

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from numbers import Real
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from bayesmds.arrays import Parameters
from bayesmds.core.problem import Problem
from bayesmds.core.record import Record
from bayesmds.core.settings import STOPPING, Settings
from bayesmds.data.table import Data
from bayesmds.data.wording import counted
from bayesmds.errors import InputError, require_choice, require_whole
from bayesmds.reading.side_tables import read_labelled
from bayesmds.responses.normal import Normal
from bayesmds.unfolding import cautions
from bayesmds.unfolding.base import WEIGHTS, settled
from bayesmds.unfolding.classic.linear import LinearPointsModel
from bayesmds.unfolding.classic.metric.alternating import alternate
from bayesmds.unfolding.classic.metric.cell_weights import CELL_WEIGHTS, POWERED, STEPPED
from bayesmds.unfolding.classic.metric.preprocessing import MEANS, averaged
from bayesmds.unfolding.classic.metric.problem import MetricProblem
from bayesmds.unfolding.classic.metric.second_stage import SecondStage
from bayesmds.unfolding.predictor import Predictor, Way
from bayesmds.unfolding.table import KIND

if TYPE_CHECKING:
    from bayesmds.inference.steps import Outcome

_MOST_POWER = 10
# The rules for cell weights that read each option.
_READERS = {"power": POWERED, "nearest": STEPPED, "farthest": ("bimodal",), "low_weight": STEPPED}
_STOPPED = (
    "The alternating procedure was stopped after {}, while its loss was still falling. The map is "
    "no optimum: it depends on when the procedure stopped and on where it started. Try fewer and "
    "more `iterations`, and trust only what the maps share."
)
_SETTLED = (
    "The alternating procedure stopped after {}, when its loss had almost ceased to fall. The map "
    "depends on that rule for stopping and on the start, since no other start was tried."
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class MetricUnfolding(LinearPointsModel):
    """Dissimilarity = weighted squared distance from row to column + constant + error.

    Data are slice × row × column: ratings, rankings or proximities. The slice may be absent.

    Parameters
    ----------
    higher
        Whether a higher value means ``"closer"`` (liking, similarity) or ``"farther"`` (a rank,
        dissimilarity). It must be given.
    dims, priors, hierarchical
        As for every model.
    scale
        ``"interval"``, with a constant for each slice, or ``"ratio"``, with none.
    weights
        Each slice's weights for the dimensions: ``"nonnegative"``, ``"free"`` or ``"ones"``.
    floating
        Give each row a point in each slice.
    two_stage
        Find the floating points by the paper's regressions after a fit of fixed points.
    cell_weights
        ``"equal"``; ``"inverse"``, ``"row_rank"`` or ``"slice_rank"``, which are one over the
        dissimilarity or its rank, to a `power`; ``"step"`` or ``"bimodal"``; or ``"user"``, from
        the data's weight column.
    power
        The exponent of inverse and rank weights.
    nearest, farthest, low_weight
        Step weights are 1 for each row's `nearest` cells and `low_weight` for the others.
        Bimodal weights are 1 for its `farthest` cells too.
    centre
        Means to remove, of ``"grand"``, ``"slice"``, ``"row"`` and ``"column"``.
    standardise
        Give each column a mean of 0 and an SD of 1.
    groups
        Average the slices in groups: a file, frame or mapping from each slice to its group.
    diagonal
        Fit the cells of a square table whose row and column have the same label.
    external, external_rows
        Fixed coordinates of the columns, or of the rows: a file, frame or mapping by label.
    vectors
        The labels of the rows that are vectors, for whom more is always better. The other rows
        are ideal points on the same map.
    attributes, characteristics
        Tables by column, and by row, in whose variables the points are linear.
    situational_characteristics, variables, floating_coefficients, intercept
        As for `PickAny`.
    """

    higher: str | None = None
    scale: str = "interval"
    weights: str = "nonnegative"
    two_stage: bool = False
    cell_weights: str = "equal"
    power: float = 2.0
    nearest: int = 4
    farthest: int = 2
    low_weight: float = 0.1
    centre: str | tuple[str, ...] = ()
    standardise: bool = False
    groups: Any = None
    diagonal: bool = True
    external: Any = None
    external_rows: Any = None
    vectors: Any = None

    family: ClassVar[str] = "metric"
    _title: ClassVar[str] = "Three-way metric unfolding (DeSarbo and Carroll 1985)"
    _starts: ClassVar[tuple[str, ...]] = ("auto", "random", "candecomp", "close")
    _roles: ClassVar[Mapping[Way, str]] = {"slice": "slice", "row": "row", "column": "column"}
    _numbers: ClassVar[tuple[str, ...]] = ("weight",)
    _externals: ClassVar[Mapping[Way, str]] = {"column": "external", "row": "external_rows"}

    def __post_init__(self) -> None:
        if self.higher is None:
            raise InputError(
                'Say which way the values run: higher="closer" for liking or similarity, or '
                'higher="farther" for ranks or dissimilarity. A wrong guess gives a false map.'
            )
        require_choice("higher", self.higher, ("closer", "farther"))
        require_choice("scale", self.scale, ("interval", "ratio"))
        require_choice("weights", self.weights, WEIGHTS)
        super().__post_init__()
        self._settle_cell_weights()
        self._settle_preprocessing()
        if self.two_stage and not self.floating:
            raise InputError("`two_stage` finds floating points, so it needs floating=True.")
        if self.two_stage and self._variables("row") is not None:
            raise InputError(
                "`two_stage` places each row freely, so it cannot follow `characteristics`. Use "
                "the joint model: two_stage=False."
            )
        if self.vectors is not None:
            self._settle_vectors()

    def _settle_vectors(self) -> None:
        one = isinstance(self.vectors, str) or not isinstance(self.vectors, Iterable)
        labels = tuple(dict.fromkeys(map(str, [self.vectors] if one else self.vectors)))
        self._set(vectors=labels or None)
        placed = self.external_rows is not None or self._variables("row") is not None
        if labels and (placed or self.floating):
            raise InputError(
                "`vectors` needs one free point or vector for each row, so it cannot go with "
                "`floating`, `external_rows` or `characteristics`."
            )

    def _settle_cell_weights(self) -> None:
        require_choice("cell_weights", self.cell_weights, CELL_WEIGHTS)
        require_whole("nearest", self.nearest, 1, 10**6)
        require_whole("farthest", self.farthest, 1, 10**6)
        if not (isinstance(self.power, Real) and 0 <= float(self.power) <= _MOST_POWER):
            raise InputError(f"`power` is {self.power!r}; it must lie from 0 to {_MOST_POWER}.")
        if not (isinstance(self.low_weight, Real) and 0 < float(self.low_weight) < 1):
            raise InputError(f"`low_weight` is {self.low_weight!r}; it must lie between 0 and 1.")
        for name, kinds in _READERS.items():
            default = getattr(type(self), name)
            self._set(**{name: type(default)(getattr(self, name))})
            if getattr(self, name) != default and self.cell_weights not in kinds:
                raise InputError(
                    f"`{name}` has no effect unless `cell_weights` is in {list(kinds)}."
                )

    def _settle_preprocessing(self) -> None:
        means = list(self.centre) if isinstance(self.centre, list | tuple | set) else [self.centre]
        for mean in means:
            require_choice("centre", mean, MEANS)
        self._set(centre=tuple(mean for mean in MEANS if mean in means))
        if self.scale == "ratio" and (self.centre or self.standardise):
            raise InputError('Removing means loses the zero that scale="ratio" needs.')
        if self.groups is None:
            return
        groups = self.groups
        if not isinstance(groups, Mapping | pd.Series):
            groups = read_labelled(groups).iloc[:, 0].convert_dtypes()
        groups = {str(label): str(group) for label, group in groups.items()}
        if len(set(groups.values())) == len(groups):
            raise InputError("`groups` puts each slice in a group of its own, so averages nothing.")
        self._set(groups=groups)

    def _as_data(self, source: Any) -> Data:
        data = super()._as_data(source)
        return data if self.groups is None else averaged(data, self.groups)

    def _bind(self, tables: Mapping[str, Data]) -> MetricProblem:
        data = tables[KIND]
        mixed = np.isin(data.labels["row"], self.vectors) if self.vectors else None
        predictor = Predictor(
            dims=self.dims,
            roles=self._roles,
            labels=self._labels(data),
            sources=self._sources(data),
            response=Normal(str(self.higher)),
            additive_constant=True,
            weights=self.weights,
            floating=self.floating,
            threshold_by="slice" if self.scale == "interval" and not self.two_stage else None,
            mixed=mixed,
        )
        predictor, notes = settled(predictor)
        kind = SecondStage if self.two_stage else MetricProblem
        return kind(self, data, predictor, notes + self._variable_notes())

    def _check_settings(self, settings: Settings) -> None:
        if settings.optimiser == "search":
            return
        if self.vectors:
            raise InputError('optimiser="alternating" fits only ideal points, and no `vectors`.')
        if self.floating and not self.two_stage:
            raise InputError(
                'optimiser="alternating" finds floating points as the paper does, in a second '
                "stage. Give two_stage=True."
            )

    def _fit(
        self, problem: Any, settings: Settings, start: Any, executor: Any, progress: bool
    ) -> Record:
        problem.asked = settings
        return super()._fit(problem, settings, start, executor, progress)

    def _estimate(
        self,
        problem: Problem,
        settings: Settings,
        start: str | Parameters,
        executor: Executor | None,
        progress: bool,
    ) -> "Outcome":
        assert isinstance(problem, MetricProblem)
        if settings.quick and (asked := problem.asked) and asked.optimiser == "alternating":
            # A refit for the verdict must stop as the fit did.
            kind = "auto" if asked.start == "given" else asked.start
            settings, start = replace(asked, seed=settings.seed, quick=True), kind
        if isinstance(problem, SecondStage):
            outcome = self._in_two_stages(problem, settings, start, executor, progress)
        else:
            outcome = self._in_one_stage(problem, settings, start, executor, progress)
        outcome.warnings[:0] = self._variable_warnings()
        return outcome

    def _in_one_stage(
        self, problem: Any, settings: Settings, start: Any, executor: Any, progress: bool
    ) -> "Outcome":
        if settings.optimiser == "search":
            return super()._estimate(problem, settings, start, executor, progress)
        # Imported here because it loads PyMC.
        from bayesmds.inference.steps import Outcome

        rng = np.random.default_rng(settings.seed)
        if not isinstance(start, str):
            start = problem.complete(start, rng)
        elif start != "auto":
            start = problem.start(start, 0, rng)
        else:
            usual = {name: getattr(MetricUnfolding, name) for name in ("cell_weights", *_READERS)}
            equal = (
                replace(problem.model, **usual) if problem.weighting.from_data else problem.model
            )
            search = Settings(
                "map", settings.seed, effort=settings.effort, criteria=False, quick=settings.quick
            )
            found = super()._estimate(
                equal._bind(problem.tables), search, start, executor, progress
            )
            start = found.parameters
        parameters, taken, settled = alternate(problem, start, settings)
        # A loose tolerance is only another way to stop early.
        settled = settled and settings.tolerance <= STOPPING["tolerance"]  # type: ignore[operator]
        verdict = (_SETTLED if settled else _STOPPED).format(counted(taken, "iteration"))
        outcome = Outcome(problem.normalise(parameters), warnings=[verdict] * (not settled))
        outcome.statistics = {"converged": settled, "verdict": verdict, "iterations": taken}
        if settings.skill and settings.start == "given":
            outcome.notes.append(
                "Your start may have been made from the judgments that are held out, so the test "
                'of the map began from start="auto" instead.'
            )
        return outcome

    def _in_two_stages(
        self, problem: SecondStage, settings: Settings, start: Any, executor: Any, progress: bool
    ) -> "Outcome":
        if settings.method in ("vi", "nuts"):
            raise InputError("The second stage has no posterior. For one, use two_stage=False.")
        first = replace(self, floating=False, two_stage=False)._bind(problem.tables)
        if not isinstance(start, str):
            start = {name: start[name] for name in ("column_points", "weights") if name in start}
        settings = replace(settings, criteria=False)
        outcome = self._in_one_stage(first, settings, start, executor, progress)
        outcome.warnings += first.map_warnings(outcome.parameters, settings.method)
        outcome.statistics |= cautions.degeneracy(first.predictor, outcome.parameters)
        outcome.parameters, outcome.maximum = problem.regress(outcome.parameters), None
        return outcome
