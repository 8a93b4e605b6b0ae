"""Whether a table's first row holds labels, or judgments already."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from bayesmds.data.wording import option
from bayesmds.findings.phrases import name_some
from bayesmds.reading.account import Log, Wishes
from bayesmds.reading.grid import Grid
from bayesmds.reading.guessing.codes import rough_numbers
from bayesmds.reading.guessing.header_row import TOP, all_numbers, names_rows, table_under
from bayesmds.reading.guessing.matrices import as_matrix
from bayesmds.reading.header import Table
from bayesmds.reading.numerals import are_numbers, is_numeral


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
        for start in (first, first + 1)[: 1 + (lone and first + 1 < len(grid))]:
            table = table_under(grid, start, 0)
            # Any square is a matrix to one who says so, but its first row may still be labels.
            trusting = wishes if is_numeral(corner) else replace(wishes, layout=None)
            if as_matrix(table, range(len(table.names)), trusting, Log("")):
                return table
    first += lone and first < row
    if wishes.header == 0:
        return table_under(grid, first, 0)
    cells = [cell for cell in top[first] if cell]
    if _are_labels(grid, top, first, wishes, log):
        return None if first == row else table_under(grid, first)
    other = f"If it is the header, give {option('header', 1)}; "
    if len(set(cells)) < len(cells):
        other = "If that is right, "
    log.doubt(
        f"row {grid.lines[first]} ({name_some(cells, 4)}) is read as judgments, and the columns "
        f"are numbered. {other}{option('header', 0)} confirms that there is no header."
    )
    return table_under(grid, first, 0)


def _are_codes(names: Collection[str]) -> bool:
    return all(map(str.isdecimal, names))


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
    headed = not all_numbers([corner])
    if (not corner and worded) or (headed and side and not worded and _are_codes(names)):
        return True
    if len(set(names)) < len(names):
        return False
    if not corner and (_count_up(names) or (set(names[1:-1]) <= set(side) and len(set(side)) > 2)):
        return _count_up(names) or len(set(side)) == len(side)
    numbers = rough_numbers(grid, grid.codes[row : row + TOP, 1:], wishes.notation)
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
