"""The logarithm of a link's distribution function, and its slope, inside compiled loops."""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from bayesmds.arrays import Floats
from bayesmds.engine.kernels import compiled_loop

LINKS = ("probit", "logit")
_PROBIT = 0
#: The logistic distribution is about this much wider than the normal.
LOGIT_WIDTH = 1.7
WIDTHS = {"probit": 1.0, "logit": LOGIT_WIDTH}
CDFS = {"probit": special.ndtr, "logit": special.expit}

# Each log CDF is tabulated on (−REACH, REACH) as polynomials, good to about 1e-12 relative to
# the larger of its size and 1, and several times quicker than erfc, exp and log.
REACH, _PIECES_A_UNIT, _TERMS = 40, 32, 5
_PIECES = 2 * REACH * _PIECES_A_UNIT


def _tabulate(function: Callable[[Floats], Floats]) -> Floats:
    nodes = 0.5 * np.cos(np.pi * (np.arange(_TERMS) + 0.5) / _TERMS)
    middles = np.arange(_PIECES) + 0.5
    values = function((middles + nodes[:, None]) / _PIECES_A_UNIT - REACH)
    return np.linalg.solve(np.vander(nodes, increasing=True), values).T.astype(float)


_TABLES = np.ascontiguousarray(
    np.vstack([_tabulate(special.log_ndtr), _tabulate(special.log_expit)])
)


@compiled_loop
def log_cdf(link: int, z: float) -> tuple[float, float]:
    """The value and the slope at `z`, or at −`REACH` if that is higher, for a place in `LINKS`.

    It has no branch, so a loop over it uses vector instructions.
    """
    place = (min(max(z, -REACH), REACH - 1e-9) + REACH) * _PIECES_A_UNIT
    start = np.floor(place)
    # NaN has no piece, and must not be read from outside the table.
    piece = min(np.uint32(np.int32(start)), np.uint32(_PIECES - 1)) + np.uint32(link * _PIECES)
    u = place - start - 0.5
    value, slope = _TABLES[piece, _TERMS - 1], 0.0
    for term in range(_TERMS - 2, -1, -1):
        slope = slope * u + value
        value = value * u + _TABLES[piece, term]
    return value, slope * _PIECES_A_UNIT


@compiled_loop
def beyond_reach(link: int, z: float) -> tuple[float, float]:
    """What `log_cdf` lacks of the value and the slope at a `z` below −`REACH`."""
    value, slope = z, 1.0
    if link == _PROBIT:
        q = 1 / (z * z)
        slope = -z * (1 + q * (1 - q * (2 - 10 * q)))
        value = -0.5 * z * z - math.log(math.sqrt(2 * math.pi) * slope)
    tabulated = log_cdf(link, z)
    return value - tabulated[0], slope - tabulated[1]


@compiled_loop
def log_cdfs(link: int, z: Floats, values: Floats, slopes: Floats) -> None:
    """Set the values and the slopes at any `z`."""
    far = 0
    for n in range(len(z)):
        values[n], slopes[n] = log_cdf(link, z[n])
        far += not z[n] > -REACH
    for n in range(len(z) if far else 0):
        if not z[n] > -REACH:
            value, slope = beyond_reach(link, z[n])
            values[n] += value
            slopes[n] += slope
