"""The scores of the stimuli, for everyone or for each group."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import PercentFormatter

from bayesmds.core.record import Record
from bayesmds.errors import require_choice, require_whole
from bayesmds.plots.canvas.axes import SMALL, Canvas
from bayesmds.plots.canvas.palette import INK, MARKERS, SERIES, SHADES, cycle
from bayesmds.results import scores
from bayesmds.results.bootstrap import TOTAL


def draw_scores(
    canvas: Canvas, fit: Record, *, by: str | None = None, level: float = 0.9, most: int = 40
) -> None:
    """The best so many stimuli with their intervals or, with attributes, their table."""
    table, styling, scale = scores.shown(fit, level), canvas.styling, scores.scale_of(fit)
    require_whole("most", most, 2, 500)
    require_choice("by", by, [None, *table["by"].unique()[1:]])
    whole, role = table[table["by"] == TOTAL[0]], "stimulus"
    shown = whole if by is None else table[table["by"] == by]
    if "attribute" in table:
        shown = shown.iloc[np.argsort(pd.factorize(shown[role])[0], kind="stable")]
        names = shown[role] if by is None else shown[role] + ", " + shown["group"]
        _draw_table(canvas, shown.assign(stimulus=names), scale.form, most)
        return
    ranked = whole.sort_values("estimate", ascending=scale.low_is_best, kind="stable")
    labels = list(dict.fromkeys([*ranked[role], *shown[role]]))[:most]
    count = len(groups := shown.groupby("group", sort=False))
    canvas.open_rows(styling.texts(labels, role), "x", pitch=0.24 + 0.05 * min(count - 1, 6))
    for k, (name, own) in enumerate(groups):
        own, color = own.set_index(role).reindex(labels), styling.color(name, cycle(SERIES, k))
        rows = np.arange(len(labels)) + 0.7 * ((k + 0.5) / count - 0.5)
        dot: dict[str, Any] = {"marker": cycle(MARKERS, k), "color": color, "markersize": 5}
        canvas.ax.hlines(rows, own["lower"], own["upper"], colors=[color], linewidths=1.2)
        canvas.ax.plot(own["estimate"], rows, linestyle="", **dot)
        if by is not None:
            canvas.key(styling.text(str(name)), **dot)
    if "%" in scale.form:
        canvas.ax.xaxis.set_major_formatter(PercentFormatter(1))
    part = f" (the first {most} of {len(ranked)})" if len(ranked) > most else ""
    canvas.name_axes(f"{scale.name.capitalize()}, with {100 * level:g}% intervals{part}")


def _draw_table(canvas: Canvas, rows: pd.DataFrame, form: str, most: int) -> None:
    order = {name: rows[name].unique()[:most] for name in ("attribute", "stimulus")}
    table = rows.pivot(index="attribute", columns="stimulus", values="estimate")
    values, styling = (
        table.reindex(index=order["attribute"], columns=order["stimulus"]),
        canvas.styling,
    )
    ax = canvas.open(max(5.0, 2.4 + 0.5 * values.shape[1]), 1.5 + 0.25 * len(values))
    # Not an image, which a page would hold as pixels.
    edges = (np.arange(size + 1) - 0.5 for size in values.shape[::-1])
    ax.pcolormesh(*edges, values.to_numpy(), cmap=SHADES, edgecolors="white", linewidth=0.5)
    ax.invert_yaxis()
    ax.spines[:].set_visible(False)
    canvas.name_ticks(ax.yaxis, styling.texts(values.index, "attribute"))
    slanted = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"}
    canvas.name_ticks(ax.xaxis, styling.texts(values.columns, "stimulus"), **slanted)
    for (row, column), value in np.ndenumerate(values.to_numpy()):
        if not np.isnan(value):
            text = ax.text(column, row, "", ha="center", va="center", fontsize=SMALL - 1, color=INK)
            canvas.write(text, format(value, form))
