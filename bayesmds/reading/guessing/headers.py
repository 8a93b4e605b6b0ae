"""Which rows are the header: one, several, or none."""

from dataclasses import replace

import numpy as np

from bayesmds.data.roles import NAMED_ROLES, NUMBER_ROLES
from bayesmds.errors import InputError
from bayesmds.reading.account import Log, Wishes
from bayesmds.reading.grid import Grid
from bayesmds.reading.guessing import headings
from bayesmds.reading.guessing.header_row import (
    TOP,
    all_numbers,
    header_row,
    names_rows,
    table_under,
    without_margin,
)
from bayesmds.reading.guessing.headerless import without_header
from bayesmds.reading.guessing.words import SURVEY_TOOL, SURVEY_TOOL_TOO
from bayesmds.reading.header import Table
from bayesmds.reading.numerals import are_numbers, is_numeral


def find_any_table(grid: Grid, wishes: Wishes, log: Log) -> Table:
    """Part a table of judgments, whose header may have several rows or be absent."""
    grid = without_margin(grid)
    if grid.headed and (
        wishes.header == 0 or (grid.descriptions and wishes.header not in (None, 1))
    ):
        raise InputError(f"{grid.source} names its own columns, so `header` does not apply.")
    if grid.descriptions:
        table = table_under(grid, 0)
        return _with_wording(table, [grid.descriptions.get(name, "") for name in table.names])
    top = grid.texts(grid.codes[:TOP])
    row = header_row(grid, (*wishes.named.values(), *NAMED_ROLES, *NUMBER_ROLES))
    upper = next(
        (r for r in range(0 if grid.headed else row + 1) if _heads_blocks(grid, top, r)), None
    )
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
    if wishes.header is None:
        log.note(f"Rows {grid.lines[row]} to {grid.lines[row + count - 1]} are the header.")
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
    crossed = len(blocks) > 1 and len(pairs) == len(blocks) * len(items)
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
    return any(cell.startswith('{"ImportId"') or cell.startswith("{'ImportId'") for cell in cells)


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
