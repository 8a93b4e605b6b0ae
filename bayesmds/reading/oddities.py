"""Warnings about data that can be read but look mistaken."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from difflib import get_close_matches

import numpy as np
import pandas as pd

from bayesmds.arrays import Flags, Floats
from bayesmds.data import checks
from bayesmds.data.pairs import is_square, shared_labels
from bayesmds.data.table import Data
from bayesmds.findings import Finding, Option, Sentence, sentences
from bayesmds.reading.account import Wishes
from bayesmds.reading.layouts.tables import Plan
from bayesmds.reading.words import PEOPLE, SUMMARIES, is_no_option

_CODES = (77, 88, 97, 98, 99, 777, 888, 997, 998, 999, 9998, 9999, 99999)
_NEGATIVE_CODES = (-1, -7, -8, -9, *(-code for code in _CODES))
# The widest range that is taken for a rating scale, outside which any value is a stray.
_SCALE = 10


def oddities(data: Data) -> tuple[Sentence, ...]:
    """Likely missing codes, labels spelled in two ways, and totals."""
    notices = (_stray_values, _twin_labels, _nearly_square, _wins, _margins)
    return sentences(each for notice in notices for each in notice(data))


def _stray_values(data: Data) -> Iterator[Finding]:
    if "trials" in data.numbers:
        return
    # An age column among ratings would stretch the scale until a 99 seemed to be on it.
    judged = data.observed & ~_in_unlike_columns(data)
    distinct = np.unique(data.values[judged])
    strays = _strays(distinct)
    rest = distinct[~np.isin(distinct, strays)]
    for stray in strays:
        rows = np.flatnonzero(judged & (data.values == stray))
        place, remedy = data.where(int(rows[0])), [Option("missing", f"{stray:g}")]
        count, (low, high) = len(rows), rest[[0, -1]]
        yield Finding(
            "stray_value", (), remedy, place=place, value=stray, count=count, low=low, high=high
        )


def _strays(distinct: Floats) -> list[float]:
    coded = np.isin(distinct, _CODES + _NEGATIVE_CODES)
    rest = distinct[~coded]
    if len(rest) < 2:
        return []
    low, high = rest[0], rest[-1]
    strays = [c for c in distinct[coded] if max(low - c, c - high) >= max(high - low, 2)]
    # A lone negative code below values that are never negative, unless the scale runs on to it.
    lowest, gap = distinct[0], distinct[1] - distinct[0]
    if coded[0] and lowest not in strays and lowest < 0 <= distinct[1] and gap >= 2:
        strays.append(lowest)
    scale = rest[:-1]
    is_scale = len(scale) >= 5 and (np.diff(scale) == 1).all() and len(scale) <= _SCALE + 1
    if is_scale and high - scale[-1] >= scale[-1] - low:
        strays.append(high)
    return strays


def fold(label: str) -> str:
    """A label without its case, its spacing, wide letters or a final point."""
    folded = unicodedata.normalize("NFKC", label).casefold()
    return re.sub(r"(?<=\d)\.0+$|(?<=\w)\.$", "", " ".join(folded.split()))


def find_twins(labels: Sequence[str]) -> tuple[str, str] | None:
    """The first two of some distinct labels that look like spellings of one."""
    seen: dict[str, str] = {}
    for label in labels:
        # Single letters often differ by case on purpose, as phonemes do.
        if (len(label) > 1 or label.isdigit()) and seen.setdefault(fold(label), label) != label:
            return seen[fold(label)], label
    return None


def _twin_labels(data: Data) -> Iterator[Finding]:
    for role, labels in data.labels.items():
        if twins := find_twins(labels):
            rows = data.codes[role] == labels.index(twins[1])
            # Every ordering has a cell for the label, but only some spell it.
            row = int(np.argmax(rows & data.observed if data.layout == "orderings" else rows))
            yield Finding("twin_labels", twins, place=data.where(row), role=role)
    for grouping in data.sample.groupings:
        if twins := find_twins(grouping.labels):
            row = int(np.argmax((grouping.texts == twins[1])[data.codes[data.who]]))
            yield Finding("twin_categories", twins, place=data.where(row))


def _nearly_square(data: Data) -> Iterator[Finding]:
    """One misspelling makes a square table rectangular, and its diagonal ordinary cells."""
    rows, columns = (set(data.labels.get(role, ())) for role in ("row", "column"))
    if not 0 < len(rows ^ columns) <= min(4, len(rows & columns)):
        return
    if (rows < columns or columns < rows) and len(rows & columns) > 2 and data.layout == "matrix":
        role, extra = "row" if rows > columns else "column", sorted(rows ^ columns)
        remedy = [Option("omit", {role: extra})]
        yield Finding("one_sided", extra, remedy, source=data.source, role=role)
    for label in sorted(rows - columns):
        close = get_close_matches(label, sorted(columns - rows), n=1, cutoff=0.75)
        if close and label.rstrip("0123456789") != close[0].rstrip("0123456789"):
            yield Finding("nearly_square", [label, *close], source=data.source)


def _wins(data: Data) -> Iterator[Finding]:
    """In a table of wins, each cell and its mirror add up to the number of people."""
    if data.layout == "matrix" and len(data.labels) == 2 and is_square(data) and not data.numbers:
        labels, rows, columns = shared_labels(data, "row", "column")
        cells = np.full((len(labels), len(labels)), np.nan)
        cells[rows, columns] = data.values
        upper, lower = (each[np.triu_indices(len(labels), 1)] for each in (cells, cells.T))
        if len(upper) > 2 and np.ptp(upper + lower) == 0 < np.ptp(upper) and (upper + lower)[0] > 2:
            yield Finding("maybe_wins", (), [Option("layout", "wins")], source=data.source)


def _margins(data: Data) -> Iterator[Finding]:
    """Labels that are named for a summary or for no option, or that alone are off the scale."""
    for role, labels in data.labels.items():
        ends = (*labels[:2], *labels[-4:])
        listed = data.layout != "orderings"
        found = [x for x in ends if x in SUMMARIES or (role == "subject" and x in PEOPLE)]
        if role in ("stimulus", "attribute"):
            found += [label for label in ends if is_no_option(label) and listed]
        found += _off_scale(data, role) if data.layout == "wide" else []
        for label in dict.fromkeys(found):
            remedy = [Option("omit", {role: label})]
            yield Finding("margin", [label], remedy, source=data.source, role=role)


def _off_scale(data: Data, role: str) -> list[str]:
    """The one label with fractions among whole numbers, or a row that lies above all others."""
    codes, values = data.codes[role][data.observed], data.values[data.observed]
    if len(values) < 40 or len(data.labels[role]) < 5:
        return []
    odd = values % 1 != 0
    if not odd.any() and role == next(iter(data.labels)) and "trials" not in data.numbers:
        top = np.quantile(pd.Series(values).groupby(codes).max(), 0.75)
        odd = (values > 2 * max(top, 0.5)) & ~np.isin(values, _CODES) & (top <= _SCALE + 1)
    first = codes[np.argmax(odd)]
    alone = odd.sum() > 2 and (codes[odd] == first).all() and odd[codes == first].mean() > 0.5
    halves = (values % 0.5 == 0).all() and (values % 1).any()
    return [data.labels[role][first]] if alone and not halves else []


def unlike_columns(numbers: Floats) -> list[int]:
    """Where an age, a number or a yes or no stands among ratings, shape (rows, columns)."""
    if numbers.shape[1] < 4 or np.isfinite(numbers).sum() < 40:
        return []
    values = pd.DataFrame(np.where(np.isin(numbers, _CODES), np.nan, numbers))
    least, middle, most = values.min(), values.median(), values.max()
    low, high = least.median(), most.median()
    reach = np.maximum(middle - high, low - middle)
    yes_or_no = (least == 0) & (most == 1) & (low >= 1)
    return list(values.columns[((reach > high - low) | yes_or_no) & (high > low)])


def _in_unlike_columns(data: Data) -> Flags:
    role = list(data.labels)[-1]
    codes, width = data.codes[role], len(data.labels[role])
    if data.layout != "wide" or not np.array_equal(codes, np.arange(len(codes)) % width):
        return np.zeros(len(data), dtype=bool)
    whole = len(codes) - len(codes) % width
    return np.isin(codes, unlike_columns(data.values[:whole].reshape(-1, width)))


def repeated_rows(data: Data, plan: Plan, wishes: Wishes) -> list[Finding]:
    """A doubt if two rows of a wide table have the same labels, and so pass for one subject."""
    if (repeat := checks.find_repeat(data)) is None:
        return []
    roles, rows = [role for role in plan.roles if role in data.labels], data.lines[list(repeat)]
    keys = [Finding("role_and_label", [data.column(role)[repeat[1]]], role=role) for role in roles]
    cure = Finding("label_each_row")
    if plan.layout == "orderings" and data.unused:
        cure = Finding("name_situations", remedy=[Option("situation", "COLUMN")])
    elif len(roles) == 1 and (name := plan.table.names[plan.roles[roles[0]]]):
        cure = Finding("number_the_rows", remedy=[wishes.ignoring(name)])
    return [Finding("repeated_row", source=data.source, rows=rows, keys=keys, cure=cure)]
