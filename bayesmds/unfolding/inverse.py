"""The graph's inverse: free variables from parameters, with any leading axes of draws."""

from collections.abc import Mapping

import numpy as np

from bayesmds.arrays import Floats, Parameters
from bayesmds.unfolding import symmetry
from bayesmds.unfolding.predictor import SIDES, VECTOR_LEVEL, Predictor, Way
from bayesmds.unfolding.standard_units import StandardUnits

# Parameters on the edge of their range start this far inside it, where there is still a slope.
_INSIDE = 1e-9


def free_values(
    predictor: Predictor, units: StandardUnits, scales: Mapping[str, float], parameters: Parameters
) -> Parameters:
    """Invert the graph, after using the symmetries to meet its constraints."""
    p = _constrained(predictor, units, scales, parameters)
    p = {f"{name}_scale": np.asarray(scale) for name, scale in scales.items()} | p
    free = predictor.response.free_values(p, units.spread)
    for way in SIDES if predictor.dims else ():
        free |= _points(predictor, way, units, p)
    if predictor.pairing == "two":
        gaps = p[predictor.points("row")] - p[predictor.points("column")]
        free["pairing_deviation"] = gaps / units.points["row"]
    for name, ways, _ in predictor.own_terms:
        scale = p[f"{name}_scale"][(..., *[None] * len(ways))]
        free[f"{name}_standard"] = p[name] / (units.spread * scale)
    if predictor.mixed is not None:
        level = p[VECTOR_LEVEL] - predictor.rise(p, units.origin)
        free[f"{VECTOR_LEVEL}_standard"] = predictor.mixed * level / units.spread
    if predictor.fits_weights:
        free |= _weights(predictor, units, p["weights"])
    if predictor.fits_threshold:
        standard = p[predictor.threshold] / units.offset
        if predictor.nonnegative_threshold:
            standard = np.maximum(standard, _INSIDE)
            standard = standard + np.log(-np.expm1(-standard))
        standard = standard if predictor.threshold_way else standard[..., None]
        free |= _split(predictor.threshold, standard - units.level / units.offset)
    for way in predictor.effects:
        name = predictor.effect(way)
        if way == "column" and predictor.informed:
            found = predictor.informed.free_values(name, p[name][..., None] / units.spread, p)
            free |= {each: values[..., 0] for each, values in found.items()}
        else:
            free |= _split(name, p[name] / units.spread)
    if predictor.stretch:
        free |= _split("stretch", np.log(p["stretch"]))
    if predictor.fits_sigma:
        free |= _split("sigma", np.log(p["sigma"] / units.sigma))
    return free


def _constrained(
    predictor: Predictor, units: StandardUnits, scales: Mapping[str, float], p: Parameters
) -> Parameters:
    p = symmetry.settle_sigma(predictor, p, first=False)
    ones = np.ones(predictor.dims)
    if predictor.pairing == "one":
        names = list(map(predictor.points, SIDES))
        p |= dict.fromkeys(names, (p[names[0]] + p[names[1]]) / 2)
    if predictor.fits_weights and not predictor.scale_is_given:
        size = _size(predictor, p["weights"])
        if not predictor.vector:
            p = symmetry.rescaled(predictor, p, np.sqrt(size), np.sqrt(size))
        else:
            size = np.where(p["weights"].mean(axis=-2) < 0, -size, size)
            on_rows = predictor.sources["row"].fixed is None
            p = symmetry.rescaled(predictor, p, *((size, ones) if on_rows else (ones, size)))
    p = symmetry.recentred(predictor, p, on_columns=True)
    if predictor.vector and not predictor.external:
        # The priors are least strained when the two sets share each dimension's size evenly.
        rows, columns = (
            symmetry.squares(predictor, p, way) / scales[predictor.points(way)] ** 2
            for way in SIDES
        )
        balance = (columns / rows) ** 0.25
        p = symmetry.rescaled(predictor, p, balance, 1 / balance)
    return p


def _points(predictor: Predictor, way: Way, units: StandardUnits, p: Parameters) -> Parameters:
    side, name = predictor.sources[way], predictor.points(way)
    if side.fixed is not None:
        return {}
    about_origin = p[name] - units.origin_of(way)
    if side.basis is not None:
        moved = 0.0 if side.lift is None else np.outer(side.lift, units.origin)
        unwhiten = np.linalg.pinv(side.whitening(predictor.centred(way)))
        about_origin = unwhiten @ (p[predictor.coefficients(way)] - moved)
    standard, free = about_origin / units.points[way], {}
    if way == "column" and predictor.informed:
        return predictor.informed.free_values(name, standard, p)
    if predictor.drifts(way):
        free["drift"] = np.moveaxis(standard - standard.mean(axis=-3, keepdims=True), -3, -1)
        standard = standard.mean(axis=-3)
    if predictor.has_own_centre(way):
        free["centre"] = standard.mean(axis=-2)
    for dim, grouping in predictor.shifted.items() if way == "row" else ():
        members = np.eye(len(grouping.labels))[grouping.codes]
        means = standard.mT @ (members / members.sum(axis=0))
        free[predictor.group_shift(dim)] = means - means.mean(axis=-1, keepdims=True)
    zero_sum = side.free and predictor.centred(way)
    return free | {f"{name}_standard": standard.mT if zero_sum else standard}


def _weights(predictor: Predictor, units: StandardUnits, weights: Floats) -> Parameters:
    weights = weights / units.weights if predictor.scale_is_given else weights
    size = _size(predictor, weights)
    if predictor.weights == "free" and predictor.scale_is_given:
        size = np.where(weights.mean(axis=-2) < 0, -size, size)
    pattern = weights.mT / size[..., None]
    if predictor.weights == "nonnegative":
        logs = np.log(np.maximum(pattern, _INSIDE))
        return _split("weights", logs) | {"weights_level": np.log(size)}
    mean = pattern.mean(axis=-1, keepdims=True)
    deviation = 2 * (pattern - mean) / np.maximum(1 + mean, _INSIDE)
    return {"weights_level": size, "weights_deviation": deviation}


def _size(predictor: Predictor, weights: Floats) -> Floats:
    if predictor.weights == "nonnegative":
        return np.maximum(np.maximum(weights, 0).mean(axis=-2), 1e-300)
    return np.maximum(np.sqrt((weights**2).mean(axis=-2)), 1e-300)


def _split(name: str, values: Floats) -> Parameters:
    level = np.asarray(np.mean(values, axis=-1))
    return {f"{name}_level": level, f"{name}_deviation": values - level[..., None]}
