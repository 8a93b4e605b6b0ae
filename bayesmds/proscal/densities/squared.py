"""The squared normal, of which squared Euclidean distances are sums.

A term is ±X² with X ~ N(m, v). Its `spread` is ±v and its `centre` is ±m², and its cumulant
generating function is K(s) = centre·s / (1 − 2·spread·s) − ½ log(1 − 2·spread·s).
"""

import math

from bayesmds.proscal.densities.compiled import BLOCK, Record, inlined, kernel, load, store, times


@inlined
def cumulants(spread: float, centre: float, s: float) -> tuple[float, float, float]:
    """The first three derivatives of K at a real `s`."""
    tilt = 1.0 / (1.0 - 2.0 * spread * s)
    variance, square = spread * tilt, centre * tilt * tilt
    return (
        variance + square,
        2.0 * variance * (variance + 2.0 * square),
        8.0 * variance * variance * (variance + 3.0 * square),
    )


@inlined
def prepare(spread: float, centre: float, s: float, term: Record, i: int) -> float:
    """Store in `term` what `multiply` needs about the saddle `s` of case `i`. Returns K(s)."""
    tilt = 1.0 / (1.0 - 2.0 * spread * s)
    term.tilt[i] = tilt
    term.spread[i] = 2.0 * spread * tilt
    term.centre[i] = centre * tilt
    return centre * s * tilt + 0.5 * math.log(tilt)


@kernel
def multiply(path: Record, term: Record) -> None:
    """Multiply the integrand by exp(K(s) − K(saddle)), and store the derivatives of K(s)."""
    # Two loops, since the processor overlaps the turns of short ones better than of a long one.
    for i in range(BLOCK):
        offset = load(path.offset, i)
        real, imag = 1.0 - term.spread[i] * offset.real, term.spread[i] * offset.imag
        length = math.sqrt(real * real + imag * imag)
        norm = length * math.sqrt(2.0 * (length + real))
        store(path.work, i, times(1.0 / norm, complex(real + length, imag)))
    for i in range(BLOCK):
        tilt, centre, offset = term.tilt[i], term.centre[i], load(path.offset, i)
        root = load(path.work, i)
        inverse = root * root
        pull = (offset + path.saddle[i]) * inverse
        by_centre = times(tilt, pull)
        store(path.factor, i, load(path.factor, i) * root)
        store(path.exponent, i, load(path.exponent, i) + times(centre * tilt, offset * inverse))
        store(term.by_spread, i, by_centre + times(2.0 * centre, pull) * by_centre)
        store(term.by_centre, i, by_centre)
