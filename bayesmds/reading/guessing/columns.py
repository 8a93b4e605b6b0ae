"""What the cells of each column show, and which columns still lack a purpose."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from functools import cached_property

import numpy as np
import pandas as pd

from bayesmds.arrays import Flags, Floats
from bayesmds.findings import Finding, Option
from bayesmds.reading import words
from bayesmds.reading.account import Log, Wishes
from bayesmds.reading.guessing.value_labels import rough_numbers
from bayesmds.reading.header import Table
from bayesmds.reading.numerals import any_number, are_numbers

_SAMPLE = 2000
_MOMENT = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{2,4}([ T,]+\d.*)?|\d{1,2}:\d\d(:\d\d)?")


class Columns:
    """The columns of a table that have no purpose yet (`free`), and what their cells show."""

    def __init__(self, table: Table, taken: Iterable[int], wishes: Wishes, log: Log) -> None:
        self.table, self.wishes, self.log = table, wishes, log
        self.included = {k for name in wishes.include for k in table.require_all(name)}
        filled = np.count_nonzero(table.body.codes, axis=0)
        self.free = [k for k, name in enumerate(table.names) if name or filled[k]]
        self.use(taken)
        self._sittings = [k for name in wishes.sittings.values() for k in table.called(name)]

    @cached_property
    def _cells(self) -> np.ndarray:
        """Rows from all over the table, without any that repeat the header."""
        body = self.table.body
        rows = np.flatnonzero(~self.table.repeats_header(range(self.table.width)))
        return body.codes[rows[:: 1 + len(rows) // _SAMPLE]]

    @cached_property
    def numbers(self) -> Floats:
        """(rows, all columns): a sample of the cells, with NaN for all but numbers."""
        return rough_numbers(self.table.body, self._cells, self.wishes.notation)

    @cached_property
    def text_shares(self) -> Floats:
        """For all columns, the share of the filled cells that are no numbers."""
        text = ~are_numbers(self.table.body, self._cells, self.wishes.notation)
        return text.sum(axis=0) / np.maximum(np.count_nonzero(self._cells, axis=0), 1)

    @cached_property
    def numeric(self) -> Flags:
        """For all columns, whether the filled cells hold numbers, give or take some slips."""
        return self.text_shares <= 1 / 3

    def values(self, columns: Iterable[int]) -> Floats:
        """The numbers in some columns, in no order."""
        numbers = self.numbers[:, list(columns)]
        return numbers[~np.isnan(numbers)]

    def are_binary(self, columns: Iterable[int]) -> bool:
        """Whether some columns hold two codes at most, or only marks, as ticks do."""
        distinct = set(np.unique(self.values(columns)).tolist()) - {9, 99, 999, -9, -99}
        return distinct <= {0, 1} or distinct <= {1, 2}

    def is_called(self, column: int, *known: words.Words) -> bool:
        """Whether a column's name or wording is in one of some sets of words."""
        names = (self.table.names[column], self.table.heading(column).text)
        named = any(name in each for each in known for name in names)
        return self.table.headed and column not in self.included and named

    def called(self, *known: words.Words) -> list[int]:
        """The free columns that are so called."""
        return [k for k in self.free if self.is_called(k, *known)]

    def is_distinct(self, *columns: int) -> bool:
        """Whether these columns tell every row from every other of its wave and session."""
        table = self.table
        cells = table.body.codes[~table.repeats_header(range(table.width))]
        texts = table.body.texts(cells[:, [*columns, *self._sittings]])
        return bool((texts != "").all() and not pd.DataFrame(texts).duplicated().any())

    def repeat_often(self, *columns: int) -> bool:
        """Whether labels repeat too often for slips, so that a row is not what they label."""
        distinct = set(zip(*map(self.table.texts, (*columns, *self._sittings)), strict=True))
        return bool(columns) and len(distinct) <= 0.75 * len(self.table.body)

    def is_text(self, column: int) -> bool:
        """Whether a column holds words, other than answers that the other columns hold too."""
        body, cells, recode = self.table.body, self._cells, self.wishes.notation.recode
        texts = [text for text in body.texts(cells[:, column]) if text]
        own = {t for t in texts if any_number(t) is None and t.casefold() not in recode}
        if own:
            others = [k for k in self.free if (cells[:, k] != cells[:, column]).any()]
            answers = Counter(body.texts(cells[:200, others]).ravel())
            own = {t for t in own if answers[t] < 2}
        return 2 * sum(text in own for text in texts) > len(texts)

    def is_dated(self, column: int) -> bool:
        """Whether a column holds dates or times."""
        texts = filter(None, self.table.body.texts(self._cells[:, column]))
        return not self.numeric[column] and all(map(_MOMENT.fullmatch, texts))

    def beyond(self, column: int) -> float:
        """The share of a column's numbers that lie well outside the range of the other columns."""
        own = self.values([column])
        others = [self.values([k]) for k in self.free if k != column and self.numeric[k]]
        ends = [(each.min(), each.max()) for each in others if len(each)]
        if not (len(own) and ends):
            return 0.0
        # Medians, since another stray column must not stretch the range.
        low, high = np.median(ends, axis=0)
        reach = max((high - low) / 2, 0.5)
        return float(((own < low - reach) | (own > high + reach)).mean())

    def is_numbering(self, column: int) -> bool:
        """Whether a column's numbers are distinct and whole, and rise or lie off the scale."""
        own = self.values([column])
        if not len(own) or (own % 1).any() or not self.is_distinct(column):
            return False
        return bool((np.diff(own) > 0).all()) or self.beyond(column) > 1 / 3

    def are_crossed(self) -> bool:
        """Whether the first two or three columns hold each combination once, as labels do."""
        rows = len(self.table.body)
        for count in range(2, min(4, len(self.free))):
            sizes = [len(set(self.table.texts(k))) for k in self.free[:count]]
            full = 2 * count < rows and 0.8 * math.prod(sizes) <= rows and min(sizes) > 1
            if full and self.is_distinct(*self.free[:count]):
                return True
        return False

    def use(self, columns: Iterable[int | None]) -> None:
        """Take columns that have found a purpose out of the free ones."""
        used = set(columns)
        self.free = [k for k in self.free if k not in used]

    def take(self, known: words.Words) -> int | None:
        """Use the first free column that is called by one of some words."""
        found = next(iter(self.called(known)), None)
        self.use([found])
        return found

    def pass_over(self, columns: Iterable[int], why: Finding) -> list[int]:
        """Take columns that clearly hold no judgments out of the free ones."""
        gone = [k for k in columns if k not in self.included]
        self.use(gone)
        self.log.columns |= {k: (self.table.title_of(k), why) for k in gone}
        return gone

    def set_aside(self, columns: Iterable[int], why: Finding) -> None:
        """Take columns that seem to hold no judgments out of the free ones, with a doubt."""
        if names := [self.table.names[k] for k in self.pass_over(columns, why)]:
            remedy = self.wishes.including(*names), self.wishes.ignoring(*names)
            self.log.doubt(Finding("set_aside", names, remedy, source=self.table.source, why=why))

    def ignoring(self, columns: Iterable[int]) -> Option:
        """The option that passes over some columns too."""
        return self.wishes.ignoring(*(self.table.names[k] for k in columns))
