"""Rows of first, second and later choices, as a rank for each stimulus."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bayesmds.arrays import Ints
from bayesmds.data.limits import MAX_JUDGMENTS, check_limit
from bayesmds.errors import InputError
from bayesmds.reading.grid import Entry, Grid, Name, label_of
from bayesmds.reading.header import Table
from bayesmds.reading.layouts.tables import Cells
from bayesmds.reading.numerals import Notation, any_number, is_numeral

_NO_CHOICE = ("-", "--", "–", "—", "undervote", "overvote")


def named_in(grid: Grid, cells: Ints, notation: Notation) -> np.ndarray:
    """Cells as the labels of what was chosen, in an object array; empty where nothing was."""
    missing = {*_NO_CHOICE, *map(str.casefold, notation.missing)}

    def name(entry: Entry) -> str:
        if isinstance(entry, Name):
            return str(entry)
        text, number = label_of(entry), any_number(entry)
        if text.casefold() in missing or (number is not None and math.isnan(number)):
            return ""
        plain = text if number is None else label_of(float(number))
        # A column with gaps is saved as 3.0, which is the 3 of the column beside it.
        respelled = is_numeral(text) and not (text.isascii() and text.isalnum())
        return "" if plain in missing else plain if respelled else text

    return grid.map(name, cells)


def with_names(table: Table, names: Collection[str]) -> Table:
    """The table in which these texts name something, though they usually mean no answer."""
    entries = [Name(entry) if entry in names else entry for entry in table.body.entries]
    return replace(table, body=replace(table.body, entries=entries)) if names else table


def misread_names(table: Table, columns: Sequence[int], notation: Notation) -> list[str]:
    """Texts such as NA that stand before other choices as a name does, and never twice in a row."""
    texts = table.texts(list(columns))
    named = named_in(table.body, table.body.codes[:, list(columns)], notation) != ""
    followed = np.cumsum(named[:, ::-1], axis=1)[:, ::-1] > 0
    given = {*_NO_CHOICE, *map(str.casefold, notation.missing)}
    return [
        text
        for text in pd.unique(texts[~named & followed])
        if text.isalpha() and text.casefold() not in given and (texts == text).sum(axis=1).max() < 2
    ]


def ordering_cells(rows: Cells, columns: Sequence[int], notation: Notation, picked: bool) -> Cells:
    """A cell for each of the `rows` and each stimulus named anywhere: its place, or NaN.

    If they were only `picked`, in no order, it is 1 or 0.
    """
    table = rows.table
    named = named_in(table.body, table.body.codes[rows.rows][:, list(columns)], notation)
    row, place = np.nonzero(named != "")
    if not len(row):
        raise InputError(f"{table.source} names no stimulus: every choice is missing.")
    stimulus, stimuli = pd.factorize(named[row, place])
    if all(map(str.isdecimal, stimuli)):
        order = np.argsort(stimuli.astype(float), kind="stable")
        stimulus, stimuli = np.argsort(order)[stimulus], stimuli[order]
    check_limit(table.source, len(named) * len(stimuli), MAX_JUDGMENTS, "judgment")
    if (again := pd.Index(row * len(stimuli) + stimulus).duplicated()).any():
        k = int(np.argmax(again))
        label = stimuli[stimulus[k]]
        one, other = (table.names[columns[j]] for j in np.flatnonzero(named[row[k]] == label)[:2])
        raise InputError(
            f"{table.body.where(rows.rows[row[k]])}: {label!r} is named twice, under {one!r} and "
            f"{other!r}. Keep one. ",
            ("If it means no choice, give ", notation.also_missing(label), "."),
        )
    ranks = np.full((len(named), len(stimuli)), np.nan)
    ranks[row, stimulus] = place + 1
    if picked:
        asked = (named != "").any(axis=1, keepdims=True) | ("" in notation.recode)
        ranks = np.where(asked, np.where(np.isnan(ranks), notation.recode.get("", 0), 1), np.nan)
    down, across = np.indices(ranks.shape).reshape(2, -1)
    return rows.spread(down, {"stimulus": stimuli[across]}, ranks.ravel())
