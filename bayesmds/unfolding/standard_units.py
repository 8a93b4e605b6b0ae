"""Default priors, and the units that scale them to the data.

The graph's free variables are in standard units, where one prior suits any data set.
`StandardUnits` turns them into the parameters of the user's data.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bayesmds.arrays import Flags, Floats
from bayesmds.core.shrinkage import USUAL_RATIO
from bayesmds.unfolding.predictor import SIDES, VECTOR_LEVEL, Predictor, Way, opposite

# Plain distances are rounded off within this share of the unit of closeness.
_SOFTENING = 0.1
#: The prior of how far a group's centre lies from everyone's.
GROUPS = "group_level"


@dataclass(frozen=True, eq=False)
class StandardUnits:
    """points = origin + points·z; weights = weights·z; threshold = level + offset·z."""

    origin: Floats
    points: Mapping[Way, Floats]
    weights: Floats
    level: float
    offset: float
    #: The unit of closeness: the response's, such as the data's SD or the link's own width.
    spread: float
    #: The σ that suits the size of the map.
    sigma: float = 1.0
    mixed: Flags | None = None

    def origin_of(self, way: Way) -> Floats:
        """A vector among ideal points is a direction, which has no origin."""
        if way == "row" and self.mixed is not None:
            return self.origin * ~self.mixed[:, None]
        return self.origin

    @property
    def softening(self) -> Floats:
        return np.asarray(_SOFTENING * self.spread)


def point_scale(predictor: Predictor) -> float:
    """The SD of a coordinate at which the spatial term has the response's `map_variance`.

    A squared distance has variance 8T·SD⁴, and a scalar product T·SD⁴. Of a plain distance's,
    about SD²/2 is left once the effects have taken their part.
    """
    variance = min(predictor.response.map_variance, predictor.most_map_variance)
    if predictor.rooted:
        return (2 * variance) ** 0.5
    return (variance / ((1 if predictor.vector else 8) * max(predictor.dims, 1))) ** 0.25


def usual_scales(predictor: Predictor) -> dict[str, float]:
    """Every prior SD in standard units, by the name that overrides it."""
    scales = {predictor.points(way): point_scale(predictor) for way in SIDES}
    scales |= {
        "centre": (1.0 if predictor.vector else 0.25) * point_scale(predictor),
        "floating": 0.5 * point_scale(predictor),
        "separation": 0.05,
        "weights": 0.5,
        "weights_level": 1.5,
        predictor.threshold: 0.5,
        f"{predictor.threshold}_level": 1.0,
        "sigma": 0.3,
        **predictor.response.priors,
    }
    if not predictor.additive_constant:
        scales |= {"stretch": 0.5, **{predictor.effect(way): 0.5 for way in SIDES}}
    scales |= {term.name: 0.5 if len(term.ways) == 1 else 0.25 for term in predictor.levels}
    if predictor.mixed is not None:
        scales[VECTOR_LEVEL] = 2.5
    if predictor.shifted:
        scales[GROUPS] = point_scale(predictor)
    if predictor.informed:
        for name in (predictor.points("column"), predictor.effect("column")):
            scales[f"{name}_profile"] = USUAL_RATIO
    return scales


def units_of(predictor: Predictor, scores: Floats) -> StandardUnits:
    """The units of a predictor, given a rough closeness for each judgment."""
    scale, ones = point_scale(predictor), np.ones(predictor.dims)
    typical = 2 * predictor.dims * scale**2
    centre, spread = predictor.response.centre_and_spread(scores)
    if centre is not None and predictor.threshold_by is None:
        # With no constant, the distances alone must reach the typical value.
        spread = max(spread, -centre / typical)
    spread = spread or 1.0

    given = {way: side.fixed for way, side in predictor.sources.items() if side.fixed is not None}
    points = dict.fromkeys(SIDES, (spread if predictor.rooted else np.sqrt(spread)) * ones)
    # Held weights say how long each axis is, and a held σ how large the whole map is.
    noise = float(np.exp(np.log(predictor.held.get("sigma", 1.0)).mean()))
    held = np.abs(predictor.held.get("weights", ones[None])).mean(axis=0) / noise
    points = {way: unit / np.sqrt(held) for way, unit in points.items()}
    if predictor.vector or not predictor.dims:
        for way, fixed in given.items():
            points[way] = np.sqrt((fixed**2).mean(axis=0)) / scale
            if opposite(way) not in given:
                points[opposite(way)] = spread / (held * points[way])
        weights = spread / (points["row"] * points["column"])
        level = predictor.threshold_sign * (centre or 0.0)
        return StandardUnits(0 * ones, points, weights, level, spread, spread)

    origin, offset = 0 * ones, spread * noise
    if given:
        stacked = np.concatenate(list(given.values()))
        origin, variances = stacked.mean(axis=0), stacked.var(axis=0)
        if not predictor.weighted:
            variances = variances.mean() * ones
            offset = float(variances[0]) / scale**2
        points = dict.fromkeys(SIDES, np.sqrt(variances) / scale)
    reach = predictor.response.typical_share * typical * offset
    if predictor.rooted:
        reach = (typical - scale**2) ** 0.5 * spread
    level = 0.0 if centre is None else predictor.threshold_sign * (centre + reach)
    weights = ones if predictor.rooted else offset / points["row"] ** 2
    if predictor.mixed is not None:
        # An ideal point y enters the closeness as 2·y·x, and a vector of the same strength is 2y.
        points["row"] = points["row"] * (1 + predictor.mixed[:, None])
    sigma, offset = offset / spread, max(offset, spread * noise)
    return StandardUnits(origin, points, weights, level, offset, spread, sigma, predictor.mixed)
