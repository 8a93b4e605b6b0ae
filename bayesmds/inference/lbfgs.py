"""Limited-memory BFGS ascent, scaled by each block's curvature.

SciPy's L-BFGS-B spends several times longer on an iteration than a small map's gradient takes,
and cannot be given a scaling.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from bayesmds.arrays import Floats
from bayesmds.engine.kernels import compiled_loop

Density = Callable[[Floats], tuple[float, Floats]]

_MEMORY = 12
# Progress is judged over this many iterations, since single steps stall in curved valleys.
_WINDOW = 10
_RESCALE_EVERY = 200
# At a kink, as city-block distances have, the gradient promises a gain that no step can make.
_AT_A_KINK = 1e-3


@dataclass(frozen=True)
class Optimum:
    """Where an ascent stopped. `converged` is false if it ran out of iterations or failed."""

    vector: Floats
    value: float
    converged: bool
    evaluations: int


# A trial step may overflow, and is then simply shortened.
@np.errstate(over="ignore", invalid="ignore")
def maximise(
    density: Density, vector: Floats, blocks: Sequence[slice], iterations: int, tolerance: float
) -> Optimum:
    """Climb until `_WINDOW` iterations together gain less than `tolerance`."""
    value, gradient = density(vector)
    evaluations = 1
    if not (math.isfinite(value) and np.isfinite(gradient).all()):
        return Optimum(vector, -math.inf, False, evaluations)
    steps, changes = np.zeros((2, _MEMORY, len(vector)))
    step = change = scale = np.zeros(len(vector))
    pairs, checkpoint = 0, value
    for iteration in range(iterations):
        if iteration % _RESCALE_EVERY == 0:
            scale = inverse_curvature(density, vector, gradient, blocks)
            evaluations += len(blocks)
        direction, slope = _direction(gradient, scale, steps, changes, step, change, pairs)
        found, tries = _line_search(density, vector, value, direction, slope)
        evaluations += tries
        if found is None:
            if pairs == 0:
                # No step along the scaled gradient helps: a maximum, if little was promised.
                return Optimum(vector, value, slope < max(tolerance, _AT_A_KINK), evaluations)
            pairs = 0
            continue
        step, change = found[0] - vector, gradient - found[2]
        vector, value, gradient = found
        pairs += 1
        if iteration % _WINDOW == _WINDOW - 1:
            if value - checkpoint < tolerance:
                return Optimum(vector, value, True, evaluations)
            checkpoint = value
    return Optimum(vector, value, False, evaluations)


def inverse_curvature(
    density: Density, vector: Floats, gradient: Floats, blocks: Sequence[slice]
) -> Floats:
    """One over each block's mean curvature, from a difference of gradients along random signs."""
    probe = 1e-4 * np.where(np.sin(np.arange(len(vector)) ** 2.0) < 0, -1.0, 1.0)
    scale = np.ones(len(vector))
    for block in blocks:
        moved = vector.copy()
        moved[block] += probe[block]
        change = gradient[block] - density(moved)[1][block]
        curvature = abs(float(np.mean(change / probe[block])))
        if math.isfinite(curvature):
            scale[block] = 1 / max(curvature, 1e-2)
    return scale


def _line_search(
    density: Density, vector: Floats, value: float, direction: Floats, slope: float
) -> tuple[tuple[Floats, float, Floats] | None, int]:
    """Bracket a step that meets the weak Wolfe conditions, or failing that any that gains."""
    low, high, length = 0.0, math.inf, 1.0
    found = None
    for tries in range(1, 26):
        trial = vector + length * direction
        reached, gradient = density(trial)
        remaining = float(gradient @ direction) if math.isfinite(reached) else math.nan
        if not (reached > value + 1e-4 * length * slope and math.isfinite(remaining)):
            high = length
        else:
            found = trial, reached, gradient
            if remaining <= 0.9 * slope:
                return found, tries
            low = length
        length = 3 * low if high == math.inf else low + (high - low) * (0.5 if low else 0.25)
    return found, tries


@compiled_loop
def _direction(
    gradient: Floats,
    scale: Floats,
    steps: Floats,
    changes: Floats,
    step: Floats,
    change: Floats,
    pairs: int,
) -> tuple[Floats, float]:
    """Store the newest pair in the ring, then apply the two-loop recursion to the gradient."""
    memory, size = steps.shape
    direction = np.empty(size)
    work = np.empty(2 * memory)
    along, norm = 0.0, 0.0
    for i in range(size):
        direction[i] = gradient[i]
        steps[(pairs - 1) % memory, i] = step[i]
        changes[(pairs - 1) % memory, i] = change[i]
        along += step[i] * change[i]
        norm += change[i] * scale[i] * change[i]
    oldest = max(pairs - memory, 0)
    for pair in range(pairs - 1, oldest - 1, -1):
        k = pair % memory
        curvature, projection = 0.0, 0.0
        for i in range(size):
            curvature += steps[k, i] * changes[k, i]
            projection += steps[k, i] * direction[i]
        # A pair without positive curvature would turn the direction downhill.
        work[k] = 1 / curvature if curvature > 0 else 0.0
        work[memory + k] = amount = work[k] * projection
        for i in range(size):
            direction[i] -= amount * changes[k, i]
    factor = along / norm if pairs > 0 and along > 0 else 1.0
    for i in range(size):
        direction[i] *= factor * scale[i]
    for pair in range(oldest, pairs):
        k = pair % memory
        projection = 0.0
        for i in range(size):
            projection += changes[k, i] * direction[i]
        amount = work[memory + k] - work[k] * projection
        for i in range(size):
            direction[i] += amount * steps[k, i]
    slope = 0.0
    for i in range(size):
        slope += gradient[i] * direction[i]
    return direction, slope
