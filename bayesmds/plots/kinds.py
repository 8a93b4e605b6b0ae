"""Every plot of a fit, by name."""

import inspect
import io
from collections.abc import Callable
from os import PathLike
from typing import Any

from PIL import Image

from bayesmds.core.record import ComparisonRecord, Record
from bayesmds.errors import InputError, require_choice
from bayesmds.findings import Option
from bayesmds.plots import agreement, market
from bayesmds.plots.canvas.axes import Canvas, Medium, drawn, save
from bayesmds.plots.criteria import draw_criteria
from bayesmds.plots.effects import draw_effects
from bayesmds.plots.map.map3d import plot_map3d
from bayesmds.plots.map.scene import map_scene
from bayesmds.plots.maps import draw_map, planes
from bayesmds.plots.paths import draw_paths
from bayesmds.plots.profile import draw_profile
from bayesmds.plots.prospects import draw_prospects, draw_surface
from bayesmds.plots.scores import draw_scores
from bayesmds.plots.target import draw_target
from bayesmds.plots.weights import draw_weights

DRAWERS: dict[str, Callable[..., None]] = {
    "map": draw_map,
    "scores": draw_scores,
    "effects": draw_effects,
    "profile": draw_profile,
    "paths": draw_paths,
    "weights": draw_weights,
    "target": draw_target,
    "surface": draw_surface,
    "fit": agreement.draw_fit,
    "calibration": agreement.draw_calibration,
    "shepard": agreement.draw_shepard,
    "misfit": agreement.draw_misfit,
    "scree": agreement.draw_scree,
    "segments": market.draw_segments,
    "liking": market.draw_liking,
    "prospects": draw_prospects,
    "shares": market.draw_shares,
}


def plot(fit: Record, kind: str = "map", **options: Any) -> Any:
    """Draw one view of a fit, and return its Matplotlib axes, or for ``"3d"`` a Plotly figure.

    The options are the keywords of `Canvas` and of the kind's drawer; see docs/plot-options.md.
    """
    require_choice("kind", kind, [*DRAWERS, "3d"])
    if kind == "3d":
        _check_options(kind, options, plot_map3d, map_scene)
        return plot_map3d(fit, **options)
    return _drawn("screen", fit, kind, options)


def save_plot(fit: Record, path: str | PathLike[str], kind: str = "map", **options: Any) -> None:
    """Write a plot as an image, without pyplot."""
    require_choice("kind", kind, DRAWERS)
    save(_drawn("file", fit, kind, options), path, "size" in options)


def save_map(fit: Record, path: str | PathLike[str], **options: Any) -> None:
    """Write a PNG of the whole map. With over two dimensions, its planes lie side by side."""
    images = []
    for _, dims in planes(fit):
        chosen = options | ({"dims": dims} if dims else {})
        save(_drawn("file", fit, "map", chosen), memory := io.BytesIO())
        images.append(Image.open(memory))
    sizes = [image.size for image in images]
    whole = Image.new("RGB", (sum(w for w, _ in sizes), max(h for _, h in sizes)), "white")
    for k, image in enumerate(images):
        whole.paste(image, (sum(w for w, _ in sizes[:k]), 0))
    whole.save(path, "PNG", dpi=images[0].info["dpi"])


def plot_criteria(comparison: ComparisonRecord, **options: Any) -> Any:
    """Draw a comparison, with the options of every plot and those of `draw_criteria`."""
    return _drawn("screen", comparison, "criteria", options)


def save_criteria(comparison: ComparisonRecord, path: str | PathLike[str]) -> None:
    save(_drawn("file", comparison, "criteria", {}), path)


def _drawn(medium: Medium, result: Any, kind: str, options: dict[str, Any]) -> Any:
    draw = DRAWERS.get(kind, draw_criteria)
    takers = (draw, map_scene) if kind == "map" else (draw,)
    _check_options(kind, options, Canvas, *takers)
    common = {name: options[name] for name in _keywords(Canvas) if name in options}
    own = {name: value for name, value in options.items() if name not in common}
    return drawn(Canvas(medium, **common), draw, result, **own)


def _check_options(kind: str, options: dict[str, Any], *takers: Callable[..., Any]) -> None:
    known = [name for taker in takers for name in _keywords(taker)]
    if unknown := [name for name in options if name not in known]:
        listed = [part for name in known for part in (", ", Option(name))][1:]
        raise InputError(
            f"The {kind!r} plot has no option ", Option(unknown[0]), ". It takes ", *listed, "."
        )


def _keywords(taker: Callable[..., Any]) -> list[str]:
    parameters = inspect.signature(taker).parameters.values()
    return [option.name for option in parameters if option.kind is option.KEYWORD_ONLY]
