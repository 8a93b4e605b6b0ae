"""The map in three dimensions, as a Plotly figure that can be turned."""

import html
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.colors import to_hex

from bayesmds.arrays import Floats
from bayesmds.core.record import Record
from bayesmds.errors import InputError
from bayesmds.findings import Option
from bayesmds.plots.canvas.axes import one_line
from bayesmds.plots.canvas.palette import FAINT, INK, MUTED, darker
from bayesmds.plots.canvas.styles import Stylesheet
from bayesmds.plots.map.arrows import UNCLEAR, Arrows
from bayesmds.plots.map.frame import Frame, frame_of
from bayesmds.plots.map.layers import Layer
from bayesmds.plots.map.map2d import CROWD
from bayesmds.plots.map.scene import Scene, choose_dims, map_scene
from bayesmds.plots.map.subsets import listed
from bayesmds.results.nouns import role_names
from bayesmds.results.support import marked_title

_SYMBOLS = {"o": "circle", "s": "square", "*": "x", "P": "cross"}
_MOST_DOTS = 3000
_CAMERA = {"eye": {"x": 1.0, "y": -1.65, "z": 0.75}, "center": {"x": 0, "y": 0, "z": -0.12}}


def plot_map3d(
    fit: Record,
    *,
    dims: Any = None,
    labels: Any = None,
    colors: Any = None,
    title: str | None = None,
    crop: bool = True,
    **options: Any,
) -> Any:
    """The joint map on three dimensions; `options` are those of `map_scene`."""
    if fit.model.dims < 3:
        raise InputError(
            f"A 3-D map needs a fit of 3 dimensions or more; this has {fit.model.dims}."
        )
    if listed(options.get("contours")):
        raise InputError(
            Option("contours"), " are drawn on a map of one or two dimensions, not in 3-D."
        )
    try:
        from plotly import graph_objects
    except ImportError:
        raise InputError("A 3-D map needs Plotly: pip install 'bayesmds[plotly]'.") from None
    styling = Stylesheet(labels, colors)
    styling.names = role_names(fit.data)
    scene = map_scene(fit, styling, choose_dims(dims, fit.model.dims, (3,)), **options)
    styling.check()
    frame = frame_of(scene, crop)
    traces = [trace for layer in scene.layers for trace in _traces(scene, layer, frame)]
    if len(scene.joins):
        traces.append(_lines(frame.pull_in(scene.joins), "same label", MUTED))
    if scene.arrows is not None:
        traces += _arrows(scene.arrows, scene.level)
    axes = {
        f"{letter}axis": {"title": _text(name), "range": [low, high], "gridcolor": FAINT}
        for letter, name, low, high in zip("xyz", scene.axes, frame.low, frame.high, strict=True)
    }
    ratio = dict(zip("xyz", frame.size / frame.size.max(), strict=True))
    layout = {
        "template": "plotly_white",
        "title": _text(title or marked_title(fit, None, scene.title) or ""),
        "font": {"color": INK},
        "height": 680,
        "margin": {"l": 0, "r": 0, "t": 40, "b": 0},
        "legend": {"orientation": "h", "itemsizing": "constant", "y": 0},
        "scene": {**axes, "aspectmode": "manual", "aspectratio": ratio, "camera": _CAMERA},
    }
    return graph_objects.Figure(traces, layout)


def _traces(scene: Scene, layer: Layer, frame: Frame) -> list[dict[str, Any]]:
    if layer.dense and (count := len(layer.points)) > _MOST_DOTS:
        kept = np.random.default_rng(0).permutation(count) < _MOST_DOTS
        layer = layer.select(kept | np.array(list(map(bool, layer.texts))))
        layer = replace(layer, name=f"{layer.name} ({len(layer.points):,} of {count:,})")
    inside, color = frame.holds(layer.points), to_hex(layer.color)
    at = frame.pull_in(layer.points, np.zeros(3) if layer.vectors else None)
    crowded = len(at) > CROWD and not layer.leading
    symbol = _SYMBOLS.get(layer.marker, "diamond")
    away = np.where(inside, "", " (beyond the frame)")
    texts = [_text(text) for text in layer.texts]
    hovers = [_text(t or x) + a for t, x, a in zip(layer.texts, layer.labels, away, strict=True)]
    marker = {
        "size": 4.5 if layer.leading else 2 if crowded else 3,
        "opacity": 0.5 if crowded else 1,
        "color": [to_hex(one) for one in layer.colors],
        "symbol": np.where(inside, symbol, "circle-open").tolist(),
    }
    ink = to_hex(darker(layer.color))
    traces = [_markers(at, texts, hovers, ink, marker=marker, name=_text(layer.name))]
    if layer.vectors and not crowded:
        traces.append(_lines(np.stack([0 * at, at], axis=1), f"{layer.name} vector", color))
    if (tracks := layer.shown_tracks) is not None:
        traces.append(_lines(tracks.transpose(1, 0, 2), f"path of {layer.name}", color))
    layer = layer.select(inside)
    if layer.regions is not None and (sized := layer.regions[1].any(axis=(1, 2))).any():
        name = f"{scene.credible} region, {layer.name}"
        traces.append(_ellipsoids(layer.regions[0][sized], layer.regions[1][sized], name, color))
    if layer.spread is not None:
        angles = np.linspace(0, 2 * np.pi, 5 if scene.diamonds else 33)
        ring = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
        rings = np.stack([np.roll(ring, turn, axis=1) for turn in range(3)])
        hoops = layer.points[:, None, None] + rings * layer.spread[:, None, None]
        name = f"{layer.spread_key}, {layer.name}"
        traces.append(_lines(hoops.reshape(-1, len(angles), 3), name, color, "dash"))
    return traces


def _arrows(arrows: Arrows, level: float) -> list[dict[str, Any]]:
    """Lines named at their tips. Cones would hide the map, so doubt is told on hovering."""
    traces = []
    for some, name, color in (
        (arrows.clear, arrows.key, to_hex(darker(arrows.color))),
        (~arrows.clear, UNCLEAR, MUTED),
    ):
        if not some.any():
            continue
        tips, texts = arrows.tips[some], [_text(arrows.texts[k]) for k in np.flatnonzero(some)]
        doubts = [f", direction ±{angle:.0f}° ({level:.0%})" for angle in arrows.angles[some]]
        shafts = np.stack(np.broadcast_arrays(arrows.centre, tips), axis=1)
        hovers = [text + doubt for text, doubt in zip(texts, doubts, strict=True)]
        marker = {"size": 2, "color": color, "symbol": "diamond"}
        ends = _markers(tips, texts, hovers, color, marker=marker, showlegend=False)
        traces += [part | {"legendgroup": name} for part in (_lines(shafts, name, color), ends)]
    return traces


def _ellipsoids(centres: Floats, axes: Floats, name: str, color: str) -> dict[str, Any]:
    """One mesh for all, since a trace for each would turn slowly."""
    from scipy.spatial import ConvexHull

    # A golden spiral covers the sphere evenly.
    heights = np.linspace(-1, 1, 160)
    angles, radii = np.pi * (3 - 5**0.5) * np.arange(len(heights)), np.sqrt(1 - heights**2)
    sphere = np.column_stack([radii * np.cos(angles), radii * np.sin(angles), heights])
    faces = ConvexHull(sphere).simplices + len(sphere) * np.arange(len(centres))[:, None, None]
    return {
        "type": "mesh3d",
        **_xyz(centres[:, None] + sphere @ axes),
        **dict(zip("ijk", faces.reshape(-1, 3).T, strict=True)),
        "name": _text(name),
        "color": color,
        "opacity": float(np.clip(0.7 / len(centres), 0.04, 0.15)),
        "lighting": {"ambient": 1, "diffuse": 0, "specular": 0},
        "hoverinfo": "skip",
        "showlegend": True,
    }


def _markers(
    points: Floats, texts: list[str], hovers: list[str], ink: str, **style: Any
) -> dict[str, Any]:
    style |= {"mode": "markers+text", "text": texts, "textfont": {"color": ink, "size": 11}}
    return {"type": "scatter3d", **_xyz(points), "hovertext": hovers, "hoverinfo": "text", **style}


def _lines(lines: Floats, name: str, color: str, dash: str = "solid") -> dict[str, Any]:
    """One trace for (lines, stops, 3), parted by gaps."""
    parted = np.concatenate([lines, np.full((len(lines), 1, 3), np.nan)], axis=1)
    line = {"color": color, "width": 2, "dash": dash}
    style = {"mode": "lines", "line": line, "hoverinfo": "skip"}
    return {"type": "scatter3d", **_xyz(parted), "name": _text(name), **style}


def _xyz(points: Floats) -> dict[str, Floats]:
    return dict(zip("xyz", points.reshape(-1, 3).T, strict=True))


def _text(words: str) -> str:
    """Plotly reads tags, and hands text between dollar signs to MathJax."""
    return html.escape(one_line(words), quote=False).replace("$", "&#36;")
