"""Expected distances between Gaussian objects.

Arguments are the difference of two objects' means and the sum of their variances, shape (..., T).
"""

import numpy as np
from scipy.special import erf, softmax

from bayesmds.arrays import Floats
from bayesmds.proscal.densities.likelihood import Judging

_STEP = 0.15
_GRID = np.arange(-25, 26) * _STEP
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(20)


def expected_distance(mean: Floats, variance: Floats, cityblock: bool = False) -> Floats:
    """The exact expected distance, shape (...)."""
    variance = np.maximum(variance, 1e-300)
    if cityblock:
        standard = np.clip(mean / np.sqrt(2 * variance), -1e3, 1e3)
        folded = np.sqrt(2 * variance / np.pi) * np.exp(-(standard**2)) + mean * erf(standard)
        return folded.sum(-1)
    # √q = ∫ (1 − exp(−sq)) s^(−3/2) ds / 2√π, and E exp(−s d²) has a closed form.
    size = (mean**2 + variance).sum(-1, keepdims=True)
    square, spread = mean**2 / size, 2 * variance / size
    total = np.zeros(size.shape[:-1])
    for s, weight in zip(np.exp(2 * np.sinh(_GRID)), _STEP * np.cosh(_GRID), strict=True):
        exponent = (s * square / (1 + s * spread) + 0.5 * np.log1p(s * spread)).sum(-1)
        total -= weight * np.expm1(-exponent) / np.sqrt(np.pi * s)
    return total * np.sqrt(size[..., 0])


def series_distance(mean: Floats, variance: Floats) -> Floats:
    """The third-order moment series for a Euclidean distance that PROSCAL 5.0 prints."""
    theta = [(variance ** (r - 1) * (variance + r * mean**2)).sum(-1) for r in (1, 2, 3, 4)]
    two, three, four = (theta[r - 1] / theta[0] ** r for r in (2, 3, 4))
    second = three / 2 - 15 * two**2 / 32
    third = 35 * two * three / 8 - 15 * four / 8 - 315 * two**3 / 128
    return np.sqrt(theta[0]) * (1 - two / 4 + second + third)


def distance_quadrature(
    mean: Floats, variance: Floats, cityblock: bool = False
) -> tuple[Floats, Floats]:
    """Distances and weights, shape (..., 20), for the expectation of a function of the distance."""
    centre = expected_distance(mean, variance, cityblock)
    if cityblock:
        by_axis = expected_distance(mean[..., None], variance[..., None], True)
        spread = (mean**2 + variance - by_axis**2).sum(-1)
    else:
        spread = (mean**2 + variance).sum(-1) - centre**2
    sd = np.sqrt(np.maximum(spread, 1e-7 * centre**2))[..., None]
    low, high = np.maximum(centre[..., None] - 5 * sd, 0), centre[..., None] + 6 * sd
    nodes = low + (high - low) * (_NODES + 1) / 2
    # Each difference is a point, and one more without variance stands at the origin.
    means, variances = (np.pad(x.reshape(sd.size, -1), ((0, 1), (0, 0))) for x in (mean, variance))
    members = np.column_stack([np.arange(nodes.size) // len(_NODES), np.full(nodes.size, sd.size)])
    bounds = np.repeat(nodes.reshape(-1, 1), 2, axis=1)
    logs, _ = Judging(cityblock).evaluate(means, variances, np.array([0.0, 1, 1]), members, bounds)
    return nodes, softmax(logs.reshape(nodes.shape) + np.log(_WEIGHTS), axis=-1)
