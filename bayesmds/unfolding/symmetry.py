"""Changes of parameters that leave every fitted value alone, and the forms they lead to.

Every function accepts leading axes of draws. Matrices and factors have the same leading axes.
"""

from typing import Any

import numpy as np

from bayesmds.arrays import Floats, Parameters
from bayesmds.inference.alignment import (
    best_rotation,
    best_signed_permutation,
    centred,
    conventional_signs,
    principal_axes,
)
from bayesmds.unfolding.predictor import CENTRES, SIDES, VECTOR_LEVEL, Predictor, Way, opposite

# A dimension with a smaller share of the sum of squares has collapsed, and is not blown up.
_COLLAPSED = 1e-12


def normalise(predictor: Predictor, p: Parameters) -> Parameters:
    """The source's form, with the most important dimension first and conventional signs."""
    p = _standardised(predictor, p)
    if predictor.external:
        return _with_weight_signs(predictor, p, np.ones(predictor.dims))
    if predictor.turns_freely:
        columns = flat(predictor, p, "column")
        p = turned(predictor, p, principal_axes(columns if predictor.vector else centred(columns)))
    elif predictor.fits_weights:
        p = _with_weight_signs(predictor, p, np.ones(predictor.dims))
        # A form puts each dimension's size either in its weights or in its points.
        spread = sum(squares(predictor, p, way, predictor.each_set) for way in SIDES)
        order = np.argsort(-np.abs(p["weights"]).mean(axis=0) * spread, kind="stable")
        p = turned(predictor, p, np.eye(predictor.dims)[:, order])
    return turned(predictor, p, np.diag(conventional_signs(flat(predictor, p, "column"))))


def align(predictor: Predictor, draws: Parameters, reference: Parameters) -> Parameters:
    """Put each draw in the source's form, and turn it as near the reference as it may go."""
    draws = _standardised(predictor, draws)
    if not predictor.external:
        # Vectors and stimuli can be reflected apart under free weights, so only stimuli count.
        ways = SIDES[1:] if predictor.vector else SIDES
        points, target = (
            np.concatenate([flat(predictor, p, way) for way in ways], axis=-2)
            for p in (draws, reference)
        )
        if "weights" in predictor.held:
            # Held weights say which axis is which.
            signs = np.where((points * target).sum(axis=-2) < 0, -1.0, 1.0)
            matrix = signs[..., None] * np.eye(predictor.dims)
        else:
            best = best_rotation if predictor.turns_freely else best_signed_permutation
            matrix = best(points, target)
        draws = turned(predictor, draws, matrix)
    return _with_weight_signs(predictor, draws, reference.get("weights", np.ones(1)))


def turned(predictor: Predictor, p: Parameters, matrix: Floats) -> Parameters:
    """Both sets as `points @ matrix`. With weights, the matrix may only reorder and reflect."""
    p = _mapped(predictor, _mapped(predictor, p, "row", matrix), "column", matrix)
    return p | {"weights": p["weights"] @ np.abs(matrix)} if predictor.weighted else p


def turned_back(predictor: Predictor, p: Parameters) -> Parameters:
    """Undo `orient` on an external analysis, so that its estimates suit what the model holds."""
    sources = predictor.sources.items()
    held = {predictor.points(way): side.fixed for way, side in sources if side.fixed is not None}
    name, values = next(iter((held | predictor.held).items()), ("", np.empty(0)))
    moving = [*map(predictor.points, SIDES), *(["weights"] if predictor.weighted else [])]
    if name not in moving or any(np.shape(p.get(n, 0)) != predictor.shape(n) for n in moving):
        return p
    back = turned(predictor, p, best_signed_permutation(p[name], values))
    return back if np.allclose(back[name], values, atol=0) else p


def rescaled(predictor: Predictor, p: Parameters, rows: Floats, columns: Floats) -> Parameters:
    """Multiply each set's dimensions by factors, and divide the weights by both."""
    identity = np.eye(predictor.dims)
    p = _mapped(predictor, p, "row", rows[..., None] * identity)
    p = _mapped(predictor, p, "column", columns[..., None] * identity)
    if predictor.weighted:
        p["weights"] = p["weights"] / (rows * columns)[..., None, :]
    return p


def recentred(predictor: Predictor, p: Parameters, on_columns: bool = False) -> Parameters:
    """Move the origin to the centroid where it is free, and make each effect sum to zero.

    `on_columns` is the graph's form, whose origin is the centroid of the columns that were judged.
    """
    counted: dict[Way, Any] = dict.fromkeys(predictor.roles, slice(None))
    if on_columns and predictor.informed:
        counted["column"] = predictor.informed.judged

    def points(way: Way) -> Floats:
        return flat(predictor, p, way)[..., counted[way], :]

    def mean_effect(way: Way) -> Floats:
        return p[predictor.effect(way)][..., counted[way]].mean(axis=-1, keepdims=True)

    if predictor.dims and not predictor.vector and predictor.origin_is_free("column"):
        ways = SIDES[1:] if on_columns or predictor.mixed is not None else SIDES
        centre = np.concatenate([points(way) for way in ways], axis=-2).mean(axis=-2)
        p = _moved(predictor, _moved(predictor, p, "row", -centre), "column", -centre)
    for way in SIDES if predictor.vector else ():
        if predictor.origin_is_free(way):
            centre, other = _mean(predictor, way, points(way)), opposite(way)
            lost = (p[predictor.points(other)] * centre[..., None, :]).sum(axis=-1)
            p = _moved(predictor, p, way, -centre)
            if other in predictor.effects:
                p[predictor.effect(other)] = p[predictor.effect(other)] + predictor.direction * lost
            elif not predictor.response.relative:
                p[predictor.threshold] = p[predictor.threshold] - lost
    for way in predictor.effects if predictor.response.relative else ():
        p = p | {predictor.effect(way): p[predictor.effect(way)] - mean_effect(way)}
    for way in predictor.effects if predictor.threshold_by and not predictor.sigma_by else ():
        mean = mean_effect(way)
        level = predictor.direction * (mean if predictor.threshold_way else mean[..., 0])
        p = p | {
            predictor.effect(way): p[predictor.effect(way)] - mean,
            predictor.threshold: p[predictor.threshold] + predictor.threshold_sign * level,
        }
    return p


def settle_sigma(predictor: Predictor, p: Parameters, first: bool) -> Parameters:
    """Make the first σ, or else their geometric mean, 1; likewise the stretches' mean."""
    p = dict(p)
    if predictor.stretch:
        size = np.exp(np.log(p["stretch"]).mean(axis=-1))
        name = predictor.coefficients("row")
        p["stretch"], p[name] = _times(p["stretch"], 1 / size), _times(p[name], size)
    if predictor.sigma_by is None or predictor.sigma_has_level:
        return p
    size = p["sigma"][..., 0] if first else np.exp(np.log(p["sigma"]).mean(axis=-1))
    for name in {"sigma", predictor.threshold, "weights"} & p.keys():
        p[name] = _times(p[name], 1 / size)
    if not predictor.fits_weights:
        # This also undoes the change in any held weights.
        factors = np.multiply.outer(size**-0.5, np.ones(predictor.dims))
        p = rescaled(predictor, p, factors, factors)
    return p


def flat(predictor: Predictor, p: Parameters, way: Way) -> Floats:
    """(..., points, dim): a side's points, with those of all slices together.

    The vectors of a mixed map are left out.
    """
    leading = p[predictor.points("column")].shape[:-2]
    points = p[predictor.points(way)].reshape(*leading, -1, predictor.dims)
    if way == "row" and predictor.mixed is not None:
        return points[..., ~predictor.mixed, :]
    return points


def squares(predictor: Predictor, p: Parameters, way: Way, about_centroid: bool = False) -> Floats:
    """(..., dim): a side's sums of squares, kept above zero."""
    points = flat(predictor, p, way)
    sums = ((centred(points) if about_centroid else points) ** 2).sum(axis=-2)
    return np.maximum(sums, _COLLAPSED * sums.max(axis=-1, keepdims=True) + 1e-100)


def _mean(predictor: Predictor, way: Way, points: Floats) -> Floats:
    weighted = way == "row" and predictor.emphasis is not None
    return predictor.shares(way) @ points if weighted else points.mean(axis=-2)


def _standardised(predictor: Predictor, p: Parameters) -> Parameters:
    """Fix origin and scale, leaving only rotations and reflections."""
    p = recentred(predictor, settle_sigma(predictor, p, first=predictor.sigma_by == "slice"))
    if predictor.scale_is_given:
        return p
    rows, columns = (squares(predictor, p, way, predictor.each_set) for way in SIDES)
    if "weights" in predictor.held:
        if predictor.vector and not predictor.external:
            return rescaled(predictor, p, columns**0.5, columns**-0.5)
        return p
    if predictor.weighted and predictor.size_rule == "mean weights":
        size = p["weights"].mean(axis=-2)
        factor = (rows / predictor.size("row")) ** -0.5 if predictor.vector else np.sqrt(size)
        return rescaled(predictor, p, factor, size / factor)
    if predictor.weighted and predictor.vector:
        factors = [
            sums**-0.5 if predictor.sources[way].fixed is None else np.ones_like(sums)
            for way, sums in zip(SIDES, (rows, columns), strict=True)
        ]
        return rescaled(predictor, p, *factors)
    if predictor.weighted:
        factor = ((rows + columns) / (2 if predictor.each_set else 1)) ** -0.5
        return rescaled(predictor, p, factor, factor)
    if predictor.vector and not predictor.external:
        # Any invertible map of the vectors can be undone on the stimuli: make them uncorrelated.
        vectors = flat(predictor, p, "row")
        if predictor.emphasis is not None:
            vectors = vectors * np.sqrt(predictor.emphasis / predictor.emphasis.mean())[:, None]
        sizes, axes = np.linalg.eigh(vectors.mT @ vectors / vectors.shape[-2])
        roots = np.sqrt(np.maximum(sizes, _COLLAPSED * sizes[..., -1:] + 1e-100))[..., None, :]
        p = _mapped(predictor, p, "row", (axes / roots) @ axes.mT)
        return _mapped(predictor, p, "column", (axes * roots) @ axes.mT)
    return p


def _with_weight_signs(predictor: Predictor, p: Parameters, like: Floats) -> Parameters:
    """Reflect free weights together with one set of a vector model, to agree with `like`."""
    free = predictor.weights == "free" and predictor.fits_weights
    if not (predictor.vector and free) or predictor.scale_is_given:
        return p
    signs = np.where((p["weights"] * like).sum(axis=-2) < 0, -1.0, 1.0)
    on_rows = predictor.sources["row"].fixed is None
    return rescaled(predictor, p, *((signs, signs**2) if on_rows else (signs**2, signs)))


def _mapped(predictor: Predictor, p: Parameters, way: Way, matrix: Floats) -> Parameters:
    p, leading = dict(p), p[predictor.points("column")].shape[:-2]
    for name in {predictor.coefficients(way), *_places(predictor, way)} & p.keys():
        p[name] = (p[name].reshape(*leading, -1, predictor.dims) @ matrix).reshape(p[name].shape)
    return p


def _moved(predictor: Predictor, p: Parameters, way: Way, shift: Floats) -> Parameters:
    p, lift = dict(p), predictor.sources[way].lift
    amounts: Parameters = dict.fromkeys(_places(predictor, way) & p.keys(), np.ones(1))
    if way == "row" and predictor.mixed is not None:
        # Vectors stay, and their levels make up for the same shift of the columns.
        amounts[predictor.points(way)] = (~predictor.mixed).astype(float)
        p[VECTOR_LEVEL] = p[VECTOR_LEVEL] + predictor.mixed * predictor.rise(p, shift)
    if lift is not None:
        amounts[predictor.coefficients(way)] = lift
    for name, amount in amounts.items():
        inner = (1,) * (p[name].ndim - shift.ndim)
        p[name] = p[name] + amount[:, None] * shift.reshape(*shift.shape[:-1], *inner, -1)
    return p


def _places(predictor: Predictor, way: Way) -> set[str]:
    """A side's points, and what lies among them and goes where they go."""
    return {predictor.points(way), CENTRES} if way == "row" else {predictor.points(way)}


def _times(array: Floats, factor: Floats) -> Floats:
    """Multiply each draw by its own factor."""
    return array * np.reshape(factor, np.shape(factor) + (1,) * (array.ndim - np.ndim(factor)))
