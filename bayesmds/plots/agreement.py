"""How well the map fits: fitted against observed, calibration, Shepard diagram, misfit, stress."""

from typing import Any

import numpy as np
from matplotlib.ticker import FuncFormatter, NullFormatter, PercentFormatter

from bayesmds.arrays import Floats
from bayesmds.core.record import Record
from bayesmds.errors import require_whole
from bayesmds.findings import plural
from bayesmds.plots.canvas.axes import Canvas
from bayesmds.plots.canvas.palette import BLUE, INK, MUTED, VERMILION
from bayesmds.results import residuals as measured
from bayesmds.results.residuals import Residuals, residuals

_SIZE = 4.9, 4.75
_MOST_DOTS, _MOST_LINES = 2500, 20


def draw_fit(canvas: Canvas, fit: Record, *, judgment: str | None = None) -> None:
    """Judgments against fitted values; for 0/1 data, the fitted probabilities of each outcome."""
    found = residuals(fit, judgment)
    ax = canvas.open(*_SIZE, grid="y" if found.binary else "both")
    if not found.binary:
        _draw_cloud(canvas, found.fitted, found.observed, "judgment", BLUE, steps=True)
        _draw_diagonal(canvas, found)
        return
    for outcome, default in ((0, VERMILION), (1, BLUE)):
        chances = found.fitted[found.observed == outcome]
        color = canvas.styling.color(str(outcome), default)
        counts, edges = np.histogram(chances, 20, (0, 1))
        shares = counts / max(1, len(chances))
        dashes = "-" if outcome else "--"
        ax.stairs(shares, edges, fill=True, color=color, alpha=0.2)
        ax.stairs(shares, edges, color=color, linewidth=1.4, linestyle=dashes)
        canvas.key(f"observed {outcome} ({len(chances):,})", color=color, linestyle=dashes)
    ax.set_xlim(0, 1)
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    canvas.name_axes("Fitted probability of a 1", "Share of the judgments")


def draw_calibration(
    canvas: Canvas, fit: Record, *, judgment: str | None = None, bins: int | None = None
) -> None:
    """The mean judgment in groups of like fitted values."""
    found = residuals(fit, judgment)
    bins = int(np.clip(len(found.fitted) // 25, 3, 15)) if bins is None else bins
    require_whole("bins", bins, 1, 1000)
    table = measured.calibration(found, bins)
    ax, color = canvas.open(*_SIZE, grid="both"), canvas.styling.color("judgment", BLUE)
    ax.vlines(table["fitted"], table["lower"], table["upper"], colors=[color], linewidths=1.2)
    ax.plot(table["fitted"], table["observed"], "o", color=color, markersize=4.5, zorder=3)
    canvas.key("mean of a group, 90% interval", marker="o", color=color, markersize=4.5)
    _draw_diagonal(canvas, found)


def draw_shepard(canvas: Canvas, fit: Record, *, judgment: str | None = None) -> None:
    """Judgments and fitted values against the distances on the map."""
    found = residuals(fit, judgment)
    fit.require_map("A Shepard diagram")
    distances = fit.problem.row_distances(fit.parameters, found.rows)
    canvas.open(*_SIZE, grid="both")
    # The vectors of a mixed map have no distances.
    kept = ~np.isnan(distances)
    distances, observed, fitted = distances[kept], found.observed[kept], found.fitted[kept]
    _draw_cloud(canvas, distances, observed, "judgment", BLUE, steps=True)
    if fit.problem.stresses(fit.parameters):
        _draw_transforms(canvas, measured.transforms(fit, found))
    else:
        _draw_cloud(canvas, distances, fitted, "fitted", VERMILION, steps=False)
    vectors = any(points.kind == "vectors" for points in fit.problem.point_sets)
    y = _value_name(found) if found.trials is None else "Proportion or probability"
    x = "Weighted distance" if "weights" in fit.problem.dims else "Distance on the map"
    canvas.name_axes("Utility" if vectors else x, y)


def draw_misfit(
    canvas: Canvas,
    fit: Record,
    *,
    by: str | None = None,
    judgment: str | None = None,
    most: int = 40,
) -> None:
    """Each label's squared error, for the `most` labels that fit worst."""
    found = residuals(fit, judgment)
    require_whole("most", most, 1, 500)
    roles = measured.misfit_roles(found)
    judged = [*(s.role for s in fit.problem.point_sets), "stimulus", "column", *roles]
    role = next(role for role in judged if role in roles) if by is None else by
    stresses = fit.problem.stresses(fit.parameters)
    shares = measured.misfit(found, role, stresses.by_row if stresses else None)
    shown, styling = shares.iloc[:most], canvas.styling
    canvas.open_rows(styling.texts(shown.index, role), "x", pitch=0.21)
    colors = [styling.color(label, styling.color(role, BLUE), role) for label in shown.index]
    canvas.ax.barh(range(len(shown)), shown, 0.66, color=colors)
    what = "error" if stresses is None else "stress"
    usual, key, name = (
        (100 / len(shares), "an equal share", f"Percent of the squared {what}")
        if found.trials is None
        else (1, "as the model expects", "Squared error over that expected")
    )
    canvas.ax.axvline(usual, color=INK, linewidth=0.9, linestyle="--")
    canvas.key(key, color=INK, linewidth=0.9, linestyle="--")
    part = f", the worst {len(shown)} of {len(shares):,}" if len(shown) < len(shares) else ""
    canvas.name_axes(f"{name}, by {styling.role(role)}{part}")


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


def _value_name(found: Residuals) -> str:
    header = found.table.headers.get("value")
    return f"Judgment ({header})" if header else "Judgment"


def _draw_cloud(canvas: Canvas, x: Floats, y: Floats, name: str, default: str, steps: bool) -> None:
    """Dots for at most a few thousand rows. With `steps`, a scale's few values are spread out."""
    rng = np.random.default_rng(0)
    if not steps:
        x, y = np.unique(np.column_stack([x, y]), axis=0).T
    some = rng.permutation(len(x))[:_MOST_DOTS]
    words = name + (f" ({len(some):,} of {len(x):,})" if len(some) < len(x) and steps else "")
    levels, y = np.unique(y), y[some]
    if steps and 1 < len(levels) <= 25 and len(x) > 20 * len(levels):
        y = y + np.diff(levels).min() * rng.uniform(-0.3, 0.3, len(y)) * min(1, len(levels) / 9)
        words += ", jittered"
    color = canvas.styling.color(name, default)
    style: dict[str, Any] = {"marker": "o", "linestyle": "", "color": color, "markeredgewidth": 0}
    size = float(np.clip(90 / len(some) ** 0.5, 2.6, 5)) * (1 if steps or len(x) < 200 else 0.7)
    alpha = float(np.clip(12 / len(some) ** 0.5, 0.25, 0.8)) if steps else 0.8
    canvas.ax.plot(x[some], y, markersize=size, alpha=alpha, **style)
    canvas.key(words, markersize=4.5, **style)


def _draw_transforms(canvas: Canvas, lines: list[Floats]) -> None:
    color, shown = canvas.styling.color("fitted", VERMILION), lines[:_MOST_LINES]
    width, alpha = (1.6, 1.0) if len(lines) == 1 else (0.8, 0.7)
    for line in shown:
        canvas.ax.plot(*line[:: len(line) // _MOST_DOTS + 1].T, color=color, lw=width, alpha=alpha)
    who = canvas.styling.role("subject")
    whose = f" of each {who}" if len(shown) == len(lines) else f"s of {len(shown)} {plural(who)}"
    canvas.key("fitted transform" + (whose if len(lines) > 1 else ""), color=color, linestyle="-")


def _draw_diagonal(canvas: Canvas, found: Residuals) -> None:
    """Give both axes one scale, and draw the line on which fitted equals observed."""
    ax = canvas.ax
    if found.ratios:
        ax.set(xscale="log", yscale="log")
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            axis.set_minor_formatter(NullFormatter())
    limits = (*ax.get_xlim(), *ax.get_ylim()) if found.trials is None else (-0.02, 1.02)
    ends = min(limits), max(limits)
    ax.plot(ends, ends, color=MUTED, linewidth=0.9, zorder=1)
    ax.set(xlim=ends, ylim=ends, aspect="equal")
    canvas.key("perfect fit", color=MUTED, linewidth=0.9, linestyle="-")
    if found.trials is None:
        canvas.name_axes("Fitted value", _value_name(found))
    else:
        canvas.name_axes("Fitted probability", "Observed proportion")
