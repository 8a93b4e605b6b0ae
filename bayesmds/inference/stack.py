"""PyMC, PyTensor and nutpie, imported quietly, and all that differs between their versions."""

import logging
import secrets
import threading
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import xarray as xr
from numba.core.bytecode import FunctionIdentity

from bayesmds.arrays import Tensor

# Nothing here uses the C backend, so its absence is no news to the user.
_configuration_log = logging.getLogger("pytensor.configdefaults")
_configuration_log.disabled = True
with warnings.catch_warnings():
    warnings.filterwarnings("ignore", category=FutureWarning, module="arviz")
    import pymc as pm
    import pytensor
    import pytensor.tensor as pt
_configuration_log.disabled = False

# Numba numbers its functions from 1 in each process, so cached functions of one name can share a
# symbol, and a graph then calls the wrong one. PyTensor 3 prevents that in the same way.
FunctionIdentity._unique_ids = iter(lambda: secrets.randbits(63), None)

__all__ = ["GRAPH_LOCK", "compile_to_numba", "interpreted", "pm", "pt", "pytensor", "to_tree"]

# PyTensor's rewriting and its interpreted functions are not safe across threads.
GRAPH_LOCK = threading.RLock()


def compile_to_numba(inputs: Sequence[Tensor], outputs: Sequence[Tensor]) -> Callable[..., Any]:
    """A function of bare arrays that checks nothing and releases the GIL."""
    # The sparse rewrite never applies, but it looks for a BLAS library and warns if there is none.
    # Shape inference orders its checks differently in each process, which defeats the cache.
    mode = pytensor.compile.mode.get_mode("NUMBA").excluding("local_usmm", "ShapeOpt")
    function = pm.compile(list(inputs), list(outputs), mode=mode, on_unused_input="ignore")
    jitted = function.vm.jit_fn
    jitted.targetoptions["nogil"] = True
    return jitted


def interpreted(inputs: Sequence[Tensor], outputs: Sequence[Tensor]) -> Callable[..., Any]:
    """A function that is ready at once and slow to run."""
    mode = pytensor.compile.mode.Mode(linker="py", optimizer=None)
    function = pytensor.function(list(inputs), list(outputs), mode=mode, on_unused_input="ignore")
    function.trust_input = True

    def locked(*arrays: Any) -> Any:
        with GRAPH_LOCK:
            return function(*arrays)

    return locked


def to_tree(trace: Any) -> xr.DataTree:
    """A sampler's result as a `DataTree`, which ArviZ 0.23 calls `InferenceData`."""
    if isinstance(trace, xr.DataTree):
        return trace
    return xr.DataTree.from_dict({group: trace[group] for group in trace.groups()})
