"""Drawing a scene on two dimensions."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from bayesmds.arrays import Floats
from bayesmds.plots.canvas.axes import Canvas
from bayesmds.plots.canvas.labels import Label, add_labels
from bayesmds.plots.canvas.palette import FAINT, INK, MUTED, darker
from bayesmds.plots.canvas.placement import Obstacles
from bayesmds.plots.map.arrows import draw_arrows
from bayesmds.plots.map.frame import Frame
from bayesmds.plots.map.groups import OF_GROUP
from bayesmds.plots.map.layers import Layer
from bayesmds.plots.map.scene import Scene
from bayesmds.results.regions import density

#: More points than this are drawn small and pale, as a cloud behind the rest.
CROWD = 60
DASHES = (0, (3, 2))

# Shapes that fill little of their square are drawn larger, to look the same size.
_AREAS = {"*": 130, "^": 54, "v": 54}
_SHARES, _GROUP_SHARES = (0.95, 0.8, 0.5, 0.25), (0.8, 0.5)
_ANGLES = np.linspace(0, 2 * np.pi, 48, endpoint=False)
_CIRCLE = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


def open_plane(canvas: Canvas, scene: Scene, frame: Frame, extra_width: float = 0.0) -> None:
    """Make axes of equal scale, in a figure as large as the labels need."""
    named = sum(bool(text) for layer in scene.layers for text in layer.texts)
    named += len(scene.arrows.texts) if scene.arrows else 0
    width = float(np.clip(6.2 + 0.04 * named, 6.8, 9.0))
    shape = frame.size[1] / frame.size[0]
    width /= max(1.0, shape / 0.85) ** 0.6
    ax = canvas.open(width + 0.7 + extra_width, width * shape + 0.55 + 0.3 * bool(canvas.title))
    ax.set(xlim=(frame.low[0], frame.high[0]), ylim=(frame.low[1], frame.high[1]))
    ax.set_aspect("equal", adjustable="box")
    ax.locator_params(nbins=7, steps=[1, 2, 5, 10])
    ax.axhline(0, color=FAINT, linewidth=0.9, zorder=0.8)
    ax.axvline(0, color=FAINT, linewidth=0.9, zorder=0.8)
    canvas.name_axes(*scene.axes)


def draw_plane(
    canvas: Canvas,
    scene: Scene,
    frame: Frame,
    more_labels: Sequence[Label] = (),
    paths: Floats | None = None,
) -> None:
    """Draw every layer on an open plane, with its labels and legend entries.

    Labels also keep off any `paths`, (stops, paths, 2), that were drawn before.
    """
    labels = list(more_labels)
    markers, crowd = [np.empty((0, 2))], [np.empty((0, 2))]
    lines = [frame.pull_in(scene.joins)]
    if paths is not None:
        markers.append(paths.reshape(-1, 2))
        lines.append(np.stack([paths[:-1], paths[1:]], axis=2).reshape(-1, 2, 2))
    named = sum(bool(text) for layer in scene.layers for text in layer.texts)
    size = float(np.clip(10 - named / 25, 7.5, 9.5))
    for layer in scene.layers:
        peers = sum(len(other.points) for other in scene.layers if other.role == layer.role)
        crowded = peers > CROWD and not (layer.leading and any(layer.texts))
        crowded = crowded and layer.role != OF_GROUP
        at = frame.pull_in(layer.points, np.zeros(2) if layer.vectors else None)
        draw = _draw_vectors if layer.vectors else _draw_points
        if layer.dense:
            _draw_density(canvas, layer, frame, alone=peers == len(at))
            if (marked := np.array(list(map(bool, layer.texts)))).any():
                canvas.dots(at[marked], s=14, marker=layer.marker, c=layer.colors[marked], zorder=5)
        else:
            draw(canvas, layer, at, frame, peers if crowded else 0)
        (crowd if crowded else markers).append(at)
        if layer.vectors and not crowded:
            lines.append(np.stack([0 * at, at], axis=1))
        new = layer.role in ("placed", "centre")
        needed = layer.leading or new or peers <= 8 or (crowded and not all(layer.texts))
        labels += [
            Label(text, point, darker(color), size - (not needed), needed, bold=new)
            for text, point, color in zip(layer.texts, at, layer.colors, strict=True)
            if text
        ]
    for layer in scene.layers:
        _draw_outlines(canvas, scene, layer.select(frame.holds(layer.points)), frame)
        _draw_tracks(canvas, scene, layer)
        _draw_contours(canvas, scene, layer)
    if (arrows := scene.arrows) is not None:
        labels += draw_arrows(canvas, arrows, scene.level)
        markers.append(arrows.tips)
        lines.append(np.stack(np.broadcast_arrays(arrows.centre, arrows.tips), axis=1))
    if dense := [layer for layer in scene.layers if layer.dense]:
        alone = sum(layer.role == dense[0].role for layer in scene.layers) == 1
        *held, most = (f"{share:.0%}" for share in (_SHARES if alone else _GROUP_SHARES)[::-1])
        words = f"lines enclose {', '.join(held)} and {most}"
        canvas.key(words, color=MUTED, linestyle="-", linewidth=0.6)
    if len(scene.joins):
        line: dict[str, Any] = {"color": "#98a2ad", "linewidth": 0.8}
        canvas.lines(lines[0], zorder=2, **line)
        canvas.key("same label", linestyle="-", **line)
    if len(scene.spokes):
        canvas.lines(frame.pull_in(scene.spokes), color="#98a2ad", linewidth=0.6, zorder=2)
    if len(scene.moves):
        starts, tips = frame.pull_in(scene.moves).swapaxes(0, 1)
        canvas.arrows(starts, tips, color=INK, width=0.016, zorder=7)
        canvas.key("a clear move", linestyle="-", marker=">", markersize=4, color=INK)
    note_outsiders(canvas, scene, frame)
    add_labels(canvas, labels, Obstacles(*map(np.concatenate, (markers, crowd, lines))))


def note_outsiders(canvas: Canvas, scene: Scene, frame: Frame) -> None:
    """Say how many points lie beyond the frame, where they are drawn hollow."""
    dotted = [layer for layer in scene.layers if not layer.dense or len(frame.low) != 2]
    if count := sum(int((~frame.holds(layer.points)).sum()) for layer in dotted):
        words = f"{count:,} beyond the frame, drawn at its edge"
        canvas.key(words, marker="o", markerfacecolor="white", color=MUTED, markersize=5)


def _draw_points(canvas: Canvas, layer: Layer, at: Floats, frame: Frame, crowd: int) -> None:
    """Draw markers; `crowd` is how many share the role, if they are many, and else 0."""
    area = np.clip(4000 / crowd, 9, 20) if crowd else _AREAS.get(layer.marker, 40)
    area = 18 if layer.role == OF_GROUP else area
    style: dict[str, Any] = {"marker": layer.marker, "zorder": 3 if crowd else 5 + layer.leading}
    inside = frame.holds(layer.points)
    canvas.dots(
        at[inside],
        s=area,
        facecolors=_one_if_alike(layer.colors[inside]),
        edgecolors="white",
        linewidths=0 if crowd else 0.6,
        alpha=_pale(crowd) if crowd else None,
        **style,
    )
    if not inside.all():
        edges = _one_if_alike(layer.colors[~inside])
        canvas.dots(at[~inside], s=max(16, 0.7 * area), c="white", edgecolors=edges, **style)
    name = f"{layer.name} ({len(at):,})" if crowd else layer.name
    if layer.tracks is not None:
        name += ", typical position"
    canvas.key(name, marker=layer.marker, color=layer.color, markersize=9 if area > 99 else 5.5)


def _draw_density(canvas: Canvas, layer: Layer, frame: Frame, alone: bool) -> None:
    """Shade where most of a crowd lie. Several groups get outlines, which can overlap."""
    shares = _SHARES if alone else _GROUP_SHARES
    x, y, heights, cuts = density(layer.points, frame.low, frame.high, shares)
    color, alpha = layer.color, 0.11 if alone else 0.06
    for cut, share in zip(cuts, shares, strict=True):
        if 0 < cut < heights.max():
            shown: dict[str, Any] = {"colors": [color], "zorder": 1}
            filled = canvas.ax.contourf(x, y, heights, [cut, np.inf], alpha=alpha, **shown)
            filled.set_gid("density")
            width = 0.4 if alone else 1.4 if share == min(shares) else 0.6
            canvas.ax.contour(x, y, heights, [cut], linewidths=width, alpha=0.8, **shown)
    name = f"{layer.name}{' vector tips' if layer.vectors else ''} ({len(layer.points):,})"
    swatch = Patch(facecolor=(*color[:3], 0.3), edgecolor=color, linewidth=0.6)
    canvas.key(name, swatch)


def _draw_vectors(canvas: Canvas, layer: Layer, at: Floats, frame: Frame, crowd: int) -> None:
    colors = _one_if_alike(layer.colors)
    if crowd:
        rays = np.stack([np.zeros_like(at), at], axis=1)
        alpha = float(np.clip(20 / crowd, 0.03, 0.25))
        canvas.lines(rays, colors=colors, linewidths=0.5, alpha=alpha, zorder=1)
        canvas.dots(at, s=6, facecolors=colors, linewidths=0, alpha=_pale(crowd), zorder=3)
    else:
        alpha, width = 0.85 if len(at) <= 15 else 0.5, 0.022 if layer.role == "placed" else 0.012
        style = {"color": colors, "alpha": alpha, "width": width, "zorder": 3}
        canvas.arrows(np.zeros_like(at), at, headlength=7, headaxislength=6, **style)
    name = f"{layer.name} vector" + (f"s ({len(at):,})" if crowd else "")
    if layer.tracks is not None:
        name += ", mean direction"
    line: dict[str, Any] = {"linestyle": "-", "linewidth": 1, "marker": ">", "markersize": 3.5}
    canvas.key(f"{name}, {layer.lengths}", color=layer.color, **line)


def _draw_outlines(canvas: Canvas, scene: Scene, layer: Layer, frame: Frame) -> None:
    """Credible regions are filled and have a thin edge; spreads are dashed and have no fill."""
    if layer.regions is not None and (sized := layer.regions[1].any(axis=(1, 2))).any():
        centres, axes = (part[sized] for part in layer.regions)
        shapes = list(centres[:, None] + _CIRCLE @ axes)
        # Regions are paler the more of the map they cover, since they then lie on each other.
        cover = np.pi * np.abs(np.linalg.det(axes)).sum() / frame.size.prod()
        faces, edges = layer.colors[sized].copy(), layer.colors[sized].copy()
        faces[:, 3], edges[:, 3] = max(0.01, 0.18 / (1 + 6 * cover)), max(0.15, 0.55 / (1 + cover))
        filled = PolyCollection(shapes, facecolors=faces, edgecolors=edges, linewidths=0.5)
        filled.set(zorder=1.5, gid=f"credible-{layer.role}")
        canvas.ax.add_collection(filled, autolim=False)
        canvas.region_key(f"{scene.credible} region")
    if layer.spread is not None and len(layer.points):
        unit = _CIRCLE[::12] if scene.diamonds else _CIRCLE
        if (tilt := layer.spread_correlation) is not None:
            # The Cholesky factor of each point's correlation matrix.
            second = np.outer(tilt, unit[:, 0]) + np.outer(np.sqrt(1 - tilt**2), unit[:, 1])
            unit = np.stack(np.broadcast_arrays(unit[:, 0], second), axis=-1)
        shapes = list(layer.points[:, None] + unit * layer.spread[:, None])
        dashed = PolyCollection(shapes, facecolors="none", edgecolors=layer.colors, alpha=0.7)
        dashed.set(linewidth=0.8, linestyle=[DASHES], zorder=2, gid=f"spread-{layer.role}")
        canvas.ax.add_collection(dashed, autolim=False)
        canvas.key(layer.spread_key, color=MUTED, linestyle=DASHES, linewidth=1)


def _draw_contours(canvas: Canvas, scene: Scene, layer: Layer) -> None:
    if layer.contours is None:
        return
    angles = np.linspace(0, 2 * np.pi, 121)
    ring = np.column_stack([np.cos(angles), np.sin(angles)])
    for centres, halves, (words, color) in zip(*layer.contours, scene.contour_keys, strict=True):
        drawn = ~np.isnan(halves[:, 0])
        lines = centres[drawn, None] + ring * halves[drawn, None]
        alpha = float(np.clip(2.5 / max(len(lines), 1) ** 0.5, 0.15, 0.9))
        colors = color or layer.colors[drawn]
        canvas.lines(lines, colors=colors, linewidths=0.9, alpha=alpha, zorder=2, gid="contours")
        canvas.key(words, color=color or layer.color, linestyle="-", linewidth=0.9)


def _draw_tracks(canvas: Canvas, scene: Scene, layer: Layer) -> None:
    if (tracks := layer.shown_tracks) is None:
        return
    spokes = np.stack(np.broadcast_arrays(layer.points, tracks), axis=2).reshape(-1, 2, 2)
    colors = np.tile(layer.colors, (len(tracks), 1))
    canvas.lines(spokes, colors=colors, linewidths=0.6, alpha=0.4, zorder=2)
    canvas.dots(spokes[:, 1], s=7, facecolors=colors, linewidths=0, alpha=0.7, zorder=2)
    canvas.key(f"{layer.name} in each {scene.slice_role}", marker=".", color=layer.color)


def _pale(crowd: int) -> float:
    return float(np.clip(14 / crowd**0.5, 0.25, 0.65))


def _one_if_alike(colors: Floats) -> Floats:
    """Markers of one colour are stamped, which is far quicker than drawing each."""
    return colors[:1] if (colors == colors[:1]).all() else colors
