"""Exponentials and logarithms with no branch or call, so that loops use vector instructions.

Each is good to about 1e-13 of its value, and passes NaN on.
"""

import math

import numpy as np

from bayesmds.engine.kernels import compiled_loop

_LOG_2, _ROOT_HALF_BITS = math.log(2), int(np.float64(math.sqrt(0.5)).view(np.int64))
_FRACTION_BITS, _BIAS = 52, 1023
# Taylor series, from the highest term down: (exp(r) − 1) / r, and 2 artanh(s) / s in s².
_EXP_TERMS = np.array([1 / math.factorial(k) for k in range(12, 0, -1)])
_LOG_TERMS = np.array([2 / k for k in range(17, 0, -2)])


@compiled_loop
def _split_exp(x: float) -> tuple[float, float]:
    """A power of two and a small number e, such that exp(x) is that power times 1 + e."""
    x = -700.0 if x < -700 else x
    twos = np.floor(x * (1 / _LOG_2) + 0.5)
    rest, series = x - twos * _LOG_2, 0.0
    for term in range(len(_EXP_TERMS)):
        series = series * rest + _EXP_TERMS[term]
    bits = np.int64(np.int64(np.int32(twos)) + _BIAS << _FRACTION_BITS)
    return bits.view(np.float64), series * rest


@compiled_loop
def exp(x: float) -> float:
    """For x up to 700. Below −700 it is exp(−700)."""
    power, more = _split_exp(x)
    return power * (1 + more)


@compiled_loop
def expm1(x: float) -> float:
    power, more = _split_exp(x)
    return more if power == 1 else power * (1 + more) - 1


@compiled_loop
def log(x: float) -> float:
    """For finite x from 1e-300 up."""
    twos = np.float64(x).view(np.int64) - _ROOT_HALF_BITS >> _FRACTION_BITS
    near_one = x * np.int64(_BIAS - twos << _FRACTION_BITS).view(np.float64)
    s, series = (near_one - 1) / (near_one + 1), 0.0
    for term in range(len(_LOG_TERMS)):
        series = series * (s * s) + _LOG_TERMS[term]
    return np.int32(twos) * _LOG_2 + s * series
