"""Finding a grid's header, and its columns by name."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from difflib import get_close_matches

import numpy as np

from bayesmds.arrays import Flags
from bayesmds.data.grid import Grid
from bayesmds.data.wording import counted
from bayesmds.errors import InputError, name_some

# How far down a header is looked for.
_TOP = 60


def name_key(name: str) -> str:
    """A name without its case and its choice of spaces, hyphens or underscores."""
    return re.sub(r"(?<=\w)[\s_-]+", " ", name.strip()).casefold()


@dataclass(frozen=True, eq=False)
class Table:
    """A grid parted into a header and the rows below it.

    `width` is how many cells the header spelled out, and `title` is a lone cell just above it.
    """

    names: tuple[str, ...]
    body: Grid
    width: int
    title: str = ""

    @property
    def source(self) -> str:
        return self.body.source

    @property
    def listing(self) -> str:
        """The columns found, for a message."""
        return f"Its columns: {name_some(filter(None, self.names), 20)}."

    def find(self, name: str) -> int | None:
        """The column with a name, spelled exactly or else loosely."""
        for key in (str.strip, name_key):
            found = [k for k, other in enumerate(self.names) if key(other) == key(name)]
            if len(found) > 1:
                raise InputError(f"{self.source} has {len(found)} columns named {name!r}.")
            if found:
                return found[0]
        return None

    def require(self, name: str) -> int:
        """The column with a name, which must exist."""
        column = self.find(name)
        if column is None:
            close = get_close_matches(name, self.names, n=1)
            guess = f" Is it {close[0]!r}?" if close else ""
            raise InputError(f"{self.source} has no column {name!r}.{guess} {self.listing}")
        return column

    def repeats_header(self, columns: Iterable[int]) -> Flags:
        """Which rows spell the header again in these columns, as where files were joined."""
        rows = np.arange(len(self.body))
        for k in columns:
            rows = rows[self.body.texts(self.body.codes[rows, k]) == self.names[k]]
        return np.isin(np.arange(len(self.body)), rows)

    def check_widths(self, needed: int = 0) -> None:
        """Refuse rows of a text file that run past the header or lack a needed cell.

        Either way a delimiter is astray, and the cells beside it are under the wrong names.
        """
        body = self.body
        if not body.delimiter:
            return
        long = np.count_nonzero(body.codes[:, self.width :], axis=1) > 0
        short = body.widths < needed
        if (long | short).any():
            row = int(np.argmax(long | short))
            hint = (
                f"Put quotation marks around a cell that holds {body.delimiter!r}."
                if long[row]
                else "Remove the row if it is a note; give a missing value an empty cell."
            )
            raise InputError(
                f"{body.where(row)} has {counted(body.widths[row], 'cell')}, "
                f"but the header has {self.width}. {hint}"
            )


def find_table(grid: Grid, expected: Collection[str] = ()) -> Table:
    """Part a grid at its header, passing over titles and notes above it.

    The header is the row that holds the most `expected` names, if that is two or more, and
    otherwise the first row that spans the table.
    """
    # Columns left empty as a margin belong to no table.
    margin = int(np.argmax(grid.codes.any(axis=0)))
    grid = replace(grid, codes=grid.codes[:, margin:], widths=grid.widths - margin)
    row = 0 if grid.headed else _header_row(grid, {name_key(name) for name in expected})
    names, width = list(grid.texts(grid.codes[row])), int(grid.widths[row])
    above = [text for text in grid.texts(grid.codes[row - 1]) if text] if row else []
    body = grid.rows(slice(row + 1, None))
    if not len(body):
        raise InputError(f"{grid.source} has a header but no rows below it.")
    if _lacks_corner(names[:width], body):
        names, width = ["", *names[:-1]], width + 1
    return Table(tuple(names), body, width, above[0] if len(above) == 1 else "")


def _header_row(grid: Grid, expected: set[str]) -> int:
    top = grid.texts(grid.codes[:_TOP])
    hits = [len(expected.intersection(map(name_key, row))) for row in top]
    if max(hits) > 1:
        return int(np.argmax(hits))
    filled = grid.codes[: 10 * _TOP] != 0
    counts = filled.sum(axis=1)
    if (counts < 2).all():
        return 0
    extents = filled.shape[1] - np.argmax(filled[:, ::-1], axis=1)
    # Not the longest row, which may have a stray cell, nor the commonest, as in a triangle.
    span = np.quantile(extents[counts > 1], 0.75, method="lower")
    for row in np.flatnonzero(counts > 1):
        if extents[row] >= span and counts[row] > span / 2:
            return int(row)
        if _lacks_corner(
            list(grid.texts(grid.codes[row, : extents[row]])),
            grid.rows(slice(row + 1, row + 1 + _TOP)),
        ):
            return int(row)
    return int(np.argmax(counts > 1))


def _lacks_corner(names: list[str], body: Grid) -> bool:
    """Whether the header names every column but the first, as R's `write.table` leaves it."""
    if not (body.delimiter and len(body)) or body.widths.max() != len(names) + 1:
        return False
    if not body.codes[:, len(names)].any():
        return False
    first = list(body.texts(body.codes[:, 0]))
    numbered = first == [str(number) for number in range(1, len(first) + 1)]
    return set(first) <= set(names) or (numbered and body.widths.min() > len(names))
