"""Changes of the parameters that leave the likelihood alone. All take leading axes of draws."""

import numpy as np

from bayesmds.arrays import Floats, Parameters
from bayesmds.inference.alignment import (
    best_rotation,
    best_signed_permutation,
    centred,
    conventional_signs,
    principal_axes,
)
from bayesmds.scaling.table import POINTS

_BALANCING_STEPS = 30


def reweighted(parameters: Parameters, weights: Floats) -> Parameters:
    """The same distances from `weights` that differ only by a factor for each row and column."""
    logs = np.log(parameters["weights"] / weights) / 2
    by_dim = logs.mean(axis=-2, keepdims=True)
    return parameters | {
        POINTS: parameters[POINTS] * np.exp(by_dim),
        "slope": parameters["slope"] * np.exp((logs - by_dim).mean(axis=-1)),
        "weights": weights,
    }


def standardised(parameters: Parameters) -> Parameters:
    """Centred points, slopes of mean 1, and cutpoints of mean 0 and SD 1."""
    found = parameters | {POINTS: centred(parameters[POINTS])}

    def beside(factor: Floats, name: str) -> Floats:
        return factor.reshape(factor.shape + (1,) * (found[name].ndim - factor.ndim))

    if "slope" in found:
        mean = np.asarray(found["slope"].mean(axis=-1))
        found["slope"] = found["slope"] / mean[..., None]
        found[POINTS] = found[POINTS] * beside(mean, POINTS)
    if "cutpoints" in found:
        mean, size = np.asarray(found["cutpoints"].mean(axis=-1)), found["cutpoints"].std(axis=-1)
        size = np.where(size > 0, size, 1.0)
        for name in ("cutpoints", "constant"):
            found[name] = found[name] - beside(mean, name)
        for name in ("cutpoints", "constant", "sigma", POINTS):
            found[name] = np.asarray(found[name] / beside(size, name))
    return found


def balanced(parameters: Parameters) -> Parameters:
    """As `standardised`, with weights that average 1 for each subject and on each dimension."""
    if (weights := parameters.get("weights")) is not None:
        for _ in range(_BALANCING_STEPS):
            weights = weights / weights.mean(axis=-1, keepdims=True)
            weights = weights / weights.mean(axis=-2, keepdims=True)
        parameters = reweighted(parameters, weights)
    return standardised(parameters)


def turned(parameters: Parameters, matrix: Floats) -> Parameters:
    moved = {POINTS: parameters[POINTS] @ matrix}
    if "weights" in parameters:
        moved["weights"] = parameters["weights"] @ np.abs(matrix)
    return parameters | moved


def normalise(parameters: Parameters) -> Parameters:
    parameters = balanced(parameters)
    points = parameters[POINTS]
    if "weights" in parameters:
        matrix = np.eye(points.shape[1])[:, np.argsort(-points.var(axis=0), kind="stable")]
    else:
        matrix = principal_axes(points)
    return turned(parameters, matrix * conventional_signs(points @ matrix))


def align(draws: Parameters, reference: Parameters) -> Parameters:
    draws = balanced(draws)
    best = best_signed_permutation if "weights" in draws else best_rotation
    return turned(draws, best(draws[POINTS], reference[POINTS]))
