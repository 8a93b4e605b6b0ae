"""Using a fitted map: new labels placed on it, and what a moved or new stimulus would get."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats, Ints, Parameters
from bayesmds.core.draws import limits, one_draw, pieces
from bayesmds.data import checks
from bayesmds.data.table import Data
from bayesmds.errors import InputError, name_some
from bayesmds.inference.laplace import standard_errors, with_limits
from bayesmds.inference.lbfgs import maximise
from bayesmds.reading.side_tables import match_labels, read_labelled
from bayesmds.unfolding.point_sources import PointSource, combine, recode_variables
from bayesmds.unfolding.predictor import SIDES, Predictor, Way, opposite
from bayesmds.unfolding.search.likelihood import PointLikelihood
from bayesmds.unfolding.search.relocation import best_places
from bayesmds.unfolding.symmetry import flat
from bayesmds.unfolding.table import BoundTable

_ROUNDS = 3
_MOST_DRAWS, _MOST_JUDGES = 1000, 400


def from_judgments(
    problem: BoundTable, parameters: Parameters, data: Data, seed: int, level: float | None
) -> pd.DataFrame:
    """Place the labels of one side that the map lacks, with everything fitted held.

    The spread of the fitted points, thresholds and effects is the prior of the new ones. With a
    `level` they get limits, from the curvature of each one's density.
    """
    old = problem.predictor
    checks.check_unique(data)
    way = _new_side(old, data)
    role, other = old.roles[way], old.roles[opposite(way)]
    known = data.select(data.observed & np.isin(data.column(other), old.labels[opposite(way)]))
    labels = tuple(label for label in data.labels[role] if label not in old.labels[way])
    labels = labels or data.labels[role]
    known = known.select(np.isin(known.column(role), labels))
    if unjudged := sorted(set(labels) - set(known.column(role))):
        raise InputError(
            f"{data.source} has no judgment that places the {role} {name_some(unjudged)}."
        )
    predictor = replace(
        old, labels={**old.labels, way: labels}, sources={**old.sources, way: PointSource()}
    )
    if way == "row":
        predictor = replace(predictor, mixed=None)
    cells = {each: _positions(predictor, each, known) for each in predictor.roles}
    start = typical(problem, parameters, way, np.full(len(labels), -1))
    judged = problem.new_judgments(predictor, known, cells, start, way)
    likelihood = PointLikelihood(predictor, problem.new_context(known, cells, way), *judged)
    rng = np.random.default_rng(seed)
    points, errors = _best_points(old, parameters, likelihood, start, way, rng)
    table = _coordinates(predictor, way, points)
    return table if level is None else with_limits(table, errors, level)


def from_attributes(problem: BoundTable, parameters: Parameters, source: Any) -> pd.DataFrame:
    """Place labels by the coefficients of whichever side has these variables."""
    predictor, model = problem.predictor, problem.model
    linear = [way for way in SIDES[::-1] if predictor.sources[way].basis is not None]
    if not linear:
        raise InputError(
            "This map was fitted without attributes or characteristics, so it has no coefficients "
            "to place new labels by. Give their judgments instead."
        )
    for way in linear:
        side, fitted = predictor.sources[way], model._variables(way)
        if fitted.index.nlevels > 1 and way != linear[-1]:
            continue
        table = read_labelled(source, levels=fitted.index.nlevels)
        if set(fitted.columns) <= set(table.columns) or way == linear[-1]:
            break
    labels = tuple(table.index.unique(0))
    keys: Any = labels
    if table.index.nlevels > 1:
        keys = [(label, at) for at in predictor.labels["slice"] for label in labels]
    if lacking := [name for name in fitted.columns if name not in table.columns]:
        raise InputError(
            f"{table.attrs['source']} lacks the fitted variables {name_some(lacking)}."
        )
    table = match_labels(table[list(fitted.columns)], keys, "new attributes")
    basis = recode_variables(table, side).reshape(-1, len(labels), len(side.variables))
    points = combine(basis, parameters[predictor.coefficients(way)])
    predictor = replace(predictor, labels={**predictor.labels, way: labels})
    return _coordinates(
        predictor, way, points if predictor.floating and way == "row" else points[0]
    )


def what_if(
    problem: BoundTable,
    parameters: Parameters,
    draws: Parameters | None,
    points: pd.DataFrame,
    level: float,
) -> pd.DataFrame:
    """Each label's mean fitted value in each slice, where it is now and where it is put."""
    predictor, places = problem.predictor, points.to_numpy(dtype=float)
    like = pd.Index(predictor.labels["column"]).get_indexer(points.index)
    rows = np.arange(predictor.size("row"))
    if draws is not None:
        count = len(draws[predictor.points("column")])
        parameters = one_draw(draws, np.linspace(0, count - 1, min(count, _MOST_DRAWS)).astype(int))
    after = _mean_response(problem, parameters, like, places, rows)
    before = np.where(
        like[:, None] >= 0, _mean_response(problem, parameters, like, None, rows), np.nan
    )
    roles = predictor.roles["column"], predictor.roles["slice"]
    index = pd.MultiIndex.from_product([points.index, predictor.labels["slice"]], names=roles)
    each = {"baseline": before, "fitted": after, "change": after - before}
    each = {name: values.reshape(-1, len(index)) for name, values in each.items()}
    table = pd.DataFrame({name: values.mean(axis=0) for name, values in each.items()}, index=index)
    if draws is not None:
        table["lower"], table["upper"] = limits(each["fitted"], level)
        table["change_lower"], table["change_upper"] = limits(each["change"], level)
    return table.reset_index().drop(columns=set(roles) - set(problem.data.labels))


def appeal(problem: BoundTable, parameters: Parameters, points: Floats) -> Floats:
    """The mean fitted value of a new stimulus at each point, over a sample of many rows."""
    count = problem.predictor.size("row")
    rows = np.arange(0, count, -(-count // _MOST_JUDGES))
    return _mean_response(problem, parameters, np.full(len(points), -1), points, rows).mean(axis=-1)


def _mean_response(
    problem: BoundTable,
    parameters: Parameters,
    like: Ints,
    points: Floats | None,
    rows: Ints,
    centred: bool = True,
) -> Floats:
    """(..., labels, slices): the mean over rows, for columns `like` fitted ones, at `points`.

    Utilities are `centred` on that of the average fitted column.
    """
    predictor, name = problem.predictor, problem.predictor.points("column")
    p = typical(problem, parameters, "column", like)
    if points is not None:
        p[name] = np.broadcast_to(points, p[name].shape)
    leading, slices = p[name].shape[:-2], predictor.size("slice")
    means, changed = np.empty((*leading, len(like) * slices)), problem.with_columns(len(like))
    for some in pieces(means.shape[-1], int(np.prod(leading)) * len(rows) * predictor.dims):
        column, at = np.divmod(np.repeat(np.arange(some.start, some.stop), len(rows)), slices)
        cells: dict[Way, Ints] = {"slice": at, "row": np.resize(rows, len(at)), "column": column}
        means[..., some] = changed.expected(p, cells).reshape(*leading, -1, len(rows)).mean(axis=-1)
    means = means.reshape(*leading, len(like), slices)
    if predictor.response.relative and centred:
        every = np.arange(predictor.size("column"))
        means -= _mean_response(problem, parameters, every, None, rows, False).mean(-2)[
            ..., None, :
        ]
    return means


def typical(problem: BoundTable, p: Parameters, way: Way, like: Ints) -> Parameters:
    """Parameters for other labels of a side: those of the label `like`, or at −1 the mean."""
    role, found = problem.predictor.roles[way], dict(p)
    for name, dims in problem.dims.items():
        if role in dims:
            axis = dims.index(role) - len(dims)
            extended = np.concatenate([p[name], p[name].mean(axis=axis, keepdims=True)], axis=axis)
            found[name] = extended.take(like, axis=axis)
    return found


def _new_side(predictor: Predictor, data: Data) -> Way:
    """The side with labels that the map lacks; rows if there are none."""
    new = {
        way: [
            label
            for label in data.labels[predictor.roles[way]]
            if label not in predictor.labels[way]
        ]
        for way in SIDES
    }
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
    # At most one additive term belongs to a side: its threshold or its effect.
    extra = predictor.threshold if predictor.threshold_by == way else predictor.effect(way)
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


def _coordinates(predictor: Predictor, way: Way, points: Floats) -> pd.DataFrame:
    labels = predictor.labels[way]
    table = pd.DataFrame(points.reshape(-1, predictor.dims), columns=list(predictor.coords["dim"]))
    table.insert(0, "role", predictor.roles[way])
    table.insert(1, "label", list(labels) * (len(table) // len(labels)))
    if points.ndim == 3:
        table[predictor.roles["slice"]] = np.repeat(predictor.labels["slice"], len(labels))
    return table
