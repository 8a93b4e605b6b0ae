"""The ideal-point probit as a competent PyMC user would write it, with none of our kernels."""

import numpy as np

from bayesmds.core.prior_scales import Scales
from bayesmds.engine.stack import pm, pt
from bayesmds.unfolding.graph import _parameters


def plain_model(problem, learn=False):
    """The problem's own priors, so the posterior is the same, and a likelihood by broadcasting."""
    table, predictor = problem.table, problem.predictor
    cells = table.cells_at(table.scored)
    ways = ("slice", "row", "column")
    ones, trials = np.zeros((2, *map(predictor.size, ways)))
    at = tuple(cells[way] for way in ways)
    ones[at], trials[at] = table.modelled, table.weights
    scales = Scales(problem.scales, problem.learned_scales if learn else ())
    with pm.Model(coords={**predictor.coords, "axis": predictor.coords["dim"]}) as model:
        values = {
            name: pm.Deterministic(name, value, dims=problem.dims[name] or None)
            for name, value in _parameters(table, scales, lambda *_: None).items()
        }
        rows, columns = (values[predictor.points(way)] for way in ways[1:])
        gaps = [rows[:, t, None] - columns[:, t] for t in range(predictor.dims)]
        squares = pt.stack([(gap**2).ravel() for gap in gaps])
        threshold, weights = values["threshold"], values.get("weights", np.ones((1, len(gaps))))
        z = (threshold[:, None] if threshold.ndim else threshold) - weights @ squares
        ones, trials = ones.reshape(len(ones), -1), trials.reshape(len(ones), -1)
        if (trials == 1).all():
            pm.Potential("picks", _log_phi((2 * ones - 1) * z).sum())
        else:
            pm.Potential("picks", (ones * _log_phi(z) + (trials - ones) * _log_phi(-z)).sum())
    return model


def _log_phi(z):
    return pt.log(0.5 * pt.erfc(-z / np.sqrt(2)) + 1e-300)
