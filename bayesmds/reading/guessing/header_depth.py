"""How many rows the header of a table of judgments has: one, several, or none."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from bayesmds.data.roles import NAMED_ROLES, NUMBER_ROLES
from bayesmds.errors import InputError
from bayesmds.findings import Finding, Option
from bayesmds.reading.account import Log, Wishes
from bayesmds.reading.grid import Grid
from bayesmds.reading.guessing import headings
from bayesmds.reading.guessing.header_row import TOP, header_row, names_rows, table_under
from bayesmds.reading.guessing.matrices import as_matrix
from bayesmds.reading.guessing.value_labels import rough_numbers
from bayesmds.reading.header import Table
from bayesmds.reading.numerals import all_numbers, are_numbers, is_numeral
from bayesmds.reading.words import SURVEY_TOOL, SURVEY_TOOL_TOO


def find_any_table(grid: Grid, wishes: Wishes, log: Log) -> Table:
    """Part a table of judgments, whose header may have several rows or be absent."""
    grid = grid.without_margin()
    impossible = wishes.header == 0 or (grid.descriptions and wishes.header not in (None, 1))
    if grid.headed and impossible:
        raise InputError(f"{grid.source} names its own columns, so drop ", Option("header"), ".")
    if grid.descriptions:
        table = table_under(grid, 0)
        return _with_wording(table, [grid.descriptions.get(name, "") for name in table.names])
    top = grid.texts(grid.codes[:TOP])
    row = header_row(grid, (*wishes.named.values(), *NAMED_ROLES, *NUMBER_ROLES))
    above = range(0 if grid.headed else row + 1)
    upper = next((r for r in above if _heads_blocks(grid, top, r)), None)
    maybe_none = wishes.header == 0 or (wishes.header is None and upper is None and not grid.headed)
    if maybe_none and (bare := without_header(grid, top, row, wishes, log)):
        return bare
    if wishes.header is None:
        count = 1 + _is_wording(grid, top, row, wishes) if upper is None else 2
        row = row if upper is None else upper
        count += _is_last_of_header(top, row, count, upper is not None)
    else:
        row, count = row if upper is None or wishes.header == 1 else upper, wishes.header
    table = table_under(grid, row, count)
    if count == 1:
        return _with_wording(table, [])
    return _with_lower_rows(table, top[row + 1 : row + count])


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
    fronted = names_rows(upper[0]) or (all(upper[:2]) and not lower[1])
    if fronted and not lower[0] and not any(map(is_numeral, lower)):
        return True
    blocks, items = (set(part) for part in zip(*pairs, strict=True))
    crossed = min(len(blocks), len(items)) > 1 and len(pairs) == len(blocks) * len(items)
    valued = any(cell and all_numbers([cell]) for cell in lower[1:])
    return crossed and (not valued or names_rows(lower[0]) or not (lower[0] or upper[0]))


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
    cells = grid.codes[row + 2 : row + TOP]
    numeric = (are_numbers(grid, cells, wishes.notation) & (cells != 0)).mean(axis=0) > 0.5
    words = texts[numeric & (texts != "")]
    own = ~are_numbers(grid, grid.codes[row + 1, numeric], wishes.notation)
    fresh = set(words).isdisjoint(below.ravel()) and len(set(words)) == len(words)
    return bool(own.sum() > max(1, numeric.sum() / 2) and fresh)


def _is_import_ids(cells: np.ndarray) -> bool:
    return any(cell.startswith(('{"ImportId"', "{'ImportId'")) for cell in cells)


def _is_last_of_header(top: np.ndarray, row: int, count: int, blocks: bool) -> bool:
    """Whether Qualtrics's identifiers follow, or pandas's line that names the row labels."""
    if row + count + 1 >= len(top):
        return False
    cells = top[row + count]
    names_index = not any(cells[1:]) and (blocks or (not top[row, 0] and names_rows(cells[0])))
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


def without_header(grid: Grid, top: np.ndarray, row: int, wishes: Wishes, log: Log) -> Table | None:
    """The table with numbered columns, if the row that would be its header holds judgments."""
    numeric = [
        all_numbers(cells[1:]) and any(is_numeral(c) or c.lower() in ("na", "nan") for c in cells)
        for cells in top[: row + 1]
    ]
    # The short first rows of a triangle, or a first row with gaps, were passed over as titles.
    first = row
    while first and numeric[first - 1] and numeric[row]:
        first -= 1
    lone = np.count_nonzero(grid.codes[first]) == 1
    corner, names = top[first, 0], [name for name in top[first, 1:] if name]
    over_numbers = corner and not all_numbers([corner]) and is_numeral(top[-1, 0])
    labelled = over_numbers or names_rows(corner) or (len(names) > 2 and _count_up(names))
    if numeric[row] and wishes.layout in (None, "matrix") and (wishes.header == 0 or not labelled):
        for start in (first, first + 1) if lone and first + 1 < len(grid) else (first,):
            table = table_under(grid, start, 0)
            # Any square is a matrix to one who says so, but its first row may still be labels.
            trusting = wishes if is_numeral(corner) else replace(wishes, layout=None)
            if as_matrix(table, range(len(table.names)), trusting, Log()):
                return table
    if lone and first < row:
        first += 1
    if wishes.header == 0:
        return table_under(grid, first, 0)
    cells = [cell for cell in top[first] if cell]
    if _are_labels(grid, top, first, wishes, log):
        return None if first == row else table_under(grid, first)
    line, remedy = grid.lines[first], [Option("header", 1), Option("header", 0)]
    if len(set(cells)) < len(cells):
        log.doubt(Finding("no_likely_header", cells, remedy[1:], source=grid.source, row=line))
    else:
        log.doubt(Finding("no_header", cells, remedy, source=grid.source, row=line))
    return table_under(grid, first, 0)


def _count_up(names: Collection[str]) -> bool:
    return any(list(names) == [str(k + start) for k in range(len(names))] for start in (0, 1))


def _are_labels(grid: Grid, top: np.ndarray, row: int, wishes: Wishes, log: Log) -> bool:
    """Whether a row labels the columns, to judge by how it differs from the rows below it."""
    cells, below = top[row], top[row + 1 :]
    corner, names = cells[0], [name for name in cells[1:] if name]
    asked = {*wishes.named.values(), *wishes.ignore}
    if names_rows(corner) or not len(below) or any(not n.isdigit() for n in asked & set(cells)):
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
    headed, whole_numbers = not all_numbers([corner]), all(map(str.isdecimal, names))
    if (not corner and worded) or (headed and side and not worded and whole_numbers):
        return True
    if len(set(names)) < len(names):
        return False
    if not corner and (_count_up(names) or (set(names[1:-1]) <= set(side) and len(set(side)) > 2)):
        return _count_up(names) or len(set(side)) == len(side)
    numbers = rough_numbers(grid, grid.codes[row : row + TOP, 1:], wishes.notation)
    own, rest = (part[~np.isnan(part)] for part in (numbers[0], numbers[1:]))
    if not (len(own) and len(rest)):
        return not len(rest)
    outside = ((own < rest.min()) | (own > rest.max())).mean() > 0.5 and whole_numbers
    # Doses and the like: they rise, or have decimals that no judgment has.
    rising = len(own) > 3 and (np.diff(own) > 0).all()
    doses = rising or ((own % 1).any() and not (rest % 1).any())
    whole = [corner, *names] if is_numeral(corner) else names
    # In a table of ranks, 1, 2, 3 is one more ranking.
    ranks = all(sorted(filter(None, each[-len(whole) :])) == sorted(whole) for each in below)
    counting = (_count_up(whole) or _count_up(names)) and not ranks
    if not (outside or (headed and (doses or not worded)) or counting):
        return False
    line, remedy = grid.lines[row], [Option("header", 0), Option("header", 1)]
    if outside and not is_numeral(corner):
        log.note(Finding("numeric_header", whole, row=line))
    else:
        log.doubt(Finding("maybe_numeric_header", whole, remedy, source=grid.source, row=line))
    return True
