"""How a new stimulus would do at each place: the share who would like it, or its mean judgment."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.patches import Polygon
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator, PercentFormatter
from scipy.spatial import ConvexHull, QhullError

from bayesmds.arrays import Floats
from bayesmds.core.record import Record
from bayesmds.errors import InputError
from bayesmds.findings import Option, plural
from bayesmds.plots.canvas.axes import NORMAL, SMALL, Canvas
from bayesmds.plots.canvas.labels import Label, add_labels
from bayesmds.plots.canvas.palette import BLUE, GREEN, INK, MUTED, RULE, SHADES, VERMILION, darker
from bayesmds.plots.canvas.placement import Obstacles
from bayesmds.plots.map.arrows import of_loadings
from bayesmds.plots.map.frame import Frame, frame_of
from bayesmds.plots.map.layers import Layer, make_layer
from bayesmds.plots.map.map2d import draw_plane, open_plane
from bayesmds.plots.map.scene import Scene, axis_names, choose_dims, interval_words, map_scene
from bayesmds.results import prospects
from bayesmds.results.classic import classic as classic_map
from bayesmds.results.spaces import judged_role
from bayesmds.results.support import marked_title
from bayesmds.results.what_if import appeal_at

_GRID = 17
_MARKS = {"judged": (BLUE, "o"), "new": (INK, "D"), "best": (VERMILION, "*")}
_SURFACE_GRID = 48


def draw_prospects(
    canvas: Canvas, fit: Record, *, dims: Any = None, classic: str | None = None, level: float = 0.9
) -> None:
    """Contours of the share who would like a new stimulus more than their own average.

    They keep within the region that the judged stimuli cover. `classic` names a form of that map.
    """
    styling = canvas.styling
    if classic is None:
        chosen = choose_dims(dims, fit.model.dims)
        table = prospects.table(fit, None, level) if len(chosen) == 1 else prospects.places(fit)
        if prospects.has_best(fit) and prospects.existing_best(fit) is not None:
            table = table[table["kind"] != "best"]
        axes, arrows = axis_names(fit, styling, chosen), None
        canvas.title = marked_title(fit, canvas.title)
    else:
        found, chosen = classic_map(fit, classic), [0, 1]
        table = found.table()
        axes = [f"Component {k} ({part:.0%})" for k, part in enumerate(found.explained, 1)]
        reach = np.linalg.norm(found.points, axis=1).max()
        arrows = of_loadings(found.loadings, styling, 0.9 * reach)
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
    who = styling.role(panel.roles[0] if (panel := fit.problem.panel()) else "subject")
    words = f"{plural(who).capitalize()} who would like it above their average"
    if len(chosen) == 1:
        _draw_shares(canvas, fit, layers, table["share"].to_numpy(), chosen, level)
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
    scene = Scene(layers, axes, arrows=arrows)
    open_plane(canvas, scene, frame := frame_of(scene, False), extra_width=0.9)
    before = set(canvas.ax.collections)
    heights = land["share"].reshape(count, count)
    # What is clipped away would stretch the scale, and leave the rest in one or two shades.
    inside = heights[Path(corners).contains_points(places).reshape(count, count)]
    heights = heights.clip(inside.min(initial=1), inside.max()) if inside.size > 1 else heights
    _shade(canvas, grid, heights, words, False, PercentFormatter(1, decimals=0))
    region = Polygon(corners, transform=canvas.ax.transData)
    for drawn in set(canvas.ax.collections) - before:
        drawn.set_clip_path(region)
    if "lower" in land:
        doubt = 100 * np.median(land["upper"] - land["lower"]) / 2
        canvas.key(f"{level:.0%} limits: about ±{doubt:.0f} points", linestyle="")
    draw_plane(canvas, scene, frame)


def _draw_shares(
    canvas: Canvas, fit: Record, layers: list[Layer], shares: Floats, dims: list[int], level: float
) -> None:
    ax, known = canvas.open(7.2, 4.6, grid="y"), layers[0].points
    x = np.linspace(known.min(), known.max(), 2 * _GRID)
    land = prospects.landscape(fit, x[:, None], dims, level)
    ax.plot(x, land["share"], color=GREEN, linewidth=1.8)
    canvas.key("a new one at this place", color=GREEN, linestyle="-")
    if "lower" in land:
        ends = land["lower"], land["upper"]
        band = ax.fill_between(x, *ends, color=GREEN, alpha=0.15, linewidth=0)
        canvas.key(f"{interval_words(fit, level)} interval", band)
    labels = []
    for layer in layers:
        heights, shares = np.split(shares, [len(layer.points)])
        labels += _mark_curve(canvas, layer, np.column_stack([layer.points, heights]))
    ax.set(ylim=(0, 1), xmargin=0.08)
    ax.axhline(0.5, color=MUTED, linewidth=0.6, zorder=1)
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    add_labels(canvas, labels, Obstacles(np.column_stack([x, land["share"]])))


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
    scene = map_scene(fit, canvas.styling, chosen, show=show, placed=placed, **plain)
    if not canvas.styling.labelled:
        named = {"placed", *(points.role for points in fit.problem.point_sets if points.sizes)}
        layers = [x if x.leading or x.role in named else x.unlabelled() for x in scene.layers]
        scene = replace(scene, layers=layers)
    frame = frame_of(scene, crop)
    canvas.title = marked_title(fit, canvas.title)
    words = f"Mean fitted judgment of a new {canvas.styling.role(fit.problem.point_sets[0].role)}"
    if len(chosen) == 1:
        _draw_appeal(canvas, fit, scene, frame, chosen, words)
        return
    grid = np.stack(np.meshgrid(*np.linspace(*_span(fit, chosen), _SURFACE_GRID).T), axis=-1)
    heights = appeal_at(fit, grid, chosen)
    open_plane(canvas, scene, frame, extra_width=0.9)
    _shade(canvas, grid, heights, words, fit.problem.display.lower_is_better)
    draw_plane(canvas, scene, frame)


def _span(fit: Record, dims: list[int]) -> tuple[Floats, Floats]:
    judged = fit.parameters[fit.problem.point_sets[0].name][:, dims]
    return judged.min(axis=0), judged.max(axis=0)


def _shade(
    canvas: Canvas, grid: Floats, heights: Floats, words: str, reverse: bool, ticks: Any = None
) -> None:
    """The most appealing places are darkest, whichever way the judgments run."""
    ax: Any = canvas.ax
    locator = MaxNLocator(10, steps=[1, 2, 5, 10])
    levels = locator.tick_values(np.nanmin(heights), np.nanmax(heights))
    x, y = grid[..., 0], grid[..., 1]
    shades = SHADES.reversed() if reverse else SHADES
    filled = ax.contourf(x, y, heights, levels, cmap=shades, zorder=0.5)
    ax.contour(x, y, heights, levels, colors="white", linewidths=0.6, linestyles="-", zorder=0.6)
    bar = ax.figure.colorbar(filled, cax=ax.inset_axes((1.03, 0.1, 0.04, 0.8)), format=ticks)
    bar.outline.set(edgecolor=RULE, linewidth=0.6)
    bar.ax.tick_params(labelsize=NORMAL, color=RULE, labelcolor=INK)
    canvas.write(bar.ax.set_ylabel("", fontsize=SMALL, color=INK), words)


def _mark_curve(canvas: Canvas, layer: Layer, points: Floats) -> list[Label]:
    """Draw a layer of one dimension at these (points, 2), and return its labels."""
    area = 110 if layer.marker == "*" else 36
    canvas.dots(points, s=area, marker=layer.marker, c=layer.colors, zorder=5)
    canvas.key(layer.name, marker=layer.marker, color=layer.color)
    named = zip(layer.texts, points, layer.colors, strict=True)
    return [Label(text, point, darker(color), SMALL) for text, point, color in named]


def _draw_appeal(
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
            labels += _mark_curve(canvas, layer, points)
        elif not layer.vectors:
            floor = np.full(len(layer.points), 0.02)
            rug: dict[str, Any] = {"marker": "|", "color": layer.color, "linestyle": ""}
            ax.plot(layer.points, floor, alpha=0.5, transform=ax.get_xaxis_transform(), **rug)
            canvas.key(layer.name, **rug)
    add_labels(canvas, labels, Obstacles(curve[::2]))
    canvas.name_axes(scene.axes[0], words)
