"""Delimited text as a grid of cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from bayesmds.errors import InputError
from bayesmds.reading.formats.aligned import aligned_rows, without_brackets
from bayesmds.reading.grid import Grid, grid_of_rows

# Commas come last: they also occur in numbers and labels, so they lose a tie.
_DELIMITERS = "\t;|,"
_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}
_SAMPLE = 300
# How numpy.savetxt marks its header, above a row of numbers alone.
_COMMENTED = re.compile(r"(?m)^# (?=.*\r?\n[-+\d.eEna,;\t ]+\r?$)")
# What a table brings along when it is copied from a chat or a README.
_FENCED = re.compile(r"\s*```\w*(\r?\n.*\n)```\s*", re.DOTALL)
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+([eE][-+]?\d+)?")
_PADDED_QUOTE = r'"[ \xa0]+(?={}|\r|$)'


def grid_of_text(text: str, source: str, delimiter: str | None = None) -> Grid:
    """Split text at the given delimiter, the one it declares, or the one that fits best."""
    if fenced := _FENCED.fullmatch(text):
        text = fenced[1]
    if declared := re.match(r'"?sep=(.)"?[ ,;\t]*(?=[\r\n])', text, re.IGNORECASE):
        delimiter, text = delimiter or declared[1], text[declared.end() :]
    text = without_brackets(text)
    if text.startswith("# "):
        text = _COMMENTED.sub("", text, count=1)
    delimiter = _NAMES.get(delimiter, delimiter) if delimiter else _detect(text)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise InputError(f"The delimiter must be one character or 'tab', not {delimiter!r}.")
    if delimiter == " ":
        if rows := aligned_rows(text, source):
            return grid_of_rows(rows, source, delimiter)
        text = re.sub(r"(?m) +(?=\r|$)", "", text)
    else:
        # The strict parser, needed to notice an unclosed quote, allows no padding after one.
        text = re.sub(_PADDED_QUOTE.format(re.escape(delimiter)), '"', text, flags=re.MULTILINE)
    return grid_of_rows(_records(text, source, delimiter), source, delimiter)


def _reader(text: str, delimiter: str, strict: bool) -> Iterator[list[str]]:
    lines = io.StringIO(text, newline=None)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _records(text: str, source: str, delimiter: str) -> Iterator[list[str]]:
    done = 0
    try:
        for record in _reader(text, delimiter, strict=True):
            done += 1
            yield record
    except csv.Error:
        raise InputError(
            f"{source}, row {done + 1}: a quotation mark opens a cell but does not close it. "
            'Inside a quoted cell, write the mark twice ("").'
        ) from None


def _detect(text: str) -> str:
    # Shorter than the parser's limit on a cell, so that no wrong guess can trip it.
    sample = text[:100_000]

    def fit(delimiter: str) -> int:
        widths = [len(row) for row in islice(_reader(sample, delimiter, False), _SAMPLE)]
        split = Counter(width for width in widths if width > 1)
        return split.total() + max(split.values(), default=0)

    def has_decimal_commas(delimiter: str) -> bool:
        rows = [row for row in islice(_reader(sample, delimiter, False), _SAMPLE) if row]
        cells = [cell.strip() for row in rows for cell in row if re.search(r"\d,|,\d", cell)]
        split = sum(len(row) > 1 for row in rows)
        return 2 * split >= len(rows) and bool(cells) and all(map(_DECIMAL_COMMA.fullmatch, cells))

    best = max(_DELIMITERS, key=fit)
    if best == ",":
        best = next(filter(has_decimal_commas, "\t;| "), best)
    # Line breaks within quoted cells give spaces more lines to split.
    if fit(best) >= fit(" ") / 2 or f'{best}"' in sample:
        return best
    return " "
