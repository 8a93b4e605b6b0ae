"""The log-likelihood of sets of judgments that each share one unknown shift."""

import math
from typing import Any

import numpy as np

from bayesmds.arrays import Floats, Ints
from bayesmds.proscal.densities.compiled import inlined, kernel

# Added to each probability, since a distribution function's smaller differences are noise.
_FLOOR = 1e-10
# This many probabilities can be multiplied without underflow.
_FACTORS = 24


@inlined
def _chances(table: Floats, start: int, low: float, high: float, chances: Floats) -> None:
    """The probability between two places in a table, after each shift."""
    chances[:] = 1.0 if high == np.inf else 0.0
    for place, sign in ((high, 1.0), (low, -1.0)):
        if abs(place) < np.inf:
            part, near = place - int(place), table[start + int(place) :]
            for g in range(len(chances)):
                chances[g] += sign * (near[g] + part * (near[g + 1] - near[g]))
    for g in range(len(chances)):
        chances[g] = max(chances[g], 0.0) + _FLOOR


def summed_shapes(table: Any, log_weights: Any, starts: Any, places: Any, firsts: Any) -> list[Any]:
    """The shapes of the outputs of `sum_over_shifts`."""
    shape = firsts.shape[0] - 1, starts.shape[1]
    return [shape, (*shape, log_weights.shape[0])]


@kernel
def sum_over_shifts(
    table: Floats,
    log_weights: Floats,
    starts: Ints,
    places: Floats,
    firsts: Ints,
    values: Floats,
    posterior: Floats,
) -> None:
    """Fill `values` (sets, classes), and the shifts' `posterior` (sets, classes, shifts).

    `table` holds distribution functions at even steps, one after another, and `starts` (judgments,
    classes) says where each judgment's begins. A judgment lies between two `places`, counted in
    steps from there and perhaps infinite; the g-th shift adds g to both. Set s is the judgments
    from `firsts[s]` up to `firsts[s + 1]`.
    """
    shifts = len(log_weights)
    chances, product = np.empty(shifts), np.ones(shifts)
    for s in range(len(values)):
        for k in range(starts.shape[1]):
            logs, peak, total = posterior[s, k], -np.inf, 0.0
            for g in range(shifts):
                logs[g] = log_weights[g]
            for row in range(firsts[s], firsts[s + 1]):
                _chances(table, starts[row, k], places[row, 0], places[row, 1], chances)
                for g in range(shifts):
                    product[g] *= chances[g]
                if (firsts[s + 1] - 1 - row) % _FACTORS == 0:
                    for g in range(shifts):
                        logs[g] += math.log(product[g])
                        product[g] = 1.0
            for g in range(shifts):
                peak = max(peak, logs[g])
            for g in range(shifts):
                logs[g] = math.exp(logs[g] - peak)
                total += logs[g]
            for g in range(shifts):
                logs[g] /= total
            values[s, k] = peak + math.log(total)


@kernel
def shift_slopes(
    weights: Floats,
    posterior: Floats,
    table: Floats,
    starts: Ints,
    places: Floats,
    firsts: Ints,
    by_table: Floats,
    by_log_weight: Floats,
) -> None:
    """The gradient of a weighted sum of the `values` of `sum_over_shifts`."""
    shifts = len(by_log_weight)
    by_table.fill(0.0)
    by_log_weight.fill(0.0)
    slopes = np.empty(shifts)
    for s in range(len(weights)):
        for k in range(starts.shape[1]):
            if abs(weights[s, k]) < 1e-14:
                continue
            for g in range(shifts):
                by_log_weight[g] += weights[s, k] * posterior[s, k, g]
            for row in range(firsts[s], firsts[s + 1]):
                _chances(table, starts[row, k], places[row, 0], places[row, 1], slopes)
                for g in range(shifts):
                    slopes[g] = weights[s, k] * posterior[s, k, g] / slopes[g]
                for place, sign in ((places[row, 1], 1.0), (places[row, 0], -1.0)):
                    if abs(place) < np.inf:
                        part, near = place - int(place), by_table[starts[row, k] + int(place) :]
                        for g in range(shifts):
                            near[g] += sign * (1.0 - part) * slopes[g]
                        for g in range(shifts):
                            near[g + 1] += sign * part * slopes[g]
