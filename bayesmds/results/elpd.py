"""Expected log predictive density from pointwise log-likelihoods, for many units at once.

WAIC and PSIS-LOO are those of Vehtari, Gelman and Gabry (2017). ArviZ gives the same numbers one
unit at a time, from an array of all draws by all units that a large posterior cannot afford.
"""

import math

import numpy as np
from scipy.optimize import minimize

from bayesmds.arrays import Floats

_LOG_TINY = math.log(np.finfo(float).tiny)
_SHORTEST_TAIL = 5


def _log_mean_exp(loglik: Floats) -> Floats:
    """The log of the mean likelihood over the draws, which lie along the last axis."""
    peak = np.nan_to_num(loglik.max(axis=-1), neginf=0.0)
    with np.errstate(divide="ignore"):
        return peak + np.log(np.exp(loglik - peak[..., None]).mean(axis=-1))


def scores(loglik: Floats) -> dict[str, Floats]:
    """Each unit's `lppd` (in sample), `waic`, `loo` and `pareto_k`, from (draws, units)."""
    by_unit = np.ascontiguousarray(loglik.T)
    lppd = _log_mean_exp(by_unit)
    loo, shape = _psis_loo(by_unit)
    return {"lppd": lppd, "waic": lppd - by_unit.var(axis=1), "loo": loo, "pareto_k": shape}


def standard_error(pointwise: Floats) -> float:
    """The standard error of a sum over units."""
    return math.sqrt(len(pointwise) * pointwise.var()) if np.isfinite(pointwise).all() else math.nan


def pareto_limit(draws: int) -> float:
    """The Pareto k above which importance sampling with so many draws cannot be trusted."""
    return min(1 - 1 / math.log10(draws), 0.7)


def stacking_weights(pointwise: Floats) -> Floats:
    """The mixture of models that predicts best (Yao et al., 2018), from (models, units) elpd."""
    count = len(pointwise)
    densities = np.maximum(np.exp(pointwise - pointwise.max(axis=0)), 1e-12)

    def loss(weights: Floats) -> tuple[float, Floats]:
        mixed = weights @ densities
        return -np.log(mixed).mean(), -(densities / mixed).mean(axis=1)

    best = minimize(
        loss,
        np.full(count, 1 / count),
        jac=True,
        method="SLSQP",
        bounds=[(1e-12, 1)] * count,
        constraints={"type": "eq", "fun": lambda weights: weights.sum() - 1},
        options={"ftol": 1e-12, "maxiter": 500},
    )
    return best.x / best.x.sum()


def _psis_loo(loglik: Floats) -> tuple[Floats, Floats]:
    """Leave-one-out elpd and Pareto k from (units, draws); the draws count as independent."""
    draws = loglik.shape[1]
    most = math.ceil(min(draws / 5, 3 * math.sqrt(draws)))
    lowest = loglik.min(axis=1)
    # A draw's importance ratio is the reciprocal of its likelihood; the largest is made 1.
    log_ratios = lowest[:, None] - loglik
    log_ratios.partition(draws - most - 1, axis=1)
    cutoff = np.maximum(log_ratios[:, draws - most - 1], _LOG_TINY)
    log_tail = np.sort(log_ratios[:, draws - most :], axis=1)
    tail, floor = np.exp(log_tail), np.exp(cutoff)[:, None]

    smoothed = tail.copy()
    lengths = (tail > floor).sum(axis=1)
    # Ratios that stop at a ceiling have no tail; any others too few to fit cannot be vouched for.
    shape = np.where(cutoff > -1e-9, 0.0, np.inf)
    for length in np.unique(lengths[lengths >= _SHORTEST_TAIL]):
        at = np.flatnonzero(lengths == length)
        k, quantiles = _smooth(tail[at, -length:] - floor[at])
        at = at[fitted := np.isfinite(k)]
        shape[at], smoothed[at, -length:] = k[fitted], np.minimum(floor[at] + quantiles[fitted], 1)

    # Ratio times likelihood is the same for every draw that was not smoothed.
    inflation = np.divide(smoothed, tail, out=np.ones_like(tail), where=tail > floor)
    weight = np.exp(log_ratios[:, : draws - most]).sum(axis=1) + smoothed.sum(axis=1)
    return lowest + np.log(draws - most + inflation.sum(axis=1)) - np.log(weight), shape


def _smooth(excess: Floats) -> tuple[Floats, Floats]:
    """Fit a generalised Pareto to each sorted row: its shape, and its expected order statistics.

    The fit is Zhang and Stephens' (2009) posterior mean over a grid of -shape / scale, with the
    shape then drawn toward 1/2 as if by ten more observations.
    """
    length = excess.shape[1]
    points = 30 + math.isqrt(length)
    offsets = 1 - np.sqrt(points / (np.arange(points) + 0.5))
    quartile = excess[:, int(length / 4 + 0.5) - 1]
    with np.errstate(all="ignore"):
        grid = 1 / excess[:, -1] + offsets[:, None] / (3 * quartile)
        shapes = np.array([_mean_log(1 - rate[:, None] * excess) for rate in grid])
        profile = length * (np.log(-grid / shapes) - shapes - 1)
        # A grid point that falls on 0 gives 0 / 0, and its neighbours stand in for it.
        profile = np.nan_to_num(profile, nan=-np.inf, posinf=-np.inf)
        weights = np.exp(profile - profile.max(axis=0))
        rate = (grid * weights).sum(axis=0) / weights.sum(axis=0)
        raw = np.log1p(-rate[:, None] * excess).mean(axis=1)
        shape = (length * raw + 5) / (length + 10)
        survival = np.log1p(-(np.arange(length) + 0.5) / length)
        quantiles = (-raw / rate / shape)[:, None] * np.expm1(-shape[:, None] * survival)
    return np.where(np.isnan(quantiles).any(axis=1), np.nan, shape), quantiles


def _mean_log(factors: Floats) -> Floats:
    """Each row's mean logarithm. Logarithms are the cost, so factors are multiplied in fours."""
    length = factors.shape[1]
    quarter = length // 4
    a, b, c, d = (factors[:, k * quarter : (k + 1) * quarter] for k in range(4))
    total = np.log(a * b * c * d).sum(axis=1) + np.log(factors[:, 4 * quarter :]).sum(axis=1)
    if (overflowed := ~np.isfinite(total)).any():
        total[overflowed] = np.log(factors[overflowed]).sum(axis=1)
    return total / length
