"""A pandas frame as a grid of cells."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.data.limits import MAX_CELLS, check_limit
from bayesmds.errors import InputError
from bayesmds.reading.grid import Entry, Grid, coded, entry_of, label_of


def grid_of_frame(
    frame: pd.DataFrame,
    source: str = "data frame",
    value_labels: Mapping[str, Mapping[Any, str]] | None = None,
) -> Grid:
    """The header and rows of a frame, with its index in front if that holds labels."""
    check_limit(source, frame.size, MAX_CELLS, "cell")
    if frame.columns.nlevels > 1:
        raise InputError(f"{source} has several levels of columns; stack all but one of them.")
    columns: list[tuple[Any, Any]] = list(frame.items())
    levels = range(frame.index.nlevels if _has_labelled_index(frame) else 0)
    index = [(frame.index.names[k], frame.index.get_level_values(k)) for k in levels]
    # An index that `set_index(..., drop=False)` copied from a column adds nothing.
    index = [(name, cells) for name, cells in index if name is None or name not in frame.columns]
    entries: list[Entry] = [""]
    codes = np.zeros((len(frame) + 1, len(index) + len(columns)), dtype=np.int32)
    for k, (name, cells) in enumerate(index + columns):
        try:
            positions, distinct = pd.factorize(cells)
        except TypeError:
            positions, distinct = pd.factorize(cells.astype(str))
        meanings = (value_labels or {}).get(name, {})
        found = [_coded(cell, meanings) if meanings else cell for cell in distinct.tolist()]
        # The name goes in front, and the last place is where factorize's -1 for missing lands.
        found = [entry_of(cell) for cell in (name, *found, None)]
        places = np.where([cell == "" for cell in found], 0, len(entries) + np.arange(len(found)))
        codes[0, k], codes[1:, k] = places[0], places[1:][positions]
        entries += found
    lines, widths = np.arange(len(codes)), np.full(len(codes), codes.shape[1])
    numbering = None if index or not frame.index.is_unique else frame.index
    grid = Grid(
        codes, entries, lines, widths, source, headed=True, indexed=len(index), numbering=numbering
    )
    return grid.without_empty_rows()


def _has_labelled_index(frame: pd.DataFrame) -> bool:
    """Unnamed whole numbers only count rows, unless the columns are numbered too."""
    index = frame.index
    if index.nlevels > 1 or index.name is not None or not pd.api.types.is_integer_dtype(index):
        return True
    return all(label_of(name).isdigit() for name in frame.columns)


def _coded(cell: Any, meanings: Mapping[Any, str]) -> Any:
    if cell not in meanings:
        return cell
    meaning = label_of(meanings[cell])
    # Two codes with one label must stay two labels.
    label = meaning if list(meanings.values()).count(meanings[cell]) == 1 else label_of(cell)
    return label if isinstance(cell, str) else coded(cell, label or label_of(cell), meaning)
