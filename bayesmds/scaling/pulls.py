"""How each judgment pulls on the objects' points, and on its subject's own variables."""

import numpy as np
from scipy import sparse

from bayesmds.arrays import Parameters
from bayesmds.core.parts import Pulls, spread_over
from bayesmds.scaling.table import POINTS, PairTable

_STEP, _FREE = 1e-5, 1e3


def pulls_of(table: PairTable, p: Parameters) -> Pulls:
    """By least squares on the fitted values, whatever the transform."""
    rows, points = table.scored, p[POINTS]
    subjects, first, second = table.places[:, rows].astype(np.intp)
    fitted, distances = table.fitted(p, rows), table.row_distances(p, rows).clip(1e-9)
    rises = (table.fitted(p | {POINTS: points * (1 + _STEP)}, rows) - fitted) / (_STEP * distances)
    gaps = points[first] - points[second]
    slopes = (rises / distances)[:, None] * table.weights_in(p)[subjects] * gaps
    by_points = spread_over(first, slopes, len(points)) - spread_over(second, slopes, len(points))
    misses, precisions = table.data.values[rows] - fitted, table.precisions[rows]
    variances = np.bincount(subjects, precisions * misses**2) / np.bincount(subjects).clip(1)
    information = precisions / (variances[subjects] + 0.1 * variances.mean() + 1e-300)
    sizes = slopes * gaps if table.weighted else (rises * distances)[:, None]
    own = [(subjects, np.column_stack([np.ones(len(rows)), sizes]), _FREE)]
    none = sparse.csr_array((len(rows), 0))
    return Pulls.of(subjects, information * misses, information, by_points, none, own, False)
