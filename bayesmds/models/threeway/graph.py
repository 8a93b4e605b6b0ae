"""The three-way models as one PyMC graph. `free.py` holds its inverse."""

from collections.abc import Mapping
from dataclasses import astuple

import numpy as np
from scipy import special

from bayesmds.arrays import Floats, Tensor
from bayesmds.inference.stack import pm, pt, pytensor
from bayesmds.inference.target import Graph
from bayesmds.models.priors import Scales
from bayesmds.models.threeway.design import SIDES, Design, Mode
from bayesmds.models.threeway.facing import Bearings, planes
from bayesmds.models.threeway.fused import fused_sum
from bayesmds.models.threeway.kernel import LOG_CDF, Records
from bayesmds.models.threeway.predictor import Cells, closeness
from bayesmds.models.threeway.scaling import SIGMA_FLOOR, Units
from bayesmds.models.threeway.separation import INTERMIXED, separation
from bayesmds.models.threeway.sides import combine

_WINDOW_EDGE = 0.2
_FAR = np.float64(-35)


def binary_graph(
    records: Records,
    units: Units,
    scale: Scales,
    bearings: Bearings | None,
    cells: Cells,
    counts: Floats,
    trials: Floats,
) -> Graph:
    """Counts of successes, whose log density leaves out the binomial coefficients."""
    design = records.design
    with pm.Model(coords=design.coords) as model:
        parameters = _parameters(design, units, scale, bearings)
        eta = closeness(design, parameters, _index(design, cells))

        log_cdf = _log_probit if design.link == "probit" else lambda z: -pt.softplus(-z)
        single = (trials == 1).all()

        def logp(count: Tensor, eta: Tensor, trials: Tensor) -> Tensor:
            if single:
                return log_cdf((2 * count - 1) * eta)
            return count * log_cdf(eta) + (trials - count) * log_cdf(-eta)

        def random(eta: Floats, trials: Floats, rng: np.random.Generator, size: Tensor) -> Tensor:
            return rng.binomial(trials.astype(int), np.exp(LOG_CDF[design.link](eta)), size)

        observed = _each_cell("observed", counts)
        arguments = eta, _each_cell("trials", trials)
        pm.CustomDist(
            "value", *arguments, logp=logp, random=random, observed=observed, dims="observation"
        )
    return Graph(model, fused_sum(records, parameters))


def normal_graph(
    records: Records,
    units: Units,
    scale: Scales,
    bearings: Bearings | None,
    cells: Cells,
    columns: Mapping[str, Floats],
    constants: Mapping[str, tuple[Floats, tuple[str, ...]]],
) -> Graph:
    """Values = shift + stretch × dissimilarity; `columns` has those, the values and the weights."""
    design = records.design
    with pm.Model(coords=design.coords) as model:
        parameters = _parameters(design, units, scale, bearings)
        for name, (array, dims) in constants.items():
            pm.Deterministic(name, _known(array), dims=dims or None)
        log_sigma = pm.Normal("sigma_log", -0.5, scale("sigma"))
        sigma = pm.Deterministic("sigma", _known(units.spread) * (SIGMA_FLOOR + pt.exp(log_sigma)))
        dissimilarity = -closeness(design, parameters, _index(design, cells))
        each = {name: _each_cell(name, column) for name, column in columns.items()}
        pm.Normal(
            "value",
            each["shift"] + each["stretch"] * dissimilarity,
            sigma * abs(each["stretch"]) / pt.sqrt(each["cell_weight"]),
            observed=each["observed"],
            dims="observation",
        )
    precision = columns["cell_weight"] / columns["stretch"] ** 2
    constant = _known(special.xlogy(0.5, precision / (2 * np.pi)).sum())
    count = _known(len(precision))
    return Graph(
        model, fused_sum(records, parameters) / sigma**2 - count * pt.log(sigma) + constant
    )


def _log_probit(z: Tensor) -> Tensor:
    """log Φ, continued by its leading term where Φ is about to underflow."""
    tail = pt.minimum(z - _FAR, 0)
    return pt.log(0.5 * pt.erfc((tail - z) * np.sqrt(0.5))) - tail * (0.5 * tail + _FAR + 1 / _FAR)


def _parameters(
    design: Design, units: Units, scale: Scales, bearings: Bearings | None
) -> dict[str, Tensor]:
    """The predictor's parameters by name, as variables of the open model."""
    parameters: dict[str, Tensor] = {}
    turn = _turn(design.dims) if bearings is not None and design.weighted else None
    for mode in SIDES:
        parameters |= _points(design, mode, units, scale, turn)
    if bearings is not None:
        columns = parameters[design.points("column")]
        _hold(columns if turn is None else combine(columns, turn.T), bearings)
    if design.kept_together:
        _keep_together(design, parameters, units, scale)
    if design.weighted:
        parameters["weights"] = _weights(design, units, scale)
    if design.threshold_by is not None:
        parameters[design.threshold] = _threshold(design, units, scale)
    for mode in design.effects:
        name = design.effect(mode)
        parameters[name] = _known(units.spread) * _deviations(name, design.roles[mode], scale)
    if design.sigma_by is not None:
        log_sigma = _deviations("sigma", design.roles[design.sigma_by], scale)
        if design.scale_is_given and not design.weighted:
            centre = _known(np.log(units.points["row"][0] ** 2 / units.spread))
            log_sigma += centre + pm.Normal("sigma_level", 0, scale("weights_level"))
        parameters["sigma"] = pt.exp(log_sigma)
    return {
        name: pm.Deterministic(name, value, dims=design.parameter_dims[name] or None)
        for name, value in parameters.items()
    }


def _hold(columns: Tensor, bearings: Bearings) -> None:
    """Favour the mode's orientation, and change nothing else.

    Gram–Schmidt gives a frame that turns with the columns, so the potential has the same average
    over the rotations of any map.
    """
    frame: list[Tensor] = []
    total = 0.0
    for contrast, direction, firmness in zip(*astuple(bearings), strict=True):
        axis = (_known(contrast)[:, None] * columns).sum(axis=0)
        for earlier in frame:
            axis -= earlier * (earlier * axis).sum()
        frame.append(axis / pt.sqrt((axis**2).sum()))
        total += _known(firmness) * ((frame[-1] * _known(direction)).sum() - 1)
    pm.Potential("facing", total)


def _turn(dims: int) -> Tensor:
    """A product of turns in planes that is uniform over the rotations, reflections aside."""
    pm.modelcontext(None).add_coord("plane", range(len(planes(dims))))
    free = pm.Flat("turn", dims="plane")
    axes, log_density = [pt.as_tensor(axis) for axis in np.eye(dims)], 0.0
    for plane, (i, j) in enumerate(planes(dims)):
        u = free[plane]
        if j == i + 1:
            # A longitude. Half a turn only reflects, and this soft window wraps to a constant.
            cos, sin = pt.cos(u), pt.sin(u)
            log_density -= sum(pt.softplus((end - np.pi / 2) / _WINDOW_EDGE) for end in (u, -u))
        else:
            # A latitude, on Mercator's scale.
            cos, sin = 2 / (pt.exp(u) + pt.exp(-u)), 2 * pt.sigmoid(2 * u) - 1
            log_density += (j - i) * pt.log(cos)
        axes[i], axes[j] = cos * axes[i] + sin * axes[j], cos * axes[j] - sin * axes[i]
    pm.Potential("turn_density", log_density)
    return pt.stack(axes)


def _points(
    design: Design, mode: Mode, units: Units, scale: Scales, turn: Tensor | None
) -> dict[str, Tensor]:
    side, name, along = design.sides[mode], design.points(mode), design.roles[mode]
    if side.fixed is not None:
        return {name: _known(side.fixed)}
    if side.basis is not None:
        whitening, along = side.whitening(design.centred(mode)), f"{along}_component"
        pm.modelcontext(None).add_coord(along, range(whitening.shape[1]))
    if side.free and design.centred(mode):
        standard = pm.ZeroSumNormal(f"{name}_standard", scale(name), dims=("dim", along)).T
    else:
        own = design.has_own_centre(mode)
        centre = pm.Normal("centre", 0, scale("centre"), dims="dim") if own else 0
        standard = pm.Normal(f"{name}_standard", centre, scale(name), dims=(along, "dim"))
    if design.drifts(mode):
        dims = along, "dim", design.roles["slice"]
        standard += pm.ZeroSumNormal("drift", scale("floating"), dims=dims).transpose(2, 0, 1)
    if turn is not None:
        standard = combine(standard, turn)
    about_origin = standard * _known(units.points[mode])
    if side.basis is None:
        return {name: about_origin + _known(units.origin)}

    coefficients = combine(_known(whitening), about_origin)
    if side.lift is not None:
        coefficients += _known(np.outer(side.lift, units.origin))
    parameters = {design.coefficients(mode): coefficients}
    parameters[name] = combine(_known(side.basis), coefficients)
    if design.stretch and mode == "row":
        parameters["stretch"] = pt.exp(_deviations("stretch", design.roles[mode], scale))
        parameters[name] *= parameters["stretch"][:, None]
    return parameters


def _keep_together(
    design: Design, parameters: Mapping[str, Tensor], units: Units, scale: Scales
) -> None:
    """A prior that is flat over intermixed maps and falls steeply as the two sets separate."""
    rows, columns = (parameters[design.points(m)] / _known(units.points[m]) for m in SIDES)
    if design.floating:
        rows = rows.reshape((-1, rows.shape[-1]))
    excess = pt.maximum(separation(rows, columns, pt) - INTERMIXED, 0)
    pm.Potential("intermixed", -0.5 * (excess / scale("separation")) ** 2)


def _weights(design: Design, units: Units, scale: Scales) -> Tensor:
    """A pattern over slices of size 1 on each dimension, since the points carry the scale."""
    weights = pt.ones((1, 1))
    if design.size(design.weights_by) > 1:
        dims = "dim", design.roles[design.weights_by]
        z = pm.ZeroSumNormal("weights_deviation", scale("weights"), dims=dims).T
        if design.weights == "nonnegative":
            weights = pt.exp(z) / pt.exp(z).mean(axis=0)
        else:
            # The stereographic map onto patterns of mean square 1; near z = 0 it is 1 + z.
            q = (z**2).mean(axis=0) / 4
            weights = (1 - q + z) / (1 + q)
    if design.scale_is_given:
        if design.weights == "free":
            weights *= pm.Normal("weights_level", 1, scale("weights_level"), dims="dim")
        else:
            weights *= pt.exp(pm.Normal("weights_level", 0, scale("weights_level"), dims="dim"))
    return weights * _known(units.weights) if design.scale_is_given else weights


def _threshold(design: Design, units: Units, scale: Scales) -> Tensor:
    name = design.threshold
    centre = _known(units.level / units.offset)
    standard = centre + pm.Normal(f"{name}_level", 0, scale(f"{name}_level"))
    if design.threshold_mode is not None:
        standard += _deviations(name, design.roles[design.threshold_mode], scale)
    if design.nonnegative_threshold:
        standard = pt.softplus(standard)
    return _known(units.offset) * standard


def _deviations(name: str, along: str, scale: Scales) -> Tensor:
    return pm.ZeroSumNormal(f"{name}_deviation", scale(name), dims=along)


def _index(design: Design, cells: Cells) -> Cells:
    pm.modelcontext(None).add_coord("observation", length=len(cells["row"]))
    return {m: _each_cell(f"{design.roles[m]}_index", codes) for m, codes in cells.items()}


def _each_cell(name: str, column: np.ndarray) -> Tensor:
    return pm.Data(name, column, dims="observation")


def _known(value: Floats | float) -> Tensor:
    """A number or array that stays out of the compiled code, so that the code can be reused."""
    return pytensor.shared(np.array(value, dtype=float))
