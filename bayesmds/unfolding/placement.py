"""New labels placed on a fitted map, which stays as it is."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats, Ints, Parameters
from bayesmds.core.draws import as_draws, limits
from bayesmds.core.parts import Placing
from bayesmds.data import checks
from bayesmds.data.table import Data
from bayesmds.errors import InputError
from bayesmds.findings import name_some
from bayesmds.inference.lbfgs import maximise
from bayesmds.unfolding import newcomers
from bayesmds.unfolding.point_sources import PointSource
from bayesmds.unfolding.predictor import SIDES, Predictor, Way, opposite
from bayesmds.unfolding.search.relocation import best_places
from bayesmds.unfolding.search.search_data import PointLikelihood
from bayesmds.unfolding.symmetry import flat
from bayesmds.unfolding.table import ThreeWayTable, typical

NO_COEFFICIENTS = (
    "This map was fitted without attributes or characteristics, so it has no coefficients to place "
    "new labels by. Give their judgments instead."
)

_ROUNDS = 3


def from_judgments(table: ThreeWayTable, fit: Placing, data: Data) -> pd.DataFrame:
    """Place the labels of one side that the map lacks, with everything fitted held.

    The spread of the fitted points, thresholds and effects is the prior of the new ones. With a
    posterior they get limits.
    """
    old, (parameters, draws, level, seed) = table.predictor, fit
    checks.check_unique(data)
    way = _new_side(old, data)
    if way == "row":
        # A newcomer is placed as one of the average group.
        old = replace(old, groups={}, levelled=(), emphasis=None)
        table = table.under(old)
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
    best, name = start | _best_points(old, parameters, likelihood, start, way, rng), old.points(way)
    if draws is None:
        p = as_draws(newcomers.with_segments(old, parameters, best, best[name], way))
    else:
        p = newcomers.sampled(table, draws, likelihood, way, best, rng)
        if way == "column":
            # Each draw of the people's points is rough, and would pull a stimulus off its place.
            for own in {name, old.level(way)} & p.keys():
                p[own] += best[own] - p[own].mean(axis=0)
    placed = coordinates(predictor, way, p[name].mean(axis=0))
    for number in range(old.dims if draws else 0):
        ends = limits(p[name][..., number], level).reshape(2, -1)
        placed[[f"lower{number + 1}", f"upper{number + 1}"]] = ends.T
    if not old.intercept:
        return placed
    fitted = draws or as_draws(parameters)
    return placed.join(newcomers.figures(table, predictor, way, fitted, p, level))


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
) -> Parameters:
    """The likeliest points, and any thresholds or effects."""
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

    levels = {extra: start[extra] + extra_spread * extras} if extra in fitted else {}
    return {name: natural(points), **levels}


def coordinates(predictor: Predictor, way: Way, points: Floats) -> pd.DataFrame:
    """The points of a side as rows of `Fit.coordinates`."""
    labels = predictor.labels[way]
    table = pd.DataFrame(points.reshape(-1, predictor.dims), columns=list(predictor.coords["dim"]))
    table.insert(0, "role", predictor.roles[way])
    table.insert(1, "label", list(labels) * (len(table) // len(labels)))
    if points.ndim == 3:
        table[predictor.roles["slice"]] = np.repeat(predictor.labels["slice"], len(labels))
    return table
