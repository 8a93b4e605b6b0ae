"""Tables whose two label columns name the same things."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bayesmds.arrays import Flags, Floats, Ints
from bayesmds.data.table import Data
from bayesmds.errors import InputError


def shared_labels(data: Data, first: str, second: str) -> tuple[tuple[str, ...], Ints, Ints]:
    """The labels of two roles as one list, and each row's two positions in it."""
    labels = tuple(dict.fromkeys(data.labels[first] + data.labels[second]))
    places = pd.Index(labels).get_indexer(data.labels[second])
    return labels, data.codes[first], places[data.codes[second]]


def with_shared_labels(data: Data, first: str, second: str) -> Data:
    """The table with that one list in both roles."""
    labels, _, codes = shared_labels(data, first, second)
    both = {first: labels, second: labels}
    return replace(data, labels={**data.labels, **both}, codes={**data.codes, second: codes})


def is_square(data: Data, first: str = "row", second: str = "column") -> bool:
    """Whether the table has both roles, and they have the same labels in any order."""
    labels = data.labels
    return first in labels and second in labels and set(labels[first]) == set(labels[second])


def fold_symmetric(data: Data) -> Data:
    """Take each pair of symmetric matrices once, from whichever triangle holds it.

    The diagonal is left out. Mirror cells may differ by rounding, and are then averaged.
    """
    # A lower triangle without its diagonal names its first object only along the top.
    if data.labels["second"][0] not in data.labels["first"]:
        swap = {"first": "second", "second": "first"}
        data = data.with_roles({role: swap.get(role, role) for role in data.labels})
    labels, first, second = shared_labels(data, "first", "second")
    # A triangle without its diagonal lacks one label on each side.
    if min(len(data.labels["first"]), len(data.labels["second"])) < len(labels) - 1:
        raise InputError(
            f"{data.source} must be a square matrix with the same labels on its rows and columns."
        )
    keys = [codes for role, codes in data.codes.items() if role not in ("first", "second")]
    keys += [np.minimum(first, second), np.maximum(first, second)]
    pair = np.ravel_multi_index(tuple(keys), [int(key.max()) + 1 for key in keys])
    values = np.where(_in_zeroed_triangle(data.values, first, second), np.nan, data.values)
    rows = np.flatnonzero(first != second)
    # Observed cells sort first, so that they speak for their pairs.
    rows = rows[np.lexsort((np.isnan(values[rows]), pair[rows]))]
    mirrored = pair[rows[1:]] == pair[rows[:-1]]
    one, other = rows[:-1][mirrored], rows[1:][mirrored]
    apart = np.abs(values[one] - values[other]) > _rounding(values[~np.isnan(values)])
    if apart.any():
        a, b = one[apart][0], other[apart][0]
        raise InputError(
            f"{data.where(a)} holds {values[a]:g}, but {data.where(b)} holds {values[b]:g}. "
            "The matrix must be symmetric. Correct it, give one triangle, or give both "
            "judgments as replicates in a long table."
        )
    values[one] = np.where(np.isnan(values[other]), values[one], (values[one] + values[other]) / 2)
    return replace(data, values=values, layout="long").select(np.setdiff1d(rows, other))


def _in_zeroed_triangle(values: Floats, first: Ints, second: Ints) -> Flags:
    """The cells of a triangle that is nothing but zeros, as `numpy.tril` leaves it."""
    for side, mirror in ((first < second, first > second), (first > second, first < second)):
        if side.sum() > 1 and (values[side] == 0).all() and (values[mirror] > 0).mean() > 0.5:
            return side
    return np.zeros(len(values), dtype=bool)


def _rounding(values: Floats) -> float:
    """One unit of the last decimal place, unless that is a real step of the scale."""
    if not len(values):
        return 0.0
    largest = float(np.abs(values).max())
    for places in range(7):
        if np.allclose(values, values.round(places), rtol=0, atol=1e-12 * largest):
            unit = 10.0**-places
            return 1.001 * unit if unit <= largest / 50 else 1e-9 * largest
    return 1e-6 * largest


def twin_roles(table: Data) -> tuple[str, ...]:
    """The two roles that name one set of things, if there are such."""
    if {"first", "second"} <= table.labels.keys():
        return "first", "second"
    return ("row", "column") if is_square(table) else ()
