"""How many segments there are, and where they start, from a fit with one cloud of people.

Clustering the fitted points would take their errors for tastes. Instead each subject's likelihood
is sampled over their point and their level, and mixtures are fitted to those samples by EM. The
segments share one covariance, so that a single stretched cloud stays one segment.
"""

import math
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np
from scipy import special
from scipy.cluster.vq import kmeans

from bayesmds.arrays import Floats, Parameters
from bayesmds.core.settings import Settings
from bayesmds.inference.steps import usual_steps
from bayesmds.unfolding.mixture import CENTRES, SIZES
from bayesmds.unfolding.three_way_problem import ThreeWayProblem

_MOST_SEGMENTS, _FEWEST_EACH = 8, 10
_MOST_SUBJECTS, _SAMPLES = 600, 128
_STARTS, _FIRST_STEPS, _STEPS = 4, 8, 60
# The samples are this much wider than each subject's approximate posterior.
_WIDER = 1.8


@dataclass(frozen=True, eq=False)
class Cloud:
    """A fit with no segments, and (subjects, samples) of points with their likelihoods' weights."""

    parameters: Parameters
    points: Floats
    log_weights: Floats

    def mixture(self, count: int, rng: np.random.Generator) -> tuple[float, Floats, Floats]:
        """The log-likelihood, centres and sizes of the best mixture found."""
        means = self.points.mean(axis=1)
        usual = np.atleast_2d(np.cov(means.T)) / count + 1e-9 * np.eye(means.shape[1])
        equal, tries = np.full(count, 1 / count), _STARTS if count > 1 else 1
        seeds = (_far_apart(means, count, rng) for _ in range(tries))
        starts = [self._climb(centres, equal, usual, _FIRST_STEPS) for centres in seeds]
        return self._climb(*max(starts, key=lambda found: found[0])[1:], _STEPS)[:3]

    def criteria(self, rng: np.random.Generator) -> list[float]:
        """The BIC of 1, 2, ... segments less that of one, until two more have not helped."""
        subjects, _, dims = self.points.shape
        found: list[float] = []
        for count in range(1, min(_MOST_SEGMENTS, max(subjects // _FEWEST_EACH, 1)) + 1):
            found.append(-2 * self.mixture(count, rng)[0] + count * (dims + 1) * math.log(subjects))
            if np.argmin(found) < len(found) - 2:
                break
        return [each - found[0] for each in found]

    def start(self, count: int, rng: np.random.Generator) -> Parameters:
        _, centres, sizes = self.mixture(count, rng)
        return self.parameters | {CENTRES: centres, SIZES: sizes}

    def slices(self, count: int, rng: np.random.Generator) -> Parameters:
        """A start that divides the people, where a mixture would only set a few odd ones apart."""
        centres = kmeans(self.points.mean(axis=1), count, seed=rng)[0]
        centres = np.resize(centres, (count, centres.shape[1]))
        return self.parameters | {CENTRES: centres, SIZES: np.full(count, 1 / count)}

    def _climb(
        self, centres: Floats, sizes: Floats, covariance: Floats, steps: int
    ) -> tuple[float, Floats, Floats, Floats]:
        (subjects, samples, dims), before = self.points.shape, -np.inf
        flat = self.points.reshape(-1, dims)
        least = 1e-3 * np.diag(flat.var(axis=0))
        for _ in range(steps):
            whiten = np.linalg.inv(np.linalg.cholesky(covariance + least)).T
            x, mu = flat @ whiten, centres @ whiten
            logs = mu @ x.T + (np.log(sizes) - 0.5 * (mu**2).sum(axis=1))[:, None]
            logs = (logs - 0.5 * (x**2).sum(axis=1)).reshape(-1, subjects, samples)
            logs += self.log_weights
            each = special.logsumexp(logs, axis=(0, 2))
            total = float(each.sum() + subjects * np.log(np.diag(whiten)).sum())
            if total < before + 0.01:
                break
            weights = np.exp(logs - each[:, None]).reshape(len(sizes), -1)
            counts, before = weights.sum(axis=1) + 1e-9, total
            centres, sizes = weights @ flat / counts[:, None], (counts + 1) / (counts + 1).sum()
            squares = (flat.T * weights.sum(axis=0)) @ flat - (centres.T * counts) @ centres
            covariance = squares / subjects
        return total, centres, sizes, covariance


def one_cloud(
    single: ThreeWayProblem,
    settings: Settings,
    start: str,
    executor: Executor | None,
    progress: bool,
) -> Cloud:
    """Fit a problem that has no segments, and sample each subject's likelihood."""
    settings = replace(settings, method="vi", criteria=False, draws=200)
    found = usual_steps(single, settings, start, executor, progress, chains=False).draws
    assert found is not None
    draws, predictor = found.parameters, single.predictor
    mean = {name: draws[name].mean(axis=0) for name in single.dims}
    point, level = predictor.points("row"), predictor.effect("row")
    rng, points, logs = np.random.default_rng([settings.seed, 4]), [], []
    for _ in range(_SAMPLES):
        moved, log_weight = {}, np.zeros(predictor.size("row"))
        for name in (name for name in (point, level) if name in mean):
            noise = rng.normal(size=mean[name].shape)
            moved[name] = mean[name] + _WIDER * draws[name].std(axis=0) * noise
            log_weight += 0.5 * (noise**2).reshape(len(noise), -1).sum(axis=1)
        if level in moved:
            log_weight -= 0.5 * moved[level] ** 2 / draws[level].var()
        points.append(moved[point])
        logs.append(log_weight + single.seen.likelihood(mean | moved, "row", False)[0])
    some = rng.permutation(np.unique(single.seen.cells["row"]))[:_MOST_SUBJECTS]
    return Cloud(mean, np.stack(points, axis=1)[some], np.stack(logs, axis=1)[some])


def _far_apart(points: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Some of the points, each drawn by its squared distance from the earlier ones."""
    chosen = [points[rng.integers(len(points))]]
    while len(chosen) < count:
        squares = ((points[:, None] - np.array(chosen)) ** 2).sum(axis=-1).min(axis=1) + 1e-100
        chosen.append(points[rng.choice(len(points), p=squares / squares.sum())])
    return np.array(chosen)
