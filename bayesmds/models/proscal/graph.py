"""The PyMC graph, and the values of its free variables at given parameters.

Free variables are measured in `unit`, the typical distance, so that priors and steps suit data in
any units.
"""

from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from bayesmds.arrays import Floats, Ints, Parameters, Tensor
from bayesmds.inference.stack import pm, pt
from bayesmds.inference.target import Graph
from bayesmds.models.priors import Scales
from bayesmds.models.proscal.blocks import Block
from bayesmds.models.proscal.forms import evened, resized
from bayesmds.models.proscal.responses import COEFFICIENTS
from bayesmds.models.proscal.structure import joined

# isort: split
# After `stack`, which imports PyTensor quietly.
from bayesmds.distances.operation import log_likelihoods

if TYPE_CHECKING:
    from bayesmds.models.proscal.problem import ProscalProblem

# In units of the typical distance: the prior median of a standard deviation, the least one, and
# the objects' root mean square radius where the judgments leave the map's size open.
_USUAL_SD, _LEAST_SD, _RADIUS = 0.25, 1e-4, np.sqrt(0.5)
_SIZE_CONCENTRATION = 2.0
_HIERARCHICAL = ("points", "spread")


def build(problem: "ProscalProblem", sampling: bool) -> Graph:
    """The model of a problem."""
    structure, design = problem.structure, problem.design
    n, unit = structure.n_objects, problem.unit_distance
    coords = {
        **{dim: problem.coords[dim] for dims in problem.dims.values() for dim in dims},
        # Where all are fixed one idle value remains, so that no variable is empty.
        "free_coordinate": range(max(structure.n_coordinates, 1)),
        "free_variance": range(max(structure.n_variances, 1)),
        "plane": range(len(_planes(problem))),
    }
    hierarchical = _HIERARCHICAL if sampling and problem.model.hierarchical else ()
    with pm.Model(coords=coords) as model:
        scales = Scales(problem.prior_scales, hierarchical)
        coordinates = pm.Normal("coordinates", 0, scales("points"), dims="free_coordinate")
        log_sd = pm.Normal("log_sd", np.log(_USUAL_SD), scales("spread"), dims="free_variance")
        spreads = pt.exp(2 * log_sd) + _LEAST_SD**2
        means = _placed("means", coordinates, structure.coordinate_of, unit, _anchors(problem))
        variances = _placed(
            "variances", spreads, structure.variance_of, unit**2, structure.fixed_variances
        )
        count = _whole("n_objects", n)
        upright = means[:count]
        if problem.bearings is not None and not structure.turns:
            means = _turned(problem, means)
        pm.Deterministic("object_points", means[:count], dims=("object", "dim"))
        pm.Deterministic("object_variances", variances[:count], dims=("object", "dim"))
        if design.ideals:
            pm.Deterministic("ideal_points", means[count:], dims=("segment", "dim"))
            pm.Deterministic("ideal_variances", variances[count:], dims=("segment", "dim"))
        if _estimates_sizes(problem):
            # A Dirichlet prior, in the form that compiles soonest.
            weights = pm.Gamma("segment_weights", _SIZE_CONCENTRATION, 1, dims="segment")
            pm.Deterministic("segment_sizes", weights / weights.sum(), dims="segment")
        for name, values in problem.constants.items():
            pm.Deterministic(name, pm.Data(f"given_{name}", values), dims=problem.dims[name])
        _measurement(problem, scales)
        _judgments(problem, model, means, variances)
        _frame(problem, model, upright)
    return Graph(model)


def free_values(problem: "ProscalProblem", parameters: Parameters) -> Parameters:
    """The free variables nearest these parameters, which need not keep the constraints."""
    structure, unit = problem.structure, problem.unit_distance
    centre = parameters["object_points"].mean(axis=0) * structure.shifts
    if structure.rescales:
        radius = np.sqrt(((parameters["object_points"] - centre) ** 2).sum(axis=1).mean())
        factor = _RADIUS * unit / max(radius, 1e-100)
        parameters, centre = resized(parameters, np.asarray(factor)), centre * factor
    if structure.trades_variance:
        parameters = evened(parameters)
    offsets = (joined(parameters, "points") - centre - _anchors(problem)) / unit
    spreads = _group_means(joined(parameters, "variances") / unit**2, structure.variance_of)
    values = {
        "coordinates": _group_means(offsets, structure.coordinate_of),
        "log_sd": 0.5 * np.log(np.maximum(spreads - _LEAST_SD**2, 1e-4 * _LEAST_SD**2)),
        "angles": np.zeros(len(_planes(problem))),
        **{f"{name}_scale": np.asarray(problem.prior_scales[name]) for name in _HIERARCHICAL},
    }
    if not structure.n_variances:
        values["log_sd"][:] = np.log(_USUAL_SD)
    if _estimates_sizes(problem):
        sizes = np.maximum(parameters["segment_sizes"], 1e-12)
        values["segment_weights"] = sizes / sizes.sum()
    for name in ("exponent", "ratio_exponent"):
        if name in parameters:
            values[f"log_{name}"] = np.log(parameters[name])
    if "scale" in parameters:
        stretch = parameters["scale"] * unit ** parameters.get("exponent", 1.0)
        values["log_stretch"] = np.log(stretch / problem.unit_judgment)
    if "constant" in parameters:
        gap = (problem.constant_ceiling - parameters["constant"]) / problem.unit_judgment
        values["constant_gap"] = np.asarray(gap if gap > 0 else 0.05)
    return values


def _estimates_sizes(problem: "ProscalProblem") -> bool:
    return "segment_sizes" in problem.dims.keys() - problem.constants.keys()


def _anchors(problem: "ProscalProblem") -> Floats:
    """(points, dim): the fixed coordinates, and for free ones their prior mean."""
    fixed, n = problem.structure.fixed_means, problem.structure.n_objects
    return np.where(problem.structure.coordinate_of < 0, fixed, fixed[:n].mean(axis=0))


def _real(name: str, values: ArrayLike) -> Tensor:
    return pm.Data(name, np.asarray(values, dtype=float))


def _whole(name: str, values: Ints | int) -> Tensor:
    return pm.Data(name, np.asarray(values, dtype=np.int32))


def _placed(name: str, free: Tensor, places: Ints, unit: float, fixed: Floats) -> Tensor:
    """(points, dim): free values in their places, in the map's units, added to the fixed ones."""
    base, units = _real(f"fixed_{name}", fixed), _real(f"{name}_unit", unit * (places >= 0))
    spread = free[_whole(f"{name}_index", np.maximum(places, 0).ravel())]
    return base + units * spread.reshape(base.shape)


def _group_means(values: Floats, groups: Ints) -> Floats:
    free = groups >= 0
    counts = np.bincount(groups[free], minlength=1)
    return np.bincount(groups[free], values[free], 1) / np.maximum(counts, 1)


def _measurement(problem: "ProscalProblem", scales: Scales) -> None:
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
        pm.Deterministic(
            "scale", stretch / _real("unit_distance", problem.unit_distance) ** exponent
        )
    if "constant" in problem.dims:
        gap = typical * pm.HalfNormal("constant_gap", scales("constant"))
        pm.Deterministic("constant", _real("constant_ceiling", problem.constant_ceiling) - gap)


def _judgments(problem: "ProscalProblem", model: Tensor, means: Tensor, variances: Tensor) -> None:
    """A potential for each kind of judgment, or in a mixture one for all the hedonic kinds."""
    likelihood, design = problem.likelihood, problem.design
    by_segment = []
    for block in likelihood.blocks:
        kind = block.response.kind
        values = log_likelihoods(
            block.judging,
            means,
            variances,
            _coefficients(block, model),
            _whole(f"{kind}_members", block.members),
            _real(f"{kind}_bounds", block.bounds),
        )
        if block.segments and _estimates_sizes(problem):
            by_case = values.reshape((model["segment_sizes"].shape[0], -1)).T
            subjects = _whole(f"{kind}_subjects", design.subject[block.rows])
            by_segment.append((subjects, by_case[_whole(f"{kind}_cases", block.cases)]))
        else:
            pm.Potential(kind, (_real(f"{kind}_counts", np.bincount(block.cases)) * values).sum())
    if by_segment:
        sizes = model["segment_sizes"]
        joint = _real("no_evidence", np.zeros((len(design.subjects), len(design.ideals))))
        for subjects, values in by_segment:
            joint = joint[subjects].inc(values)
        peak = joint.max(axis=1)
        relative = (sizes * pt.exp(joint - peak[:, None])).sum(axis=1)
        pm.Potential("mixture", (peak + pt.log(relative)).sum())
    pm.Potential("jacobian", _real("log_jacobian", likelihood.constants.sum()))


def _coefficients(block: Block, model: Tensor) -> Tensor:
    named = zip(block.response.coefficients, COEFFICIENTS.values(), strict=True)
    return pt.stack([np.float64(usual) if n is None else model[n] for n, (_, usual) in named])


def _turned(problem: "ProscalProblem", means: Tensor) -> Tensor:
    """The map at its angles to the variances' axes, which are too loose to share with the points.

    The angles' prior is wide enough to be even over the orientations that differ.
    """
    angles, axes = pm.Normal("angles", 0, 1, dims="plane"), np.eye(problem.model.dims)
    cosines, sines = pt.cos(angles), pt.sin(angles)
    for k, (i, j) in enumerate(_planes(problem)):
        first, second = means[:, i, None], means[:, j, None]
        means += ((cosines[k] - 1) * first - sines[k] * second) * axes[i]
        means += (sines[k] * first + (cosines[k] - 1) * second) * axes[j]
    return means


def _planes(problem: "ProscalProblem") -> list[tuple[int, int]]:
    return list(combinations(range(problem.model.dims), 2))


def _frame(problem: "ProscalProblem", model: Tensor, objects: Tensor) -> None:
    """Hold what the judgments leave open, at no cost in likelihood.

    Left to the prior, each would be a ridge far longer than the posterior is wide.
    """
    structure, unit = problem.structure, problem.unit_distance
    firmness = 0.5 * max(problem.n_obs, 100)
    centre = objects.mean(axis=0)
    penalty = _real("centring", firmness * structure.shifts / unit**2) * (centre**2).sum()
    if structure.rescales:
        offsets = objects - centre * _real("recentred", structure.shifts)
        square = (offsets**2).sum(axis=1).mean() / _real("square_radius", (_RADIUS * unit) ** 2)
        penalty += _real("sizing", firmness / 8) * pt.log(square) ** 2
    if structure.trades_variance:
        # Harmonic means, unlike others, can always be evened out with every variance above 0.
        real, ideal = ((1 / model[f"{r}_variances"]).mean(axis=0) for r in ("object", "ideal"))
        penalty += _real("evening", firmness / 100) * (pt.log(real / ideal) ** 2).mean()
    if _estimates_sizes(problem):
        # The weights' sum is independent of the sizes, so holding it leaves their prior as it is.
        excess = model["segment_weights"].sum() - 1
        penalty += _real("weighing", len(problem.design.subjects)) * excess**2
    if (points := problem.bearings) is not None:
        # The products are symmetric where the map faces as the mode does. The logarithm is the
        # volume of the rotations that this leaves out: exact in a plane, and nearly so beyond.
        size = _RADIUS * unit * np.sqrt(len(points)) * np.linalg.norm(points)
        bearings = _real("bearings", points / max(size, 1e-300))
        products = (bearings[:, :, None] * objects[:, None, :]).sum(axis=0)
        penalty += _real("facing", firmness / 2) * ((products - products.T) ** 2).sum()
        penalty -= len(_planes(problem)) * pt.log((bearings * objects).sum())
    pm.Potential("frame", -penalty)
