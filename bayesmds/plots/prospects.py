"""Contours of the share of people who would like a new stimulus more than their own average."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.patches import Polygon
from matplotlib.ticker import PercentFormatter
from scipy.spatial import ConvexHull, QhullError

from bayesmds.arrays import Floats
from bayesmds.core.record import Record
from bayesmds.errors import InputError
from bayesmds.findings import Option
from bayesmds.findings.phrases import plural
from bayesmds.plots.canvas.axes import Canvas
from bayesmds.plots.canvas.labels import add_labels
from bayesmds.plots.canvas.palette import BLUE, GREEN, INK, MUTED, VERMILION
from bayesmds.plots.canvas.placement import Obstacles
from bayesmds.plots.map.frame import frame_of
from bayesmds.plots.map.layers import Layer, make_layer
from bayesmds.plots.map.map2d import draw_plane, open_plane
from bayesmds.plots.map.scene import Scene, choose_dims, interval_words
from bayesmds.plots.maps import mark_support
from bayesmds.plots.surface import mark_curve, shade
from bayesmds.results import prospects
from bayesmds.results.classic import classic as classic_map
from bayesmds.results.spaces import judged_role

_GRID = 17
_MARKS = {"judged": (BLUE, "o"), "new": (INK, "D"), "best": (VERMILION, "*")}


def draw_prospects(
    canvas: Canvas, fit: Record, *, dims: Any = None, classic: str | None = None, level: float = 0.9
) -> None:
    """Within the region that the judged stimuli cover. `classic` names a form of that map."""
    styling = canvas.styling
    if classic is None:
        chosen, table = choose_dims(dims, fit.model.dims), prospects.table(fit, None, level)
        axes = [styling.axis(dim) for dim in chosen]
        mark_support(canvas, fit)
    else:
        found, chosen = classic_map(fit, classic), [0, 1]
        table = found.table()
        axes = [f"Component {k} ({part:.0%})" for k, part in enumerate(found.explained, 1)]
        canvas.title = canvas.title or f"Classic external map, {classic} model"
    names = {"new": "not judged", "best": "best reachable profile"}
    layers = []
    for kind, rows in table.groupby("kind", sort=False):
        color, marker = _MARKS[str(kind)]
        points = rows[[f"dim{d + 1}" for d in chosen]].to_numpy()
        own = judged_role(fit.problem) if kind == "judged" else str(kind)
        layer = make_layer(styling, own, list(rows["label"]), points, color, marker=marker)
        layers.append(replace(layer, name=names.get(str(kind), layer.name), leading=True))
    known = layers[0].points
    words = f"{plural(styling.role('subject')).capitalize()} who would like it above their average"
    if len(chosen) == 1:
        _draw_curve(canvas, fit, layers, table["share"].to_numpy(), chosen, level)
        canvas.name_axes(axes[0], words)
        return
    try:
        corners = known[ConvexHull(known).vertices]
    except QhullError:
        raise InputError("The stimuli lie on a line here. Plot ", Option("dims", 1), ".") from None
    count = _GRID if classic is None else 4 * _GRID
    grid = np.stack(np.meshgrid(*np.linspace(known.min(0), known.max(0), count).T), axis=-1)
    places = grid.reshape(-1, 2)
    if classic is None:
        land = prospects.landscape(fit, places, chosen, level)
    else:
        land = {"share": found.share(places)}
    scene = Scene(layers, axes)
    open_plane(canvas, scene, frame := frame_of(scene, False), extra_width=0.9)
    before = set(canvas.ax.collections)
    shade(
        canvas,
        grid,
        land["share"].reshape(count, count),
        words,
        False,
        PercentFormatter(1, decimals=0),
    )
    region = Polygon(corners, transform=canvas.ax.transData)
    for drawn in set(canvas.ax.collections) - before:
        drawn.set_clip_path(region)
    if "lower" in land:
        doubt = 100 * np.median(land["upper"] - land["lower"]) / 2
        canvas.key(f"{level:.0%} limits: about ±{doubt:.0f} points", linestyle="")
    draw_plane(canvas, scene, frame)


def _draw_curve(
    canvas: Canvas, fit: Record, layers: list[Layer], shares: Floats, dims: list[int], level: float
) -> None:
    ax, known = canvas.open(7.2, 4.6, grid="y"), layers[0].points
    x = np.linspace(known.min(), known.max(), 2 * _GRID)
    land = prospects.landscape(fit, x[:, None], dims, level)
    ax.plot(x, land["share"], color=GREEN, linewidth=1.8)
    canvas.key("a new one at this place", color=GREEN, linestyle="-")
    if "lower" in land:
        band = ax.fill_between(
            x, land["lower"], land["upper"], color=GREEN, alpha=0.15, linewidth=0
        )
        canvas.key(f"{interval_words(fit, level)} interval", band)
    labels = []
    for layer in layers:
        heights, shares = np.split(shares, [len(layer.points)])
        labels += mark_curve(canvas, layer, np.column_stack([layer.points, heights]))
    ax.set(ylim=(0, 1), xmargin=0.08)
    ax.axhline(0.5, color=MUTED, linewidth=0.6, zorder=1)
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    add_labels(canvas, labels, Obstacles(np.column_stack([x, land["share"]])))
