"""nutpie's sampler on a compiled graph, through entry points that nutpie does not document."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any

import numpy as np
import xarray as xr

from bayesmds.arrays import Floats
from bayesmds.engine import native
from bayesmds.engine.density import Compiled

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


def runs_without_python(graph: Compiled) -> bool:
    """Whether chains can share the cores however little work a gradient is."""
    return native.is_native(graph.tape)


def run_chains(
    graph: Compiled, initial_point: Callable[[int], Floats], *, cores: int, **options: Any
) -> tuple[Floats, xr.Dataset]:
    """Draws (chain, draw, size), NaN where an interrupt left them unmade, and their statistics."""
    import nutpie

    model = (
        _native_model(graph, initial_point, cores)
        if runs_without_python(graph)
        else _python_model(graph, initial_point)
    )
    trace = nutpie.sample(model, save_warmup=False, cores=cores, **options)
    if "posterior" not in trace:
        raise KeyboardInterrupt
    statistics = xr.Dataset({new: trace["sample_stats"][old] for old, new in _STATISTICS.items()})
    return trace["posterior"]["vector"].to_numpy(), statistics.drop_attrs()


def _native_model(graph: Compiled, initial_point: Callable[[int], Floats], cores: int) -> Any:
    from nutpie.compile_pymc import CompiledPyMCModel

    # nutpie's pool has one thread more than it has cores, and any of them may take a chain.
    density, copy = native.functions(graph.tape, graph.size, cores + 1)
    given = {
        "compiled_logp_func": density,
        "compiled_expand_func": copy,
        "initial_point_func": initial_point,
        "user_data": np.zeros(1),
        "n_expanded": graph.size,
        "shape_info": (["vector"], [slice(graph.size)], [(graph.size,)]),
        "dims": {},
        "_n_dim": graph.size,
        "_shapes": {"vector": (graph.size,)},
        "_coords": {},
    }
    # The other fields differ between versions, and serve only graphs that nutpie compiled itself.
    return CompiledPyMCModel(**{each.name: given.get(each.name) for each in fields(CompiledPyMCModel)})


def _python_model(graph: Compiled, initial_point: Callable[[int], Floats]) -> Any:
    from nutpie.compiled_pyfunc import from_pyfunc

    return from_pyfunc(
        graph.size,
        lambda: graph.density(1.0),
        lambda *_: lambda vector: {"vector": vector},
        [np.dtype("float64")],
        [(graph.size,)],
        ["vector"],
        make_initial_point_fn=initial_point,
    )
