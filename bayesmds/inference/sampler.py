"""NUTS by nutpie, on the compiled graph, from the best mode."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from bayesmds.arrays import Floats, Parameters
from bayesmds.core.problem import Problem
from bayesmds.engine.centring import Centring
from bayesmds.engine.density import HELD, Compiled
from bayesmds.engine.nuts import run_chains
from bayesmds.engine.whitening import Whitening
from bayesmds.inference.alignment import wavering
from bayesmds.inference.jobs import cores, threads_for
from bayesmds.inference.lbfgs import inverse_curvature
from bayesmds.inference.objective import compiled_posterior, free_values, learned_scales

_FEWEST_DRAWS = 8
# The short run that chooses the coordinates, and the fewest draws of a run that repays it.
_PILOT = {"chains": 2, "tune": 120, "draws": 120, "progress_bar": False}
_WORTH_A_PILOT = 1000
# Fewer iterations do not repay the tenth of a second that it takes to link the density.
_WORTH_LINKING = 400
# Beyond this a held axis is within six SDs of vanishing.
_MOST_WAVERING = 1 / 6
# Whitening needs a matrix that the pilot's draws can estimate, and that adds little to a gradient.
MOST_WHITENED, _COST_PER_ENTRY = 120, 4


@dataclass(frozen=True)
class Draws:
    """Draws with one leading axis, chain after chain, any sampler's statistics, and the model."""

    parameters: Parameters
    statistics: xr.Dataset | None
    model: Any = None


def sample(
    problem: Problem,
    mode: Parameters,
    *,
    draws: int,
    tune: int,
    chains: int,
    target_accept: float,
    seed: int,
    progress: bool,
    thin: int = 1,
) -> Draws:
    """Draw from the posterior, keeping one in `thin`. After an interrupt, return those made."""
    iterations = chains * (tune + draws)
    space = _Space.around(problem, compiled_posterior(problem, mode), mode, iterations)
    scales = learned_scales(problem, space.graph)
    held = problem.edited is None and HELD in space.graph.model
    if (scales or held or space.whitening) and chains * draws >= _WORTH_A_PILOT:
        pilot = space.pilot(seed)
        if held and _is_loose(problem, space.graph.to_parameters(pilot), mode):
            space = _Space.around(problem, compiled_posterior(problem, None), mode, iterations)
            pilot = space.pilot(seed) if scales or space.whitening else pilot
        space = space.suited_to(pilot, scales)
    vectors, statistics = space.run(
        draws=draws,
        thin=thin,
        tune=tune,
        chains=chains,
        target_accept=target_accept,
        seed=seed,
        progress_bar=progress,
    )
    return Draws(space.graph.to_parameters(vectors), statistics, space.graph.model)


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

    @classmethod
    def around(
        cls, problem: Problem, graph: Compiled, mode: Parameters, iterations: int
    ) -> "_Space":
        density = graph.density(1.0)
        centre = graph.to_vector(free_values(problem, mode))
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

    def pilot(self, seed: int) -> Floats:
        vectors = self.run(seed=seed ^ 1, **_PILOT)[0]
        if len(vectors) < _PILOT["chains"] * _PILOT["draws"]:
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
        start = self.mode + self.jitter * np.random.default_rng(seed).normal(size=len(self.mode))
        if self.whitening is None:
            return start
        return np.linalg.inv(self.whitening.factor) @ (start - self.whitening.origin)


def _is_loose(problem: Problem, draws: Parameters, mode: Parameters) -> bool:
    """Whether the draws lose the mode's shape. Holding an axis of no length makes them diverge."""
    name = problem.point_sets[0].name
    return wavering(draws[name], mode[name]) > _MOST_WAVERING


def finished_draws(vectors: Floats) -> tuple[list[int], int]:
    """The chains and common length that keep most draws; unmade draws are NaN."""
    lengths = np.isfinite(vectors).all(axis=2).sum(axis=1)
    length = int(max(lengths, key=lambda n: n * (lengths >= n).sum()))
    if length < min(_FEWEST_DRAWS, max(vectors.shape[1], 1)):
        raise KeyboardInterrupt
    return np.flatnonzero(lengths >= length).tolist(), length
