"""The criteria of a comparison, side by side."""

from typing import Any

import numpy as np
import pandas as pd

from bayesmds.core.record import ComparisonRecord
from bayesmds.errors import InputError, require_choice
from bayesmds.plots.canvas.axes import Canvas
from bayesmds.plots.canvas.palette import FAINT, MARKERS, SERIES, cycle

CRITERIA = {
    "aic": "AIC",
    "bic": "BIC",
    "caic": "CAIC",
    "elpd_loo": "LOO",
    "elpd_waic": "WAIC",
    "elpd_kfold": "Cross-validation",
}
#: What may choose a model.
CHOOSERS = CRITERIA | {"skill": "Held-out skill"}
_MEASURES = {
    "vaf": "variance accounted for",
    "match": "matching coefficient",
    "separation": "separation of the two sets",
    "distance_variation": "variation of the distances",
}


def draw_criteria(canvas: Canvas, comparison: ComparisonRecord, *, criteria: Any = None) -> None:
    """Draw each model's distance from the best on each criterion, on the scale of deviance.

    `criteria` names columns of the table. Fits that criteria cannot compare show their measures
    of fit instead.
    """
    table = comparison.table
    columns = _columns(table, criteria)
    gaps = all(column in CRITERIA for column in columns)
    words = "Gap to the best model (lower is better)" if gaps else "Value"
    swept = comparison.swept[0] if len(comparison.swept) == 1 else None
    along = swept is not None and table[swept].dtype.kind in "if"
    if along:
        table = table.sort_values(swept)
        ax = canvas.open(6.4, 4.0, grid="y")
        canvas.name_ticks(ax.xaxis, [f"{value:g}" for value in table[swept]])
        ax.set_xlim(-0.4, len(table) - 0.6)
        name = "Dimensions" if swept == "dims" else str(swept).replace("_", " ").capitalize()
        canvas.name_axes(canvas.styling.labels.get(str(swept), default=name), words)
    else:
        canvas.open_rows(canvas.styling.texts(table.index), "x", pitch=0.2 + 0.09 * len(columns))
        canvas.name_axes(words)
    ax, order = canvas.ax, slice(None, None, 1 if along else -1)
    if comparison.best is not None:
        best = list(table.index).index(comparison.best)
        band = (ax.axvspan if along else ax.axhspan)(best - 0.4, best + 0.4, color=FAINT, zorder=0)
        band.set(alpha=0.7, linewidth=0)
        canvas.key(f"chosen by {CHOOSERS[comparison.criterion or '']}", band)
    for k, column in enumerate(columns):
        values, errors = table[column].to_numpy(float), None
        if gaps:
            values, errors = _from_best(table, column)
        step = 0.03 if along else 0.6 / len(columns)
        places = np.arange(len(table)) + (k - (len(columns) - 1) / 2) * step
        color = canvas.styling.color(column, cycle(SERIES, k))
        style: dict[str, Any] = {"color": color, "marker": cycle(MARKERS, k), "markersize": 5.5}
        style |= {"linestyle": "-" if along else "", "linewidth": 1.2}
        ax.plot(*(places, values)[order], zorder=3, **style)
        if errors is not None:
            (ax.vlines if along else ax.hlines)(places, values - errors, values + errors, [color])
        name = canvas.styling.labels.get(column, default=(CHOOSERS | _MEASURES).get(column, column))
        canvas.key(name if errors is None else f"{name} ± 1 SE", **style)


def _columns(table: pd.DataFrame, criteria: Any) -> list[str]:
    numeric = [name for name in table.select_dtypes("number") if table[name].notna().any()]
    if criteria is not None:
        columns = [criteria] if isinstance(criteria, str) else list(criteria)
        for column in columns or [None]:
            require_choice("criteria", column, numeric)
        return columns
    for names in (CRITERIA, _MEASURES, ("loglik",)):
        # WAIC nearly always hides behind LOO.
        if columns := [name for name in names if name in numeric and name != "elpd_waic"]:
            return columns
    raise InputError("This comparison has no figures to plot.")


def _from_best(table: pd.DataFrame, column: str) -> tuple[Any, Any]:
    """A criterion's gaps to its best, and their standard errors, on the scale of deviance."""
    values = table[column].to_numpy(float) * (-2 if column.startswith("elpd") else 1)
    errors = table.get(f"{column}_diff_se")
    return values - np.nanmin(values), None if errors is None else 2 * errors.to_numpy(float)
