"""The graph's inverse: free variables from parameters, with any leading axes of draws."""

import numpy as np

from bayesmds.arrays import Floats, Ints, Parameters
from bayesmds.proscal.answer_scales import RATING_CONSTANT
from bayesmds.proscal.levels import EFFECT_SD
from bayesmds.proscal.structure import joined
from bayesmds.proscal.study import Study
from bayesmds.proscal.symmetry import evened, moved, resized

# In units of the typical distance: the least standard deviation, and the objects' root mean square
# radius where the judgments leave the map's size open.
LEAST_SD, RADIUS = 1e-4, np.sqrt(0.5)


def free_values(problem: Study, parameters: Parameters) -> Parameters:
    """The free variables nearest these parameters, which need not keep the constraints."""
    structure, unit = problem.structure, problem.unit_distance
    centre = parameters["object_points"].mean(axis=-2, keepdims=True) * structure.shifts
    parameters = moved(parameters, -centre)
    if structure.rescales:
        radius = np.sqrt((parameters["object_points"] ** 2).sum(axis=-1).mean(axis=-1))
        parameters = resized(parameters, np.asarray(RADIUS * unit / np.maximum(radius, 1e-100)))
    if structure.trades_variance:
        parameters = evened(parameters)
    offsets = (joined(parameters, "points") - problem.anchors) / unit
    spreads = _group_means(joined(parameters, "variances") / unit**2, structure.variance_of)
    values = {
        "coordinates": _group_means(offsets, structure.coordinate_of),
        "log_sd": 0.5 * np.log(np.maximum(spreads - LEAST_SD**2, 1e-4 * LEAST_SD**2)),
    }
    if not structure.n_variances:
        values["log_sd"][:] = np.log(problem.scales["usual_sd"])
    if problem.estimates_sizes:
        sizes = np.maximum(parameters["segment_sizes"], 1e-12)
        values["segment_weights"] = sizes / sizes.sum(axis=-1, keepdims=True)
    for name in ("exponent", "ratio_exponent"):
        if name in parameters:
            values[f"log_{name}"] = np.log(parameters[name])
    if "scale" in parameters:
        stretch = parameters["scale"] * unit ** parameters.get("exponent", 1.0)
        values["log_stretch"] = np.log(stretch / problem.unit_judgment)
    if "constant" in parameters:
        gap = (problem.constant_ceiling - parameters["constant"]) / problem.unit_judgment
        values["constant_gap"] = np.where(gap > 0, gap, 0.05)
    if RATING_CONSTANT in parameters:
        ceiling, usual = problem.likelihood.answer_scales["ratings"].constant_limit
        gap = (ceiling - parameters[RATING_CONSTANT]) / usual
        values["rating_gap"] = np.where(gap > 0, gap, 0.05)
    if EFFECT_SD in parameters:
        values["log_effect_sd"] = np.log(parameters[EFFECT_SD] / problem.unit_effect)
    return values


def _group_means(values: Floats, groups: Ints) -> Floats:
    """(..., groups), from (..., points, dim). A group of -1 is none."""
    free = groups >= 0
    counts = np.bincount(groups[free], minlength=1)
    sums = np.zeros((*values.shape[:-2], len(counts)))
    np.add.at(sums.T, groups[free], values[..., free].T)
    return sums / np.maximum(counts, 1)
