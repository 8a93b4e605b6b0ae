"""Densities and tail probabilities of a sum of independent squared or folded normals.

The moment generating function is inverted along a hyperbola through its saddle point, which keeps
the relative error small far into the tails. The integral does not depend on the contour, so the
gradient is the integral of the integrand's gradient along the same one.
"""

import math

import numpy as np

from bayesmds.arrays import Flags, Floats
from bayesmds.proscal.densities import folded, squared
from bayesmds.proscal.densities.compiled import (
    BLOCK,
    Record,
    Switch,
    block_record,
    exponential_root,
    inlined,
    kernel,
    load,
    reciprocal,
    sixteenth_power,
    store,
    times,
)

_PATH = block_record(
    "saddle width bend point cumulative peak curvature area point_sum",
    "offset factor exponent work",
)
_TERM = block_record(
    "spread centre tilt spread_sum centre_sum first_by_spread first_by_centre",
    "by_spread by_centre",
)


def _contour(nodes: int, step: float, stretch: float) -> Floats:
    """cosh t − 1, sinh t and their derivatives times the weight, by the midpoint rule."""
    even = (np.arange(nodes) + 0.5) * step
    t, weight = even + stretch * even**3, step * (1 + 3 * stretch * even**2)
    return np.column_stack([np.cosh(t) - 1, np.sinh(t), weight * np.sinh(t), weight * np.cosh(t)])


# With terms of both signs the integrand decays only as a power, so the contour must reach further.
_ONE_SIGNED = _contour(24, 0.2, 0.0)
_TWO_SIGNED = _contour(32, 0.2, 0.02)
# A block leaves its contour where every integrand has fallen to this share of its integral.
_NEGLIGIBLE = 1e-8
# A term has a pole at 1 / (2 × spread), onto which rounding must not put the saddle.
_SHORT_OF_HALF = 0.5 - 1e-14


@inlined
def _saddle(
    is_folded: Switch, spread: Floats, centre: Floats, i: int, point: float, cumulative: bool
) -> tuple[float, float, float, float]:
    """The saddle, the integrand's curvature there, and the contour's width and bend."""
    low, high, s = -np.inf, np.inf, 0.0
    two_signed = False
    for k in range(len(spread)):
        two_signed |= spread[k, i] < 0.0
        if is_folded is None and spread[k, i] > 0.0:
            high = min(high, _SHORT_OF_HALF / spread[k, i])
        elif is_folded is None:
            low = max(low, _SHORT_OF_HALF / spread[k, i])
    left, right = low, high
    second = third = 1.0
    for attempt in range(200):
        first, second, third = -point, 0.0, 0.0
        for k in range(len(spread)):
            if is_folded is not None:
                one, two, three = folded.cumulants(spread[k, i], centre[k, i], s)
            else:
                one, two, three = squared.cumulants(spread[k, i], centre[k, i], s)
            first, second, third = first + one, second + two, third + three
        if cumulative and attempt == 0:
            # The smaller tail is the one to integrate; its pole at 0 bounds the search.
            side = 1.0 if first < 0.0 else -1.0
            low, high = (0.0, high) if first < 0.0 else (low, 0.0)
            left, right = low, high
            s = side * (abs(first) + math.sqrt(first * first + 4.0 * second)) / (2.0 * second)
            s = min(max(s, 0.6 * low), 0.6 * high)
            continue
        if cumulative:
            pole = 1.0 / s
            first, second, third = first - pole, second + pole * pole, third - 2.0 * pole**3
        low, high = (s, high) if first < 0.0 else (low, s)
        # Halley's step is exact for a pole, which is how the cumulants grow.
        moved = s - first / max(second - 0.5 * first * third / second, 0.05 * second)
        s = moved if low <= moved <= high and left < moved < right else 0.5 * (low + high)
        if first * first < 1e-6 * second:
            break
    width = min(1.0 / math.sqrt(second), s - left, right - s)
    bend = min(max(third * width / (3.0 * second), -0.5), 0.5) if two_signed else 0.5
    return s, second, width, bend


@kernel
def invert(
    is_folded: Switch, spread: Floats, centre: Floats, point: Floats, cumulative: Flags
) -> tuple[Floats, Floats]:
    """Evaluate the distributions of n sums of K terms, each at its own point.

    Parameters
    ----------
    is_folded
        Whether the terms are those of `folded`, or else those of `squared`.
    spread, centre
        The terms, shape (K, n). Positive terms come first.
    point
        Shape (n,). Positive where all terms are, and otherwise 0.
    cumulative
        Shape (n,). Where true the result is the logit of P(sum ≤ point), elsewhere the log density.

    Returns
    -------
    The results, shape (n,), and their derivatives, shape (2K + 1, n): by each spread, by each
    centre, and by the point.
    """
    terms, count = spread.shape
    results, slopes = np.empty(count), np.empty((2 * terms + 1, count))
    paths, states = np.empty(1, _PATH), np.empty(terms, _TERM)
    for start in range(0, count, BLOCK):
        # A record does not keep its array alive: taken before the loop, it would be freed memory.
        path, size = paths[0], min(BLOCK, count - start)
        for i in range(BLOCK):
            # The last case fills out its block.
            case = min(start + i, count - 1)
            s, path.curvature[i], path.width[i], path.bend[i] = _saddle(
                is_folded, spread, centre, case, point[case], cumulative[case]
            )
            path.saddle[i], path.point[i], path.cumulative[i] = s, point[case], cumulative[case]
            path.peak[i], path.area[i], path.point_sum[i] = -s * point[case], 0.0, 0.0
            for k in range(terms):
                term = states[k]
                term.spread_sum[i] = term.centre_sum[i] = 0.0
                if is_folded is not None:
                    path.peak[i] += folded.prepare(spread[k, case], centre[k, case], s, term, i)
                else:
                    path.peak[i] += squared.prepare(spread[k, case], centre[k, case], s, term, i)
        contour = _TWO_SIGNED if spread[terms - 1, start] < 0.0 else _ONE_SIGNED
        for n in range(len(contour)):
            _move(path, contour[n, 0], contour[n, 1], contour[n, 2], contour[n, 3])
            for k in range(terms):
                if is_folded is not None:
                    folded.multiply(path, states[k])
                else:
                    squared.multiply(path, states[k])
            unfinished = _add_value(path)
            for k in range(terms):
                _add_slopes(path, states[k], n == 0)
            if not unfinished:
                break
        for i in range(size):
            case = start + i
            area, gaussian = path.area[i], math.sqrt(0.5 * math.pi / path.curvature[i])
            # Only where rounding hides the saddle, some 1e6 SDs out: Laplace's value then serves.
            sound = 0.01 * gaussian < area < 100.0 * gaussian
            result, scale = path.peak[i] + math.log((area if sound else gaussian) / math.pi), 1.0
            if cumulative[case]:
                result = min(result - math.log(abs(path.saddle[i])), -1e-3)
                rest, side = -math.expm1(result), -math.copysign(1.0, path.saddle[i])
                result, scale = side * (result - math.log(rest)), side / rest
            results[case] = result
            slopes[-1, case] = -scale * (path.point_sum[i] / area if sound else path.saddle[i])
            for k in range(terms):
                term = states[k]
                by_spread = term.spread_sum[i] / area if sound else term.first_by_spread[i]
                by_centre = term.centre_sum[i] / area if sound else term.first_by_centre[i]
                slopes[k, case], slopes[terms + k, case] = scale * by_spread, scale * by_centre
    return results, slopes


@kernel
def _move(path: Record, across: float, up: float, along: float, rise: float) -> None:
    """Start the integrand at a node with its weight, the tail's pole and exp(−s·point)."""
    for i in range(BLOCK):
        saddle, width, bend = path.saddle[i], path.width[i], path.bend[i]
        offset = complex(width * bend * across, width * up)
        pole = times(saddle * path.cumulative[i], reciprocal(offset + saddle))
        weight = complex(width * bend * along, width * rise)
        store(path.offset, i, offset)
        store(path.factor, i, weight * (pole + (1.0 - path.cumulative[i])))
        store(path.exponent, i, times(-path.point[i], offset))


@kernel
def _add_value(path: Record) -> int:
    """Add the node to the sums, and count the cases in which it still mattered."""
    unfinished = 0
    for i in range(BLOCK):
        store(path.work, i, exponential_root(load(path.exponent, i)))
    for _ in range(2):
        for i in range(BLOCK):
            store(path.work, i, sixteenth_power(load(path.work, i)))
    for i in range(BLOCK):
        value = load(path.factor, i) * load(path.work, i)
        store(path.factor, i, value)
        path.area[i] += value.imag
        path.point_sum[i] += (value * (load(path.offset, i) + path.saddle[i])).imag
        unfinished += abs(value.real) + abs(value.imag) > _NEGLIGIBLE * path.width[i]
    return unfinished


@kernel
def _add_slopes(path: Record, term: Record, first: bool) -> None:
    if first:
        # The derivatives beside the saddle, for Laplace's value.
        for i in range(BLOCK):
            term.first_by_spread[i], term.first_by_centre[i] = term.by_spread[i], term.by_centre[i]
    for i in range(BLOCK):
        term.spread_sum[i] += (load(path.factor, i) * load(term.by_spread, i)).imag
        term.centre_sum[i] += (load(path.factor, i) * load(term.by_centre, i)).imag
