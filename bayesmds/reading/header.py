"""A grid's header and body, and its columns by name."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches

import numpy as np
import pandas as pd

from bayesmds.arrays import Flags, Floats, Ints
from bayesmds.errors import InputError
from bayesmds.findings import counted, name_some
from bayesmds.reading.grid import Entry, Grid


def name_key(name: str) -> str:
    """A name without its case and its choice of spaces, hyphens or underscores."""
    return re.sub(r"(?<=\w)[\s_-]+", " ", name.strip()).casefold()


@dataclass(frozen=True)
class Heading:
    """What a header says of a column besides its name.

    `text` is its full wording, and `item` the part that tells it from its neighbours. Columns
    that belong together share a `block`, such as a survey's question, which may have a `code`.
    """

    text: str
    item: str
    block: str = ""
    code: str = ""


@dataclass(frozen=True, eq=False)
class Table:
    """A grid parted into a header and the rows below it.

    `width` is how many cells the header spelled out, and `title` is a lone cell just above it.
    Without a header the table is not `headed`, and its columns are named by number. `top` holds
    the header's lines, and `made` gives, for a column that the file lacks, the one it came from.
    """

    names: tuple[str, ...]
    body: Grid
    width: int
    title: str = ""
    headings: Mapping[int, Heading] = field(default_factory=dict)
    headed: bool = True
    top: tuple[int, ...] = ()
    made: Mapping[int, int | None] = field(default_factory=dict)

    @property
    def source(self) -> str:
        return self.body.source

    @property
    def listing(self) -> str:
        """The columns found, for a message."""
        columns = "Its columns" if self.headed else "It has no header, so its columns are numbered"
        return f"{columns}: {name_some(filter(None, self.names), 20)}."

    def heading(self, column: int) -> Heading:
        """A column's heading, which in a plain header is only its name."""
        return self.headings.get(column) or Heading(self.names[column], self.names[column])

    def title_of(self, column: int) -> str:
        """A column's name or, if it has none, its place."""
        return self.names[column] or f"column {column + 1}"

    def texts(self, columns: int | list[int]) -> np.ndarray:
        """The cells of a column, or of several, as labels."""
        return self.body.texts(self.body.codes[:, columns])

    def labels(self, column: int, what: str = "label") -> np.ndarray:
        """A column's labels, refusing an empty cell."""
        texts = self.texts(column)
        if (empty := texts == "").any():
            raise InputError(f"{self.body.where(int(np.argmax(empty)))}: the {what} is empty.")
        return texts

    def where(self, row: int, column: int) -> str:
        """Name the source, row and column of a cell."""
        return f"{self.body.where(row)}, column {self.names[column]!r}"

    def rows(self, rows: Flags | slice) -> "Table":
        """Keep some rows of the body."""
        return replace(self, body=self.body.rows(rows))

    def with_numbers(self, columns: Sequence[int], numbers: Floats) -> "Table":
        """Put numbers, or NaN for no answer, in place of some columns' cells."""
        cells, distinct = pd.factorize(numbers.ravel(), use_na_sentinel=False)
        entries: list[Entry] = ["NA" if n != n else n for n in distinct.astype(float).tolist()]
        body, codes = self.body, self.body.codes.copy()
        codes[:, list(columns)] = cells.reshape(numbers.shape) + len(body.entries)
        return replace(self, body=replace(body, codes=codes, entries=[*body.entries, *entries]))

    def with_columns(
        self,
        cells: Ints,
        entries: Sequence[Entry],
        headings: Sequence[Heading] = (),
        origin: int | None = None,
    ) -> "Table":
        """Add columns after the last, whose `cells` are positions in `entries`."""
        headings = headings or [Heading("", "")] * cells.shape[1]
        body, names = self.body, (*self.names, *(heading.item for heading in headings))
        codes = np.column_stack([body.codes, cells + len(body.entries)]).astype(np.int32)
        widths = np.full(len(body), codes.shape[1])
        body = replace(body, codes=codes, entries=[*body.entries, *entries], widths=widths)
        added = dict(enumerate(headings, len(self.names)))
        made, every = {**self.made, **dict.fromkeys(added, origin)}, {**self.headings, **added}
        return replace(self, names=names, body=body, width=len(names), headings=every, made=made)

    def find(self, name: str) -> int | None:
        """The column with a name, spelled exactly or else loosely."""
        found = self._matching(name, dict(enumerate(self.names)))
        if len(found) > 1:
            raise InputError(f"{self.source} has {len(found)} columns named {name!r}.")
        return found[0] if found else None

    def called(self, name: str) -> list[int]:
        """The columns that a user may mean: by name, by wording, or as all of a question."""
        spellings = [dict(enumerate(self.names))] + [
            {k: getattr(heading, part) for k, heading in self.headings.items()}
            for part in ("text", "item", "code", "block")
        ]
        return next(filter(None, (self._matching(name, each) for each in spellings)), [])

    @staticmethod
    def _matching(name: str, names: Mapping[int, str]) -> list[int]:
        exact = [k for k, other in names.items() if other.strip() == name.strip()]
        return exact or [k for k, other in names.items() if name_key(other) == name_key(name)]

    def require_all(self, name: str) -> list[int]:
        """The columns `called` by a name, of which there must be some."""
        if not (columns := self.called(name)):
            close = get_close_matches(name, self.names, n=1)
            guess = f" Is it {close[0]!r}?" if close else ""
            raise InputError(f"{self.source} has no column {name!r}.{guess} {self.listing}")
        return columns

    def require(self, name: str) -> int:
        """The one column `called` by a name."""
        column, *others = self.require_all(name)
        if others:
            raise InputError(f"{self.source} has {len(others) + 1} columns named {name!r}.")
        return column

    def repeats_header(self, columns: Iterable[int]) -> Flags:
        """Which rows spell the header again in these columns, as where files were joined."""
        rows = np.arange(len(self.body) if self.headed else 0)
        for k in columns:
            rows = rows[self.body.texts(self.body.codes[rows, k]) == self.names[k]]
        return np.isin(np.arange(len(self.body)), rows)

    def tidied(self, columns: Iterable[int], needed: int = 0) -> "Table":
        """The table without the rows that repeat its header, and with its widths checked."""
        table = self.rows(~self.repeats_header(columns))
        table.check_widths(needed)
        return table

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
                f"but the {'header' if self.headed else 'first'} has {self.width}. {hint}"
            )
