"""The three-way models as one PyMC graph. `inverse.py` holds its inverse."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from bayesmds.arrays import Floats, Tensor
from bayesmds.core.prior_scales import OWN_EMPHASIS, Scales, about_zero
from bayesmds.engine.stack import known, pm, pt
from bayesmds.responses.base import Response
from bayesmds.unfolding.closeness import closeness
from bayesmds.unfolding.point_sources import combine
from bayesmds.unfolding.predictor import SIDES, VECTOR_LEVEL, Predictor, Way
from bayesmds.unfolding.standard_units import GROUPS, StandardUnits
from bayesmds.unfolding.table import EMPHASIS, ThreeWayTable

# The separation up to which the prior is flat: one set may be about twice as wide as the other.
_INTERMIXED = 1.0
# Keeps the gradient finite for a point that lies on its set's centroid.
_SOFTENING = 1e-8

#: `hold_rotation`, for one problem and mode.
Hold = Callable[[Tensor, float], Tensor]


def build(table: ThreeWayTable, scale: Scales, hold: Hold) -> Any:
    """See `Problem.graph`."""
    predictor, response, rows = table.predictor, table.predictor.response, table.scored
    coords = {**predictor.coords, "axis": predictor.coords["dim"]}
    with pm.Model(coords={dim: labels for dim, labels in coords.items() if labels}) as model:
        if predictor.emphasis is not None:
            pm.Data(OWN_EMPHASIS, predictor.emphasis, dims="subject")
        values = _parameters(table, scale, hold)
        values |= {name: known(array) for name, array in table.constants.items()}
        values |= response.variables(known(table.standard_units.spread), scale)
        if predictor.emphasis is not None:
            _weigh_priors(model)
        # A fit's posterior has these names, rescaled. The factor makes PyMC work them all out from
        # the free variables, and never mix some from that posterior with some of its own.
        parameters = {
            name: pm.Deterministic(name, known(1.0) * value, dims=table.dims[name] or None)
            for name, value in values.items()
        }
        model.add_coord("observation", length=len(rows))
        each_cell = partial(pm.Data, dims="observation")
        data = {n: each_cell(n, a) if a.ndim else known(a) for n, a in table.graph_data().items()}
        emphasis = data.pop(EMPHASIS, known(1.0))
        *index, observed, offset, weights, shift, stretch = data.values()
        context = dict(zip(table.context(rows), index, strict=True))
        near = closeness(predictor, parameters, context, pt, known) + offset
        arguments = near, response.own(parameters, pt), weights, shift, stretch, emphasis
        _observe(response, observed, *arguments, *(context[key] for key in response.needs))
    return model


def _observe(response: Response, observed: Tensor, *arguments: Tensor) -> None:
    """The judgments, which are `shift + stretch ×` those of the response."""
    weighted = EMPHASIS in pm.modelcontext(None)

    def told(context: Sequence[Tensor]) -> Response:
        return response.at(dict(zip(response.needs, context, strict=True)))

    def logp(value: Tensor, near: Tensor, own: Tensor, weights: Tensor, *rest: Tensor) -> Tensor:
        shift, stretch, emphasis, *context = rest
        modelled = (value - shift) / stretch
        indices = told(context).indices(modelled, pt)
        each = response.kernel(near, own.ravel(), modelled, weights, *indices)[0] - pt.log(stretch)
        return emphasis * each if weighted else each

    def random(
        near: Floats, own: Floats, weights: Floats, *rest: Any, rng: Any, size: Any
    ) -> Floats:
        shift, stretch, _, *context = rest
        return shift + stretch * told(context).draw(near, own.ravel(), weights, rng)

    # The class's name tells the engine one response's graph from another's.
    kind = type(response)
    pm.CustomDist(
        "value",
        *arguments,
        logp=logp,
        random=random,
        signature=f"(),(own),(),(),(),(){',()' * len(response.needs)}->()",
        class_name=f"{kind.__module__}.{kind.__qualname__}{response.constants}{response.coords}",
        observed=observed,
        dims="observation",
    )


def _weigh_priors(model: Any) -> None:
    """Raise the prior of each subject's own variables to the power of their emphasis."""
    for variable in list(model.free_RVs):
        if "subject" in (dims := model.named_vars_to_dims.get(variable.name, ())):
            others = [axis for axis, dim in enumerate(dims) if dim != "subject"]
            each = pm.logp(variable, variable, warn_rvs=False).sum(axis=others)
            pm.Potential(f"{variable.name}_weighted", (model[OWN_EMPHASIS] - 1) * each)


def _parameters(table: ThreeWayTable, scale: Scales, hold: Hold) -> dict[str, Tensor]:
    """The predictor's parameters by name, made inside the open model."""
    predictor, units = table.predictor, table.standard_units
    parameters = _map(table, scale, hold) if predictor.dims else {}
    if predictor.fits_threshold:
        parameters[predictor.threshold] = _threshold(predictor, units, scale)
    parameters |= {name: known(values) for name, values in predictor.held.items()}
    if predictor.mixed is not None:
        dims = table.dims[VECTOR_LEVEL]
        standard = pm.Normal(f"{VECTOR_LEVEL}_standard", 0, scale(VECTOR_LEVEL), dims=dims)
        level = known(units.spread) * standard + predictor.rise(parameters, known(units.origin))
        parameters[VECTOR_LEVEL] = known(predictor.mixed) * level
    for way in predictor.effects:
        name = predictor.effect(way)
        if way == "column" and predictor.informed:
            parameters[name] = known(units.spread) * predictor.informed.variable(name, scale)
        else:
            parameters[name] = known(units.spread) * _deviations(name, predictor.roles[way], scale)
    for name, ways, _ in predictor.own_terms:
        # Non-centred, since each value rests on few judgments and the scale may be near 0.
        kind = pm.ZeroSumNormal if ways[-1] in predictor.groups else pm.Normal
        standard = kind(f"{name}_standard", dims=table.dims[name])
        if ways[-1] in predictor.shifted:
            standard = _off_the_map(
                standard, parameters[predictor.points("column")], predictor.dims
            )
        parameters[name] = known(units.spread) * scale(name) * standard
    if predictor.sigma_by and predictor.fits_sigma:
        log_sigma = _deviations("sigma", predictor.roles[predictor.sigma_by], scale)
        if predictor.sigma_has_level:
            centre = known(np.log(units.sigma))
            log_sigma += centre + pm.Normal("sigma_level", 0, scale("weights_level"))
        parameters["sigma"] = pt.exp(log_sigma)
    return parameters


def _off_the_map(levels: Tensor, points: Tensor, dims: int) -> Tensor:
    """(columns, groups), less what a shift of each group's centre would do, by Gram and Schmidt."""
    axes = [points[:, dim] - points[:, dim].mean() for dim in range(dims)]
    while axes:
        axis, *axes = axes
        unit = axis / pt.sqrt((axis**2).sum() + _SOFTENING**2)
        levels -= unit[:, None] * (unit[:, None] * levels).sum(axis=0)
        axes = [each - unit * (unit * each).sum() for each in axes]
    return levels


def _map(table: ThreeWayTable, scale: Scales, hold: Hold) -> dict[str, Tensor]:
    """The points and the weights."""
    predictor, units = table.predictor, table.standard_units
    standard: dict[Way, Tensor] = {}
    parameters: dict[str, Tensor] = {}
    if predictor.pairing:
        standard = dict.fromkeys(SIDES, _standard(predictor, "column", scale))
    for way in SIDES:
        if predictor.sources[way].fixed is None and way not in standard:
            standard[way] = _standard(predictor, way, scale)
    if predictor.pairing == "two":
        dims = predictor.roles["row"], "dim"
        standard["row"] += pm.Normal("pairing_deviation", 0, scale("pairing"), dims=dims)
    turn = None
    if not predictor.external:
        upright = _points(predictor, "column", units, standard["column"])
        turn = hold(upright[predictor.points("column")], float(units.points["column"][0]))
    for way in SIDES:
        points = standard.get(way) if turn is None else combine(standard[way], turn)
        parameters |= _points(predictor, way, units, points)
        if predictor.stretch and way == "row":
            parameters["stretch"] = pt.exp(_deviations("stretch", predictor.roles[way], scale))
            parameters[predictor.points(way)] *= parameters["stretch"][:, None]
    if predictor.kept_together:
        _keep_together(predictor, parameters, units, scale)
    if predictor.fits_weights:
        parameters["weights"] = _weights(predictor, units, scale)
    return parameters


def _standard(predictor: Predictor, way: Way, scale: Scales) -> Tensor:
    """A side's points in standard units or, if they are linear in variables, their components."""
    side, name, along = predictor.sources[way], predictor.points(way), predictor.roles[way]
    if way == "column" and predictor.informed:
        return predictor.informed.variable(name, scale, ("dim",))
    if side.basis is not None:
        along, count = f"{along}_component", side.whitening(predictor.centred(way)).shape[1]
        pm.modelcontext(None).add_coord(along, range(count))
    if side.free and predictor.centred(way):
        standard = pm.ZeroSumNormal(f"{name}_standard", scale(name), dims=("axis", along)).T
    else:
        own = predictor.has_own_centre(way)
        spread = scale(GROUPS) if way == "row" and predictor.shifted else None
        centre = pm.Normal("centre", 0, scale("centre"), dims="dim") if own else 0
        for dim, grouping in predictor.shifted.items() if way == "row" else ():
            shift = pm.ZeroSumNormal(predictor.group_shift(dim), spread, dims=("axis", dim))
            centre += shift.T[known(grouping.codes, int)]
        standard = pm.Normal(f"{name}_standard", centre, scale(name), dims=(along, "dim"))
    if predictor.drifts(way):
        dims = _twin(along, "drifting"), "axis", _twin(predictor.roles["slice"], "drift_by")
        standard += pm.ZeroSumNormal("drift", scale("floating"), dims=dims).transpose(2, 0, 1)
    return standard


def _points(
    predictor: Predictor, way: Way, units: StandardUnits, standard: Tensor
) -> dict[str, Tensor]:
    side, name = predictor.sources[way], predictor.points(way)
    if side.fixed is not None:
        return {name: known(side.fixed)}
    about_origin = standard * known(units.points[way])
    if side.basis is None:
        return {name: about_origin + known(units.origin_of(way))}
    coefficients = combine(known(side.whitening(predictor.centred(way))), about_origin)
    if side.lift is not None:
        coefficients += known(np.outer(side.lift, units.origin))
    return {
        predictor.coefficients(way): coefficients,
        name: combine(known(side.basis), coefficients),
    }


def _keep_together(
    predictor: Predictor, parameters: Mapping[str, Tensor], units: StandardUnits, scale: Scales
) -> None:
    """A prior that is flat over intermixed maps and falls steeply as the two sets separate."""
    rows, columns = (parameters[predictor.points(m)] / known(units.points[m]) for m in SIDES)
    if predictor.floating:
        rows = rows.reshape((-1, rows.shape[-1]))
    if predictor.mixed is not None:
        rows = rows[known(np.flatnonzero(~predictor.mixed), int)]
    excess = pt.maximum(_separation(rows, columns) - _INTERMIXED, 0)
    pm.Potential("intermixed", -0.5 * (excess / scale("separation")) ** 2)


def _separation(rows: Tensor, columns: Tensor) -> Tensor:
    """0 for sets of (points, dim) with the same centre and width.

    It has the form of the I-index of Busing, Groenen and Heiser (2005), a sum of squared log
    ratios of typical distances within and between the sets, but takes time linear in the points.
    """
    centres = [points.mean(axis=0) for points in (rows, columns)]
    of_rows, of_columns = (
        pt.sqrt(((points - centre) ** 2).sum(axis=1) + _SOFTENING).mean()
        for points, centre in zip((rows, columns), centres, strict=True)
    )
    gap = ((centres[0] - centres[1]) ** 2).sum()
    between = 0.5 * pt.log((of_rows**2 + of_columns**2 + gap) / 2)
    first, second = pt.log(of_rows), pt.log(of_columns)
    return (first - second) ** 2 + (between - first) ** 2 + (between - second) ** 2


def _weights(predictor: Predictor, units: StandardUnits, scale: Scales) -> Tensor:
    """A pattern over slices of size 1 on each dimension, since the points carry the scale."""
    weights = pt.ones((1, 1))
    if predictor.size(predictor.weights_by) > 1:
        dims = "axis", predictor.roles[predictor.weights_by]
        z = pm.ZeroSumNormal("weights_deviation", scale("weights"), dims=dims).T
        if predictor.weights == "nonnegative":
            weights = pt.exp(z) / pt.exp(z).mean(axis=0)
        else:
            # The stereographic map onto patterns of mean square 1; near z = 0 it is 1 + z.
            q = (z**2).mean(axis=0) / 4
            weights = (1 - q + z) / (1 + q)
    if not predictor.scale_is_given:
        return weights
    free = predictor.weights == "free"
    level = pm.Normal("weights_level", 1 if free else 0, scale("weights_level"), dims="dim")
    return weights * (level if free else pt.exp(level)) * known(units.weights)


def _threshold(predictor: Predictor, units: StandardUnits, scale: Scales) -> Tensor:
    name = predictor.threshold
    centre = known(units.level / units.offset)
    standard = centre + pm.Normal(f"{name}_level", 0, scale(f"{name}_level"))
    if predictor.threshold_way is not None:
        standard += _deviations(name, predictor.roles[predictor.threshold_way], scale)
    if predictor.nonnegative_threshold:
        standard = pt.softplus(standard)
    return known(units.offset) * standard


def _deviations(name: str, along: str, scale: Scales) -> Tensor:
    return about_zero(f"{name}_deviation", scale(name), along)


def _twin(dim: str, prefix: str) -> str:
    """A second name for a dim, as "axis" is for "dim": ArviZ needs one order of dims throughout."""
    model = pm.modelcontext(None)
    model.add_coord(f"{prefix}_{dim}", model.coords[dim])
    return f"{prefix}_{dim}"
