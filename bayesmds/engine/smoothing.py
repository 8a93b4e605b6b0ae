"""Pareto-smoothed importance sampling (Vehtari et al., 2024) for many units at once.

ArviZ gives the same numbers, but sorts all the draws of one unit after another, which for a map
takes about as long as sampling. Only the tail needs sorting.
"""

import numpy as np
from scipy.special import softmax

from bayesmds.arrays import Floats

# The weak prior that draws the shape toward ½ counts as so many draws.
_PRIOR_DRAWS = 10


def leave_one_out(likelihoods: Floats, tail: int) -> tuple[Floats, Floats]:
    """Each unit's log predictive density and Pareto k, from (units, draws), which is reordered.

    Both are NaN where the `tail` largest weights cannot be fitted, or are tied with the next.
    """
    likelihoods.partition(tail, axis=1)
    least = np.sort(likelihoods[:, :tail], axis=1)[:, ::-1]
    # The weights are the likelihoods' reciprocals, scaled so that the largest is 1.
    unit = least[:, -1:]
    cutoff = unit / likelihoods[:, tail : tail + 1]
    excess = unit / least - cutoff
    shape, scale = _generalised_pareto(excess)
    beyond = np.log1p(-(np.arange(tail) + 0.5) / tail)
    smoothed = np.minimum(cutoff + scale * np.expm1(-shape * beyond) / shape, 1)
    weight = (unit / likelihoods[:, tail:]).sum(axis=1) + smoothed.sum(axis=1)
    weighted = (likelihoods.shape[1] - tail) * unit[:, 0] + (smoothed * least).sum(axis=1)
    density = np.log(weighted / weight)
    regular = (excess[:, 0] > 0) & (_quartile(excess) > excess[:, :1])[:, 0] & np.isfinite(density)
    return np.where(regular, density, np.nan), np.where(regular, shape[:, 0], np.nan)


def _generalised_pareto(excess: Floats) -> tuple[Floats, Floats]:
    """Zhang and Stephens's shape and scale, each (units, 1), from rising rows."""
    count = excess.shape[1]
    points = 30 + int(count**0.5)
    steps = 1 - np.sqrt(points / (np.arange(points) + 0.5))
    rates = steps / (3 * _quartile(excess)) + 1 / excess[:, -1:]
    shapes = np.column_stack([np.log1p(-r[:, None] * excess).mean(axis=1) for r in rates.T])
    chances = softmax(count * (np.log(-rates / shapes) - shapes - 1), axis=1)
    rate = (rates * chances).sum(axis=1, keepdims=True)
    shape = np.log1p(-rate * excess).mean(axis=1, keepdims=True)
    return (count * shape + _PRIOR_DRAWS / 2) / (count + _PRIOR_DRAWS), -shape / rate


def _quartile(excess: Floats) -> Floats:
    return excess[:, [int(excess.shape[1] / 4 + 0.5) - 1]]
