"""The PyMC graph. `inverse.py` holds its inverse.

Free variables are measured in `unit`, the typical distance, so that priors and steps suit data in
any units.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayesmds.arrays import Floats, Ints, Parameters, Tensor
from bayesmds.core.prior_scales import Scales
from bayesmds.engine.density import FRAME
from bayesmds.engine.stack import pm, pt
from bayesmds.inference.rotation import hold_rotation
from bayesmds.proscal.answer_scales import RATING_CONSTANT
from bayesmds.proscal.inverse import LEAST_SD, RADIUS
from bayesmds.proscal.levels import EFFECT_SD
from bayesmds.proscal.observed import observe
from bayesmds.proscal.study import Study

_SIZE_CONCENTRATION = 2.0
_HIERARCHICAL = ("points", "spread")
# From this many sets of variances a posterior can tell their centre from their spread.
_SEVERAL_SETS = 5
_NUDGE = 0.01  # in typical distances


def build(problem: Study, learn: bool, mode: Parameters | None) -> Any:
    """See `Problem.graph`."""
    structure, design = problem.structure, problem.design
    n, unit = structure.n_objects, problem.unit_distance
    coords = {
        **{dim: problem.coords[dim] for dims in problem.dims.values() for dim in dims},
        # Where all are fixed one idle value remains, so that no variable is empty.
        "free_coordinate": range(max(structure.n_coordinates, 1)),
        "free_variance": range(max(structure.n_variances, 1)),
    }
    hierarchical = list(filter(problem.learns, _HIERARCHICAL)) if learn else []
    with pm.Model(coords=coords) as model:
        scales = Scales(problem.scales, hierarchical)
        coordinates = pm.Normal("coordinates", 0, scales("points"), dims="free_coordinate")
        usual = pt.log(_usual_sd(problem, "spread" in hierarchical))
        log_sd = pm.Normal("log_sd", usual, scales("spread"), dims="free_variance")
        spreads = pt.exp(2 * log_sd) + LEAST_SD**2
        means = _placed("means", coordinates, structure.coordinate_of, unit, problem.anchors)
        variances = _placed(
            "variances", spreads, structure.variance_of, unit**2, structure.fixed_variances
        )
        count = _whole("n_objects", n)
        upright = means[:count]
        if structure.reorders and problem.model.metric == "euclidean":
            turn = hold_rotation(problem, mode, upright, unit)
            means = means if turn is None else (means[:, :, None] * turn).sum(axis=1)
        pm.Deterministic("object_points", means[:count], dims=("object", "dim"))
        pm.Deterministic("object_variances", variances[:count], dims=("object", "dim"))
        if design.ideals:
            pm.Deterministic("ideal_points", means[count:], dims=("segment", "dim"))
            pm.Deterministic("ideal_variances", variances[count:], dims=("segment", "dim"))
        if problem.estimates_sizes:
            # A Dirichlet prior, in the form that compiles soonest.
            weights = pm.Gamma("segment_weights", _SIZE_CONCENTRATION, 1, dims="segment")
            pm.Deterministic("segment_sizes", weights / weights.sum(), dims="segment")
        for name, values in problem.constants.items():
            pm.Deterministic(name, pm.Data(f"given_{name}", values), dims=problem.dims[name])
        _measurement(problem, scales)
        _rating_levels(problem, scales)
        observe(problem, means, variances)
        _frame(problem, model, upright, mode)
    return model


def _real(name: str, values: ArrayLike) -> Tensor:
    return pm.Data(name, np.asarray(values, dtype=float))


def _whole(name: str, values: Ints | int) -> Tensor:
    return pm.Data(name, np.asarray(values, dtype=np.int32))


def _placed(name: str, free: Tensor, places: Ints, unit: float, fixed: Floats) -> Tensor:
    """(points, dim): free values in their places, in the map's units, added to the fixed ones."""
    base, units = _real(f"fixed_{name}", fixed), _real(f"{name}_unit", unit * (places >= 0))
    spread = free[_whole(f"{name}_index", np.maximum(places, 0).ravel())]
    return base + units * spread.reshape(base.shape)


def _usual_sd(problem: Study, learns_spread: bool) -> Tensor:
    """The prior median of the SDs, which is learned along with the spread of several of them.

    Around a fixed median, precise judgments would be taken for widely spread SDs. Two of those
    could then shrink together and pin their objects' distance, a funnel in which NUTS diverges.
    """
    structure = problem.structure
    sets = len(np.unique(structure.sets[structure.variance_of[:, 0] >= 0]))
    learned = learns_spread and sets >= _SEVERAL_SETS and problem.learns("usual_sd")
    return Scales(problem.scales, ["usual_sd"] if learned else [], vague=True)("usual_sd")


def _measurement(problem: Study, scales: Scales) -> None:
    """The free ones among a, b and c of δ = a + b·d^c, and the ratios' exponent."""
    exponent = 1.0
    if "exponent" in problem.dims:
        log_exponent = pm.Normal("log_exponent", 0, scales("exponent"))
        exponent = pm.Deterministic("exponent", pt.exp(log_exponent))
    if "ratio_exponent" in problem.dims:
        log_exponent = pm.Normal("log_ratio_exponent", 0, scales("ratio_exponent"))
        pm.Deterministic("ratio_exponent", pt.exp(log_exponent))
    typical = _real("unit_judgment", problem.unit_judgment)
    if "scale" in problem.dims:
        # The stretch is b·d^c at the typical distance, which hardly moves with c as b does.
        stretch = typical * pt.exp(pm.Normal("log_stretch", 0, scales("scale")))
        distance = _real("unit_distance", problem.unit_distance)
        pm.Deterministic("scale", stretch / distance**exponent)
    if "constant" in problem.dims:
        gap = typical * pm.HalfNormal("constant_gap", scales("constant"))
        pm.Deterministic("constant", _real("constant_ceiling", problem.constant_ceiling) - gap)


def _rating_levels(problem: Study, scales: Scales) -> None:
    """The ratings' own constant, and the SD of the subjects' levels about it."""
    if RATING_CONSTANT in problem.dims:
        ceiling, usual = problem.likelihood.answer_scales["ratings"].constant_limit
        gap = _real("unit_gap", usual) * pm.HalfNormal("rating_gap", scales(RATING_CONSTANT))
        pm.Deterministic(RATING_CONSTANT, _real("rating_ceiling", ceiling) - gap)
    if EFFECT_SD in problem.dims:
        log_sd = pm.Normal("log_effect_sd", 0, scales("subject_effect"))
        pm.Deterministic(EFFECT_SD, _real("unit_effect", problem.unit_effect) * pt.exp(log_sd))


def _frame(problem: Study, model: Tensor, objects: Tensor, mode: Parameters | None) -> None:
    """Hold what the judgments leave open, at no cost in likelihood.

    Left to the prior, each would be a ridge far longer than the posterior is wide.
    """
    structure, unit = problem.structure, problem.unit_distance
    firmness = 0.5 * max(problem.n_obs, 100)
    centre = objects.mean(axis=0)
    centring = firmness if mode is None else max(firmness, _firmness_of_shape(problem, mode))
    penalty = _real("centring", centring * structure.shifts / unit**2) * (centre**2).sum()
    if structure.rescales:
        offsets = objects - centre * _real("recentred", structure.shifts)
        square = (offsets**2).sum(axis=1).mean() / _real("square_radius", (RADIUS * unit) ** 2)
        penalty += _real("sizing", firmness / 8) * pt.log(square) ** 2
    if structure.trades_variance:
        # Harmonic means, unlike others, can always be evened out with every variance above 0.
        real, ideal = ((1 / model[f"{r}_variances"]).mean(axis=0) for r in ("object", "ideal"))
        penalty += _real("evening", firmness / 100) * (pt.log(real / ideal) ** 2).mean()
    if problem.estimates_sizes:
        # The weights' sum is independent of the sizes, so holding it leaves their prior as it is.
        excess = model["segment_weights"].sum() - 1
        penalty += _real("weighing", len(problem.design.subjects)) * excess**2
    pm.Potential(FRAME, -penalty)


def _firmness_of_shape(problem: Study, mode: Parameters) -> float:
    """Half the likelihood's curvature by one coordinate of each object, summed over the objects.

    A centroid held as firmly as that is as narrow as the shape, so one step size suits both.
    """
    points = mode["object_points"]
    shift = _NUDGE * problem.unit_distance * np.random.default_rng(0).choice([-1, 1], points.shape)
    at = [problem.pointwise(mode | {"object_points": points + k * shift}).sum() for k in (-1, 0, 1)]
    return float(at[1] - (at[0] + at[2]) / 2) / (_NUDGE**2 * points.shape[1])
