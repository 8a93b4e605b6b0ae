"""Averages over people who are a sample of a market, by the Bayesian bootstrap (Rubin, 1981).

An average is an array whose first row is the estimate, and whose other rows, if any, are draws of
the market's value. So sums and differences of averages are averages too.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from bayesmds.arrays import Floats, Ints
from bayesmds.core.draws import pieces
from bayesmds.data.survey import Survey, effective_size
from bayesmds.results import comparisons

TOTAL = "total", "total"
_WORK, _FEWEST_DRAWS, _MOST_DRAWS, _MOST_QUOTED = 1e7, 200, 2000, 20_000


class Group(NamedTuple):
    """Some rows: whose each is, how many people it counts as, and its chance of belonging."""

    rows: Ints
    persons: Ints
    weights: Floats
    chances: Floats

    @property
    def size(self) -> Floats:
        return self.weights @ self.chances


def group(
    subjects: Ints,
    rows: Ints | None = None,
    chances: Floats | None = None,
    survey: Survey | None = None,
) -> Group:
    """All rows or some, with any chances for those. A subject's rows count as one together.

    With a `survey` the weights add up to the group's effective size.
    """
    rows = np.arange(len(subjects)) if rows is None else rows
    own = subjects[rows]
    chances, weights = np.ones(len(rows)) if chances is None else chances, 1 / np.bincount(own)[own]
    if survey is not None and len(rows):
        weights, own = weights * survey.weights[own], survey.persons[own]
        weights *= effective_size(weights, own) / weights.sum()
    return Group(rows, own, weights, chances)


def by_group(subjects: Ints, survey: Survey | None) -> dict[tuple[str, str], Group]:
    """Everyone, and then each wave and group, under the name of its column and its label."""
    found = {TOTAL: group(subjects, survey=survey)}
    for each in survey.groupings if survey else ():
        for code, label in enumerate(each.labels):
            rows = np.flatnonzero(each.codes[subjects] == code)
            found[each.name, label] = group(subjects, rows, survey=survey)
    return found


def split(subjects: Ints, codes: Ints, survey: Survey | None = None) -> list[Group]:
    """A group for each code that occurs, from the lowest."""
    order = np.argsort(codes, kind="stable")
    starts = np.flatnonzero(np.diff(codes[order])) + 1
    return [group(subjects, rows, survey=survey) for rows in np.split(order, starts)]


def average(
    parts: Iterable[Floats],
    draws: int,
    groups: Sequence[Group],
    rng: np.random.Generator | None,
    proportions: bool = False,
    quoted: bool = False,
) -> Floats:
    """(1 + draws, groups, things), from so many draws in parts of (draws, rows, things).

    With `rng` each draw is weighted afresh, several times. Without, its plain average is kept.
    Figures whose limits are `quoted` to a tenth of a point are weighted more times.
    """
    rows = max(each.rows.max() for each in groups) + 1
    times = math.ceil(resamples(rows, quoted) / draws)
    plain, resampled = [], []
    for values in parts:
        own = [values[:, each.rows] for each in groups]
        shares = (_shares(each.weights * each.chances) for each in groups)
        plain.append(np.stack([w @ v for w, v in zip(shares, own, strict=True)], axis=1))
        for some in pieces(times, len(values) * rows) if rng else ():
            assert rng is not None
            resampled.append(_resampled(own, groups, some.stop - some.start, rng, proportions))
    return np.concatenate(
        [np.concatenate(plain).mean(axis=0, keepdims=True), *(resampled or plain)]
    )


def resamples(rows: int, quoted: bool) -> float:
    """How many times in all so many rows are weighted afresh."""
    return min(max(_WORK / rows, _FEWEST_DRAWS), _MOST_QUOTED if quoted else _MOST_DRAWS)


def columns(
    name: str, found: Floats, level: float | None, prefix: str = "", sizes: Floats | None = None
) -> dict[str, Floats]:
    """An average's estimate and, at a `level`, its limits. With `sizes` they are Student's."""
    estimate = found[0].ravel()
    if level is None:
        return {name: estimate}
    if sizes is None:
        # These quantiles hold a further draw as often as they claim to, however few the draws are.
        ends = np.quantile(found[1:], [(1 - level) / 2, (1 + level) / 2], axis=0, method="weibull")
    else:
        reach = comparisons.reach(found[1:].var(axis=0), sizes, level)
        ends = np.array([found[0] - reach, found[0] + reach])
    lower, upper = np.minimum(ends[0].ravel(), estimate), np.maximum(ends[1].ravel(), estimate)
    return {name: estimate, f"{prefix}lower": lower, f"{prefix}upper": upper}


def _shares(weights: Floats) -> Floats:
    return weights / max(weights.sum(), math.ulp(1))


def _resampled(
    values: list[Floats],
    groups: Sequence[Group],
    times: int,
    rng: np.random.Generator,
    proportions: bool,
) -> Floats:
    shape = len(values[0]), times, max(each.persons.max() for each in groups) + 1
    fresh, found = rng.standard_exponential(shape), []
    luck = rng.random(shape) if any((each.chances < 1).any() for each in groups) else None
    # Jeffreys' half a person at 0 and at 1: what nobody in a sample chose may still have takers.
    no, yes = proportions * rng.standard_gamma(0.5, (2, *shape[:2], 1))
    for own, each in zip(values, groups, strict=True):
        weights = fresh[..., each.persons] * each.weights
        if luck is not None:
            # The small share of their chances stands in where a draw leaves a group empty.
            weights *= (luck[..., each.persons] < each.chances) + 1e-9 * each.chances
        total = weights.sum(axis=-1, keepdims=True) + no + yes
        found.append((weights @ own + yes) / total.clip(min=1e-300))
    return np.stack(found, axis=2).reshape(shape[0] * times, len(groups), -1)
