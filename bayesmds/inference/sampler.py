"""NUTS by nutpie, on the compiled graph, from the best mode or from a variational fit."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any

import numpy as np
import xarray as xr

from bayesmds.arrays import Floats, Parameters
from bayesmds.core.draws import Draws
from bayesmds.core.problem import Problem
from bayesmds.engine.centring import Centring
from bayesmds.engine.density import HELD, Compiled
from bayesmds.engine.nuts import run_chains
from bayesmds.engine.tape import Tape
from bayesmds.engine.whitening import Whitening
from bayesmds.inference.alignment import wavering
from bayesmds.inference.jobs import cores, threads_for
from bayesmds.inference.lbfgs import inverse_curvature
from bayesmds.inference.objective import compiled_posterior, free_values, learned_scales
from bayesmds.inference.reruns import Attempt
from bayesmds.inference.variational import MeanField

_FEWEST_DRAWS, _STARTS = 8, 50
# A draw takes at most 2 to this power of steps, which bounds the time of short chains.
_DEEPEST, _DEEPEST_SHORT = 10, 6
# The short run that chooses the coordinates, from a mode or from a variational fit, and the fewest
# draws of a run that repays it.
_PILOT = {"chains": 2, "tune": 120, "draws": 120, "progress_bar": False}
_STARTED_PILOT = _PILOT | {"tune": 50, "draws": 100, "maxdepth": _DEEPEST_SHORT}
_WORTH_A_PILOT = 1000
# Fewer iterations do not repay the tenth of a second that it takes to link the density.
_WORTH_LINKING = 400
# Beyond this a held axis is within six SDs of vanishing, and holding it makes draws diverge.
_MOST_WAVERING = 1 / 6
# A map whose shape wavers this much even in a variational fit turns quickly enough without a hold.
_EASY_WAVERING = 1 / 40
# The curvature at the mode is measured for so few variables, if its matrix adds little to a step.
MOST_WHITENED, _COST_PER_ENTRY = 120, 4
# So many axes, times the cost over the number of variables, add about a tenth to a gradient.
AXES_A_COST = 2


class NutsChains:
    """Chains about a mode, or about a variational `fit` from it. A run goes on from the last."""

    def __init__(
        self, problem: Problem, mode: Parameters, fit: MeanField | None, seed: int, progress: bool
    ) -> None:
        self._problem, self._fit, self._seed, self._progress = problem, fit, seed, progress
        self._mode = mode if fit is None else fit.graph.to_parameters(fit.mean)
        self._space: _Space | None = None

    def run(self, attempt: Attempt) -> Draws:
        """After an interrupt, the draws that were made."""
        space = self._space or self._first_space(attempt)
        vectors, statistics = space.run(
            draws=attempt.draws,
            thin=attempt.thin,
            tune=attempt.tune,
            chains=attempt.chains,
            target_accept=attempt.target_accept,
            seed=self._seed ^ (4 * (attempt.number - 1)),
            progress_bar=self._progress,
            maxdepth=_DEEPEST if attempt.goal.thorough else _DEEPEST_SHORT,
        )
        self._space = replace(space, starts=vectors[:: max(len(vectors) // _STARTS, 1)].copy())
        return Draws(space.graph.to_parameters(vectors), statistics, space.graph.model)

    def _first_space(self, attempt: Attempt) -> "_Space":
        problem, mode, fit, seed = self._problem, self._mode, self._fit, self._seed
        length = attempt.chains * attempt.draws * attempt.thin
        around = partial(_Space.around, problem, mode, fit, length + attempt.chains * attempt.tune)
        easy = fit is not None and _turns_easily(problem, fit, mode, seed)
        space = around(fit.graph if fit and easy else compiled_posterior(problem, mode))
        scales = learned_scales(problem, space.graph)
        held = problem.edited is None and HELD in space.graph.model
        if length < _WORTH_A_PILOT:
            return space
        pilot = space.pilot(seed, brief := _PILOT if fit is None else _STARTED_PILOT)
        if held and _wavering(problem, space.graph.to_parameters(pilot), mode) > _MOST_WAVERING:
            space = around(compiled_posterior(problem, None))
            pilot = space.pilot(seed, brief)
        space = space.suited_to(pilot, scales, AXES_A_COST * problem.cost // space.graph.size)
        return replace(space, starts=None if fit is None else pilot)


@dataclass(frozen=True)
class _Space:
    """The coordinates that chains move in: the graph's, perhaps centred anew and then whitened."""

    graph: Compiled
    mode: Floats
    jitter: Floats
    linked: bool
    python_cores: int
    #: From the graph's own coordinates outward.
    changes: tuple[Centring | Whitening, ...]
    #: Earlier draws, of which each chain starts from one.
    starts: Floats | None = None

    @classmethod
    def around(
        cls,
        problem: Problem,
        mode: Parameters,
        fit: MeanField | None,
        iterations: int,
        graph: Compiled,
    ) -> "_Space":
        if fit is not None and fit.graph is graph:
            centre, jitter = fit.mean, fit.sd
        else:
            density, centre = graph.density(1.0), graph.to_vector(free_values(problem, mode))
            # Jitter on the posterior's own scale: wider jitter strands chains in poor modes.
            spread = np.sqrt(inverse_curvature(density, centre, density(centre)[1], graph.blocks))
            jitter = np.minimum(0.5 * spread, 0.3)
        linked, threads = iterations >= _WORTH_LINKING, threads_for(problem.cost)
        repays = graph.size <= MOST_WHITENED and _COST_PER_ENTRY * graph.size**2 <= problem.cost
        changes = (Whitening.at_mode(graph.tape, centre, jitter),) if repays else ()
        return cls(graph, centre, jitter, linked, threads, changes)

    @property
    def tape(self) -> Tape:
        return reduce(lambda tape, change: change.tape(tape), self.changes, self.graph.tape)

    def run(self, **options: Any) -> tuple[Floats, xr.Dataset]:
        """The graph's vectors, chain after chain, and their statistics."""
        size = self.graph.size
        options |= {"linked": self.linked, "cores": cores(), "python_cores": self.python_cores}
        vectors, statistics = run_chains(self.tape, size, self._start, **options)
        kept, length = finished_draws(vectors)
        vectors = vectors[kept, :length].reshape(-1, size)
        for change in reversed(self.changes):
            change.restore(vectors)
        statistics = statistics.isel(chain=kept, draw=slice(length))
        return vectors, statistics.assign_coords(chain=np.arange(len(kept)))

    def pilot(self, seed: int, options: Mapping[str, int]) -> Floats:
        vectors = self.run(seed=seed ^ 1, **options)[0]
        if len(vectors) < options["chains"] * options["draws"]:
            raise KeyboardInterrupt
        return vectors

    def suited_to(self, pilot: Floats, scales: list[str], axes: int) -> "_Space":
        """Centred and whitened anew, along at most so many `axes`."""
        centring = (Centring.learned(self.graph, scales, pilot, self.mode),) if scales else ()
        space = replace(self, changes=centring + self.changes)
        whitening = Whitening.learned(space.tape, space.undone(pilot), axes)
        return replace(space, changes=(*space.changes, whitening))

    def undone(self, vectors: Floats) -> Floats:
        """The sampler's (draws, size) for the graph's."""
        return reduce(lambda each, change: change.undone(each), self.changes, vectors)

    def _start(self, seed: int) -> Floats:
        rng = np.random.default_rng(seed)
        start = self.mode + self.jitter * rng.normal(size=len(self.mode))
        if self.starts is not None:
            start = rng.choice(self.starts)
        return self.undone(start[None])[0]


def _turns_easily(problem: Problem, fit: MeanField, mode: Parameters, seed: int) -> bool:
    """Whether the chains can do without a hold on the rotation, and so without a second graph."""
    if not problem.point_sets or len(problem.coords["dim"]) == 1 or problem.edited is not None:
        return True
    return _wavering(problem, fit.draws(100, 1, seed), mode) > _EASY_WAVERING


def _wavering(problem: Problem, draws: Parameters, mode: Parameters) -> float:
    name = problem.point_sets[0].name
    return wavering(draws[name], mode[name])


def finished_draws(vectors: Floats) -> tuple[list[int], int]:
    """The chains and common length that keep most draws; unmade draws are NaN."""
    lengths = np.isfinite(vectors).all(axis=2).sum(axis=1)
    length = int(max(lengths, key=lambda n: n * (lengths >= n).sum()))
    if length < min(_FEWEST_DRAWS, max(vectors.shape[1], 1)):
        raise KeyboardInterrupt
    return np.flatnonzero(lengths >= length).tolist(), length
