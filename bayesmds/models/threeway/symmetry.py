"""Changes of parameters that leave every fitted value alone, and the forms they lead to.

Every function accepts leading axes of draws. Matrices and factors have the same leading axes.
"""

import numpy as np

from bayesmds.arrays import Floats, Parameters
from bayesmds.inference.alignment import (
    best_rotation,
    best_signed_permutation,
    centred,
    conventional_signs,
    principal_axes,
)
from bayesmds.models.threeway.design import SIDES, Design, Mode, opposite

# A dimension with a smaller share of the sum of squares has collapsed, and is not blown up.
_COLLAPSED = 1e-12


def normalise(design: Design, p: Parameters) -> Parameters:
    """The source's form, with the most important dimension first and conventional signs."""
    p = _standardised(design, p)
    if design.external:
        return _with_weight_signs(design, p, np.ones(design.dims))
    if design.turns_freely:
        columns = flat(design, p, "column")
        p = turned(design, p, principal_axes(columns if design.vector else centred(columns)))
    else:
        p = _with_weight_signs(design, p, np.ones(design.dims))
        order = np.argsort(-np.abs(p["weights"]).mean(axis=0), kind="stable")
        p = turned(design, p, np.eye(design.dims)[:, order])
    return turned(design, p, np.diag(conventional_signs(flat(design, p, "column"))))


def align(design: Design, draws: Parameters, reference: Parameters) -> Parameters:
    """Put each draw in the source's form, and turn it as near the reference as it may go."""
    draws = _standardised(design, draws)
    if not design.external:
        # Vectors and stimuli can be reflected apart under free weights, so only stimuli count.
        modes = SIDES[1:] if design.vector else SIDES
        points, target = (
            np.concatenate([flat(design, p, mode) for mode in modes], axis=-2)
            for p in (draws, reference)
        )
        best = best_rotation if design.turns_freely else best_signed_permutation
        draws = turned(design, draws, best(points, target))
    return _with_weight_signs(design, draws, reference.get("weights", np.ones(1)))


def turned(design: Design, p: Parameters, matrix: Floats) -> Parameters:
    """Both sets as `points @ matrix`. With weights, the matrix may only reorder and reflect."""
    p = _mapped(design, _mapped(design, p, "row", matrix), "column", matrix)
    return p | {"weights": p["weights"] @ np.abs(matrix)} if design.weighted else p


def rescaled(design: Design, p: Parameters, rows: Floats, columns: Floats) -> Parameters:
    """Multiply each set's dimensions by factors, and divide the weights by both."""
    identity = np.eye(design.dims)
    p = _mapped(design, p, "row", rows[..., None] * identity)
    p = _mapped(design, p, "column", columns[..., None] * identity)
    if design.weighted:
        p["weights"] = p["weights"] / (rows * columns)[..., None, :]
    return p


def recentred(design: Design, p: Parameters, on_columns: bool = False) -> Parameters:
    """Move the origin to the centroid where it is free, and make each effect sum to zero."""
    if not design.vector and design.origin_is_free("column"):
        modes = SIDES[1:] if on_columns else SIDES
        centre = np.concatenate([flat(design, p, mode) for mode in modes], axis=-2).mean(axis=-2)
        p = _moved(design, _moved(design, p, "row", -centre), "column", -centre)
    for mode in SIDES if design.vector else ():
        if design.origin_is_free(mode):
            centre, other = flat(design, p, mode).mean(axis=-2), opposite(mode)
            lost = (p[design.points(other)] * centre[..., None, :]).sum(axis=-1)
            p = _moved(design, p, mode, -centre)
            if other in design.effects:
                p[design.effect(other)] = p[design.effect(other)] + lost
            else:
                p[design.threshold] = p[design.threshold] - lost
    for mode in design.effects if design.threshold_by and not design.sigma_by else ():
        mean = p[design.effect(mode)].mean(axis=-1, keepdims=True)
        level = mean if design.threshold_mode else mean[..., 0]
        p = p | {
            design.effect(mode): p[design.effect(mode)] - mean,
            design.threshold: p[design.threshold] + design.threshold_sign * level,
        }
    return p


def settle_sigma(design: Design, p: Parameters, first: bool) -> Parameters:
    """Make the first σ, or else their geometric mean, 1; likewise the stretches' mean."""
    p = dict(p)
    if design.stretch:
        size = np.exp(np.log(p["stretch"]).mean(axis=-1))
        name = design.coefficients("row")
        p["stretch"], p[name] = _times(p["stretch"], 1 / size), _times(p[name], size)
    if design.sigma_by is None or (design.scale_is_given and not design.weighted):
        return p
    size = p["sigma"][..., 0] if first else np.exp(np.log(p["sigma"]).mean(axis=-1))
    for name in {"sigma", design.threshold, "weights"} & p.keys():
        p[name] = _times(p[name], 1 / size)
    if not design.weighted:
        factors = np.multiply.outer(size**-0.5, np.ones(design.dims))
        p = rescaled(design, p, factors, factors)
    return p


def flat(design: Design, p: Parameters, mode: Mode) -> Floats:
    """(..., points, dim): a side's points, with those of all slices together."""
    leading = p[design.points("column")].shape[:-2]
    return p[design.points(mode)].reshape(*leading, -1, design.dims)


def squares(design: Design, p: Parameters, mode: Mode, about_centroid: bool = False) -> Floats:
    """(..., dim): a side's sums of squares, kept above zero."""
    points = flat(design, p, mode)
    sums = ((centred(points) if about_centroid else points) ** 2).sum(axis=-2)
    return np.maximum(sums, _COLLAPSED * sums.max(axis=-1, keepdims=True) + 1e-100)


def _standardised(design: Design, p: Parameters) -> Parameters:
    """Fix origin and scale, leaving only rotations and reflections."""
    p = recentred(design, settle_sigma(design, p, first=design.sigma_by == "slice"))
    if design.scale_is_given:
        return p
    rows, columns = (squares(design, p, mode, design.each_set) for mode in SIDES)
    if design.weighted and design.vector:
        factors = [
            sums**-0.5 if design.sides[mode].fixed is None else np.ones_like(sums)
            for mode, sums in zip(SIDES, (rows, columns), strict=True)
        ]
        return rescaled(design, p, *factors)
    if design.weighted:
        factor = ((rows + columns) / (2 if design.each_set else 1)) ** -0.5
        return rescaled(design, p, factor, factor)
    if design.vector and not design.external:
        # Any invertible map of the vectors can be undone on the stimuli: make them uncorrelated.
        vectors = flat(design, p, "row")
        sizes, axes = np.linalg.eigh(vectors.mT @ vectors / vectors.shape[-2])
        roots = np.sqrt(np.maximum(sizes, _COLLAPSED * sizes[..., -1:] + 1e-100))[..., None, :]
        p = _mapped(design, p, "row", (axes / roots) @ axes.mT)
        return _mapped(design, p, "column", (axes * roots) @ axes.mT)
    return p


def _with_weight_signs(design: Design, p: Parameters, like: Floats) -> Parameters:
    """Reflect free weights together with one set of a vector model, to agree with `like`."""
    if not (design.vector and design.weights == "free") or design.scale_is_given:
        return p
    signs = np.where((p["weights"] * like).sum(axis=-2) < 0, -1.0, 1.0)
    on_rows = design.sides["row"].fixed is None
    return rescaled(design, p, *((signs, signs**2) if on_rows else (signs**2, signs)))


def _mapped(design: Design, p: Parameters, mode: Mode, matrix: Floats) -> Parameters:
    p, leading = dict(p), p[design.points("column")].shape[:-2]
    for name in {design.points(mode), design.coefficients(mode)} & p.keys():
        p[name] = (p[name].reshape(*leading, -1, design.dims) @ matrix).reshape(p[name].shape)
    return p


def _moved(design: Design, p: Parameters, mode: Mode, shift: Floats) -> Parameters:
    p, lift = dict(p), design.sides[mode].lift
    amounts = {design.points(mode): np.ones(1)}
    if lift is not None:
        amounts[design.coefficients(mode)] = lift
    for name, amount in amounts.items():
        inner = (1,) * (p[name].ndim - shift.ndim)
        p[name] = p[name] + amount[:, None] * shift.reshape(*shift.shape[:-1], *inner, -1)
    return p


def _times(array: Floats, factor: Floats) -> Floats:
    """Multiply each draw by its own factor."""
    return array * np.reshape(factor, np.shape(factor) + (1,) * (array.ndim - np.ndim(factor)))
