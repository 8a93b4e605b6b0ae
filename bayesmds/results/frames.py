"""Coordinates, predictions and distances as pandas frames."""

import re
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats, Parameters
from bayesmds.data.labelled import match_labels, read_labelled
from bayesmds.errors import InputError, name_some
from bayesmds.results.problem import PIECE, Problem, distinct_pieces, one_draw, pieces


def require_level(level: float) -> None:
    """Refuse what is not the probability of an interval."""
    if not (isinstance(level, Real) and 0 < float(level) < 1):
        raise InputError(f"`level` must lie between 0 and 1, such as 0.9; it is {level!r}.")


def limits(draws: Floats, level: float) -> Floats:
    """The lower and upper ends of central intervals over the leading axis."""
    require_level(level)
    return np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=0)


def count_draws(draws: Parameters) -> int:
    return len(next(iter(draws.values())))


def coordinates(problem: Problem, parameters: Parameters) -> pd.DataFrame:
    """One row a point. Floating points have a row in each slice, named in a last column."""
    axes = problem.coords["dim"]
    parts = []
    for points in problem.point_sets:
        *slices, labelled_by, _ = problem.dims[points.name]
        labels = problem.coords[labelled_by]
        part = pd.DataFrame(parameters[points.name].reshape(-1, len(axes)), columns=list(axes))
        part.insert(0, "role", points.role)
        part.insert(1, "label", list(labels) * (len(part) // len(labels)))
        if points.variances is not None:
            names = [f"var{axis + 1}" for axis in range(len(axes))]
            part[names] = parameters[points.variances].reshape(-1, len(axes))
        for dim in slices:
            part[dim] = np.repeat(problem.coords[dim], len(labels))
        parts.append(part)
    return pd.concat(parts, ignore_index=True)


def read_points(problem: Problem, source: Any) -> pd.DataFrame:
    """A user's points, indexed by label, with one complete column for each axis of the map."""
    axes = list(problem.coords["dim"])
    points = read_labelled(source, role=problem.point_sets[0].role, numeric=True)
    named = points.rename(columns=lambda name: str(name).lower())
    named = named[[name for name in named if re.fullmatch(r"dim\d+", name)]]
    if set(named) == set(axes):
        points = named[axes]
    elif named.shape[1] or points.shape[1] != len(axes):
        raise InputError(
            f"Each point needs {len(axes)} coordinates, {name_some(axes, quote=False)}, but the "
            f"columns given are {name_some(points.columns)}."
        )
    return match_labels(points.set_axis(axes, axis=1), list(points.index), "points")


def mean_fitted(problem: Problem, parameters: Parameters, draws: Parameters | None) -> Floats:
    """Each row's fitted value, averaged over the posterior if there is one."""
    if draws is None:
        return problem.fitted(parameters)
    cuts, every = distinct_pieces(len(problem.units), count_draws(draws), problem.alike_rows)
    return np.concatenate([problem.fitted(draws, rows).mean(axis=0) for rows in cuts])[every]


def labelled_rows(problem: Problem) -> pd.DataFrame:
    """The rows of every table; where there are several, `judgment` names the table."""
    tables = {kind: table.to_frame() for kind, table in problem.tables.items()}
    frame = pd.concat(tables.values(), ignore_index=True)
    if len(tables) > 1:
        frame.insert(0, "judgment", np.repeat(list(tables), [len(t) for t in tables.values()]))
    numbers = ["value", *(name for table in problem.tables.values() for name in table.numbers)]
    return frame[[*(name for name in frame if name not in numbers), *dict.fromkeys(numbers)]]


def predictions(
    problem: Problem, parameters: Parameters, draws: Parameters | None, level: float
) -> pd.DataFrame:
    frame = labelled_rows(problem)
    if draws is None:
        return frame.assign(fitted=problem.fitted(parameters))
    cuts, every = distinct_pieces(len(frame), count_draws(draws), problem.alike_rows)
    parts = (problem.fitted(draws, rows) for rows in cuts)
    columns = np.hstack([[part.mean(axis=0), *limits(part, level)] for part in parts])[:, every]
    return frame.assign(fitted=columns[0], lower=columns[1], upper=columns[2])


def distances(
    problem: Problem, parameters: Parameters, draws: Parameters | None, level: float
) -> pd.DataFrame:
    require_level(level)
    values, dims = problem.distances(parameters)
    index = pd.MultiIndex.from_product([problem.coords[dim] for dim in dims], names=dims)
    vectors = any(points.kind == "vectors" for points in problem.point_sets)
    name = "utility" if vectors else "distance"
    if draws is None:
        return pd.DataFrame({name: values.ravel()}, index=index).reset_index()
    # Large maps are summarised from evenly spaced draws, to bound the memory taken.
    count = count_draws(draws)
    used = np.linspace(0, count - 1, min(count, max(200, 20 * PIECE // values.size))).astype(int)
    each = np.empty((len(used), values.size), dtype=np.float32)
    for some in pieces(len(used), values.size):
        each[some] = problem.distances(one_draw(draws, used[some]))[0].reshape(-1, values.size)
    ends = [limits(each[:, some].astype(float), level) for some in pieces(values.size, len(used))]
    lower, upper = np.concatenate(ends, axis=1)
    columns = {name: each.mean(axis=0, dtype=float), "lower": lower, "upper": upper}
    return pd.DataFrame(columns, index=index).reset_index()
