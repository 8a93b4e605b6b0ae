"""Distances and distance ratios between Gaussian objects, written as sums that can be inverted."""

import math

import numpy as np

from bayesmds.arrays import Flags, Floats, Ints
from bayesmds.proscal.densities.compiled import Switch, inlined, kernel
from bayesmds.proscal.densities.inversion import invert

_LEAST_VARIANCE = 1e-30


@inlined
def _couple(
    spreads: tuple[float, float], means: tuple[float, float], shared: float, weight: float
) -> tuple[float, float, float, float]:
    """Spreads and centres of two independent terms whose sum is distributed as X² − weight·Y².

    X and Y have these variances and means, and covariance `shared`.
    """
    (a, c), (m, n) = spreads, means
    trace, product = a - weight * c, weight * max(a * c - shared * shared, 1e-14 * a * c)
    gap = math.sqrt(trace * trace + 4.0 * product)
    larger = 0.5 * (gap + abs(trace))
    high, low = (larger, -product / larger) if trace > 0.0 else (product / larger, -larger)
    mean, cross = m * m - weight * n * n, weight * (c * m * m + a * n * n - 2.0 * shared * m * n)
    return high, low, max((cross + mean * high) / gap, 0.0), min(-(cross + mean * low) / gap, 0.0)


@inlined
def _uncouple(
    spreads: tuple[float, float],
    means: tuple[float, float],
    shared: float,
    weight: float,
    slopes: tuple[float, float, float, float],
) -> tuple[float, float, float, float, float, float]:
    """Carry derivatives by the results of `_couple` back to a, c, m, n, shared and log weight."""
    (a, c), (m, n) = spreads, means
    high, low, upper, lower = _couple(spreads, means, shared, weight)
    gap = high - low
    by_cross = (slopes[2] - slopes[3]) / gap
    by_mean = slopes[3] + by_cross * high
    by_high, by_low = slopes[0] + by_cross * lower, slopes[1] + by_cross * upper
    by_trace, by_product = (by_high * high - by_low * low) / gap, (by_high - by_low) / gap
    cross = c * m * m + a * n * n - 2.0 * shared * m * n
    return (
        by_trace + weight * (by_product * c + by_cross * n * n),
        weight * (by_product * a + by_cross * m * m - by_trace),
        2.0 * (by_mean * m + weight * by_cross * (c * m - shared * n)),
        2.0 * weight * (by_cross * (a * n - shared * m) - by_mean * n),
        -2.0 * weight * (by_product * shared + by_cross * m * n),
        weight * (by_cross * cross - by_trace * c - by_mean * n * n) - by_product * high * low,
    )


@inlined
def _difference(means: Floats, variances: Floats, i: int, j: int, t: int) -> tuple[float, float]:
    return means[i, t] - means[j, t], max(variances[i, t] + variances[j, t], _LEAST_VARIANCE)


@kernel
def evaluate_edges(
    means: Floats,
    variances: Floats,
    members: Ints,
    rows: Ints,
    logs: Floats,
    cumulative: Flags,
    cityblock: Switch,
    dependent: bool,
) -> tuple[Floats, Floats]:
    """The logit of P(log x ≤ `logs`) or, where not `cumulative`, the log density of log x.

    For each of `rows`, x is the distance between two `members`, or with three the ratio of the
    first one's distances to the others. The derivatives, shape (edges, members·2T + 1), are by each
    member's means and variances in turn, and last by `logs`.
    """
    count, dims, others = len(rows), means.shape[1], members.shape[1] - 1
    terms, power = others * dims, 1.0 if cityblock else 2.0
    spread, centre = np.empty((terms, count)), np.empty((terms, count))
    powers, point = np.empty(count), np.empty(count)
    coupled = dependent and others == 2
    for e in range(count):
        row = rows[e]
        powers[e] = math.exp(power * logs[e])
        point[e] = powers[e] if others == 1 else 0.0
        for t in range(dims):
            m, a = _difference(means, variances, members[row, 0], members[row, 1], t)
            spread[t, e], centre[t, e] = (math.sqrt(a), abs(m)) if cityblock else (a, m * m)
            if others == 1:
                continue
            n, c = _difference(means, variances, members[row, 0], members[row, 2], t)
            if coupled:
                spread[t, e], spread[dims + t, e], centre[t, e], centre[dims + t, e] = _couple(
                    (a, c), (m, n), variances[members[row, 0], t], powers[e]
                )
            else:
                spread[dims + t, e] = -powers[e] * (math.sqrt(c) if cityblock else c)
                centre[dims + t, e] = -powers[e] * (abs(n) if cityblock else n * n)

    results, by_term = invert(cityblock, spread, centre, point, cumulative)

    slopes = np.empty((count, (others + 1) * 2 * dims + 1))
    for e in range(count):
        row = rows[e]
        by_log = by_term[-1, e] * point[e]
        if not cumulative[e]:
            results[e] += math.log(power) + power * logs[e]
            by_log += 1.0
        for t in range(dims):
            m, a = _difference(means, variances, members[row, 0], members[row, 1], t)
            n, c = _difference(means, variances, members[row, 0], members[row, others], t)
            k = terms - dims + t
            four = (by_term[t, e], by_term[k, e], by_term[terms + t, e], by_term[terms + k, e])
            by_c = by_n = by_shared = by_weight = 0.0
            if coupled:
                by_a, by_c, by_m, by_n, by_shared, by_weight = _uncouple(
                    (a, c), (m, n), variances[members[row, 0], t], powers[e], four
                )
            else:
                by_a = four[0] * (0.5 / math.sqrt(a) if cityblock else 1.0)
                by_m = four[2] * (math.copysign(1.0, m) if cityblock else 2.0 * m)
                if others == 2:
                    by_c = four[1] * spread[k, e] / c * 0.5 * power
                    by_n = -four[3] * powers[e] * (math.copysign(1.0, n) if cityblock else 2.0 * n)
                    by_weight = four[1] * spread[k, e] + four[3] * centre[k, e]
            slopes[e, t], slopes[e, dims + t] = by_m + by_n, by_a + by_c + by_shared
            slopes[e, 2 * dims + t], slopes[e, 3 * dims + t] = -by_m, by_a
            if others == 2:
                slopes[e, 4 * dims + t], slopes[e, 5 * dims + t] = -by_n, by_c
            by_log += by_weight
        slopes[e, -1] = power * by_log
    return results, slopes
