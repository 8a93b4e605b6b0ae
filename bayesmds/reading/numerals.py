"""Cells as numbers: decimal marks, digit groups, yes and no, and missing codes."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.arrays import Flags, Floats, Ints
from bayesmds.errors import InputError
from bayesmds.findings import Finding, Option
from bayesmds.reading.grid import Coded, Declared, Entry, Grid, Where, label_of

# The last of each are what spreadsheets in German and French write for TRUE and FALSE.
_WORDS = {
    **dict.fromkeys(("yes", "y", "true", "t", "wahr", "vrai"), 1.0),
    **dict.fromkeys(("no", "n", "false", "f", "falsch", "faux"), 0.0),
    **dict.fromkeys(("", "na", "n/a", "nan", "null", "<na>", "#n/a", "#null!", "."), math.nan),
}
_NUMBER = {
    mark: re.compile(
        r"[+-]?(?:(?:\d+|"
        rf"[1-9]\d{{0,2}}(?P<gap>[{other}'’ \u202f\u2009])\d{{3}}(?:(?P=gap)\d{{3}})*)"
        rf"(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
# Minus signs and full-width forms. Unicode's own folding would also turn 2² into 22.
_TYPOGRAPHIC = {0x2212: "-", 0x2013: "-"} | {c: chr(c - 0xFEE0) for c in range(0xFF01, 0xFF5F)}
# The mark that a file's delimiter implies when its numbers could be read with either.
_USUAL_MARK = {";": ","}


@dataclass(frozen=True)
class Notation:
    """How a table writes numbers: its decimal mark, if known, and its own codes.

    `recode` gives the numbers that codes stand for, by their text in lower case.
    """

    decimal: str | None = None
    missing: tuple[str, ...] = ()
    recode: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"The decimal mark must be '.' or ',', not {self.decimal!r}.")

    def also_missing(self, *codes: str) -> Option:
        """The option that makes these codes missing too."""
        return Option("missing", [*self.missing, *codes])


def as_texts(given: Any) -> tuple[str, ...]:
    """One label or several, of any type, as text."""
    many = isinstance(given, Iterable) and not isinstance(given, str)
    return tuple(map(label_of, given if many else [given]))


def as_codes(recode: Any, fill: Any) -> dict[str, float]:
    """A user's `recode` and `fill` as the codes of a `Notation`."""
    if not isinstance(recode, Mapping | None):
        raise InputError(Option("recode"), " must map codes to numbers, as in {'x': 1}.")
    codes = {label_of(code).casefold(): number for code, number in (recode or {}).items()}
    if fill is not None:
        codes[""] = fill
    for code, number in codes.items():
        if not (isinstance(number, Real) and math.isfinite(number)):
            what = (Option("recode"), f" for {code!r}") if code else Option("fill")
            raise InputError(what, f" is {number!r}; it must be a number.")
    return {code: float(number) for code, number in codes.items()}


def number_of(entry: Entry, mark: str = ".") -> float | None:
    """The finite number in a cell, NaN if it is missing, or None if it is neither."""
    if isinstance(entry, str):
        text = (entry if entry.isascii() else entry.translate(_TYPOGRAPHIC)).lower()
        if text in _WORDS:
            return _WORDS[text]
        match = _NUMBER[mark].fullmatch(text)
        if not match:
            return None
        entry = float((text.replace(match["gap"], "") if match["gap"] else text).replace(",", "."))
    return entry if math.isfinite(entry) else None


def any_number(entry: Entry) -> float | None:
    """The same under either decimal mark."""
    number = number_of(entry)
    return number_of(entry, ",") if number is None else number


def is_numeral(text: str) -> bool:
    """Whether text is a number in digits, with either decimal mark."""
    return text.lower() not in _WORDS and any_number(text) is not None


def all_numbers(cells: Iterable[str]) -> bool:
    """Whether each cell is a number, a yes or no, or missing."""
    return None not in map(any_number, cells)


def are_numbers(grid: Grid, cells: Ints, notation: Notation) -> Flags:
    """Which cells are missing, one of the user's codes, or a number under either decimal mark."""
    plain = _without_codes(notation)
    return grid.map(lambda entry: any_number(plain(entry)) is not None, cells, bool)


def parse_numbers(grid: Grid, cells: Ints, notation: Notation, where: Where) -> Floats:
    """The numbers in some cells, NaN where missing; `where` names the cell at a position."""
    positions, distinct = pd.factorize(cells)
    entries = list(map(_without_codes(notation), map(grid.entries.__getitem__, distinct.tolist())))

    def quoted(entry: int) -> str:
        return f"{where(int(np.argmax(positions == entry)))}: {entries[entry]!r}"

    mark = notation.decimal or _decimal_mark(entries, grid.delimiter, quoted)
    parsed = [number_of(entry, mark) for entry in entries]
    if None in parsed:
        k = parsed.index(None)
        if any_number(entries[k]) is not None:
            raise InputError(f"{quoted(k)} is not a number where the decimal mark is {mark!r}.")
        remedy = [notation.also_missing(label_of(entries[k]))]
        raise InputError(Finding("not_a_number", (), remedy, cell=quoted(k)))
    numbers = np.array(parsed, dtype=float)
    # 99 also covers 99.0 and 99,00.
    codes = [number_of(code, mark) for code in notation.missing if code.lower() not in _WORDS]
    numbers[np.isin(numbers, [code for code in codes if code is not None])] = np.nan
    if notation.recode:
        numbers = _recoded(numbers, grid.map(spelling, distinct), notation.recode, mark)
    return numbers[positions]


def spelling(entry: Entry) -> str:
    """The text by which an option names a cell. A number there is a code, and never a label.

    So a declared missing value is no empty cell to be filled, but can be recoded.
    """
    if isinstance(entry, Coded) and is_numeral(entry.label):
        return label_of(float(entry))
    return entry.code if isinstance(entry, Declared) else label_of(entry)


def _recoded(numbers: Floats, texts: np.ndarray, recode: Mapping[str, float], mark: str) -> Floats:
    """Every code at once, so that 1 and 2 can change places. A code of 2 also covers 2.0."""
    by_number = {number_of(code, mark): to for code, to in recode.items() if code not in _WORDS}
    pairs = zip(numbers.tolist(), texts, strict=True)
    return np.array([recode.get(text.casefold(), by_number.get(n, n)) for n, text in pairs])


def _without_codes(notation: Notation) -> Callable[[Entry], Entry]:
    own = {code.casefold() for code in (*notation.missing, *notation.recode)}
    return lambda entry: "" if own and spelling(entry).casefold() in own else entry


def _decimal_mark(entries: list[Entry], delimiter: str, quoted: Where) -> str:
    """The mark that most entries need. 1,234 needs neither, and alone may be ambiguous."""
    usual = _USUAL_MARK.get(delimiter, ".")
    other = "," if usual == "." else "."
    if not any(isinstance(entry, str) and other in entry for entry in entries):
        return usual
    votes, undecided = {usual: 0, other: 0}, None
    for k, entry in enumerate(entries):
        if isinstance(entry, str) and entry != "." and ("." in entry or "," in entry):
            marks = [mark for mark in votes if number_of(entry, mark) is not None]
            if len(marks) == 1:
                votes[marks[0]] += 1
            elif marks and other in entry and undecided is None:
                undecided = k
    if undecided is not None and not any(votes.values()):
        remedy = Option("decimal", other), Option("decimal", usual)
        raise InputError(Finding("ambiguous_mark", (), remedy, cell=quoted(undecided)))
    return max(votes, key=votes.__getitem__)
