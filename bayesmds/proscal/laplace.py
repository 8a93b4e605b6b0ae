"""Normal approximations for points that are placed one at a time."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import special

from bayesmds.arrays import Floats

_STEP = 0.05


def standard_errors(slopes: Callable[[Floats], Floats], best: Floats) -> Floats:
    """For rows (n, k) that are independent and have standard normal priors, from their `slopes`."""
    steps = _STEP * np.eye(best.shape[1])
    bends = np.stack([slopes(best - step) - slopes(best + step) for step in steps], axis=1)
    sizes, axes = np.linalg.eigh((bends + bends.mT) / (4 * _STEP))
    # No direction is taken to be less well known than it was before the judgments.
    return np.sqrt((axes**2 / np.maximum(sizes, 1)[:, None]).sum(axis=-1))


def with_limits(coordinates: pd.DataFrame, errors: Floats, level: float) -> pd.DataFrame:
    """Add `lower1`, `upper1`, ... to a table with `dim1`, ..."""
    columns: dict[str, pd.Series] = {}
    for number, reach in enumerate(special.ndtri((1 + level) / 2) * errors.T, 1):
        middle = coordinates[f"dim{number}"]
        columns |= {f"lower{number}": middle - reach, f"upper{number}": middle + reach}
    return coordinates.assign(**columns)
