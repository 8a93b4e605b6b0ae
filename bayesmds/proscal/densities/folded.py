"""The folded normal, of which city-block distances are sums.

A term is ±|X| with X ~ N(m, σ²). Its `spread` is ±σ and its `centre` is ±|m|. With
μ = centre / spread, ζ = spread·s and the Mills ratio R(z) = Φ(z) / φ(z), its moment generating
function is φ(μ) (R(ζ + μ) + R(ζ − μ)).
"""

import math

import numpy as np

from bayesmds.arrays import Floats
from bayesmds.proscal.densities.compiled import (
    BLOCK,
    Record,
    exponential,
    inlined,
    kernel,
    load,
    reciprocal,
    store,
    times,
)

_LOG_ROOT_TAU = 0.5 * math.log(math.tau)
_ORDER = 21
_POLE = math.sqrt(_ORDER / math.sqrt(2.0))


def _rational_coefficients() -> Floats:
    """Weideman's expansion of the complex error function, highest power first."""
    angles = np.arange(1 - 2 * _ORDER, 2 * _ORDER) * np.pi / (2 * _ORDER)
    t = _POLE * np.tan(angles / 2)
    cosines = np.cos(np.outer(np.arange(_ORDER, 0, -1), angles))
    return cosines @ (np.exp(-t * t) * (_POLE**2 + t * t)) / (4 * _ORDER)


_COEFFICIENTS = _rational_coefficients()


@inlined
def _five_steps(x: complex, first: int, last: float, before: float) -> tuple[float, float]:
    """Five steps of the real recurrence for a real polynomial at a complex point.

    Only a loop this short is unrolled, which vectorising its caller requires.
    """
    twice, square = 2.0 * x.real, x.real * x.real + x.imag * x.imag
    for n in range(5):
        last, before = _COEFFICIENTS[first + n] + twice * last - square * before, last
    return last, before


@inlined
def _mills_left(z: complex) -> complex:
    """R(z) where Re z ≤ 0."""
    inverse = reciprocal(_POLE - times(math.sqrt(0.5), z))
    x = times(2.0 * _POLE, inverse) - 1.0
    last, before = _five_steps(x, 0, 0.0, 0.0)
    last, before = _five_steps(x, 5, last, before)
    last, before = _five_steps(x, 10, last, before)
    last, before = _five_steps(x, 15, last, before)
    square = x.real * x.real + x.imag * x.imag
    polynomial = times(last, x) + (_COEFFICIENTS[20] - square * before)
    return inverse * (times(math.sqrt(math.tau), polynomial * inverse) + math.sqrt(0.5))


@kernel
def _truncated(z: float) -> tuple[float, float, float, float]:
    """log R(z) − ½ max(z, 0)², and three cumulants of N(z, 1) given that it is positive."""
    if z < -6.0:
        # Ratios of successive moments by continued fraction; the direct formulas would cancel.
        third = 0.0
        for n in range(20, 2, -1):
            third = n / (third - z)
        second = 2.0 / (third - z)
        mean = 1.0 / (second - z)
        skew = mean * (second * third - 3.0 * mean * second + 2.0 * mean * mean)
        return -math.log(mean - z), mean, mean * (second - mean), skew
    log_mass = math.log(0.5 * math.erfc(-z * math.sqrt(0.5))) + _LOG_ROOT_TAU
    hazard = math.exp(-0.5 * z * z - log_mass)
    mean = z + hazard
    variance = 1.0 - hazard * mean
    return log_mass + 0.5 * min(z, 0.0) ** 2, mean, variance, hazard * (mean * mean - variance)


@inlined
def _exponent_gap(zeta: float, mu: float) -> float:
    # As a product, since the difference of two huge squares would leave a huge rounding error.
    far, near = max(zeta - mu, 0.0), max(zeta + mu, 0.0)
    return 0.5 * (far - near) * (far + near)


@kernel
def cumulants(spread: float, centre: float, s: float) -> tuple[float, float, float]:
    """The first three derivatives of the cumulant generating function K at a real `s`."""
    zeta, mu = spread * s, centre / spread
    log_near, mean, variance, skew = _truncated(zeta + mu)
    log_far, far_mean, far_variance, far_skew = _truncated(zeta - mu)
    far = 1.0 / (1.0 + math.exp(min(log_near - log_far - _exponent_gap(zeta, mu), 700.0)))
    near, gap = 1.0 - far, far_mean - mean
    between = near * far * gap * (3.0 * (far_variance - variance) + (near - far) * gap * gap)
    return (
        spread * (mean + far * gap),
        spread**2 * (near * variance + far * far_variance + near * far * gap * gap),
        spread**3 * (near * skew + far * far_skew + between),
    )


@kernel
def prepare(spread: float, centre: float, s: float, term: Record, i: int) -> float:
    """Store in `term` what `multiply` needs about the saddle `s` of case `i`. Returns K(s)."""
    zeta, mu = spread * s, centre / spread
    log_near, log_far = _truncated(zeta + mu)[0], _truncated(zeta - mu)[0]
    log_sum = log_near + math.log1p(math.exp(log_far - log_near + _exponent_gap(zeta, mu)))
    term.spread[i], term.centre[i], term.tilt[i] = spread, mu, log_sum
    square = zeta * (zeta + 2.0 * mu) if zeta + mu > 0.0 else -mu * mu
    return log_sum + 0.5 * square - _LOG_ROOT_TAU


@inlined
def _mills(start: float, step: complex, drift: float, log_sum: float, scale: complex) -> complex:
    """`scale` times R(start + step), where `scale` is exp(−log_sum − ½ drift² − drift·step)."""
    z = step + start
    right = z.real > 0.0
    rational = scale * _mills_left(times(-1.0 if right else 1.0, z))
    constant = _LOG_ROOT_TAU - log_sum + 0.5 * (start - drift) * (start + drift)
    gaussian = exponential(step * (times(0.5, step) + (start - drift)) + constant)
    return times(1.0 if right else 0.0, gaussian) + times(-1.0 if right else 1.0, rational)


@kernel
def multiply(path: Record, term: Record) -> None:
    """Multiply the integrand by exp(K(s) − K(saddle)), and store the derivatives of K(s)."""
    for i in range(BLOCK):
        spread, mu, log_sum = term.spread[i], term.centre[i], term.tilt[i]
        zeta, step = spread * path.saddle[i], times(spread, load(path.offset, i))
        # The drift goes to the exponent, where it cancels against the other terms' drifts.
        drift = max(zeta + mu, 0.0)
        scale = exponential(times(-drift, step) - (log_sum + 0.5 * drift * drift))
        near = _mills(zeta + mu, step, drift, log_sum, scale)
        far = _mills(zeta - mu, step, drift, log_sum, scale)
        s = load(path.offset, i) + path.saddle[i]
        pull = s * reciprocal(near + far)
        store(path.factor, i, load(path.factor, i) * (near + far))
        store(path.exponent, i, load(path.exponent, i) + times(drift, step))
        store(term.by_spread, i, times(spread, s * s) + times(2.0, pull * scale))
        store(term.by_centre, i, pull * (near - far))
