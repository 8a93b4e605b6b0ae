"""Which people's answers look flat, random, reversed or copied. No model of the map is needed.

Each person is more or less likely to be one of three kinds: like the others, with a level and
tastes of their own; the mirror image of such a person; or random. The kinds' shares, and what is
usual, are estimated together by EM. Where people cannot be told from random ones, none is flagged.
"""

import numpy as np
import pandas as pd
from scipy import special

from bayesmds.arrays import Flags, Floats
from bayesmds.data.answers import Answers, means_by
from bayesmds.data.duplicates import duplicates

FLAGS = ("flat", "random", "reversed", "duplicate")
_FEWEST_PEOPLE, _FEWEST_ANSWERS, _MOST_CELLS, _MOST_LEARNED = 8, 5, 400, 3000
# Ticking nothing, or everything, is flagged only if the others' rates make it this unlikely.
_UNLIKELY = 1e-6
_STEPS, _TASTES, _FREEDOM, _SURE = 10, 3, 10.0, 0.85
# More than this share of the people are a camp, and no slip.
_MOST_REVERSED = 0.25
# Where nobody agrees with anybody, all look random. So at most this share is expected to be.
_MOST_RANDOM = 0.15
# Nobody is called random unless a usual person's answers are, by this log ratio, plainly not.
_RECOGNISED = 2.0


def flags_of(answers: Answers) -> np.ndarray:
    """For each of the `people`, one of `FLAGS` or else an empty string."""
    flags = np.full(len(answers.people), "", dtype=object)
    if not len(flags) or answers.count < 2:
        return flags
    flags[duplicates(answers)] = "duplicate"
    flat, unlikely = _flat(answers)
    flags[flat] = np.where(unlikely[flat], "flat", "")
    tested = (flags == "") & ~flat
    tested &= np.bincount(answers.persons, minlength=len(flags)) >= _FEWEST_ANSWERS
    if tested.sum() >= _FEWEST_PEOPLE:
        scores, errors = (each[tested] for each in _standard_scores(answers))
        kinds = _kinds(scores, errors, _TASTES * (answers.kind == "tastes"))
        if answers.survey is not None:
            # A few in the sample may stand for a camp in the market.
            kinds[2] *= (
                np.average(kinds[2], weights=answers.survey.weights[tested]) <= _MOST_REVERSED
            )
        kinds[1] *= answers.form == "numbers" or _choices_each(answers) >= _FEWEST_ANSWERS
        flags[tested] = np.select([kinds[1] > _SURE, kinds[2] > _SURE], FLAGS[1:3], "")
    return flags


def _choices_each(answers: Answers) -> float:
    """How many of a usual person's answers are not their commonest. A few can be any few."""
    times = pd.Series(answers.values).groupby(answers.persons).value_counts().groupby(level=0)
    return float((times.sum() - times.max()).median())


def scores_of(answers: Answers) -> Floats:
    """(people, things): each one's values, less the mean of their list; NaN where there is none."""
    shape = len(answers.people), len(answers.things)
    return means_by(_within(answers), (answers.persons, answers.items), shape)


def _within(answers: Answers) -> Floats:
    lists = answers.lists if answers.kind == "tastes" else answers.persons
    return answers.values - means_by(answers.values, (lists,), (lists.max() + 1,))[lists]


def _flat(answers: Answers) -> tuple[Flags, Flags]:
    """Who gave one answer throughout, and for whom that would be unlikely."""
    persons, count = answers.persons, len(answers.people)
    usual = means_by(answers.values, (persons,), (count,))
    flat = np.bincount(persons, ~np.isclose(answers.values, usual[persons]), count) == 0
    if answers.form != "rates":
        return flat, np.bincount(persons, minlength=count) >= _FEWEST_ANSWERS
    cells = answers.items, answers.others
    rates = means_by(answers.values, cells, tuple(each.max() + 1 for each in cells))[cells]
    logs = np.log((1 - np.abs(answers.values - rates)).clip(1e-12))
    return flat, np.bincount(persons, logs, count) < np.log(_UNLIKELY)


def _standard_scores(answers: Answers) -> tuple[Floats, Floats]:
    """(people, things or cells) of scores, and the precision that a random person's would have."""
    persons, values, places = answers.persons, _within(answers), answers.items
    if answers.kind == "tastes" and answers.form == "numbers":
        # Random ratings use the whole scale, which is the plainest sign of them.
        used = np.unique(answers.values)
        values = values / (used.std() if len(used) < 25 else np.ptp(used) / 12**0.5)
    else:
        spreads = np.sqrt(means_by(values**2, (persons,), (len(answers.people),)))
        values = values / np.maximum(spreads[persons], 1e-12)
    if answers.kind != "tastes":
        places = places * (answers.others.max() + 1) + answers.others
    places = np.unique(places, return_inverse=True)[1]
    places = np.random.default_rng(0).permutation(places.max() + 1)[places]
    kept = places < _MOST_CELLS
    keys, shape = (persons[kept], places[kept]), (len(answers.people), places[kept].max() + 1)
    times = np.bincount(np.ravel_multi_index(keys, shape), minlength=shape[0] * shape[1])
    return np.nan_to_num(means_by(values[kept], keys, shape)), times.reshape(shape).astype(float)


def _kinds(scores: Floats, times: Floats, tastes: int) -> Floats:
    """(3, people): the chances of being like the others, random, and reversed."""
    seen = (times > 0).astype(float)
    as_random = _log_density(scores, times, np.zeros((scores.shape[1], 0)), None)
    some = np.random.default_rng(0).permutation(len(scores))[:_MOST_LEARNED]
    for start in ([0.9, 0.05, 0.05], [0.95, 0.05, 0.0]):
        shares, usual = np.array(start), np.ones(len(some))
        for step in range(_STEPS):
            mean, factors, variance = _usual(scores[some], seen[some], usual, tastes)
            who = slice(None) if step == _STEPS - 1 else some
            like, mirror = (
                _log_density(sign * scores[who] - mean, seen[who] / variance, factors, _FREEDOM)
                for sign in (1, -1)
            )
            logs = np.array([like, as_random[who], mirror]) + np.log(shares.clip(1e-300))[:, None]
            chances = special.softmax(logs, axis=0)
            shares, usual = np.minimum(chances.mean(axis=1), [1, _MOST_RANDOM, 1]), chances[0]
            shares[0] = 1 - shares[1:].sum()
        if shares[2] <= _MOST_REVERSED:
            break
    # Lopsided answers are far from normal, and their tails would pass for random people.
    chances[1] *= (like - as_random)[like > as_random].sum() / len(like) > _RECOGNISED
    return chances


def _usual(
    scores: Floats, seen: Floats, weights: Floats, tastes: int
) -> tuple[Floats, Floats, Floats]:
    """The usual people's mean, their (things, ways) of differing, and the variances left."""
    weighted = seen * weights[:, None]
    mean = (weighted * scores).sum(axis=0) / (weighted.sum(axis=0) + 1e-9)
    left, size = (scores - mean) * seen, scores.shape[1]
    if not (tastes := min(tastes, (size - 2) // 2)):
        # People then differ only in how closely they follow the mean.
        slopes = left @ mean / (seen @ mean**2 + 1e-9)
        factors = mean[:, None] * np.sqrt(np.average(slopes**2, weights=weights + 1e-9))
        variance = (weighted * left**2).sum() / (weighted.sum() + 1e-9)
        return (
            mean,
            factors,
            np.full(size, max(variance - (factors**2).mean(), 0.1 * variance, 1e-6)),
        )
    covariance = (left * weights[:, None]).T @ left / (weighted.T @ seen + 1)
    sizes, axes = np.linalg.eigh(covariance)
    variance = max(sizes[1:-tastes].mean(), 0.02 * sizes[-1], 1e-6)
    factors = axes[:, -tastes:] * np.sqrt((sizes[-tastes:] - variance).clip(0))
    return mean, factors, np.full(size, variance)


def _log_density(
    errors: Floats, precisions: Floats, factors: Floats, freedom: float | None
) -> Floats:
    """Of each row, whatever its level: a normal or Student's t, with factors beside the noise."""
    factors = np.column_stack([np.ones(len(factors)), factors])
    ways = factors.shape[1]
    inner = precisions @ (factors[:, :, None] * factors[:, None]).reshape(len(factors), -1)
    inner = inner.reshape(-1, ways, ways) + np.diag([1e-9] + [1.0] * (ways - 1))
    along = (precisions * errors) @ factors
    explained = (along * np.linalg.solve(inner, along[..., None])[..., 0]).sum(axis=1)
    squares = ((precisions * errors**2).sum(axis=1) - explained).clip(0)
    count = (precisions > 0).sum(axis=1) - 1
    logs = np.log(np.where(precisions > 0, precisions, 1)).sum(axis=1) - np.linalg.slogdet(inner)[1]
    if freedom is None:
        return (logs - squares) / 2
    half = (freedom + count) / 2
    scale = special.gammaln(half) - special.gammaln(freedom / 2) - count / 2 * np.log(freedom / 2)
    return logs / 2 + scale - half * np.log1p(squares / freedom)
