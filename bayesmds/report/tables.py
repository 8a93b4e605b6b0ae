"""A fit's numbers as tables of text, ready for a page."""

import itertools
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats
from bayesmds.core.draws import limits
from bayesmds.core.record import ComparisonRecord, Record
from bayesmds.report.summary import CAPTIONS, formatted, statistics_table
from bayesmds.results.nouns import role_names

#: Rows past this many are left to the CSV files.
MOST_ROWS = 200
# Of a far longer table the first 200 rows say no more than the first few.
_VAST, _SAMPLE_ROWS = 1000, 10

_PARAMETERS = {
    "sigma": "Error SD (σ)",
    "constant": "Additive constant",
    "segment_sizes": "Segment sizes",
}


@dataclass(frozen=True)
class Table:
    """Cells as text. The first `stubs` columns name the rows; others are counted after them."""

    caption: str
    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    stubs: int = 1
    left_out: int = 0
    marked_row: int | None = None
    marked_column: int | None = None


def number(value: Any, form: str = ".3f") -> str:
    """A cell. Numbers get a true minus sign, and huge ones an exponent."""
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return "–"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, int | np.integer):
        return f"{value:,d}".replace("-", "−")
    if not isinstance(value, float | np.floating):
        return str(value)
    text = format(value, ".3g" if abs(float(value)) >= 1e9 else form.replace("d", ".0f") or "g")
    return text.replace("-", "" if float(text.strip("%").replace(",", "")) == 0 else "−")


def with_limits(value: float, lower: Any, upper: Any, form: str) -> str:
    """A cell with any limits in brackets."""
    words = (number(each, form) for each in (value, lower, upper))
    return number(value, form) if pd.isna(lower) else "{} [{}, {}]".format(*words)


def heading(name: str) -> str:
    """A column's or a parameter's name in words."""
    if name.startswith("dim") and name[3:].isdigit():
        return f"Dimension {name[3:]}"
    return _PARAMETERS.get(name, name.replace("_", " ").capitalize())


def parameter_name(fit: Record, name: str) -> str:
    """A parameter's or a role's name in words, with the role as the file names it."""
    role, *rest = name.split("_")
    return heading("_".join([role_names(fit.data).get(role, role), *rest]))


def frame_table(
    caption: str,
    frame: pd.DataFrame,
    stubs: int = 1,
    columns: Mapping[str, tuple[str, str]] = CAPTIONS,
) -> Table:
    """A frame's columns, under the captions and in the formats that `columns` gives."""
    styles = [columns.get(name, (heading(name), ".3f")) for name in frame.columns]
    rows = [
        [number(cell, form) for cell, (_, form) in zip(row, styles, strict=True)]
        for row in frame.iloc[: _rows_shown(len(frame))].itertuples(index=False)
    ]
    return Table(caption, [words for words, _ in styles], rows, stubs, len(frame) - len(rows))


def statistics(fit: Record) -> Table:
    rows = [(words, text.replace("-", "−")) for words, text in statistics_table(fit.statistics)]
    return Table("Measures of fit", (), rows)


def parameter_tables(fit: Record) -> list[Table]:
    """A table for each array of estimates and one for the single numbers, with any intervals."""
    problem, draws = fit.problem, fit.draws
    tables, singles = [], []
    for name, values in fit.parameters.items():
        variable = fit.estimates[name]
        dims = tuple(map(str, variable.dims))
        across = dims[-1:] == ("dim",)
        head = [heading(axis) for axis in problem.coords["dim"]] if across else ["Estimate"]
        stubs = dims[:-1] if across else dims
        values = values.reshape(-1, len(head))
        form, most = _form_for(values), _rows_shown(len(values))
        cells = [[number(value, form) for value in row] for row in values[:most]]
        if draws is not None:
            ends = limits(draws[name].reshape(-1, *values.shape)[:, :most], 0.9)
            for row, column in zip(*np.nonzero(ends[1] - ends[0] > 1e-9), strict=True):
                low, high = (number(end, form) for end in ends[:, row, column])
                cells[row][column] += f" ({low}, {high})"
        if not dims:
            singles.append([heading(name), *cells[0]])
            continue
        labels = itertools.product(*(variable[dim].to_numpy().astype(str) for dim in stubs))
        rows = [[*label, *row] for label, row in zip(labels, cells, strict=False)]
        head = [*(parameter_name(fit, stub) for stub in stubs), *head]
        left_out = len(values) - len(rows)
        tables.append(Table(parameter_name(fit, name), head, rows, len(stubs), left_out))
    return tables + ([Table("Other parameters", (), singles)] if singles else [])


def _rows_shown(count: int) -> int:
    return MOST_ROWS if count <= _VAST else _SAMPLE_ROWS


def _form_for(values: Floats) -> str:
    """Decimals enough for three digits of the larger values, whatever the data's units."""
    sizes = np.abs(values[values != 0])
    typical = np.quantile(sizes, 0.75) if sizes.size else 1.0
    return ".3g" if typical < 1e-5 else f",.{max(0, 2 - math.floor(math.log10(typical)))}f"


def comparison(compared: ComparisonRecord) -> Table:
    """A comparison's table with the chosen model marked, its longer side running down."""
    cells = formatted(compared.table).map(lambda text: re.sub(r"^-(?=\d)", "−", text) or "–")
    best = None if compared.best is None else list(cells.index).index(compared.best)
    turned = cells.shape[1] > cells.shape[0]
    cells = cells.T if turned else cells
    head, rows = ["" if turned else "Model", *cells.columns], list(cells.itertuples(name=None))
    if turned:
        return Table("Models compared", head, rows, marked_column=best)
    return Table("Models compared", head, rows, marked_row=best)


def options(model: Any) -> Table:
    """Every option of a model, those left at their defaults too."""
    rows = []
    for option in fields(model):
        value = getattr(model, option.name)
        is_table = isinstance(value, pd.DataFrame)
        rows.append((option.name, f"a table of {len(value):,} rows" if is_table else repr(value)))
    return Table("Options", (), rows)
