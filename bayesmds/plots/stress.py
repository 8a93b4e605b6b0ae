"""Stress by the number of dimensions, beside that of permuted data."""

import numpy as np

from bayesmds.core.record import Record
from bayesmds.plots.canvas.axes import Canvas
from bayesmds.plots.canvas.palette import BLUE, MUTED


def draw_scree(canvas: Canvas, fit: Record) -> None:
    """The stress reached in each number of dimensions, by the data and by their shuffles."""
    fit.require_data("This plot")
    table = fit.offered(fit.problem.stress_by_dims(), "a scree plot")
    ax, dims = canvas.open(4.9, 3.9, grid="y"), np.asarray(table.index)
    own, chance = canvas.styling.color("judgment", BLUE), canvas.styling.color("permuted", MUTED)
    ax.plot(dims, table["stress"], "o-", color=own, zorder=3, clip_on=False)
    canvas.key("the judgments", marker="o", linestyle="-", color=own)
    ax.fill_between(dims, table["lower"], table["upper"], color=chance, alpha=0.15, linewidth=0)
    ax.plot(dims, table["permuted"], "s--", color=chance, markersize=4)
    canvas.key("shuffled, with 95% range", marker="s", markersize=4, linestyle="--", color=chance)
    ax.set(xticks=dims, ylim=(0, None))
    canvas.name_axes("Dimensions", "Stress-1")
