"""Kruskal's (1964) Stress-1 of a map, the descent to a minimum of it, and its permutation test."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import stats
from scipy.optimize import isotonic_regression

from bayesmds.arrays import Floats, Ints
from bayesmds.inference.lbfgs import maximise
from bayesmds.scaling.distances import SLOPES, SOFTENED, distances_of
from bayesmds.scaling.pairs import Pairs, ratio
from bayesmds.scaling.starts import classical

# Added to the squared stress, so that a perfect map has a finite score.
_FLOOR = 1e-10
_LEAST_WEIGHT = 1e-8
# Shuffles vary less as the pairs grow in number, so fewer are needed.
_MOST, _FEWEST, _PAIRS_IN_ALL = 20, 5, 20_000


@dataclass(frozen=True)
class Solution:
    """A local minimum. `score` is −n ln(stress), which is on the scale of a log-likelihood."""

    points: Floats
    weights: Floats
    stress: float
    score: float
    converged: bool


@dataclass(frozen=True, eq=False)
class Stress:
    """The stress of some pairs. Each subject has a transform of their own.

    With `weighted`, a descent also finds each subject's weights for the dimensions.
    """

    pairs: Pairs
    transform: str
    ties: str
    weighted: bool

    def disparities(self, distances: Floats) -> Floats:
        """The rising transform of the values that is nearest the distances."""
        pairs = self.pairs
        if self.transform == "ordinal":
            return self._monotone(distances)
        values, squares = self._regressor
        line = values * pairs.each(ratio(pairs.sums(values * distances), squares).clip(0))
        return line if self.transform == "ratio" else line + pairs.each(pairs.means(distances))

    def by_pair(self, distances: Floats) -> Floats:
        """Each pair's part of the squared stress."""
        pairs = self.pairs
        shares = ratio(pairs.totals / pairs.totals.sum(), pairs.sums(distances**2))
        return pairs.each(shares) * pairs.weights * (distances - self.disparities(distances)) ** 2

    def descend(
        self, points: Floats, weights: Floats, iterations: int = 300, tolerance: float = 1e-4
    ) -> Solution:
        """Go down until ten steps lower the stress by less than this share of itself."""
        pairs, size = self.pairs, points.size

        def split(vector: Floats) -> tuple[Floats, Floats]:
            # The weights are squares, since they often end at 0.
            roots = vector[size:].reshape(weights.shape) if self.weighted else weights
            return vector[:size].reshape(points.shape), roots

        def density(vector: Floats) -> tuple[float, Floats]:
            at, roots = split(vector)
            arguments = at[None], roots[None] ** 2, pairs.places
            [distances] = SOFTENED(*arguments)
            score, slopes = self._score(distances[0])
            by_points, by_weights = SLOPES(*arguments, distances, slopes[None])
            parts = [by_points, 2 * roots * by_weights] if self.weighted else [by_points]
            return score, np.concatenate(parts, axis=None)

        vector, blocks = points.ravel() / (points.std() or 1.0), [slice(size)]
        if self.weighted:
            vector, blocks = np.append(vector, np.sqrt(weights)), [*blocks, slice(size, None)]
        found = maximise(density, vector, blocks, iterations, tolerance * len(pairs))
        points, roots = split(found.vector)
        weights = np.maximum(roots**2, _LEAST_WEIGHT)
        stress = math.sqrt(self.by_pair(distances_of(points, weights, pairs.places)).sum())
        # Points that all coincide are no map, though no distance departs from its disparity.
        stress = stress if math.isfinite(found.value) else math.inf
        return Solution(points, weights, stress, found.value, found.converged)

    def _score(self, distances: Floats) -> tuple[float, Floats]:
        """The score and its slopes. The disparities are optimal, so their own change adds none."""
        pairs = self.pairs
        gaps, sizes = distances - self.disparities(distances), pairs.sums(distances**2)
        if ((sizes == 0) & (pairs.totals > 0)).any():
            return -math.inf, gaps
        own = ratio(pairs.sums(gaps**2), sizes)
        shares = pairs.totals / pairs.totals.sum()
        squared = float(shares @ own) + _FLOOR
        pull = pairs.each(len(pairs) / squared * ratio(shares, sizes)) * pairs.weights
        return -0.5 * len(pairs) * math.log(squared), pull * (pairs.each(own) * distances - gaps)

    def _monotone(self, distances: Floats) -> Floats:
        pairs, ranks = self.pairs, self._ranks
        # Lifting each subject clear of the one before lets one regression serve them all.
        step = 2 * distances.max()
        lift = pairs.each(step * np.arange(pairs.n_subjects))
        lifted = distances + lift
        if self.ties == "secondary" or ranks.max() + 1 == len(ranks):
            weights = np.bincount(ranks, pairs.weights)
            means = np.bincount(ranks, pairs.weights * lifted) / weights
            return isotonic_regression(means, weights=weights).x[ranks] - lift
        order = np.argsort(ranks * step + distances)
        lifted[order] = isotonic_regression(lifted[order], weights=pairs.weights[order]).x
        return lifted - lift

    @cached_property
    def _ranks(self) -> Ints:
        """Each pair's place by subject and then by value. Ties share one."""
        levels, ranks = np.unique(self.pairs.values, return_inverse=True)
        return np.unique(self.pairs.subjects * len(levels) + ranks, return_inverse=True)[1]

    @cached_property
    def _regressor(self) -> tuple[Floats, Floats]:
        pairs = self.pairs
        values = pairs.values if self.transform == "ratio" else pairs.centred(pairs.values)
        return values, pairs.sums(values**2)


@dataclass(frozen=True)
class Shuffles:
    """The stress of the data, the mean of shuffles, and the limits that hold 95% of shuffles."""

    stress: float
    permuted: float
    lower: float
    upper: float


def quick_stress(stress: Stress, pairs: Pairs, dims: int) -> float:
    """One short descent from classical scaling, so that data and shuffles are treated alike."""
    start = classical(pairs, dims), np.ones((pairs.n_subjects, dims))
    stress = replace(stress, pairs=pairs, weighted=stress.weighted and dims > 1)
    return stress.descend(*start, iterations=100, tolerance=1e-3).stress


def shuffles(stress: Stress, dims: int) -> Shuffles:
    """A permutation test of a map in `dims` dimensions. Of many pairs it takes a sample."""
    pairs, rng = stress.pairs.thinned(), np.random.default_rng(0)
    count = int(np.clip(_PAIRS_IN_ALL // len(pairs), _FEWEST, _MOST))
    found = [quick_stress(stress, pairs.shuffled(rng), dims) for _ in range(count)]
    mean = float(np.mean(found))
    reach = float(stats.t.ppf(0.975, count - 1) * np.std(found, ddof=1)) * math.sqrt(1 + 1 / count)
    return Shuffles(quick_stress(stress, pairs, dims), mean, max(mean - reach, 0.0), mean + reach)
