"""Rows that a fit holds as they are, since they cannot be worked out from its own judgments.

They are those of later waves, and all of a table in a fit that was saved without its raw data.
"""

import functools
from collections.abc import Callable

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from bayesmds.core.record import Record
from bayesmds.errors import InputError
from bayesmds.findings import Option

#: A tree's groups of such rows start with this.
PREFIX = "kept_"
LEVEL = 0.9
_SHARES = ("share", "reach")

Maker = Callable[[Record, float], pd.DataFrame]
#: How each table that can be kept is made, with any kept rows.
MAKERS: dict[str, Maker] = {}


def keeping(name: str, estimate: str | None = None) -> Callable[[Maker], Maker]:
    """Make a table end with its kept rows or, without the raw data, consist of them.

    They serve at another level only if the column of their `estimate` is named.
    """

    def decorate(make: Maker) -> Maker:
        @functools.wraps(make)
        def whole(record: Record, level: float) -> pd.DataFrame:
            if (rows := rows_of(record, name)) is None:
                return make(record, level)
            if level != LEVEL and estimate:
                rows = _at_level(rows, estimate, level)
            elif level != LEVEL:
                raise InputError(
                    (f"This fit keeps its {name} only at ", Option("level", LEVEL)),
                    ", since it has later waves or was saved without its raw data.",
                )
            own = [make(record, level)] if record.has_data else []
            return pd.concat([t for t in (*own, rows) if len(t)] or [rows], ignore_index=True)

        MAKERS[name] = whole
        return whole

    return decorate


def known(record: Record, name: str) -> bool:
    """Whether a fit has a table as people's own answers give it."""
    return record.has_data or PREFIX + name in record.groups


def rows_of(record: Record, name: str) -> pd.DataFrame | None:
    if (group := record.groups.get(PREFIX + name)) is None:
        return None
    return pd.DataFrame({column: group[column].to_numpy() for column in group.attrs["columns"]})


def _at_level(rows: pd.DataFrame, estimate: str, level: float) -> pd.DataFrame:
    """With limits as far out as a normal's: for shares, on the scale of their angles."""
    times = special.ndtri((1 + level) / 2) / special.ndtri((1 + LEVEL) / 2)
    if not (names := [name for name in rows if name.endswith(("lower", "upper"))]):
        return rows
    ends = rows[names].to_numpy().T
    ends = np.arcsin(np.sqrt(ends.clip(0, 1))) if estimate in _SHARES else ends
    ends = ends.mean(axis=0) + times * (ends - ends.mean(axis=0))
    ends = np.sin(ends.clip(0, np.pi / 2)) ** 2 if estimate in _SHARES else ends
    low, high = np.minimum(ends[0], rows[estimate]), np.maximum(ends[1], rows[estimate])
    return rows.assign(**{names[0]: low, names[1]: high})


def as_group(table: pd.DataFrame) -> xr.Dataset:
    columns = {name: ("row", table[name].to_numpy()) for name in table}
    return xr.Dataset(columns, attrs={"columns": list(table)})
