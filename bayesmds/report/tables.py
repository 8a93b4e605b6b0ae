"""A fit's numbers as tables of text, ready for a page."""

import itertools
import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats
from bayesmds.core.draws import limits
from bayesmds.core.record import ComparisonRecord, Record
from bayesmds.findings import figure
from bayesmds.report.summary import CAPTIONS, formatted, statistics_table
from bayesmds.results import market_points
from bayesmds.results.nouns import role_name

#: Rows past this many are left to the CSV files.
MOST_ROWS = 200
# Of a far longer table the first 200 rows say no more than the first few.
_VAST, _SAMPLE_ROWS = 1000, 10

# More headings than this are set on end.
_MOST_LEVEL = 7

_PARAMETERS = {
    "sigma": "Error SD (σ)",
    "constant": "Additive constant",
    "segment_sizes": "Segment sizes",
}


@dataclass(frozen=True)
class Bar:
    """A cell that is drawn. Its places are percentages of its width, and any may be None."""

    value: float
    base: float | None
    lower: float | None
    upper: float | None


@dataclass(frozen=True)
class Noted:
    """A cell with a smaller `note`, and a `shade` from −3 to 3."""

    text: str
    note: str = ""
    shade: int = 0


@dataclass(frozen=True)
class Table:
    """The first `stubs` columns name the rows, and others are counted after them."""

    caption: str
    head: Sequence[str]
    rows: Sequence[Sequence[Any]]
    stubs: int = 1
    left_out: int = 0
    marked_row: int | None = None
    marked_column: int | None = None
    #: Set the headings on end, so that many columns fit.
    upright: bool = False

    @classmethod
    def of(cls, caption: str, head: Sequence[str], rows: Sequence[Any], stubs: int = 1) -> "Table":
        """With no more rows than suit a page."""
        shown = rows[: _rows_shown(len(rows))]
        return cls(caption, head, shown, stubs, len(rows) - len(shown))


def bars(values: Any, lower: Any = None, upper: Any = None, base: float | None = None) -> list[Bar]:
    """On one scale. Without a `base` to start from, each is a dot."""
    blank = np.full(len(values), np.nan)
    every = np.array(
        [
            blank if x is None else np.broadcast_to(x, len(values))
            for x in (values, base, lower, upper)
        ],
        float,
    )
    low, high = np.nanmin(every), np.nanmax(every)
    places = (2 + 96 * (every - low) / (high - low or 1.0)).round(1).T.tolist()
    return [Bar(*(None if math.isnan(x) else x for x in row)) for row in places]  # type: ignore[arg-type]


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
    return figure(float(value), form.replace("d", ".0f") or "g")


def span(lower: Any, upper: Any, form: str) -> str:
    """An interval, if there is one."""
    return "" if pd.isna(lower) else f"{number(lower, form)} to {number(upper, form)}"


def with_limits(value: float, lower: Any, upper: Any, form: str, shade: int = 0) -> Noted:
    return Noted(number(value, form), span(lower, upper, form), shade)


def crossed(
    caption: str, corner: str, cells: pd.Series, down: Any = None, across: Any = None
) -> Table:
    """Cells with an index of two levels, of which the first runs down. By default, as they come."""
    down, across = down or list(cells.index.unique(0)), across or list(cells.index.unique(1))
    table = cells.unstack().reindex(down, columns=across).fillna("–")
    made = Table.of(caption, [corner, *across], list(table.itertuples(name=None)))
    return replace(made, upright=len(across) > _MOST_LEVEL)


def heading(name: str) -> str:
    """A column's or a parameter's name in words."""
    if name.startswith("dim") and name[3:].isdigit():
        return f"Dimension {name[3:]}"
    words = name.replace("_", " ")
    return _PARAMETERS.get(name, words[:1].upper() + words[1:])


def parameter_name(fit: Record, name: str) -> str:
    """A parameter's or a role's name in words, with the role as the file names it."""
    role, *rest = name.split("_")
    return heading("_".join([role_name(fit, role), *rest]))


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


def parameter_tables(fit: Record, without: Collection[str] = ()) -> list[Table]:
    """A table for each array of estimates and one for the single numbers, with any intervals.

    Those that are `without` a place, by their name or one of their dims, are left out.
    """
    problem, draws = fit.problem, market_points.draws_of(fit)
    tables, singles = [], []
    for name, values in fit.parameters.items():
        variable = fit.estimates[name]
        dims = tuple(map(str, variable.dims))
        if any(each in without for each in (name, *dims)):
            continue
        across = dims[-1:] == ("dim",)
        head = [heading(axis) for axis in problem.coords["dim"]] if across else ["Estimate"]
        stubs = dims[:-1] if across else dims
        values = values.reshape(-1, len(head))
        form, most = form_for(values), _rows_shown(len(values))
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


def form_for(values: Floats) -> str:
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
