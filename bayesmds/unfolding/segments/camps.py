"""Whether people form camps, with few between them, or one cloud.

Clustering the fitted points would take their errors for tastes. So mixtures of normals are fitted
by EM to each person's likelihood, which their posterior draws stand for. A skewed cloud needs
several normals too, so those with no valley between them are joined into one camp.
"""

import math
from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, special

from bayesmds.arrays import Floats

_MOST_PARTS, _FEWEST_EACH, _MOST_PEOPLE = 8, 10, 2000
_STARTS, _FIRST_STEPS, _STEPS = 4, 8, 80
# Between camps the density falls below this share of the lower peak. A camp has this share of all.
_VALLEY, _SMALLEST = 0.6, 0.05


class Mixture(NamedTuple):
    """Normals that share one covariance, so that a stretched cloud needs only one."""

    centres: Floats
    sizes: Floats
    covariance: Floats

    def logs(self, points: Floats) -> Floats:
        """(parts, points): each one's size times its density."""
        whiten = np.linalg.inv(np.linalg.cholesky(self.covariance)).T
        x, mu = points @ whiten, self.centres @ whiten
        own = np.log(self.sizes) - 0.5 * (mu**2).sum(axis=1) + np.log(np.diag(whiten)).sum()
        return mu @ x.T + own[:, None] - 0.5 * (x**2).sum(axis=1)


@dataclass(frozen=True, eq=False)
class Camps:
    """(people, camps) of `chances`, and the BIC of 1, 2, ... normals less that of one."""

    chances: Floats
    criteria: list[float]


def camps_of(draws: Floats, rng: np.random.Generator, some: Any = slice(None)) -> Camps:
    """From (people, draws, dims) of places under a prior of one cloud, which `some` stand for."""
    draws = _steadied(draws)
    everyone, typical = _Cloud(draws, some), draws[some]
    cloud = _Cloud(typical[rng.permutation(len(typical))[:_MOST_PEOPLE]])
    (people, _, dims), mixtures, criteria = cloud.points.shape, [], []
    for count in range(1, min(_MOST_PARTS, max(people // _FEWEST_EACH, 1)) + 1):
        height, mixture = cloud.best(count, rng)
        mixtures.append(mixture)
        # The map was bent to suit one cloud, which understates a mixture's gain, so sizes go free.
        criteria.append(-2 * height + count * max(dims, 2) * math.log(people))
        if np.argmin(criteria) < len(criteria) - 2:
            break
    # A normal that bridges two camps belongs to neither, so people are placed by one for each camp.
    count = _count_camps(mixtures[int(np.argmin(criteria))])
    chances = everyone.weights(mixtures[count - 1])[1].sum(axis=2).T
    return Camps(chances, [each - criteria[0] for each in criteria])


def far_apart(points: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Some of the points, each drawn by its squared distance from the earlier ones."""
    chosen = [points[rng.integers(len(points))]]
    while len(chosen) < count:
        squares = ((points[:, None] - np.array(chosen)) ** 2).sum(axis=-1).min(axis=1) + 1e-100
        chosen.append(points[rng.choice(len(points), p=squares / squares.sum())])
    return np.array(chosen)


def _steadied(draws: Floats) -> Floats:
    """Without the shifts and stretches of the whole map, which blur everyone alike."""
    if draws.shape[1] == 1:
        return draws
    means = draws.mean(axis=1, keepdims=True)
    basis = linalg.orth(np.column_stack([np.ones(len(draws)), means[:, 0]]))
    return draws - np.tensordot(basis, np.tensordot(basis.T, draws - means, 1), 1)


class _Cloud:
    """Draws of people's places, each divided by the prior that it was drawn under."""

    def __init__(self, points: Floats, some: Any = slice(None)) -> None:
        self.points, self.flat = points, points.reshape(-1, points.shape[-1])
        typical = points[some].reshape(-1, points.shape[-1])
        self.spread = np.atleast_2d(np.cov(typical.T))
        self.least = (1e-3 * self.spread.trace() + 1e-12) * np.eye(len(self.spread))
        prior = Mixture(typical.mean(axis=0)[None], np.ones(1), self.spread + self.least)
        self.priors = prior.logs(self.flat)

    def best(self, count: int, rng: np.random.Generator) -> tuple[float, Mixture]:
        means, equal = self.points.mean(axis=1), np.full(count, 1 / count)
        covariance = self.spread / count + self.least
        tries = range(_STARTS if count > 1 else 1)
        starts = (Mixture(far_apart(means, count, rng), equal, covariance) for _ in tries)
        climbed = [self._climb(start, _FIRST_STEPS) for start in starts]
        return self._climb(max(climbed, key=lambda found: found[0])[1], _STEPS)

    def weights(self, mixture: Mixture) -> tuple[float, Floats]:
        """The log-likelihood, and (parts, people, draws) of weights that sum to 1 for a person."""
        logs = (mixture.logs(self.flat) - self.priors).reshape(-1, *self.points.shape[:2])
        tops = logs.max(axis=(0, 2))
        weights = np.exp(logs - tops[:, None])
        totals = weights.sum(axis=(0, 2))
        return float((tops + np.log(totals)).sum()), weights / totals[:, None]

    def _climb(self, mixture: Mixture, steps: int) -> tuple[float, Mixture]:
        before = -np.inf
        for _ in range(steps):
            height, weights = self.weights(mixture)
            if height < before + 0.01:
                break
            weights, before = weights.reshape(len(weights), -1), height
            counts = weights.sum(axis=1) + 1e-9
            centres = weights @ self.flat / counts[:, None]
            squares = (self.flat.T * weights.sum(axis=0)) @ self.flat
            covariance = (squares - (centres.T * counts) @ centres) / len(self.points)
            mixture = Mixture(centres, (counts + 1) / (counts + 1).sum(), covariance + self.least)
        return height, mixture


def _count_camps(mixture: Mixture) -> int:
    """The normals are joined over the highest passes first, until only valleys are left."""

    def density(points: Floats) -> Floats:
        return np.exp(special.logsumexp(mixture.logs(points), axis=0))

    centres, camp = mixture.centres, np.arange(len(mixture.sizes))
    peaks, pairs = density(centres), combinations(range(len(camp)), 2)
    passes = {(a, b): density(np.linspace(centres[a], centres[b], 25)).min() for a, b in pairs}
    for (a, b), height in sorted(passes.items(), key=lambda each: -each[1]):
        sides = camp == camp[a], camp == camp[b]
        small = min(mixture.sizes[side].sum() for side in sides) < _SMALLEST
        if small or height > _VALLEY * min(peaks[side].max() for side in sides):
            camp[sides[1]] = camp[a]
    return len(np.unique(camp))
