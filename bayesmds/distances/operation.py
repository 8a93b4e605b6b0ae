"""The log-likelihood of `Judging` as a differentiable PyTensor operation."""

import functools
from collections.abc import Callable
from dataclasses import astuple
from typing import Any

import numba
import numpy as np
import pytensor.tensor as pt
from llvmlite import binding, ir
from numba.core import cgutils
from numba.core.types import CompileResultWAP
from numba.extending import intrinsic
from pytensor.gradient import DisconnectedType, grad_undefined
from pytensor.graph import Apply, Op
from pytensor.link.numba.dispatch.basic import numba_njit, register_funcify_and_cache_key

from bayesmds.arrays import Floats, Ints, Tensor
from bayesmds.distances.compiled import kernel
from bayesmds.distances.likelihood import Judging

_VECTOR, _MATRIX = numba.float64[::1], numba.float64[:, ::1]
_SIGNATURE = numba.void(
    *(_MATRIX, _MATRIX, _VECTOR, numba.int64[:, ::1], _MATRIX),
    *(numba.boolean, numba.boolean, _VECTOR, _MATRIX),
)
# Part of PyTensor's cache key: raise it when the functions in `_call` or `_gather` change.
_CACHE_VERSION = 1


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


@functools.cache
def _linked(joint: bool) -> Any:
    """A call to a kernel by its C symbol, which spares each new graph from recompiling it."""
    function = Judging(joint=joint).kernel
    name = f"bayesmds_{function.__name__}"
    compiled = function.get_compile_result(_SIGNATURE)
    binding.add_symbol(name, CompileResultWAP(compiled).__wrapper_address__())

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = cgutils.unpack_tuple(builder, arguments[0])
        kind = ir.FunctionType(cgutils.voidptr_t, [value.type for value in values])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)

    @intrinsic
    def call(typing: Any, arguments: Any) -> Any:
        return numba.void(numba.types.Tuple(_SIGNATURE.args)), emit

    return call


@register_funcify_and_cache_key(_LogLikelihood)
def _call(op: _LogLikelihood, *args: Any, **kwargs: Any) -> tuple[Callable[..., Any], str]:
    cityblock, dependent, joint = astuple(op.judging)
    fill = _linked(joint)

    @numba_njit
    def log_likelihood(
        means: Floats, variances: Floats, measurement: Floats, members: Ints, bounds: Floats
    ) -> tuple[Floats, Floats]:
        values = np.empty(len(members))
        slopes = np.empty((len(members), members.shape[1] * 2 * means.shape[1] + 3))
        # Copies are contiguous and writable, as the C signature requires.
        arrays = (means.copy(), variances.copy(), measurement.copy(), members.copy(), bounds.copy())
        fill((*arrays, cityblock, dependent, values, slopes))
        return values, slopes

    return log_likelihood, f"bayesmds_{_CACHE_VERSION}_{cityblock:d}{dependent:d}{joint:d}"


@register_funcify_and_cache_key(_Gradient)
def _gather(op: _Gradient, *args: Any, **kwargs: Any) -> tuple[Callable[..., Any], str]:
    return numba_njit(_sum_slopes.py_func), f"bayesmds_{_CACHE_VERSION}_sum_slopes"
