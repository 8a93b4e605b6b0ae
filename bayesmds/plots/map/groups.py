"""A survey's groups and waves on the map: their centres, their places, and what moved."""

from dataclasses import replace
from typing import Any

import numpy as np

from bayesmds.arrays import Floats
from bayesmds.core.record import Record
from bayesmds.errors import require_choice
from bayesmds.plots.canvas.palette import INK, MARKERS, SERIES, cycle
from bayesmds.plots.canvas.styles import Stylesheet
from bayesmds.plots.map.layers import Layer, make_layer
from bayesmds.results import movements
from bayesmds.results.regions import ellipsoids
from bayesmds.results.survey_tables import of_the_survey

#: The role of the layers that say where one group puts the things judged.
OF_GROUP = "group"
_CENTRE_MARKERS = ("D", "s", "P", "X")


def of_groups(
    fit: Record, styling: Stylesheet, shown: list[Layer], dims: list[int], by: Any, level: float
) -> tuple[list[Layer], Floats, Floats]:
    """Layers; the lines from the `shown` things to each group's place; and the clear moves.

    By default every grouping has its centres, and the first its places.
    """
    surveys = [table.sample for table in fit.data.values() if table.survey]
    names = [each.name for survey in surveys for each in survey.groupings]
    require_choice("by", by, [None, False, *names])
    spokes = moves = np.empty((0, 2, len(dims)))
    if by is False or "positions" not in of_the_survey(fit):
        return [], spokes, moves
    names, axes = names if by is None else [by], [f"dim{number + 1}" for number in dims]
    places, layers = movements.positions(fit, 0.9), []
    for number, each in enumerate(c for c in movements.centres(fit) if c.grouping.name in names):
        own = places[(places["by"] == each.grouping.name) & (places["role"] == each.role)]
        points, marker = own[axes].to_numpy(float), cycle(_CENTRE_MARKERS, number)
        layer = make_layer(styling, "centre", list(own["group"]), points, INK, marker=marker)
        regions = ellipsoids(each.steps[1:, :, 0][..., dims], level)[1]
        vectors = fit.problem.point_sets[-1].kind == "vectors"
        name = f"centre of each {each.grouping.name}"
        layers.append(replace(layer, name=name, regions=(points, regions), vectors=vectors))
    own = places[(places["by"] == names[0]) & (places["role"] == fit.problem.point_sets[0].role)]
    common = {x: p for layer in shown for x, p in zip(layer.labels, layer.points, strict=True)}
    fitted = fit.problem.coords[fit.problem.dims[fit.problem.point_sets[0].name][0]]
    if len(new := own[~own["label"].isin(fitted)].groupby("label", sort=False)[axes].mean()):
        layer = make_layer(styling, "placed", list(new.index), new.to_numpy(float), INK, marker="*")
        layers.append(replace(layer, name="new in a later wave"))
        common |= dict(zip(layer.labels, layer.points, strict=True))
    own = own[own["label"].isin(list(common))]
    for number, (group, rows) in enumerate(own.groupby("group", sort=False)):
        color = styling.color(group, cycle(SERIES[2:] + SERIES[:2], number))
        points, marker = rows[axes].to_numpy(float), cycle(MARKERS[2:], number)
        layer = make_layer(styling, OF_GROUP, list(rows["label"]), points, color, marker=marker)
        layers.append(replace(layer.unlabelled(), name=f"{names[0]} {styling.text(str(group))}"))
    starts = np.reshape([common[label] for label in own["label"]], (-1, len(dims)))
    spokes = np.stack([starts, own[axes].to_numpy(float)], axis=1)
    if len(own) and surveys[0].waves is not None and surveys[0].waves.name == names[0]:
        table, at = movements.table(fit, 0.9), own.set_index(["group", "label"])[axes]
        moved = table[
            table["clear"] & (table["by"] == names[0]) & table["label"].isin(own["label"])
        ]
        ends = (at.reindex(zip(moved[e], moved["label"], strict=True)) for e in ("first", "second"))
        moves = np.stack([each.to_numpy(float) for each in ends], axis=1) if len(moved) else moves
    return layers, spokes, moves


def as_weighted(fit: Record, layer: Layer) -> Layer:
    """A crowd that is drawn as a density, with as many points, each there by its survey weight."""
    survey = next(iter(fit.data.values())).survey
    if not (survey and survey.weighted_by and layer.dense and layer.role == "subject"):
        return layer
    ends = survey.among(tuple(layer.labels)).weights.cumsum()
    some = np.searchsorted(ends, (np.arange(len(ends)) + 0.5) / len(ends) * ends[-1])
    named = np.array(list(map(bool, layer.texts)))
    return replace(layer, points=np.where(named[:, None], layer.points, layer.points[some]))
