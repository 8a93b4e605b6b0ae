"""NumPy arrays and xarray `DataArray`s as labelled judgments."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from bayesmds.data.limits import MAX_JUDGMENTS, check_limit
from bayesmds.data.roles import NAMED_ROLES, Roles
from bayesmds.data.table import Data
from bayesmds.errors import InputError
from bayesmds.findings.phrases import name_some
from bayesmds.reading.grid import label_of


def data_of_array(array: Any, roles: Roles) -> Data:
    """An array whose axes are in the order of `roles.axes`, labelled from 1."""
    try:
        shape = np.shape(array)
    except ValueError:
        raise InputError("The rows of the array differ in length.") from None
    axes = _axes(len(shape), roles)
    return _data(array, {axis: range(1, n + 1) for axis, n in zip(axes, shape, strict=True)})


def data_of_labelled_array(array: Any, roles: Roles) -> Data:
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
    return _data(array, labels)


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


def _data(array: Any, axes: Mapping[str, Sequence[Any]]) -> Data:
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
