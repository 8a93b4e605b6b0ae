"""The log-likelihood of many ratios of the same three objects, from one interpolated density.

The log density of a log ratio is smooth, so a Chebyshev series through a dozen exact values gives
it over the range of the judgments. The series' last terms show its error. Where that is too large
a longer series is tried, and after it each judgment is evaluated by itself.
"""

import math

import numpy as np

from bayesmds.arrays import Floats, Ints
from bayesmds.proscal.densities.compiled import Switch, kernel
from bayesmds.proscal.densities.edges import evaluate_edges
from bayesmds.proscal.densities.single import LOG_LIMIT, single_judgments

_ORDERS = (12, 18, 28)
_TOLERANCE = 3e-4  # for the last two terms together, which are several times the error
# The series is in y / √(1 + y²), with y the log ratio about its mean in units of this many SDs.
# That draws the nodes in from the tails, where the log density is nearly straight.
_REACH = 3.5


@kernel
def pooled_ratios(
    means: Floats,
    variances: Floats,
    measurement: Floats,
    members: Ints,
    bounds: Floats,
    cityblock: Switch,
    dependent: bool,
    values: Floats,
    slopes: Floats,
) -> None:
    """Fill `values` and `slopes`, as `Judging.evaluate` describes. Neighbouring rows are pooled."""
    count, width = len(members), slopes.shape[1] - 3
    a, b, c = measurement[0], measurement[1], measurement[2]
    logs, log_b, log_c = np.empty(count), math.log(b), math.log(c)
    for row in range(count):
        exact = bounds[row, 0] == bounds[row, 1]
        logs[row] = (math.log(bounds[row, 0] - a) - log_b) / c if exact else np.nan
        values[row] = np.nan
    spans, frames, places = _runs(members, logs)

    for order in _ORDERS:
        # A judgment by itself takes two inversions.
        chosen, runs = np.empty(len(spans), np.int64), 0
        for run in range(len(spans)):
            if math.isnan(values[spans[run, 0]]) and 1.5 * (spans[run, 1] - spans[run, 0]) > order:
                chosen[runs], runs = run, runs + 1
        if runs == 0:
            break
        nodes, derivative, transform = _chebyshev(order)
        edges = runs * order
        rows, at, rates = np.empty(edges, np.int64), np.empty(edges), np.empty(edges)
        cumulative = np.empty(edges, np.bool_)
        for e in range(edges):
            run = chosen[e // order]
            z = frames[run, 2] + frames[run, 3] * nodes[e % order]
            root = math.sqrt(1.0 - z * z)
            rows[e], cumulative[e] = spans[run, 0], True
            at[e] = frames[run, 0] + frames[run, 1] * z / root
            rates[e] = root * root * root / (frames[run, 1] * frames[run, 3])
        logits, by_edge = evaluate_edges(
            means, variances, members, rows, at, cumulative, cityblock, dependent
        )
        for k in range(runs):
            first, last = k * order, (k + 1) * order
            series = _series(
                logits[first:last], by_edge[first:last], rates[first:last], derivative, transform
            )
            if not abs(series[-1, -1]) + abs(series[-2, -1]) < _TOLERANCE:
                continue
            start, stop = spans[chosen[k], 0], spans[chosen[k], 1]
            np.dot(_polynomials(places[start:stop], order), series, slopes[start:stop])
            for row in range(start, stop):
                values[row] = slopes[row, width + 2] - (log_c + log_b + c * logs[row])
                by_log = slopes[row, width] / c
                slopes[row, width] = (1.0 - by_log) / (bounds[row, 0] - a)
                slopes[row, width + 1] = -by_log / b
                slopes[row, width + 2] = -by_log * logs[row] - 1.0 / c

    rest, left = np.empty(count, np.int64), 0
    for row in range(count):
        if math.isnan(values[row]):
            rest[left], left = row, left + 1
    trios, limits = np.empty((left, 3), np.int64), np.empty((left, 2))
    for k in range(left):
        for place in range(3):
            trios[k, place] = members[rest[k], place]
        limits[k, 0], limits[k, 1] = bounds[rest[k], 0], bounds[rest[k], 1]
    found, by_row = np.empty(left), np.empty((left, width + 3))
    single_judgments(
        means, variances, measurement, trios, limits, cityblock, dependent, found, by_row
    )
    for k in range(left):
        values[rest[k]] = found[k]
        for column in range(width + 3):
            slopes[rest[k], column] = by_row[k, column]


@kernel
def _runs(members: Ints, logs: Floats) -> tuple[Ints, Floats, Floats]:
    """Runs of exact ratios of the same objects, and each row's place from −1 to 1 in its run.

    A run has a start and a stop, and a frame: the centre and unit of y, and the middle and half the
    range of y / √(1 + y²).
    """
    count = len(members)
    spans, frames = np.empty((count, 2), np.int64), np.empty((count, 4))
    places, runs, stop = np.empty(count), 0, 0
    while stop < count:
        start, total, squares = stop, 0.0, 0.0
        while stop < count and abs(logs[stop]) < LOG_LIMIT:
            if (members[stop, 0], members[stop, 1], members[stop, 2]) != (
                members[start, 0],
                members[start, 1],
                members[start, 2],
            ):
                break
            total, squares, stop = total + logs[stop], squares + logs[stop] ** 2, stop + 1
        if stop == start:
            stop += 1
            continue
        centre = total / (stop - start)
        variance = squares / (stop - start) - centre * centre
        if variance < 1e-10:
            continue
        unit, low, high = _REACH * math.sqrt(variance), 1.0, -1.0
        for row in range(start, stop):
            y = (logs[row] - centre) / unit
            places[row] = y / math.sqrt(1.0 + y * y)
            low, high = min(low, places[row]), max(high, places[row])
        middle, half = 0.5 * (low + high), 0.5 * (high - low)
        for row in range(start, stop):
            places[row] = (places[row] - middle) / half
        spans[runs, 0], spans[runs, 1] = start, stop
        frames[runs, 0], frames[runs, 1] = centre, unit
        frames[runs, 2], frames[runs, 3] = middle, half
        runs += 1
    return spans[:runs], frames[:runs], places


@kernel
def _chebyshev(order: int) -> tuple[Floats, Floats, Floats]:
    """The nodes, and the matrices that turn values there into derivatives and into coefficients."""
    nodes, weights = np.empty(order), np.empty(order)
    for n in range(order):
        angle = math.pi * (n + 0.5) / order
        nodes[n], weights[n] = math.cos(angle), math.sin(angle) * (-1.0 if n % 2 else 1.0)
    derivative, transform = np.empty((order, order)), np.empty((order, order))
    polynomials = _polynomials(nodes, order)
    for i in range(order):
        for j in range(order):
            derivative[i, j] = weights[j] / (weights[i] * (nodes[i] - nodes[j]))
            transform[i, j] = polynomials[j, i] * (2.0 if i else 1.0) / order
        derivative[i, i] = 0.5 * nodes[i] / weights[i] ** 2
    return nodes, derivative, transform


@kernel
def _polynomials(places: Floats, order: int) -> Floats:
    """Chebyshev's polynomials, shape (places, order)."""
    table = np.empty((len(places), order))
    for i in range(len(places)):
        last, before = 1.0, places[i]
        for n in range(order):
            table[i, n] = last
            last, before = 2.0 * places[i] * last - before, last
    return table


@kernel
def _series(
    logits: Floats, by_edge: Floats, rates: Floats, derivative: Floats, transform: Floats
) -> Floats:
    """Coefficients of the log density's slopes, then a spare column, then the log density's own.

    With L the logit of the distribution function, the density is L′ σ(L) σ(−L). The slopes of L′
    are the derivatives of the slopes of L, and `rates` turn those by place into those by log ratio.
    """
    order, columns = by_edge.shape
    bends, table = np.empty((order, columns)), np.empty((order, columns + 2))
    np.dot(derivative, by_edge, bends)
    for n in range(order):
        rise, odds = by_edge[n, columns - 1], math.exp(-abs(logits[n]))
        bow = -math.copysign((1.0 - odds) / (1.0 + odds), logits[n])
        for column in range(columns):
            table[n, column] = bow * by_edge[n, column] + bends[n, column] * rates[n] / rise
        table[n, columns] = 0.0
        table[n, columns + 1] = math.log(rise / (1.0 + odds) ** 2) - abs(logits[n])
    series = np.empty(table.shape)
    np.dot(transform, table, series)
    return series
