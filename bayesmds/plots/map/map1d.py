"""Drawing a scene on one dimension: a row for each label, and a histogram for a crowd."""

from typing import Any

import numpy as np

from bayesmds.plots.canvas.axes import SMALL, Canvas
from bayesmds.plots.canvas.palette import MUTED, RULE
from bayesmds.plots.map.arrows import draw_arrow_rows
from bayesmds.plots.map.frame import Frame
from bayesmds.plots.map.groups import OF_GROUP
from bayesmds.plots.map.layers import Layer
from bayesmds.plots.map.map2d import DASHES, note_outsiders
from bayesmds.plots.map.scene import Scene

_HISTOGRAM_ROWS = 4
_MOST_UNNAMED_ROWS = 30


def draw_strip(canvas: Canvas, scene: Scene, frame: Frame) -> None:
    """Open a canvas and draw a scene, with the rows in order of position."""
    joined = len(scene.joins) > 0

    def row_of(layer: Layer, label: str) -> tuple[str, str]:
        role = scene.layers[0].role if layer.role == OF_GROUP else layer.role
        return ("" if joined and role != "placed" else role, label)

    # For each row: whether it is of a vector, which come last, its position and its name.
    found: dict[tuple[str, str], tuple[bool, float, str]] = {}
    listed, crowds = [], []
    for layer in scene.layers:
        has_row = np.array([row_of(layer, label) in found for label in layer.labels])
        has_row |= np.array([bool(text) for text in layer.texts])
        has_row |= len(layer.points) <= _MOST_UNNAMED_ROWS
        listed += [layer.select(has_row)] if has_row.any() else []
        crowds += [] if has_row.all() else [layer]
        for k in np.flatnonzero(has_row).tolist():
            row = layer.vectors, layer.points[k, 0], layer.texts[k]
            found.setdefault(row_of(layer, layer.labels[k]), row)
    keys = sorted(found, key=lambda key: found[key][:2])
    rows = {key: row for row, key in enumerate(keys)}
    names = [found[key][2] for key in keys]
    for layer in crowds:
        names += [""] * (_HISTOGRAM_ROWS - 1) + [layer.name]
    arrows, first = scene.arrows, len(names)
    order = np.argsort(arrows.ways[:, 0]) if arrows else np.array([], dtype=int)
    names += [arrows.texts[k] for k in order] if arrows else []
    canvas.open_rows(names)
    if arrows:
        draw_arrow_rows(canvas, arrows, first + np.argsort(order))
        canvas.ax.axhline(first - 0.5, color=RULE, linewidth=0.8)
    canvas.ax.set_xlim(frame.low[0], frame.high[0])
    canvas.name_axes(scene.axes[0])
    ends: dict[int, list[float]] = {}
    for layer in listed:
        heights = np.array([rows[row_of(layer, label)] for label in layer.labels])
        _draw_rows(canvas, scene, layer, frame, heights)
        for row, x in zip(heights, frame.pull_in(layer.points)[:, 0], strict=True):
            ends.setdefault(row, []).append(x)
    if joined:
        lines = [[(min(xs), row), (max(xs), row)] for row, xs in ends.items()]
        canvas.lines(lines, colors=MUTED, linewidths=0.8, zorder=2)
    for number, layer in enumerate(crowds, start=1):
        _draw_histogram(canvas, layer, frame, len(rows) + number * _HISTOGRAM_ROWS - 0.6)
    for tick in canvas.ax.yaxis.get_major_ticks()[len(rows) : first]:
        tick.gridline.set_visible(False)
    note_outsiders(canvas, scene, frame)


def _draw_rows(canvas: Canvas, scene: Scene, layer: Layer, frame: Frame, heights: Any) -> None:
    at = frame.pull_in(layer.points)[:, 0]

    def bars(low: Any, high: Any, **style: Any) -> None:
        ends = np.stack([np.column_stack([x, heights]) for x in (low, high)], axis=1)
        canvas.lines(ends, colors=layer.colors, zorder=2, **style)

    if layer.regions is not None and layer.regions[1].any():
        centres, halves = layer.regions[0][:, 0], np.abs(layer.regions[1][:, 0, 0])
        bars(centres - halves, centres + halves, linewidths=7, alpha=0.25, capstyle="butt")
        canvas.region_key(f"{scene.credible} interval")
    if layer.spread is not None:
        middle, sd = layer.points[:, 0], layer.spread[:, 0]
        bars(middle - sd, middle + sd, linewidths=1, linestyles=[DASHES])
        canvas.key(layer.spread_key, color=MUTED, linestyle=DASHES, linewidth=1)
    if layer.contours is not None:
        middle, half = (each[0, :, 0] for each in layer.contours)
        bars(middle - half, middle + half, linewidths=2, alpha=0.6, gid="contours")
        canvas.key(scene.contour_keys[0][0], color=layer.color, linestyle="-", linewidth=2)
    if layer.vectors:
        bars(np.zeros_like(at), at, linewidths=1)
    if layer.tracks is not None:
        each = np.tile(layer.colors, (len(layer.tracks), 1))
        spots = layer.tracks.ravel(), np.tile(heights, len(layer.tracks))
        canvas.ax.scatter(*spots, s=8, facecolors=each, linewidths=0, alpha=0.6, zorder=3)
        canvas.key(f"{layer.name} in each {scene.slice_role}", marker=".", color=layer.color)
    faces = np.where(frame.holds(layer.points)[:, None], layer.colors, 1.0)
    area = 90 if layer.marker == "*" else 28
    colors = {"facecolors": faces, "edgecolors": layer.colors}
    canvas.dots(np.column_stack([at, heights]), s=area, marker=layer.marker, zorder=4, **colors)
    name, line = (f"{layer.name} vector", "-") if layer.vectors else (layer.name, "")
    canvas.key(name, marker=layer.marker, color=layer.color, linestyle=line)


def _draw_histogram(canvas: Canvas, layer: Layer, frame: Frame, floor: float) -> None:
    bins = int(np.clip(3 * len(layer.points) ** 0.5, 20, 60))
    limits = frame.low[0], frame.high[0]
    counts, edges = np.histogram(frame.pull_in(layer.points), bins, limits)
    tops = floor - counts / counts.max() * (_HISTOGRAM_ROWS - 0.6 - layer.vectors)
    if layer.vectors:
        # Without this, a peak below a stimulus would be taken for its admirers.
        ceiling = floor - _HISTOGRAM_ROWS + 0.3
        canvas.ax.axhline(ceiling, color=RULE, linewidth=0.8)
        canvas.ax.vlines(0, ceiling, floor, colors=MUTED, linewidths=0.8, zorder=3)
        style: dict[str, Any] = {"va": "center", "fontsize": SMALL, "color": MUTED}
        style["transform"] = canvas.ax.get_yaxis_transform()
        canvas.ax.text(0.01, ceiling + 0.6, "← favour the left end", ha="left", **style)
        canvas.ax.text(0.99, ceiling + 0.6, "favour the right end →", ha="right", **style)
    bars = canvas.ax.stairs(tops, edges, baseline=floor, fill=True, color=layer.color, alpha=0.55)
    name = f"{layer.name} vector" if layer.vectors else layer.name
    canvas.key(f"{name} (histogram of {len(layer.points):,})", bars)
