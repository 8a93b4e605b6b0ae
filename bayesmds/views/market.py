"""Who belongs to which segment, and what share each object gets."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.ticker import PercentFormatter

from bayesmds.errors import InputError
from bayesmds.views.palette import BLUE, INK, MARKERS, MUTED, RULE, SERIES, cycle
from bayesmds.views.sheet import SMALL, Sheet
from bayesmds.views.strip import open_rows

if TYPE_CHECKING:
    from bayesmds.results.fit import Fit

_MOST_NAMED = 40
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
    for k, name in enumerate(names):
        color = sheet.styling.color(name, segment_color(k), "segment")
        floor = tops[:, k] - chances[order, k]
        part = ax.stairs(tops[:, k], edges, baseline=floor, fill=True, color=color, linewidth=0)
        words = sheet.styling.text(name, "segment")
        sheet.key(f"{'segment ' * words.isdigit()}{words} ({sizes.get(name, 0):,})", part)
    for border in np.flatnonzero(np.diff(chances[order].argmax(axis=1))):
        ax.axvline(border + 0.5, color="white", linewidth=1.5)
    ax.set(xlim=(edges[0], edges[-1]), ylim=(0, 1))
    if len(table) <= _MOST_NAMED:
        subjects = sheet.styling.texts(table["subject"].to_numpy()[order], "subject")
        sheet.name_ticks(ax.xaxis, subjects, rotation=90)
    sheet.name_axes("Subjects, by likeliest segment", "Probability of membership")


def draw_shares(
    sheet: Sheet, fit: "Fit", *, table: pd.DataFrame | None = None, level: float = 0.9
) -> None:
    """Shares in all and by segment, or those of a `table` from `shares` or `what_if`."""
    if table is None:
        table = shares_of(fit, level)
    table = _as_shares(table)
    whole = table[table["segment"] == "total"].sort_values("share", ascending=False)
    labels, styling = list(whole["label"]), sheet.styling
    parts = [(n, rows) for n, rows in table.groupby("segment", sort=False) if n != "total"]
    open_rows(sheet, styling.texts(labels, "object"), "x", pitch=0.3)
    ax, rows = sheet.ax, np.arange(len(labels))
    base = styling.color("total", _BAR if len(parts) < 2 else RULE)
    colors = [styling.color(label, base, "object") for label in labels]
    bars = ax.barh(rows, whole["share"], 0.62, color=colors)
    sheet.key("whole market" if len(parts) > 1 else "share", bars[0])
    if "lower" in whole:
        ax.hlines(rows, whole["lower"], whole["upper"], colors=INK, linewidths=1, zorder=3)
        sheet.key("credible interval", color=INK, linestyle="-", linewidth=1)
    if "baseline" in whole:
        before: dict[str, Any] = {
            "marker": "|",
            "markersize": 13,
            "markeredgewidth": 2,
            "color": BLUE,
        }
        ax.plot(whole["baseline"], rows, linestyle="", zorder=4, **before)
        sheet.key("before the change", **before)
    for k, (name, part) in enumerate(parts if len(parts) > 1 else []):
        color = styling.color(str(name), segment_color(k), "segment")
        dot: dict[str, Any] = {"marker": cycle(MARKERS[1:], k), "color": color, "markersize": 5}
        offset = 0.4 * (k / (len(parts) - 1) - 0.5)
        shares = part.set_index("label")["share"].reindex(labels)
        ax.plot(shares, rows + offset, linestyle="", zorder=4, clip_on=False, **dot)
        words = styling.text(str(name), "segment")
        sheet.key(f"{'segment ' * words.isdigit()}{words}", **dot)
    for row, share in zip(rows, whole["share"], strict=True):
        style: dict[str, Any] = {"ha": "right", "va": "center", "fontsize": SMALL, "color": MUTED}
        sheet.write(
            ax.text(1.085, row, "", transform=ax.get_yaxis_transform(), **style), f"{share:.1%}"
        )
    ax.set_xlim(left=0)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    sheet.name_axes("Share")


def segment_color(number: int) -> str:
    """Segments leave the first colour to the objects, so that it means one thing in every plot."""
    return cycle(SERIES[1:], number)


def shares_of(fit: "Fit", level: float = 0.9) -> pd.DataFrame:
    if fit.model.family != "proscal":
        raise InputError("For this family, pass the result of `fit.what_if` as `table`.")
    from bayesmds.proscal import shares

    return shares(fit, level=level)


def _as_shares(table: Any) -> pd.DataFrame:
    """Columns `segment`, `label` and `share`, with the whole market's rows as ``"total"``."""
    if isinstance(table, pd.DataFrame):
        table = table.rename(columns={"object": "label"})
    if not isinstance(table, pd.DataFrame) or not {"label", "share"} <= set(table.columns):
        raise InputError("`table` must be a frame of shares, with columns `label` and `share`.")
    table = table.assign(label=table["label"].astype(str), segment=table.get("segment", "total"))
    if not (table["segment"] == "total").any():
        raise InputError('`table` has no rows for the whole market, whose segment is "total".')
    return table
