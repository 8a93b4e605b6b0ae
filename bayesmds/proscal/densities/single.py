"""The log-likelihood of judgments that each rest on their own draws of two or three objects."""

import math

import numpy as np

from bayesmds.arrays import Floats, Ints
from bayesmds.proscal.densities.compiled import Switch, inlined, kernel
from bayesmds.proscal.densities.edges import evaluate_edges

# Latent values are held within exp(±40), so that no measurement model can overflow them.
LOG_LIMIT = 40.0


@inlined
def _log_sigmoid(x: float) -> float:
    return min(x, 0.0) - math.log1p(math.exp(-abs(x)))


@inlined
def _ratio_step(means: Floats, variances: Floats, members: Ints, row: int) -> float:
    """A step in the log ratio that is about a hundredth of its standard deviation."""
    ideal, relative = members[row, 0], 0.0
    for place in range(1, 3):
        other, noise, square = members[row, place], 0.0, 1e-300
        for t in range(means.shape[1]):
            # Most of the ideal's variance can cancel in the ratio when its draw is shared.
            noise += variances[other, t] + 0.05 * variances[ideal, t]
            square += (means[ideal, t] - means[other, t]) ** 2
            square += variances[other, t] + variances[ideal, t]
        relative += noise / square
    return max(0.01 * math.sqrt(relative / means.shape[1]), 1e-9)


@kernel
def single_judgments(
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
    count, width = len(members), slopes.shape[1] - 3
    a, b, c = measurement[0], measurement[1], measurement[2]
    is_ratio, log_b = members.shape[1] == 3, math.log(b)

    # Each judgment needs the distribution at two edges at most; neighbours can share one.
    edge_of = np.empty((count, 2), np.int64)
    rows, cumulative = np.empty(2 * count, np.int64), np.empty(2 * count, np.bool_)
    logs, gaps, steps = np.empty(2 * count), np.empty(2 * count), np.empty(count)
    edges = 0
    for row in range(count):
        exact = bounds[row, 0] == bounds[row, 1]
        follows = row > 0 and bounds[row - 1, 0] < bounds[row - 1, 1] == bounds[row, 0]
        for place in range(members.shape[1]):
            follows = follows and members[row, place] == members[row - 1, place]
        steps[row] = _ratio_step(means, variances, members, row) if exact and is_ratio else 0.0
        for side in range(2):
            gap, edge_of[row, side] = bounds[row, side] - a, -1
            if side == 0 and follows and not exact:
                edge_of[row, 0] = edge_of[row - 1, 1]
            elif 0.0 < gap < np.inf and (side == 1 or is_ratio or not exact):
                latent = min(max((math.log(gap) - log_b) / c, -LOG_LIMIT), LOG_LIMIT)
                rows[edges], cumulative[edges], gaps[edges] = row, is_ratio or not exact, gap
                logs[edges] = latent + (2 * side - 1) * steps[row]
                edge_of[row, side] = edges
                edges += 1

    results, by_edge = evaluate_edges(
        means,
        variances,
        members,
        rows[:edges],
        logs[:edges],
        cumulative[:edges],
        cityblock,
        dependent,
    )

    for row in range(count):
        for column in range(width + 3):
            slopes[row, column] = 0.0
        if bounds[row, 1] <= a:
            values[row] = -np.inf
            continue
        low = results[edge_of[row, 0]] if edge_of[row, 0] >= 0 else -np.inf
        high = results[edge_of[row, 1]] if edge_of[row, 1] >= 0 else np.inf
        rise = max(high - low, 1e-12)
        if bounds[row, 0] < bounds[row, 1]:
            below, above = _log_sigmoid(high), _log_sigmoid(-low)
            inside = -math.expm1(-rise)
            value, edge = below + above + math.log(inside), 1.0 / inside - 1.0
            by_low, by_high = math.expm1(above) - edge, edge - math.expm1(below)
        else:
            value, by_low, by_high = high, 0.0, 1.0
            if is_ratio:
                # The density is the slope of the distribution function, taken on the logit scale
                # where that function is nearly straight.
                middle = 0.5 * (low + high)
                value = 2.0 * _log_sigmoid(middle) - middle + math.log(0.5 * rise / steps[row])
                bow = -0.5 * math.tanh(0.5 * middle)
                by_low, by_high = bow - 1.0 / rise, bow + 1.0 / rise
            gap = bounds[row, 1] - a
            value -= math.log(c * gap)
            slopes[row, width], slopes[row, width + 2] = 1.0 / gap, -1.0 / c
        values[row] = value
        for side in range(2):
            e, weight = edge_of[row, side], by_high if side else by_low
            if e >= 0:
                for column in range(width):
                    slopes[row, column] += weight * by_edge[e, column]
                by_log = weight * by_edge[e, width] / c
                slopes[row, width] -= by_log / gaps[e]
                slopes[row, width + 1] -= by_log / b
                slopes[row, width + 2] -= by_log * (logs[e] - (2 * side - 1) * steps[row])
