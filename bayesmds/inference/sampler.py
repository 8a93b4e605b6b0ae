"""NUTS by nutpie, on the compiled graph, from the best mode."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from bayesmds.arrays import Floats, Parameters
from bayesmds.core.problem import Problem
from bayesmds.engine.nuts import run_chains, runs_without_python
from bayesmds.inference.compiling import compiled_posterior, free_values
from bayesmds.inference.jobs import cores, threads_for
from bayesmds.inference.lbfgs import inverse_curvature

_FEWEST_DRAWS = 8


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
) -> Draws:
    """Draw from the posterior. After an interrupt, return the draws made so far."""
    graph = compiled_posterior(problem, mode)
    density = graph.density(1.0)
    centre = graph.to_vector(free_values(problem, mode))
    # Jitter on the posterior's own scale: wider jitter strands chains in poor modes.
    spread = 0.5 * np.sqrt(inverse_curvature(density, centre, density(centre)[1], graph.blocks))

    def initial_point(chain_seed: int) -> Floats:
        noise = np.random.default_rng(chain_seed).normal(size=graph.size)
        return centre + np.minimum(spread, 0.3) * noise

    vectors, statistics = run_chains(
        graph,
        initial_point,
        draws=draws,
        tune=tune,
        chains=chains,
        cores=min(chains, cores() if runs_without_python(graph) else threads_for(problem.cost)),
        target_accept=target_accept,
        seed=seed,
        progress_bar=progress,
    )
    kept, length = finished_draws(vectors)
    statistics = statistics.isel(chain=kept, draw=slice(length))
    return Draws(
        graph.to_parameters(vectors[kept, :length].reshape(-1, graph.size)),
        statistics.assign_coords(chain=np.arange(len(kept))),
        graph.model,
    )


def finished_draws(vectors: Floats) -> tuple[list[int], int]:
    """The chains and common length that keep most draws; unmade draws are NaN."""
    lengths = np.isfinite(vectors).all(axis=2).sum(axis=1)
    length = int(max(lengths, key=lambda n: n * (lengths >= n).sum()))
    if length < min(_FEWEST_DRAWS, max(vectors.shape[1], 1)):
        raise KeyboardInterrupt
    return np.flatnonzero(lengths >= length).tolist(), length
