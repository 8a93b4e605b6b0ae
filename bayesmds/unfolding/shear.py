"""Coordinates in which each additive term stands for a mean of the closeness.

A product near the middle of a map and one with a high effect look alike, so the two lie on a ridge.
The data fix their sum, the product's mean over people. Moving in that mean, and not in the effect,
takes the ridge out and leaves the posterior as it is. Own terms stand in for effects, and for the
map, in the same way. Where a term's prior is tighter than its data the ridge runs the other way, so
each term is sheared only by the share of its precision that the data give.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from bayesmds.arrays import Ints, Tensor
from bayesmds.engine.stack import known, pt
from bayesmds.unfolding.closeness import closeness
from bayesmds.unfolding.point_sources import combine
from bayesmds.unfolding.predictor import SIDES, SOFTENING, Predictor, Way, opposite
from bayesmds.unfolding.table import ThreeWayTable, crossed

# A point's mean distance from a normal cloud is about the root of its squared distance from the
# centre plus this share of the cloud's variance. It need only be near: any shear is valid.
_OF_VARIANCE = 0.6


def shears(table: ThreeWayTable, model: Any) -> dict[str, Tensor]:
    """For the free variables of a model with an intercept. See `engine.density.Shears`."""
    predictor, units, cells = table.predictor, table.standard_units, table.cells_at(table.scored)
    unit, sign = known(1 / units.spread), known(predictor.direction)

    def scale(name: str) -> Tensor:
        return model[f"{name}_scale" if f"{name}_scale" in model else f"{name}_prior_sd"]

    def share(name: str, judgments: Ints | float) -> Tensor:
        ratio = known(judgments) * scale(name) ** 2
        return ratio / (1 + ratio)

    found: dict[str, Tensor] = {}
    if "centre" in model and predictor.roles["row"] == "subject" and not predictor.vector:
        # The origin is the stimuli's centroid, so one of them can move only if all the people do.
        everyone = known(np.ones((predictor.size("row"), 1)))
        found[f"{predictor.points('row')}_standard"] = everyone * model["centre"]
    means = {way: sign * _mean_of_map(predictor, model, way) for way in SIDES if predictor.dims}
    whole = [means["column"].mean()] if means else []
    for name, ways, _ in predictor.own_terms:
        if ways[-1] in predictor.groups:
            continue
        if ways == SIDES and predictor.dims:
            each = len(table.scored) / np.prod(predictor.shape(name))
            pull = share(name, each) * sign * unit / scale(name)
            found[f"{name}_standard"] = -pull * _pattern_of_map(predictor, model)
        for way in ways:
            means[way] = means.get(way, 0) + _mean(predictor, model[name], ways, but=way)
        whole.append(_mean(predictor, model[name], ways))
    for way in (way for way in predictor.effects if way in means):
        name, counts = predictor.effect(way), np.bincount(cells[way], minlength=predictor.size(way))
        shift = share(name, counts) * unit * (_mean(predictor, means[way], [way]) - means[way])
        if way == "column" and (informed := predictor.informed):
            basis = np.eye(len(counts))[:, informed.judged] @ informed.shrinkage.basis
            found[f"{name}_standard"] = combine(known(basis.T), shift[:, None])[:, 0]
        else:
            found[f"{name}_deviation"] = shift - _mean(predictor, shift, [way])
    if predictor.threshold_by and whole:
        found[f"{predictor.threshold}_level"] = known(-1 / units.offset) * sum(whole)
    return found


def _mean(predictor: Predictor, values: Tensor, ways: Any, but: Any = None) -> Tensor:
    """Over the leading axes, which are of these ways, `but` one. People count by their weights."""
    for axis, way in reversed(list(enumerate(ways))):
        if way == "row" != but and predictor.emphasis is not None:
            order = [0 if each == axis else "x" for each in range(values.ndim)]
            values = (values * known(predictor.shares(way)).dimshuffle(order)).sum(axis=axis)
        elif way != but:
            values = values.mean(axis=axis)
    return values


def _pattern_of_map(predictor: Predictor, model: Any) -> Tensor:
    """(rows, columns): the map's part of the closeness, less the means of its rows and columns."""
    bare = replace(predictor.pattern_alone, weights="ones")
    rows, columns = map(predictor.size, SIDES)
    every = crossed(np.arange(rows), np.zeros(rows, int), columns)
    part = closeness(bare, model, {way: known(at, int) for way, at in every.items()}, pt, known)
    part = part.reshape((known(rows, int), known(columns, int)))
    part -= _mean(predictor, part, ["row"])
    return part - part.mean(axis=1)[:, None]


def _mean_of_map(predictor: Predictor, model: Any, way: Way) -> Tensor:
    """For each label of a side, about the mean of the map's part over the other side."""
    points, others = (model[predictor.points(each)] for each in (way, opposite(way)))
    middle = _mean(predictor, others, [opposite(way)])
    if predictor.vector:
        return (points * middle).sum(axis=1)
    squares = ((points - middle) ** 2).sum(axis=1)
    variance = _mean(predictor, ((others - middle) ** 2).sum(axis=1), [opposite(way)])
    if predictor.rooted:
        return -pt.sqrt(squares + _OF_VARIANCE * variance + model[SOFTENING] ** 2)
    return -(squares + variance)
