"""Drawing attributes: arrows on a plane, and rows on one dimension."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.patches import Patch

from bayesmds.arrays import Floats
from bayesmds.plots.canvas.axes import SMALL, Canvas
from bayesmds.plots.canvas.labels import Label
from bayesmds.plots.canvas.palette import MUTED, darker
from bayesmds.plots.map.attributes import Arrows

UNCLEAR = "attribute that may be chance"
_GREY = "#a9b1ba"
# More arrows than this get smaller labels, which may give way, and paler rims.
_FEW = 8
# An arrow this short points mostly out of the page, or nowhere.
_SHORT = 0.15


def draw_arrows(canvas: Canvas, arrows: Arrows, level: float) -> list[Label]:
    """Draw the arrows and their wedges, and return their labels."""
    _draw_shafts(canvas, arrows, np.tile(arrows.centre, (len(arrows.texts), 1)), arrows.tips)
    lengths = np.linalg.norm(arrows.ways, axis=1)
    if (sure := arrows.clear & (arrows.angles < 90)).any():
        _draw_wedges(canvas, arrows, sure, f"{100 * level:g}% range of its direction")
    few = len(lengths) <= _FEW
    return [
        Label(
            text,
            tip,
            darker(arrows.color) if clear else MUTED,
            SMALL - 0.5 * (not few) - 0.5 * (not clear),
            needed=few or (clear and length > _SHORT),
            italic=True,
        )
        for text, tip, clear, length in zip(
            arrows.texts, arrows.tips, arrows.clear, lengths, strict=True
        )
    ]


def draw_arrow_rows(canvas: Canvas, arrows: Arrows, heights: Any) -> None:
    """Draw each attribute along its own row."""
    starts = np.column_stack([np.full(len(heights), arrows.centre[0]), heights])
    _draw_shafts(canvas, arrows, starts, np.column_stack([arrows.tips[:, 0], heights]))


def _draw_shafts(canvas: Canvas, arrows: Arrows, starts: Floats, tips: Floats) -> None:
    for some, color, key in (
        (arrows.clear, arrows.color, arrows.key),
        (~arrows.clear, _GREY, UNCLEAR if arrows.clear.any() else f"{arrows.key}; may be chance"),
    ):
        if not some.any():
            continue
        width = 0.015 if color != _GREY and some.sum() <= 15 else 0.01
        style = {"color": [color], "width": width, "zorder": 3.5 if color == _GREY else 3.6}
        canvas.arrows(
            starts[some], tips[some], headlength=6, headaxislength=5.5, gid="attributes", **style
        )
        canvas.key(key, color=color, linestyle="-", linewidth=1.2, marker=">", markersize=3.5)


def _draw_wedges(canvas: Canvas, arrows: Arrows, some: Any, key: str) -> None:
    ways, color = arrows.reach * arrows.ways[some], arrows.color
    turns = np.outer(np.radians(arrows.angles[some]), np.linspace(-1, 1, 25))
    rims = (ways @ (1, 1j))[:, None] * np.exp(1j * turns)
    rims = arrows.centre + np.stack([rims.real, rims.imag], axis=-1)
    wedges = [np.vstack([arrows.centre, rim]) for rim in rims]
    alpha = float(np.clip(0.3 / len(rims), 0.01, 0.1))
    filled = PolyCollection(wedges, facecolors=[color], linewidths=0, alpha=alpha, gid="wedges")
    outlined = LineCollection(list(rims), colors=[color], linewidths=0.6)
    outlined.set_alpha(0.6 if len(rims) <= _FEW else 0.3)
    for collection in (filled, outlined):
        collection.set_zorder(1.2)
        canvas.ax.add_collection(collection, autolim=False)
    canvas.key(key, Patch(facecolor=color, alpha=0.2, linewidth=0))
