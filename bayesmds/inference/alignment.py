"""Geometry for matching configurations. Points are (..., n, dims), with any leading axes."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from bayesmds.arrays import Floats

# A direction with less than this share of the first one's spread is too faint to steer by.
_FAINT = 0.3


def best_rotation(points: Floats, reference: Floats) -> Floats:
    """The orthogonal matrices Q for which `points @ Q` is nearest `reference`."""
    left, _, right = np.linalg.svd(points.mT @ reference)
    return left @ right


def best_signed_permutation(points: Floats, reference: Floats) -> Floats:
    """As `best_rotation`, among the matrices that only reorder and reflect the axes."""
    products = points.mT @ reference
    matrices = np.zeros_like(products)
    for at in np.ndindex(products.shape[:-2]):
        rows, columns = linear_sum_assignment(np.abs(products[at]), maximize=True)
        matrices[at][rows, columns] = np.where(products[at][rows, columns] < 0, -1.0, 1.0)
    return matrices


def principal_axes(points: Floats) -> Floats:
    """The rotation that puts the most spread about the origin on the first axis."""
    return np.linalg.eigh(points.mT @ points)[1][..., ::-1]


def conventional_signs(points: Floats) -> Floats:
    """A sign for each axis that makes its most extreme coordinate positive."""
    extreme = points[np.abs(points).argmax(axis=0), np.arange(points.shape[1])]
    return np.where(extreme < 0, -1.0, 1.0)


def centred(points: Floats) -> Floats:
    """The points with their centroid at the origin."""
    return points - points.mean(axis=-2, keepdims=True)


def shape_gap(points: Floats, reference: Floats) -> float:
    """How two configurations differ apart from place, size and orientation: 0 is not at all."""
    first, second = (
        p / np.maximum(np.linalg.norm(p), 1e-300) for p in map(centred, (points, reference))
    )
    return float(np.linalg.norm(first @ best_rotation(first, second) - second))


def firm_axes(points: Floats) -> tuple[Floats, Floats, Floats]:
    """The centred points' SVD, with a left vector for each axis but the last that is not faint."""
    left, sizes, right = np.linalg.svd(centred(points), full_matrices=False)
    return left[:, : min(int((sizes > _FAINT * sizes[0]).sum()), len(sizes) - 1)], sizes, right


def wavering(draws: Floats, reference: Floats) -> float:
    """How much the reference's firm axes come and go in draws: their lengths' SD over mean."""
    contrasts, draws = firm_axes(reference)[0], centred(draws)
    axes = draws.mT @ contrasts / np.linalg.norm(draws, axis=(1, 2), keepdims=True)
    lengths = np.abs(np.diagonal(np.linalg.qr(axes, mode="r"), axis1=1, axis2=2))
    return float(np.max(lengths.std(axis=0) / lengths.mean(axis=0), initial=0))


def wobble(draws: Floats) -> float:
    """The typical angle, in degrees, by which draws are turned as a whole from their mean."""
    draws = centred(draws)
    turns = np.angle(np.linalg.eigvals(best_rotation(draws, draws.mean(axis=0))))
    return float(np.degrees(np.median(np.abs(turns).max(axis=-1))))
