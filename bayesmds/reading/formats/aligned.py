"""Text whose columns are lined up with spaces, as R, pandas, NumPy and MATLAB print it."""

import re
import unicodedata
from itertools import pairwise

import numpy as np

from bayesmds.errors import InputError
from bayesmds.reading.numerals import is_numeral

_R_INDEX = re.compile(r"\[,(\d+)\]|\[(\d+),\]")
_NUMPY = re.compile(r"\s*(?:\w+\()?\[\s*\[[^\"]*\]\s*\][^\[\]]*")
_MATLAB_PANEL = re.compile(r"\s*Columns? \d+( (through|and) \d+)?:?\s*")
_MATLAB_FACTOR = re.compile(r"\s*1\.0e[+-]\d+ \*\s*")
# Lines that only decorate: a rule under the header, MATLAB's "x =", and pandas's count of rows.
_DECORATION = re.compile(r"(\s*(-{3,}|={3,}|_{3,}))+\s*|\w+ =\s*|\[\d+ rows x \d+ columns\]")
_MOST_TITLES = 10
_FILLER = "\x01"
_MOST_CHARACTERS = 50_000_000


def without_brackets(text: str) -> str:
    """Printed arrays as plain text, since the commas in their brackets part no cells."""
    if _NUMPY.fullmatch(text):
        rows = re.findall(r"\[([^\[\]]*)\]", text)
        return "\n".join("\t".join(row.replace(",", " ").split()) for row in rows)
    if "[,1]" in text[:2000]:
        return _R_INDEX.sub(lambda index: (index[1] or index[2]).center(len(index[0])), text)
    return text


def aligned_rows(text: str, source: str) -> list[list[str]] | None:
    """Each line's cells by their positions, or `None` if the text is not lined up in columns."""
    if '"' in text or not re.search(r"(?m)^ |\S  +\S", text):
        return None
    lines = [line.rstrip("\\ ") for line in re.split(r"\r\n|\r|\n", text)]
    for number, line in enumerate(lines, 1):
        if _MATLAB_FACTOR.fullmatch(line):
            raise InputError(
                f"{source}, row {number}: the printed numbers are rounded and share the factor "
                f"{line.strip(' *')}. Save the matrix itself, as with MATLAB's writematrix."
            )
    lines = ["" if _DECORATION.fullmatch(line) else line for line in lines]
    titles = _count_titles(lines)
    above, lines = [[line] for line in lines[:titles]], lines[titles:]
    starts, labelled = _panels(lines)
    panels = [_cells(lines[start:end]) for start, end in pairwise([*starts, len(lines)])]
    filled = [row for row in panels[0] if any(row)]
    for panel in panels[1:]:
        more, width = [row for row in panel if any(row)], max(map(len, filled))
        for row, rest in zip(filled, more, strict=True):
            row += [""] * (width - len(row)) + rest[labelled:]
    return above + [line.split() for line in lines[: starts[0]]] + panels[0]


def _count_titles(lines: list[str]) -> int:
    """How many lines stand above the last line of words that precedes the numbers."""
    header = 0
    for k, line in enumerate(lines[: 3 * _MOST_TITLES]):
        words = line.split()
        if 2 * sum(map(is_numeral, words)) >= max(len(words) - 1, 1):
            return header if _MATLAB_PANEL.fullmatch(line) is None else 0
        header = k if len(words) > 1 else header
    return 0


def _panels(lines: list[str]) -> tuple[list[int], bool]:
    """Where each part of a table too wide for the screen starts, and whether it repeats labels."""
    starts = [k for k, line in enumerate(lines) if _MATLAB_PANEL.fullmatch(line)]
    for k in starts:
        lines[k] = ""
    labelled = not starts
    starts = starts or [k for k, line in enumerate(lines) if line.startswith(" ")]
    parts = [list(filter(None, lines[a:b])) for a, b in pairwise([*starts, len(lines)])]
    if len(parts) < 2 or len({len(part) for part in parts}) > 1 or len(parts[0]) < 2:
        return [0], False
    if labelled:
        # Matrices in a stack repeat their header too.
        headers = {tuple(part[0].split()) for part in parts}
        sides = {tuple(line.split()[0] for line in part[1:]) for part in parts}
        if len(headers) < len(parts) or len(sides) > 1:
            return [0], False
    return starts, labelled


def _cells(lines: list[str]) -> list[list[str]]:
    """By position where that matters and works, and otherwise at every run of spaces."""
    plain = [line.split() for line in lines]
    lines = [line if line.isascii() else _as_wide_as_shown(line) for line in lines]
    width = max(map(len, lines))
    indented = [line.startswith(" ") for line in lines if line]
    # Labels with spaces can make up for an empty corner, so equal counts prove nothing then.
    even = len(set(map(len, plain)) - {0}) < 2 and (all(indented) or not indented[0])
    if even or width * len(lines) > _MOST_CHARACTERS:
        return plain
    letters = np.array([line.ljust(width) for line in lines]).view("U1").reshape(-1, width)
    ink, digits = letters != " ", np.char.isdigit(letters)
    # A title runs across the gaps between columns, so the table starts where most gaps are clear.
    tops = [k for k, words in enumerate(plain) if words][:_MOST_TITLES]
    tops = tops[: max(1, len(tops) - 2)]
    found = {top: _spans(ink[top:]) for top in tops}
    top = max(tops, key=lambda k: sum(digits[k:, a:b].any() for a, b in found[k]))
    spans = _joined(found[top], ink[top:])
    placed = [[line[a:b].replace(_FILLER, "").strip() for a, b in spans] for line in lines[top:]]
    crowded = any(sum(map(is_numeral, cell.split())) > 1 for row in placed for cell in row[1:])
    lost = any(len(words) > 1 and all(map(is_numeral, words)) for words in plain[:top])
    return plain if crowded or lost or len(spans) < 2 else plain[:top] + placed


def _as_wide_as_shown(line: str) -> str:
    """A line with a character for each place on the screen, where 茶 takes two."""
    letters = unicodedata.normalize("NFC", line)
    return "".join(c + _FILLER if unicodedata.east_asian_width(c) in "WF" else c for c in letters)


def _spans(ink: np.ndarray) -> list[tuple[int, int]]:
    """The stretches of positions at which some line has a character."""
    edges = np.flatnonzero(np.diff(ink.any(axis=0), prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _joined(spans: list[tuple[int, int]], ink: np.ndarray) -> list[tuple[int, int]]:
    """Mend columns that fell apart at a space in a label, as in "Diet Cola"."""
    rows = np.flatnonzero(np.sum([ink[:, a:b].any(axis=1) for a, b in spans], axis=0) > 1)
    if not len(rows):
        return spans
    head, body = ink[rows[0]], ink[rows[0] + 1 :]
    # Numbers flush with the left of their heading leave its later words without cells below.
    flush_left = sum(int(body[:, a].sum()) - int(body[:, b - 1].sum()) for a, b in spans[1:]) > 0
    joined = spans[:1]
    for a, b in spans[1:]:
        start, end = joined[-1]
        bare = (a, b) if flush_left else (start, end)
        same_heading = not body[:, slice(*bare)].any() and head[end - 1] and head[a]
        same_label = len(joined) == 1 and not head[a:b].any() and head[b:].any()
        if a == end + 1 and (same_heading or same_label):
            joined[-1] = start, b
        else:
            joined.append((a, b))
    return joined
