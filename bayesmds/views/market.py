"""Who belongs to which segment, and what share each object gets."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.ticker import FuncFormatter

from bayesmds.errors import InputError
from bayesmds.results.residuals import mean_fitted_by_label
from bayesmds.views.palette import BLUE, INK, MARKERS, MUTED, RULE, cycle, darker
from bayesmds.views.sheet import SMALL, Sheet, shortened
from bayesmds.views.strip import open_rows

if TYPE_CHECKING:
    from bayesmds.results.fit import Fit

_MOST_NAMED, _MOST_PARTS = 40, 7
_BAR = "#a9cbe2"


def draw_segments(sheet: Sheet, fit: "Fit") -> None:
    """A column for each subject, divided by the probabilities of its segments."""
    if (table := fit.segments()) is None:
        raise InputError("This fit has no segments. Fit Proscal with `segments` of 2 or more.")
    columns = [name for name in table.columns if name not in ("subject", "segment")]
    names = [name.removeprefix("p_") for name in columns]
    chances = table[columns].to_numpy(float)
    order = np.lexsort((-chances.max(axis=1), chances.argmax(axis=1)))
    tops = np.cumsum(chances[order], axis=1)
    ax, edges = sheet.open(7.0, 3.2), np.arange(len(table) + 1) - 0.5
    sizes = table["segment"].astype(str).value_counts()
    first = -0.5
    for k, name in enumerate(names):
        color, size = sheet.styling.segment_color(name, k), int(sizes.get(name, 0))
        floor = tops[:, k] - chances[order, k]
        part = ax.stairs(tops[:, k], edges, baseline=floor, fill=True, color=color, linewidth=0)
        words = sheet.styling.segment(name)
        sheet.key(f"{words} ({size:,})", part)
        if size > len(table) / 20:
            heading = ax.text(first + size / 2, 1.02, "", ha="center", va="bottom", fontsize=SMALL)
            sheet.write(heading, *shortened([words], max(5, 80 * size // len(table)))).set_color(
                darker(color)
            )
        first += size
    for border in np.flatnonzero(np.diff(chances[order].argmax(axis=1))):
        ax.axvline(border + 0.5, color="white", linewidth=1.5)
    ax.set(xlim=(edges[0], edges[-1]), ylim=(0, 1.1), yticks=np.linspace(0, 1, 5))
    ax.spines[["top", "right"]].set_visible(False)
    if len(table) <= _MOST_NAMED:
        subjects = sheet.styling.texts(table["subject"].to_numpy()[order], "subject")
        sheet.name_ticks(ax.xaxis, subjects, rotation=90)
    sheet.name_axes("Subjects, by likeliest segment", "Probability of membership")


def draw_shares(
    sheet: Sheet, fit: "Fit", *, table: pd.DataFrame | None = None, level: float = 0.9
) -> None:
    """Shares in all and by segment, or those of a `table` from `shares` or `what_if`.

    The three-way families have no first choices, so theirs are the mean fitted values.
    """
    if table is None:
        table = shares_of(fit, level)
    role = fit._problem.point_sets[0].role
    table = _as_shares(table, role)
    percent = fit.model.family != "metric"
    low_is_good = not percent and fit.model.higher == "farther"
    whole = table[table["segment"] == "total"].sort_values("share", ascending=low_is_good)
    labels, styling = list(whole["label"]), sheet.styling
    parts = [(n, rows) for n, rows in table.groupby("segment", sort=False) if n != "total"]
    open_rows(sheet, styling.texts(labels, role), "both", pitch=0.3)
    ax, rows = sheet.ax, np.arange(len(labels))
    base = styling.color("total", _BAR if len(parts) < 2 else RULE)
    colors = [styling.color(label, base, role) for label in labels]
    bars = ax.barh(rows, whole["share"], 0.62, color=colors)
    sheet.key("overall" if len(parts) > 1 else "share" if percent else "mean", bars[0])
    if "lower" in whole:
        ax.hlines(rows, whole["lower"], whole["upper"], colors=INK, linewidths=1, zorder=3)
        sheet.key("credible interval", color=INK, linestyle="-", linewidth=1)
    if "baseline" in whole and whole["baseline"].notna().any():
        before: dict[str, Any] = {
            "marker": "|",
            "markersize": 13,
            "markeredgewidth": 2,
            "color": BLUE,
        }
        ax.plot(whole["baseline"], rows, linestyle="", zorder=4, **before)
        sheet.key("before the change", **before)
    for k, (name, part) in enumerate(parts if len(parts) > 1 else []):
        color = styling.segment_color(str(name), k)
        dot: dict[str, Any] = {"marker": cycle(MARKERS[1:], k), "color": color, "markersize": 5}
        offset = 0.4 * (k / (len(parts) - 1) - 0.5)
        shares = part.set_index("label")["share"].reindex(labels)
        ax.plot(shares, rows + offset, linestyle="", zorder=4, clip_on=False, **dot)
        sheet.key(
            (styling.segment if fit.model.family == "proscal" else styling.text)(str(name)), **dot
        )
    for row, share in enumerate(whole["share"]):
        style: dict[str, Any] = {"ha": "right", "va": "center", "fontsize": SMALL, "color": MUTED}
        sheet.write(
            ax.text(1.085, row, "", transform=ax.get_yaxis_transform(), **style),
            format(share, ".1%" if percent else "#.3g"),
        )
    if percent:
        ax.set_xlim(left=0)
        ax.xaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:g}%"))
    names = {"proscal": "Share of first choices", "metric": "Mean fitted judgment"}
    words = names.get(fit.model.family, "Mean fitted probability of a 1")
    sheet.name_axes(words + " (lower is closer)" * low_is_good)


def shares_of(fit: "Fit", level: float = 0.9) -> pd.DataFrame:
    if fit.model.family != "proscal":
        return mean_fitted_by_label(fit)
    from bayesmds.proscal import shares

    return shares(fit, level=level)


def _as_shares(table: Any, role: str) -> pd.DataFrame:
    """Columns `segment`, `label` and `share`, with the overall rows' segment as ``"total"``."""
    if isinstance(table, pd.DataFrame):
        table = table.rename(columns={role: "label", "fitted": "share"})
    if not isinstance(table, pd.DataFrame) or not {"label", "share"} <= set(table.columns):
        raise InputError("`table` must be a frame from `fit.what_if` or `proscal.shares`.")
    if table.empty:
        raise InputError("`table` has no rows.")
    table = table.assign(label=table["label"].astype(str))
    slices = [name for name in ("situation", "slice") if name in table]
    if slices and table[slices[0]].nunique() > 1:
        # The limits of a mean over slices do not follow from each slice's, so none are drawn.
        table = table.filter(["label", "share", "baseline"]).assign(segment=table[slices[0]])
        whole = table.groupby("label", sort=False).mean(numeric_only=True).reset_index()
        few = table["segment"].nunique() <= _MOST_PARTS
        return pd.concat([table] * few + [whole.assign(segment="total")])
    table = table.assign(segment=table.get("segment", "total"))
    if not (table["segment"] == "total").any():
        raise InputError('`table` has no rows for the whole market, whose segment is "total".')
    return table
