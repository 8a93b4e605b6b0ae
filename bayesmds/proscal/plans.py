"""Empty tables for a simulation in which every subject judges everything once."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesmds.data.limits import MAX_SUBJECTS
from bayesmds.errors import InputError, require_whole
from bayesmds.findings import Option
from bayesmds.proscal.files import complete_table, numbered
from bayesmds.proscal.tables import HEDONICS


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
            require_whole(kind, subjects, 1, MAX_SUBJECTS)
            names = _labels("objects", objects, given.get("object_points"), "O")
            groups = _labels("ideals", ideals, given.get("ideal_points"), "I")
            if len(names) < 3:
                raise InputError("Give 3 or more ", Option("objects"), ", or their object_points.")
            everyone = range(1, int(subjects) + 1)
            dealt = kind in HEDONICS and segments is None and groups
            whose = [groups[(k - 1) % len(groups)] for k in everyone] if dealt else []
            tables[kind] = complete_table(kind, everyone, names, whose)
    return tables


def _labels(name: str, option: Any, points: Any, prefix: str) -> tuple[str, ...]:
    if option is None:
        points = points.to_pandas() if isinstance(points, xr.DataArray) else points
        option = len(points) if np.ndim(points) else 0
        if isinstance(points, pd.DataFrame) and not isinstance(points.index, pd.RangeIndex):
            option = points.index
    return numbered(name, option, prefix)
