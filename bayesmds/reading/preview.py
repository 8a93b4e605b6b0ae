"""A few lines that show a person what was read."""

import numpy as np
import pandas as pd

from bayesmds.data import checks
from bayesmds.data.description import describe
from bayesmds.data.table import Data
from bayesmds.findings import Sentence, name_some, sentences

_ROWS, _COLUMNS = 6, 7
_WIDEST = 16


def preview(data: Data) -> str:
    """The sizes, the layout, each role's first labels, and the top left corner of the table."""
    lines = [describe(data), "", f"Layout: {data.layout}"]
    for role, labels in data.labels.items():
        lines.append(f"{role} ({len(labels):,}): {name_some(labels)}")
    lines += [
        f"{role}: from {pd.Series(each).min():g} to {pd.Series(each).max():g}"
        for role, each in data.numbers.items()
    ]
    return "\n".join([*lines, "", _corner(data)])


def repeated_cells(data: Data) -> tuple[Sentence, ...]:
    """What most models would say of a cell that a long table gives twice."""
    return sentences(checks.repeated_cells(data) if data.layout == "long" else ())


def _corner(data: Data) -> str:
    *down, across = data.labels
    down = down or [across]
    rows = pd.DataFrame(dict(data.codes)).groupby(down, sort=False).ngroup()
    height, width = min(rows.max() + 1, _ROWS), min(len(data.labels[across]), _COLUMNS)
    cells = np.full((height, width), "", dtype=object)
    sides: list[list[str]] = [[] for _ in range(height)]
    for k in np.flatnonzero(rows < height)[::-1]:
        row, column = rows[k], data.codes[across][k]
        sides[row] = [_short(data.labels[role][data.codes[role][k]]) for role in down]
        if column < width:
            cells[row, column] = "." if np.isnan(data.values[k]) else f"{data.values[k]:g}"
    header = [*down, *map(_short, data.labels[across][:width])]
    table = [header, *([*side, *row] for side, row in zip(sides, cells, strict=True))]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(size) if k < len(down) else cell.rjust(size)
            for k, (cell, size) in enumerate(zip(line, widths, strict=True))
        ).rstrip()
        for line in table
    )


def _short(label: str) -> str:
    # A control character in a label must not reach the terminal.
    text = "".join(c if c.isprintable() else " " for c in label)
    return text if len(text) <= _WIDEST else text[: _WIDEST - 1] + "…"
