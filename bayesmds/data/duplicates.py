"""People whose answers are an earlier person's, more often than chance would have it."""

import numpy as np
import pandas as pd
from scipy import stats

from bayesmds.arrays import Flags, Floats, Ints
from bayesmds.data.answers import Answers

# Of those called duplicates, about this share may be coincidences.
_FALSE_SHARE = 0.05
# A chance is judged from so many of the nearest other sets of answers, among at most so many.
_NEIGHBOURS, _MOST_COMPARED = 3, 1500
# If every set of answers occurs a multiple of some number of times, these odds against it suffice.
_ODDS = 200
# If this share of people's orders are one swap from another's, equal ones are no sign of copying.
_CROWDED = 0.05


def duplicates(answers: Answers) -> Flags:
    """For each of the `people`, whether they are a later copy."""
    turns = 0 * answers.lists
    if answers.form == "orders":
        turns = pd.Series(answers.lists).groupby(answers.persons).rank(method="dense").to_numpy()
    places = pd.DataFrame({"item": answers.items, "other": answers.others, "turn": turns})
    hashes = pd.util.hash_pandas_object(places.assign(value=answers.values + 0.0), index=False)
    totals = hashes.groupby(answers.persons).sum()
    sets, found = pd.factorize(totals)[0], np.zeros(len(answers.people), dtype=bool)
    times, persons = np.bincount(sets), totals.index.to_numpy()
    if times.max() == 1:
        return found
    # A file that was added to itself repeats everyone, however likely their answers are.
    if len(times) * np.log(copies := np.gcd.reduce(times)) < np.log(_ODDS):
        copies = 1
    times, order = times // copies, pd.Series(sets).groupby(sets).cumcount().to_numpy()
    firsts = persons[order == 0]
    cells = places.groupby(list(places)).ngroup().to_numpy()
    chances = _chances(answers, cells, firsts, times)
    copied = stats.false_discovery_control(chances) <= _FALSE_SHARE
    found[persons] = order >= np.where(copied, 1, times)[sets]
    return found


def _chances(answers: Answers, cells: Ints, firsts: Ints, times: Ints) -> Floats:
    """That each set of answers would occur as many `times` as it does.

    Where people often give nearly the same answers, they will sometimes give exactly the same. So
    the copies to expect are worked out from the near ones.
    """
    chances = np.ones(len(times))
    some = np.random.default_rng(0).permutation(len(firsts))[:_MOST_COMPARED]
    repeated = np.flatnonzero(times > 1)
    rows = np.full(len(answers.people), -1)
    needed = np.union1d(some, repeated)
    rows[firsts[needed]] = np.arange(len(needed))
    known = rows[answers.persons] >= 0
    table = np.full((len(needed), cells.max() + 1), np.nan, dtype=np.float32)
    table[rows[answers.persons[known]], cells[known]] = answers.values[known]
    others, counts = table[rows[firsts[some]]], times[some] * len(firsts) / len(some)
    if answers.form == "orders":
        swaps = (
            np.nan_to_num(others, nan=0.5) != np.nan_to_num(own, nan=0.5) for own in others[:100]
        )
        if np.mean([(each.sum(axis=1) <= 2).sum() > 1 for each in swaps]) > _CROWDED:
            return chances
    for number in repeated:
        own = table[rows[firsts[number]]]
        given, rest = ~np.isnan(own), some != number
        if not rest.any():
            continue
        size, apart = given.sum(), (others[:, given] != own[given]).sum(axis=1)[rest].clip(1)
        radius = np.sort(apart)[:_NEIGHBOURS][-1]
        # The chance that an answer differs lies between its usual value and its value nearby.
        differs = min((apart.mean() + radius) / 2 / size, 0.9)
        odds = np.cumprod(
            np.arange(size, 0, -1)[:radius] / np.arange(1, radius + 1) * differs / (1 - differs)
        )
        expected = counts[rest][apart <= radius].sum() / odds.sum()
        chances[number] = stats.poisson.sf(times[number] - 2, expected)
    return chances
