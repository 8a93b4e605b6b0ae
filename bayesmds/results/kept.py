"""Rows that a fit holds as they are, since they cannot be worked out from its own judgments.

They are those of later waves, and all of a table in a fit that was saved without its raw data.
"""

import functools
from collections.abc import Callable

import pandas as pd
import xarray as xr

from bayesmds.core.record import Record
from bayesmds.errors import InputError
from bayesmds.findings import Option

#: A tree's groups of such rows start with this.
PREFIX = "kept_"
LEVEL = 0.9

Maker = Callable[[Record, float], pd.DataFrame]
#: How each table that can be kept is made, with any kept rows.
MAKERS: dict[str, Maker] = {}


def keeping(name: str, modelled: bool = False) -> Callable[[Maker], Maker]:
    """Make a table end with its kept rows or, without the raw data, consist of them.

    The model alone can supply a table that is `modelled`, and then does so at any other level.
    """

    def decorate(make: Maker) -> Maker:
        @functools.wraps(make)
        def whole(record: Record, level: float) -> pd.DataFrame:
            rows = rows_of(record, name)
            if rows is None or (modelled and level != LEVEL and not record.has_data):
                return make(record, level)
            if level != LEVEL:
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


def stands_in(record: Record, name: str, level: float) -> bool:
    """Whether such a table consists of kept rows."""
    return known(record, name) and not record.has_data and level == LEVEL


def rows_of(record: Record, name: str) -> pd.DataFrame | None:
    if (group := record.groups.get(PREFIX + name)) is None:
        return None
    return pd.DataFrame({column: group[column].to_numpy() for column in group.attrs["columns"]})


def as_group(table: pd.DataFrame) -> xr.Dataset:
    columns = {name: ("row", table[name].to_numpy()) for name in table}
    return xr.Dataset(columns, attrs={"columns": list(table)})
