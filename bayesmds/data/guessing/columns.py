"""Which columns of a wide table label its rows, and which hold neither labels nor judgments."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from functools import cached_property

import numpy as np
import pandas as pd

from bayesmds.arrays import Flags, Floats
from bayesmds.data.guessing import words
from bayesmds.data.guessing.codes import rough_numbers
from bayesmds.data.guessing.headings import is_survey
from bayesmds.data.guessing.log import Log, Wishes
from bayesmds.data.header import Table
from bayesmds.data.numerals import are_numbers, is_numeral, number_of
from bayesmds.data.oddities import unlike_columns
from bayesmds.data.wording import option
from bayesmds.errors import InputError, name_some

_SAMPLE = 2000
# With fewer rows, a column of real judgments is too often constant.
_FEWEST_FOR_CONSTANT = 6
_MOMENT = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{2,4}([ T,]+\d.*)?|\d{1,2}:\d\d(:\d\d)?")
_DISPLAY_ORDER = re.compile(r".+_(DO(_.+)?|TEXT)")


class Columns:
    """The columns of a table that have no purpose yet (`free`), and what their cells show."""

    def __init__(self, table: Table, taken: Iterable[int], wishes: Wishes, log: Log) -> None:
        self.table, self.wishes, self.log = table, wishes, log
        self.included = {k for name in wishes.include for k in table.require_all(name)}
        filled, spoken_for = np.count_nonzero(table.body.codes, axis=0), set(taken)
        self.free = [
            k for k, name in enumerate(table.names) if (name or filled[k]) and k not in spoken_for
        ]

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

    def is_called(self, column: int, known: words.Words) -> bool:
        """Whether a column's name or wording is one of some words."""
        names = (self.table.names[column], self.table.heading(column).text)
        return self.table.headed and column not in self.included and any(n in known for n in names)

    def is_distinct(self, *columns: int) -> bool:
        """Whether these columns tell every row from every other."""
        table = self.table
        cells = table.body.codes[~table.repeats_header(range(table.width))][:, columns]
        texts = table.body.texts(cells)
        return bool((texts != "").all() and not pd.DataFrame(texts).duplicated().any())

    def repeat_often(self, *columns: int) -> bool:
        """Whether labels repeat too often for slips, so that a row is not what they label."""
        distinct = set(zip(*map(self.table.texts, columns), strict=True))
        return bool(columns) and len(distinct) <= 0.75 * len(self.table.body)

    def is_text(self, column: int) -> bool:
        """Whether a column holds words, other than answers that the other columns hold too."""
        body = self.table.body
        texts = [text for text in body.texts(self._cells[:, column]) if text]
        own = {t for t in texts if not is_numeral(t) and number_of(t) is None}
        if own:
            cells = self._cells
            others = [k for k in self.free if (cells[:, k] != cells[:, column]).any()]
            answers = Counter(body.texts(cells[:200, others]).ravel())
            own = {t for t in own if answers[t] < 2}
            own -= {t for t in own if t.casefold() in self.wishes.notation.recode}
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

    def pass_over(self, columns: Iterable[int], what: str) -> None:
        """Take columns that clearly hold no judgments out of the free ones."""
        if gone := [k for k in columns if k not in self.included]:
            self.free = [k for k in self.free if k not in gone]
            names = dict.fromkeys(filter(None, (self.table.names[k] for k in gone)))
            self.log.note(f"Passed over {what}{': ' * bool(names)}{name_some(names, 12)}.")

    def set_aside(self, columns: Iterable[int], why: str) -> None:
        """Take columns that seem to hold no judgments out of the free ones, with a doubt."""
        if gone := [k for k in columns if k not in self.included]:
            self.free = [k for k in self.free if k not in gone]
            names = [self.table.names[k] for k in gone]
            self.log.doubt(
                f"passed over {name_some(names, 12)} {why}. To read judgments there, give "
                f"{option('include', [*self.wishes.include, *names])}; "
                f"{self.ignoring(gone)} confirms that there are none."
            )

    def ignoring(self, columns: Iterable[int]) -> str:
        """The option that passes over some columns too."""
        return option("ignore", [*self.wishes.ignore, *(self.table.names[k] for k in columns)])


def pass_over_survey_columns(columns: Columns) -> None:
    """Drop what a survey tool records besides the answers, but for its identifier."""
    table = columns.table
    if not is_survey([*table.names, *(heading.text for heading in table.headings.values())]):
        return
    sure = [k for k in range(len(table.names)) if columns.is_called(k, words.SURVEY_TOOL)]
    # "Status" and "Progress" are the tool's only if they stand among its other columns.
    for k in range(len(table.names)):
        among = any(other >= k - 1 for other in sure) and not table.heading(k).block
        follows = k and columns.is_called(k - 1, words.PEOPLE)
        if columns.is_called(k, words.SURVEY_TOOL_TOO) and (among or follows):
            sure.append(k)
    sure += [k for k in columns.free if _DISPLAY_ORDER.fullmatch(table.names[k])]
    names = [k for k in sure if columns.is_called(k, words.PEOPLE) and columns.is_distinct(k)]
    own = [k for k in columns.free if k in sure and k not in names]
    columns.pass_over(own, "the survey tool's own columns")


def leading_counters(columns: Columns) -> list[int]:
    """The first columns, as long as they only number the rows."""
    found = []
    for k in columns.free:
        name = columns.table.names[k]
        counts = columns.table.headed and (not name or columns.is_called(k, words.COUNTERS))
        if not counts or is_numeral(name) or columns.is_text(k) or not columns.is_distinct(k):
            break
        if name and not columns.is_numbering(k):
            break
        found.append(k)
    return found


def named_labels(columns: Columns, known: words.Words, skip: Iterable[int] = ()) -> list[int]:
    """The free columns whose names are among some words, and whose cells are no judgments."""
    rest = [k for k in columns.free if k not in skip]
    return [
        k
        for k in rest
        if columns.is_called(k, known)
        and not columns.table.heading(k).block
        and len(columns.values([k])) + columns.is_text(k)
        and (
            columns.is_text(k)
            or columns.beyond(k) > 1 / 3
            or (columns.is_numbering(k) and (k == rest[0] or len(columns.numbers) > 4))
            or (k == rest[0] and known is words.PEOPLE)
        )
    ]


def first_as_labels(columns: Columns, column: int) -> bool:
    """Whether a first column that no word gives away holds labels; a doubt unless it is text."""
    table, name = columns.table, columns.table.names[column]
    if column in columns.included or table.heading(column).block:
        return False
    if columns.is_text(column) or not name or column < table.body.indexed:
        return True
    if columns.is_called(column, words.COVARIATES):
        return False
    if columns.is_numbering(column):
        columns.log.doubt(
            f"the numbers in the column {name!r} are read as the rows' labels. If they are "
            f"judgments, give {option('include', [*columns.wishes.include, name])}; "
            f"{option('subject', name)} confirms that they are labels."
        )
        return True
    if columns.wishes.layout is None and columns.are_crossed():
        return False
    own = columns.values([column])
    if columns.beyond(column) > 1 / 3 and not (own % 1).any() and own.min() < own.max():
        raise InputError(
            f"{table.source}: the first column, {name!r}, is unlike the others, but its numbers "
            f"repeat. If rows with one number are one subject, give {option('subject', name)}. "
            f"If each row is another subject, give {columns.ignoring([column])}. If the column "
            f"holds judgments, give {option('include', [*columns.wishes.include, name])}."
        )
    return False


def set_aside_strays(columns: Columns) -> None:
    """Drop dates, constants and background variables, and doubt other odd columns."""
    table = columns.table
    columns.pass_over(filter(columns.is_dated, columns.free), "dates and times")
    numeric = [k for k in columns.free if columns.numeric[k] and len(columns.values([k]))]
    if len(numeric) < 3:
        return
    levels = {k: np.unique(columns.values([k])) for k in numeric}
    usual = np.median([len(each) for each in levels.values()])
    unlike = {numeric[j] for j in unlike_columns(columns.numbers[:, numeric])}
    named = [k for k in numeric if columns.is_called(k, words.COVARIATES)]
    fractional = [k for k in numeric if (levels[k] % 1).any()]
    background = [
        k
        for k in named
        if k in unlike
        or columns.beyond(k) > 1 / 3
        or fractional == [k]
        or len(levels[k]) <= usual / 2
        or (not columns.are_binary([k]) and columns.are_binary(set(numeric) - set(named)))
    ]
    if len(background) < len(numeric) - 2:
        columns.set_aside(background, "as background variables")
    numeric = [k for k in numeric if k in columns.free]
    if usual > 1:
        constant = [k for k in columns.free if _is_constant(columns, k, numeric)]
        columns.set_aside(constant, "for having the same value in every row")
    odd = [k for k in numeric if k in columns.free and k not in columns.included]
    for k in [k for k in odd if k in unlike or (k in named and len(named) < 3)][:3]:
        why = "its values are unlike the others'" if k in unlike else "its name suggests otherwise"
        columns.log.doubt(
            f"the column {table.names[k]!r} is read as judgments, but {why}. If it holds none, "
            f"give {columns.ignoring([k])}."
        )


def _is_constant(columns: Columns, column: int, numeric: list[int]) -> bool:
    """Whether one value fills a column, and is not simply what everyone thought."""
    cells = columns.table.body.codes[:, column]
    if len(cells) < _FEWEST_FOR_CONSTANT or not cells[0] or (cells != cells[0]).any():
        return False
    if column not in numeric:
        return columns.is_text(column)
    # Nobody may pick a product, and everybody may pick it or rank it last.
    ranked = (np.sort(columns.numbers[:, numeric]) == np.arange(len(numeric)) + 1).all()
    zeros = columns.values([column])[0] == 0 and 0 in columns.values(set(numeric) - {column})
    return not (zeros or ranked or columns.are_binary(numeric))
