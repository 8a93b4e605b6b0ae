"""The log-likelihood of `Judging` as a differentiable PyTensor operation."""

from collections.abc import Callable
from dataclasses import astuple
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import DisconnectedType, grad_undefined
from pytensor.graph import Apply, Op
from pytensor.link.numba.dispatch.basic import numba_funcify, numba_njit

from bayesmds.arrays import Floats, Ints, Tensor
from bayesmds.distances.compiled import kernel
from bayesmds.distances.likelihood import Judging


def log_likelihoods(
    judging: Judging,
    means: Tensor,
    variances: Tensor,
    measurement: Tensor,
    members: Tensor,
    bounds: Tensor,
) -> Tensor:
    """The vector of log-likelihoods that `Judging.evaluate` gives."""
    return _LogLikelihood(judging)(means, variances, measurement, members, bounds)[0]


class _LogLikelihood(Op):
    __props__ = ("judging",)

    def __init__(self, judging: Judging) -> None:
        self.judging = judging

    def make_node(self, *inputs: Tensor) -> Apply:
        kinds = ("float64", "float64", "float64", "int64", "float64")
        tensors = [pt.as_tensor(x).astype(kind) for x, kind in zip(inputs, kinds, strict=True)]
        return Apply(self, tensors, [pt.dvector(), pt.dmatrix()])

    def perform(self, node: Apply, inputs: list[Any], outputs: list[list[Any]]) -> None:
        outputs[0][0], outputs[1][0] = self.judging.evaluate(*inputs)

    def pullback(self, inputs: list[Tensor], outputs: list[Tensor], grads: list[Tensor]) -> Any:
        if not isinstance(grads[1].type, DisconnectedType):
            raise NotImplementedError("PROSCAL's densities have first derivatives only.")
        fixed = [grad_undefined(self, place, inputs[place]) for place in (3, 4)]
        return [*_Gradient()(grads[0], outputs[1], inputs[3], inputs[0]), *fixed]

    if not hasattr(Op, "pullback"):  # its name before PyTensor 3
        L_op = pullback


@kernel
def _sum_slopes(
    weights: Floats, slopes: Floats, members: Ints, means: Floats
) -> tuple[Floats, Floats, Floats]:
    dims = means.shape[1]
    by_mean, by_variance, by_measurement = np.zeros(means.shape), np.zeros(means.shape), np.zeros(3)
    for row in range(len(members)):
        if weights[row] == 0.0:
            continue
        for place in range(members.shape[1]):
            for t in range(dims):
                column = 2 * dims * place + t
                by_mean[members[row, place], t] += weights[row] * slopes[row, column]
                by_variance[members[row, place], t] += weights[row] * slopes[row, column + dims]
        for k in range(3):
            by_measurement[k] += weights[row] * slopes[row, k - 3]
    return by_mean, by_variance, by_measurement


class _Gradient(Op):
    """The gradient of a weighted sum of log-likelihoods, from each one's slopes."""

    __props__ = ()

    def make_node(self, *inputs: Tensor) -> Apply:
        return Apply(self, list(inputs), [pt.dmatrix(), pt.dmatrix(), pt.dvector()])

    def perform(self, node: Apply, inputs: list[Any], outputs: list[list[Any]]) -> None:
        for output, result in zip(outputs, _sum_slopes(*inputs), strict=True):
            output[0] = result


# What follows lets samplers that compile the graph with Numba, such as nutpie, call the kernels.


@numba_funcify.register(_LogLikelihood)
def _call(op: _LogLikelihood, **kwargs: Any) -> Callable[..., Any]:
    cityblock, dependent, _ = astuple(op.judging)
    fill = op.judging.kernel

    @numba_njit
    def log_likelihood(
        means: Floats, variances: Floats, measurement: Floats, members: Ints, bounds: Floats
    ) -> tuple[Floats, Floats]:
        values = np.empty(len(members))
        slopes = np.empty((len(members), members.shape[1] * 2 * means.shape[1] + 3))
        # Copies are contiguous and writable, so the kernel is not compiled a second time.
        arrays = (means.copy(), variances.copy(), measurement.copy(), members.copy(), bounds.copy())
        fill(*arrays, cityblock, dependent, values, slopes)
        return values, slopes

    return log_likelihood


@numba_funcify.register(_Gradient)
def _gather(op: _Gradient, **kwargs: Any) -> Callable[..., Any]:
    return numba_njit(_sum_slopes.py_func)
