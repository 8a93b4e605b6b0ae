"""Overall levels."""

import numpy as np
from matplotlib.ticker import PercentFormatter

from bayesmds.core.record import Record
from bayesmds.errors import require_choice, require_whole
from bayesmds.plots.canvas.axes import Canvas
from bayesmds.plots.canvas.palette import BLUE, MUTED
from bayesmds.plots.map.scene import interval_words
from bayesmds.results import levels


def draw_effects(
    canvas: Canvas, fit: Record, *, by: str | None = None, level: float = 0.9, most: int = 40
) -> None:
    """A role's levels in order, or if there are more than `most`, the highest and the lowest."""
    roles, styling = levels.roles(fit), canvas.styling
    role = roles[0] if by is None else by
    require_choice("by", role, roles)
    require_whole("most", most, 2, 500)
    every = levels.of_role(fit, role, level).sort_values("level", ascending=False, kind="stable")
    places = np.arange(len(every))
    shown = every[(places < most // 2) | (places >= len(every) - (most + 1) // 2)]
    canvas.open_rows(styling.texts(shown["label"], role), "x", pitch=0.24)
    colors = [styling.color(label, styling.color(role, BLUE), role) for label in shown["label"]]
    heights = np.arange(len(shown))
    canvas.dots(np.column_stack([shown["level"], heights]), c=colors, s=36, zorder=3)
    if fit.draws is not None:
        ends = shown["level_lower"], shown["level_upper"]
        canvas.ax.hlines(heights, *ends, colors=colors, linewidths=6, alpha=0.25)
        canvas.region_key(f"{interval_words(fit, level)} interval")
    canvas.ax.axvline(0, color=MUTED, linewidth=0.8)
    part = f", the {len(shown)} most extreme of {len(every):,}" if len(shown) < len(every) else ""
    what = "Mean utility" if fit.problem.in_lists else "Mean"
    if set(fit.problem.display.outcomes.values()) == {"counts"}:
        what = "Percentage points"
        canvas.ax.xaxis.set_major_formatter(PercentFormatter(1, symbol=None))
    canvas.name_axes(f"{what} above or below the average {styling.role(role)}{part}")
