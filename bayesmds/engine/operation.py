"""A `Kernel` as a PyTensor operation, for our engine and for PyMC's and nutpie's compilers."""

from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np

from bayesmds.arrays import Tensor
from bayesmds.engine.stack import pt, pytensor

# isort: split
# After `stack`, which imports PyTensor quietly.
from pytensor.gradient import DisconnectedType
from pytensor.graph import Apply, Op
from pytensor.link.numba.dispatch.basic import numba_funcify, numba_njit


def apply_kernel(kernel: Any, inputs: Sequence[Tensor]) -> list[Tensor]:
    """The variables that a kernel gives from these."""
    inputs = [pt.as_tensor(each) for each in inputs]
    shapes = [tuple(shape) for shape in kernel.shapes(*inputs)]
    lengths = [pt.as_tensor(length, dtype="int64") for shape in shapes for length in shape]
    return KernelOp(kernel, tuple(map(len, shapes)))(*inputs, *lengths, return_list=True)


class KernelOp(Op):
    """Takes the kernel's inputs, and then the lengths of its outputs, which have `ndims`."""

    __props__ = ("kernel", "ndims")

    def __init__(self, kernel: Any, ndims: tuple[int, ...]) -> None:
        self.kernel, self.ndims = kernel, ndims

    def split(self, arguments: Sequence[Any]) -> tuple[list[Any], list[tuple[Any, ...]]]:
        """The kernel's inputs, and its outputs' shapes."""
        lengths = iter(arguments[(count := len(arguments) - sum(self.ndims)) :])
        return list(arguments[:count]), [tuple(islice(lengths, ndim)) for ndim in self.ndims]

    def __str__(self) -> str:
        fill = self.kernel.fill
        return f"{fill.__module__}.{fill.__qualname__}{self.kernel.constants}"

    def make_node(self, *inputs: Tensor) -> Apply:
        return Apply(self, list(inputs), [pt.tensor(shape=(None,) * n) for n in self.ndims])

    def perform(self, node: Apply, inputs: list[Any], outputs: list[list[Any]]) -> None:
        for output, result in zip(outputs, self.kernel(*self.split(inputs)[0]), strict=True):
            output[0] = result

    def infer_shape(self, *arguments: Any) -> list[Any]:
        # PyTensor 2 passes the whole graph before the node.
        return self.split(arguments[-2].inputs)[1]

    def connection_pattern(self, node: Apply) -> list[list[bool]]:
        # A kernel with no pullback counts as connected, so that asking for its slopes fails.
        connected = self.kernel.differentiable or len(node.inputs) - sum(self.ndims)
        return [[at < connected] * len(node.outputs) for at in range(len(node.inputs))]

    def pullback(self, inputs: list[Tensor], outputs: list[Tensor], grads: list[Tensor]) -> Any:
        if self.kernel.pullback is None or not all(
            isinstance(grad.type, DisconnectedType) for grad in grads[1:]
        ):
            raise NotImplementedError("bayesmds's likelihoods have first derivatives only.")
        slopes = self.kernel.pullback(self.split(inputs)[0], outputs, grads[0])
        unused = [pytensor.gradient.disconnected_type() for _ in inputs[len(slopes) :]]
        return [*slopes, *unused]

    if not hasattr(Op, "pullback"):  # its name before PyTensor 3
        L_op = pullback


@numba_funcify.register(KernelOp)
def _for_numba(op: KernelOp, node: Apply, **kwargs: Any) -> Any:
    """Numba cannot loop over arguments of different types, so the call is written out."""
    names = [f"x{at}" for at in range(len(node.inputs))]
    given, shapes = op.split(names)
    inputs = [f"{name}.copy()" for name in given]
    outputs = {f"y{k}": "".join(f"{n}.item(), " for n in shape) for k, shape in enumerate(shapes)}
    lines = [
        f"def call({', '.join(names)}):",
        *(f"    {output} = np.empty(({shape}))" for output, shape in outputs.items()),
        f"    fill({', '.join([*inputs, *map(repr, op.kernel.constants), *outputs])})",
        f"    return {', '.join(outputs)}",
    ]
    scope = {"np": np, "fill": op.kernel.fill, "__name__": __name__}
    exec("\n".join(lines), scope)
    return numba_njit(scope["call"])
