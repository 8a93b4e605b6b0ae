"""NUTS by nutpie, on the compiled graph, from the best mode or from a variational fit."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from bayesmds.arrays import Floats, Parameters
from bayesmds.core.draws import Draws
from bayesmds.core.problem import Problem
from bayesmds.engine.centring import Centring
from bayesmds.engine.density import HELD, Compiled
from bayesmds.engine.nuts import run_chains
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
# Whitening needs a matrix that the pilot's draws can estimate, and that adds little to a gradient.
MOST_WHITENED, _COST_PER_ENTRY = 120, 4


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
        if not (scales or held or space.whitening) or length < _WORTH_A_PILOT:
            return space
        pilot = space.pilot(seed, brief := _PILOT if fit is None else _STARTED_PILOT)
        if held and _wavering(problem, space.graph.to_parameters(pilot), mode) > _MOST_WAVERING:
            space = around(compiled_posterior(problem, None))
            if not (scales or space.whitening):
                return space
            pilot = space.pilot(seed, brief)
        return replace(space.suited_to(pilot, scales), starts=None if fit is None else pilot)


@dataclass(frozen=True)
class _Space:
    """The coordinates that chains move in: the graph's, perhaps centred anew and then whitened."""

    graph: Compiled
    mode: Floats
    jitter: Floats
    linked: bool
    python_cores: int
    whitening: Whitening | None
    centring: Centring | None = None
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
        whitening = Whitening.at_mode(graph.tape, centre, jitter) if repays else None
        return cls(graph, centre, jitter, linked, threads, whitening)

    def run(self, **options: Any) -> tuple[Floats, xr.Dataset]:
        """The graph's vectors, chain after chain, and their statistics."""
        changes = [each for each in (self.centring, self.whitening) if each is not None]
        tape, size = self.graph.tape, self.graph.size
        for change in changes:
            tape = change.tape(tape)
        options |= {"linked": self.linked, "cores": cores(), "python_cores": self.python_cores}
        vectors, statistics = run_chains(tape, size, self._start, **options)
        kept, length = finished_draws(vectors)
        vectors = vectors[kept, :length].reshape(-1, size)
        for change in reversed(changes):
            change.restore(vectors)
        statistics = statistics.isel(chain=kept, draw=slice(length))
        return vectors, statistics.assign_coords(chain=np.arange(len(kept)))

    def pilot(self, seed: int, options: Mapping[str, int]) -> Floats:
        vectors = self.run(seed=seed ^ 1, **options)[0]
        if len(vectors) < options["chains"] * options["draws"]:
            raise KeyboardInterrupt
        return vectors

    def suited_to(self, pilot: Floats, scales: list[str]) -> "_Space":
        tape, centring = self.graph.tape, None
        if scales:
            centring = Centring.learned(self.graph, scales, pilot, self.mode)
            tape, pilot = centring.tape(tape), centring.centred(pilot)
        whitening = self.whitening and self.whitening.refined(tape, pilot)
        return replace(self, centring=centring, whitening=whitening)

    def _start(self, seed: int) -> Floats:
        rng = np.random.default_rng(seed)
        start = self.mode + self.jitter * rng.normal(size=len(self.mode))
        if self.starts is not None:
            start = rng.choice(self.starts)
            start = self.centring.centred(start[None])[0] if self.centring else start
        if self.whitening is None:
            return start
        return np.linalg.inv(self.whitening.factor) @ (start - self.whitening.origin)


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
