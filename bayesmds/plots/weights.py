"""How much each dimension counts in each slice."""

from dataclasses import replace
from typing import Any

import numpy as np

from bayesmds.arrays import Floats
from bayesmds.core.draws import limits
from bayesmds.core.record import Record
from bayesmds.errors import InputError
from bayesmds.plots.canvas.axes import Canvas
from bayesmds.plots.canvas.palette import GREEN, MARKERS, MUTED, RULE, SERIES, cycle
from bayesmds.plots.map.frame import frame_of
from bayesmds.plots.map.layers import make_layer
from bayesmds.plots.map.map1d import draw_strip
from bayesmds.plots.map.map2d import draw_plane, open_plane
from bayesmds.plots.map.scene import Scene, choose_dims, interval_words, thinned_draws
from bayesmds.results.regions import ellipsoids

_MOST_ROWS, _MOST_NAMED, _MOST_REGIONS = 15, 60, 25


def draw_weights(
    canvas: Canvas, fit: Record, *, dims: Any = None, level: float = 0.9, crop: bool = True
) -> None:
    """A row for each of a few slices; with many, or with `dims`, the space of the weights."""
    problem, styling = fit.problem, canvas.styling
    if "weights" not in problem.dims:
        raise InputError("This model has no weights: every dimension counts alike in every slice.")
    *roles, _ = problem.dims["weights"]
    role, labels = (roles[0], problem.coords[roles[0]]) if roles else ("slice", ("all",))
    weights = fit.parameters["weights"].reshape(len(labels), -1)
    draws = thinned_draws(fit)
    drawn = None if draws is None else draws["weights"].reshape(-1, *weights.shape)
    names = [styling.axis(d) for d in range(fit.model.dims)]
    if dims is None and len(labels) <= _MOST_ROWS:
        ends = None if drawn is None else limits(drawn, level)
        _draw_rows(canvas, styling.texts(labels, role), names, weights, ends)
        if drawn is not None:
            canvas.region_key(f"{interval_words(fit, level)} interval")
        return
    chosen = choose_dims(dims, fit.model.dims)
    layer = make_layer(styling, role, labels, weights[:, chosen], GREEN, leading=True)
    if not (len(labels) <= _MOST_NAMED if styling.labelled is None else styling.labelled):
        layer = layer.unlabelled()
    if drawn is not None and len(labels) <= (_MOST_REGIONS if len(chosen) > 1 else _MOST_NAMED):
        layer = replace(layer, regions=ellipsoids(drawn[..., chosen], level))
    axes = [f"Weight of {names[d]}" for d in chosen]
    scene = Scene([layer], axes, level, approximate=fit.mean_field)
    frame = frame_of(scene, crop, origin=True)
    if len(chosen) == 1:
        draw_strip(canvas, scene, frame)
        return
    open_plane(canvas, scene, frame)
    draw_plane(canvas, scene, frame)
    canvas.ax.axline((0, 0), slope=1, color=RULE, linewidth=1, zorder=1)
    canvas.key("equal weights", color=RULE, linestyle="-")


def _draw_rows(
    canvas: Canvas, rows: list[str], names: list[str], weights: Floats, ends: Floats | None
) -> None:
    canvas.open_rows(rows, "x", pitch=0.16 + 0.11 * len(names))
    ax, step = canvas.ax, 0.6 / len(names)
    for d, name in enumerate(names):
        heights = np.arange(len(rows)) + (d - (len(names) - 1) / 2) * step
        color = canvas.styling.color(f"dim{d + 1}", cycle(SERIES, d))
        ax.hlines(heights, 0, weights[:, d], colors=[color], linewidths=0.7, alpha=0.5)
        ax.plot(weights[:, d], heights, cycle(MARKERS, d), color=color, markersize=6, zorder=3)
        canvas.key(name, marker=cycle(MARKERS, d), color=color)
        if ends is not None:
            lower, upper = ends[..., d]
            ax.hlines(heights, lower, upper, colors=[color], linewidths=6, alpha=0.25)
    ax.axvline(0, color=MUTED, linewidth=0.8)
    canvas.name_axes("Weight")
