"""What a stimulus would get at another place. It is put there just as it is for its share."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats
from bayesmds.core.draws import as_draws, count_draws, one_draw, pieces, require_level
from bayesmds.core.record import Record
from bayesmds.findings import Finding
from bayesmds.results import frames
from bayesmds.results.cautions import about_what_if, outside
from bayesmds.results.panel import Poll, positions
from bayesmds.results.spaces import locate

_MOST_DRAWS, _MOST_JUDGES = 1000, 2000


def table(record: Record, source: Any, level: float) -> tuple[pd.DataFrame, list[Finding]]:
    """See `Fit.what_if`. Any warnings come second."""
    require_level(level)
    record.require_predictor("A what-if")
    record.require_map("A what-if")
    problem = record.problem
    points = frames.read_points(problem, source)
    if (panel := problem.panel()) is not None:
        poll = Poll.under(record, panel)
        count = count_draws(poll.draws)
        some = one_draw(poll.draws, np.linspace(0, count - 1, min(count, _MOST_DRAWS)).astype(int))
        found = _by_situation(record, replace(poll, draws=some), points, level)
    else:
        asked = problem.shares(record.parameters, record.draws, level, points)
        shares, _ = record.offered(asked, "a what-if")
        total = shares.tail(shares["object"].nunique()).drop(columns="segment")
        found = total.rename(columns={"object": "label"}).reset_index(drop=True)
    return found, about_what_if(record, points)


def appeal_at(record: Record, places: Floats, dims: list[int]) -> Floats:
    """The mean judgment of a new thing at (..., len(dims)) places, under the estimates.

    The other dimensions are held at their median. It is NaN outside the region that the things
    judged cover.
    """
    record.require_predictor("The surface")
    record.require_map("A surface")
    problem, parameters = record.problem, record.parameters
    judged = locate(problem, parameters, problem.point_sets[0]).points
    points = np.tile(np.median(judged, axis=0), (places[..., 0].size, 1))
    points[:, dims] = places.reshape(-1, len(dims))
    inside, appeal = ~outside(points[:, dims], judged[:, dims]), np.full(len(points), np.nan)
    if (panel := problem.panel()) is not None:
        poll = replace(Poll.under(record, panel), draws=as_draws(parameters), rng=None)
        poll = poll.thinned(1, _MOST_JUDGES)
        every = list(range(points.shape[1]))
        for some in pieces(len(points), len(poll.judges) * len(every)):
            at = np.arange(len(points))[some][inside[some]]
            appeal[at] = poll.means(poll.at(points[at], every), said=False)[0, 0]
    else:
        appeal[inside] = record.offered(problem.appeal(parameters, points[inside]), "a surface")
    return appeal.reshape(places.shape[:-1])


def _by_situation(record: Record, poll: Poll, points: pd.DataFrame, level: float) -> pd.DataFrame:
    """Each label's mean fitted value in each situation, where it is now and where it is put."""
    panel, (_, situation, stimulus) = poll.panel, poll.panel.roles
    moved = [label for label in points.index if label in panel.labels]
    met, groups = np.unique(panel.situations), poll.split(panel.situations)
    labels, offer = poll.placed(moved, points)
    both = poll.means(offer + poll.placed(moved, points[:0])[1], groups, said=False).mT
    after = both[:, : len(labels)]
    before = np.full(after.shape, np.nan)
    before[:, : len(moved)] = both[:, len(labels) :]
    before, after = (each[:, positions(labels, points.index)] for each in (before, after))
    summary = partial(poll.summary, level=level, sizes=poll.sizes(groups))
    columns = {"baseline": before[0].ravel(), **summary("fitted", after)}
    columns |= summary("change", after - before, prefix="change_")
    names = np.array(record.problem.coords[situation], dtype=object)[met]
    index = pd.MultiIndex.from_product([points.index, names], names=[stimulus, situation])
    first = ["baseline", "fitted", "change"]
    found = pd.DataFrame(columns, index, list(dict.fromkeys([*first, *columns]))).reset_index()
    [judgments] = record.data.values()
    return found if situation in judgments.labels else found.drop(columns=situation)
