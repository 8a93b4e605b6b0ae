"""Free sorting, as the share of subjects who put each two objects in different groups."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from bayesmds.data.checks import check_judged, check_unique
from bayesmds.data.roles import Roles
from bayesmds.data.table import Data
from bayesmds.errors import InputError
from bayesmds.reading.formats.source import Dialect, open_grid
from bayesmds.reading.guessing.header_row import find_table
from bayesmds.reading.numerals import as_texts
from bayesmds.reading.read import read
from bayesmds.reading.sources import as_data
from bayesmds.scaling.forms import all_pairs

_SORTS = Roles(("subject", "object"))


def read_sorts(source: Any, group: str | None = None, **options: Any) -> Data:
    """`read`, with a number for each name in the column of groups, if there is such a column."""
    dialect = Dialect(**{name: options.get(name) for name in ("sheet", "encoding", "delimiter")})
    table = find_table(open_grid(source, dialect), ("subject", "object", group or "group"))
    column = table.find("group") if group is None else table.require(group)
    if column is None:
        return read(source, **options)
    names = {name.lower() for name in table.body.texts(np.unique(table.body.codes[:, column]))}
    names -= {"", "na", *(code.lower() for code in as_texts(options.get("missing", ())))}
    numbers = {name: k for k, name in enumerate(sorted(names))}
    return read(source, **{**options, "value": table.names[column], "recode": numbers})


def pooled(source: Any) -> Data:
    """A table of pairs, weighted by how many subjects sorted both. Such a table passes through."""
    if isinstance(source, Data) and {"first", "second"} <= source.labels.keys():
        return source
    is_read = isinstance(source, Data | np.ndarray | list | tuple) or hasattr(source, "dims")
    data = as_data(source if is_read else read_sorts(source), _SORTS)
    check_unique(data)
    check_judged(data, "object")
    data, objects = data.select(data.observed), data.labels["object"]
    table, subjects = all_pairs(objects), data.codes["subject"]

    def shared(sets: np.ndarray) -> np.ndarray:
        """For each pair, the number of sets that hold both."""
        members = sparse.csr_array((np.ones(len(data)), (sets, data.codes["object"])))
        return (members.T @ members).toarray()[table.codes["first"], table.codes["second"]]

    piles = np.unique(np.column_stack([subjects, data.values]), axis=0, return_inverse=True)[1]
    both, together = shared(subjects), shared(piles.ravel())
    if not together.any():
        raise InputError(f"{data.source}: no subject put two objects in one group.")
    values = 1 - together / np.where(both > 0, both, np.nan)
    numbers = {"weight": both} if np.ptp(both) else {}
    table = replace(table, source=data.source, notes=data.notes, doubts=data.doubts)
    return replace(table, values=values, numbers=numbers, layout="array")
