"""A profile's attributes as arrows on a plane, or as rows on one dimension."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from bayesmds.arrays import Flags, Floats
from bayesmds.core.record import Record
from bayesmds.errors import require_whole
from bayesmds.plots.canvas.axes import SMALL, Canvas
from bayesmds.plots.canvas.labels import Label
from bayesmds.plots.canvas.palette import MUTED, WINE, Color, darker
from bayesmds.plots.canvas.styles import Stylesheet
from bayesmds.reading.numerals import as_texts
from bayesmds.results import profiles
from bayesmds.results.orientation import require_attribute

MOST_ARROWS = 30
ROLE = "profile"
UNCLEAR = "attribute that may be chance"
_GREY = "#a9b1ba"
# More arrows than this get smaller labels, which may give way, and paler rims.
_FEW = 8
# An arrow this short points mostly out of the page, or nowhere.
_SHORT = 0.15


@dataclass(frozen=True)
class Arrows:
    """Attributes, longest first. Each of `ways` is a direction times R², on the dimensions shown.

    `angles` are the degrees by which they may be off there. `reach` is the length of an R² of 1.
    """

    texts: list[str]
    ways: Floats
    angles: Floats
    clear: Flags
    color: Color
    centre: Floats
    left_out: int
    reach: float = 1.0
    length: str = "R²"

    @property
    def tips(self) -> Floats:
        return self.centre + self.reach * self.ways

    @property
    def key(self) -> str:
        count = len(self.texts)
        part = f" (best {count} of {count + self.left_out:,})" if self.left_out else ""
        return f"attribute, length by {self.length}{part}"


def arrows_of(
    fit: Record, styling: Stylesheet, dims: list[int], index: int | None, wanted: Any, level: float
) -> Arrows | None:
    """The attributes that are `wanted`: by name, so many of the best, all (True) or none."""
    if wanted is False or (wanted is None and not profiles.explains_map(fit)):
        return None
    found = profiles.directions(fit, index)
    ways, clear = (found.units * found.r2[:, None])[:, dims], found.clear(level)
    lengths = np.linalg.norm(ways, axis=1)
    order = [k for k in np.lexsort((-lengths, ~clear)).tolist() if np.isfinite(lengths[k])]
    if wanted is None or wanted is True or isinstance(wanted, int):
        most = MOST_ARROWS if wanted is None else len(lengths) if wanted is True else wanted
        require_whole("attributes", most, 1, 10**6)
        order, left_out = order[:most], len(order[most:])
    else:
        named = {require_attribute(name, found.attributes) for name in as_texts(wanted)}
        order, left_out = [k for k in order if k in named], 0
    if not order:
        return None
    return Arrows(
        styling.texts((found.attributes[k] for k in order), ROLE),
        ways[order],
        found.angles(level, dims)[order],
        clear[order],
        styling.color(ROLE, WINE),
        found.centre[dims],
        left_out,
    )


def of_loadings(loadings: pd.DataFrame, styling: Stylesheet, reach: float) -> Arrows:
    """The attributes' correlations with principal components, as on a classic map."""
    order = np.argsort(-np.linalg.norm(loadings, axis=1), kind="stable")
    shown, color = loadings.iloc[order[:MOST_ARROWS]], styling.color(ROLE, WINE)
    every, left_out = np.ones(len(shown), dtype=bool), len(loadings) - len(shown)
    texts, ways = styling.texts(shown.index, ROLE), shown.to_numpy()
    return Arrows(
        texts, ways, 180.0 * every, every, color, np.zeros(2), left_out, reach, "correlation"
    )


def draw_arrows(canvas: Canvas, arrows: Arrows, level: float) -> list[Label]:
    """Draw the arrows and their wedges, and return their labels."""
    _draw_shafts(canvas, arrows, np.tile(arrows.centre, (len(arrows.texts), 1)), arrows.tips)
    lengths = np.linalg.norm(arrows.ways, axis=1)
    if (sure := arrows.clear & (arrows.angles < 90)).any():
        _draw_wedges(canvas, arrows, sure, f"{100 * level:g}% range of its direction")
    few = len(lengths) <= _FEW
    labels = []
    for text, tip, clear, length in zip(
        arrows.texts, arrows.tips, arrows.clear, lengths, strict=True
    ):
        color, size = darker(arrows.color) if clear else MUTED, SMALL if few else SMALL - 0.5
        needed = few or (clear and length > _SHORT)
        labels.append(Label(text, tip, color, size if clear else size - 0.5, needed, italic=True))
    return labels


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
    canvas.ax.add_collection(filled, autolim=False).set_zorder(1.2)
    alpha = 0.6 if len(rims) <= _FEW else 0.3
    canvas.lines(rims, colors=[color], linewidths=0.6, alpha=alpha, zorder=1.2)
    canvas.key(key, Patch(facecolor=color, alpha=0.2, linewidth=0))
