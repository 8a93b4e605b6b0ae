"""What each axis of a map stands for: its share of the pattern, and what lies at its ends."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats
from bayesmds.core.record import Record
from bayesmds.results import discrimination, profiles, scores
from bayesmds.results.spaces import Located, locate

_MOST_AT_AN_END = 3
# An attribute names an axis if it points within about 53° of it, and its scores follow it.
_LEAST_COSINE, _LEAST_CORRELATION = 0.6, 0.5
Ends = tuple[list[str], list[str]]


class Axis(NamedTuple):
    """The `things` judged and any `attributes`, at the low end and the high, outermost first."""

    share: float
    things: Ends
    attributes: Ends


def axes(record: Record) -> list[Axis]:
    problem = record.problem
    sets = [locate(problem, record.parameters, each) for each in problem.point_sets]
    attributes: list[Ends] = [([], [])] * record.model.dims
    if profiles.explains_map(record):
        attributes = profiles.axis_attributes(profiles.directions(record))
    elif problem.point_sets[-1].role == "attribute":
        attributes = _described(record, *sets)
    things = (at_ends(sets[0].labels, along) for along in sets[0].points.T)
    return list(map(Axis, _shares(record, sets), things, attributes))


def at_ends(labels: tuple[str, ...], along: Floats) -> Ends:
    """The first few labels from each end of an axis, of those in its outer third."""
    names, count = np.array(labels, dtype=object), np.clip(len(labels) // 3, 1, _MOST_AT_AN_END)

    def first(places: Floats) -> list[str]:
        order = np.argsort(places)[:count]
        return list(names[order[places[order] <= places.min() + np.ptp(places) / 3]])

    return first(along), first(-along)


def _shares(record: Record, sets: list[Located]) -> list[float]:
    """Of the points' variance or, with a set who judge them, of the two sets' interaction."""
    weights = record.parameters.get("weights", np.ones(record.model.dims))
    weights = weights.reshape(-1, 1, record.model.dims)
    sizes = sets[0].points.var(axis=0) * np.abs(weights).mean(axis=(0, 1))
    if len(sets) > 1 and record.problem.panel() is not None:
        sizes = np.prod([each.points.var(axis=0) for each in sets], 0) * (weights**2).mean((0, 1))
    return (sizes / (sizes.sum() or 1.0)).tolist()


def _described(record: Record, things: Located, attributes: Located) -> list[Ends]:
    """The attributes that lie toward each end, and tell the products apart in that way."""
    vectors = record.problem.point_sets[-1].kind == "vectors"
    ways = attributes.points - (0 if vectors else things.points.mean(axis=0))
    cosines = ways / np.linalg.norm(ways, axis=1, keepdims=True).clip(1e-300)
    strengths = np.where(np.abs(cosines) >= _LEAST_COSINE, ways, 0.0)
    if discrimination.has_attributes(record):
        whole = scores.table(record, 0.9).query("by == 'total'")
        means = whole.pivot(index="stimulus", columns="attribute", values="estimate")
        means = scores.direction(record) * means.reindex(things.labels, columns=attributes.labels)
        with np.errstate(all="ignore"):
            follows = [means.corrwith(pd.Series(x, means.index)) for x in things.points.T]
        told = discrimination.table(record, 0.9).query("clear").set_index("attribute")["strength"]
        fits = np.nan_to_num(np.transpose(follows))
        agreed = (fits * np.sign(strengths)) >= _LEAST_CORRELATION
        strengths = agreed * fits * told.reindex(attributes.labels).fillna(0).to_numpy()[:, None]

    def toward(along: Floats) -> list[str]:
        return [attributes.labels[k] for k in np.argsort(-along, kind="stable") if along[k] > 0]

    return [(toward(-along), toward(along)) for along in strengths.T]
