"""Numbers that come with words: anchored points of a scale, and labelled codes."""

import math
import re
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats, Ints
from bayesmds.errors import InputError
from bayesmds.findings import Finding, Option
from bayesmds.reading.account import Log
from bayesmds.reading.grid import Coded, Entry, Grid, Where, coded, label_of
from bayesmds.reading.numerals import (
    Notation,
    any_number,
    is_numeral,
    number_of,
    parse_numbers,
    spelling,
)
from bayesmds.reading.words import NO, NON_ANSWERS, YES

_POINT = r"(?P<point>[-+−]?\d{1,3})"
_ANCHOR = r"(?P<words>[^\W\d_]\D*?)"
_GAP = r"(?:\s*[-–—=:.)|/]+\s*|\s+)"
_ANCHORED = [
    re.compile(pattern)
    for pattern in (
        rf"[(\[]{_POINT}[)\]]{_GAP}?{_ANCHOR}",
        rf"{_POINT}\s*[(\[]{_ANCHOR}[)\]]",
        rf"{_POINT}{_GAP}{_ANCHOR}",
        rf"{_ANCHOR}\s*[(\[]{_POINT}[)\]]",
        # A minus sign has a space before it and none after; any other dash only parts the two.
        rf"{_ANCHOR}(?:\s*[-–—=:])?\s+{_POINT}",
        rf"{_ANCHOR}\s*[-–—=:]{_POINT}",
    )
]
_LONGEST = 120

# Entries with words, by their position among the distinct cells.
_Labelled = dict[int, Coded]


def with_anchors(grid: Grid) -> Grid:
    """Let cells such as "9 - Like extremely" or "Oui" serve as numbers, and still as labels."""
    entries = list(grid.entries)
    points: defaultdict[str, dict[int, Coded]] = defaultdict(dict)
    for k, entry in enumerate(entries):
        if not isinstance(entry, str) or not 0 < len(entry) < _LONGEST:
            continue
        if (entry[0].isdigit() and entry[-1].isdigit()) or number_of(entry) is not None:
            continue
        if entry.replace(" ", "").isalpha():
            if (answer := _yes_or_no(entry)) is not None:
                entries[k] = coded(answer, entry, entry)
        elif not entry.isalnum() and (match := _anchored(entry)):
            point = coded(float(match["point"].replace("−", "-")), entry, match["words"].strip())
            points[point.meaning.casefold()][k] = point
    # The same words with several numbers, as in "Judge 1" and "Judge 2", anchor nothing.
    for same in points.values():
        if len(set(same.values())) == 1:
            for k, point in same.items():
                entries[k] = point
    return replace(grid, entries=entries)


def rough_numbers(grid: Grid, cells: Ints, notation: Notation) -> Floats:
    """Cells as numbers that are good enough to guess by; NaN for text and for no answer."""
    missing = {code.casefold() for code in notation.missing}

    def number(entry: Entry) -> float:
        spellings = _spellings(entry)
        if missing.intersection(spellings):
            return math.nan
        if recoded := [notation.recode[text] for text in spellings if text in notation.recode]:
            return recoded[0]
        if isinstance(entry, Coded):
            answer = math.nan if entry.meaning in NON_ANSWERS else _yes_or_no(entry.meaning)
            return entry if answer is None else answer
        return math.nan if (plain := any_number(entry)) is None else plain

    return grid.map(number, cells, float)


def in_one_coding(grid: Grid, cells: Ints, notation: Notation, where: Where, log: Log) -> Floats:
    """The numbers in some cells, after heeding what their labels say.

    Yes and no become 1 and 0 in every column or in none. A code for no answer is refused, and so
    is a label with different codes in different columns.
    """
    values = parse_numbers(grid, cells, notation, where)
    positions, distinct = pd.factorize(cells)
    entries = [grid.entries[code] for code in distinct.tolist()]
    if not any(isinstance(entry, Coded) for entry in entries):
        return values
    firsts = np.unique(positions, return_index=True)[1]
    numbers = values[firsts]
    # What the user recoded or called missing is settled.
    open_ = [
        k
        for k, entry in enumerate(entries)
        if not np.isnan(numbers[k]) and notation.recode.keys().isdisjoint(_spellings(entry))
    ]
    labelled = {k: entry for k in open_ if isinstance(entry := entries[k], Coded)}
    places = {k: where(int(firsts[k])) for k in labelled}
    scale = np.unique(numbers[open_])
    log.doubts += _non_answers(labelled, places, scale, notation, grid.source)
    if (answers := _as_yes_and_no(labelled, {k: numbers[k] for k in open_})) is not None:
        if any(numbers[k] != answer for k, answer in answers.items()):
            log.note(Finding("yes_and_no"))
        numbers[list(answers)] = list(answers.values())
        return numbers[positions]
    _refuse_two_codings(labelled, places)
    if points := _contradicting(labelled):
        remedy = [
            Option("recode", {f"{code:g}": n if n % 1 else int(n) for code, n in pairs})
            for pairs in (points.items(), zip(points, points, strict=True))
        ]
        words = [entry.meaning for entry in labelled.values() if points.get(entry, entry) != entry]
        # Labels that count a whole scale are believed. Others may be amounts, in several units.
        whole = points.keys() >= set(scale) and (np.diff(sorted(points.values())) == 1).all()
        by = Finding("by_labels" if whole else "by_codes")
        log.doubt(Finding("labels_differ", dict.fromkeys(words), remedy, source=grid.source, by=by))
        if whole:
            numbers[open_] = [points[number] for number in numbers[open_]]
        return numbers[positions]
    log.doubts += _past_scale(labelled, scale, notation, grid.source)
    if anchored := [e.label for e in labelled.values() if e.label not in (e.meaning, f"{e:g}")]:
        log.note(Finding("anchored_points", anchored))
    return values


def _anchored(text: str) -> re.Match[str] | None:
    return next(filter(None, (pattern.fullmatch(text) for pattern in _ANCHORED)), None)


def _yes_or_no(words: str) -> float | None:
    return 1.0 if words in YES else 0.0 if words in NO else None


def _spellings(entry: Entry) -> list[str]:
    """How a user may name a cell: by its text, or by its number."""
    number = number_of(entry)
    plain = [] if number is None or math.isnan(number) else [label_of(float(number))]
    return [spelling(entry).casefold(), *plain]


def _non_answers(
    labelled: _Labelled, places: dict[int, str], scale: Floats, notation: Notation, source: str
) -> list[Finding]:
    """Refuse a code for no answer, or only doubt it if it lies within a labelled scale."""
    found = {k: entry for k, entry in labelled.items() if entry.meaning in NON_ANSWERS}
    if not found:
        return []
    meanings = {float(entry): entry.meaning for entry in found.values()}
    listed = [Finding("code_meaning", number=n, meaning=words) for n, words in meanings.items()]
    # A code that is an answer in another column can be named only by its label.
    answers = {float(entry) for k, entry in labelled.items() if k not in found}
    names = dict.fromkeys(e.label if e in answers else f"{e:g}" for e in found.values())
    remedy = [notation.also_missing(*names)]
    rest = scale[~np.isin(scale, list(meanings))]
    if len(rest) > 2 and all(rest[0] < code < rest[-1] for code in meanings) and answers:
        return [Finding("non_answer_in_scale", (), remedy, source=source, meanings=listed)]
    raise InputError(Finding("non_answer", (), remedy, place=places[min(found)], meanings=listed))


def _as_yes_and_no(labelled: _Labelled, numbers: dict[int, float]) -> dict[int, float] | None:
    """Each entry as 1 or 0, if all are yes or no. One without a label goes by the others' codes."""
    answers = {k: _yes_or_no(entry.meaning) for k, entry in labelled.items()}
    by_code: defaultdict[float, set[float | None]] = defaultdict(set)
    for k, answer in answers.items():
        by_code[numbers[k]].add(answer)
    # Unlabelled ones and zeros mean what they say, unless the labels use those codes otherwise.
    for k, number in numbers.items():
        meant = by_code.get(number) or ({number} if number in (0, 1) else set())
        answers.setdefault(k, next(iter(meant)) if len(meant) == 1 else None)
    known = {k: answer for k, answer in answers.items() if answer is not None}
    return known if labelled and len(known) == len(answers) else None


def _contradicting(labelled: _Labelled) -> dict[float, float]:
    """The number that each code's label states, unless the two rise in step."""
    points = {}
    for entry in sorted(labelled.values()):
        text = match["point"] if (match := _anchored(entry.meaning)) else entry.meaning
        if is_numeral(text):
            points[float(entry)] = any_number(text) or 0.0
    slopes = np.diff(list(points.values())) / np.diff(list(points))
    return points if len(slopes) and not np.allclose(slopes, abs(slopes[0])) else {}


def _refuse_two_codings(labelled: _Labelled, places: dict[int, str]) -> None:
    first: dict[str, int] = {}
    for k, entry in labelled.items():
        other = first.setdefault(entry.label.casefold(), k)
        if labelled[other] != entry:
            raise InputError(
                f"{places[k]}: {entry.label!r} has the code {entry:g}, but in {places[other]} it "
                f"has {labelled[other]:g}. Code every column alike, or pass over those that differ."
            )


def _past_scale(
    labelled: _Labelled, scale: Floats, notation: Notation, source: str
) -> list[Finding]:
    """In a language that `NON_ANSWERS` lacks, such a code still shows by lying past the scale."""
    meanings = {float(entry): entry.meaning for entry in labelled.values()}
    if len(scale) < 4 or not {scale[-2], scale[-1]} <= meanings.keys():
        return []
    apart = scale[-1] - scale[-2] > np.diff(scale[:-1]).max()
    if not (apart or meanings.keys().isdisjoint(scale[-4:-2])):
        return []
    last, remedy = map(meanings.get, scale[-2:]), [notation.also_missing(f"{scale[-1]:g}")]
    return [Finding("code_past_scale", last, remedy, source=source, number=scale[-1])]
