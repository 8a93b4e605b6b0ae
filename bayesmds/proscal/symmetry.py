"""Changes of the parameters that leave the likelihood alone: the manual's form, and alignment."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from bayesmds.arrays import Floats, Ints, Parameters
from bayesmds.inference.alignment import (
    best_rotation,
    best_signed_permutation,
    centred,
    conventional_signs,
    principal_axes,
)
from bayesmds.proscal.structure import Structure, joined

_BY_SEGMENT = ("ideal_points", "ideal_variances", "segment_sizes")


def moved(parameters: Parameters, shift: Floats) -> Parameters:
    """With `shift`, shape (..., 1, dim), added to every point."""
    return {n: v + shift if n.endswith("_points") else v for n, v in parameters.items()}


def turned(parameters: Parameters, matrix: Floats) -> Parameters:
    """With points as `points @ matrix`, and the variances along the new axes."""
    result = dict(parameters)
    for name, values in parameters.items():
        if name.endswith("_points"):
            result[name] = values @ matrix
        elif name.endswith("_variances"):
            # Equal variances stay exactly equal, which the quicker densities of `radial` need.
            least = values.min(axis=-1, keepdims=True)
            result[name] = least + (values - least) @ matrix**2
    return result


def resized(parameters: Parameters, factor: Floats) -> Parameters:
    """With the map `factor` times as large, shape (...), and any b making up for it."""
    by = {"points": factor[..., None, None], "variances": factor[..., None, None] ** 2}
    result = {n: v * by[k] if (k := n.split("_")[-1]) in by else v for n, v in parameters.items()}
    if "scale" in result:
        result["scale"] = result["scale"] / factor ** result.get("exponent", 1.0)
    return result


def rescaled(parameters: Parameters, shifts: bool = True) -> Parameters:
    """The manual's rescaled configuration, whose coordinates run from -1 to 1."""
    points = joined(parameters, "points")
    middle = (points.max() + points.min()) / 2 * shifts
    reach = max(np.abs(points - middle).max(), 1e-100)
    return resized(moved(parameters, -middle), np.asarray(1 / reach))


def adjusted(parameters: Parameters) -> Parameters:
    """The manual's adjusted variances: objects and ideals have the same least one on each axis."""
    real, ideal = parameters["object_variances"], parameters["ideal_variances"]
    passed = (ideal.min(axis=-2, keepdims=True) - real.min(axis=-2, keepdims=True)) / 2
    return parameters | {"object_variances": real + passed, "ideal_variances": ideal - passed}


def evened(parameters: Parameters) -> Parameters:
    """As `adjusted`, but with the same harmonic mean, which unlike the least varies smoothly."""
    real, ideal = parameters["object_variances"], parameters["ideal_variances"]
    least = [variances.min(axis=-2, keepdims=True) for variances in (real, ideal)]
    total = least[0] + least[1]
    real, ideal, kept = real - least[0], ideal - least[1], total / 2
    for halving in range(2, 40):
        ours, theirs = (
            (1 / v).mean(axis=-2, keepdims=True) for v in (real + kept, ideal + total - kept)
        )
        kept = kept + np.sign(ours - theirs) * total / 2**halving
    return parameters | {"object_variances": real + kept, "ideal_variances": ideal + total - kept}


def normalise(structure: Structure, parameters: Parameters) -> Parameters:
    """Centre and orient the map, and settle what the judgments leave open as the manual does."""
    if structure.shifts:
        parameters = moved(parameters, -parameters["object_points"].mean(axis=0))
        points = parameters["object_points"]
        matrix = np.eye(points.shape[1])
        if structure.turns:
            matrix = principal_axes(points)
        elif structure.reorders:
            matrix = matrix[:, np.argsort(-points.var(axis=0), kind="stable")]
        parameters = turned(parameters, matrix * conventional_signs(points @ matrix))
    if structure.rescales:
        parameters = rescaled(parameters, structure.shifts)
    return adjusted(parameters) if structure.trades_variance else parameters


def align(structure: Structure, draws: Parameters, reference: Parameters) -> Parameters:
    """Carry each draw's map nearest the reference's, by way of the real objects."""
    target = reference["object_points"]
    centre = target.mean(axis=0) * structure.shifts
    if structure.shifts:
        draws = moved(draws, -draws["object_points"].mean(axis=1, keepdims=True))
        points, wanted = draws["object_points"], centred(target)
        if structure.reorders:
            best = best_rotation if structure.turns else best_signed_permutation
            draws = turned(draws, best(points, wanted))
        else:
            signs = np.where((points * wanted).sum(axis=1) < 0, -1.0, 1.0)
            draws = turned(draws, signs[:, None, :] * np.eye(target.shape[1]))
    if structure.rescales:
        sizes = np.linalg.norm(draws["object_points"], axis=(1, 2))
        draws = resized(draws, np.linalg.norm(target - centre) / sizes)
    draws = moved(draws, centre)
    return adjusted(draws) if structure.trades_variance else draws


def relabelled(structure: Structure, parameters: Parameters, costs: Floats) -> Parameters:
    """Reorder a mixture's segments; `costs[..., k, j]` is that of putting segment j in place k."""
    classes = structure.exchange_classes()
    costs = np.where(np.equal.outer(classes, classes), costs, np.inf)
    orders: Ints = np.empty(costs.shape[:-1], dtype=int)
    for at in np.ndindex(costs.shape[:-2]):
        orders[at] = linear_sum_assignment(costs[at])[1]
    result = dict(parameters)
    for name in _BY_SEGMENT:
        places = orders if name == "segment_sizes" else orders[..., None]
        result[name] = np.take_along_axis(parameters[name], places, axis=orders.ndim - 1)
    return result
