"""WAIC and PSIS-LOO of a posterior, computed in pieces, and the figures made from them."""

from typing import Any

import numpy as np
import xarray as xr

from bayesmds.arrays import Ints, Parameters
from bayesmds.inference.jobs import executor_for, run_jobs
from bayesmds.results import elpd
from bayesmds.results.frames import count_draws
from bayesmds.results.problem import Problem, distinct_pieces, pieces
from bayesmds.results.trees import by_unit

# Pieces an eighth of the usual size stay in the processor's cache over the many passes.
_FINER = 8
# Pareto k measures a tail's shape and not its size, so it is often high for a judgment that every
# draw predicts. Such a unit's elpd changes by less than this when it is left out.
_INFLUENTIAL = 0.01


def score(problem: Problem, draws: Parameters) -> xr.Dataset:
    """A tree's `elpd` group: `lppd`, `waic`, `loo` and `pareto_k` for each unit."""
    count = count_draws(draws)

    def one_piece(units: slice) -> dict[str, Any]:
        return elpd.scores(problem.pointwise(draws, units))

    cuts, every = distinct_pieces(problem.n_units, count * _FINER, problem.alike_units)
    with executor_for(None, count * problem.n_units) as threads:
        parts = run_jobs(one_piece, zip(cuts), threads)
    columns = {name: np.concatenate([part[name] for part in parts])[every] for name in parts[0]}
    return by_unit(problem, columns)


def score_groups(problem: Problem, draws: Parameters, groups: Ints) -> dict[str, Any]:
    """As `score`, leaving out at once all the units that share a number in `groups`."""
    count = count_draws(draws)
    sums = np.zeros((groups.max() + 1, count))
    for units in pieces(problem.n_units, count):
        np.add.at(sums, groups[units], problem.pointwise(draws, units).T)
    return elpd.scores(sums.T)


def totals(scores: Any, draws: int) -> dict[str, float]:
    """The statistics of a fit or a comparison, from the scores of its units."""
    lppd = float(np.sum(scores["lppd"]))
    figures: dict[str, float] = {}
    for name in ("loo", "waic"):
        pointwise = np.asarray(scores[name])
        figures[f"elpd_{name}"] = float(pointwise.sum())
        figures[f"elpd_{name}_se"] = elpd.standard_error(pointwise)
        figures[f"p_{name}"] = lppd - float(pointwise.sum())
    high = np.asarray(scores["pareto_k"]) > elpd.pareto_limit(draws)
    influential = np.asarray(scores["lppd"] - scores["loo"]) > _INFLUENTIAL
    figures["pareto_k_high"] = int(high.sum())
    figures["pareto_k_influential"] = int((high & influential).sum())
    return figures
