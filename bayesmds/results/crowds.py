"""Where most of a large set of points lie."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from bayesmds.arrays import Floats

_CELLS = 120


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
