"""Whether a table is a matrix, with the same objects down the side and along the top."""

import re
from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np

from bayesmds.arrays import Floats, Ints
from bayesmds.data.limits import MAX_LABELS
from bayesmds.findings import Finding, Option
from bayesmds.reading.account import Log, Wishes
from bayesmds.reading.guessing.value_labels import rough_numbers
from bayesmds.reading.header import Table, name_key
from bayesmds.reading.numerals import are_numbers
from bayesmds.reading.words import are_serial

# Of the matrices in a stack.
_MOST_LOOKED_AT = 50


def side_column(table: Table, ignored: Collection[int]) -> int | None:
    """The column whose labels are the names of the columns after it, if there is one."""
    body = table.body
    for k in range(min(3, len(table.names)) if table.headed else 0):
        after = [name for j, name in enumerate(table.names) if j > k and j not in ignored]
        across = set(map(name_key, filter(None, after)))
        down = set(map(name_key, body.texts(np.unique(body.codes[:, k]))))
        # A triangle printed without its diagonal lacks one row and one column.
        shared = len(across & down)
        alike = shared >= max(2, len(across) - 1) and len(down) - shared <= 1 + len(body) / shared
        if alike and (not all(map(str.isdigit, across)) or _in_rounds(table, k, across)):
            return k
    return None


def _in_rounds(table: Table, column: int, across: set[str]) -> bool:
    """Whether a column lists each number once a matrix, as ratings from 1 to 5 do not."""
    valued = np.count_nonzero(table.body.codes, axis=1) > 1
    rows = valued & ~table.repeats_header(range(table.width))
    side = [text for text in table.texts(column)[rows] if text.isdigit()]
    size = len(set(side))
    rounds = [side[start : start + size] for start in range(0, len(side), size or 1)]
    return size <= len(across) and all(len(set(each)) == len(each) for each in rounds)


def as_matrix(table: Table, columns: Iterable[int], wishes: Wishes, log: Log) -> Table | None:
    """Label both sides of a matrix, or a stack of them, that shows what it is only by its shape.

    That is a triangle, or a square that is symmetric or has a telling diagonal.
    """
    body = table.body
    columns = [k for k in columns if body.codes[:, k].any() or (table.headed and table.names[k])]
    if not 1 < len(columns) <= MAX_LABELS + 1:
        return None
    # The first column may hold labels, and must if it holds text.
    texts = list(table.texts(columns[0]))
    worded = not are_numbers(body, body.codes[:, columns[0]], wishes.notation)[1:].any()
    counts = all(map(str.isdecimal, texts)) and (np.diff(list(map(float, texts))) == 1).all()
    sides = [True, False] if counts else [False]
    for has_side in [True] if worded or not table.names[columns[0]] else sides:
        side, inner = (texts, columns[1:]) if has_side else ([], columns)
        top = [table.heading(k).item for k in inner] if table.headed else []
        found = _squares(table, inner, bool(side and top), wishes)
        if found and (labels := _labels(found[0].shape, side, top, table.title)):
            break
    else:
        return None
    cells, lines, shape = found
    size, half = len(labels), Finding("one_side") if side or top else None
    if wishes.layout or (half and shape.code != "asymmetric_matrix"):
        log.note(Finding("matrix", labels[:2], shape=shape, size=size))
    else:
        remedy, source = (Option("layout", "wide"), Option("layout", "matrix")), table.source
        log.doubt(
            Finding("maybe_matrix", (), remedy, source=source, side=half, shape=shape, size=size)
        )
    return _labelled(table, cells, lines, labels)


def _squares(
    table: Table, columns: list[int], strict: bool, wishes: Wishes
) -> tuple[Ints, Ints, Finding] | None:
    """The cells as (matrices, n, n), each row's line, and the shape."""
    body = table.body
    cells, lines = body.codes[:, columns], body.lines
    # Without its diagonal, a triangle has a row and a column that are empty.
    hollow = not (cells[0].any() and cells[-1].any())
    if hollow and (len(cells) > len(columns) or not cells.any(axis=0).all()):
        cells, lines = cells[cells.any(axis=1)], lines[cells.any(axis=1)]
    if len(cells) % len(columns):
        cells = cells[:, cells.any(axis=0)]
    size = cells.shape[1]
    if size < 2 or not len(cells) or len(cells) % size:
        return None
    cells, lines = cells.reshape(-1, size, size), lines.reshape(-1, size)
    numbers = rough_numbers(body, cells[:_MOST_LOOKED_AT], replace(wishes.notation, recode={}))
    above = np.triu(np.ones((size, size), dtype=bool), 1)
    # Typed without padding, each row of an upper triangle starts at the left.
    if _only_in(numbers, ~above[::-1]):
        turned = (np.arange(size) - np.arange(size)[:, None]) % size
        cells = np.take_along_axis(cells, turned[None], axis=2)
        numbers = np.take_along_axis(numbers, turned[None], axis=2)
    lower, upper = (_only_in(numbers, ~half) for half in (above, above.T))
    diagonal, rest = np.diagonal(numbers, axis1=1, axis2=2), numbers[:, above | above.T]
    rest = rest[~np.isnan(rest)]
    if not len(rest):
        return None
    level = diagonal[0, 0]
    telling = np.isnan(diagonal).all() or (
        (diagonal == level).all() and not rest.min() < level < rest.max() and rest.std() > 0
    )
    if (lower or upper) and not telling:
        pad = ((0, 0), (1, 0), (0, 1)) if lower else ((0, 0), (0, 1), (1, 0))
        return np.pad(cells, pad), np.pad(lines, pad[:2], "edge"), Finding("bare_triangle")
    gaps = np.abs(numbers - numbers.swapaxes(1, 2))[:, above]
    symmetric = not (gaps > 0.01 * np.abs(rest).max()).any() and np.isfinite(gaps).mean() > 0.5
    zeroed = any((numbers[:, half] == 0).all() for half in (above, above.T))
    mirrored = lower or upper or symmetric or zeroed
    signs = (telling and mirrored and size > 2, symmetric and size > 4, telling and size > 4)
    told = wishes.layout == "matrix" and not strict and (telling or not table.headed)
    if told or any(signs[: 2 if strict else 3]):
        return cells, lines, Finding("mirrored_matrix" if mirrored else "asymmetric_matrix")
    return None


def _only_in(numbers: Floats, part: np.ndarray) -> bool:
    """Whether a part of each square holds all the numbers, and is mostly filled."""
    filled = ~np.isnan(numbers)
    return not filled[:, ~part].any() and filled[:, part].mean() >= 0.5


def _labels(shape: tuple[int, ...], side: list[str], top: list[str], title: str) -> list[str]:
    """The better of the two sets of labels, or numbers if there are none; empty if neither fits."""
    count, size = shape[:2]
    if not side and not top:
        return [str(k + 1) for k in range(size)]
    if count > 1:
        if side != side[:size] * count:
            return []
        side = side[:size]
    if side and side[:-1] == top[1:] and len(side) == size - 1:
        return [top[0], *side]
    # The first label of a lower triangle stands alone, like a title.
    if title and len(side) == size - 1:
        side = [title, *side]
    fitting = [each for each in (side, top) if len(set(each)) == len(each) == size and all(each)]
    named = [each for each in fitting if not are_serial(each)]
    # Two sets of real names that differ, other than by R's dots and X, are two sets of things.
    if len({tuple(re.sub(r"^X(?=\d)|\W|_", "", n).casefold() for n in each) for each in named}) > 1:
        return []
    return (named or fitting or [[]])[0]


def _labelled(table: Table, cells: Ints, lines: Ints, labels: list[str]) -> Table:
    body, size = table.body, len(labels)
    side = np.tile(np.arange(size), len(cells)) + len(body.entries)
    body = replace(
        body,
        codes=np.column_stack([side, cells.reshape(-1, size)]),
        entries=[*body.entries, *labels],
        lines=lines.ravel(),
        widths=np.full(lines.size, size + 1),
    )
    return Table(("", *labels), body, size + 1, top=table.top, made={0: None})
