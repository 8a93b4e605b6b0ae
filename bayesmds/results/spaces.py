"""The points of a map, in the space that all slices share or in one slice's own."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayesmds.arrays import Flags, Floats, Parameters
from bayesmds.core.parts import PointSet
from bayesmds.core.problem import Problem
from bayesmds.core.record import Record
from bayesmds.data import pairs
from bayesmds.errors import InputError
from bayesmds.findings import Option, name_some

# How far apart a label's two points may lie, as a share of the map's radius.
_APART = 0.25


@dataclass(frozen=True)
class Located:
    """Where one set lies. Arrays end in (label, dim), after any leading axis of draws.

    Floating points have `tracks`, with an axis of slices before the labels, and their `points`
    are the means over the slices. `spread` is the things' own standard deviations.
    `reversed` marks anti-ideals. In a track they are NaN, so that no average mixes the kinds,
    and since regressions throw some points far off, the average is then the median.
    """

    labels: tuple[str, ...]
    points: Floats
    tracks: Floats | None = None
    spread: Floats | None = None
    reversed: Flags | None = None


def slice_role(problem: Problem) -> str | None:
    """The role whose labels each have a space of their own, by their weights or by floating."""
    shapes = (problem.dims[points.name] for points in problem.point_sets)
    floating = [dims[0] for dims in shapes if len(dims) > 2]
    weighted = problem.dims.get("weights", ())[:-1]
    return next(iter([*floating, *weighted]), None)


def judged_role(problem: Problem) -> str:
    """The role of the things judged, whether or not they have a map."""
    if problem.point_sets:
        return problem.point_sets[0].role
    return "stimulus" if (panel := problem.panel()) is None else panel.roles[2]


def is_square(problem: Problem) -> bool:
    """Whether the rows and the columns are, by their labels, mostly the same things."""
    if {points.role for points in problem.point_sets} != {"row", "column"}:
        return False
    rows, columns = set(problem.coords["row"]), set(problem.coords["column"])
    # Numbered subjects and numbered products share labels without being the same things.
    numbered = all(label.isdigit() for label in rows & columns)
    return rows == columns or (not numbered and len(rows & columns) > len(rows | columns) / 2)


def find_slice(problem: Problem, label: object) -> int:
    """The position of a slice that a user named."""
    if (role := slice_role(problem)) is None:
        raise InputError(
            "This model has one space for all the data, so no ", Option("slice"), " can be chosen."
        )
    if str(label) not in (labels := problem.coords[role]):
        raise InputError(f"There is no {role} {str(label)!r}. There are {name_some(labels, 12)}.")
    return labels.index(str(label))


def slice_weights(problem: Problem, parameters: Parameters, index: int) -> Floats:
    """(..., dim): how much each dimension counts in one slice."""
    if problem.dims.get("weights") == (slice_role(problem), "dim"):
        return parameters["weights"][..., index, :]
    return np.ones(len(problem.coords["dim"]))


def stretches(weights: Floats, vectors: Flags | bool, stretch: str) -> Floats:
    """What carries points into a slice's space (Jedidi and DeSarbo 1991, equations 4 to 6).

    "both" sets take the root of each weight, and vectors its sign; or the "vectors" take it all.
    """
    if stretch == "vectors":
        return np.where(vectors, weights, 1.0)
    return np.sqrt(np.abs(weights)) * np.where(vectors, np.sign(weights), 1)


def locate(
    problem: Problem,
    parameters: Parameters,
    points: PointSet,
    index: int | None = None,
    stretch: str = "both",
) -> Located:
    """A set in the common space, or in that of the slice at `index`.

    A slice's space has each axis stretched by the root of its weight, so that plain distances,
    or projections on vectors, are the model's. See `stretches`.
    """
    *slices, labelled_by, _ = problem.dims[points.name]
    values = parameters[points.name]
    spread = None if points.variances is None else np.sqrt(parameters[points.variances])
    found = Located(problem.coords[labelled_by], values, spread=spread)
    anti = parameters["slope"] < 0 if slices and "slope" in parameters else None
    if index is None and anti is not None:
        always = np.asarray(anti.all(axis=0))
        tracks = np.where((anti & ~always)[..., None], np.nan, values)
        return replace(found, points=np.nanmedian(tracks, axis=0), tracks=tracks, reversed=always)
    if index is None:
        return replace(found, points=values.mean(axis=-3), tracks=values) if slices else found
    weights = slice_weights(problem, parameters, index)[..., None, :]
    directions = np.array([points.is_vector(label) for label in found.labels])
    values = values[..., index, :, :] if slices else values
    values = values * stretches(weights, directions[:, None], stretch)
    if labelled_by == slice_role(problem):
        return Located(found.labels[index : index + 1], values[..., index : index + 1, :])
    return replace(found, points=values, reversed=None if anti is None else anti[index])


def is_mirrored(record: Record) -> bool:
    """Whether the data are symmetric, and the fit has put each label's two points together.

    Of a fit saved without its data, the fitted values are taken instead.
    """
    problem, table = record.problem, next(iter(record.data.values()))
    if not pairs.is_square(table):
        return False
    one, other = (locate(problem, record.parameters, points) for points in problem.point_sets)
    gaps = one.points - other.points[pd.Index(other.labels).get_indexer(one.labels)]
    if (gaps**2).mean() > _APART**2 * one.points.var(axis=0).mean():
        return False
    values = table.values if record.has_data else record.fitted
    _, rows, columns = pairs.shared_labels(table, "row", "column")
    keys = [codes for role, codes in table.codes.items() if role not in ("row", "column")]
    cells = pd.Series(values).groupby([*keys, np.minimum(rows, columns), np.maximum(rows, columns)])
    return bool((cells.max() - cells.min()).max() <= 0.01 * np.nanstd(values))
