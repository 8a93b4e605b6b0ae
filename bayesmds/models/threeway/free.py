"""The values of the graph's free variables that give a set of parameters."""

import numpy as np

from bayesmds.arrays import Floats, Parameters
from bayesmds.models.threeway import symmetry
from bayesmds.models.threeway.design import SIDES, Design, Mode
from bayesmds.models.threeway.scaling import SIGMA_FLOOR, Units

# Parameters on the edge of their range start this far inside it, where there is still a slope.
_INSIDE = 1e-9


def free_values(
    design: Design, units: Units, scales: dict[str, float], parameters: Parameters
) -> Parameters:
    """Invert the graph, after using the symmetries to meet its constraints."""
    p = _constrained(design, units, scales, parameters)
    free = {f"{name}_scale": np.asarray(value) for name, value in scales.items()}
    free["turn"] = np.zeros(design.dims * (design.dims - 1) // 2)
    for mode in SIDES:
        free |= _points(design, mode, units, p)
    if design.weighted:
        free |= _weights(design, units, p["weights"])
    if design.threshold_by is not None:
        standard = p[design.threshold] / units.offset
        if design.nonnegative_threshold:
            standard = np.maximum(standard, _INSIDE)
            standard = standard + np.log(-np.expm1(-standard))
        free |= _split(design.threshold, standard - units.level / units.offset)
    for mode in design.effects:
        free |= _split(design.effect(mode), p[design.effect(mode)] / units.spread)
    if design.stretch:
        free |= _split("stretch", np.log(p["stretch"]))
    if design.sigma_by is not None:
        free |= _split("sigma", np.log(p["sigma"] * units.spread / units.points["row"][0] ** 2))
    if design.link == "normal":
        free["sigma_log"] = np.log(np.maximum(p["sigma"] / units.spread - SIGMA_FLOOR, _INSIDE))
    return free


def _constrained(
    design: Design, units: Units, scales: dict[str, float], p: Parameters
) -> Parameters:
    p = symmetry.settle_sigma(design, p, first=False)
    ones = np.ones(design.dims)
    if design.weighted and not design.scale_is_given:
        size = _size(design, p["weights"])
        if not design.vector:
            p = symmetry.rescaled(design, p, np.sqrt(size), np.sqrt(size))
        else:
            size = np.where(p["weights"].mean(axis=0) < 0, -size, size)
            on_rows = design.sides["row"].fixed is None
            p = symmetry.rescaled(design, p, *((size, ones) if on_rows else (ones, size)))
    p = symmetry.recentred(design, p, on_columns=True)
    if design.vector and not design.external:
        # The priors are least strained when the two sets share each dimension's size evenly.
        rows, columns = (
            symmetry.squares(design, p, mode) / scales[design.points(mode)] ** 2 for mode in SIDES
        )
        balance = (columns / rows) ** 0.25
        p = symmetry.rescaled(design, p, balance, 1 / balance)
    return p


def _points(design: Design, mode: Mode, units: Units, p: Parameters) -> Parameters:
    side, name = design.sides[mode], design.points(mode)
    if side.fixed is not None:
        return {}
    about_origin = p[name] - units.origin
    if side.basis is not None:
        moved = 0.0 if side.lift is None else np.outer(side.lift, units.origin)
        unwhiten = np.linalg.pinv(side.whitening(design.centred(mode)))
        about_origin = unwhiten @ (p[design.coefficients(mode)] - moved)
    standard, free = about_origin / units.points[mode], {}
    if design.drifts(mode):
        free["drift"] = (standard - standard.mean(axis=0)).transpose(1, 2, 0)
        standard = standard.mean(axis=0)
    if design.has_own_centre(mode):
        free["centre"] = standard.mean(axis=0)
    return free | {
        f"{name}_standard": standard.T if side.free and design.centred(mode) else standard
    }


def _weights(design: Design, units: Units, weights: Floats) -> Parameters:
    weights = weights / units.weights if design.scale_is_given else weights
    size = _size(design, weights)
    if design.weights == "nonnegative":
        logs = np.log(np.maximum(weights / size, _INSIDE))
        return {"weights_level": np.log(size), "weights_deviation": (logs - logs.mean(axis=0)).T}
    if design.scale_is_given:
        size = np.where(weights.mean(axis=0) < 0, -size, size)
    mean = (weights / size).mean(axis=0)
    deviation = 2 * (weights / size - mean) / np.maximum(1 + mean, _INSIDE)
    return {"weights_level": size, "weights_deviation": deviation.T}


def _size(design: Design, weights: Floats) -> Floats:
    if design.weights == "nonnegative":
        return np.maximum(np.maximum(weights, 0).mean(axis=0), 1e-300)
    return np.maximum(np.sqrt((weights**2).mean(axis=0)), 1e-300)


def _split(name: str, values: Floats) -> Parameters:
    level = np.asarray(np.mean(values))
    return {f"{name}_level": level, f"{name}_deviation": values - level}
