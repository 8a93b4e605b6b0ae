"""The compiled likelihood kernel as a PyTensor Op."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pytensor.gradient import DisconnectedType, grad_undefined
from pytensor.graph import Apply, Op

from bayesmds.arrays import Tensor
from bayesmds.inference.stack import pt, pytensor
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
        results = accumulate(*inputs)
        for output, result in zip(outputs, results, strict=False):
            output[0] = result

    def pullback(self, inputs: list[Tensor], outputs: list[Tensor], grads: list[Tensor]) -> Any:
        if not all(isinstance(grad.type, DisconnectedType) for grad in grads[1:]):
            raise NotImplementedError("The fused likelihood has first derivatives only.")
        data = [grad_undefined(self, at, inputs[at]) for at in range(_OPERANDS, len(inputs))]
        return [*(grads[0][0] * slope for slope in outputs[1:]), *data]

    if not hasattr(Op, "pullback"):  # its name before PyTensor 3
        L_op = pullback
