"""Answers to "tick all that apply" as columns of 1 and 0."""

import re
from collections import ChainMap, Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from bayesmds.data.limits import MAX_JUDGMENTS, check_limit
from bayesmds.findings import Finding, Option
from bayesmds.reading.account import Log, Wishes
from bayesmds.reading.grid import Entry
from bayesmds.reading.guessing.words import NONE_OF_THESE
from bayesmds.reading.header import Heading, Table, name_key
from bayesmds.reading.numerals import is_numeral

# Those that are least likely to stand inside an option come first.
_SEPARATORS = ("\n", "\t", ";#", "|", ";", "；", "、", "，", ",", "/", "+", " ")
_NO_ANSWER = ("na", "n/a", "nan", "null", "#n/a")
_CELLS: list[Entry] = [0.0, 1.0, "NA"]

# The options that each distinct answer lists.
Ticked = dict[str, list[str]]


def listed_options(
    table: Table, column: int, wishes: Wishes, alone: bool = False
) -> tuple[str, Ticked] | None:
    """The separator and each distinct answer's options, if a column lists several in a cell.

    Less evidence is asked of a column that is `alone` in being able to hold judgments.
    """
    missing = {*_NO_ANSWER, *map(str.casefold, wishes.notation.missing)}
    distinct = table.body.texts(pd.unique(table.body.codes[:, column]))
    texts = [text for text in distinct if text and text.casefold() not in missing]
    if wishes.separator is None and all(map(is_numeral, texts)):
        return None
    fewest: tuple[int, str, Ticked] | None = None
    for mark in [wishes.separator] if wishes.separator else _SEPARATORS:
        if not any(mark in text for text in texts) or (mark in "/+ " and fewest):
            continue
        answers = {text: _split(text, mark) for text in texts}
        uses = Counter(each for options in answers.values() for each in options)
        # Options come again in other company, as the parts of remarks and of names do not.
        longest, again = max(map(len, answers.values())), sum(n for n in uses.values() if n > 1)
        likely = longest > 1 and (again > uses.total() / 2 or (alone and mark in ";|"))
        if mark in "/+ ":
            dated = all(re.match(r"\d+/\d+/\d{4}|.*\d:\d\d", text) for text in texts)
            likely = likely and longest > 2 and len(uses) < len(answers) and not dated
        if (likely or wishes.separator) and (fewest is None or len(uses) < fewest[0]):
            fewest = len(uses), mark, answers
    return fewest and fewest[1:]


def with_listed(
    table: Table, lists: dict[int, tuple[str, Ticked]], wishes: Wishes, log: Log
) -> tuple[Table, list[int]]:
    """Add a column for each option of each list. Lists that share options each get them all."""
    table.check_widths()
    mended: Ticked = {}
    for mark in dict.fromkeys(mark for mark, _ in lists.values()):
        alike = [answers for own, answers in lists.values() if own == mark]
        mended |= _mended(dict(ChainMap(*alike)), mark, table.source, wishes, log)
    answered = {k: {text: mended[text] for text in answers} for k, (_, answers) in lists.items()}
    own = {k: _in_order(list(answers.values())) for k, answers in answered.items()}
    every = _in_order([options for answers in answered.values() for options in answers.values()])
    shared = sum(map(len, own.values())) >= 1.5 * len(every)
    start, source = len(table.names), table
    for k, answers in answered.items():
        options = [each for each in (every if shared else own[k]) if each not in NONE_OF_THESE]
        check_limit(table.source, len(table.body) * len(options), MAX_JUDGMENTS, "judgment")
        positions, texts = pd.factorize(source.texts(k))
        ticks = [
            np.isin(options, answers.get(text, [])) if text in answers or not text else 2
            for text in texts
        ]
        cells = np.array([np.broadcast_to(row, len(options)) for row in ticks], dtype=int)
        question = source.heading(k).text
        headings = [Heading(each, each, question, source.names[k]) for each in options]
        table = table.with_columns(headings, cells[positions], _CELLS)
        # The list lives on in its options, so it is not among the unused columns.
        table = replace(table, names=tuple("" if j == k else n for j, n in enumerate(table.names)))
        log.note(Finding("listed_options", column=question, count=len(options), mark=lists[k][0]))
    return table, list(range(start, len(table.names)))


def with_marked(table: Table, columns: Sequence[int], wishes: Wishes, log: Log) -> Table:
    """Turn columns that are blank unless ticked into 1 and 0.

    A tick is the column's own name or, within a question, any one mark for each column.
    """
    cells = table.body.codes[:, columns]
    if cells.all() or not cells.any() or wishes.notation.recode.keys() - {""}:
        return table
    missing = {*_NO_ANSWER, *map(str.casefold, wishes.notation.missing)}
    absent, named = np.zeros(cells.shape, dtype=bool), True
    for j, k in enumerate(columns):
        texts = table.texts(k)
        marks = {text for text in pd.unique(texts) if text and text.casefold() not in missing}
        named = named and {name_key(mark) for mark in marks} <= {name_key(table.heading(k).item)}
        if len(marks) > 1 or "0" in marks or not (named or table.heading(k).block):
            return table
        absent[:, j] = ~pd.Series(texts).isin([*marks, ""])
    body = table.body
    codes = body.codes.copy()
    codes[:, columns] = np.where(absent, 2, cells != 0) + len(body.entries)
    log.note(Finding("ticks"))
    return replace(table, body=replace(body, codes=codes, entries=[*body.entries, *_CELLS]))


def _split(text: str, mark: str) -> list[str]:
    """A separator within brackets, as in "Cola (diet, light)", parts nothing."""
    if text.startswith("[") and text.endswith("]"):
        text = text[1:-1]
    pattern = rf"""(?:\s*"[^"]*"|\([^()]*\)|(?!{re.escape(mark)}).)+"""
    parts = re.findall(rf"({pattern})?(?:{re.escape(mark)}|$)", text, re.DOTALL)
    bare = (re.sub(r"""^(["'])(.*)\1$""", r"\2", part.strip()) for part in parts)
    return list(dict.fromkeys(filter(None, bare)))


def _mended(answers: Ticked, mark: str, source: str, wishes: Wishes, log: Log) -> Ticked:
    """Join the halves of an option that holds the separator, such as "Brie, ripe"."""
    uses = Counter(each for options in answers.values() for each in options)
    pairs = Counter(pair for options in answers.values() for pair in pairwise(options))
    for (first, second), count in pairs.items():
        if not uses[first] == uses[second] == count:
            continue
        joint = re.compile(r"\s*".join(map(re.escape, (first, mark, second))))
        whole = next((match[0] for match in map(joint.search, answers) if match), "")
        if whole and second[0].islower() and not first[0].islower():
            joined = {
                text: [whole if each == first else each for each in options if each != second]
                for text, options in answers.items()
            }
            log.note(Finding("one_option", [whole]))
            return _mended(joined, mark, source, wishes, log)
    twins = [pair for pair, n in pairs.items() if uses[pair[0]] == uses[pair[1]] == n > 1]
    if wishes.separator is None and (mark == " " or (twins and mark in ",/+")):
        parts, remedy = twins[0] if twins else uses, [Option("separator", mark)]
        log.doubt(Finding("maybe_separator", parts, remedy, source=source, mark=mark))
    return answers


def _in_order(answers: list[list[str]]) -> list[str]:
    """The options as the form listed them, as far as the order within the answers shows it."""
    earlier: dict[str, set[str]] = {each: set() for options in answers for each in options}
    for options in answers:
        for first, second in pairwise(options):
            earlier[second].add(first)
    if all(map(str.isdecimal, earlier)):
        return sorted(earlier, key=float)
    ordered: dict[str, None] = {}
    while earlier:
        free = (each for each, before in earlier.items() if before <= ordered.keys())
        chosen = next(free, next(iter(earlier)))
        ordered[chosen] = None
        del earlier[chosen]
    return list(ordered)
