"""Parallel analysis (Horn, 1965): along how many dimensions do the subjects' tastes agree?

Where a subject meets a stimulus several times, any map predicts held-out judgments, because people
agree with themselves. Its places mean something only if the stimuli's scores are more correlated
over the subjects than in simulations of the same study in which tastes are independent.
"""

from typing import TypeGuard

import numpy as np

from bayesmds.arrays import Floats, Ints, Parameters
from bayesmds.core.problem import Problem
from bayesmds.unfolding.levels import repeated_pairs
from bayesmds.unfolding.predictor import SIDES
from bayesmds.unfolding.search.search_data import group_means
from bayesmds.unfolding.target import TableProblem

_SIMULATIONS = 100
# How often pairs that were never seen are filled in from the components of the rest.
_FILLINGS = 10
# The most simulations that may be as concentrated as the data, and the least excess over them.
# Without the second, a large study would show up the simulations' own small faults.
_STRICT, _LENIENT = (1, 0.02), (10, 0.01)
_MOST_ROWS, _FEWEST_SUBJECTS = 40_000, 200


def has_repeats(problem: Problem) -> TypeGuard[TableProblem]:
    """Whether each subject has one point or direction, and meets stimuli several times."""
    return (
        isinstance(problem, TableProblem)
        and problem.predictor.roles["row"] == "subject"
        and not problem.predictor.floating
        and SIDES in repeated_pairs(problem.data, problem.predictor)
    )


def shared_dims(
    problem: Problem, parameters: Parameters, rng: np.random.Generator, lenient: bool = False
) -> int | None:
    """How many of the map's dimensions are shared, or None if the question does not arise.

    A `lenient` count gives those after the first the benefit of the doubt.
    """
    # With weights of either sign, a dimension need not show in a pair's mean.
    if not has_repeats(problem) or np.min(parameters.get("weights", 0.0)) < 0:
        return None
    everyone, count = problem.cells["row"][problem.scored], problem.predictor.size("row")
    kept = rng.permutation(count)[everyone] < max(
        count * _MOST_ROWS / len(everyone), _FEWEST_SUBJECTS
    )
    rows, weights = problem.scored[kept], problem.weights[kept]
    cells, response = problem.cells_at(rows), problem.predictor.response.at(problem.context(rows))
    table = _PairTable(cells["row"], cells["column"])
    near, own = problem.closeness(parameters, cells), response.own(parameters)
    tastes = table.interactions(near)

    def concentration(values: Floats, beyond: int) -> float:
        return _concentration(table.standardised(response.scores(values, weights)), beyond)

    for found in range(min(problem.predictor.dims, min(table.shape) - 2)):
        # The simulations keep the dimensions found so far, which a scale's ends bend into others.
        quirks = tastes - table.leading(tastes, found)
        shuffled = (
            near + (rng.permutation(quirks) - quirks)[table.pair] for _ in range(_SIMULATIONS)
        )
        null = [concentration(response.draw(each, own, weights, rng), found) for each in shuffled]
        real = concentration(problem.modelled[kept], found)
        excess = (real - np.mean(null)) * (min(table.shape) - 1 - found)
        most, least = _LENIENT if lenient and found else _STRICT
        if np.greater_equal(null, real).sum() > most or excess < least:
            return found
    return problem.predictor.dims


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
        table[self.subject, self.stimulus] = (
            left - level * (sums[0] / (sums[1] + 1e-9))[self.stimulus]
        )
        for axis in (0, 1):
            table /= np.linalg.norm(table, axis=axis, keepdims=True) + 1e-9
        return table
