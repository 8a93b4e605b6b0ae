"""Whatever a user passes as data, as a `Data` with the roles a family needs."""

import os
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.data.checks import find_repeat
from bayesmds.data.limits import MAX_JUDGMENTS, check_limit, check_sizes
from bayesmds.data.pairs import fold_symmetric, is_square, with_shared_labels
from bayesmds.data.roles import NAMED_ROLES, Roles
from bayesmds.data.table import Data
from bayesmds.errors import InputError
from bayesmds.findings import Finding, Option, name_some, sentences
from bayesmds.reading.account import advises_option, warn_of
from bayesmds.reading.grid import label_of
from bayesmds.reading.oddities import oddities
from bayesmds.reading.read import read

__all__ = ["Roles", "as_data", "data_of", "read_as_told"]

_READABLE = (str, os.PathLike, pd.DataFrame, pd.Series)
_PLAIN = ("slice", "row", "column")


def as_data(source: Any, roles: Roles) -> Data:
    """Turn a `Data`, path, frame, `DataArray` or array into a `Data` with just these roles.

    Roles come in the order of `roles.axes`, renamed where one stands in for another, as
    `subject` does for `row`. Sizes past the limits are refused.
    """
    data = _as_described(data_of(source, roles), roles)
    if "task" in data.labels and "task" not in roles.axes:
        # To a model without tasks they are a column like any other that has no role.
        data = data.with_roles({role: role for role in data.labels if role != "task"})
        data = replace(data, unused=(*data.unused, data.headers.get("task", "task")))
    found = roles.match(data.labels)
    if data.survey is not None or "session" in data.labels:
        _check_surveyed(data, roles.surveyed and found.get("subject") == data.who)
        found |= {"session": "session"} if "session" in data.labels else {}
    if lacking := [axis for axis in roles.axes if axis not in (*found, *roles.optional)]:
        spare = [role for role in data.labels if role not in found.values()] + list(data.unused)
        others = f" Its other columns: {name_some(spare, 20)}." if spare else ""
        raise InputError(
            f"{data.source} has no column {' or '.join(map(repr, lacking))}.{others} ",
            ("Name the column that plays each role, as in ", Option(lacking[0], "COLUMN"), "."),
        )
    numbers = {role: data.numbers[role] for role in roles.numbers if role in data.numbers}
    fitting = replace(data.with_roles(found), numbers=numbers, headers=_headers(data, found))
    check_sizes(data.source, {axis: len(labels) for axis, labels in fitting.labels.items()})
    spare = [r for r, labels in data.labels.items() if r not in found.values() and len(labels) > 1]
    if spare and find_repeat(fitting) is not None:
        raise InputError(
            f"{data.source} has judgments for each {spare[0]}, which this model cannot tell "
            f"apart: it takes {name_some(roles.axes)}. Give that column one of those roles, or ",
            ("choose one, as in ", Option("keep", {spare[0]: data.labels[spare[0]][0]}), "."),
        )
    if dropped := spare + [role for role in data.numbers if role not in roles.numbers]:
        warn_of(doubts := sentences([Finding("roles_unused", dropped, source=data.source)]))
        fitting = replace(fitting, doubts=(*fitting.doubts, *doubts))
    if data.layout == "long":
        # A square table's columns go in its rows' order; with no diagonal the first would be last.
        return with_shared_labels(fitting, "row", "column") if is_square(fitting) else fitting
    return fold_symmetric(fitting) if roles.symmetric else fitting


def _check_surveyed(data: Data, able: bool) -> None:
    """Refuse weights, groups, waves or sessions that would otherwise be passed over."""
    sample = data.sample
    given = {
        "survey_weight": sample.weighted_by,
        "wave": sample.waves,
        "by": any(not each.waves for each in sample.groupings),
        "session": "session" in data.labels,
    }
    if not able:
        raise InputError(
            (
                "This model cannot use ",
                Option(next(filter(given.get, given))),
                f" in {data.source}",
            ),
            ". Unfolding and Scaling can, where subjects judge stimuli or pairs, and so can an "
            "analysis. Use one of those, or leave it out.",
        )


def _as_described(data: Data, roles: Roles) -> Data:
    """A table of products by attributes is one of rows by columns to a model without attributes.

    To a model with them, counts in a wide table are of attributes, whatever heads its rows.
    """
    plain, described = ("subject", "stimulus"), ("stimulus", "attribute")
    counts = data.layout == "wide" and tuple(data.labels) == plain and "trials" in data.numbers
    if "attribute" not in roles.axes and data.labels.keys() == set(described):
        names = dict(zip(data.labels, plain, strict=True))
    elif "attribute" in roles.axes and counts:
        names = dict(zip(plain, described, strict=True))
    else:
        return data
    headers = {names.get(role, role): name for role, name in data.headers.items()}
    return replace(data.with_roles({new: old for old, new in names.items()}), headers=headers)


def _headers(data: Data, found: Mapping[str, str]) -> dict[str, str]:
    """The source's names, under the roles that their columns now play."""
    axes = {role: axis for axis, role in found.items()}
    # "Subject" says more than the "row" that it stands in for.
    names = {r: r for r, axis in axes.items() if axis in _PLAIN and r not in _PLAIN}
    names |= {r: name for r, name in data.headers.items() if r in axes or r not in data.labels}
    return {axes.get(role, role): name for role, name in names.items()}


def data_of(source: Any, roles: Roles) -> Data:
    """The data with whatever roles they have. `roles` only names the axes of an array."""
    if isinstance(source, Data):
        return source
    if isinstance(source, _READABLE):
        try:
            return read(source)
        except InputError as error:
            if not advises_option(error):
                raise
            hint = " These are options of bayesmds.read: pass what it returns as the data."
            raise type(error)(*error.parts, hint) from None
    if isinstance(source, np.ndarray | list | tuple):
        data = _of_array(source, roles)
    elif hasattr(source, "dims") and hasattr(source, "dtype"):
        data = _of_labelled_array(source, roles)
    else:
        raise InputError(
            "Data must be what bayesmds.read returns, a file's path, a pandas frame, "
            f"an xarray DataArray or a NumPy array, not {type(source).__name__}."
        )
    warn_of(doubts := oddities(data))
    return replace(data, doubts=doubts)


def read_as_told(source: Any, options: Mapping[str, Any]) -> Any:
    """The source as `read` gives it with some options. With none, it is left as it is."""
    if options and not isinstance(source, _READABLE):
        raise InputError(
            Option(next(iter(options))),
            " is not an argument here. Those of bayesmds.read apply only to a file or a frame.",
        )
    return read(source, **options) if options else source


def _of_array(array: Any, roles: Roles) -> Data:
    """An array whose axes are in the order of `roles.axes`, labelled from 1."""
    try:
        shape = np.shape(array)
    except ValueError:
        raise InputError("The rows of the array differ in length.") from None
    axes = _axes(len(shape), roles)
    return _with_axes(array, {axis: range(1, n + 1) for axis, n in zip(axes, shape, strict=True)})


def _of_labelled_array(array: Any, roles: Roles) -> Data:
    """A `DataArray`. Dimensions named for roles play them; the rest go by their order."""
    dims = [str(dim).casefold() for dim in array.dims]
    named = [dim for dim in dims if dim in (*NAMED_ROLES, *roles.axes)]
    if len(named) < len(dims):
        others = iter(_axes(len(dims) - len(named), roles, filled=roles.match(named)))
        dims = [dim if dim in named else next(others) for dim in dims]
    labels = {
        role: array.indexes[dim] if dim in array.indexes else range(1, array.sizes[dim] + 1)
        for role, dim in zip(dims, array.dims, strict=True)
    }
    return _with_axes(array, labels)


def _axes(ndim: int, roles: Roles, filled: Collection[str] = ()) -> list[str]:
    axes = [axis for axis in roles.axes if axis not in filled]
    # A segment groups subjects, so it is never an axis.
    for axis in ("segment", *reversed(roles.optional)):
        if axis in axes and (len(axes) > ndim or axis == "segment"):
            axes.remove(axis)
    if len(axes) != ndim:
        shape = " × ".join(axis for axis in roles.axes if axis != "segment")
        optional = [axis for axis in roles.optional if axis != "segment"]
        fewer = f", or that without {' or '.join(optional)}" if optional else ""
        raise InputError(f"The array has the wrong number of axes. It must be {shape}{fewer}.")
    return axes


def _with_axes(array: Any, axes: Mapping[str, Sequence[Any]]) -> Data:
    shape = tuple(len(labels) for labels in axes.values())
    check_limit("The array", int(np.prod(shape, dtype=object)), MAX_JUDGMENTS, "judgment")
    if 0 in shape:
        raise InputError("The array is empty.")
    labels = {role: tuple(map(label_of, given)) for role, given in axes.items()}
    for role, texts in labels.items():
        if twice := [text for text, n in Counter(texts).items() if n > 1 or not text]:
            raise InputError(f"The array has empty or repeated {role} labels: {name_some(twice)}.")
    try:
        if np.iscomplexobj(array):
            raise TypeError("they are complex")
        values: Any = np.ma.filled(np.ma.array(array, dtype=float, copy=True), np.nan).ravel()
    except (TypeError, ValueError) as error:
        raise InputError(f"The array's cells are not all real numbers: {error}.") from None
    data = Data(
        labels=labels,
        codes=dict(zip(labels, np.indices(shape).reshape(len(shape), -1), strict=True)),
        values=np.asarray(values),
        lines=np.arange(1, len(values) + 1),
        source="array",
        layout="array",
    )
    if np.isinf(values).any():
        raise InputError(f"{data.where(int(np.argmax(np.isinf(values))))}: the value is infinite.")
    return data
