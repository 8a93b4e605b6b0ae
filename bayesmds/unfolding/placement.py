"""New labels placed on a fitted map, which stays as it is."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats, Ints, Parameters
from bayesmds.data import checks
from bayesmds.data.table import Data
from bayesmds.errors import InputError
from bayesmds.findings import name_some
from bayesmds.inference.laplace import standard_errors, with_limits
from bayesmds.inference.lbfgs import maximise
from bayesmds.unfolding.point_sources import PointSource
from bayesmds.unfolding.predictor import SIDES, Predictor, Way, opposite
from bayesmds.unfolding.search.relocation import best_places
from bayesmds.unfolding.search.search_data import PointLikelihood
from bayesmds.unfolding.symmetry import flat
from bayesmds.unfolding.table import ThreeWayTable

NO_COEFFICIENTS = (
    "This map was fitted without attributes or characteristics, so it has no coefficients to place "
    "new labels by. Give their judgments instead."
)

_ROUNDS = 3


def from_judgments(
    table: ThreeWayTable, parameters: Parameters, data: Data, seed: int, level: float | None
) -> pd.DataFrame:
    """Place the labels of one side that the map lacks, with everything fitted held.

    The spread of the fitted points, thresholds and effects is the prior of the new ones. With a
    `level` they get limits, from the curvature of each one's density.
    """
    old = table.predictor
    checks.check_unique(data)
    way = _new_side(old, data)
    role, other = old.roles[way], old.roles[opposite(way)]
    known = data.select(data.observed & np.isin(data.column(other), old.labels[opposite(way)]))
    labels = _new_labels(old, data, way) or data.labels[role]
    known = known.select(np.isin(known.column(role), labels))
    if unjudged := sorted(set(labels) - set(known.column(role))):
        raise InputError(
            f"{data.source} has no judgment that places the {role} {name_some(unjudged)}."
        )
    sources, mixed = {**old.sources, way: PointSource()}, None if way == "row" else old.mixed
    predictor = replace(old, labels={**old.labels, way: labels}, sources=sources, mixed=mixed)
    cells = {each: _positions(predictor, each, known) for each in predictor.roles}
    start = typical(table, parameters, way, np.full(len(labels), -1))
    judged = table.new_judgments(predictor, known, cells, start, way)
    likelihood = PointLikelihood(predictor, table.new_context(known, cells, way), *judged)
    rng = np.random.default_rng(seed)
    points, errors = _best_points(old, parameters, likelihood, start, way, rng)
    placed = coordinates(predictor, way, points)
    return placed if level is None else with_limits(placed, errors, level)


def typical(table: ThreeWayTable, p: Parameters, way: Way, like: Ints) -> Parameters:
    """Parameters for other labels of a side: those of the label `like`, or at −1 the mean."""
    role, found = table.predictor.roles[way], dict(p)
    for name, dims in table.dims.items():
        if role in dims:
            axis = dims.index(role) - len(dims)
            extended = np.concatenate([p[name], p[name].mean(axis=axis, keepdims=True)], axis=axis)
            found[name] = extended.take(like, axis=axis)
    return found


def _new_labels(predictor: Predictor, data: Data, way: Way) -> tuple[str, ...]:
    known = set(predictor.labels[way])
    return tuple(label for label in data.labels[predictor.roles[way]] if label not in known)


def _new_side(predictor: Predictor, data: Data) -> Way:
    """The side with labels that the map lacks; rows if there are none."""
    new = {way: _new_labels(predictor, data, way) for way in SIDES}
    if all(new.values()) and set(new["row"]) != set(new["column"]):
        row, column = (predictor.roles[way] for way in SIDES)
        raise InputError(
            f"{data.source} has both a new {row} ({name_some(new['row'])}) and a new {column} "
            f"({name_some(new['column'])}). Place one set at a time, and check the labels for "
            "misspellings."
        )
    return "column" if new["column"] else "row"


def _positions(predictor: Predictor, way: Way, data: Data) -> Ints:
    role = predictor.roles[way]
    if role not in data.labels:
        if predictor.size(way) > 1:
            raise InputError(f"{data.source} needs a column {role!r}, as the fitted data had.")
        return np.zeros(len(data), dtype=np.intp)
    positions = pd.Index(predictor.labels[way]).get_indexer(data.labels[role])[data.codes[role]]
    checks.refuse(
        data, positions < 0, lambda row: f"the map has no {role} {data.column(role)[row]!r}."
    )
    return positions


def _best_points(
    old: Predictor,
    fitted: Parameters,
    likelihood: PointLikelihood,
    start: Parameters,
    way: Way,
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    """The points, and their standard errors (point, dim)."""
    predictor, name = likelihood.predictor, old.points(way)
    cloud = flat(old, fitted, way)
    centre, spread = cloud.mean(axis=0), np.maximum(cloud.std(axis=0), 1e-12)
    extra = predictor.level(way)
    extra_spread = float(fitted[extra].std()) if extra in fitted else 0.0
    shape = (start[name].size // predictor.dims, predictor.dims)

    def natural(points: Floats) -> Floats:
        return (centre + spread * points).reshape(start[name].shape)

    def evaluate(points: Floats, slopes: bool, extras: Floats) -> tuple[Floats, ...]:
        moved = {extra: start[extra] + extra_spread * extras} if extra in fitted else {}
        values, by = likelihood(start | moved | {name: natural(points)}, way)
        by_extra = extra_spread * by[extra] if moved else 0.0
        return values - 0.5 * (points**2).sum(axis=1), spread * by[name] - points, by_extra - extras

    def density(vector: Floats) -> tuple[float, Floats]:
        points, extras = np.split(vector, [shape[0] * shape[1]])
        values, by_point, by_extra = evaluate(points.reshape(shape), True, extras)
        return values.sum() - 0.5 * extras @ extras, np.append(by_point, by_extra)

    landmarks = (flat(old, fitted, opposite(way)) - centre) / spread
    points, extras = np.zeros(shape), np.zeros(predictor.size(way))
    for _ in range(1 if predictor.vector else _ROUNDS):
        if not predictor.vector:
            points = best_places(partial(evaluate, extras=extras), points, landmarks, rng)
        blocks = [slice(points.size), slice(points.size, None)]
        vector = maximise(density, np.append(points, extras), blocks, 1000, 1e-8).vector
        points, extras = vector[: points.size].reshape(shape), vector[points.size :]

    def slopes(own: Floats) -> Floats:
        _, by_point, by_extra = evaluate(own[:, :-1], True, own[: len(extras), -1])
        return np.column_stack([by_point, np.resize(by_extra, len(own))])

    best = np.column_stack([points, np.resize(extras, len(points))])
    return natural(points), spread * standard_errors(slopes, best)[:, :-1]


def coordinates(predictor: Predictor, way: Way, points: Floats) -> pd.DataFrame:
    """The points of a side as rows of `Fit.coordinates`."""
    labels = predictor.labels[way]
    table = pd.DataFrame(points.reshape(-1, predictor.dims), columns=list(predictor.coords["dim"]))
    table.insert(0, "role", predictor.roles[way])
    table.insert(1, "label", list(labels) * (len(table) // len(labels)))
    if points.ndim == 3:
        table[predictor.roles["slice"]] = np.repeat(predictor.labels["slice"], len(labels))
    return table
