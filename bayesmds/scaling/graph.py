"""The model as a PyMC graph. `inverse.py` holds its inverse."""

from typing import Any

import numpy as np

from bayesmds.arrays import Floats, Parameters, Tensor
from bayesmds.core.prior_scales import Scales
from bayesmds.core.problem import OFFSET
from bayesmds.engine.stack import known, pm, pt
from bayesmds.inference.rotation import hold_rotation
from bayesmds.responses.normal import SIGMA_FLOOR
from bayesmds.scaling.categories import as_ordinal
from bayesmds.scaling.distances import SOFTENED
from bayesmds.scaling.inverse import typical_distance, weights_of
from bayesmds.scaling.table import POINTS, PairTable

_LEARNED = (POINTS, "weights", "slope", "constant", "sigma")


def build(table: PairTable, learn: bool, mode: Parameters | None) -> Any:
    """See `Problem.graph`."""
    scale = Scales(table.scales, [name for name in _LEARNED if learn and table.learns(name)])
    used = {dim: table.coords[dim] for dims in table.dims.values() for dim in dims}
    with pm.Model(coords={**used, "axis": table.coords["dim"]}) as model:
        values = _parameters(table, scale, mode)
        values |= {name: known(array) for name, array in table.constants.items()}
        # The factor makes PyMC work these out from the free variables, as in the three-way graph.
        named = {
            name: pm.Deterministic(name, known(1.0) * values[name], dims=dims or None)
            for name, dims in table.dims.items()
        }
        data = table.graph_data()
        places = known(data.pop("places"), np.uint32)
        places.name = "places"
        model.add_coord("observation", length=int(data.pop("observation")))
        each_pair = {name: pm.Data(name, array, dims="observation") for name, array in data.items()}

        def own(name: str, default: float = 0.0) -> Tensor:
            if name not in named:
                return default
            return named[name][each_pair["subject_index"]] if table.dims[name] else named[name]

        weights = named.get("weights", known(table.weights_in({})))
        [distance] = SOFTENED(named[POINTS][None], weights[None], places)
        apart = own("slope", 1.0) * distance[0] - each_pair[OFFSET]
        mean = own("constant") + known(table.sign) * apart
        sd = own("sigma") / pt.sqrt(each_pair["cell_weight"])
        observed, emphasis = each_pair["observed"], each_pair.get("emphasis")
        if table.ordinal:
            power = known(1.0) if emphasis is None else emphasis
            _observe_classes(table, observed, power, mean, sd, named["cutpoints"])
        elif emphasis is not None:
            how = {"logp": _weighted_logp, "random": _weighted_random, "dims": "observation"}
            pm.CustomDist("value", emphasis, mean, sd, observed=observed, **how)
        else:
            pm.Normal("value", mean, sd, observed=observed, dims="observation")
    return model


def _parameters(table: PairTable, scale: Scales, mode: Parameters | None) -> dict[str, Tensor]:
    centre, spread = map(known, table.centre_and_spread)

    def deviations(name: str) -> Tensor:
        if not table.several:
            return 0.0
        return pm.ZeroSumNormal(f"{name}_deviation", scale(name), dims="subject")

    upright = pm.ZeroSumNormal(f"{POINTS}_standard", scale(POINTS), dims=("axis", "object")).T
    points = known(table.point_unit) * upright
    if (turn := hold_rotation(table, mode, points, table.point_unit)) is not None:
        points = (points[:, :, None] * turn).sum(axis=1)
    values = {POINTS: points}
    if table.weighted:
        logs = pm.ZeroSumNormal(
            "weights_deviation", scale("weights"), dims=("axis", "subject"), n_zerosum_axes=2
        )
        values["weights"] = weights_of(logs.T, pt)
    if table.several:
        slope = pt.exp(deviations("slope"))
        values["slope"] = slope / slope.mean()
    if table.model.transform != "ratio":
        # The prior is on the mean judgment, which the data fix whatever the size of the map.
        level = pm.Normal("constant_level", 0, scale("constant_level")) + deviations("constant")
        typical = values.get("slope", 1.0) * typical_distance(points, pt)
        values["constant"] = centre + spread * level - known(table.sign) * typical
    log_sigma = pm.Normal("sigma_level", -1, scale("sigma_level")) + deviations("sigma")
    values["sigma"] = spread * (SIGMA_FLOOR + pt.exp(log_sigma))
    if table.ordinal:
        values["cutpoints"] = _cutpoints(table.categories.quantiles, scale)
    return values


def _cutpoints(quantiles: Floats, scale: Scales) -> Tensor:
    """Rising, with a mean of 0 and an SD of 1."""
    if len(quantiles) < 3:
        return known([-1.0, 1.0] if len(quantiles) == 2 else [0.0])
    pm.modelcontext(None).add_coord("gap", range(len(quantiles) - 1))
    logs = pm.ZeroSumNormal("cutpoints_deviation", scale("cutpoints"), dims="gap")
    below = np.tri(len(quantiles), len(quantiles) - 1, -1) * np.diff(quantiles)
    cutpoints = (known(below - below.mean(axis=0)) * pt.exp(logs)).sum(axis=1)
    return cutpoints / pt.sqrt((cutpoints**2).mean())


def _weighted_logp(value: Tensor, emphasis: Tensor, mean: Tensor, sd: Tensor) -> Tensor:
    return emphasis * (-0.5 * ((value - mean) / sd) ** 2 - pt.log(sd * np.sqrt(2 * np.pi)))


def _weighted_random(_: Floats, mean: Floats, sd: Floats, rng: Any, size: Any) -> Floats:
    return rng.normal(mean, sd, size)


def _observe_classes(table: PairTable, observed: Tensor, *arguments: Tensor) -> None:
    count = len(table.categories.means)

    def logp(value: Tensor, emphasis: Tensor, mean: Tensor, sd: Tensor, *rest: Tensor) -> Tensor:
        cutpoints, direction, limits, _ = rest
        classes = ((direction * value)[:, None] > limits.ravel()).sum(axis=1).astype(float)
        response, near, own = as_ordinal(range(count), mean, sd, cutpoints.ravel(), pt)
        weights = pt.ones_like(classes)
        each = response.kernel(near, own, classes, weights, *response.indices(classes, pt))[0]
        return emphasis * each

    def random(
        emphasis: Floats, mean: Floats, sd: Floats, *rest: Any, rng: Any, size: Any
    ) -> Floats:
        cutpoints, *_, values = rest
        response, near, own = as_ordinal(values.ravel(), mean, sd, cutpoints.ravel())
        return response.draw(near, own, np.ones(len(near)), rng)

    pm.CustomDist(
        "value",
        *arguments,
        known(table.direction),
        known(table.categories.limits),
        known(table.constants["category_values"]),
        logp=logp,
        random=random,
        signature="(),(),(),(cut),(),(cut),(category)->()",
        # The name tells the engine that other numbers of classes need another kernel.
        class_name=f"OrderedClasses{count}",
        observed=observed,
        dims="observation",
    )
