"""Whether a table's columns are first, second and later choices, and which columns those are."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from bayesmds.errors import InputError
from bayesmds.findings import Finding, Option, name_some
from bayesmds.reading import words
from bayesmds.reading.account import Log, Wishes
from bayesmds.reading.grid import Coded, Grid
from bayesmds.reading.guessing.bookkeeping import pass_over_survey_columns
from bayesmds.reading.guessing.columns import Columns
from bayesmds.reading.guessing.header_row import TOP, table_under
from bayesmds.reading.guessing.labels import choice_labels, could_be_choices
from bayesmds.reading.guessing.series import Series, find_series, place_in, words_of
from bayesmds.reading.guessing.ticks import in_one_order, listed_options
from bayesmds.reading.header import Table
from bayesmds.reading.layouts.orderings import misread_names, named_in, with_names
from bayesmds.reading.layouts.tables import Plan
from bayesmds.reading.numerals import all_numbers, any_number, number_of

_GLANCE, _SAMPLE = 20, 500
# With so many repeats due by chance, none at all would come about less than once in 100 tables.
_TELLING = 5
_PERSONAL = (words.PEOPLE, *words.BACKGROUND)


@dataclass(frozen=True)
class _Evidence:
    """What some columns' cells show: their labels, and the repeats within rows, `seen` and `due`.

    `due` is how many there would be if each cell were drawn by itself, as ratings are.
    """

    labels: frozenset[str]
    rows: int
    seen: int
    due: float
    worded: bool
    varied: bool


def orderings_plan(
    grid: Grid, table: Table, roles: Mapping[str, int], ignored: set[int], wishes: Wishes, log: Log
) -> Plan | None:
    """Read a table as orderings, if the user says so or it plainly holds them."""
    own = Log()
    keys = [k for role, k in roles.items() if role in ("subject", "situation", *wishes.named)]
    columns = Columns(table, [*keys, *ignored], wishes, own)
    if (wishes.layout and _in_one_cell(columns)) or not could_be_choices(
        columns, roles, wishes.layout
    ):
        return None
    pass_over_survey_columns(columns)
    series = _told(columns) if wishes.layout else _detected(columns, log)
    if series is None:
        return None
    names, labels = [table.names[k] for k in series.columns], _evidence(columns, series).labels
    bare = not table.headed or labels.issuperset(filter(None, map(str.casefold, names)))
    if bare and not grid.headed and wishes.header in (None, 0):
        whole = _from_first_ordering(grid, labels)
        if table.headed or len(whole.body) > len(table.body):
            if wishes.header is None:
                log.note(Finding("first_row_ordering"))
            columns = Columns(whole, [*keys, *ignored], wishes, own := Log())
            table, series = whole, _told(columns)
    columns.use(series.columns)
    if roles.keys().isdisjoint(("count", "subject")) and (count := _counts(columns)) is not None:
        roles = {**roles, "count": count}
    found = choice_labels(columns, roles, min(series.columns))
    if names := misread_names(table, series.columns, wishes.notation):
        columns.table = table = with_names(table, names)
    picked = _are_picks(columns, series)
    log.note(Finding("mentions" if picked else "orderings"))
    _doubt_blanks(columns, series)
    log.notes += own.notes
    log.doubts += own.doubts
    log.columns |= own.columns
    return Plan(table, "mentions" if picked else "orderings", found, series.columns)


def _in_one_cell(columns: Columns) -> bool:
    """Whether some column lists several things in a cell, and no others are named for places."""
    table, asked = columns.table, _asked(columns) or columns.free
    if any(each.names_places or each.says(words.CHOICES) for each in find_series(table, asked)):
        return False
    worded = [k for k in asked if not columns.numeric[k] or columns.wishes.separator]
    return any(listed_options(table, k, columns.wishes) for k in worded)


def _is_set(table: Table, series: Series) -> bool:
    names = {table.names[k].casefold() for k in series.columns}
    return any(names == set(map(str.casefold, each)) for each in table.body.sets)


def _are_picks(columns: Columns, series: Series) -> bool:
    """Whether the columns only list what was picked, as a category set of SPSS does."""
    table, wishes, source = columns.table, columns.wishes, columns.table.source
    if wishes.layout or series.names_places:
        return "" in wishes.notation.recode
    if _is_set(table, series):
        return True
    cells = table.body.codes[:_SAMPLE, list(series.columns)]
    lists = [tuple(filter(None, row)) for row in named_in(table.body, cells, wishes.notation)]
    remedy = Option("layout", "orderings"), Option("fill", 0)
    # Mentions are stored in the order of the questionnaire, as no sample's preferences are.
    if len({each for each in lists if each[1:]}) >= _TELLING and in_one_order(set(lists), 0):
        columns.log.doubt(Finding("maybe_ordered", (), remedy, source=source))
        return True
    if table.body.descriptions and not series.says(words.CHOICES):
        columns.log.doubt(Finding("maybe_mentions", (), remedy, source=source))
    return False


def _counts(columns: Columns) -> int | None:
    """The column that says how many people gave each ordering, if no other names them."""
    found = [k for k in columns.called(words.COUNTS) if columns.numeric[k]]
    if len(found) != 1 or columns.called(words.PEOPLE):
        return None
    counts = columns.numbers[:, found[0]]
    serial = (np.diff(counts) == 1).all()
    whole = ((counts >= 0) & (counts % 1 == 0)).all()
    return found[0] if whole and not serial else None


def _told(columns: Columns) -> Series:
    """The likeliest columns, where the user says that some are orderings."""
    table, asked = columns.table, _asked(columns)
    found = find_series(table, asked)
    found = [each for each in found if each.names_places or each.says(words.CHOICES)] or found
    found = [each for each in found if _evidence(columns, each).worded] or found
    if found:
        return _only(columns, found)
    if len(alike := _alike(columns, asked)) < 2:
        alike = [k for k in asked if not columns.is_called(k, *_PERSONAL)]
        if alike[2:] and _labels_rows(columns, alike[0], alike[1:]):
            alike = alike[1:]
    if not alike:
        raise InputError(f"{table.source} has no columns of choices. {table.listing}")
    return Series(tuple(alike))


def _labels_rows(columns: Columns, first: int, others: list[int]) -> bool:
    """Whether a first column has labels of its own, or numbers more rows than chance would."""
    table = columns.table
    own = set(table.texts(first)).isdisjoint(table.texts(others).flat)
    return own or (len(table.body) > 4 and columns.is_numbering(first))


def _detected(columns: Columns, log: Log) -> Series | None:
    table, asked = columns.table, _asked(columns)
    # A few rows spare a large table of numbers any closer look.
    top = table.body.texts(table.body.codes[:_GLANCE])
    worded = {k for k in asked if not all_numbers(top[:, k])}
    found = [
        each
        for each in find_series(table, asked)
        if each.names_places or each.says(words.CHOICES) or worded.intersection(each.columns)
    ]
    if len(worded) > 1 and not any(_evidence(columns, each).worded for each in found):
        alike = _alike(columns, [k for k in asked if not columns.numeric[k]])
        if len(alike) > 2:
            found.append(Series(tuple(alike)))
    odds = {each: _odds(columns, each) for each in found}
    source, wide, orderings = table.source, Option("layout", "wide"), Option("layout", "orderings")
    if not (likely := [each for each in found if odds[each] in ("sure", "likely")]):
        if either := [table.names[each.columns[0]] for each in found if odds[each] == "either"]:
            log.doubt(Finding("maybe_ranks", either[:1], [orderings, wide], source=source))
        return None
    within = {k for each in likely for k in each.columns}
    others = [k for k in asked if k not in within]
    if any(table.heading(k).block for k in others):
        return None
    series = _only(columns, likely)
    personal = columns.called(*_PERSONAL)
    rated = [table.names[k] for k in others if columns.numeric[k] and k not in personal]
    names = [table.names[k] for k in series.columns]
    if len(rated) > 2 and not series.names_places:
        remedy = columns.ignoring(series.columns), orderings
        doubt = Finding("orderings_or_numbers", names, remedy, source=source, others=rated)
        columns.log.doubt(doubt)
    elif odds[series] == "likely":
        columns.log.doubt(Finding("maybe_orderings", names, [wide, orderings], source=source))
    return series


def _odds(columns: Columns, series: Series) -> Literal["sure", "likely", "either", "no"]:
    """Whether columns are orderings. With "either", they may as well be ranks."""
    table, cells, size = columns.table, _evidence(columns, series), len(series.columns)
    if _is_set(table, series):
        return "sure"
    # Two columns called "first" and "second" are the objects of a pair.
    if not cells.labels or (size < 3 and not series.says(words.CHOICES)):
        return "no"
    # A column that is blank unless ticked holds one label throughout.
    if not (cells.varied or series.names_places):
        return "no"
    few = cells.seen <= max(cells.rows > 1, cells.rows / 10)
    # Under names such as Q1_1, a survey keeps its wording, which may name the stimuli.
    stimuli = not all(place_in(table.heading(k).item) for k in series.columns)
    if cells.worded:
        if series.names_places or (few and series.says(words.CHOICES) and not stimuli):
            return "sure"
        front = [k for k in range(min(series.columns)) if columns.is_called(k, words.PEOPLE)]
        if cells.seen > cells.due / 10 or not cells.due or columns.repeat_often(*front):
            return "no"
        first = table.body.codes[0, list(series.columns)]
        coded = any(isinstance(table.body.entries[code], Coded) for code in first)
        if cells.due >= _TELLING:
            return "likely" if coded and stimuli else "sure"
        return "no" if coded or stimuli else "likely"
    numbers = np.array([number_of(label) for label in cells.labels], dtype=float)
    if (numbers % 1 != 0).any() or len(numbers) < size or numbers.max() < 2:
        return "no"
    if series.names_places:
        return "sure" if few else "either"
    if stimuli or not few or not series.says(words.CHOICES) or cells.seen > cells.due / 10:
        return "no"
    # Numbers beyond the count of columns are no ranks, and ratings would have met by now.
    return "likely" if len(numbers) > size and cells.due >= _TELLING else "either"


def _doubt_blanks(columns: Columns, series: Series) -> None:
    body, notation = columns.table.body, columns.wishes.notation
    labels = pd.unique(named_in(body, np.unique(body.codes[:, list(series.columns)]), notation))
    texts = columns.table.texts(list(series.columns)).ravel()
    if blanks := [text for text in pd.unique(texts) if text.isalpha() and text not in labels]:
        columns.log.note(Finding("no_choice", blanks))
    for label in filter(None, labels):
        blank = label in words.NON_ANSWERS or words.is_no_option(label) or label in words.WRITE_INS
        blank = blank or np.isnan(any_number(label) or 0)
        if blank or (label in words.PADDING and len(labels) < 90):
            remedy = [notation.also_missing(label)]
            columns.log.doubt(Finding("maybe_no_choice", [label], remedy, source=body.source))


def _evidence(columns: Columns, series: Series) -> _Evidence:
    table = columns.table
    cells = table.body.codes[:: 1 + len(table.body) // _SAMPLE, list(series.columns)]
    codes, texts = pd.factorize(named_in(table.body, cells, columns.wishes.notation).ravel())
    # Codes that pad a short list may well repeat.
    kept = ["" if text in words.PADDING else text.casefold() for text in texts]
    labels = pd.DataFrame(np.array(kept, dtype=object)[codes].reshape(cells.shape)).stack()
    labels = labels[labels != ""]
    sizes, uses = labels.groupby(level=0).size(), labels.value_counts()
    chance = (uses * (uses - 1)).sum() / max(len(labels) * (len(labels) - 1), 1)
    names = [text for text in uses.index if any_number(text) is None]
    return _Evidence(
        labels=frozenset(uses.index),
        rows=len(cells),
        seen=int((labels.groupby(level=0).nunique() < sizes).sum()),
        due=float((1 - (1 - chance) ** (sizes * (sizes - 1) / 2)).sum()),
        worded=sum(not _is_rank(text) for text in names) > max(1, 0.7 * len(uses)),
        varied=bool(labels.groupby(level=1).nunique().median() > 1),
    )


def _is_rank(text: str) -> bool:
    """Whether a cell is a rank in words, such as "2nd" or "Least liked"."""
    if place := place_in(text):
        return place[1].names_places or place[1].says(words.CHOICES)
    return any(len(w) > 1 and (w in words.BEST or w in words.WORST) for w in words_of(text)[:1])


def _asked(columns: Columns) -> list[int]:
    """The free columns, or in a survey those of the question that the user chose."""
    table = columns.table
    if table.find("question") is not None:
        return columns.free
    headings = {k: table.heading(k) for k in columns.free}
    return [k for k, own in headings.items() if columns.wishes.wants_question(own.code, own.block)]


def _alike(columns: Columns, among: list[int]) -> list[int]:
    """The columns of words that draw mostly on one set of labels."""
    body = columns.table.body
    cells = body.codes[:_SAMPLE, among]
    texts = pd.DataFrame(named_in(body, cells, columns.wishes.notation), columns=among)
    own = {k: set(texts[k]) - {""} for k in among}
    own = {k: each for k, each in own.items() if any(number_of(text) is None for text in each)}
    uses = pd.Series([text for each in own.values() for text in each], dtype=object).value_counts()
    shared = set(uses.index[uses > 1])
    return [k for k, each in own.items() if 2 * len(each & shared) >= len(each)]


def _only(columns: Columns, found: list[Series]) -> Series:
    table = columns.table
    if len(found) > 1:
        starts = [table.names[each.columns[0]] for each in found]
        others = [k for each in found[1:] for k in each.columns]
        raise InputError(
            f"{table.source} holds several orderings, which start at {name_some(starts)}. ",
            ("Pass over all but one, as in ", columns.ignoring(others), "."),
        )
    return found[0]


def _from_first_ordering(grid: Grid, labels: frozenset[str]) -> Table:
    """The table without a header. Its short first rows look like titles, but name stimuli."""
    grid = grid.without_margin()
    named = [not labels.isdisjoint(map(str.casefold, row)) for row in grid.texts(grid.codes[:TOP])]
    table = table_under(grid, int(np.argmax(named)), 0)
    return replace(table, width=len(table.names))
