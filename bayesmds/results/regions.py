"""Regions that hold a given share: of one point's aligned draws, or of a crowd of points."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from bayesmds.arrays import Floats
from bayesmds.core.draws import require_level

_CELLS = 120


def ellipsoids(draws: Floats, level: float) -> tuple[Floats, Floats]:
    """Ellipsoids that each hold `level` of one point's draws.

    Each has the shape of the draws' covariance. Its size is read from the draws, not from a
    normal table, so it holds its share of a skewed posterior too.

    Parameters
    ----------
    draws
        (draws, points, dim)

    Returns
    -------
    centres, axes
        (points, dim) and (points, dim, dim). ``centre + unit_vector @ axes`` is on the surface.
    """
    require_level(level)
    centres = draws.mean(axis=0)
    deviations = (draws - centres).transpose(1, 0, 2)
    variances, directions = np.linalg.eigh(deviations.mT @ deviations / len(draws))
    # A point held fixed varies by rounding error alone, and so may one on some axis.
    varies = variances > 1e-12 * variances[:, -1:] + 1e-20 * np.mean(centres**2)
    sds = np.sqrt(np.where(varies, variances, 0.0))
    standard = deviations @ directions / np.where(varies, sds, np.inf)[:, None]
    radii = np.quantile(np.linalg.norm(standard, axis=-1), level, axis=1)
    return centres, (radii[:, None] * sds)[..., None] * directions.mT


def density(
    points: Floats, low: Floats, high: Floats, shares: Sequence[float]
) -> tuple[Floats, Floats, Floats, Floats]:
    """A kernel density of (points, 2) between two corners, and the heights that enclose `shares`.

    Returns the grid's x and y, the density as (y, x), and for each share the height above which
    that share of the points lie. Points beyond the corners count as outside every contour.
    """
    corners = np.column_stack([low, high]).tolist()
    counts, *edges = np.histogram2d(points[:, 0], points[:, 1], _CELLS, corners)
    # Scott's rule, on a measure of spread that stragglers do not inflate.
    spread = np.subtract(*np.quantile(points, [0.75, 0.25], axis=0)) / 1.349
    widths = spread * len(points) ** (-1 / 6) * _CELLS / (high - low)
    heights = ndimage.gaussian_filter(counts, widths.clip(1.5, _CELLS / 8), mode="constant")
    order = np.argsort(-heights, axis=None)
    held = np.cumsum(counts.ravel()[order]) / len(points)
    places = np.searchsorted(held, np.minimum(shares, held[-1]))
    x, y = ((edge[1:] + edge[:-1]) / 2 for edge in edges)
    return x, y, heights.T, heights.ravel()[order[places]]
