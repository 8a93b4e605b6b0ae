"""A pandas frame or an SPSS file as a grid of cells."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.data.grid import Coded, Entry, Grid, entry_of, label_of
from bayesmds.data.limits import MAX_CELLS, check_limit
from bayesmds.data.roles import LABEL_ROLES
from bayesmds.errors import InputError

_ANSWERS = ("yes", "no", "true", "false")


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
    grid = Grid(codes, entries, lines, widths, source, headed=True, indexed=len(index))
    return grid.without_empty_rows()


def grid_of_spss(path: Path, source: str, encoding: str | None = None) -> Grid:
    """An SPSS file, with its declared missing values empty and its value labels attached."""
    import pyreadstat

    try:
        _, about = pyreadstat.read_sav(str(path), metadataonly=True, encoding=encoding)
        check_limit(source, (about.number_rows or 0) * len(about.column_names), MAX_CELLS, "cell")
        frame, about = pyreadstat.read_sav(str(path), encoding=encoding)
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
        raise InputError(f"{source} cannot be read as an SPSS file ({error}).") from None
    # Two codes with one label must stay two labels.
    meanings = {
        name: labels
        for name, labels in about.variable_value_labels.items()
        if len(set(labels.values())) == len(labels)
    }
    frame = pd.DataFrame(frame)
    for name, labels in about.variable_value_labels.items():
        # Surveys often code yes as 1 and no as 2, where the words are what is meant.
        words = {code: word for code, word in labels.items() if word.casefold() in _ANSWERS}
        if len(words) == 2 and name in frame and frame[name].dropna().isin(words).all():
            frame[name] = frame[name].map(words)
            meanings.pop(name, None)
    return grid_of_frame(frame, source, meanings)


def with_row_labels(frame: pd.DataFrame) -> pd.DataFrame:
    """Let a wide frame's row numbers be its labels, if its first column cannot be."""
    if _has_labelled_index(frame) or any(
        label_of(name).casefold() in LABEL_ROLES for name in frame
    ):
        return frame
    first = frame.iloc[:, 0]
    if pd.api.types.is_numeric_dtype(first) and not (first.is_unique and (first % 1 == 0).all()):
        return frame.rename_axis("subject")
    return frame


def _has_labelled_index(frame: pd.DataFrame) -> bool:
    """Unnamed whole numbers only count rows, unless the columns are numbered too."""
    index = frame.index
    if index.nlevels > 1 or index.name is not None or not pd.api.types.is_integer_dtype(index):
        return True
    return all(label_of(name).isdigit() for name in frame.columns)


def _coded(cell: Any, meanings: Mapping[Any, str]) -> Any:
    if cell not in meanings or not isinstance(cell, float):
        return meanings.get(cell, cell)
    coded = Coded(cell)
    coded.label = label_of(meanings[cell])
    return coded
