"""The axes that a plot is drawn on, with the text and legend that every plot needs."""

import math
import threading
import unicodedata
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from os import PathLike
from typing import Any, BinaryIO, Literal

import numpy as np
from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Text
from matplotlib.transforms import ScaledTranslation

from bayesmds.arrays import Floats
from bayesmds.core.record import Record
from bayesmds.errors import DataWarning, InputError
from bayesmds.findings import Finding, Option
from bayesmds.plots.canvas.fonts import STANDARD, families_for
from bayesmds.plots.canvas.palette import FAINT, INK, MUTED, RULE
from bayesmds.plots.canvas.styles import Stylesheet
from bayesmds.plots.canvas.svg import PageCanvas
from bayesmds.results.nouns import nouns_of

Medium = Literal["screen", "file", "page"]

LONGEST_LABEL, _LONGEST_TICK, _LONGEST_KEY = 36, 56, 70
SMALL, NORMAL = 8.5, 9.5
_LEAST_INCHES, _MOST_INCHES = 2.5, 50


class Canvas:
    """One plot in the making.

    Only a canvas for the screen goes through pyplot, so that `plt.show` and notebooks find it.
    The others leave Matplotlib's global state alone, and may be drawn from any thread.
    """

    def __init__(
        self,
        medium: Medium,
        *,
        ax: Axes | None = None,
        labels: Any = None,
        colors: Any = None,
        title: str | None = None,
        size: tuple[float, float] | None = None,
    ) -> None:
        if ax is not None and not isinstance(ax, Axes):
            raise InputError(
                Option("ax"), f" must be one Matplotlib Axes, not {type(ax).__name__}."
            )
        if size is not None and ax is not None:
            raise InputError(
                Option("size"), " is for a new figure, and not for ", Option("ax"), "."
            )
        self.medium = medium
        self.size = None if size is None else _checked_size(size)
        self.styling = Stylesheet(labels, colors)
        self.title = title
        self._ax = ax
        self._own = ax is None
        self._keys: list[tuple[Artist, str]] = []
        self._stand_ins: dict[str, str] = {}

    @property
    def ax(self) -> Axes:
        assert self._ax is not None, "the canvas is not open"
        return self._ax

    def open(self, width: float, height: float, grid: str | None = None) -> Axes:
        """The user's axes, or new ones in a figure of this many inches, less its legend."""
        if self._ax is None:
            self._ax = self._figure(*self.size or (width, height)).add_subplot(facecolor="white")
            self._ax.grid(False)
            self._ax.spines[:].set(color=RULE, linewidth=0.8, visible=True)
            self._ax.tick_params(color=RULE, labelcolor=MUTED, labelsize=SMALL, length=3)
        if grid is not None:
            self.ax.spines[["top", "right"]].set_visible(False)
            self.ax.grid(True, axis=grid, color=FAINT, linewidth=0.7)  # type: ignore[arg-type]
            self.ax.set_axisbelow(True)
        return self.ax

    def open_rows(self, names: Sequence[str], grid: str = "y", pitch: float = 0.24) -> None:
        """Make axes with a named row at 0, 1, 2, ... from the top, `pitch` inches apart."""
        pitch = pitch if len(names) <= 30 else min(pitch, 0.17)
        width = 7.0 + 0.06 * np.clip(max(map(len, names)) - 25, 0, _LONGEST_TICK - 25)
        ax = self.open(width, max(1.9, 0.8 + pitch * len(names)) + 0.3 * bool(self.title), grid)
        self.name_ticks(ax.yaxis, names, fontsize=SMALL if len(names) > 30 else SMALL + 0.5)
        ax.set_ylim(len(names) - 0.4, -0.6)

    def write(self, text: Text, words: str) -> Text:
        """Set a text to a user's words, which are never read as mathematics or TeX."""
        words = one_line(words)
        if self.medium == "page":
            text.set_fontfamily(STANDARD)
        elif (families := families_for(words)) is None:
            words = self._stand_ins.setdefault(words, f"#{len(self._stand_ins) + 1}")
        elif not words.isascii():
            text.set_fontfamily([*text.get_fontfamily(), *families])
        text.set(text=words, parse_math=False, usetex=False)
        return text

    def name_axes(self, x: str, y: str = "") -> None:
        for text, words in ((self.ax.set_xlabel(""), x), (self.ax.set_ylabel(""), y)):
            self.write(text, words)
            if self._own:
                text.set(fontsize=NORMAL, color=INK)

    def name_ticks(self, axis: Any, labels: Sequence[str], **style: Any) -> None:
        """Put labels at 0, 1, 2, ... along an axis."""
        texts = [self.write(Text(), label) for label in shortened(labels, _LONGEST_TICK)]
        axis.set_ticks(range(len(labels)), [text.get_text() for text in texts], **style)
        axis.set_tick_params(length=0, **({"labelcolor": INK} if self._own else {}))
        for tick, text in zip(axis.get_major_ticks(), texts, strict=False):
            for side in (tick.label1, tick.label2):
                side.set(parse_math=False, usetex=False, fontfamily=text.get_fontfamily())

    def dots(self, points: Floats, **style: Any) -> None:
        """Draw a marker at each of (points, 2)."""
        self.ax.scatter(points[:, 0], points[:, 1], **style)

    def lines(self, lines: Any, **style: Any) -> None:
        self.ax.add_collection(LineCollection(list(lines), **style), autolim=False)

    def arrows(self, starts: Floats, tips: Floats, **style: Any) -> None:
        """Draw an arrow between each pair of (points, 2). Its `width` is in inches."""
        style |= {"angles": "xy", "scale_units": "xy", "scale": 1, "units": "inches"}
        self.ax.quiver(*starts.T, *(tips - starts).T, headwidth=5, **style)

    def key(self, words: str, handle: Artist | None = None, **line: Any) -> None:
        """Add an entry to the legend: an artist, or a line or marker with these properties."""
        if words not in (known for _, known in self._keys):
            self._keys.append((handle or Line2D([], [], **{"linestyle": "", **line}), words))

    def region_key(self, words: str) -> None:
        self.key(words, Patch(facecolor=MUTED, alpha=0.25, linewidth=0))

    def finish(self) -> Axes:
        """Add the title and the legend."""
        self.styling.check()
        if self.title:
            style = {"color": INK, "fontsize": 11} if self._own else {}
            self.write(self.ax.set_title("", loc="center", **style), self.title)  # type: ignore[arg-type]
        if self._keys:
            self._legend()
        if self._own and self.ax.get_aspect() == 1:
            self._fit_height()
        if self._stand_ins:
            numbers = [f"{number} is {words}" for words, number in self._stand_ins.items()]
            warnings.warn(DataWarning(Finding("no_font", numbers=numbers)), stacklevel=5)
        return self.ax

    def discard(self) -> None:
        """Close a figure that was opened for a plot that failed."""
        if self._own and self._ax is not None and self._ax.figure.canvas.manager is not None:
            from matplotlib import pyplot

            pyplot.close(self._ax.figure)  # type: ignore[arg-type]

    def _figure(self, *size: float) -> Figure:
        layout = ConstrainedLayoutEngine(w_pad=0.08, h_pad=0.08)
        style: dict[str, Any] = {"figsize": size, "layout": layout, "facecolor": "white"}
        if self.medium == "screen" and threading.current_thread() is threading.main_thread():
            from matplotlib import pyplot

            return pyplot.figure(**style)
        figure = Figure(**style)
        (PageCanvas if self.medium == "page" else FigureCanvasAgg)(figure)
        return figure

    def _fit_height(self) -> None:
        """Give axes of equal scale just their room. With slack, the layout clips what is around."""
        figure: Any = self.ax.figure
        self.ax.set_aspect("auto")
        figure.get_layout_engine().execute(figure)
        if self.size:
            figure.set_layout_engine("none")
            self.ax.set_aspect("equal")
            return
        size = figure.get_size_inches()
        width, height = self.ax.get_position().size * size
        figure.set_size_inches(size[0], size[1] + width * self.ax.get_data_ratio() - height)
        self.ax.set_aspect("equal")
        figure.get_layout_engine().execute(figure)

    def _legend(self) -> None:
        figure: Any = self.ax.figure
        room = self.ax.get_position(original=True).width * figure.bbox.width / figure.dpi * 72
        handles = [handle for handle, _ in self._keys]
        entries = shortened([words for _, words in self._keys], _LONGEST_KEY)
        widths = [0.53 * SMALL * len(words) + 31 for words in entries]
        rows = next((n for n in range(1, len(widths)) if _width(widths, n) <= room), len(widths))
        below = ScaledTranslation(0, -30 / 72, figure.dpi_scale_trans)
        place = {"bbox_to_anchor": (0.5, 0), "bbox_transform": self.ax.transAxes + below}
        if self._own and not self.size:
            width, height = figure.get_size_inches()
            figure.set_size_inches(width, height + 0.19 * rows + 0.1)
        legend = self.ax.legend(
            handles,
            ["."] * len(handles),
            loc="upper center",
            ncols=math.ceil(len(handles) / rows),
            frameon=False,
            fontsize=SMALL,
            labelcolor=INK if self._own else None,
            columnspacing=1.4,
            handlelength=1.7,
            handletextpad=0.5,
            **place,
        )
        for text, words in zip(legend.get_texts(), entries, strict=True):
            self.write(text, words)


def drawn(canvas: Canvas, draw: Callable[..., None], result: Any, **options: Any) -> Axes:
    """Draw a fit or a comparison on a canvas, and finish it."""
    canvas.styling.names = nouns_of(result) if isinstance(result, Record) else {}
    try:
        draw(canvas, result, **options)
        return canvas.finish()
    except BaseException:
        canvas.discard()
        raise


def save(ax: Axes, path: str | PathLike[str] | BinaryIO, sized: bool = False) -> None:
    """Write the figure of these axes, in the format that the path's suffix names, or as PNG."""
    figure: Any = ax.figure
    # Text stays text, so that a designer can edit it.
    with rc_context({"pdf.fonttype": 42, "svg.fonttype": "none"}):
        kind = None if isinstance(path, str | PathLike) else "png"
        figure.savefig(path, format=kind, dpi=300 if sized else 180, facecolor="white")


def _checked_size(size: Any) -> tuple[float, float]:
    try:
        width, height = map(float, size)
    except (TypeError, ValueError):
        width = height = math.nan
    if not all(_LEAST_INCHES <= side <= _MOST_INCHES for side in (width, height)):
        raise InputError(
            Option("size"),
            f" must be a width and a height, each from {_LEAST_INCHES} to {_MOST_INCHES} "
            f"inches ({2.54 * _LEAST_INCHES:.1f} to {2.54 * _MOST_INCHES:.0f} cm).",
        )
    return width, height


def one_line(words: str) -> str:
    """Words on one line, without control characters."""
    kept = (" " if unicodedata.category(c) in ("Cc", "Cs", "Cn") else c for c in words)
    return " ".join("".join(kept).split())


def shortened(labels: Sequence[str], longest: int) -> list[str]:
    """Cut long labels in the middle. Any that would then read alike keep where they differ."""
    labels, tail = [one_line(label) for label in labels], longest // 3
    cut = {
        label: f"{label[: longest - tail - 1]}…{label[-tail:]}" if len(label) > longest else label
        for label in labels
    }
    for short, count in Counter(cut.values()).items():
        if count > 1:
            alike = [label for label in cut if cut[label] == short]
            same = [len(set(letters)) == 1 for letters in zip(*alike, strict=False)]
            start = alike[0].rfind(" ", 0, [*same, False].index(False)) + 1
            parts = {other: f"…{other[start : start + longest - 1]}" for other in alike}
            distinct = start and len(set(parts.values())) == len(alike)
            cut |= parts if distinct else {other: other for other in alike}
    return [cut[label] for label in labels]


def _width(widths: list[float], rows: int) -> float:
    """The width of a legend whose entries run down columns of so many rows."""
    return sum(max(widths[first : first + rows]) for first in range(0, len(widths), rows))
