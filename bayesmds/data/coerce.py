"""Whatever a user passes as data, as a `Data` with the roles a family needs."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.data.checks import find_repeat
from bayesmds.data.gridded import data_of_array, data_of_labelled_array
from bayesmds.data.limits import check_sizes
from bayesmds.data.oddities import warn_of_oddities
from bayesmds.data.pairs import fold_symmetric
from bayesmds.data.reading import read
from bayesmds.data.roles import Roles
from bayesmds.data.table import Data
from bayesmds.data.wording import option
from bayesmds.errors import DataWarning, InputError, name_some

__all__ = ["Roles", "as_data"]

_PLAIN = ("slice", "row", "column")


def as_data(source: Any, roles: Roles) -> Data:
    """Turn a `Data`, path, frame, `DataArray` or array into a `Data` with just these roles.

    Roles come in the order of `roles.axes`, renamed where one stands in for another, as
    `subject` does for `row`. Sizes past the limits are refused.
    """
    data = _data_of(source, roles)
    found = roles.match(data.labels)
    if lacking := [axis for axis in roles.axes if axis not in (*found, *roles.optional)]:
        spare = [role for role in data.labels if role not in found.values()] + list(data.unused)
        others = f" Its other columns: {name_some(spare, 20)}." if spare else ""
        raise InputError(
            f"{data.source} has no column {' or '.join(map(repr, lacking))}.{others} "
            f"Name the column that plays each role, as in {option(lacking[0], 'COLUMN')}."
        )
    fitting = replace(
        data,
        labels={axis: data.labels[role] for axis, role in found.items()},
        codes={axis: data.codes[role] for axis, role in found.items()},
        numbers={role: data.numbers[role] for role in roles.numbers if role in data.numbers},
        headers=_headers(data, found),
    )
    check_sizes(data.source, {axis: len(labels) for axis, labels in fitting.labels.items()})
    spare = [r for r, labels in data.labels.items() if r not in found.values() and len(labels) > 1]
    if spare and find_repeat(fitting) is not None:
        raise InputError(
            f"{data.source} has judgments for each {spare[0]}, which this model cannot tell "
            f"apart: it takes {name_some(roles.axes)}. Give that column one of those roles, or "
            f"choose one {spare[0]} with keep={{{spare[0]!r}: LABEL}} (--keep {spare[0]}=LABEL)."
        )
    if dropped := spare + [role for role in data.numbers if role not in roles.numbers]:
        message = f"{data.source}: this model makes no use of {name_some(dropped)}."
        warnings.warn(message, DataWarning, stacklevel=2)
    if data.layout == "long":
        return _in_one_order(fitting)
    return fold_symmetric(fitting) if roles.symmetric else fitting


def _headers(data: Data, found: Mapping[str, str]) -> dict[str, str]:
    """The source's names, under the roles that their columns now play."""
    axes = {role: axis for axis, role in found.items()}
    # "Subject" says more than the "row" that it stands in for.
    names = {r: r for r, axis in axes.items() if axis in _PLAIN and r not in _PLAIN}
    names |= {r: name for r, name in data.headers.items() if r in axes or r not in data.labels}
    return {axes.get(role, role): name for role, name in names.items()}


def _in_one_order(data: Data) -> Data:
    """List a square table's columns as its rows; without a diagonal the first would come last."""
    rows, columns = data.labels.get("row", ()), data.labels.get("column", ())
    if rows == columns or set(rows) != set(columns):
        return data
    codes = pd.Index(rows).get_indexer(columns)[data.codes["column"]]
    return replace(
        data, labels={**data.labels, "column": rows}, codes={**data.codes, "column": codes}
    )


def _data_of(source: Any, roles: Roles) -> Data:
    if isinstance(source, Data):
        return source
    if isinstance(source, str | os.PathLike | pd.DataFrame | pd.Series):
        return read(source)
    if isinstance(source, np.ndarray | list | tuple):
        data = data_of_array(source, roles)
    elif hasattr(source, "dims") and hasattr(source, "dtype"):
        data = data_of_labelled_array(source, roles)
    else:
        raise InputError(
            "Data must be what bayesmds.read returns, a file's path, a pandas frame, "
            f"an xarray DataArray or a NumPy array, not {type(source).__name__}."
        )
    warn_of_oddities(data)
    return data
