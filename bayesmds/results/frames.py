"""Coordinates, predictions and distances as pandas frames."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats, Ints, Parameters
from bayesmds.core.draws import (
    PIECE,
    count_draws,
    distinct_pieces,
    one_draw,
    pieces,
    require_level,
)
from bayesmds.core.problem import Problem
from bayesmds.core.record import Record
from bayesmds.data.gaps import with_absent_cells
from bayesmds.errors import InputError
from bayesmds.findings import name_some
from bayesmds.inference.jobs import in_threads
from bayesmds.reading.side_tables import match_labels, read_labelled
from bayesmds.results import market_points

_SPARE_ROWS = 16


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
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=["role", "label"])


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


def predictions(record: Record, level: float, missing: bool = False) -> pd.DataFrame:
    """The rows with their fitted values, or with `missing` the cells that have no judgment."""
    require_level(level)
    problem = record.problem
    if missing:
        record.require_predictor("Predicting new cells")
        problem = problem.rebound({kind: with_absent_cells(t) for kind, t in record.data.items()})
    rows = problem.labelled_rows()
    frame = estimated(record, rows, "fitted", problem.fitted, level, problem.alike_rows)
    return frame[frame["value"].isna()].reset_index(drop=True) if missing else frame


def segments(record: Record) -> pd.DataFrame | None:
    return record.problem.segments(record.parameters, record.draws)


def utilities(record: Record, level: float) -> pd.DataFrame:
    """Each judge's utility for each stimulus. A judge's utilities average 0."""
    require_level(level)
    if not record.problem.in_lists or (panel := record.problem.panel()) is None:
        raise InputError("Utilities are for rankings and best–worst choices. Use `predict`.")
    stimuli = np.arange(len(panel.labels))
    judge, stimulus = np.divmod(np.arange(len(panel.subjects) * len(stimuli)), len(stimuli))
    codes = panel.subjects[judge], panel.situations[judge], stimulus
    [table] = record.data.values()
    frame = pd.DataFrame()
    for role, own in zip(panel.roles, codes, strict=True):
        if role in table.labels:
            frame[role] = np.array(table.labels[role], dtype=object)[own]

    def evaluate(parameters: Parameters, rows: Any) -> Floats:
        judges, which = np.unique(judge[rows], return_inverse=True)
        values = panel.expected(parameters, judges, stimuli, {})
        values = (values - values.mean(axis=-1, keepdims=True))[:, which, stimulus[rows]]
        return values[0] if record.draws is None else values

    return estimated(record, frame, "utility", evaluate, level)


def estimated(
    record: Record,
    frame: pd.DataFrame,
    name: str,
    evaluate: Callable[[Parameters, Any], Floats],
    level: float,
    alike: Ints | None = None,
    draws: Parameters | None = None,
) -> pd.DataFrame:
    """A frame with a figure for each row and, from the posterior or other `draws`, its limits."""
    if (draws := draws or record.draws) is None:
        return frame.assign(**{name: evaluate(record.parameters, slice(None))})
    cuts, every = distinct_pieces(len(frame), count_draws(draws), alike)

    def summary(rows: Any) -> list[Floats]:
        part = evaluate(draws, rows)
        # Sorting whole rows with vector instructions is quicker than selecting from columns.
        ordered = np.array(part.T, order="C")
        ordered.sort()
        return [part.mean(axis=0), *_limits_of_sorted(ordered.T, len(part), level)]

    columns = np.hstack(in_threads(summary, cuts))[:, every]
    return frame.assign(**{name: columns[0]}, lower=columns[1], upper=columns[2])


def distances(record: Record, level: float) -> pd.DataFrame:
    require_level(level)
    record.require_map("Distances")
    problem, draws = record.problem, market_points.draws_of(record)
    values, dims = problem.distances(record.parameters)
    index = pd.MultiIndex.from_product([problem.coords[dim] for dim in dims], names=dims)
    vectors = any(points.kind == "vectors" for points in problem.point_sets)
    name = "utility" if vectors else "distance"
    if draws is None:
        return pd.DataFrame({name: values.ravel()}, index=index).reset_index()
    # Large maps are summarised from evenly spaced draws, to bound the memory taken.
    count = count_draws(draws)
    used = np.linspace(0, count - 1, min(count, max(200, 20 * PIECE // values.size))).astype(int)
    parts = (one_draw(draws, used[some]) for some in pieces(len(used), values.size))
    each = (row for part in parts for row in problem.distances(part)[0].reshape(-1, values.size))
    summary = _running_summary(each, len(used), values.size, level)
    columns = dict(zip((name, "lower", "upper"), summary, strict=True))
    return pd.DataFrame(columns, index=index).reset_index()


def _running_summary(rows: Iterable[Floats], count: int, size: int, level: float) -> list[Floats]:
    """The mean and the `limits` of so many rows, of which only each column's tails are kept."""
    tail = int((count - 1) * (1 - level) / 2) + 2
    room = min(count, max(2 * tail + _SPARE_ROWS, 10 * PIECE // size))
    kept, total, filled = np.empty((room, size), np.float32), np.zeros(size), 0

    def in_order() -> Iterator[np.ndarray]:
        for some in pieces(size, room):
            (part := kept[:filled, some]).sort(axis=0)
            yield part

    for row in rows:
        if filled == room:
            for part in in_order():
                part[tail : 2 * tail] = part[-tail:]
            filled = 2 * tail
        kept[filled], filled = row, filled + 1
        total += row
    ends = np.hstack([_limits_of_sorted(part, count, level) for part in in_order()])
    return [total / count, *ends]


def _limits_of_sorted(ordered: Floats, count: int, level: float) -> Floats:
    """The `limits` of so many draws, from their sorted columns, whose middles may be left out."""
    outer, fraction = divmod((count - 1) * (1 - level) / 2, 1)
    inner = min(int(outer) + 1, count - 1)
    far, near = (ordered[[at, -1 - at]].astype(float) for at in (int(outer), inner))
    return np.where(np.isnan(ordered[-1]), np.nan, far + fraction * (near - far))
