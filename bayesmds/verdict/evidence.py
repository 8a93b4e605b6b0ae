"""What each person says of a map's pattern, as a table that averages to nothing if there is none.

For descriptions and similarities that is the person's own table. For tastes it is the products of
their differences between two things and between two *other* things. Where tastes for different
things are independent, those have a mean of 0 whatever the variances, the tails, or the levels.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse, special

from bayesmds.arrays import Floats, Ints
from bayesmds.core.draws import pieces
from bayesmds.data.answers import Answers, means_by

#: With fewer people, their mean table is tested as a single one.
FEWEST_PEOPLE = 8
# Beyond these, people are summed in groups, and a sample of the things stands for all.
_MOST_GROUPS, _MOST_THINGS, _MOST_OF_TABLE, _MOST_CELLS = 200, 60, 120, 8e6
# Differences are cut at so many SDs, so that a few wild answers do not drown the rest.
_WILD = 2.5
# The variance of slopes whose mean is 1, if a tenth of the people are mirrors of the rest.
_MIRRORS = 0.6


class Habit(NamedTuple):
    """A pattern that arises with no map, in any amount from `least` to `most`."""

    table: Floats
    least: float
    most: float


@dataclass(frozen=True, eq=False)
class Evidence:
    """(groups of people, rows, columns) of `sums`, and the `counts` behind them.

    A `symmetric` table has no diagonal, and only its positive components are a pattern. One of
    `products` has the skew of a covariance. `noise` is the size of a component that is as large as
    one cell's own variation. `liking` is the things' overall order, as a unit vector.
    """

    sums: Floats
    counts: Floats
    symmetric: bool
    products: bool = False
    noise: float = 0.0
    habits: dict[str, Habit] = field(default_factory=dict)
    liking: Floats = field(default_factory=lambda: np.zeros(0))

    @property
    def mean(self) -> Floats:
        return _ratio(self.sums.sum(axis=0), self.counts.sum(axis=0))


def evidence_of(answers: Answers) -> Evidence | None:
    """None if nobody judged the four things that a pattern of tastes needs."""
    rng = np.random.default_rng(0)
    if answers.kind != "tastes":
        return _of_table(answers, rng)
    if answers.count < FEWEST_PEOPLE:
        return None
    answers, things = _with_some(answers, rng)
    persons = rng.permutation(answers.count)[np.unique(answers.persons, return_inverse=True)[1]]
    some = persons < max(_MOST_CELLS / len(things) ** 2 / _lists_each(answers), _MOST_GROUPS)
    return _of_tastes(answers.select(some), persons[some], len(things))


def _of_table(answers: Answers, rng: np.random.Generator) -> Evidence:
    rows, columns, values = answers.items, answers.others, answers.values
    persons, paired = np.unique(answers.clusters, return_inverse=True)[1], answers.kind == "pairs"
    weights = answers.weights
    order = rng.permutation(max(rows.max(), columns.max()) + 1)
    if paired:
        rows, columns = np.append(rows, columns), np.append(columns, rows)
        values, persons, weights = np.tile(values, 2), np.tile(persons, 2), np.tile(weights, 2)
    rows, columns = (np.unique(order[each], return_inverse=True)[1] for each in (rows, columns))
    kept = np.maximum(rows, columns) < _MOST_OF_TABLE
    rows, columns, values, persons = rows[kept], columns[kept], values[kept], persons[kept]
    weights, several = weights[kept], answers.count >= FEWEST_PEOPLE
    groups = persons % _MOST_GROUPS if several else 0 * persons
    shape = groups.max() + 1, rows.max() + 1, columns.max() + 1
    places, size = np.ravel_multi_index((groups, rows, columns), shape), int(np.prod(shape))
    totals: Floats = np.array([np.bincount(places, weights * x, size) for x in (values, 1.0)])
    sums, counts = totals.reshape(2, *shape)
    mean = sums.sum(axis=0) / np.where(counts.any(axis=0), counts.sum(axis=0), np.nan)
    noise = float((values - mean[rows, columns]).std()) * several
    habits = {} if paired else {"curve": Habit(_curve(mean, answers.form == "rates"), 0.0, 1.5)}
    return Evidence(sums, counts, paired, False, noise, habits)


def _curve(mean: Floats, rates: bool) -> Floats:
    """What a table gains when its rows' and columns' levels add up on a scale that has ends."""
    known = ~np.isnan(mean)
    low, high = (0, 1) if rates else (np.nanmin(mean), np.nanmax(mean))
    margin = 0.0 if rates else 0.02
    shares = margin + (1 - 2 * margin) * np.nan_to_num(mean - low) / max(high - low, 1e-300)
    logits = np.zeros(mean.shape)
    for axis in (0, 1) * 12:
        chances = special.expit(logits)
        gaps, slopes = (shares - chances) * known, chances * (1 - chances) * known
        step = gaps.sum(axis, keepdims=True) / (slopes.sum(axis, keepdims=True) + 1e-3)
        logits = logits + step.clip(-1, 1)
    return (high - low) * special.expit(logits)


def _with_some(answers: Answers, rng: np.random.Generator) -> tuple[Answers, Ints]:
    """With the things numbered anew and, of very many, only those most often judged."""
    counts = np.bincount(answers.items)
    most = np.lexsort([rng.random(len(counts)), -counts])[:_MOST_THINGS]
    answers = answers.select(np.isin(answers.items, most))
    things, items = np.unique(answers.items, return_inverse=True)
    return Answers(**{**vars(answers), "items": items}), things


def _lists_each(answers: Answers) -> float:
    return len(np.unique(answers.lists)) / answers.count


def differences(answers: Answers, persons: Ints, size: int) -> tuple[Floats, Floats, Floats]:
    """(people, things, things): by how much more than is usual each prefers one thing to another.

    Then whether they compared the two, and (things, things) the usual difference.
    """
    first, lists = np.unique(answers.lists, return_index=True, return_inverse=True)[1:]
    values = means_by(answers.values, (lists, answers.items), (len(first), size))
    gaps: Floats = (values[:, :, None] - values[:, None]).reshape(len(first), -1)
    gaps[:, :: size + 1] = np.nan
    seen = (~np.isnan(gaps)).astype(float)
    gaps = np.nan_to_num(np.sign(gaps) if answers.form == "orders" else gaps, copy=False)

    def by(keys: Ints, array: Floats) -> Floats:
        return sparse.csr_array((weights, (keys, range(len(keys))))) @ array

    weights, situations = answers.weights[first], answers.others[first]
    if answers.survey and (waves := answers.survey.waves):
        # A change between waves is no difference between people.
        situations = situations * len(waves.labels) + waves.codes[answers.persons[first]]
    usual = _ratio(weights @ gaps, weights @ seen)
    gaps -= seen * _ratio(by(situations, gaps), by(situations, seen))[situations]
    times = by(persons[first], seen).reshape(-1, size, size)
    gaps = _ratio(by(persons[first], gaps).reshape(times.shape), times)
    return gaps, (times > 0).astype(float), usual.reshape(size, size)


def _of_tastes(answers: Answers, persons: Ints, size: int) -> Evidence | None:
    gaps, seen, usual = differences(answers, persons, size)
    squares, most = (gaps**2).sum(axis=0), 1.0
    counted, clusters = np.zeros((len(gaps), 1, 1)), np.zeros(len(gaps), dtype=int)
    counted[persons, 0, 0], clusters[persons] = answers.weights, answers.clusters
    clusters = pd.factorize(clusters)[0]
    if answers.form == "numbers":
        most = min(_uneven_use(gaps, seen, usual), most)
        limit = _WILD * np.sqrt(_ratio(squares, seen.sum(axis=0)))
        gaps = gaps.clip(-limit, limit)
        gaps -= seen * _ratio((counted * gaps).sum(axis=0), (counted * seen).sum(axis=0))
    groups = min(clusters.max() + 1, _MOST_GROUPS)
    sums, counts, liking = np.zeros((3, groups, size, size))
    # In a full table the four-fold products of this many things add up to one covariance.
    judged = seen.any(axis=1).sum(axis=1)
    weights = counted / np.maximum((judged - 1) * (judged - 2), 1)[:, None, None]
    for cut in pieces(len(gaps), 8 * size**2):
        own, weight = clusters[cut] % groups, weights[cut]
        np.add.at(sums, own, weight * _fourfold(gaps[cut], -1))
        np.add.at(counts, own, weight * _fourfold(seen[cut], 1))
        np.add.at(liking, own, weight * _fourfold(seen[cut] * usual, -1))
    if counts.any(axis=(1, 2)).sum() < FEWEST_PEOPLE:
        return None
    counts *= (size - 1) / (size - 3)
    # People who use more of the scale, or less, or use it backwards, differ along overall liking.
    habits = {"liking": Habit(_ratio(liking.sum(axis=0), counts.sum(axis=0)), -1.0, most)}
    if answers.form != "orders":
        habits["levels"] = Habit(_of_levels(answers, size), 0.0, 1.5)
    noise, order = float(squares.sum() / seen.sum() / 2), usual.sum(axis=1)
    return Evidence(sums, counts, True, True, noise, habits, order / (np.linalg.norm(order) or 1))


def _fourfold(gaps: Floats, mirror: int) -> Floats:
    """For each j and l, the sum of gaps[j, k] × gaps[l, m] over k and m, all four different."""
    totals = gaps.sum(axis=-1)
    found = (totals[:, :, None] - gaps) * (totals[:, None] - mirror * gaps)
    return (found - gaps @ gaps.swapaxes(1, 2)) * (1 - np.eye(gaps.shape[-1]))


def _uneven_use(gaps: Floats, seen: Floats, usual: Floats) -> float:
    """The most that people's slopes on overall liking would vary by their use of the scale alone.

    Whoever stretches the scale, or answers at random, scatters unusually about their slope too.
    Whoever reverses it does not, but is flagged unless overall liking is faint.
    """
    pairs, along = seen.sum(axis=(1, 2)), np.einsum("pjk,jk->p", seen, usual**2)
    if (kept := (pairs > 2) & (along > 0)).sum() < FEWEST_PEOPLE:
        return 1.0
    pairs, along, gaps = pairs[kept], along[kept], gaps[kept]
    slopes = np.einsum("pjk,jk->p", gaps, usual) / along
    left = ((gaps**2).sum(axis=(1, 2)) - slopes**2 * along).clip(1e-12)
    scatter = np.sqrt(left / pairs)
    products = (slopes - slopes.mean()) * (scatter / scatter.mean() - 1)
    # How many errors a usual person's slope lies from 0, and so how often its mirror goes unseen.
    plain = np.sqrt(along.mean() / left.mean() * max(np.sqrt(pairs).mean() - 1.5, 1))
    unseen = special.ndtr(2 / plain - plain)
    return float(
        2 * abs(products.mean()) + products.std() / len(products) ** 0.5 + _MIRRORS * unseen
    )


def _of_levels(answers: Answers, size: int) -> Floats:
    """The pattern from generosity alone, which counts for less near the ends of a scale."""
    persons = np.unique(answers.persons, return_inverse=True)[1]
    table = means_by(answers.values, (persons, answers.items), (persons.max() + 1, size))
    known = ~np.isnan(table)
    ends = np.isin(answers.values, [answers.values.min(), answers.values.max()]).astype(float)
    table = np.nan_to_num(table - np.nanmean(table, axis=0))
    rest = _ratio(table.sum(axis=1, keepdims=True) - table, known.sum(axis=1, keepdims=True) - 1)
    shared = (table * rest).sum(axis=0) / known.sum(axis=0)
    if (usual := shared.mean()) <= 0:
        return np.zeros((size, size))
    # A tick is always at an end, so there only the answers' own links can tell how much less.
    loadings = ((shared / usual - 1) * (size - 1) / (size - 2)).clip(-1, 1)
    if answers.form == "numbers" and ends.mean() < 1:
        loadings = (1 - means_by(ends, (answers.items,), (size,))) / (1 - ends.mean()) - 1
    return usual * np.outer(loadings, loadings)


def _ratio(sums: Floats, counts: Floats) -> Floats:
    return sums / np.where(counts > 0, counts, 1)
