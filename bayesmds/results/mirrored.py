"""Square tables in which a label's row and its column say the same."""

import numpy as np
import pandas as pd

from bayesmds.core.record import Record
from bayesmds.data.pairs import is_square, shared_labels
from bayesmds.results.spaces import locate

# How far apart a label's two points may lie, as a share of the map's radius.
_APART = 0.25


def is_mirrored(record: Record) -> bool:
    """Whether the data are symmetric, and the fit has put each label's two points together.

    Of a fit saved without its data, the fitted values are taken instead.
    """
    problem, table = record.problem, next(iter(record.data.values()))
    if not is_square(table):
        return False
    one, other = (locate(problem, record.parameters, points) for points in problem.point_sets)
    gaps = one.points - other.points[pd.Index(other.labels).get_indexer(one.labels)]
    if (gaps**2).mean() > _APART**2 * one.points.var(axis=0).mean():
        return False
    values = table.values if record.has_data else record.fitted
    _, rows, columns = shared_labels(table, "row", "column")
    keys = [codes for role, codes in table.codes.items() if role not in ("row", "column")]
    pairs = pd.Series(values).groupby([*keys, np.minimum(rows, columns), np.maximum(rows, columns)])
    return bool((pairs.max() - pairs.min()).max() <= 0.01 * np.nanstd(values))
