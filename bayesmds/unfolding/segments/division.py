"""People divided into any number of groups by k-means, and how stable that division is."""

from typing import Any

import numpy as np
from scipy.cluster.vq import vq
from scipy.optimize import linear_sum_assignment

from bayesmds.arrays import Floats, Ints
from bayesmds.unfolding.segments.camps import far_apart

_STARTS, _STEPS, _RESAMPLES, _MOST_PEOPLE = 8, 30, 30, 2000


def divided(
    draws: Floats, count: int, camps: Floats, rng: np.random.Generator, some: Any = slice(None)
) -> Floats:
    """(people, groups): the share of their (people, draws, dims) that is nearest each centre.

    If there are so many (people, camps), the centres are theirs: k-means would split a large one.
    The centres are found from `some` of the people.
    """
    places, camps = draws[some].mean(axis=1), camps[some]
    if camps.shape[1] == count:
        centres = camps.T @ places / camps.sum(axis=0)[:, None]
    else:
        centres = _centres(places, count, 3 * _STARTS, rng)
    nearest = vq(draws.reshape(-1, draws.shape[-1]), centres)[0].reshape(draws.shape[:2])
    return np.stack([(nearest == group).mean(axis=1) for group in range(count)], axis=1)


def stability(places: Floats, members: Ints, rng: np.random.Generator) -> float:
    """The share of people who keep their group when a resample of them is divided afresh."""
    count, kept = members.max() + 1, []
    for _ in range(_RESAMPLES):
        centres = _centres(rng.choice(places, len(places)), count, _STARTS, rng)
        crossed = np.bincount(members * count + vq(places, centres)[0], minlength=count**2)
        crossed = crossed.reshape(count, count)
        kept.append(crossed[linear_sum_assignment(crossed, maximize=True)].sum() / len(places))
    return float(np.mean(kept))


def _centres(places: Floats, count: int, starts: int, rng: np.random.Generator) -> Floats:
    """The best of some runs of Lloyd's algorithm, from starts that lie far apart."""
    places, runs = rng.permutation(places)[:_MOST_PEOPLE], []
    for _ in range(starts):
        centres, before = far_apart(places, count, rng), np.inf
        for _ in range(_STEPS):
            nearest, gaps = vq(places, centres, check_finite=False)
            if (misfit := gaps @ gaps) >= before:
                break
            members, before = np.eye(count)[nearest], misfit
            sizes = members.sum(axis=0)[:, None]
            centres = np.where(sizes, members.T @ places / sizes.clip(1), centres)
        runs.append((misfit, centres))
    return min(runs, key=lambda run: run[0])[1]
