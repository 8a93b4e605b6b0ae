"""Reasons for doubt that any family's fit or data may show."""

import numpy as np
import pandas as pd
from scipy import optimize

from bayesmds.arrays import Flags, Floats
from bayesmds.core.record import Record
from bayesmds.data.pairs import shared_labels
from bayesmds.data.table import Data
from bayesmds.findings import Finding, Option
from bayesmds.results.support import support_mark

# Pairs seem reversed if their closeness and their unlikeness to the others correlate this much,
# and more than noise would: this over the root of the number of cells.
_REVERSED, _NOISE = 0.4, 5.0
_FEWEST_OBJECTS, _MOST_OBJECTS = 6, 500
# A direction of the map repeats the levels when it accounts for this share of their variance.
_REPEATS, _FEWEST_LEVELS = 0.5, 15


def about_direction(
    table: Data, roles: tuple[str, str], higher: str, remedy: Option
) -> list[Finding]:
    """Warn if the proximities of a set of things seem to run against `higher`.

    Two things that are close are close to the same others. Read the wrong way, they are not.
    """
    labels, first, second = shared_labels(table, *roles)
    count = min(len(labels), _MOST_OBJECTS)
    used = table.observed & (first != second) & (np.maximum(first, second) < count)
    if count < _FEWEST_OBJECTS or not used.any():
        return []
    sums, seen = np.zeros((2, count, count))
    cells, values = (first[used], second[used]), table.values[used]
    np.add.at(sums, cells, values / max(np.ptp(values), 1e-300))
    np.add.at(seen, cells, 1)
    known = seen + seen.T > 0
    close = (sums + sums.T) / np.maximum(seen + seen.T, 1) * (1 if higher == "closer" else -1)
    # Take out how close each thing is to everything.
    for _ in range(20):
        means = close.sum(axis=1) / np.maximum(known.sum(axis=1), 1)
        close -= 0.5 * (means[:, None] + means) * known
    squares = close**2 @ known
    gaps = squares + squares.T - 2 * close @ close
    unlike = (gaps / np.maximum(known @ (1.0 * known), 1))[known]
    if not min(unlike.std(), close[known].std()) > 1e-9:
        return []
    if np.corrcoef(close[known], unlike)[0, 1] < max(_REVERSED, _NOISE / known.sum() ** 0.5):
        return []
    read, look = ("similarities", "dissimilarities")[:: 1 if higher == "closer" else -1]
    return [Finding("reversed_values", remedy=[remedy], source=table.source, read=read, look=look)]


def about_levels(points: Floats, levels: Floats, role: str) -> list[Finding]:
    """Warn if a direction of the map mostly says how high each judge's values are."""
    count, dims = points.shape
    if count < _FEWEST_LEVELS or not np.ptp(levels) > 0:
        return []
    points, levels = points - points.mean(axis=0), levels - levels.mean()
    left = levels - points @ np.linalg.lstsq(points, levels)[0]
    share = 1 - left.var() / levels.var()
    if 1 - (1 - share) * (count - 1) / (count - 1 - dims) < _REPEATS:
        return []
    along = np.abs(levels @ points) / np.maximum(np.linalg.norm(points, axis=0), 1e-300)
    remedy, dim = [Option("analyse", command=True)], along.argmax() + 1
    return [Finding("axis_of_levels", (), remedy, role=role, dim=dim, correlation=share**0.5)]


def about_what_if(fit: Record, points: pd.DataFrame) -> list[Finding]:
    """Warn of a what-if on a map that lacks support, or beyond the things that were judged."""
    found, judged = [], fit.problem.point_sets[0]
    if support_mark(fit.statistics):
        found.append(Finding("what_if_unsupported"))
    return found + about_places(points, fit.parameters[judged.name])


def about_places(points: pd.DataFrame, judged: Floats) -> list[Finding]:
    """Warn of labelled points that lie beyond those of the things that were judged."""
    if not len(beyond := points.index[outside(points.to_numpy(dtype=float), judged)]):
        return []
    return [Finding("outside_region", beyond)]


def outside(points: Floats, covered: Floats) -> Flags:
    """Which points lie outside the smallest convex region that holds those `covered`."""
    middle, size = covered.mean(axis=0), max(float(covered.std(axis=0).max()), 1e-300)
    corners = np.vstack([((covered - middle) / size).T, np.ones(len(covered))])
    # A point is inside if it is a mixture of the corners, with weights that sum to 1.
    gaps = [optimize.nnls(corners, np.append((point - middle) / size, 1))[1] for point in points]
    return np.array(gaps, dtype=float) > 0.02
