"""`read`: a file or frame as labelled judgments."""

import os
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats, Ints
from bayesmds.data.completing import filled
from bayesmds.data.frames import with_row_labels
from bayesmds.data.grid import label_of
from bayesmds.data.header import Table, find_table, name_key
from bayesmds.data.layouts import (
    LAYOUTS,
    Cells,
    crossed_cells,
    detect_layout,
    is_list,
    long_cells,
    with_ones,
)
from bayesmds.data.limits import MAX_JUDGMENTS, check_limit
from bayesmds.data.numerals import Notation, as_codes, as_texts, number_of, parse_numbers
from bayesmds.data.oddities import warn_of_oddities
from bayesmds.data.opening import Dialect, open_grid
from bayesmds.data.roles import LABEL_ROLES, NUMBER_ROLES, Roles
from bayesmds.data.table import Data
from bayesmds.errors import InputError, name_some

_ROLES = LABEL_ROLES + NUMBER_ROLES


def read(
    source: str | os.PathLike[str] | pd.DataFrame,
    *,
    layout: str | None = None,
    missing: Iterable[str | float] | str | float = (),
    recode: Mapping[Any, float] | None = None,
    fill: float | None = None,
    keep: Mapping[str, Any] | None = None,
    omit: Mapping[str, Any] | None = None,
    ignore: Iterable[str] | str = (),
    sheet: str | int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    **columns: str | int | None,
) -> Data:
    """Read judgments from a CSV, TSV, xlsx or SPSS file, or from a pandas frame.

    Parameters
    ----------
    source
        The file's path, or the frame.
    layout
        ``"long"`` (a row for each judgment), ``"wide"`` (a row for each subject and a column
        for each stimulus) or ``"matrix"`` (one matrix, or several below one another).
        Detected where only one reading makes sense.
    missing
        Values that mean missing, besides an empty cell and ``NA``.
    recode
        The numbers that other values stand for: ``{"x": 1}``, or ``{2: 0}`` where 2 means no.
    fill
        The value of an empty cell, and of one that a long table does not list. With it, a table
        of labels alone is a list of the cells that are 1.
    keep, omit
        Labels to keep or to leave out, by column or role: ``{"relation": ["like", "esteem"]}``.
    ignore
        Columns to pass over, such as a respondent's age in a wide table.
    sheet
        A workbook's sheet, by name or by position counted from 1.
    encoding, delimiter, decimal
        How a text file was saved. Each is detected if not given.
    **columns
        The column that plays each role, as in ``subject="person"``; one named for its role
        needs no mention. The roles are `subject`, `stimulus`, `situation`, `slice`, `row`,
        `column`, `first`, `second`, `object`, `segment`, `attribute`, `value`, `trials` and
        `weight`. `trials` may instead be one number for all cells.

    Returns
    -------
    Data
        A row for each judgment, with NaN where one is missing. Labels are text, in order of
        first appearance.

    Raises
    ------
    InputError
        If the table is faulty or ambiguous. The message names the file, row and cause.
    """
    named = _checked_roles(columns)
    if layout not in (None, *LAYOUTS):
        raise InputError(f"The layout must be one of {name_some(LAYOUTS)}, not {layout!r}.")
    notation = Notation(decimal, as_texts(missing), as_codes(recode, fill))
    if layout == "wide" and isinstance(source, pd.DataFrame) and not named:
        source = with_row_labels(source)
    grid = open_grid(source, Dialect(sheet=sheet, encoding=encoding, delimiter=delimiter))
    table = find_table(grid, (*named.values(), *_ROLES))
    ignored = {table.require(name) for name in as_texts(ignore)}
    trials = _constant_trials(named)
    if trials is not None:
        del named["trials"]
    roles = _assign_roles(table, named, ignored, layout)
    if fill is not None and layout in (None, "long") and is_list(table, roles, ignored):
        table, roles = with_ones(table, roles), {**roles, "value": len(table.names)}
    layout = layout or detect_layout(table, roles, ignored, notation)
    if layout == "long":
        cells = long_cells(table, roles)
    else:
        cells = crossed_cells(table, roles, ignored, layout, notation)
    for chosen, wanted in ((keep, True), (omit, False)):
        for name, labels in (chosen or {}).items():
            cells = _filter(cells, name, as_texts(labels), wanted)
    headers = {r: table.names[k] for r, k in roles.items() if name_key(table.names[k]) != r}
    data = replace(_assemble(cells, notation, layout), headers=headers)
    if fill is not None and layout == "long":
        data = filled(data, fill)
    if trials is not None:
        data = replace(data, numbers={**data.numbers, "trials": np.full(len(data), trials)})
    warn_of_oddities(data)
    return data


def _checked_roles(columns: Mapping[str, str | int | None]) -> dict[str, str]:
    for role in columns:
        if role not in _ROLES:
            close = get_close_matches(role, _ROLES, n=1)
            hint = f"Is it {close[0]!r}?" if close else f"The roles: {name_some(_ROLES, 20)}."
            raise InputError(f"{role!r} is neither a role nor an option of read. {hint}")
    return {role: label_of(name) for role, name in columns.items() if name is not None}


def _constant_trials(named: Mapping[str, str]) -> float | None:
    # A column cannot be meant, even in a matrix that happens to have one of that name.
    given = named.get("trials", "")
    return number_of(given) if given.isdigit() else None


def _assign_roles(
    table: Table, named: Mapping[str, str], ignored: Collection[int], layout: str | None
) -> dict[str, int]:
    """Each role's column: the one the user names, or else one that bears the role's name."""
    crossed = layout in ("wide", "matrix")
    if crossed and "value" in named:
        raise InputError(f"A {layout} table has no one column of values, so do not name one.")
    roles: dict[str, int] = {}
    for role, name in named.items():
        column = table.require(name)
        if column in roles.values():
            other = next(other for other in roles if roles[other] == column)
            raise InputError(f"{table.source}: {name!r} cannot be both the {other} and the {role}.")
        roles[role] = column
    # In a wide table, 'value' or 'weight' may well be the name of a stimulus.
    for role in LABEL_ROLES if crossed else _ROLES:
        found = None if role in roles else table.find(role)
        if found is not None and found not in (*roles.values(), *ignored):
            roles[role] = found
    if "value" not in roles:
        # A corner headed 'attribute' names the rows of a table, whatever role they play.
        unasked = set(LABEL_ROLES) - {"attribute"}
        roles = {r: k for r, k in roles.items() if r in unasked or r in named}
    return dict(sorted(roles.items(), key=lambda pair: pair[1]))


def _filter(cells: Cells, name: str, labels: tuple[str, ...], wanted: bool) -> Cells:
    table = cells.table
    # Messages use a family's own roles, which may be stand-ins for those that were read.
    role = Roles((name,)).match(cells.labels).get(name)
    if role == name or (role and table.find(name) is None):
        texts = cells.labels[role]
    else:
        texts = table.body.texts(table.body.codes[cells.rows, table.require(name)])
    present = pd.unique(texts)
    if unknown := sorted(set(labels) - set(present)):
        raise InputError(
            f"{table.source} has no {name} {name_some(unknown)}. It has {name_some(present, 20)}."
        )
    rows = pd.Series(texts).isin(labels).to_numpy() == wanted
    kept = {role: texts[rows] for role, texts in cells.labels.items()}
    return replace(cells, rows=cells.rows[rows], columns=cells.columns[rows], labels=kept)


def _assemble(cells: Cells, notation: Notation, layout: str) -> Data:
    table, body = cells.table, cells.table.body
    check_limit(table.source, len(cells.rows), MAX_JUDGMENTS, "judgment")

    def numbers_in(columns: Ints, notation: Notation) -> Floats:
        def where(k: int) -> str:
            return f"{body.where(cells.rows[k])}, column {table.names[columns[k]]!r}"

        return parse_numbers(body, body.codes[cells.rows, columns], notation, where)

    if not len(cells.rows):
        raise InputError(f"{table.source} has no rows left to read.")
    labels, codes = {}, {}
    for role, texts in cells.labels.items():
        codes[role], distinct = pd.factorize(texts)
        labels[role] = tuple(distinct)
        if "" in labels[role]:
            raise InputError(
                f"{body.where(cells.rows[np.argmax(texts == '')])}: the {role} label is empty. "
                "Fill it in, or remove the row if it is a note or a total."
            )
    return Data(
        labels=labels,
        codes=codes,
        values=numbers_in(cells.columns, notation),
        lines=body.lines[cells.rows],
        # Missing codes belong to the judgments: 99 trials are 99 trials.
        numbers={
            role: numbers_in(np.full(len(cells.rows), k), Notation(notation.decimal))
            for role, k in cells.numbers.items()
        },
        source=table.source,
        layout=layout,
        unused=tuple(name for k, name in enumerate(table.names) if name and k not in cells.used),
    )
