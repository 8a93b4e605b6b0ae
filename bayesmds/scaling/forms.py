"""Proximities in the forms that users have them, as one table of pairs."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.data.limits import MAX_JUDGMENTS, check_limit, check_sizes
from bayesmds.data.pairs import shared_labels
from bayesmds.data.roles import Roles
from bayesmds.data.table import Data
from bayesmds.errors import InputError
from bayesmds.reading.sources import as_data

_PAIRS = Roles(("subject", "first", "second"), ("subject",), ("weight",), True, surveyed=True)


def as_pairs(source: Any) -> Data:
    """A long table, matrices, or a condensed vector in the order of SciPy's `pdist`."""
    if isinstance(source, np.ndarray | list | tuple) and _is_flat(source):
        source = _square(source)
    return _without_mirror(as_data(source, _PAIRS))


def all_pairs(objects: Sequence[str], subjects: Sequence[str] | None = None) -> Data:
    """A table without values, with a row for every pair and subject."""
    count = len(subjects or [""])
    check_sizes("The table", {"object": len(objects)})
    check_limit("The table", count * math.comb(len(objects), 2), MAX_JUDGMENTS, "judgment")
    first, second = np.triu_indices(len(objects), 1)
    labels = {"first": tuple(objects), "second": tuple(objects)}
    codes = {"first": np.tile(first, count), "second": np.tile(second, count)}
    if subjects:
        labels = {"subject": tuple(subjects), **labels}
        codes = {"subject": np.repeat(np.arange(count), len(first)), **codes}
    size = count * len(first)
    return Data(labels, codes, np.full(size, np.nan), np.arange(size) + 2)


def _is_flat(array: Any) -> bool:
    return array.ndim == 1 if isinstance(array, np.ndarray) else all(map(np.isscalar, array))


def _square(vector: Any) -> Any:
    """The upper triangle of a matrix, whose cells are then checked as any array's are."""
    count = (1 + math.isqrt(1 + 8 * len(vector))) // 2
    if math.comb(count, 2) != len(vector) or count < 2:
        raise InputError(
            f"A condensed vector has a value for each pair, and {len(vector):,} values suit no "
            f"number of objects: {count} have {math.comb(count, 2):,} pairs, and {count + 1} have "
            f"{math.comb(count + 1, 2):,}. Mark a missing pair with NaN."
        )
    vector = np.ma.asarray(vector)
    matrix = np.ma.masked_all((count, count), vector.dtype)
    matrix[np.triu_indices(count, 1)] = vector
    return matrix


def _without_mirror(data: Data) -> Data:
    """Take each pair once from a symmetric matrix that was written out in long form."""
    _, first, second = shared_labels(data, "first", "second")
    judged = data.observed & (first != second)
    sides = [judged & (first < second), judged & (first > second)]
    if not 0 < sides[0].sum() == sides[1].sum():
        return data
    cells = pd.DataFrame({"low": np.minimum(first, second), "high": np.maximum(first, second)})
    cells = cells.assign(**{r: data.codes.get(r, 0) for r in ("subject", "session")}, v=data.values)
    one, other = (cells[side].sort_values(list(cells)).to_numpy() for side in sides)
    return data.select(~sides[1]) if np.array_equal(one, other) else data
