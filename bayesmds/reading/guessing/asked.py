"""Who was asked about what, since an option that was not shown was not turned down."""

import re
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from bayesmds.arrays import Flags, Floats
from bayesmds.findings import Finding, Option
from bayesmds.reading import words
from bayesmds.reading.account import runs
from bayesmds.reading.grid import map_distinct
from bayesmds.reading.guessing.columns import Columns
from bayesmds.reading.guessing.ticks import SEEN, ticks_in
from bayesmds.reading.guessing.value_labels import rough_numbers
from bayesmds.reading.header import Table
from bayesmds.reading.numerals import Notation
from bayesmds.reading.oddities import fold

#: A question's code and the number of an option, with Qualtrics's x if that was carried forward.
PART = re.compile(r"(.+?)[_.r]x*(\d+)")
# With so many exceptions due by chance, none at all would come about in under 1 of 1,000 files.
_TELLING = 7


def display_order(table: Table, columns: Sequence[int], chosen: Flags) -> Floats | None:
    """(rows, columns): each option's place on the screen, or NaN, if Qualtrics recorded that.

    The record must be of these options, and so show all that were `chosen`.
    """
    parts = [PART.fullmatch(table.names[k]) for k in columns]
    code = table.heading(columns[0]).code or (parts[0][1] if parts[0] else "")
    keys = [
        {table.heading(k).item, m[2] if m else None} for k, m in zip(columns, parts, strict=True)
    ]
    places, found = np.full(chosen.shape, np.nan), False
    for k, name in enumerate(table.names):
        if not (match := re.fullmatch(r"(?i)DO\WQ\W(.+)|(.+)_DO(?:_x*(.+))?", name)):
            continue
        if code.casefold() != (match[1] or match[2]).casefold():
            continue
        found, texts = True, table.texts(k)
        for j, own in enumerate(keys):

            def place(text: str, own: set[str | None] = own) -> float:
                return next((n for n, x in enumerate(text.split("|")) if x.strip() in own), np.nan)

            if not match[3]:
                places[:, j] = map_distinct(place, texts, float)
            elif own & {match[3], table.heading(k).item}:
                places[:, j] = map_distinct(lambda x: float(x) if x.isdigit() else np.nan, texts)
    return places if found and not np.isnan(places[chosen]).any() else None


def with_ticks(columns: Columns, blocks: list[list[int]]) -> Table:
    """The table with its ticks as 1 and 0, and with NaN for what was not asked.

    Options such as "None of these" are passed over. So are people who were asked nothing.
    """
    table, wishes, log = columns.table, columns.wishes, columns.log
    unasked, blank = np.ones(len(table.body), dtype=bool), np.zeros(len(table.body), dtype=bool)
    for block in blocks:
        columns.set_aside(_write_ins(columns, block), Finding("as_write_in"))
        block = [k for k in block if k in columns.free]
        options, numbers, none, other = _options(columns, block)
        columns.pass_over([k for k in block if k not in options], Finding("no_options"))
        if numbers is None:
            unasked[:] = False
            continue
        hidden = np.zeros(numbers.shape, dtype=bool)
        if "" not in wishes.notation.recode:
            hidden = _not_shown(columns, options, numbers, blocks)
            empty = ~(hidden | np.isnan(numbers)).all(axis=1) & ~(numbers == 1).any(axis=1) & ~other
            sure = none or "blank" in wishes.notation.missing
            hidden[empty & (sure or len(blocks) > 1)] = True
            blank |= empty & (not sure)
        if hidden.any():
            log.note(Finding("not_asked", [table.heading(block[0]).block], count=hidden.sum()))
        if (ticks := Finding("ticks")) not in log.notes and not table.body.codes[:, options].all():
            log.note(ticks)
        unasked &= hidden.all(axis=1)
        table = table.with_numbers(options, np.where(hidden, np.nan, numbers))
    if blank.any():
        lines, skip = runs(table.body.lines[blank]), wishes.notation.also_missing("blank")
        how = Finding("blank_as_skipped" if len(blocks) > 1 else "blank_as_none")
        remedy = skip, Option("fill", 0)
        log.doubt(Finding("no_ticks", lines, remedy, source=table.source, how=how))
    log.rows(table.body.lines[unasked], Finding("asked_nothing"))
    return table.rows(~unasked) if unasked.any() else table


def _write_ins(columns: Columns, block: list[int]) -> list[int]:
    """Where most ticks repeat their option's name, the columns that hold other words."""
    table = columns.table
    worded = [k for k in block if columns.text_shares[k] and table.heading(k).block]
    items = {k: table.heading(k).item for k in worded}
    others = [k for k in worded if fold(items[k]) not in map(fold, set(table.texts(k)))]
    few = 2 * len(others) < len(worded)
    return [k for k in others if few and not words.is_no_option(items[k])]


def _options(columns: Columns, block: list[int]) -> tuple[list[int], Floats | None, bool, Flags]:
    """A block's true options; their ticks, if they are such; whether "none" was offered; and
    who gave an answer that is no option.
    """
    table, body = columns.table, columns.table.body
    items = {k: table.heading(k).item for k in block if k not in columns.included}
    rest = [k for k, item in items.items() if words.is_no_option(item)]
    options = [k for k in block if k not in rest]
    numbers = ticks_in(table, options, columns.wishes) if options else None
    nones = [k for k in rest if items[k] in words.NONE_OF_THESE]
    plain = not columns.text_shares[options].any() and set(columns.values(block)) <= {0, 1}
    if numbers is None and nones and plain:
        numbers = rough_numbers(body, body.codes[:, options], columns.wishes.notation)
    given = (body.codes[:, rest] != 0) & (rough_numbers(body, body.codes[:, rest], Notation()) != 0)
    given &= ~np.isin(table.texts(rest), SEEN)
    # A product may be called None or Other, but "none" is not ticked together with a product.
    ticked = np.ones(len(body), dtype=bool) if numbers is None else (numbers == 1).any(axis=1)
    kept = [
        k
        for k, rows in zip(rest, given.T, strict=True)
        if " " not in items[k] and (k not in nones or (ticked & rows).sum() > rows.sum() / 5)
    ]
    if kept:
        columns.included.update(kept)
        return _options(columns, block)
    return options, numbers, bool(nones), given.any(axis=1)


def _not_shown(
    columns: Columns, options: list[int], numbers: Floats, chosen: list[list[int]]
) -> Flags:
    """The cells that a display order lacks, or that an earlier question did not carry forward."""
    table, wishes, ticked = columns.table, columns.wishes, numbers == 1
    if (places := display_order(table, options, ticked)) is not None:
        return np.isnan(places)
    items, read = [table.heading(k).item for k in options], {k for each in chosen for k in each}
    others = [k for k in sorted(table.headings) if k < options[0] and k not in read]
    for question, block in groupby(others, lambda k: table.heading(k).block):
        earlier = {table.heading(k).item: k for k in block}
        if not (question and earlier.keys() >= set(items)):
            continue
        if (before := ticks_in(table, [earlier[item] for item in items], wishes)) is None:
            continue
        due = (ticked.mean(axis=0) * (before != 1)).sum()
        if due >= _TELLING and (before[ticked] == 1).all():
            remedy, source = [Option("fill", 0)], table.source
            columns.log.doubt(Finding("carried_forward", [question], remedy, source=source))
            return before != 1
    return np.zeros(ticked.shape, dtype=bool)
