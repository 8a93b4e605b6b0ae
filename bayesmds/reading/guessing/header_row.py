"""The row at which a table starts, below any titles and notes."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from bayesmds.data.roles import NAMED_ROLES
from bayesmds.errors import InputError
from bayesmds.reading.grid import Grid
from bayesmds.reading.header import Table, name_key
from bayesmds.reading.numerals import all_numbers
from bayesmds.reading.words import ATTRIBUTES, PEOPLE, PRODUCTS, SURVEY_TOOL

# How far down a header is looked for.
TOP = 60


def find_table(grid: Grid, expected: Collection[str] = ()) -> Table:
    """Part a grid at its one header row, which is likely to hold the `expected` names."""
    grid = grid.without_margin()
    return table_under(grid, header_row(grid, expected))


def table_under(grid: Grid, row: int, count: int = 1) -> Table:
    """The table under `count` rows of header, named by the first of them."""
    body = grid.rows(slice(row + count, None))
    if not len(body):
        raise InputError(f"{grid.source} has a header but no rows below it.")
    above = [text for text in grid.texts(grid.codes[row - 1]) if text] if row else []
    title = above[0] if len(above) == 1 else ""
    if not count:
        # A delimiter at the end of each line adds no column.
        used = int(np.flatnonzero(body.codes.any(axis=0))[-1]) + 1
        body = replace(body, codes=body.codes[:, :used], widths=np.minimum(body.widths, used))
        names = [str(k + 1) for k in range(used)]
        return Table(tuple(names), body, int(body.widths[0]), title, headed=False)
    names, width = list(grid.texts(grid.codes[row])), int(grid.widths[row : row + count].max())
    if _lacks_corner(names[:width], body):
        names, width = ["", *names[:-1]], width + 1
    top = tuple(grid.lines[row : row + count].tolist())
    return Table(tuple(names), body, width, title, top=top)


def header_row(grid: Grid, names: Collection[str]) -> int:
    """The row with two or more of the `names`, or else the first that spans the table."""
    if grid.headed:
        return 0
    top, expected = grid.texts(grid.codes[:TOP]), set(map(name_key, names))
    # Columns named by number are found in any row of numbers.
    expected = {name for name in expected if not name.isdigit()}
    hits = [len(expected.intersection(map(name_key, row))) for row in top]
    if max(hits) > 1:
        return int(np.argmax(hits))
    filled = grid.codes[: 10 * TOP] != 0
    counts = filled.sum(axis=1)
    if (counts < 2).all():
        return 0
    extents = filled.shape[1] - np.argmax(filled[:, ::-1], axis=1)
    # Not the longest row, which may have a stray cell, nor the commonest, as in a triangle.
    span = np.quantile(extents[counts > 1], 0.75, method="lower")
    for row in np.flatnonzero(counts[:TOP] > 1):
        if extents[row] >= span and counts[row] > span / 2:
            # A header that leaves its last column unnamed still stands over the numbers.
            nearly = row and counts[row - 1] >= max(3, span - 1) and all_numbers(top[row, 1:])
            return int(row) - bool(nearly and not all_numbers(top[row - 1, 1:]))
        if _lacks_corner(list(top[row, : extents[row]]), grid.rows(slice(row + 1, row + 1 + TOP))):
            return int(row)
    return int(np.argmax(counts[:TOP] > 1))


def _lacks_corner(names: list[str], body: Grid) -> bool:
    """Whether the header names every column but the first, as R's `write.table` leaves it."""
    if not (body.delimiter and len(body)) or body.widths.max() != len(names) + 1:
        return False
    if not body.codes[:, len(names)].any():
        return False
    first = list(body.texts(body.codes[:, 0]))
    # Rows that all have one cell too many are no slip, if their first cells can be names.
    named = len(set(first)) == len(first) > 2 and not names_rows(names[0])
    numbered = first == [str(number) for number in range(1, len(first) + 1)]
    counted = len(set(first)) == len(first) > 2 and all(map(str.isdigit, first))
    whole = body.widths.min() > len(names)
    by_id = counted and names[0] in PEOPLE and len(set(body.codes[:, 1])) == len(first)
    return set(first) <= set(names) or (whole and (numbered or named or by_id))


def names_rows(corner: str) -> bool:
    """Whether a cell is a word that heads a column of labels."""
    known = (PEOPLE, PRODUCTS, ATTRIBUTES, SURVEY_TOOL)
    return name_key(corner) in NAMED_ROLES or any(corner in words for words in known)
