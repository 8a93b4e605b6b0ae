"""PyMC and PyTensor, imported quietly, and what differs between their versions."""

import itertools
import logging
import threading
import warnings
from typing import Any

import numpy as np

from bayesmds.engine.home import provide_cache_folder

# Nothing here uses the C backend, so its absence is no news to the user.
_configuration_log = logging.getLogger("pytensor.configdefaults")
_configuration_log.disabled = True
with warnings.catch_warnings():
    provide_cache_folder()
    warnings.filterwarnings("ignore", category=FutureWarning, module="arviz")
    import pymc as pm
    import pytensor
    import pytensor.tensor as pt
    from pytensor.graph.traversal import ancestors, toposort
_configuration_log.disabled = False

__all__ = [
    "GRAPH_LOCK",
    "INTERPRETED",
    "NUMBERED",
    "ancestors",
    "known",
    "pm",
    "pt",
    "pytensor",
    "selection_of",
    "toposort",
]

# PyTensor's rewriting is not safe across threads.
GRAPH_LOCK = threading.RLock()
# For functions that are called a few times: ready at once, with no compiler.
INTERPRETED = pytensor.compile.mode.Mode(linker="py", optimizer=None)
#: How the name of a `known` value starts.
NUMBERED = "known_"
_numbers = itertools.count()


def selection_of(increment: Any) -> Any:
    """For a node that increments part of an array, the node that would read that part."""
    op, kinds = increment.op, pt.subtensor
    reader = kinds.Subtensor if isinstance(op, kinds.IncSubtensor) else kinds.AdvancedSubtensor
    # PyTensor 2 keeps the slices of an advanced index among the node's inputs.
    reading = reader(op.idx_list) if hasattr(op, "idx_list") else reader()
    return reading.make_node(increment.inputs[0], *increment.inputs[2:])


def known(value: Any, dtype: type = float) -> Any:
    """A number or array that stays out of a graph's structure, so that its derivative is reused."""
    # nutpie refuses a graph in which two of these share a name.
    return pytensor.shared(np.array(value, dtype=dtype), name=f"{NUMBERED}{next(_numbers)}")


def untraced() -> Any:
    """A context in which variables do not note where they were made, which takes much time."""
    return pytensor.config.change_flags(traceback__limit=0)
