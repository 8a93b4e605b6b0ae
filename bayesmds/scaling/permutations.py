"""The stress that the same values reach when they are dealt to the pairs at random."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import stats

from bayesmds.scaling.pairs import Pairs
from bayesmds.scaling.starts import classical
from bayesmds.scaling.stress import Stress

# Shuffles vary less as the pairs grow in number, so fewer are needed.
_MOST, _FEWEST, _PAIRS_IN_ALL = 20, 5, 20_000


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
