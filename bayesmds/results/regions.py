"""Credible regions of points, from their aligned draws."""

import numpy as np

from bayesmds.arrays import Floats
from bayesmds.core.draws import require_level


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
