"""Labels of points that find their places when the figure is drawn.

Placing them then, not when the plot is made, keeps them apart after a user resizes the figure,
zooms, or lays it out among other panels.
"""

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.text import Text

from bayesmds.arrays import Floats
from bayesmds.plots.canvas.axes import LONGEST_LABEL, SMALL, Canvas, shortened
from bayesmds.plots.canvas.palette import MUTED
from bayesmds.plots.canvas.placement import NEAR, Obstacles, apart, place

# Beyond this many no arrangement is legible, and the search would take long.
_MOST_PLACED = 300


@dataclass(frozen=True)
class Label:
    """Words for a point. Where there is no room, those that are not `needed` give way first."""

    words: str
    point: Floats
    color: Any
    size: float
    needed: bool = True
    bold: bool = False
    italic: bool = False


def add_labels(canvas: Canvas, labels: Sequence[Label], obstacles: Obstacles) -> None:
    """Label points, keeping off the `obstacles`, which are in the map's coordinates."""
    labels = [label for label in labels if label.words.strip()]
    backing = {"boxstyle": "round,pad=0.08", "facecolor": "white", "alpha": 0.6, "linewidth": 0}
    texts = [
        canvas.ax.annotate(
            "",
            (label.point[0], label.point[1]),
            (0, label.size),
            textcoords="offset points",
            ha="center",
            va="center",
            color=label.color,
            fontsize=label.size,
            fontweight="bold" if label.bold else "normal",
            fontstyle="italic" if label.italic else "normal",
            bbox=backing,
            in_layout=False,
            zorder=8,
        )
        for label in labels
    ]
    for text, words in zip(texts, shortened([x.words for x in labels], LONGEST_LABEL), strict=True):
        canvas.write(text, words)
    if 0 < len(labels) <= _MOST_PLACED:
        note = Text(0.99, 0.01, color=MUTED, fontsize=SMALL, ha="right", va="bottom")
        note.set(transform=canvas.ax.transAxes, figure=canvas.ax.figure)
        canvas.ax.add_collection(_Ties(labels, texts, obstacles, note), autolim=False)


class _Ties(LineCollection):
    """The lines from points to their labels. Being drawn before the labels, it moves them."""

    def __init__(
        self, labels: Sequence[Label], texts: list[Any], obstacles: Obstacles, note: Text
    ) -> None:
        super().__init__([], colors=MUTED, linewidths=0.5, zorder=4)
        self.set_in_layout(False)
        self._texts, self._obstacles, self._note = texts, obstacles, note
        self._points = np.array([label.point for label in labels])
        self._needed = np.array([label.needed for label in labels])
        self._view: tuple[float, ...] = ()

    def draw(self, renderer: Any) -> None:
        ax: Any = self.axes
        dots = renderer.points_to_pixels(1.0)
        view = (*np.round(ax.bbox.size / dots), *ax.viewLim.bounds)
        if view != self._view:
            self._view = view
            self._arrange(ax, renderer, dots)
        super().draw(renderer)
        self._note.draw(renderer)

    def _arrange(self, ax: Any, renderer: Any, dots: float) -> None:
        anchors, *obstacles = (
            ax.transData.transform(points.reshape(-1, 2)).reshape(points.shape) / dots
            for points in (self._points, *astuple(self._obstacles))
        )
        frame = ax.bbox.get_points() / dots
        inside = np.flatnonzero(((anchors >= frame[0]) & (anchors <= frame[1])).all(axis=1))
        self.set_segments([])
        if not len(inside):
            return
        texts = [self._texts[k] for k in inside]
        anchors, needed = anchors[inside], self._needed[inside]
        sizes = np.array([_size(text, renderer, dots) for text in texts])
        room = frame + np.array([[2], [-2]])
        centres, ties, clear = place(anchors, sizes, room, Obstacles(*obstacles), needed)
        shown = apart(anchors + centres, sizes, np.lexsort((~clear, ~needed)), needed | clear)
        left_out = int((needed & ~shown).sum())
        self._note.set(text=f"No room for {left_out} of the labels", visible=bool(left_out))
        for text, centre, visible in zip(texts, centres, shown, strict=True):
            text.set(position=tuple(centre), visible=bool(visible))
        tied = shown & (np.hypot(*ties.T) > NEAR)
        ends = np.stack([anchors, anchors + ties], axis=1)[tied].reshape(-1, 2)
        self.set_segments(list(ax.transData.inverted().transform(ends * dots).reshape(-1, 2, 2)))


def _size(text: Any, renderer: Any, dots: float) -> tuple[float, float]:
    font = text.get_fontproperties()
    width = renderer.get_text_width_height_descent(text.get_text(), font, False)[0]
    return width / dots + 2.5, 1.15 * text.get_fontsize() + 0.5
