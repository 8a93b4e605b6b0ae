"""Random jumps from a local optimum, each undoing one way in which a map can be stuck."""

from collections.abc import Callable

import numpy as np

from bayesmds.arrays import Flags, Floats, Parameters
from bayesmds.unfolding.predictor import SIDES, VECTOR_LEVEL, opposite
from bayesmds.unfolding.search import starts
from bayesmds.unfolding.search.search_data import SearchData

#: From the stacked rows and columns (n, dim), centred and in standard units, to new ones.
Jump = Callable[[SearchData, Floats, np.random.Generator], Floats]


def jump(seen: SearchData, parameters: Parameters, rng: np.random.Generator) -> Parameters:
    """Apply one of the jumps that suit the model."""
    predictor = seen.predictor
    cores = [seen.cores(way, parameters) for way in SIDES]
    middle = np.zeros(1) if predictor.vector else np.median(cores[1], axis=0)
    moves: list[Jump] = [_shake, _redraw_axis]
    if predictor.weighted:
        moves.append(_turn)
    if not predictor.vector:
        moves += [_follow, _mirror_group, _mirror_group, _mirror_side, _carry_group, _swap_groups]
    move = moves[rng.integers(len(moves))]
    landed = np.split(middle + move(seen, np.concatenate(cores) - middle, rng), [len(cores[0])])
    given = dict(parameters)
    for way, old, new in zip(SIDES, cores, landed, strict=True):
        given.pop(predictor.coefficients(way), None)
        name = predictor.points(way)
        given[name] = parameters[name] + (new - old) * seen.units.points[way]
    if predictor.weighted and rng.random() < 0.3:
        del given["weights"]
    elif predictor.weights == "nonnegative":
        # A weight pressed against zero has no slope left to come back by.
        given["weights"] = given["weights"] + 0.02 * given["weights"].mean(axis=0)
    given.pop(VECTOR_LEVEL, None)
    for name in predictor.response.dims:
        del given[name]
    return starts.complete(seen, given, rng)


def _spread(points: Floats) -> float:
    return 1.5 * float(np.median(np.abs(points)))


def _direction(dims: int, rng: np.random.Generator) -> Floats:
    direction = rng.normal(size=dims)
    return direction / np.linalg.norm(direction)


def _group(points: Floats, seed: Floats, share: float) -> Flags:
    gaps = np.linalg.norm(points - seed, axis=1)
    return gaps <= np.quantile(gaps, share)


def _mirrored(points: Floats, through: Floats, normal: Floats) -> Floats:
    return points - 2 * ((points - through) @ normal)[:, None] * normal


def _shake(seen: SearchData, points: Floats, rng: np.random.Generator) -> Floats:
    """Pull outliers in and add noise."""
    spread = _spread(points)
    noise = rng.uniform(0.3, 0.9) * spread * rng.normal(size=points.shape)
    return 0.8 * np.clip(points, -2.5 * spread, 2.5 * spread) + noise


def _redraw_axis(seen: SearchData, points: Floats, rng: np.random.Generator) -> Floats:
    """Forget one direction of the map."""
    dims = points.shape[1]
    axis = np.eye(dims)[rng.integers(dims)] if seen.predictor.weighted else _direction(dims, rng)
    fresh = 0.5 * _spread(points) * rng.normal(size=len(points))
    return points + np.outer(fresh - points @ axis, axis)


def _turn(seen: SearchData, points: Floats, rng: np.random.Generator) -> Floats:
    """Turn the map against the axes that the weights act on."""
    return points @ np.linalg.qr(rng.normal(size=(points.shape[1],) * 2))[0]


def _follow(seen: SearchData, points: Floats, rng: np.random.Generator) -> Floats:
    """Place one whole side afresh, among the other."""
    sides = dict(zip(SIDES, np.split(points, [seen.predictor.size("row")]), strict=True))
    way = SIDES[rng.integers(2)]
    sides[way] = starts.follow(seen, way, sides[opposite(way)])
    return np.concatenate(list(sides.values()))


def _mirror_group(seen: SearchData, points: Floats, rng: np.random.Generator) -> Floats:
    """Flip a neighbourhood about its own centre."""
    group = _group(points, points[rng.integers(len(points))], rng.uniform(0.1, 0.5))
    flipped = _mirrored(points, points[group].mean(axis=0), _direction(points.shape[1], rng))
    return np.where(group[:, None], flipped, points)


def _mirror_side(seen: SearchData, points: Floats, rng: np.random.Generator) -> Floats:
    """Flip the rows or the columns of a neighbourhood, and leave the others."""
    is_row = np.arange(len(points)) < seen.predictor.size("row")
    group = _group(points, points[rng.integers(len(points))], rng.uniform(0.15, 0.6))
    flipped = _mirrored(points, points[group].mean(axis=0), _direction(points.shape[1], rng))
    return np.where((group & (is_row == rng.integers(2)))[:, None], flipped, points)


def _carry_group(seen: SearchData, points: Floats, rng: np.random.Generator) -> Floats:
    """Carry a small neighbourhood to another part of the map."""
    here, there = points[rng.integers(len(points), size=2)]
    group = _group(points, here, rng.uniform(0.02, 0.2))
    return points + group[:, None] * (1.3 * there - here)


def _swap_groups(seen: SearchData, points: Floats, rng: np.random.Generator) -> Floats:
    """Exchange the places of two small neighbourhoods."""
    here, there = points[rng.integers(len(points), size=2)]
    share = rng.uniform(0.03, 0.2)
    side = _group(points, here, share).astype(float) - _group(points, there, share)
    return points + side[:, None] * (there - here)
