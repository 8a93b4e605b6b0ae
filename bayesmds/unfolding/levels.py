"""The terms that carry the levels, so that a map need not: effects, and own terms for pairs."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bayesmds.data.survey import Grouping
from bayesmds.data.table import Data
from bayesmds.responses.base import Response
from bayesmds.unfolding.point_sources import PointSource
from bayesmds.unfolding.predictor import SIDES, Pair, Predictor, Way

# The most prior variance of a map's part where effects carry the levels.
_VARIANCE_BESIDE_EFFECTS = 0.5


def levels_alone(
    roles: Mapping[Way, str], labels: Mapping[Way, tuple[str, ...]], response: Response
) -> Predictor:
    """The model with no map: an intercept, and an effect for each label whose level can be told.

    `Unfolding` adds a map to it, and every family's map is tested against it.
    """
    ways: tuple[Way, ...] = ("column",) if response.relative else ("column", "row", "slice")
    return Predictor(
        dims=0,
        roles=roles,
        labels=labels,
        sources=dict.fromkeys(SIDES, PointSource()),
        response=response,
        weights="ones",
        threshold_by=None if response.relative else "constant",
        intercept=True,
        effects=tuple(way for way in ways if len(labels[way]) > 1),
        size_rule="mean weights",
        intermixed=False,
        most_map_variance=_VARIANCE_BESIDE_EFFECTS,
    )


def with_survey(predictor: Predictor, data: Data) -> Predictor:
    """With the terms that a table's weights, groups, waves and sessions call for."""
    if "stimulus" not in data.labels or (data.survey is None and "session" not in data.labels):
        return predictor
    relative = predictor.response.relative
    if "session" in data.labels and not relative:
        ways: tuple[Way, ...] = (*SIDES, "slice")
        predictor = replace(predictor, repeated=tuple(w for w in ways if predictor.size(w) > 1))
    if predictor.roles["row"] != "subject":
        return predictor
    groups, sample = {}, data.sample
    for number, each in enumerate(sample.groupings):
        # Those who are in no group are one more.
        texts = np.where(each.codes < 0, "(none)", each.texts)
        whole = Grouping.of(each.name, texts, (*each.labels, "(none)"), each.waves)
        if len(whole.labels) > 1:
            groups["wave" if each.waves else f"group{number + (sample.waves is None)}"] = whole
    # Groups differ on the map, and their own levels could stand in for it. But what a group would
    # choose is known only from the model, where there are lists or there is no map.
    levelled = tuple(dim for dim in groups if dim == "wave" or relative or not predictor.dims)
    return replace(predictor, groups=groups, levelled=levelled, emphasis=sample.emphasis)


def repeated_pairs(data: Data, predictor: Predictor) -> tuple[Pair, ...]:
    """The pairs of ways whose pairs of labels are seen more than once, the mapped pair last."""
    found = []
    pairs: tuple[Pair, ...] = (("row", "slice"), ("column", "slice"), SIDES)
    if predictor.size("slice") == 1:
        pairs = (SIDES,) if data.labels.keys() & {"task", "session"} else ()
    # In cells, what the sessions share has its own term, so they are no repeats here.
    sessions = 1 if predictor.response.relative else len(data.labels.get("session", ("",)))
    count = len(data) / sessions
    for first, second in pairs:
        if predictor.response.relative and "column" not in (first, second):
            continue
        a, b = (data.codes[predictor.roles[way]].astype(np.int64) for way in (first, second))
        seen = len(np.unique(a * predictor.size(second) + b))
        # A term is stored for every pair, so a table that is nearly all gaps goes without.
        if 1.25 * seen <= count >= predictor.size(first) * predictor.size(second) / 4:
            found.append((first, second))
    return tuple(found)


def identified(predictor: Predictor) -> int:
    """The identified parameters of a table with no gaps."""
    dims, own, size = predictor.dims, predictor.own_pairs, predictor.size
    count = bool(predictor.threshold_by) + predictor.response_parameters
    count += sum(int(np.prod([size(way) - 1 for way in t.ways])) for t in predictor.levels)
    if not dims or (SIDES in own and not predictor.weighted):
        return count
    sets = [way for way in SIDES[predictor.pairing == "one" :] if predictor.sources[way].free]
    count += dims * sum(map(size, sets))
    # Squared distances differ from scalar products only by terms that others may absorb.
    if predictor.weighted:
        absorbed = sum("slice" in pair for pair in own) + predictor.response.relative
        shifts = absorbed if predictor.vector else 1 + (absorbed == 2 and not predictor.rooted)
        sizes = 2 if predictor.vector or (shifts == 2 and len(sets) == 2) else 1
        lost = min(shifts, len(sets)) + sizes - predictor.external
        lost += SIDES in own and not predictor.rooted
        return count + dims * (size("slice") - lost)
    if predictor.external:
        return count - dims * (not predictor.rooted)
    if predictor.rooted or len(sets) == 1:
        return count - dims * (dims + 1) // 2
    return count - dims * (dims + 2)
