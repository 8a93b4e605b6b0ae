"""A market as plain arrays, from which a report's page works out shares and reach by itself.

The arrays hold the draws and the noise that `market` uses, so the page gets the same figures. A
large study has room for only the first few draws of each person, and those then stand for the rest.
"""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesmds.arrays import Flags, Floats, Ints, Parameters
from bayesmds.core.draws import count_draws
from bayesmds.core.parts import Newcomer
from bayesmds.core.record import Record
from bayesmds.results import market
from bayesmds.results.panel import Poll, panel_of

# How many numbers are kept. Chances, which have no noise to average out, need fewer.
_MOST_NUMBERS, _MOST_UTILITIES, _FEWEST_DRAWS = 2_000_000, 1_000_000, 3
_MOST_DIMS, _MOST_VALUES = 3, 10_000
# A new stimulus's level is smooth in its place, so a polynomial through some places gives it.
_DEGREE, _PLACES = 4, 150


@dataclass(frozen=True, eq=False)
class Levels:
    """How popular a new stimulus is at a place, under every draw and in each situation.

    It is the sum of (draws, situations, terms) `coefficients`, each times the product of
    (place − `centre`) / `unit` to its (terms, dim) `powers`.
    """

    centre: Floats
    unit: float
    powers: Ints
    coefficients: Floats


@dataclass(frozen=True, eq=False)
class Choosers:
    """The judges of a `poll`, with (draws, judges, stimuli) of `liking` for those that were judged.

    A judge takes the stimulus that is highest, in the `rule` of "ratings", which may tie, or of
    "ranks" or "picks", which is picked if above 0. By "logit" the values are utilities, and give
    each a chance.
    """

    poll: Poll
    rule: str
    liking: Floats
    offered: Flags
    newcomer: Newcomer | None
    levels: Levels | None


def choosers(record: Record, placing: bool) -> Choosers | None:
    """None if the answers are too many, or of no use here. `placing` allows for a new stimulus."""
    if not record.has_data or (panel := panel_of(record)) is None:
        return None
    logit = (poll := Poll.of(record, "Shares")).by_logit
    new = panel.newcomer if placing and record.model.dims <= _MOST_DIMS else None
    each = len(poll.judges) * (len(poll.judged.like) + (record.model.dims + 1 if new else 0))
    if each * _FEWEST_DRAWS > _MOST_NUMBERS or len(poll.judged.like) > market.MOST_STIMULI:
        return None
    if not (logit or panel.asked) or len(np.unique(panel.said())) > _MOST_VALUES:
        return None
    count = max((_MOST_UTILITIES if logit else _MOST_NUMBERS) // each, _FEWEST_DRAWS)

    def asked(draws: Parameters, judges: Ints, like: Ints, given: Parameters) -> tuple[Any, ...]:
        if logit:
            liking = panel.expected(draws, judges, like, given)
        else:
            liking = panel.liking(draws, judges, like, given, poll.noise)
        return liking, new(draws, judges, None if logit else poll.noise) if new else None

    likings, newcomers = [], []
    for liking, newcomer in poll.each(poll.judged, asked):
        likings.append(liking)
        newcomers.append(newcomer)
        if sum(map(len, likings)) >= count:
            break
    newcomer = _joined(newcomers, count) if new else None
    rule = {"choices": "logit" if logit else "ranks", "counts": "picks"}
    return Choosers(
        poll,
        rule.get(panel.outcome, "ratings"),
        np.concatenate(likings)[:count],
        poll.offered[:, panel.judged],
        newcomer,
        newcomer and _levels(record, newcomer),
    )


def _joined(parts: list[Newcomer], count: int) -> Newcomer:
    names = "rest", "gains", "points", "weights", "cuts"
    arrays = {name: np.concatenate([getattr(p, name) for p in parts])[:count] for name in names}
    return parts[0]._replace(**arrays)  # type: ignore[arg-type]


def _levels(record: Record, newcomer: Newcomer) -> Levels:
    poll, dims = Poll.of(record, "Shares"), record.model.dims
    known = record.parameters[str(poll.panel.points)]
    blends = np.random.default_rng(0).dirichlet(np.full(len(known), 2 / len(known)), _PLACES)
    places, centre, unit = np.vstack([known, blends @ known]), known.mean(0), known.std() or 1.0
    given = poll.at(places, list(range(dims)), alike=True).given
    levels = np.zeros((count_draws(poll.draws), len(places), 1))
    for name, sign in newcomer.signs.items():
        levels = levels + sign * given[name].reshape(*levels.shape[:2], -1)
    every = itertools.product(range(_DEGREE + 1), repeat=dims)
    powers = np.array([each for each in every if sum(each) <= _DEGREE])
    terms = (((places - centre) / unit)[:, None] ** powers).prod(axis=-1)
    return Levels(centre, float(unit), powers, (np.linalg.pinv(terms, 1e-6) @ levels).mT)
