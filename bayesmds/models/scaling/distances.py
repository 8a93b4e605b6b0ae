"""Weighted Euclidean distances of listed pairs, and their slopes, as compiled loops."""

import math
from typing import Any

import numpy as np

from bayesmds.arrays import Floats, Ints, Tensor
from bayesmds.engine.kernels import Kernel, compiled_loop

#: The rows of `places`, which is (3, pairs).
SUBJECT, FIRST, SECOND = range(3)


@compiled_loop
def _forward(points: Floats, weights: Floats, places: Ints, distances: Floats) -> None:
    for draw in range(len(points)):
        for n in range(places.shape[1]):
            s, i, j, total = places[SUBJECT, n], places[FIRST, n], places[SECOND, n], 0.0
            for t in range(points.shape[2]):
                total += weights[draw, s, t] * (points[draw, i, t] - points[draw, j, t]) ** 2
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
    by_points[:], by_weights[:] = 0.0, 0.0
    for draw in range(len(points)):
        for n in range(places.shape[1]):
            s, i, j = places[SUBJECT, n], places[FIRST, n], places[SECOND, n]
            # Two points that coincide have no direction in which to move apart.
            pull = slopes[draw, n] / distances[draw, n] if distances[draw, n] > 0 else 0.0
            for t in range(points.shape[2]):
                gap = points[draw, i, t] - points[draw, j, t]
                by_points[draw, i, t] += pull * weights[draw, s, t] * gap
                by_points[draw, j, t] -= pull * weights[draw, s, t] * gap
                by_weights[draw, s, t] += 0.5 * pull * gap * gap


def _shapes(points: Tensor, weights: Tensor, places: Tensor) -> list[Any]:
    return [(points.shape[0], places.shape[1])]


def _slope_shapes(points: Tensor, weights: Tensor, *_: Tensor) -> list[Any]:
    return [[array.shape[axis] for axis in range(3)] for array in (points, weights)]


def _pullback(inputs: list[Tensor], outputs: list[Tensor], slopes: Tensor) -> list[Tensor]:
    return SLOPES(*inputs, outputs[0], slopes)


#: (draws, pairs) from points (draws, object, dim), weights (draws, subject, dim) and `places`.
DISTANCES = Kernel(_forward, _shapes, _pullback, 2)
#: The slopes by the points and the weights, from the same, the distances, and the slopes by those.
SLOPES = Kernel(_backward, _slope_shapes)


def distances_of(points: Floats, weights: Floats, places: Ints) -> Floats:
    """(..., pairs), for points with any leading axes of draws."""
    leading = points.shape[:-2]
    weights = np.broadcast_to(weights, leading + weights.shape[-2:])
    flat = (array.reshape(-1, *array.shape[-2:]) for array in (points, weights))
    return DISTANCES(*flat, places)[0].reshape(*leading, places.shape[1])
