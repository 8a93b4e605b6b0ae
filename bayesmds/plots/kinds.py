"""Every plot of a fit, by name."""

import inspect
from collections.abc import Callable
from os import PathLike
from typing import Any

from bayesmds.core.record import Record
from bayesmds.errors import InputError, require_choice
from bayesmds.findings.phrases import name_some
from bayesmds.plots import agreement, market
from bayesmds.plots.canvas.axes import Canvas, Medium, drawn, save
from bayesmds.plots.effects import draw_effects
from bayesmds.plots.map.map3d import plot_map3d
from bayesmds.plots.map.scene import map_scene
from bayesmds.plots.maps import draw_map
from bayesmds.plots.paths import draw_paths
from bayesmds.plots.profile import draw_profile
from bayesmds.plots.prospects import draw_prospects
from bayesmds.plots.stress import draw_scree
from bayesmds.plots.surface import draw_surface
from bayesmds.plots.weights import draw_weights

DRAWERS: dict[str, Callable[..., None]] = {
    "map": draw_map,
    "effects": draw_effects,
    "profile": draw_profile,
    "paths": draw_paths,
    "weights": draw_weights,
    "surface": draw_surface,
    "fit": agreement.draw_fit,
    "calibration": agreement.draw_calibration,
    "shepard": agreement.draw_shepard,
    "misfit": agreement.draw_misfit,
    "scree": draw_scree,
    "segments": market.draw_segments,
    "liking": market.draw_liking,
    "prospects": draw_prospects,
    "shares": market.draw_shares,
}


def plot(fit: Record, kind: str = "map", **options: Any) -> Any:
    """Draw one view of a fit, and return its Matplotlib axes, or for ``"3d"`` a Plotly figure.

    Parameters
    ----------
    kind
        ``"map"``, ``"effects"``, ``"profile"``, ``"paths"``, ``"weights"``, ``"surface"``,
        ``"fit"``, ``"calibration"``, ``"shepard"``, ``"misfit"``, ``"scree"``, ``"segments"``,
        ``"liking"``, ``"prospects"``, ``"shares"`` or ``"3d"``.
    ax, size
        The axes to draw on, or the width and height in inches of a new figure.
    labels, colors
        Words and colours by label, by role, or by a pair of role and label. On a map,
        ``labels=True`` labels every point and ``labels=False`` none.
    title
        A heading.
    dims
        The dimensions shown, numbered from 1.
    slice
        On a map, the slice, situation or subject whose own space is shown.
    show
        On a map, the roles or labels to draw.
    labelled
        On a map, the roles or labels whose points are named.
    attributes
        On a map with a profile, the arrows: names, a number of the best, True or False.
    density
        On a map, whether people are drawn as a density, as they are from 1,000.
    groups
        On a map, a group for each label; groups get colours and legend entries.
    regions, level
        On a map, the roles or labels that get credible regions (True for all, False for none),
        and the probability that each holds.
    contours
        On a map of 0/1 data, the rows or subjects (True for all) that get the line inside which a
        1 is likelier than a 0.
    spread
        On a map, how many of PROSCAL's standard deviations to outline; False for none.
    join
        On a map, whether to join each label's row and column points. Unless it is given,
        symmetric data get one point a label.
    placed
        On a map, further points from `Fit.place`.
    classic
        For prospects, a form of the classic external map to draw instead.
    crop
        On a map, whether points that ran far off are drawn at the edge of the frame.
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


def _drawn(medium: Medium, fit: Record, kind: str, options: dict[str, Any]) -> Any:
    _check_options(kind, options, Canvas, DRAWERS[kind], *[map_scene] * (kind == "map"))
    common = {name: options[name] for name in _keywords(Canvas) if name in options}
    own = {name: value for name, value in options.items() if name not in common}
    return drawn(Canvas(medium, **common), DRAWERS[kind], fit, **own)


def _check_options(kind: str, options: dict[str, Any], *takers: Callable[..., Any]) -> None:
    known = [name for taker in takers for name in _keywords(taker)]
    if unknown := [name for name in options if name not in known]:
        raise InputError(
            f"The {kind!r} plot has no option {name_some(unknown)}. It takes {', '.join(known)}."
        )


def _keywords(taker: Callable[..., Any]) -> list[str]:
    parameters = inspect.signature(taker).parameters.values()
    return [option.name for option in parameters if option.kind is option.KEYWORD_ONLY]
