"""Which rows are the header: one, several, or none."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from bayesmds.data.grid import Grid
from bayesmds.data.guessing import headings
from bayesmds.data.guessing.codes import rough_numbers
from bayesmds.data.guessing.log import Log, Wishes
from bayesmds.data.guessing.matrices import as_matrix
from bayesmds.data.guessing.words import (
    ATTRIBUTES,
    PEOPLE,
    PRODUCTS,
    SURVEY_TOOL,
    SURVEY_TOOL_TOO,
)
from bayesmds.data.header import Table, name_key
from bayesmds.data.numerals import are_numbers, is_numeral, number_of
from bayesmds.data.roles import LABEL_ROLES, NUMBER_ROLES
from bayesmds.data.wording import option
from bayesmds.errors import InputError, name_some

# How far down a header is looked for.
_TOP = 60


def find_table(grid: Grid, expected: Collection[str] = ()) -> Table:
    """Part a grid at its one header row, passing over titles and notes above it.

    The header is the row that holds the most `expected` names, if that is two or more, and
    otherwise the first row that spans the table.
    """
    grid = _without_margin(grid)
    return _table(grid, _header_row(grid, expected))


def find_any_table(grid: Grid, wishes: Wishes, log: Log) -> Table:
    """As `find_table`, for judgments, whose header may have several rows or be absent."""
    grid = _without_margin(grid)
    if grid.headed:
        if wishes.header not in (None, 1):
            raise InputError(f"{grid.source} names its own columns, so `header` does not apply.")
        table = _table(grid, 0)
        return _with_wording(table, [grid.descriptions.get(name, "") for name in table.names])
    top = grid.texts(grid.codes[:_TOP])
    row = _header_row(grid, (*wishes.named.values(), *LABEL_ROLES, *NUMBER_ROLES))
    upper = next((r for r in range(row + 1) if _heads_blocks(grid, top, r)), None)
    maybe_none = wishes.header == 0 or (wishes.header is None and upper is None)
    if maybe_none and (bare := _without_header(grid, top, row, wishes, log)):
        return bare
    if wishes.header is None:
        count = 1 + _is_wording(grid, top, row, wishes) if upper is None else 2
        row = row if upper is None else upper
        count += _is_last_of_header(top, row, count, upper is not None)
    else:
        row, count = row if upper is None or wishes.header == 1 else upper, wishes.header
    table = _table(grid, row, count)
    if count == 1:
        return _with_wording(table, [])
    if wishes.header is None:
        log.note(f"Rows {grid.lines[row]} to {grid.lines[row + count - 1]} are the header.")
    return _with_lower_rows(table, top[row + 1 : row + count])


def _without_margin(grid: Grid) -> Grid:
    """Columns left empty as a margin belong to no table."""
    margin = int(np.argmax(grid.codes.any(axis=0)))
    return replace(grid, codes=grid.codes[:, margin:], widths=grid.widths - margin)


def _table(grid: Grid, row: int, count: int = 1) -> Table:
    """The table under `count` rows of header, named by the first of them."""
    body = grid.rows(slice(row + count, None))
    if not len(body):
        raise InputError(f"{grid.source} has a header but no rows below it.")
    above = [text for text in grid.texts(grid.codes[row - 1]) if text] if row else []
    title = above[0] if len(above) == 1 else ""
    if not count:
        # A delimiter at the end of each line adds no column.
        used = int(np.flatnonzero(body.codes.any(axis=0))[-1]) + 1
        body = replace(body, codes=body.codes[:, :used], widths=np.minimum(body.widths, used))
        names = [str(k + 1) for k in range(used)]
        return Table(tuple(names), body, int(body.widths[0]), title, headed=False)
    names, width = list(grid.texts(grid.codes[row])), int(grid.widths[row : row + count].max())
    if _lacks_corner(names[:width], body):
        names, width = ["", *names[:-1]], width + 1
    return Table(tuple(names), body, width, title)


def _header_row(grid: Grid, names: Collection[str]) -> int:
    if grid.headed:
        return 0
    top, expected = grid.texts(grid.codes[:_TOP]), set(map(name_key, names))
    # Columns named by number are found in any row of numbers.
    expected = {name for name in expected if not name.isdigit()}
    hits = [len(expected.intersection(map(name_key, row))) for row in top]
    if max(hits) > 1:
        return int(np.argmax(hits))
    filled = grid.codes[: 10 * _TOP] != 0
    counts = filled.sum(axis=1)
    if (counts < 2).all():
        return 0
    extents = filled.shape[1] - np.argmax(filled[:, ::-1], axis=1)
    # Not the longest row, which may have a stray cell, nor the commonest, as in a triangle.
    span = np.quantile(extents[counts > 1], 0.75, method="lower")
    for row in np.flatnonzero(counts[:_TOP] > 1):
        if extents[row] >= span and counts[row] > span / 2:
            # A header that leaves its last column unnamed still stands over the numbers.
            nearly = row and counts[row - 1] >= max(3, span - 1) and _all_numbers(top[row, 1:])
            return int(row) - bool(nearly and not _all_numbers(top[row - 1, 1:]))
        if _lacks_corner(list(top[row, : extents[row]]), grid.rows(slice(row + 1, row + 1 + _TOP))):
            return int(row)
    return int(np.argmax(counts[:_TOP] > 1))


def _lacks_corner(names: list[str], body: Grid) -> bool:
    """Whether the header names every column but the first, as R's `write.table` leaves it."""
    if not (body.delimiter and len(body)) or body.widths.max() != len(names) + 1:
        return False
    if not body.codes[:, len(names)].any():
        return False
    first = list(body.texts(body.codes[:, 0]))
    # Rows that all have one cell too many are no slip, if their first cells can be names.
    named = len(set(first)) == len(first) > 2 and not _names_rows(names[0])
    numbered = first == [str(number) for number in range(1, len(first) + 1)]
    counted = len(set(first)) == len(first) > 2 and all(map(str.isdigit, first))
    whole = body.widths.min() > len(names)
    by_id = counted and names[0] in PEOPLE and len(set(body.codes[:, 1])) == len(first)
    return set(first) <= set(names) or (whole and (numbered or named or by_id))


def _names_rows(corner: str) -> bool:
    """Whether a cell is a word that heads a column of labels."""
    known = (PEOPLE, PRODUCTS, ATTRIBUTES, SURVEY_TOOL)
    return name_key(corner) in LABEL_ROLES or any(corner in words for words in known)


def _without_header(
    grid: Grid, top: np.ndarray, row: int, wishes: Wishes, log: Log
) -> Table | None:
    """The table with numbered columns, if the row that would be its header holds judgments."""
    numeric = [
        _all_numbers(cells[1:]) and any(is_numeral(c) or c.lower() in ("na", "nan") for c in cells)
        for cells in top[: row + 1]
    ]
    # The short first rows of a triangle, or a first row with gaps, were passed over as titles.
    first = row
    while first and numeric[first - 1] and numeric[row]:
        first -= 1
    lone = np.count_nonzero(grid.codes[first]) == 1
    corner, names = top[first, 0], [name for name in top[first, 1:] if name]
    over_numbers = corner and not _all_numbers([corner]) and is_numeral(top[-1, 0])
    labelled = over_numbers or _names_rows(corner) or (len(names) > 2 and _count_up(names))
    if numeric[row] and wishes.layout in (None, "matrix") and (wishes.header == 0 or not labelled):
        for start in (first, first + 1)[: 1 + (lone and first + 1 < len(grid))]:
            table = _table(grid, start, 0)
            # Any square is a matrix to one who says so, but its first row may still be labels.
            trusting = wishes if is_numeral(corner) else replace(wishes, layout=None)
            if as_matrix(table, range(len(table.names)), trusting, Log("")):
                return table
    first += lone and first < row
    if wishes.header == 0:
        return _table(grid, first, 0)
    cells = [cell for cell in top[first] if cell]
    if _are_labels(grid, top, first, wishes, log):
        return None if first == row else _table(grid, first)
    other = f"If it is the header, give {option('header', 1)}; "
    if len(set(cells)) < len(cells):
        other = "If that is right, "
    log.doubt(
        f"row {grid.lines[first]} ({name_some(cells, 4)}) is read as judgments, and the columns "
        f"are numbered. {other}{option('header', 0)} confirms that there is no header."
    )
    return _table(grid, first, 0)


def _all_numbers(cells: Collection[str]) -> bool:
    return all(is_numeral(cell) or number_of(cell) is not None for cell in cells)


def _are_codes(names: Collection[str]) -> bool:
    return all(map(str.isdecimal, names))


def _count_up(names: Collection[str]) -> bool:
    return any(list(names) == [str(k + start) for k in range(len(names))] for start in (0, 1))


def _are_labels(grid: Grid, top: np.ndarray, row: int, wishes: Wishes, log: Log) -> bool:
    """Whether a row labels the columns, to judge by how it differs from the rows below it."""
    cells, below = top[row], top[row + 1 :]
    corner, names = cells[0], [name for name in cells[1:] if name]
    asked = {*wishes.named.values(), *wishes.ignore}
    if _names_rows(corner) or not len(below) or any(not n.isdigit() for n in asked & set(cells)):
        return True
    words = [k for k, cell in enumerate(cells) if k and cell and not is_numeral(cell)]
    # A word among judgments, such as "yes" or a product's name, comes again further down.
    others = Counter(below[(below != cells).any(axis=1), 1:].ravel())
    codes = {*wishes.notation.recode, *map(str.casefold, wishes.notation.missing), "na", "nan"}
    valued = are_numbers(grid, grid.codes[row], wishes.notation)
    strange = [k for k in words if not others[cells[k]] and cells[k].casefold() not in codes]
    wordy = 2 * len(words) >= len(names)
    if wordy and (len(strange) == len(names) or not valued[strange].all()):
        return True
    if len(words) == len(names) and len(set(names)) == len(names):
        return True
    if wordy:
        # A matrix has its labels down the side too, and a column of ticks may repeat its name.
        return not corner and not is_numeral(below[0, 0])
    names = [name for name in names if is_numeral(name)]
    side = [cell for cell in below[:, 0] if cell]
    worded = not any(map(is_numeral, side))
    headed = not _all_numbers([corner])
    if (not corner and worded) or (headed and side and not worded and _are_codes(names)):
        return True
    if len(set(names)) < len(names):
        return False
    if not corner and (_count_up(names) or (set(names[1:-1]) <= set(side) and len(set(side)) > 2)):
        return _count_up(names) or len(set(side)) == len(side)
    numbers = rough_numbers(grid, grid.codes[row : row + _TOP, 1:], wishes.notation)
    own, rest = (part[~np.isnan(part)] for part in (numbers[0], numbers[1:]))
    if not (len(own) and len(rest)):
        return not len(rest)
    outside = ((own < rest.min()) | (own > rest.max())).mean() > 0.5 and _are_codes(names)
    # Doses and the like: they rise, or have decimals that no judgment has.
    doses = (len(own) > 3 and (np.diff(own) > 0).all()) or (
        (own % 1).any() and not (rest % 1).any()
    )
    whole = [corner, *names] if is_numeral(corner) else names
    # In a table of ranks, 1, 2, 3 is one more ranking.
    ranks = all(sorted(filter(None, each[-len(whole) :])) == sorted(whole) for each in below)
    if not (
        outside
        or (headed and (doses or not worded))
        or ((_count_up(whole) or _count_up(names)) and not ranks)
    ):
        return False
    said = (
        f"numbers in row {grid.lines[row]} ({name_some(whole, 4)}) are read as the columns' labels"
    )
    if outside and not is_numeral(corner):
        log.note(f"The {said}.")
    else:
        log.doubt(
            f"the {said}. If they are judgments, give {option('header', 0)}; "
            f"{option('header', 1)} confirms that they are labels."
        )
    return True


def _heads_blocks(grid: Grid, top: np.ndarray, row: int) -> bool:
    """Whether a row names blocks of columns, and the next names the columns within each."""
    if row + 2 >= len(top) or grid.lines[row + 1] != grid.lines[row] + 1:
        return False
    upper, lower = top[row], top[row + 1]
    _, found = headings.grouped(upper, lower)
    pairs = {(heading.block, heading.item) for heading in found.values() if heading.item}
    if len(found) < 2 or len(pairs) < len(found):
        return False
    # A title in several cells may stand over a header with an empty corner, but not over two.
    fronted = _names_rows(upper[0]) or (all(upper[:2]) and not lower[1])
    if fronted and not lower[0] and not any(map(is_numeral, lower)):
        return True
    blocks, items = (set(part) for part in zip(*pairs, strict=True))
    crossed = len(blocks) > 1 and len(pairs) == len(blocks) * len(items)
    valued = any(cell and _all_numbers([cell]) for cell in lower[1:])
    return crossed and (not valued or _names_rows(lower[0]) or not (lower[0] or upper[0]))


def _is_wording(grid: Grid, top: np.ndarray, row: int, wishes: Wishes) -> bool:
    """Whether the row under a header words its columns in full."""
    if row + 2 >= len(top):
        return False
    names, texts, below = top[row], top[row + 1], top[row + 2 :]
    if _is_import_ids(below[0]):
        return True
    if any(map(is_numeral, texts)) or list(texts) == list(names):
        return False
    if sum(text in SURVEY_TOOL or text in SURVEY_TOOL_TOO for text in texts) > 1:
        return True
    # Over columns of numbers, each has words of its own that never come again.
    cells = grid.codes[row + 2 : row + _TOP]
    numeric = (are_numbers(grid, cells, wishes.notation) & (cells != 0)).mean(axis=0) > 0.5
    words = texts[numeric & (texts != "")]
    own = ~are_numbers(grid, grid.codes[row + 1, numeric], wishes.notation)
    fresh = set(words).isdisjoint(below.ravel()) and len(set(words)) == len(words)
    return bool(own.sum() > max(1, numeric.sum() / 2) and fresh)


def _is_import_ids(cells: np.ndarray) -> bool:
    return any(cell.startswith('{"ImportId"') or cell.startswith("{'ImportId'") for cell in cells)


def _is_last_of_header(top: np.ndarray, row: int, count: int, blocks: bool) -> bool:
    """Whether Qualtrics's identifiers follow, or pandas's line that names the row labels."""
    if row + count + 1 >= len(top):
        return False
    cells = top[row + count]
    names_index = not any(cells[1:]) and (blocks or (not top[row, 0] and _names_rows(cells[0])))
    return names_index or _is_import_ids(cells)


def _with_lower_rows(table: Table, lower: np.ndarray) -> Table:
    names = list(table.names)
    corner = lower[-1, 0] if not any(lower[-1, 1:]) else None
    rows = [row for row in lower if any(row[1:]) and not _is_import_ids(row)]
    if rows:
        named = [name for name, text in zip(names[1:], rows[0][1:], strict=True) if text]
        if all(named) and len(set(named)) == len(named):
            table = _with_wording(table, list(rows[0]))
            names[0] = names[0] or rows[0][0]
        else:
            names, found = headings.grouped(names, rows[0])
            table = replace(table, headings=found)
            # Beside two rows of labels, a corner that names the upper one does not name the side.
            names[0] = (rows[0][0] or names[0]) if corner is None else corner
    return replace(table, names=(corner or names[0], *names[1:]))


def _with_wording(table: Table, texts: list[str]) -> Table:
    if not any(texts):
        if not headings.is_survey(table.names):
            return table
        texts = list(table.names)
    return replace(table, headings=headings.worded(table.names, texts))
