"""The preference surface: how a new thing would be judged at each place on the map."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from bayesmds.arrays import Floats
from bayesmds.core.record import Record
from bayesmds.plots.canvas.axes import SMALL, Canvas
from bayesmds.plots.canvas.labels import Label, add_labels
from bayesmds.plots.canvas.palette import GREEN, INK, MUTED, RULE, SHADES, darker
from bayesmds.plots.canvas.placement import Obstacles
from bayesmds.plots.map.frame import Frame, frame_of, scale_vectors
from bayesmds.plots.map.layers import Layer
from bayesmds.plots.map.map2d import draw_plane, open_plane
from bayesmds.plots.map.scene import Scene, choose_dims, map_scene
from bayesmds.plots.maps import mark_support
from bayesmds.results.what_if import appeal_at

_GRID = 48


def draw_surface(
    canvas: Canvas,
    fit: Record,
    *,
    dims: Any = None,
    show: Any = None,
    placed: Any = None,
    crop: bool = True,
) -> None:
    """Shade the map by a new thing's appeal, with any other dimensions held at their centre."""
    chosen = choose_dims(dims, fit.model.dims)
    plain: dict[str, Any] = dict.fromkeys(("regions", "spread", "join", "attributes"), False)
    scene = scale_vectors(map_scene(fit, canvas.styling, chosen, show=show, placed=placed, **plain))
    if not canvas.styling.labelled:
        named = {"placed", *(points.role for points in fit.problem.point_sets if points.sizes)}
        quiet = [x.leading or x.role in named for x in scene.layers]
        layers = zip(scene.layers, quiet, strict=True)
        scene = replace(scene, layers=[x if kept else x.unlabelled() for x, kept in layers])
    frame = frame_of(scene, crop)
    mark_support(canvas, fit)
    words = f"Mean fitted judgment of a new {canvas.styling.role(fit.problem.point_sets[0].role)}"
    if len(chosen) == 1:
        _draw_curve(canvas, fit, scene, frame, chosen, words)
        return
    grid = np.stack(np.meshgrid(*np.linspace(*_span(fit, chosen), _GRID).T), axis=-1)
    heights = appeal_at(fit, grid, chosen)
    open_plane(canvas, scene, frame, extra_width=0.9)
    shade(canvas, grid, heights, words, fit.problem.display.lower_is_better)
    draw_plane(canvas, scene, frame)


def _span(fit: Record, dims: list[int]) -> tuple[Floats, Floats]:
    judged = fit.parameters[fit.problem.point_sets[0].name][:, dims]
    return judged.min(axis=0), judged.max(axis=0)


def shade(
    canvas: Canvas, grid: Floats, heights: Floats, words: str, reverse: bool, ticks: Any = None
) -> None:
    """The most appealing places are darkest, whichever way the judgments run."""
    ax: Any = canvas.ax
    levels = MaxNLocator(9, steps=[1, 2, 2.5, 5, 10]).tick_values(
        np.nanmin(heights), np.nanmax(heights)
    )
    x, y = grid[..., 0], grid[..., 1]
    shades = SHADES.reversed() if reverse else SHADES
    filled = ax.contourf(x, y, heights, levels, cmap=shades, zorder=0.5)
    ax.contour(x, y, heights, levels, colors="white", linewidths=0.6, linestyles="-", zorder=0.6)
    bar = ax.figure.colorbar(filled, cax=ax.inset_axes((1.03, 0.15, 0.025, 0.7)), format=ticks)
    bar.outline.set(edgecolor=RULE, linewidth=0.6)
    bar.ax.tick_params(labelsize=SMALL, color=RULE, labelcolor=MUTED)
    canvas.write(bar.ax.set_ylabel("", fontsize=SMALL, color=INK), words)


def mark_curve(canvas: Canvas, layer: Layer, points: Floats) -> list[Label]:
    """Draw a layer of one dimension at these (points, 2), and return its labels."""
    area = 110 if layer.marker == "*" else 36
    canvas.dots(points, s=area, marker=layer.marker, c=layer.colors, zorder=5)
    canvas.key(layer.name, marker=layer.marker, color=layer.color)
    named = zip(layer.texts, points, layer.colors, strict=True)
    return [Label(text, point, darker(color), SMALL) for text, point, color in named]


def _draw_curve(
    canvas: Canvas, fit: Record, scene: Scene, frame: Frame, chosen: list[int], words: str
) -> None:
    def on_curve(x: Floats) -> Floats:
        return np.column_stack([x, appeal_at(fit, x, chosen)])

    ax = canvas.open(7.2, 4.6, grid="y")
    curve = on_curve(np.linspace(*_span(fit, chosen), 200))
    ax.plot(*curve.T, color=canvas.styling.color("surface", GREEN), linewidth=1.8)
    ax.set(xlim=(frame.low[0], frame.high[0]), ymargin=0.15)
    labels = []
    for layer in (layer.select(frame.holds(layer.points)) for layer in scene.layers):
        if layer.leading or layer.role == "placed":
            points = on_curve(layer.points)
            points[:, 1] = np.nan_to_num(points[:, 1], nan=curve[:, 1].min())
            labels += mark_curve(canvas, layer, points)
        elif not layer.vectors:
            floor = np.full(len(layer.points), 0.02)
            rug: dict[str, Any] = {"marker": "|", "color": layer.color, "linestyle": ""}
            ax.plot(layer.points, floor, alpha=0.5, transform=ax.get_xaxis_transform(), **rug)
            canvas.key(layer.name, **rug)
    add_labels(canvas, labels, Obstacles(curve[::2]))
    canvas.name_axes(scene.axes[0], words)
