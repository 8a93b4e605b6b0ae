"""A target, and the estimates turned and scaled to it."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats
from bayesmds.core.record import Record
from bayesmds.errors import InputError, require_choice
from bayesmds.findings import Option
from bayesmds.plots.canvas.axes import Canvas
from bayesmds.plots.canvas.palette import BLUE, MARKERS, MUTED, VERMILION
from bayesmds.plots.map.frame import frame_of
from bayesmds.plots.map.layers import Layer, make_layer
from bayesmds.plots.map.scene import Scene, choose_dims
from bayesmds.plots.maps import draw_scene
from bayesmds.results.support import marked_title

_TITLES = {
    None: "The estimates, turned and scaled to the target",
    "estimate": "The estimates, turned and scaled",
    "target": "The target",
}


def draw_target(canvas: Canvas, fit: Record, *, dims: Any = None, show: Any = None) -> None:
    """Draw both on one plane or, in the same frame, `show` the "target" or the "estimate" alone."""
    if (make := fit.problem.own_tables(fit).get("transformed")) is None:
        raise InputError("This plot needs a fit of Proscal with a ", Option("target"), ".")
    show = show[0] if isinstance(show, list) and len(show) == 1 else show
    require_choice("show", show, _TITLES)
    table = make()
    chosen = choose_dims(dims, table.filter(regex="^dim").shape[1])
    aims = table.filter(regex="^(role|label|target_)").dropna()
    aims = aims.rename(columns=lambda name: name.removeprefix("target_"))
    found, wanted = (_layers(canvas, each, chosen) for each in (table, aims))
    axes = [canvas.styling.axis(d) for d in chosen]
    scene = Scene([*found, *wanted], axes, diamonds=fit.problem.display.cityblock)
    frame = frame_of(scene)
    if show is None:
        color = canvas.styling.color("target", MUTED)
        grey = [
            replace(each.recoloured(canvas.styling, color), name="target", marker="X")
            for each in wanted
        ]
        if len(chosen) > 1:
            # Two sets of ellipses would hide each other.
            grey = [replace(each.unlabelled(), spread=None) for each in grey]
        names = [f"dim{d + 1}" for d in chosen]
        joins = np.stack([table.loc[aims.index, names], aims[names]], axis=1)
        scene = replace(scene, layers=[*found, *grey], joins=joins)
    else:
        scene = replace(scene, layers=found if show == "estimate" else wanted)
    if show != "target":
        canvas.title = marked_title(fit, canvas.title or None, _TITLES[show])
    canvas.title = canvas.title or _TITLES[show]
    draw_scene(canvas, scene, frame)


def _layers(canvas: Canvas, table: pd.DataFrame, dims: list[int]) -> list[Layer]:
    layers = []
    for k, (role, rows) in enumerate(table.groupby("role", sort=False)):
        points, labels = rows[[f"dim{d + 1}" for d in dims]].to_numpy(), list(rows["label"])
        layer = make_layer(
            canvas.styling, str(role), labels, points, (BLUE, VERMILION)[k], marker=MARKERS[k]
        )
        if "var1" in rows:
            spread = np.sqrt(rows[[f"var{d + 1}" for d in dims]].to_numpy())
            key, tilt = "±1 SD of perception", _correlations(rows, dims, spread)
            layer = replace(layer, spread=spread, spread_key=key, spread_correlation=tilt)
        layers.append(replace(layer, leading=True))
    return layers


def _correlations(rows: pd.DataFrame, dims: list[int], spread: Floats) -> Floats | None:
    if (name := f"cov{min(dims) + 1}_{max(dims) + 1}") not in rows:
        return None
    return (rows[name].to_numpy() / np.maximum(spread.prod(axis=1), 1e-300)).clip(-1, 1)
