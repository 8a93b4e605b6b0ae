"""nutpie's sampler on a tape, through entry points that nutpie does not document."""

import warnings
from collections.abc import Callable
from dataclasses import fields
from typing import Any

import numpy as np
import xarray as xr

from bayesmds.arrays import Floats
from bayesmds.engine.tape import Tape, density_of
from bayesmds.findings import Finding, Sentence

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
    tape: Tape,
    size: int,
    initial_point: Callable[[int], Floats],
    *,
    linked: bool,
    chains: int,
    cores: int,
    python_cores: int = 1,
    draws: int,
    thin: int = 1,
    **options: Any,
) -> tuple[Floats, xr.Dataset]:
    """Draws (chain, draw, size), NaN where an interrupt left them unmade, and their statistics.

    The tape takes a vector and then 1, and gives the log density and its gradient. Of every `thin`
    draws the last is kept, and it counts as divergent if any of them was. A tape of compiled
    steps may be `linked`, which gives the same draws without Python, on `cores`. Any other is
    sampled on `python_cores`.
    """
    import nutpie

    model = None
    try:
        model = _native_model(tape, size, initial_point, min(cores, chains)) if linked else None
    except Exception as error:  # It rests on the internals of Numba and nutpie.
        warnings.warn(Sentence(Finding("not_linked", cause=repr(error))), stacklevel=1)
    if model is None:
        model, cores = _python_model(tape, size, initial_point), python_cores
    cores = min(cores, chains)
    trace = nutpie.sample(
        model, save_warmup=False, chains=chains, cores=cores, draws=draws * thin, **options
    )
    if "posterior" not in trace:
        raise KeyboardInterrupt
    vectors, statistics = trace["posterior"]["vector"].to_numpy(), {}
    length = vectors.shape[1] // thin
    for old, new in _STATISTICS.items():
        each = (
            trace["sample_stats"][old].to_numpy()[:, : length * thin].reshape(chains, length, thin)
        )
        statistics[new] = (
            ("chain", "draw"),
            each.max(axis=2) if each.dtype == bool else each[..., -1],
        )
    coords = {"chain": np.arange(chains), "draw": np.arange(length)}
    return vectors[:, thin - 1 :: thin], xr.Dataset(statistics, coords)


def _native_model(tape: Tape, size: int, initial_point: Callable[[int], Floats], cores: int) -> Any:
    from nutpie.compile_pymc import CompiledPyMCModel

    from bayesmds.engine import native

    if not native.is_native(tape):
        return None
    # nutpie's pool has one thread more than it has cores, and any of them may take a chain.
    density, copy = native.functions(tape, size, cores + 1)
    given = {
        "compiled_logp_func": density,
        "compiled_expand_func": copy,
        "initial_point_func": initial_point,
        "user_data": np.zeros(1),
        "n_expanded": size,
        "shape_info": (["vector"], [slice(size)], [(size,)]),
        "dims": {},
        "_n_dim": size,
        "_shapes": {"vector": (size,)},
        "_coords": {},
    }
    # The other fields differ between versions, and serve only graphs that nutpie compiled itself.
    return CompiledPyMCModel(
        **{each.name: given.get(each.name) for each in fields(CompiledPyMCModel)}
    )


def _python_model(tape: Tape, size: int, initial_point: Callable[[int], Floats]) -> Any:
    from nutpie.compiled_pyfunc import from_pyfunc

    return from_pyfunc(
        size,
        lambda: density_of(tape, 1.0),
        lambda *_: lambda vector: {"vector": vector},
        [np.dtype("float64")],
        [(size,)],
        ["vector"],
        make_initial_point_fn=initial_point,
    )
