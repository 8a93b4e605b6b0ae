"""Compiled loops over the data, which serve NumPy arrays and PyMC graphs alike."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numba
import numpy as np

from bayesmds.arrays import Floats, Tensor
from bayesmds.engine.cache import cached

#: A loop that makes several passes takes so many numbers at a time, which stay in the cache.
BLOCK = 512


def compiled_loop(function: Callable[..., Any]) -> Any:
    """Compile a function with Numba, so that threads can run it side by side."""
    loop = numba.njit(nogil=True, fastmath={"reassoc", "contract"}, error_model="numpy")(function)
    # A script's or a notebook's functions could not be found again from a cache.
    return cached(loop) if function.__module__.startswith("bayesmds.") else loop


@compiled_loop
def scratch(size: int) -> tuple[Floats, Floats, Floats, Floats]:
    """Four empty arrays. Numba would not know that the unpacked rows of one are contiguous."""
    room = np.empty((4, size))
    return room[0], room[1], room[2], room[3]


@dataclass(frozen=True)
class Kernel:
    """A compiled `fill(*inputs, *constants, *outputs)`, which sets every number of its outputs.

    `shapes(*inputs)` gives the outputs' shapes, for arrays and for a graph's variables.
    `pullback(inputs, outputs, slopes)` turns the slopes by the first output into those by the
    first `differentiable` inputs, as a graph.
    """

    fill: Any
    shapes: Callable[..., Sequence[Any]]
    pullback: Callable[[list[Tensor], list[Tensor], Tensor], Sequence[Tensor]] | None = None
    differentiable: int = 0
    constants: tuple[Any, ...] = ()

    def __call__(self, *inputs: Tensor) -> list[Tensor]:
        """The outputs: arrays if every input is one, and otherwise variables of a graph."""
        if all(isinstance(each, np.ndarray) for each in inputs):
            outputs: list[Floats] = [np.empty(shape) for shape in self.shapes(*inputs)]
            self.fill(*map(writable, inputs), *self.constants, *outputs)
            return outputs
        # Imported here because it loads PyMC.
        from bayesmds.engine.operation import apply_kernel

        return apply_kernel(self, inputs)


def writable(array: np.ndarray) -> np.ndarray:
    """A contiguous, writable array. Any other kind would make Numba compile its loop again."""
    return array if array.flags.carray else np.array(array, order="C")
