"""The graph's free variables, from parameters with any leading axes of draws."""

from typing import Any

import numpy as np

from bayesmds.arrays import Floats, Parameters, Tensor
from bayesmds.inference.alignment import centred
from bayesmds.responses.normal import SIGMA_FLOOR
from bayesmds.scaling.symmetry import reweighted, standardised
from bayesmds.scaling.table import POINTS, PairTable


def weights_of(logs: Tensor, library: Any = np) -> Tensor:
    """(..., subject, dim): weights that average 1 on each dimension, and nearly so by subject."""
    weights = library.exp(logs)
    weights = weights / weights.mean(axis=-1, keepdims=True)
    return weights / weights.mean(axis=-2, keepdims=True)


def typical_distance(points: Tensor, library: Any = np) -> Tensor:
    """About the mean distance between centred points."""
    return 0.9 * library.sqrt(2 * (points**2).sum(axis=-1).mean(axis=-1))


def free_values(table: PairTable, parameters: Parameters) -> Parameters:
    """See `Problem.free_values`."""
    (centre, spread), free = table.centre_and_spread, {}
    if table.weighted:
        logs = centred(_less_mean(np.log(parameters["weights"])))
        parameters, free["weights_deviation"] = reweighted(parameters, weights_of(logs)), logs.mT
    parameters = standardised(parameters)
    free[f"{POINTS}_standard"] = parameters[POINTS].mT / table.point_unit

    def split(name: str, values: Floats) -> None:
        free[f"{name}_level"] = np.asarray(values.mean(axis=-1) if table.several else values)
        if table.several:
            free[f"{name}_deviation"] = _less_mean(values)

    typical = typical_distance(parameters[POINTS])
    if table.several:
        free["slope_deviation"] = _less_mean(np.log(parameters["slope"]))
        typical = typical[..., None] * parameters["slope"]
    if table.model.transform != "ratio":
        split("constant", (parameters["constant"] + table.sign * typical - centre) / spread)
    split("sigma", np.log(np.maximum(parameters["sigma"] / spread - SIGMA_FLOOR, 1e-9)))
    if table.ordinal and len(quantiles := table.categories.quantiles) > 2:
        gaps = np.diff(parameters["cutpoints"]) / np.diff(quantiles)
        free["cutpoints_deviation"] = _less_mean(np.log(gaps.clip(1e-12)))
    return free


def _less_mean(values: Floats) -> Floats:
    return values - values.mean(axis=-1, keepdims=True)
