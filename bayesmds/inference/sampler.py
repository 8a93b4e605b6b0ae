"""NUTS by nutpie, on the compiled graph, from the best mode."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from bayesmds.arrays import Floats, Parameters
from bayesmds.core.problem import Problem
from bayesmds.engine.centring import Centring
from bayesmds.engine.density import HELD, Compiled
from bayesmds.engine.native import is_native
from bayesmds.engine.nuts import run_chains
from bayesmds.inference.alignment import wavering
from bayesmds.inference.compiling import compiled_posterior, free_values, learned_scales
from bayesmds.inference.jobs import cores, threads_for
from bayesmds.inference.lbfgs import inverse_curvature

_FEWEST_DRAWS = 8
# The short run that chooses the coordinates, and the fewest draws of a run that repays it.
_PILOT = {"chains": 2, "tune": 120, "draws": 120, "progress_bar": False}
_WORTH_A_PILOT = 1000
# Fewer iterations do not repay the tenth of a second that it takes to link the density.
_WORTH_LINKING = 400
# Beyond this a held axis is within six SDs of vanishing.
_MOST_WAVERING = 1 / 6

_Sampler = Callable[..., tuple[Floats, xr.Dataset]]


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
    graph, centring = compiled_posterior(problem, mode), None
    run, centre = _prepared(problem, graph, mode, chains * (tune + draws))
    scales, held = learned_scales(problem, graph), problem.edited is None and HELD in graph.model
    if (scales or held) and chains * draws >= _WORTH_A_PILOT:
        pilot = _pilot(run, graph, seed)
        if held and _is_loose(problem, graph.to_parameters(pilot), mode):
            graph = compiled_posterior(problem, None)
            run, centre = _prepared(problem, graph, mode, chains * (tune + draws))
            pilot = _pilot(run, graph, seed) if scales else pilot
        centring = Centring.learned(graph, scales, pilot, centre) if scales else None
    vectors, statistics = run(
        graph.tape if centring is None else centring.tape(graph.tape),
        draws=draws,
        thin=thin,
        tune=tune,
        chains=chains,
        target_accept=target_accept,
        seed=seed,
        progress_bar=progress,
    )
    kept, length = finished_draws(vectors)
    vectors = vectors[kept, :length].reshape(-1, graph.size)
    if centring is not None:
        centring.restore(vectors)
    statistics = statistics.isel(chain=kept, draw=slice(length))
    return Draws(
        graph.to_parameters(vectors),
        statistics.assign_coords(chain=np.arange(len(kept))),
        graph.model,
    )


def _prepared(
    problem: Problem, graph: Compiled, mode: Parameters, iterations: int
) -> tuple[_Sampler, Floats]:
    """What runs chains on a tape from near the mode, and the mode as a vector."""
    density = graph.density(1.0)
    centre = graph.to_vector(free_values(problem, mode))
    # Jitter on the posterior's own scale: wider jitter strands chains in poor modes.
    spread = 0.5 * np.sqrt(inverse_curvature(density, centre, density(centre)[1], graph.blocks))

    def initial_point(chain_seed: int) -> Floats:
        noise = np.random.default_rng(chain_seed).normal(size=graph.size)
        return centre + np.minimum(spread, 0.3) * noise

    linked = iterations >= _WORTH_LINKING and is_native(graph.tape)
    threads = cores() if linked else threads_for(problem.cost)
    options: dict[str, Any] = {"size": graph.size, "initial_point": initial_point, "linked": linked}
    return partial(run_chains, cores=threads, **options), centre


def _pilot(run: _Sampler, graph: Compiled, seed: int) -> Floats:
    vectors = run(graph.tape, seed=seed ^ 1, **_PILOT)[0].reshape(-1, graph.size)
    if np.isfinite(vectors).all(axis=1).sum() < _PILOT["chains"] * _PILOT["draws"]:
        raise KeyboardInterrupt
    return vectors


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
