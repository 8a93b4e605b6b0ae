"""The log-likelihood of a subject's ratings that all rest on one draw of the ideal.

The ideal is integrated out on a lattice fine enough for the sharpest subject. A lattice copes with
the rings and twin peaks that few or collinear objects leave, and lets subjects share the densities
of equal ratings. A normal approximation picks the nodes at which exact densities are needed, and
round objects need them only at some distances (see `radial`).
"""

import math

import numpy as np

from bayesmds.arrays import Floats, Ints
from bayesmds.proscal.densities.compiled import Switch, kernel
from bayesmds.proscal.densities.radial import from_knots, radial_knots
from bayesmds.proscal.densities.single import single_judgments

_RADIUS = 5.5  # in standard deviations of the ideal
_MOST_NODES = 8000
_FINEST, _COARSEST = -60, 6  # rungs of the ladder of steps, six to a doubling
_NEGLIGIBLE = 17.0  # in log likelihood, below a subject's best node
_BATCH = 128


@kernel
def lattice_steps(ideal_variances: Floats, variances: Floats) -> tuple[Floats, float]:
    """Steps in SDs of the ideal, shape (T,), for ratings of objects with these variances (J, T).

    The second result is the factor by which the steps were widened to keep the lattice affordable.
    The number of nodes has a bound that holds for any variances, even infinite or undefined ones.
    """
    dims = len(ideal_variances)
    steps = np.empty(dims)
    ball = math.pi ** (dims / 2) / math.gamma(dims / 2 + 1)
    nodes = ball
    for t in range(dims):
        information = 0.0
        for j in range(len(variances)):
            total = 0.0
            for other in range(dims):
                total += variances[j, other]
            information += 1.0 / math.sqrt(dims * variances[j, t] * total + 1e-60)
        step = 1.25 / math.sqrt(1.0 + ideal_variances[t] * information)
        steps[t] = min(step, 0.8) if step > 1e-12 else 1e-12
        nodes *= _RADIUS / steps[t]
    coarseness = max(nodes / _MOST_NODES, 1.0) ** (1.0 / dims)
    # On a ladder the lattice stands still for small moves, so gradients match the values.
    rungs, nodes = np.empty(dims, np.int64), ball
    for t in range(dims):
        rung = math.floor(6.0 * math.log2(min(steps[t] * coarseness, 2.0)) + 0.5)
        rungs[t] = min(max(rung, _FINEST), _COARSEST)
        nodes *= _RADIUS / 2.0 ** (rungs[t] / 6.0)
    # A step at the top of the ladder was widened less than its share, so the finest make up for it.
    while nodes > 4 * _MOST_NODES:
        finest = 0
        for t in range(dims):
            finest = t if rungs[t] < rungs[finest] else finest
        if rungs[finest] == _COARSEST:
            break
        rungs[finest] += 1
        nodes /= 2.0 ** (1 / 6)
    for t in range(dims):
        steps[t] = 2.0 ** (rungs[t] / 6.0)
    return steps, coarseness


@kernel
def _lattice(steps: Floats) -> tuple[Floats, Floats]:
    """Nodes within the radius, shape (nodes, T), and their standard normal log weights."""
    dims, count = len(steps), 1
    nodes, squares = np.empty((1, dims)), np.empty(1)
    squares[0] = 0.0
    # An axis at a time, since the box around a ball in many dimensions is nearly all corners.
    for t in range(dims - 1, -1, -1):
        reach, before, stems, stem_squares = int(_RADIUS / steps[t]), count, nodes, squares
        most, count = before * (2 * reach + 1), 0
        nodes, squares = np.empty((most, dims)), np.empty(most)
        for stem in range(before):
            for place in range(-reach, reach + 1):
                squares[count] = stem_squares[stem] + (place * steps[t]) ** 2
                if squares[count] <= _RADIUS**2:
                    for axis in range(dims):
                        nodes[count, axis] = place * steps[t] if axis == t else stems[stem, axis]
                    count += 1
    weights, total = np.empty(count), 0.0
    for node in range(count):
        total += math.exp(-0.5 * squares[node])
    for node in range(count):
        weights[node] = -0.5 * squares[node] - math.log(total)
    return nodes[:count], weights


@kernel
def _distinct_ratings(bounds: Floats) -> tuple[Ints, Ints, Floats]:
    """Each rating's item (−1 if missing), and the items' columns and bounds, in rising order."""
    subjects, columns = len(bounds), bounds.shape[1] // 2
    item_of = np.empty((subjects, columns), np.int64)
    column_of, item_bounds = np.empty(item_of.size, np.int64), np.empty((item_of.size, 2))
    items = 0
    for j in range(columns):
        for s in range(subjects):
            item_of[s, j] = -1
        while True:
            least = (np.inf, np.inf)
            for s in range(subjects):
                low, high = bounds[s, 2 * j], bounds[s, 2 * j + 1]
                if item_of[s, j] < 0 and (low < least[0] or (low == least[0] and high < least[1])):
                    least = (low, high)
            if least[0] == np.inf:
                break
            for s in range(subjects):
                if (bounds[s, 2 * j], bounds[s, 2 * j + 1]) == least:
                    item_of[s, j] = items
            column_of[items], item_bounds[items, 0], item_bounds[items, 1] = j, least[0], least[1]
            items += 1
    return item_of, column_of[:items], item_bounds[:items]


@kernel
def _rough_densities(
    points: Floats, spreads: Floats, measurement: Floats, column_of: Ints, bounds: Floats
) -> Floats:
    """Normal approximations to the log densities, up to constants: shape (items, nodes)."""
    nodes = len(points) - (column_of[-1] + 1)
    rough, centre, noise = np.empty((len(bounds), nodes)), np.empty(nodes), np.empty(nodes)
    for item in range(len(bounds)):
        j = nodes + column_of[item]
        if item == 0 or column_of[item] != column_of[item - 1]:
            for node in range(nodes):
                square, scatter = 1e-300, 1e-300
                for t in range(points.shape[1]):
                    gap = (points[node, t] - points[j, t]) ** 2
                    square += gap + spreads[j, t]
                    scatter += (gap + 0.5 * spreads[j, t]) * spreads[j, t]
                centre[node] = math.sqrt(square - scatter / square)
                noise[node] = 0.5 * square / scatter
        a, b, c = measurement[0], measurement[1], measurement[2]
        low = (max(bounds[item, 0] - a, 0.0) / b) ** (1.0 / c)
        high = (max(bounds[item, 1] - a, 0.0) / b) ** (1.0 / c)
        for node in range(nodes):
            miss = min(max(low - centre[node], centre[node] - high, 0.0), 1e20)
            rough[item, node] = -miss * miss * noise[node]
    return rough


@kernel
def joint_ratings(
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
    """Fill `values` and `slopes`, as `Judging.evaluate` describes."""
    dims, columns = means.shape[1], members.shape[1] - 1
    stop = 0
    while stop < len(members):
        start, ideal = stop, members[stop, 0]
        while stop < min(start + _BATCH, len(members)) and members[stop, 0] == ideal:
            for column in range(slopes.shape[1]):
                slopes[stop, column] = 0.0
            values[stop] = 0.0
            stop += 1
        item_of, column_of, item_bounds = _distinct_ratings(bounds[start:stop])
        if len(column_of) == 0:
            continue
        rated = np.empty((columns, dims))
        for j in range(columns):
            for t in range(dims):
                rated[j, t] = variances[members[start, j + 1], t]
        lattice, log_weights = _lattice(lattice_steps(variances[ideal], rated)[0])

        # The nodes join the objects as points without variance.
        nodes = len(lattice)
        points = np.empty((nodes + column_of[-1] + 1, dims))
        spreads = np.empty(points.shape)
        for t in range(dims):
            for node in range(nodes):
                points[node, t] = means[ideal, t] + variances[ideal, t] ** 0.5 * lattice[node, t]
                spreads[node, t] = 0.0
            for j in range(column_of[-1] + 1):
                points[nodes + j, t] = means[members[start, j + 1], t]
                spreads[nodes + j, t] = rated[j, t]

        rough = _rough_densities(points, spreads, measurement, column_of, item_bounds)
        scores = np.empty((stop - start, nodes))
        cell_of = np.empty((nodes, len(column_of)), np.int64)
        for node in range(nodes):
            for item in range(len(column_of)):
                cell_of[node, item] = -1
        for s in range(stop - start):
            _mark_nodes(rough, item_of[s], log_weights, scores[s], cell_of)
        pairs, item_at = _number_cells(cell_of, column_of)
        places, centres, noises, cases, case_items = radial_knots(
            points, spreads, pairs, item_at, item_bounds, cityblock is None
        )
        limits = np.empty((len(cases), 2))
        for case in range(len(cases)):
            for side in range(2):
                limits[case, side] = item_bounds[case_items[case], side]
        exact, by_cell = np.empty(len(cases)), np.empty((len(cases), 4 * dims + 3))
        single_judgments(
            centres, noises, measurement, cases, limits, cityblock, dependent, exact, by_cell
        )
        if len(places):
            exact, by_cell = from_knots(points, pairs, places, exact, by_cell)
        for s in range(stop - start):
            values[start + s] = _integrate(
                item_of[s], scores[s], cell_of, exact, by_cell, lattice, slopes[start + s]
            )
            for t in range(dims):
                slopes[start + s, dims + t] *= 0.5 / math.sqrt(variances[ideal, t] + 1e-300)


@kernel
def _mark_nodes(
    rough: Floats, items: Ints, log_weights: Floats, scores: Floats, cell_of: Ints
) -> None:
    """Set `scores` to the log weight of the nodes that matter to a subject, and the rest to −∞."""
    best = -np.inf
    for node in range(len(scores)):
        scores[node] = log_weights[node]
    for j in range(len(items)):
        if items[j] >= 0:
            misses = rough[items[j]]
            for node in range(len(scores)):
                scores[node] += misses[node]
    for node in range(len(scores)):
        best = max(best, scores[node])
    for node in range(len(scores)):
        matters = scores[node] >= best - _NEGLIGIBLE
        scores[node] = log_weights[node] if matters else -np.inf
        if matters:
            for j in range(len(items)):
                if items[j] >= 0:
                    cell_of[node, items[j]] = 0


@kernel
def _number_cells(cell_of: Ints, column_of: Ints) -> tuple[Ints, Ints]:
    """Number the marked cells, and list their node and object, and their item."""
    nodes, items = cell_of.shape
    pairs, item_at = np.empty((cell_of.size, 2), np.int64), np.empty(cell_of.size, np.int64)
    count = 0
    for node in range(nodes):
        for item in range(items):
            if cell_of[node, item] == 0:
                cell_of[node, item], item_at[count] = count, item
                pairs[count, 0], pairs[count, 1] = node, nodes + column_of[item]
                count += 1
    return pairs[:count], item_at[:count]


@kernel
def _integrate(
    items: Ints,
    scores: Floats,
    cell_of: Ints,
    exact: Floats,
    by_cell: Floats,
    lattice: Floats,
    slopes: Floats,
) -> float:
    """One subject's log-likelihood. The ideal's slopes are left by mean and standard deviation."""
    dims, best, total, count = lattice.shape[1], -np.inf, 0.0, 0
    nodes, cells = np.empty(len(scores), np.int64), np.empty(len(scores), np.int64)
    # The nodes that matter move to the front, where their scores become their weights.
    for node in range(len(scores)):
        score = scores[node]
        if score > -np.inf:
            for j in range(len(items)):
                if items[j] >= 0:
                    score += exact[cell_of[node, items[j]]]
            if score > -np.inf:
                nodes[count], scores[count], best = node, score, max(best, score)
                count += 1
    if count == 0:
        return -np.inf
    for n in range(count):
        scores[n] = math.exp(scores[n] - best)
        total += scores[n]
    for j in range(len(items)):
        if items[j] < 0:
            continue
        for n in range(count):
            cells[n] = cell_of[nodes[n], items[j]]
        for t in range(dims):
            by_mean = by_sd = by_variance = 0.0
            for n in range(count):
                pull = scores[n] * by_cell[cells[n], t]
                by_mean, by_sd = by_mean + pull, by_sd + pull * lattice[nodes[n], t]
                by_variance += scores[n] * by_cell[cells[n], dims + t]
            slopes[t] += by_mean / total
            slopes[dims + t] += by_sd / total
            slopes[2 * dims * (j + 1) + t] = -by_mean / total
            slopes[2 * dims * (j + 1) + dims + t] = by_variance / total
        by_a = by_b = by_c = 0.0
        last = by_cell.shape[1] - 1
        for n in range(count):
            by_a += scores[n] * by_cell[cells[n], last - 2]
            by_b += scores[n] * by_cell[cells[n], last - 1]
            by_c += scores[n] * by_cell[cells[n], last]
        slopes[-3] += by_a / total
        slopes[-2] += by_b / total
        slopes[-1] += by_c / total
    return best + math.log(total)
