"""Reasons for doubt that any family's fit or data may show."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

from bayesmds.arrays import Flags, Floats
from bayesmds.core.record import Record
from bayesmds.data.pairs import shared_labels
from bayesmds.data.table import Data
from bayesmds.errors import name_some

# Maps' eigenvalues have a skew of about 0.5, those of reversed maps −0.5, and those of noise 0.
_REVERSED = -0.25
_FEWEST_OBJECTS, _MOST_OBJECTS = 6, 500
# A direction of the map repeats the levels when it accounts for this share of their variance.
_REPEATS, _FEWEST_LEVELS = 0.5, 15


def about_variance(statistics: Mapping[str, Any]) -> list[str]:
    """Warn of a map that fits its own data no better than their mean does."""
    return [
        f"The map accounts for none of the variance{name[3:].replace('_', ' of the ')} (VAF "
        f"{value:.0%}): their mean fits the judgments better. Do not read the map. If 0 is not "
        "the true zero of the values, use a scale with a constant; and check their direction."
        for name, value in statistics.items()
        if name.partition("_")[0] == "vaf" and value <= 0
    ]


def about_direction(table: Data, roles: tuple[str, str], higher: str, remedy: str) -> list[str]:
    """Warn if the proximities of a set of things seem to run against `higher`.

    The double-centred matrix of a map's closeness has a few large positive eigenvalues, and that
    of its distances a few large negative ones.
    """
    labels, first, second = shared_labels(table, *roles)
    values, count = (
        table.values * (1 if higher == "closer" else -1),
        min(len(labels), _MOST_OBJECTS),
    )
    used = table.observed & (first != second) & (np.maximum(first, second) < count)
    if count < _FEWEST_OBJECTS or not used.any():
        return []
    sums, seen = np.zeros((2, count, count))
    np.add.at(sums, (first[used], second[used]), values[used] - values[used].mean())
    np.add.at(seen, (first[used], second[used]), 1)
    sums, seen = sums + sums.T, seen + seen.T
    matrix = sums / np.maximum(seen, 1)
    for _ in range(5):
        means = matrix.sum(axis=1) / np.maximum((seen > 0).sum(axis=1), 1)
        matrix -= (means[:, None] + means) * (seen > 0) * 0.7
    roots = np.linalg.eigvalsh(matrix)
    skew = (roots**3).sum() / max((roots**2).sum() ** 1.5, 1e-300)
    # Noise has a skew of about this size.
    if skew > min(_REVERSED, -2 * 6**0.5 / count**1.5):
        return []
    read, look = ("similarities", "dissimilarities")[:: 1 if higher == "closer" else -1]
    return [
        f"The values of {table.source} were read as {read}, but their pattern is that of {look}. "
        f"If so, the map is inside out. {remedy}"
    ]


def about_levels(points: Floats, levels: Floats, role: str, remedy: str) -> list[str]:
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
    return [
        f"An axis mostly repeats each {role}'s overall level: a direction near dimension "
        f"{along.argmax() + 1} correlates {share**0.5:.2f} with their mean judgments. It shows who "
        f"gives high values to everything, and not who prefers what. {remedy}"
    ]


def about_what_if(fit: Record, points: pd.DataFrame) -> list[str]:
    """Warn of a what-if on a map that lacks support, or beyond the things that were judged."""
    found, judged = [], fit.problem.point_sets[0]
    if fit.statistics.get("support", "clear") != "clear":
        found.append("The data do not clearly support this map, so its what-ifs are guesses.")
    beyond = points.index[outside(points.to_numpy(dtype=float), fit.parameters[judged.name])]
    if len(beyond):
        found.append(
            f"The place of {name_some(beyond)} is outside the region that was judged: no mixture "
            f"of the {judged.role} points reaches it. Its figures extrapolate the model and may be "
            "far off. Choose a place between the points on the map."
        )
    return found


def outside(points: Floats, covered: Floats) -> Flags:
    """Which points lie outside the smallest convex region that holds those `covered`."""
    middle, size = covered.mean(axis=0), max(float(covered.std(axis=0).max()), 1e-300)
    corners = np.vstack([((covered - middle) / size).T, np.ones(len(covered))])
    # A point is inside if it is a mixture of the corners, with weights that sum to 1.
    gaps = [optimize.nnls(corners, np.append((point - middle) / size, 1))[1] for point in points]
    return np.array(gaps) > 0.02
