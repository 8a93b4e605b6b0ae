"""Default priors, and the units that scale them to the data.

The graph's free variables are in standard units, where one prior suits any data set. `Units`
turns them into the parameters of the user's data.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bayesmds.arrays import Floats
from bayesmds.errors import InputError, name_some
from bayesmds.models.threeway.design import SIDES, Design, Mode, opposite

# The logistic distribution is about this much wider than the normal.
_LOGIT_WIDTH = 1.7
# The least residual SD, as a share of the data's: error-free data then have a finite optimum.
SIGMA_FLOOR = 1e-3


@dataclass(frozen=True, eq=False)
class Units:
    """points = origin + points·z; weights = weights·z; threshold = level + offset·z."""

    origin: Floats
    points: Mapping[Mode, Floats]
    weights: Floats
    level: float
    offset: float
    #: The unit of closeness: the data's SD under the normal link, else the link's own width.
    spread: float


def point_scale(design: Design) -> float:
    """The SD of a coordinate at which the spatial term has a set variance.

    That is twice the link's, or a quarter of the data's, which predicted held-out judgments best.
    A squared distance has variance 8T·SD⁴, and a scalar product T·SD⁴.
    """
    variance = 0.25 if design.link == "normal" else 2.0
    return (variance / ((1 if design.vector else 8) * design.dims)) ** 0.25


def prior_scales(design: Design, given: Mapping[str, float]) -> dict[str, float]:
    """Every prior SD in standard units, by the name that overrides it."""
    scales = {design.points(mode): point_scale(design) for mode in SIDES}
    scales |= {
        "centre": (1.0 if design.vector else 0.25) * point_scale(design),
        "floating": 0.5 * point_scale(design),
        "separation": 0.05,
        "weights": 0.5,
        "weights_level": 1.5,
        design.threshold: 0.5,
        f"{design.threshold}_level": 1.0,
        "sigma": 1.0 if design.link == "normal" else 0.3,
    }
    if design.link != "normal":
        scales |= {"stretch": 0.5, **{design.effect(mode): 0.5 for mode in SIDES}}
    if unknown := [name for name in given if name not in scales]:
        raise InputError(f"There is no prior {name_some(unknown)}. The names are {list(scales)}.")
    return scales | dict(given)


def units_of(design: Design, dissimilarities: Floats | None = None) -> Units:
    """The units of a design; under the normal link they follow the observed dissimilarities."""
    scale, ones = point_scale(design), np.ones(design.dims)
    typical = 2 * design.dims * scale**2
    spread, mean = _LOGIT_WIDTH if design.link == "logit" else 1.0, None
    if dissimilarities is not None and len(dissimilarities):
        mean = float(dissimilarities.mean())
        ratio_scale = abs(mean) / typical if design.threshold_by is None else 0.0
        spread = max(float(dissimilarities.std()), ratio_scale) or 1.0

    given = {mode: side.fixed for mode, side in design.sides.items() if side.fixed is not None}
    points = dict.fromkeys(SIDES, np.sqrt(spread) * ones)
    if design.vector:
        for mode, fixed in given.items():
            points[mode] = np.sqrt((fixed**2).mean(axis=0)) / scale
            if opposite(mode) not in given:
                points[opposite(mode)] = spread / points[mode]
        weights = spread / (points["row"] * points["column"])
        return Units(0 * ones, points, weights, 0.0, spread, spread)

    origin, offset = 0 * ones, spread
    if given:
        stacked = np.concatenate(list(given.values()))
        origin, variances = stacked.mean(axis=0), stacked.var(axis=0)
        if not design.weighted:
            variances = variances.mean() * ones
            offset = float(variances[0]) / scale**2
        points = dict.fromkeys(SIDES, np.sqrt(variances) / scale)
    if design.link == "normal":
        level = 0.0 if mean is None else mean - typical * offset
    else:
        # About the median squared distance, so that half the cells are picked.
        level = 0.75 * typical * offset
    weights = offset / points["row"] ** 2
    return Units(origin, points, weights, level, max(offset, spread), spread)
