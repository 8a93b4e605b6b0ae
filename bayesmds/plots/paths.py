"""The paths that floating points take from slice to slice."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bayesmds.arrays import Floats, Ints
from bayesmds.core.record import Record
from bayesmds.errors import InputError, require_whole
from bayesmds.findings import Option
from bayesmds.plots.canvas.axes import SMALL, Canvas
from bayesmds.plots.canvas.labels import Label, add_labels
from bayesmds.plots.canvas.palette import INK, MARKERS, MUTED, SERIES, cycle, darker
from bayesmds.plots.canvas.placement import Obstacles
from bayesmds.plots.canvas.styles import Lookup
from bayesmds.plots.map.frame import frame_of
from bayesmds.plots.map.layers import Layer
from bayesmds.plots.map.map2d import draw_plane, note_outsiders, open_plane
from bayesmds.plots.map.scene import choose_dims, map_scene
from bayesmds.results.paths import cluster_paths, mean_paths
from bayesmds.results.spaces import slice_role

_MOST_OWN_PATHS, _CLUSTERS = 6, 4
_MOST_SHAPES = len(MARKERS) - 1


def draw_paths(
    canvas: Canvas,
    fit: Record,
    *,
    dims: Any = None,
    clusters: int | None = None,
    groups: Any = None,
    show: Any = None,
    crop: bool = True,
) -> None:
    """Draw each floating point's path, or the mean paths of clusters or of given groups."""
    problem, chosen = fit.problem, choose_dims(dims, fit.model.dims)
    every = list(range(fit.model.dims))
    plain: dict[str, Any] = dict.fromkeys(("regions", "join", "attributes", "unit_vectors"), False)
    scene = map_scene(fit, canvas.styling, every, show=show, **plain)
    if not (floating := [layer for layer in scene.layers if layer.tracks is not None]):
        raise InputError(
            "Paths need floating points, and none is shown. Fit with ",
            Option("floating", True),
            ".",
        )
    moving = floating[-1]
    assert moving.tracks is not None
    members, names = _members(moving, moving.tracks, clusters, groups, problem.display.linkage)
    paths = mean_paths(moving.tracks, members)[..., chosen]
    slices = canvas.styling.texts(problem.coords[slice_role(problem) or ""])
    colors = [canvas.styling.color(n, cycle(SERIES, k)) for k, n in enumerate(names)]
    sizes = np.bincount(members[members >= 0]).tolist()
    texts = [_path_name(canvas, moving, *path) for path in zip(names, sizes, strict=True)]
    # Each path is named where it starts, so that none is known by its colour alone.
    first = np.isnan(paths[..., 0]).argmin(axis=0)
    places = paths[first, np.arange(len(first))]
    places = places if len(chosen) == 2 else np.column_stack([places, first])
    starts = [
        Label(text, place, darker(color), SMALL, bold=True)
        for text, place, color in zip(texts, places, colors, strict=True)
    ]

    still = [_as_backdrop(canvas, x, chosen) for x in scene.layers if x is not moving]
    axes = [scene.axes[d] for d in chosen]
    if len(chosen) == 1:
        _draw_down_rows(canvas, paths[..., 0], colors, slices, still, starts)
        canvas.name_axes(axes[0])
        return
    stops = paths[~np.isnan(paths[..., 0])]
    extent = replace(moving, points=stops, tracks=None, leading=not still, texts=[])
    scene = replace(scene, layers=still, axes=axes, joins=scene.joins[..., chosen])
    frame = frame_of(replace(scene, layers=[*still, extent]), crop)
    open_plane(canvas, scene, frame)
    _draw_on_plane(canvas, frame.pull_in(paths), colors, slices, moving.vectors)
    starts = [replace(label, point=frame.pull_in(label.point)) for label in starts]
    draw_plane(canvas, scene, frame, starts, frame.pull_in(paths))
    note_outsiders(canvas, replace(scene, layers=[extent]), frame)


def default_clusters(tracks: Floats, linkage: str) -> Ints | None:
    """Each label's cluster, or None where the labels are few enough for a path each."""
    return cluster_paths(tracks, _CLUSTERS, linkage) if tracks.shape[1] > _MOST_OWN_PATHS else None


def _members(
    moving: Layer, tracks: Floats, clusters: Any, groups: Any, linkage: str
) -> tuple[Ints, list[str]]:
    """Each label's path, or -1 for none, and the paths' names."""
    if groups is not None:
        if clusters is not None:
            raise InputError("Give ", Option("clusters"), " or ", Option("groups"), ", not both.")
        lookup = Lookup("groups", groups)
        found = [str(lookup.get(label, moving.role, "")) for label in moving.labels]
        lookup.check()
        if not (names := [name for name in dict.fromkeys(found) if name]):
            raise InputError(Option("groups"), " is empty.")
        return np.array([names.index(name) if name else -1 for name in found]), names
    if clusters is not None:
        require_whole("clusters", clusters, 1, min(len(moving.labels), len(SERIES)))
        members: Ints | None = cluster_paths(tracks, int(clusters), linkage)
    else:
        members = default_clusters(tracks, linkage)
    if members is None:
        return np.arange(len(moving.labels)), list(moving.labels)
    return members, [f"cluster {k + 1}" for k in range(members.max() + 1)]


def _path_name(canvas: Canvas, moving: Layer, name: str, size: int) -> str:
    words = canvas.styling.text(name, moving.role)
    if size > 1:
        return f"{words} ({size:,})"
    return f"{moving.name} {words}" if words.isdigit() else words


def _as_backdrop(canvas: Canvas, layer: Layer, dims: list[int]) -> Layer:
    """A layer in black, which leaves the colours to the paths."""
    layer = layer.recoloured(canvas.styling, canvas.styling.color(layer.role, INK))
    return replace(layer, points=layer.points[:, dims], tracks=None)


def _draw_on_plane(
    canvas: Canvas, paths: Floats, colors: Sequence[Any], slices: list[str], vectors: bool
) -> None:
    canvas.lines(paths.transpose(1, 0, 2), colors=colors, linewidths=1.6, zorder=3)
    if vectors:
        rays = np.stack([np.zeros_like(paths[0]), paths[0]], axis=1)
        canvas.lines(rays, colors=colors, linewidths=0.8, linestyles=":", zorder=2)
    many = len(slices) > _MOST_SHAPES
    for k, name in enumerate(slices):
        plain = many and 0 < k < len(slices) - 1
        marker = "." if plain else MARKERS[1 + (min(k, 1) if many else k)]
        canvas.dots(
            paths[k], s=48, marker=marker, c=colors, edgecolors="white", linewidths=0.5, zorder=5
        )
        if not plain:
            canvas.key(name, marker=marker, color=MUTED, markersize=6)


def _draw_down_rows(
    canvas: Canvas,
    paths: Floats,
    colors: Sequence[Any],
    slices: list[str],
    still: list[Layer],
    labels: list[Label],
) -> None:
    """On one dimension the slices run down the page, above the points that stay still."""
    spare = [word for layer in still for word in ("", "", layer.name, "", "")]
    canvas.open_rows(slices + spare, "x", pitch=0.34)
    canvas.ax.set_ylim(top=-1)
    for path, color in zip(paths.T, colors, strict=True):
        canvas.ax.plot(path, range(len(path)), color=color, marker="o", markersize=4, linewidth=1.6)
    markers = [np.array([label.point for label in labels])]
    for layer in still:
        points = np.column_stack([layer.points, np.full(len(layer.points), len(slices) + 2)])
        canvas.dots(points, s=24, c=layer.colors, zorder=5)
        labels += [Label(text, p, INK, SMALL) for text, p in zip(layer.texts, points, strict=True)]
        markers.append(points)
    add_labels(canvas, labels, Obstacles(np.concatenate(markers)))
