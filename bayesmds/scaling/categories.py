"""The ordinal transform's likelihood: an ordered probit on classes of the values."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from bayesmds.arrays import Floats, Ints, Tensor
from bayesmds.engine.kernels import Kernel, compiled_loop
from bayesmds.responses.links import REACH, beyond_reach, log_cdf

MOST_CATEGORIES = 20
#: Stands for the infinite cutpoints at the two ends.
FAR = 1e4


@dataclass(frozen=True, eq=False)
class Categories:
    """Classes of values that rise with distance: their `means`, the `limits` between them, and
    the standard normal `quantiles` that would give each its share of the judgments."""

    means: Floats
    limits: Floats
    quantiles: Floats

    @classmethod
    def of(cls, values: Floats, most: float = MOST_CATEGORIES) -> "Categories":
        """A class for each distinct value or, of many, classes of about equal size."""
        levels, counts = np.unique(values, return_counts=True)
        if len(levels) == 1:
            # Holding judgments out can leave one value, and a likelihood needs two classes.
            return cls.of(np.append(values, levels[0] + 1))
        classes: Ints = np.arange(len(levels))
        if len(levels) > most:
            middles = (np.cumsum(counts) - counts / 2) / len(values)
            classes = np.unique((middles * most).astype(int), return_inverse=True)[1]
        sizes, ends = np.bincount(classes, counts), np.flatnonzero(np.diff(classes))
        return cls(
            np.bincount(classes, counts * levels) / sizes,
            (levels[ends] + levels[ends + 1]) / 2,
            special.ndtri(np.cumsum(sizes)[:-1] / len(values)),
        )

    @property
    def scores(self) -> Floats:
        """The standard normal quantile at the middle of each class."""
        edges = np.concatenate([[0], special.ndtr(self.quantiles), [1]])
        return special.ndtri((edges[:-1] + edges[1:]) / 2)


@compiled_loop
def _log_ndtr(z: float) -> tuple[float, float]:
    value, slope = log_cdf(0, z)
    if z < -REACH:
        more = beyond_reach(0, z)
        return value + more[0], slope + more[1]
    return value, slope


@compiled_loop
def _between(
    lower: Floats, upper: Floats, logp: Floats, by_lower: Floats, by_upper: Floats
) -> None:
    for n in range(len(lower)):
        # The lower tail is the one in which a difference of probabilities keeps its digits.
        mirrored = lower[n] + upper[n] > 0
        low, low_slope = _log_ndtr(-upper[n] if mirrored else lower[n])
        high, high_slope = _log_ndtr(-lower[n] if mirrored else upper[n])
        share = max(-math.expm1(low - high), 1e-300)
        logp[n] = high + math.log(share)
        low_slope, high_slope = low_slope * (share - 1) / share, high_slope / share
        by_lower[n], by_upper[n] = (
            (-high_slope, -low_slope) if mirrored else (low_slope, high_slope)
        )


def _shapes(lower: Tensor, upper: Tensor) -> list[Any]:
    return [(lower.shape[0],)] * 3


def _pullback(inputs: list[Tensor], outputs: list[Tensor], slopes: Tensor) -> list[Tensor]:
    return [slopes * outputs[1], slopes * outputs[2]]


#: The log of the chance that a standard normal lies between two limits, and its two slopes.
BETWEEN = Kernel(_between, _shapes, _pullback, 2)


def log_chances(means: Floats, sds: Floats, cutpoints: Floats, classes: Ints) -> Floats:
    """(..., pairs): the log-probability of each pair's class."""
    far = np.full((*cutpoints.shape[:-1], 1), FAR)
    edges = np.concatenate([-far, cutpoints, far], axis=-1)
    ends = [((edges[..., at] - means) / sds).ravel() for at in (classes, classes + 1)]
    return BETWEEN(*ends)[0].reshape(means.shape)


@compiled_loop
def _expected(means: Floats, sds: Floats, cutpoints: Floats, values: Floats, found: Floats) -> None:
    for draw in range(len(means)):
        for n in range(means.shape[1]):
            found[draw, n] = values[draw, 0]
            for k in range(cutpoints.shape[1]):
                z = (cutpoints[draw, k] - means[draw, n]) / sds[draw, n]
                if z > 7:
                    break
                above = 1.0 if z < -7 else 0.5 * math.erfc(z / math.sqrt(2))
                found[draw, n] += above * (values[draw, k + 1] - values[draw, k])


def expected(means: Floats, sds: Floats, cutpoints: Floats, values: Floats) -> Floats:
    """(..., pairs): the classes' `values`, averaged by their probabilities."""
    draws = math.prod(means.shape[:-1])
    arrays = means, np.broadcast_to(sds, means.shape), cutpoints, values
    flat = [np.array(each.reshape(draws, each.shape[-1]), order="C") for each in arrays]
    found = np.empty(flat[0].shape)
    _expected(*flat, found)
    return np.where(np.isnan(means), np.nan, found.reshape(means.shape))
