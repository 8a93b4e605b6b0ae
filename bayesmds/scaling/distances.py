"""Weighted Euclidean distances of listed pairs, and their slopes, as compiled loops."""

import math
from typing import Any

import numpy as np

from bayesmds.arrays import Floats, Ints, Tensor
from bayesmds.engine.kernels import Kernel, compiled_loop

#: The rows of `places`, which is (3, pairs).
SUBJECT, FIRST, SECOND = range(3)
# Very alike objects often come to lie on one spot, where a distance has a corner that stalls an
# optimiser. So this share of the map's variance is added to each squared distance.
_SOFTNESS = 1e-6


@compiled_loop
def _deviations(points: Floats) -> tuple[Floats, Floats]:
    """The centred points, and their variance on each dimension."""
    count, dims = points.shape
    gaps, variances = np.empty((count, dims)), np.zeros(dims)
    for t in range(dims):
        mean = points[:, t].sum() / count
        for i in range(count):
            gaps[i, t] = points[i, t] - mean
            variances[t] += gaps[i, t] ** 2 / count
    return gaps, variances


@compiled_loop
def _forward(
    points: Floats, weights: Floats, places: Ints, softness: float, distances: Floats
) -> None:
    for draw in range(len(points)):
        floors = softness * _deviations(points[draw])[1]
        for n in range(places.shape[1]):
            s, i, j, total = places[SUBJECT, n], places[FIRST, n], places[SECOND, n], 0.0
            for t in range(points.shape[2]):
                gap = points[draw, i, t] - points[draw, j, t]
                total += weights[draw, s, t] * (gap * gap + floors[t])
            distances[draw, n] = math.sqrt(total)


@compiled_loop
def _backward(
    points: Floats,
    weights: Floats,
    places: Ints,
    distances: Floats,
    slopes: Floats,
    by_points: Floats,
    by_weights: Floats,
) -> None:
    count, dims = points.shape[1:]
    by_points[:], by_weights[:] = 0.0, 0.0
    for draw in range(len(points)):
        gaps, variances = _deviations(points[draw])
        outward = np.zeros(dims)
        for n in range(places.shape[1]):
            s, i, j = places[SUBJECT, n], places[FIRST, n], places[SECOND, n]
            pull = slopes[draw, n] / distances[draw, n]
            for t in range(dims):
                gap, weighted = gaps[i, t] - gaps[j, t], pull * weights[draw, s, t]
                by_points[draw, i, t] += weighted * gap
                by_points[draw, j, t] -= weighted * gap
                by_weights[draw, s, t] += 0.5 * pull * (gap * gap + _SOFTNESS * variances[t])
                outward[t] += weighted
        for i in range(count):
            for t in range(dims):
                by_points[draw, i, t] += _SOFTNESS * outward[t] * gaps[i, t] / count


def _shapes(points: Tensor, weights: Tensor, places: Tensor) -> list[Any]:
    return [(points.shape[0], places.shape[1])]


def _slope_shapes(points: Tensor, weights: Tensor, *_: Tensor) -> list[Any]:
    return [[array.shape[axis] for axis in range(3)] for array in (points, weights)]


def _pullback(inputs: list[Tensor], outputs: list[Tensor], slopes: Tensor) -> list[Tensor]:
    return SLOPES(*inputs, outputs[0], slopes)


#: (draws, pairs) from points (draws, object, dim), weights (draws, subject, dim) and `places`.
SOFTENED = Kernel(_forward, _shapes, _pullback, 2, (_SOFTNESS,))
#: The slopes by the points and the weights, from the same, the distances, and the slopes by those.
SLOPES = Kernel(_backward, _slope_shapes)
_EXACT = Kernel(_forward, _shapes, constants=(0.0,))


def distances_of(points: Floats, weights: Floats, places: Ints, softened: bool = False) -> Floats:
    """(..., pairs), for points with any leading axes of draws."""
    leading = points.shape[:-2]
    weights = np.broadcast_to(weights, leading + weights.shape[-2:])
    flat = (array.reshape(-1, *array.shape[-2:]) for array in (points, weights))
    [distances] = (SOFTENED if softened else _EXACT)(*flat, places)
    return distances.reshape(*leading, places.shape[1])
