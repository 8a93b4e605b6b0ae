"""NUTS by nutpie, on the compiled graph, from the best mode."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from bayesmds.arrays import Floats, Parameters
from bayesmds.inference.compiled import compiled
from bayesmds.inference.jobs import threads_for
from bayesmds.inference.lbfgs import inverse_curvature
from bayesmds.inference.stack import to_tree
from bayesmds.inference.target import Target

# nutpie's statistics under the names that ArviZ looks for.
_STATISTICS = {
    "diverging": "diverging",
    "energy": "energy",
    "logp": "lp",
    "depth": "tree_depth",
    "maxdepth_reached": "reached_max_treedepth",
    "n_steps": "n_steps",
    "step_size": "step_size",
    "mean_tree_accept": "acceptance_rate",
}
_FEWEST_DRAWS = 8


@dataclass(frozen=True)
class Draws:
    """Unaligned draws with one leading axis, chain after chain, and the sampler's statistics."""

    parameters: Parameters
    statistics: xr.Dataset


def sample(
    target: Target,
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
    import nutpie
    from nutpie.compiled_pyfunc import from_pyfunc

    target = target.about(mode)
    graph = compiled(target, sampling=True)
    density = graph.density(1.0)
    centre = graph.to_vector(target.free_values(mode))
    # Jitter on the posterior's own scale: wider jitter strands chains in poor modes.
    spread = 0.5 * np.sqrt(inverse_curvature(density, centre, density(centre)[1], graph.blocks))

    def initial_point(chain_seed: int) -> Floats:
        noise = np.random.default_rng(chain_seed).normal(size=graph.size)
        return centre + np.minimum(spread, 0.3) * noise

    model = from_pyfunc(
        graph.size,
        lambda: density,
        lambda *_: lambda vector: {"vector": vector},
        [np.dtype("float64")],
        [(graph.size,)],
        ["vector"],
        make_initial_point_fn=initial_point,
    )
    trace = to_tree(
        nutpie.sample(
            model,
            draws=draws,
            tune=tune,
            chains=chains,
            cores=min(chains, threads_for(target.cost)),
            target_accept=target_accept,
            seed=seed,
            save_warmup=False,
            progress_bar=progress,
        )
    )
    if "posterior" not in trace.children:
        raise KeyboardInterrupt
    vectors = trace["posterior"]["vector"].to_numpy()
    kept, length = finished_draws(vectors)
    statistics = trace["sample_stats"].to_dataset()[list(_STATISTICS)].rename(_STATISTICS)
    statistics = statistics.isel(chain=kept, draw=slice(length)).drop_attrs()
    return Draws(
        graph.to_parameters(vectors[kept, :length].reshape(-1, graph.size)),
        statistics.assign_coords(chain=np.arange(len(kept))),
    )


def finished_draws(vectors: Floats) -> tuple[list[int], int]:
    """The chains and common length that keep most draws; unmade draws are NaN."""
    lengths = np.isfinite(vectors).all(axis=2).sum(axis=1)
    length = int(max(lengths, key=lambda n: n * (lengths >= n).sum()))
    if length < min(_FEWEST_DRAWS, max(vectors.shape[1], 1)):
        raise KeyboardInterrupt
    return np.flatnonzero(lengths >= length).tolist(), length
