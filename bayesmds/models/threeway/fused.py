"""The compiled likelihood kernel as a PyTensor Op."""

import hashlib
import inspect
from collections.abc import Mapping
from typing import Any

import numpy as np
from pytensor.gradient import DisconnectedType, grad_undefined
from pytensor.graph import Apply, Op
from pytensor.link.numba.dispatch.basic import numba_njit, register_funcify_and_cache_key

from bayesmds.arrays import Tensor
from bayesmds.inference.stack import pt, pytensor
from bayesmds.models.threeway import kernel
from bayesmds.models.threeway.kernel import Records, accumulate, operands

_OPERANDS = 7


def fused_sum(records: Records, parameters: Mapping[str, Tensor]) -> Tensor:
    """`records.totals(parameters).value` as a differentiable scalar."""
    ones = pytensor.shared(np.ones((1, records.design.dims)))
    data = [pytensor.shared(array, borrow=True) for array in records.arrays]
    return _Accumulate()(*operands(records.design, parameters, ones), *data)[0][0]


class _Accumulate(Op):
    __props__ = ()

    def make_node(self, *inputs: Tensor) -> Apply:
        tensors = [pt.as_tensor(tensor) for tensor in inputs]
        slopes = [tensor.type() for tensor in tensors[:_OPERANDS]]
        return Apply(self, tensors, [pt.dvector(), *slopes])

    def perform(self, node: Apply, inputs: list[Any], outputs: list[list[Any]]) -> None:
        results = accumulate(*map(np.ascontiguousarray, inputs))
        for output, result in zip(outputs, results, strict=False):
            output[0] = result

    def pullback(self, inputs: list[Tensor], outputs: list[Tensor], grads: list[Tensor]) -> Any:
        if not all(isinstance(grad.type, DisconnectedType) for grad in grads[1:]):
            raise NotImplementedError("The fused likelihood has first derivatives only.")
        data = [grad_undefined(self, at, inputs[at]) for at in range(_OPERANDS, len(inputs))]
        return [*(grads[0][0] * slope for slope in outputs[1:]), *data]

    if not hasattr(Op, "pullback"):  # its name before PyTensor 3
        L_op = pullback


@register_funcify_and_cache_key(_Accumulate)
def _to_numba(op: _Accumulate, node: Apply, **_: Any) -> tuple[Any, str]:
    @numba_njit
    def call(a: Any, b: Any, c: Any, d: Any, e: Any, f: Any, g: Any, *data: Any) -> Any:
        plain = np.ascontiguousarray
        results = accumulate(
            plain(a), plain(b), plain(c), plain(d), plain(e), plain(f), plain(g), *data
        )
        return results[:8]

    # PyTensor caches machine code under this key, so it must change when the kernel does.
    source = inspect.getsource(kernel) + inspect.getsource(_to_numba)
    return call, hashlib.sha256(source.encode()).hexdigest()
