"""Parallel analysis (Horn, 1965): along how many dimensions do the subjects' tastes agree?

Where a subject meets a stimulus several times, any map predicts held-out judgments, because people
agree with themselves. Its places mean something only if the stimuli's scores are more correlated
over the subjects than in simulations of the same study in which tastes are independent.
"""

import numpy as np

from bayesmds.arrays import Floats, Ints, Parameters
from bayesmds.unfolding.levels import repeated_pairs
from bayesmds.unfolding.predictor import SIDES
from bayesmds.unfolding.search.search_data import group_means
from bayesmds.unfolding.table import ThreeWayTable

_SIMULATIONS = 100
# How often pairs that were never seen are filled in from the components of the rest.
_FILLINGS = 10
# The most simulations that may be as concentrated as the data, and the least excess over them.
# Without the second, a large study would show up the simulations' own small faults.
_STRICT, _LENIENT = (1, 0.02), (10, 0.01)
_MOST_ROWS, _FEWEST_SUBJECTS = 40_000, 200


def has_repeats(table: ThreeWayTable) -> bool:
    """Whether each subject has one point or direction, and meets stimuli several times."""
    predictor = table.predictor
    one_each = predictor.roles["row"] == "subject" and not predictor.floating
    return one_each and SIDES in repeated_pairs(table.data, predictor)


def shared_dims(
    table: ThreeWayTable, parameters: Parameters, rng: np.random.Generator, lenient: bool = False
) -> int | None:
    """How many of the map's dimensions are shared, or None if the question does not arise.

    A `lenient` count gives those after the first the benefit of the doubt.
    """
    # With weights of either sign, a dimension need not show in a pair's mean.
    if not has_repeats(table) or np.min(parameters.get("weights", 0.0)) < 0:
        return None
    everyone, count = table.cells["row"][table.scored], table.predictor.size("row")
    sample = max(count * _MOST_ROWS / len(everyone), _FEWEST_SUBJECTS)
    kept = rng.permutation(count)[everyone] < sample
    rows, weights = table.scored[kept], table.weights[kept]
    cells, response = table.cells_at(rows), table.predictor.response.at(table.context(rows))
    pairs = _PairTable(cells["row"], cells["column"])
    near, own = table.closeness(parameters, cells), response.own(parameters)
    tastes = pairs.interactions(near)

    def concentration(values: Floats, beyond: int) -> float:
        return _concentration(pairs.standardised(response.scores(values, weights)), beyond)

    for found in range(min(table.predictor.dims, min(pairs.shape) - 2)):
        # The simulations keep the dimensions found so far, which a scale's ends bend into others.
        quirks = tastes - pairs.leading(tastes, found)
        shuffled = (
            near + (rng.permutation(quirks) - quirks)[pairs.pair] for _ in range(_SIMULATIONS)
        )
        null = [concentration(response.draw(each, own, weights, rng), found) for each in shuffled]
        real = concentration(table.modelled[kept], found)
        excess = (real - np.mean(null)) * (min(pairs.shape) - 1 - found)
        most, least = _LENIENT if lenient and found else _STRICT
        if np.greater_equal(null, real).sum() > most or excess < least:
            return found
    return table.predictor.dims


def _concentration(table: Floats, beyond: int) -> float:
    """The sum of the later principal components' squared shares of their variance (John, 1971)."""
    narrow = table if table.shape[0] >= table.shape[1] else table.T
    variances = np.linalg.eigvalsh(narrow.T @ narrow)[::-1][beyond:]
    return float((variances**2).sum() / max(variances.sum() ** 2, 1e-300))


class _PairTable:
    """The pairs of subject and stimulus that some judgments have."""

    def __init__(self, subjects: Ints, stimuli: Ints) -> None:
        subjects, stimuli = (np.unique(c, return_inverse=True)[1] for c in (subjects, stimuli))
        self.shape = subjects.max() + 1, stimuli.max() + 1
        keys, self.pair = np.unique(subjects * self.shape[1] + stimuli, return_inverse=True)
        self.subject, self.stimulus = np.divmod(keys, self.shape[1])

    def interactions(self, values: Floats) -> Floats:
        """Each pair's mean, less the levels of its subject and its stimulus."""
        left = group_means(values, self.pair)
        for codes in (self.stimulus, self.subject) * 3:
            left = left - group_means(left, codes)[codes]
        return left

    def leading(self, values: Floats, count: int) -> Floats:
        """The part of the pairs' values that their first principal components hold."""
        table = np.zeros(self.shape)
        for _ in range(1 if len(values) == table.size else _FILLINGS):
            table[self.subject, self.stimulus] = values
            left, sizes, right = np.linalg.svd(table, full_matrices=False)
            table = left[:, :count] * sizes[:count] @ right[:count]
        return table[self.subject, self.stimulus]

    def standardised(self, values: Floats) -> Floats:
        """(subjects, stimuli): the interactions, in columns and then rows of unit length."""
        table = np.zeros(self.shape)
        left = self.interactions(values)
        # At a scale's end, generous people cannot rate the best stimuli any higher. That would pass
        # for a shared taste, so each stimulus gets its own slope on the subjects' levels.
        level = group_means(group_means(values, self.pair) - left, self.subject)[self.subject]
        level -= group_means(level, self.stimulus)[self.stimulus]
        sums = [np.bincount(self.stimulus, level * each) for each in (left, level)]
        slopes = sums[0] / (sums[1] + 1e-9)
        table[self.subject, self.stimulus] = left - level * slopes[self.stimulus]
        for axis in (0, 1):
            table /= np.linalg.norm(table, axis=axis, keepdims=True) + 1e-9
        return table
