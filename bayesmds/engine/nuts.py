"""nutpie's sampler on a plain function, through an entry point that nutpie does not document."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from bayesmds.arrays import Floats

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


def run_chains(
    density: Callable[[Floats], tuple[float, Floats]],
    size: int,
    initial_point: Callable[[int], Floats],
    **options: Any,
) -> tuple[Floats, xr.Dataset]:
    """Draws (chain, draw, size), NaN where an interrupt left them unmade, and their statistics."""
    import nutpie
    from nutpie.compiled_pyfunc import from_pyfunc

    model = from_pyfunc(
        size,
        lambda: density,
        lambda *_: lambda vector: {"vector": vector},
        [np.dtype("float64")],
        [(size,)],
        ["vector"],
        make_initial_point_fn=initial_point,
    )
    trace = nutpie.sample(model, save_warmup=False, **options)
    if "posterior" not in trace:
        raise KeyboardInterrupt
    statistics = xr.Dataset({new: trace["sample_stats"][old] for old, new in _STATISTICS.items()})
    return trace["posterior"]["vector"].to_numpy(), statistics.drop_attrs()
