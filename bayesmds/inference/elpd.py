"""PSIS-LOO and WAIC of a posterior (Vehtari, Gelman and Gabry, 2017), fed to ArviZ in pieces."""

import math
from typing import Any

import numpy as np
import xarray as xr

from bayesmds.arrays import Floats, Ints
from bayesmds.core.draws import count_draws, distinct_pieces, pieces
from bayesmds.core.record import Record
from bayesmds.engine.arviz_scores import quietly, scores
from bayesmds.inference.diagnostics import effective_share
from bayesmds.inference.groups import by_unit, log_likelihood
from bayesmds.inference.jobs import in_threads

# Pareto k measures a tail's shape and not its size, so it is often high for a judgment that every
# draw predicts. Such a unit's elpd changes by less than this when it is left out.
_INFLUENTIAL = 0.01


def score(record: Record) -> xr.Dataset:
    """A tree's `elpd` group: `lppd`, `waic`, `loo` and `pareto_k` for each unit."""
    problem, draws = record.problem, record.require_posterior("LOO")
    efficiency = relative_efficiency(record.groups["posterior"])
    cuts, every = distinct_pieces(problem.n_units, count_draws(draws), problem.alike_units)
    with quietly():
        parts = in_threads(lambda at: scores(log_likelihood(problem, draws, at), efficiency), cuts)
    columns = {name: np.concatenate([part[name] for part in parts])[every] for name in parts[0]}
    return by_unit(problem, columns)


def score_groups(record: Record, groups: Ints) -> dict[str, Any]:
    """As `score`, leaving out at once all the units that share a number in `groups`."""
    problem, draws = record.problem, record.require_posterior("LOO")
    sums = np.zeros((groups.max() + 1, count_draws(draws)))
    for units in pieces(problem.n_units, count_draws(draws)):
        np.add.at(sums, groups[units], problem.pointwise(draws, units).T)
    return scores(sums.T, relative_efficiency(record.groups["posterior"]))


def relative_efficiency(posterior: xr.Dataset) -> float:
    """The draws' mean effective share, which is what `az.loo` takes when it is given none."""
    chains, draws = posterior.sizes["chain"], posterior.sizes["draw"]
    if chains == 1:
        return 1.0
    each = [
        effective_share(values.to_numpy().reshape(chains, draws, -1))
        for values in posterior.data_vars.values()
    ]
    return float(np.nanmean(np.concatenate(each)))


def totals(scored: Any, draws: int) -> dict[str, float]:
    """The statistics of a fit or a comparison, from the scores of its units."""
    lppd = float(np.sum(scored["lppd"]))
    figures: dict[str, float] = {}
    for name in ("loo", "waic"):
        pointwise = np.asarray(scored[name])
        figures[f"elpd_{name}"] = float(pointwise.sum())
        figures[f"elpd_{name}_se"] = standard_error(pointwise)
        figures[f"p_{name}"] = lppd - float(pointwise.sum())
    # Above this Pareto k, importance sampling with so many draws cannot be trusted.
    high = np.asarray(scored["pareto_k"]) > min(1 - 1 / math.log10(draws), 0.7)
    influential = np.asarray(scored["lppd"] - scored["loo"]) > _INFLUENTIAL
    figures["pareto_k_high"] = int(high.sum())
    figures["pareto_k_influential"] = int((high & influential).sum())
    return figures


def standard_error(pointwise: Floats) -> float:
    """The standard error of a sum over units."""
    return math.sqrt(len(pointwise) * pointwise.var()) if np.isfinite(pointwise).all() else math.nan
