"""How well the map accounts for each attribute of a profile."""

from typing import Any

import numpy as np

from bayesmds.core.record import Record
from bayesmds.errors import InputError, require_whole
from bayesmds.plots.canvas.axes import Canvas
from bayesmds.plots.canvas.palette import MUTED, WINE
from bayesmds.plots.map.arrows import ROLE
from bayesmds.results import profiles


def draw_profile(canvas: Canvas, fit: Record, *, level: float = 0.9, most: int = 40) -> None:
    """The R² of the `most` attributes that fit best, with its limits."""
    require_whole("most", most, 1, 500)
    every = profiles.table(fit, level).dropna(subset="r2")
    if every.empty:
        raise InputError("No attribute of the profile has values for enough labels on the map.")
    shown = every.sort_values("r2", ascending=False, kind="stable").iloc[:most]
    canvas.open_rows(canvas.styling.texts(shown["attribute"], ROLE), "x", pitch=0.21)
    rows, clear = np.arange(len(shown)), shown["clear"].to_numpy()
    for some, color, key in (
        (clear, canvas.styling.color(ROLE, WINE), "clear"),
        (~clear, MUTED, "may be chance"),
    ):
        if some.any():
            ends = shown["r2_lower"][some], shown["r2_upper"][some]
            canvas.ax.hlines(rows[some], *ends, colors=[color], linewidths=6, alpha=0.25)
            face = color if key == "clear" else "white"
            dot: dict[str, Any] = {"marker": "o", "color": color, "markerfacecolor": face}
            canvas.ax.plot(shown["r2"][some], rows[some], linestyle="", clip_on=False, **dot)
            canvas.key(key, **dot)
    canvas.region_key(f"{100 * level:g}% interval")
    canvas.ax.set_xlim(0, 1)
    part = f", the best {len(shown)} of {len(every):,}" if len(shown) < len(every) else ""
    canvas.name_axes(f"Share of the attribute's variance that the map accounts for (R²){part}")
