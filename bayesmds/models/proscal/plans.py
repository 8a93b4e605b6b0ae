"""Empty tables for a simulation in which every subject judges everything once."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesmds.data.limits import MAX_JUDGMENTS, MAX_LABELS, check_limit
from bayesmds.data.table import Data
from bayesmds.errors import InputError, require_whole
from bayesmds.models.proscal.tables import HEDONICS


def planned_tables(
    data: Any, parameters: Any, objects: Any, ideals: Any, segments: int | None
) -> Any:
    """`data` with each number of subjects replaced by their table."""
    if not isinstance(data, Mapping):
        return data
    tables = dict(data)
    given = parameters if isinstance(parameters, Mapping) else {}
    for kind, subjects in data.items():
        if isinstance(subjects, Integral):
            require_whole(kind, subjects, 1, MAX_JUDGMENTS)
            names = _labels("objects", objects, given.get("object_points"), "O")
            groups = _labels("ideals", ideals, given.get("ideal_points"), "I")
            if len(names) < 3:
                raise InputError("Give 3 or more `objects`, or their object_points.")
            dealt = groups if kind in HEDONICS and segments is None else ()
            tables[kind] = complete_table(kind, int(subjects), names, dealt)
    return tables


def complete_table(
    kind: str, subjects: int, objects: tuple[str, ...], segments: tuple[str, ...]
) -> Data:
    """Every subject's objects, or pairs in the order of a lower triangle, without values."""
    n = len(objects)
    size = n if kind == "ratings" else n * (n - 1) // 2
    check_limit(f"The table of {kind}", subjects * size, MAX_JUDGMENTS, "judgment")
    subject = np.repeat(np.arange(subjects), size)
    labels, codes = {"subject": tuple(str(k + 1) for k in range(subjects))}, {"subject": subject}
    if kind == "ratings":
        labels["object"], codes["object"] = objects, np.tile(np.arange(n), subjects)
    else:
        row, column = np.tril_indices(n, -1)
        labels |= {"first": objects[1:], "second": objects[:-1]}
        codes |= {"first": np.tile(row - 1, subjects), "second": np.tile(column, subjects)}
    if segments:
        labels["segment"], codes["segment"] = segments, subject % len(segments)
    return Data(
        labels, codes, np.full(len(subject), np.nan), np.arange(len(subject)) + 1, source=kind
    )


def _labels(name: str, option: Any, points: Any, prefix: str) -> tuple[str, ...]:
    if option is None:
        if isinstance(points, xr.DataArray):
            points = points.to_pandas()
        if isinstance(points, pd.DataFrame) and not isinstance(points.index, pd.RangeIndex):
            return tuple(map(str, points.index))
        option = 0 if points is None or not np.ndim(points) else len(points)
    if isinstance(option, Integral):
        require_whole(name, option, 0, MAX_LABELS)
        return tuple(f"{prefix}{k + 1}" for k in range(option))
    return tuple(dict.fromkeys(map(str, option)))
