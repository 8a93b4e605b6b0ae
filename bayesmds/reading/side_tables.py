"""Side tables with a row for each label: coordinates, attributes, characteristics and sets."""

import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.data.roles import Roles
from bayesmds.errors import DataWarning, InputError
from bayesmds.findings.phrases import name_some
from bayesmds.reading.formats.source import Dialect, open_grid
from bayesmds.reading.guessing.header_row import find_table
from bayesmds.reading.header import Table
from bayesmds.reading.numerals import Notation, are_numbers, number_of, parse_numbers
from bayesmds.reading.oddities import find_twins

_AXIS = re.compile(r"(dim|var)[ _]?(\d+)", re.IGNORECASE)
_BEFORE_ADVICE = re.compile(r"(.*\.) [A-Z][^.]* \w+=.* \(--")


def read_labelled(
    source: Any, *, levels: int = 1, role: str | None = None, numeric: bool = False
) -> pd.DataFrame:
    """Read a table with labels in front and numbers or categories after them.

    Parameters
    ----------
    source
        A file's path, a frame, a series, a `DataArray`, or a mapping from labels to rows.
        The labels are a frame's index, a column named ``label``, or the first column.
        Three columns of label, name and number are turned into a column for each name.
    levels
        How many leading columns make up a row's label, such as 2 for stimulus and situation.
    role
        If the table has a ``role`` column, as ``coordinates.csv`` does, the rows to take.
    numeric
        Refuse cells that are not numbers.

    Returns
    -------
    DataFrame
        Indexed by text labels. Columns are floats or text, with NaN where a cell is missing.
        ``attrs["source"]`` names the file.
    """
    try:
        return _read(source, levels, role, numeric)
    except InputError as error:
        # The reading options apply to judgments alone, so advice to give one would mislead.
        cause = _BEFORE_ADVICE.match(str(error))
        if cause is None:
            raise
        raise InputError(
            f"{cause[1]} Save this table alone as CSV UTF-8, with plain "
            "numbers, and an empty cell where one is missing."
        ) from None


def _read(source: Any, levels: int, role: str | None, numeric: bool) -> pd.DataFrame:
    grid = open_grid(_as_frame(source, levels), Dialect())
    table = find_table(grid, ("role", "label", "dim1"))
    table = replace(table, body=table.body.rows(~table.repeats_header(range(table.width))))
    table.check_widths()
    named, roles = table.find("label"), table.find("role")
    if named is None or levels > 1:
        keys, roles = list(range(min(levels, len(table.names)))), None
    else:
        keys = [named]
    if _AXIS.fullmatch(table.names[keys[0]]):
        raise InputError(f"{table.source} needs a column 'label' for its points. {table.listing}")
    if roles is not None and role is not None:
        table = _rows_of_role(table, roles, role)
    columns = [k for k, name in enumerate(table.names) if name and k not in (*keys, roles)]
    if table.find("dim1") is not None and numeric:
        # Remarks beside coordinates are not a further dimension.
        columns = [k for k in columns if _AXIS.fullmatch(table.names[k]) or not _is_text(table, k)]
    if not columns:
        raise InputError(f"{table.source} needs columns after its labels. {table.listing}")
    if levels == 1 and len(columns) == 2 and _is_long(table, keys[0], *columns):
        cells = pd.Series(_column(table, columns[1], True), _index(table, [*keys, columns[0]]))
        rows, names = (cells.index.unique(level) for level in (0, 1))
        frame = cells.unstack().loc[rows, names].rename_axis(columns=None)
    else:
        # Looking each name up again refuses one that is used twice.
        values = {
            table.names[k]: _column(table, table.require(table.names[k]), numeric) for k in columns
        }
        frame = pd.DataFrame(values, _index(table, keys))
    frame = _with_axes_in_order(frame)
    frame.attrs["source"] = (
        source.attrs.get("source", table.source)
        if isinstance(source, pd.DataFrame)
        else table.source
    )
    return frame


def match_labels(frame: pd.DataFrame, labels: Sequence[Any], what: str) -> pd.DataFrame:
    """The rows of a side table for `labels`, in their order, with no cell missing.

    `what` names the table in messages, as in ``"external coordinates"``. Other rows are left out.
    """
    source = frame.attrs.get("source", "data frame")
    place = f"The {what}" + ("" if source == "data frame" else f" in {source}")
    wanted = list(labels)
    positions = frame.index.get_indexer(wanted)
    if lacking := [label for label, k in zip(wanted, positions, strict=True) if k < 0]:
        spare = frame.index.delete(positions[positions >= 0])
        others = (
            f" Labels there that match none in the data: {name_some(spare)}. Spell them as the "
            "data do."
        ) * bool(len(spare))
        raise InputError(f"{place} have no row for {name_some(lacking)}.{others}")
    matched = frame.iloc[positions]
    if len(gaps := np.argwhere(matched.isna().to_numpy())):
        row, column = gaps[0]
        raise InputError(
            f"{place} lack a value of {matched.columns[column]!r} for {wanted[row]!r}."
        )
    return matched


def _with_axes_in_order(frame: pd.DataFrame) -> pd.DataFrame:
    """Put dim1, dim2, ... and then var1, var2, ... first, since callers take them by position."""
    axes = {name: match for name in frame if (match := _AXIS.fullmatch(name))}
    keys = {name: (match[1].lower(), int(match[2])) for name, match in axes.items()}
    if ("dim", 1) not in keys.values() or len(set(keys.values())) < len(keys):
        return frame
    ordered = [*sorted(keys, key=keys.__getitem__), *(name for name in frame if name not in keys)]
    return frame[ordered].rename(columns={name: f"{a}{n}" for name, (a, n) in keys.items()})


def _is_text(table: Table, column: int) -> bool:
    cells = table.body.codes[:, column]
    return not are_numbers(table.body, cells[cells != 0], Notation()).any()


def _as_frame(source: Any, levels: int) -> Any:
    if isinstance(source, Mapping):
        source = pd.DataFrame.from_dict(dict(source), orient="index").rename_axis("label")
    elif hasattr(source, "dims") and hasattr(source, "to_pandas"):
        source = source.to_pandas()
    if isinstance(source, pd.Series):
        source = source.to_frame(source.name or "value")
        return source if source.index.nlevels > 1 else source.rename_axis("label")
    if isinstance(source, pd.DataFrame) and levels == 1 and _numbers_are_labels(source):
        return source.rename_axis("label")
    return source


def _numbers_are_labels(frame: pd.DataFrame) -> bool:
    """Whether an unnamed index of whole numbers is all that could label the rows."""
    if frame.index.names != [None] or "label" in frame.columns or not frame.shape[1]:
        return False
    first = frame.iloc[:, 0]
    return pd.api.types.is_integer_dtype(frame.index) and (
        pd.api.types.is_float_dtype(first) or frame.index.equals(pd.RangeIndex(1, len(frame) + 1))
    )


def _rows_of_role(table: Table, column: int, role: str) -> Table:
    texts = table.body.texts(table.body.codes[:, column])
    present = list(pd.unique(texts))
    found = Roles((role,)).match(present).get(role)
    if found is None:
        raise InputError(f"{table.source} has no rows of role {role!r}, only {name_some(present)}.")
    return replace(table, body=table.body.rows(texts == found))


def _is_long(table: Table, label: int, name: int, value: int) -> bool:
    body = table.body
    return (
        pd.Index(body.texts(body.codes[:, label])).duplicated(keep=False).all()
        and not are_numbers(body, body.codes[:, name], Notation()).any()
        and bool(are_numbers(body, body.codes[:, value], Notation()).mean() > 0.5)
    )


def _index(table: Table, keys: list[int]) -> pd.Index:
    body = table.body
    texts = body.texts(body.codes[:, keys])
    if (empty := (texts == "").any(axis=1)).any():
        raise InputError(f"{body.where(int(np.argmax(empty)))}: the label is empty.")
    names = [table.names[k] or "label" for k in keys]
    index = pd.MultiIndex.from_arrays(list(texts.T), names=names)
    if (repeated := index.duplicated()).any():
        later = int(np.argmax(repeated))
        earlier = int(np.argmax((texts == texts[later]).all(axis=1)))
        raise InputError(
            f"{table.source}, rows {body.lines[earlier]} and {body.lines[later]}: "
            f"the label {name_some(texts[later])} is repeated."
        )
    return index if len(keys) > 1 else index.get_level_values(0)


def _column(table: Table, column: int, numeric: bool) -> np.ndarray:
    """Numbers if most cells hold one, so that a typing error does not make a category."""
    body, cells = table.body, table.body.codes[:, column]
    texts = body.texts(cells)
    filled = texts[cells != 0]
    has_digits = np.array([text[-1].isdigit() for text in filled], dtype=bool)
    spelled = [number_of(text) is not None or number_of(text, ",") is not None for text in filled]
    # F and N are numbers only in a column of T and F or of Y and N, not beside M or S.
    if numeric or all(spelled) or (has_digits & spelled).mean() > 0.75:
        name = table.names[column]
        return parse_numbers(body, cells, Notation(), lambda k: f"{body.where(k)}, column {name!r}")
    categories = pd.unique(filled)
    if twins := find_twins(list(categories)):
        place = body.where(int(np.argmax(texts == categories[twins[0]])))
        message = f"{place}, column {table.names[column]!r}: the categories {twins[1]}"
        warnings.warn(message, DataWarning, stacklevel=2)
    return np.where(cells == 0, np.nan, texts)
