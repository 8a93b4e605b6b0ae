"""Ratings of round objects from fixed points, interpolated in the distance between the two.

With one variance on every axis, a Euclidean rating's density depends on the point only through its
distance from the object. So one line of knots serves a whole lattice, and every object that has
that variance.
"""

import math

import numpy as np

from bayesmds.arrays import Floats, Ints
from bayesmds.proscal.densities.compiled import kernel

_KNOTS_PER_SD = 8.0
# Knots are used where they are at most this share of the cells.
_WORTHWHILE = 0.5


@kernel
def radial_knots(
    points: Floats, spreads: Floats, pairs: Ints, items: Ints, bounds: Floats, euclidean: bool
) -> tuple[Floats, Floats, Floats, Ints, Ints]:
    """The cases to evaluate in place of some cells, each a node and an object, and an item.

    An item is one object's rating, with these `bounds`. Returns each cell's place along the knots,
    and then the knots' own `points`, `spreads`, `pairs` and `items`. Where knots would not serve
    there are no places, and the cells are returned as they came.
    """
    cells, dims, count = len(pairs), points.shape[1], len(bounds)
    places, variance = np.empty(cells), np.empty(count)
    low, high, twin = np.empty(count), np.empty(count), np.empty(count, np.int64)
    unchanged = places[:0], points, spreads, pairs, items
    if dims == 1 or not euclidean:
        return unchanged
    for item in range(count):
        low[item], high[item], variance[item] = np.inf, 0.0, np.nan
    for cell in range(cells):
        node, rated, item, square = pairs[cell, 0], pairs[cell, 1], items[cell], 0.0
        for t in range(dims):
            if spreads[rated, t] != spreads[rated, 0]:
                return unchanged
            square += (points[node, t] - points[rated, t]) ** 2
        places[cell] = place = _KNOTS_PER_SD * math.sqrt(square / spreads[rated, 0])
        if not place < 1e9:
            return unchanged
        variance[item] = spreads[rated, 0]
        low[item], high[item] = min(low[item], place), max(high[item], place)

    # Equal ratings of objects with equal variances share the knots of the first of them.
    for item in range(count):
        twin[item] = item
        for other in range(item):
            same = bounds[other, 0] == bounds[item, 0] and bounds[other, 1] == bounds[item, 1]
            if same and variance[other] == variance[item]:
                low[other], high[other] = min(low[other], low[item]), max(high[other], high[item])
                twin[item], low[item] = other, np.inf
                break
    shift, total = np.empty(count, np.int64), 0
    for item in range(count):
        if low[item] < np.inf:
            shift[item] = total + 1 - int(low[item])
            total = shift[item] + int(high[item]) + 3
    if total > _WORTHWHILE * cells:
        return unchanged

    # Knots lie along the first axis and carry the variance. The last point is the origin.
    knots, noises = np.empty((total + 1, dims)), np.empty((total + 1, dims))
    knot_pairs, knot_items = np.empty((total, 2), np.int64), np.empty(total, np.int64)
    for t in range(dims):
        knots[total, t] = noises[total, t] = 0.0
    for item in range(count):
        if low[item] < np.inf:
            step = math.sqrt(variance[item]) / _KNOTS_PER_SD
            for k in range(int(low[item]) - 1, int(high[item]) + 3):
                knot = shift[item] + k
                knot_pairs[knot, 0], knot_pairs[knot, 1], knot_items[knot] = knot, total, item
                for t in range(dims):
                    knots[knot, t], noises[knot, t] = 0.0 if t else k * step, variance[item]
    for cell in range(cells):
        places[cell] += shift[twin[items[cell]]]
    return places, knots, noises, knot_pairs, knot_items


@kernel
def from_knots(
    points: Floats, pairs: Ints, places: Floats, values: Floats, slopes: Floats
) -> tuple[Floats, Floats]:
    """The cells' log-likelihoods and slopes, by cubic interpolation of the knots'.

    The slopes, shape (cells, 2T + 3), are by the node's coordinates, the variances, and a, b and c.
    """
    dims = points.shape[1]
    found, by_cell = np.empty(len(pairs)), np.empty((len(pairs), 2 * dims + 3))
    for cell in range(len(pairs)):
        k, node, rated = int(places[cell]), pairs[cell, 0], pairs[cell, 1]
        x = places[cell] - k
        inside, outside = 0.5 * (x + 1.0) * (2.0 - x), x * (x - 1.0) / 6.0
        w = outside * (2.0 - x), inside * (1.0 - x), inside * x, outside * (x + 1.0)
        value = outward = along = across = by_a = by_b = by_c = 0.0
        for n in range(4):
            knot = k - 1 + n
            value += w[n] * values[knot]
            outward += w[n] * slopes[knot, 0]
            along += w[n] * slopes[knot, dims]
            across += w[n] * slopes[knot, dims + 1]
            by_a += w[n] * slopes[knot, 4 * dims]
            by_b += w[n] * slopes[knot, 4 * dims + 1]
            by_c += w[n] * slopes[knot, 4 * dims + 2]
        # An impossible rating is −∞ at every knot, and so NaN between them.
        found[cell], square = value if value < np.inf else -np.inf, 1e-300
        for t in range(dims):
            square += (points[node, t] - points[rated, t]) ** 2
        inverse = 1.0 / math.sqrt(square)
        for t in range(dims):
            cosine = (points[node, t] - points[rated, t]) * inverse
            by_cell[cell, t] = outward * cosine
            by_cell[cell, dims + t] = across + (along - across) * cosine * cosine
        by_cell[cell, 2 * dims], by_cell[cell, 2 * dims + 1] = by_a, by_b
        by_cell[cell, 2 * dims + 2] = by_c
    return found, by_cell
