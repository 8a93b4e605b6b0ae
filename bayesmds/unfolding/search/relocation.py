"""Finding each point's best place with all else held.

Given one side, the other side's points are independent, so one pass over the data scores a
candidate place for every point at once.
"""

from collections.abc import Callable

import numpy as np

from bayesmds.arrays import Floats, Parameters
from bayesmds.unfolding.predictor import SIDES, Way, opposite
from bayesmds.unfolding.search.search_data import SearchData

#: From points (n, dim) to each one's own log density (n,) and, if asked, its gradient (n, dim).
Separable = Callable[[Floats, bool], tuple[Floats, ...]]

_CANDIDATES = 12
_STEPS = 7
_WORTHWHILE = 0.02


def relocated(
    seen: SearchData, parameters: Parameters, rng: np.random.Generator, prior_weight: float
) -> Parameters | None:
    """Move every free point that has a better place; None if none has."""
    moved = parameters
    # Stimuli that compete within lists are not independent.
    for way in SIDES[:1] if seen.predictor.response.relative else SIDES:
        if seen.predictor.sources[way].free:
            moved = relocate_side(seen, moved, way, rng, prior_weight)
            if seen.predictor.drifts(way):
                moved = relocate_side(seen, moved, way, rng, prior_weight, each_slice=True)
    return None if moved is parameters else moved


def relocate_side(
    seen: SearchData,
    parameters: Parameters,
    way: Way,
    rng: np.random.Generator,
    prior_weight: float,
    each_slice: bool = False,
) -> Parameters:
    """Relocate a side's labels, each with all its floating points or `each_slice` apart."""
    predictor = seen.predictor
    name, unit = predictor.points(way), seen.units.points[way]
    standard, cores = seen.standard(way, parameters[name]), seen.cores(way, parameters)
    centre = cores.mean(axis=0) if predictor.has_own_centre(way) else np.zeros(1)
    current, scale = cores, seen.scales[name]
    if each_slice:
        current, scale = standard.reshape(-1, predictor.dims), seen.scales["floating"]
        centre = np.tile(cores, (len(standard), 1))
    about = (standard.reshape(-1, *current.shape) - current).reshape(-1, *current.shape)

    def natural(points: Floats) -> Floats:
        return seen.natural(way, about + points).reshape(standard.shape)

    def density(points: Floats, slopes: bool) -> tuple[Floats, Floats]:
        values, by = seen.likelihood(parameters | {name: natural(points)}, way, slopes)
        pull = prior_weight * (points - centre) / scale**2
        return (
            values.reshape(about.shape[:2]).sum(axis=0)
            - 0.5 * (pull * (points - centre)).sum(axis=1),
            unit * by[name].reshape(about.shape).sum(axis=0) - pull if slopes else pull,
        )

    best = best_places(density, current, seen.cores(opposite(way), parameters), rng)
    return parameters if best is current else parameters | {name: natural(best)}


def best_places(
    density: Separable, current: Floats, landmarks: Floats, rng: np.random.Generator
) -> Floats:
    """Climb from the best of some places near the landmarks, and keep what beats `current`."""
    middle = np.median(landmarks, axis=0)
    spread = max(float(np.median(np.abs(landmarks - middle))) * 1.5, 1e-6)
    places, heights = current, np.full(len(current), -np.inf)
    for number in range(_CANDIDATES):
        near = landmarks[rng.integers(len(landmarks), size=len(current))] - middle
        noise = 0.4 * spread * rng.normal(size=current.shape)
        trial = middle + near * (1.0, 1.7)[number % 2] + noise
        # A place in the point's own basin would only lead back to where it is.
        elsewhere = ((trial - current) ** 2).sum(axis=1) > (0.5 * spread) ** 2
        values = density(trial, False)[0]
        better = (values > heights) & elsewhere
        places = np.where(better[:, None], trial, places)
        heights = np.where(better, values, heights)
    places, heights = _climb_each(density, places, 0.3 * spread)
    better = heights > density(current, False)[0] + _WORTHWHILE
    return np.where(better[:, None], places, current) if better.any() else current


def _climb_each(density: Separable, points: Floats, first_step: float) -> tuple[Floats, Floats]:
    """Gradient ascent in which each point has its own Barzilai–Borwein step."""
    values, slopes = density(points, True)[:2]
    rate = first_step / np.maximum(np.linalg.norm(slopes, axis=1), 1e-12)
    for _ in range(_STEPS):
        step = rate[:, None] * slopes
        reached, new_slopes = density(points + step, True)[:2]
        bend = ((slopes - new_slopes) * step).sum(axis=1)
        secant = np.divide((step**2).sum(axis=1), bend, out=2 * rate, where=bend > 0)
        gained = reached > values
        rate = np.minimum(secant, np.where(gained, 4.0, 0.5) * rate)
        points = points + step * gained[:, None]
        values = np.where(gained, reached, values)
        slopes = np.where(gained[:, None], new_slopes, slopes)
    return points, values
