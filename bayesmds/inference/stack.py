"""PyMC, PyTensor and nutpie, imported quietly, and all that differs between their versions."""

import logging
import threading
import warnings
from typing import Any

import xarray as xr

# Nothing here uses the C backend, so its absence is no news to the user.
_configuration_log = logging.getLogger("pytensor.configdefaults")
_configuration_log.disabled = True
with warnings.catch_warnings():
    warnings.filterwarnings("ignore", category=FutureWarning, module="arviz")
    import pymc as pm
    import pytensor
    import pytensor.tensor as pt
_configuration_log.disabled = False

__all__ = ["GRAPH_LOCK", "INTERPRETED", "pm", "pt", "pytensor", "selection_of", "to_tree"]

# PyTensor's rewriting is not safe across threads.
GRAPH_LOCK = threading.RLock()
# For functions that are called a few times: ready at once, with no compiler.
INTERPRETED = pytensor.compile.mode.Mode(linker="py", optimizer=None)


def selection_of(increment: Any) -> Any:
    """For a node that increments part of an array, the node that would read that part."""
    op, kinds = increment.op, pt.subtensor
    reader = kinds.Subtensor if isinstance(op, kinds.IncSubtensor) else kinds.AdvancedSubtensor
    # PyTensor 2 keeps the slices of an advanced index among the node's inputs.
    reading = reader(op.idx_list) if hasattr(op, "idx_list") else reader()
    return reading.make_node(increment.inputs[0], *increment.inputs[2:])


def to_tree(trace: Any) -> xr.DataTree:
    """A sampler's result as a `DataTree`, which ArviZ 0.23 calls `InferenceData`."""
    if isinstance(trace, xr.DataTree):
        return trace
    return xr.DataTree.from_dict({group: trace[group] for group in trace.groups()})
