"""Who belongs to which segment, and what share each object gets."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import FuncFormatter

from bayesmds.core.parts import Panel
from bayesmds.core.record import Record
from bayesmds.errors import InputError
from bayesmds.findings import Option, plural
from bayesmds.plots.canvas.axes import SMALL, Canvas, shortened
from bayesmds.plots.canvas.palette import BLUE, INK, MARKERS, MUTED, RULE, cycle, darker
from bayesmds.results import market
from bayesmds.results.residuals import mean_fitted_by_label
from bayesmds.results.segments import chances_of, overall, profiles
from bayesmds.results.spaces import judged_role

_MOST_NAMED, _MOST_PARTS, _MOST_COLUMNS = 40, 7, 1000
_BAR = "#a9cbe2"


def draw_segments(canvas: Canvas, fit: Record) -> None:
    """A column for each subject, divided by the probabilities of its segments."""
    table = chances_of(fit)
    chances = table.to_numpy(float)
    order = np.lexsort((-chances.max(axis=1), chances.argmax(axis=1)))
    # More columns than a page has dots would only add to its size.
    step = -(-len(table) // _MOST_COLUMNS)
    edges, order = np.append(np.arange(0, len(table), step), len(table)) - 0.5, order[::step]
    ax, tops = canvas.open(7.0, 3.2), np.cumsum(chances[order], axis=1)
    sizes = table.idxmax(axis=1).value_counts()
    first = -0.5
    for k, name in enumerate(table.columns):
        color, size = canvas.styling.segment_color(name, k), int(sizes.get(name, 0))
        floor = tops[:, k] - chances[order, k]
        part = ax.stairs(tops[:, k], edges, baseline=floor, fill=True, color=color, linewidth=0)
        words = canvas.styling.segment(name)
        canvas.key(f"{words} ({size:,})", part)
        if size > len(table) / 20:
            heading = ax.text(first + size / 2, 1.02, "", ha="center", va="bottom", fontsize=SMALL)
            heading.set_color(darker(color))
            canvas.write(heading, *shortened([words], max(5, 80 * size // len(table))))
        first += size
    for border in np.flatnonzero(np.diff(chances[order].argmax(axis=1))):
        ax.axvline(edges[border + 1], color="white", linewidth=1.5)
    ax.set(xlim=(edges[0], edges[-1]), ylim=(0, 1.1), yticks=np.linspace(0, 1, 5))
    ax.spines[["top", "right"]].set_visible(False)
    if len(table) <= _MOST_NAMED:
        subjects = canvas.styling.texts(table.index[order], "subject")
        canvas.name_ticks(ax.xaxis, subjects, rotation=90)
    who = plural(canvas.styling.role("subject")).capitalize()
    canvas.name_axes(f"{who}, by likeliest segment", "Probability of membership")


def draw_liking(canvas: Canvas, fit: Record, *, level: float = 0.9) -> None:
    """Each segment's mean judgment of each stimulus."""
    table, styling = profiles(fit, level), canvas.styling
    sizes = table[table["kind"] == "size"].set_index("segment")["value"]
    means = overall(table)
    if (table := table[table["kind"] == "liking"]).empty:
        raise InputError("This plot needs ratings.")
    labels = list(means.sort_values(ascending=fit.problem.display.lower_is_better).index)
    canvas.open_rows(styling.texts(labels, judged_role(fit.problem)), "both", pitch=0.34)
    for k, (name, own) in enumerate(table.groupby("segment", sort=False)):
        own, color = own.set_index("label").loc[labels], styling.segment_color(str(name), k)
        rows = np.arange(len(labels)) + 0.5 * ((k + 0.5) / len(sizes) - 0.5)
        dot: dict[str, Any] = {"marker": cycle(MARKERS[1:], k), "color": color, "markersize": 5}
        canvas.ax.hlines(rows, own["lower"], own["upper"], colors=[color], linewidths=1)
        canvas.ax.plot(own["value"], rows, linestyle="", **dot)
        canvas.key(f"{styling.segment(str(name))} ({sizes[name]:.0%})", **dot)
    picked = "counts" in fit.problem.display.outcomes.values()
    what = "utility" if fit.problem.in_lists else "pick rate" if picked else "rating"
    limits = f", with {level:.0%} limits" if table["lower"].any() else ""
    canvas.name_axes(f"Mean {what}{limits}")


def draw_shares(
    canvas: Canvas, fit: Record, *, table: pd.DataFrame | None = None, level: float = 0.9
) -> None:
    """Shares in all and by segment, or those of a `table` from `shares` or `what_if`.

    Where a model has no first choices, they are the mean fitted values.
    """
    panel, role = fit.problem.panel(), judged_role(fit.problem)
    if table is None and (panel is None or fit.problem.in_lists):
        table = market.shares(fit, None, None, (), level, 0)[0]
    elif table is None and panel is not None:
        table = mean_fitted_by_label(fit, panel)
    table = market.of_everyone(table) if isinstance(table, pd.DataFrame) else table
    display, chooses = fit.problem.display, "share" in getattr(table, "columns", ())
    table = _as_shares(table, panel)
    percent = chooses or "counts" in display.outcomes.values()
    low_is_good = not percent and display.lower_is_better
    whole = table[table["segment"] == "total"].sort_values("share", ascending=low_is_good)
    labels, styling = list(whole["label"]), canvas.styling
    parts = [(n, rows) for n, rows in table.groupby("segment", sort=False) if n != "total"]
    canvas.open_rows(styling.texts(labels, role), "both", pitch=0.3)
    ax, rows = canvas.ax, np.arange(len(labels))
    base = styling.color("total", _BAR if len(parts) < 2 else RULE)
    colors = [styling.color(label, base, role) for label in labels]
    bars = ax.barh(rows, whole["share"], 0.62, color=colors)
    canvas.key("overall" if len(parts) > 1 else "share" if percent else "mean", bars[0])
    if "lower" in whole:
        ax.hlines(rows, whole["lower"], whole["upper"], colors=INK, linewidths=1, zorder=3)
        canvas.key("credible interval", color=INK, linestyle="-", linewidth=1)
    if "baseline" in whole and whole["baseline"].notna().any():
        before: dict[str, Any] = {"marker": "|", "markersize": 13, "markeredgewidth": 2}
        ax.plot(whole["baseline"], rows, linestyle="", zorder=4, color=BLUE, **before)
        canvas.key("before the change", color=BLUE, **before)
    for k, (name, part) in enumerate(parts if len(parts) > 1 else []):
        color = styling.segment_color(str(name), k)
        dot: dict[str, Any] = {"marker": cycle(MARKERS[1:], k), "color": color, "markersize": 5}
        offset = 0.4 * (k / (len(parts) - 1) - 0.5)
        shares = part.set_index("label")["share"].reindex(labels)
        ax.plot(shares, rows + offset, linestyle="", zorder=4, clip_on=False, **dot)
        canvas.key((styling.segment if chooses else styling.text)(str(name)), **dot)
    for row, share in enumerate(whole["share"]):
        style: dict[str, Any] = {"ha": "right", "va": "center", "fontsize": SMALL, "color": MUTED}
        text = ax.text(1.085, row, "", transform=ax.get_yaxis_transform(), **style)
        canvas.write(text, format(share, ".1%" if percent else "#.3g"))
    if percent:
        ax.set_xlim(left=0)
        ax.xaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:g}%"))
    words = "Mean fitted probability of a 1" if percent else "Mean fitted judgment"
    words = "Share of first choices" if chooses else words
    canvas.name_axes(f"{words} (lower is closer)" if low_is_good else words)


def _as_shares(table: Any, panel: Panel | None) -> pd.DataFrame:
    """Columns `segment`, `label` and `share`, with the overall rows' segment as ``"total"``."""
    if isinstance(table, pd.DataFrame):
        roles = {} if panel is None else {panel.roles[1]: "situation", panel.roles[2]: "label"}
        table = table.rename(columns={**roles, "object": "label", "fitted": "share"})
    if not isinstance(table, pd.DataFrame) or not {"label", "share"} <= set(table.columns):
        raise InputError(Option("table"), " must be a frame from `fit.shares` or `fit.what_if`.")
    if table.empty:
        raise InputError(Option("table"), " has no rows.")
    table = table.assign(label=table["label"].astype(str))
    if "situation" in table and table["situation"].nunique() > 1:
        # The limits of a mean over slices do not follow from each slice's, so none are drawn.
        table = table.filter(["label", "share", "baseline"]).assign(segment=table["situation"])
        whole = table.groupby("label", sort=False).mean(numeric_only=True).reset_index()
        few = table["segment"].nunique() <= _MOST_PARTS
        return pd.concat([table if few else None, whole.assign(segment="total")])
    table = table.assign(segment=table.get("segment", "total"))
    if not (table["segment"] == "total").any():
        raise InputError(
            Option("table"), ' has no rows for the whole market, whose segment is "total".'
        )
    return table
