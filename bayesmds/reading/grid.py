"""A rectangle of cells as some file or frame holds it, before any cell has a meaning."""

import datetime
import re
import unicodedata
from array import array
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.arrays import Flags, Ints
from bayesmds.data.limits import MAX_CELLS, check_limit
from bayesmds.findings import Finding

Entry = str | float
# Names the place of the cell at a position, for a message.
Where = Callable[[int], str]

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))
# How text is kept from being read as a formula or a number by spreadsheets: '=x and ="007".
_GUARDED = re.compile(r"""'('*[=+\-@].*)|="(.*)\"""", re.DOTALL)


class Coded(float):
    """A number with words: a value label of SPSS, or a scale's point such as "9 - Like".

    `label` is the cell as a label, and `meaning` is what its words say of the number.
    """

    label: str
    meaning: str


class Declared(str):
    """An empty text, in place of a `code` that a statistical package declares missing."""

    code: str


class Name(str):
    """A text such as NA, where it is known to name something."""


def coded(number: float, label: str, meaning: str) -> Coded:
    """A number with its words."""
    entry = Coded(number)
    entry.label, entry.meaning = label, meaning
    return entry


@dataclass(frozen=True, eq=False)
class Grid:
    """Cells as positions in a list of entries, so that each distinct entry is parsed once.

    Attributes
    ----------
    codes : (rows, columns)
        Positions in `entries`; 0 is an empty cell. No row is wholly empty.
    entries
        Trimmed text, or a float where the source itself stores a number.
    lines : (rows,)
        Each row's number as a spreadsheet would show it.
    widths : (rows,)
        How many cells each row spelled out; only in a text file can they differ.
    delimiter
        That of a text file, else empty.
    headed
        Whether the first row is known to be the header.
    indexed
        How many leading columns were a frame's index.
    numbering
        A frame's index if it only counts the rows, by line from 1.
    descriptions
        A statistical package's label for each variable, by the variable's name.
    sets
        The variables of each of SPSS's multiple-category sets.
    counted
        Whether a column ``count`` is known to say how many people a row stands for.
    doubts
        Those about how the file's bytes were read.
    """

    codes: Ints
    entries: Sequence[Entry]
    lines: Ints
    widths: Ints
    source: str
    delimiter: str = ""
    headed: bool = False
    indexed: int = 0
    numbering: Any = None
    descriptions: Mapping[str, str] = field(default_factory=dict)
    sets: Sequence[Sequence[str]] = ()
    counted: bool = False
    doubts: Sequence[Finding] = ()

    def __len__(self) -> int:
        return len(self.codes)

    def where(self, row: int) -> str:
        """Name the source and row at a position."""
        return f"{self.source}, row {self.lines[row]}"

    def rows(self, rows: Flags | Ints | slice) -> "Grid":
        """Keep some rows."""
        return replace(
            self, codes=self.codes[rows], lines=self.lines[rows], widths=self.widths[rows]
        )

    def without_empty_rows(self) -> "Grid":
        return self.rows(np.flatnonzero(self.codes.any(axis=1)))

    def without_margin(self) -> "Grid":
        """Columns left empty as a margin belong to no table."""
        margin = int(np.argmax(self.codes.any(axis=0)))
        return replace(self, codes=self.codes[:, margin:], widths=self.widths - margin)

    def texts(self, codes: Ints) -> np.ndarray:
        """Cells as labels, in an object array of the same shape."""
        return self.map(_as_label, codes)

    def map(self, change: Callable[[Entry], Any], codes: Ints, dtype: type = object) -> np.ndarray:
        """What a function makes of each cell's entry."""
        return map_distinct(lambda code: change(self.entries[code]), codes, dtype)


def map_distinct(
    change: Callable[[Any], Any], cells: np.ndarray, dtype: type = object
) -> np.ndarray:
    """An array of the same shape, for which `change` is called once on each distinct cell."""
    positions, distinct = pd.factorize(cells.ravel())
    changed: np.ndarray = np.array([change(cell) for cell in distinct.tolist()], dtype=dtype)
    return changed[positions].reshape(cells.shape)


def entry_of(cell: Any) -> Entry:
    """A cell of any type as trimmed text or a float; empty text if it holds nothing."""
    if isinstance(cell, str):
        text = str(cell)
        if not text.isascii() or "\x1a" in text:
            text = unicodedata.normalize("NFC", text).translate(_INVISIBLE).replace("\xa0", " ")
        text = text.strip()
        guarded = _GUARDED.fullmatch(text) if text.startswith(("'", "=")) else None
        return (guarded[1] or guarded[2]) if guarded else text
    if isinstance(cell, float | np.floating):
        return "" if cell != cell else cell if isinstance(cell, Coded) else float(cell)
    if cell is None or cell is pd.NA or cell is pd.NaT:
        return ""
    # Long identifiers would lose digits as floats.
    if isinstance(cell, int | np.integer) and not isinstance(cell, bool) and abs(int(cell)) < 2**53:
        return float(cell)
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return cell.date().isoformat()
    return entry_of(cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell))


def label_of(cell: Any) -> str:
    """A cell as a label: 7 and 7.0 are both ``"7"``, and the text ``"007"`` stays as it is."""
    return _as_label(entry_of(cell))


def _as_label(entry: Entry) -> str:
    if isinstance(entry, str):
        return entry
    return entry.label if isinstance(entry, Coded) else repr(entry).removesuffix(".0")


def grid_of_rows(rows: Iterable[Sequence[Hashable]], source: str, delimiter: str = "") -> Grid:
    """Gather rows of any lengths, numbered from 1."""
    positions: defaultdict[Hashable, int] = defaultdict(count().__next__)
    positions[""]
    flat, lengths = array("i"), array("i")
    for row in rows:
        flat.extend(map(positions.__getitem__, row))
        lengths.append(len(row))
        if len(flat) > MAX_CELLS:
            break
    widths = np.array(lengths, dtype=int)
    width = int(widths.max(initial=0))
    check_limit(source, len(widths) * width, MAX_CELLS, "cell")
    entries = [entry_of(cell) for cell in positions]
    renumbered = np.where([entry == "" for entry in entries], 0, np.arange(len(entries)))
    codes = np.zeros((len(widths), width), dtype=np.int32)
    codes[np.arange(width) < widths[:, None]] = renumbered[np.array(flat, dtype=np.int32)]
    grid = Grid(codes, entries, np.arange(1, len(codes) + 1), widths, source, delimiter)
    return grid.without_empty_rows()
