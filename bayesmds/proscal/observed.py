"""The judgments as the graph's observed variable, whose log-probability comes unit by unit."""

import functools
import math
from typing import Any

import numpy as np

from bayesmds.arrays import Floats, Ints, Tensor
from bayesmds.engine.kernels import Kernel, compiled_loop
from bayesmds.engine.stack import known, pm, pt, pytensor
from bayesmds.proscal.answer_scales import COEFFICIENTS
from bayesmds.proscal.densities.likelihood import Judging
from bayesmds.proscal.densities.shifted import shift_slopes, sum_over_shifts, summed_shapes
from bayesmds.proscal.levels import EFFECT_SD, LevelBlock, log_weights
from bayesmds.proscal.study import Study


def observe(problem: Study, means: Tensor, variances: Tensor) -> None:
    """Add ``value`` to the open model."""
    model, scored = pm.modelcontext(None), problem.units >= 0
    sizes = [math.prod(len(problem.coords[dim]) for dim in dims) for dims in problem.dims.values()]

    def logp(value: Tensor, by_unit: Tensor, parameters: Tensor, judged: Tensor) -> Tensor:
        # Ends of scales and repeated judgments were worked out from the values.
        check = pytensor.raise_op.Assert("Build the model again for other judgments.")
        return check(by_unit, pt.eq(value, judged).all())

    def random(by_unit: Floats, parameters: Floats, judged: Floats, rng: Any, size: Any) -> Floats:
        parts = zip(problem.dims.items(), np.split(parameters, np.cumsum(sizes)), strict=False)
        draw = {
            n: part.reshape([len(problem.coords[d]) for d in dims]) for (n, dims), part in parts
        }
        return problem.replicate(draw, rng)[scored]

    # PyMC would give the log-probabilities the judgments' dim, even where they are fewer.
    dims = "observation" if problem.unit == "cell" else None
    if dims:
        model.add_coord(dims, length=int(scored.sum()))
    pm.CustomDist(
        "value",
        _by_unit(problem, means, variances),
        pt.concatenate([model[name].ravel() for name in problem.dims]),
        known(problem.values[scored]),
        logp=logp,
        random=random,
        signature="(u),(p),(n)->(n)",
        observed=pm.Data("observed", problem.values[scored], dims=dims),
        dims=dims,
    )


def kernel_of(judging: Judging) -> Kernel:
    """`Judging.evaluate`, for a graph."""
    return Kernel(judging.kernel, _shapes, _pullback, 3, judging.switches)


def _by_unit(problem: Study, means: Tensor, variances: Tensor) -> Tensor:
    model, likelihood = pm.modelcontext(None), problem.likelihood
    # A mixture's subjects come first among the units, and have a log-likelihood in each segment.
    by_subject = (problem.design.subject >= 0) & (problem.unit == "subject")
    count = len(np.unique(problem.units[by_subject & (problem.units >= 0)]))
    segments = len(problem.design.ideals) if problem.design.mixture else 1
    joint = known(np.zeros((count, segments)))
    parts = []
    for block in likelihood.blocks:
        named = zip(block.answer_scale.coefficients, COEFFICIENTS.values(), strict=True)
        measurement = pt.stack(
            [np.float64(usual) if n is None else model[n] for n, (_, usual) in named]
        )
        kernel = kernel_of(block.judging)
        values = kernel(
            means, variances, measurement, known(block.members, int), known(block.bounds)
        )[0]
        if isinstance(block, LevelBlock):
            summed = _over_levels(block, pt.exp(values), model[EFFECT_SD])
            joint = joint[known(problem.units[block.rows], int)].inc(summed)
        elif by_subject[block.rows[0]]:
            by_case = values.reshape((joint.shape[1], -1)).T
            joint = joint[known(problem.units[block.rows], int)].inc(
                by_case[known(block.cases, int)]
            )
        else:
            parts.append(values[known(block.cases, int)])
    if count:
        # The tape has no `max` along an axis, and would leave it to Python.
        peak = functools.reduce(pt.maximum, (joint[:, k] for k in range(segments)))
        sizes = model["segment_sizes"] if problem.design.mixture else 1.0
        parts.insert(0, peak + pt.log((sizes * pt.exp(joint - peak[:, None])).sum(axis=1)))
    scored = problem.units >= 0
    constants = np.bincount(problem.units[scored], likelihood.constants[scored])
    return pt.concatenate([*parts, np.zeros(0)]) + known(constants)


def _over_levels(block: LevelBlock, table: Tensor, sd: Tensor) -> Tensor:
    """`LevelBlock.evaluate`, for a graph."""
    starts, places, firsts = block.lookup
    weights = log_weights(known(block.levels), sd, pt)
    kernel = Kernel(sum_over_shifts, summed_shapes, _level_pullback, 2)
    return kernel(table, weights, known(starts, int), known(places), known(firsts, int))[0]


def _level_pullback(inputs: list[Tensor], outputs: list[Tensor], weights: Tensor) -> list[Tensor]:
    return Kernel(shift_slopes, _level_slope_shapes)(weights, outputs[1], inputs[0], *inputs[2:])


def _level_slope_shapes(weights: Tensor, posterior: Tensor, table: Tensor, *_: Tensor) -> list[Any]:
    return [(table.shape[0],), (posterior.shape[2],)]


def _shapes(
    means: Tensor, variances: Tensor, measurement: Tensor, members: Tensor, bounds: Tensor
) -> list[Any]:
    return [(members.shape[0],), (members.shape[0], members.shape[1] * 2 * means.shape[1] + 3)]


def _pullback(inputs: list[Tensor], outputs: list[Tensor], weights: Tensor) -> list[Tensor]:
    return Kernel(_sum_slopes, _slope_shapes)(weights, outputs[1], inputs[3], inputs[0])


def _slope_shapes(weights: Tensor, slopes: Tensor, members: Tensor, means: Tensor) -> list[Any]:
    return [means.shape, means.shape, (3,)]


@compiled_loop
def _sum_slopes(
    weights: Floats,
    slopes: Floats,
    members: Ints,
    means: Floats,
    by_mean: Floats,
    by_variance: Floats,
    by_measurement: Floats,
) -> None:
    """The gradient of a weighted sum of log-likelihoods, from each one's slopes."""
    dims = means.shape[1]
    by_mean.fill(0.0)
    by_variance.fill(0.0)
    by_measurement.fill(0.0)
    sums = np.empty(slopes.shape[1])
    sums.fill(0.0)
    for row in range(len(members)):
        weight, ends = weights[row], row + 1 == len(members)
        if weight != 0.0:
            for column in range(len(sums)):
                sums[column] += weight * slopes[row, column]
        # Neighbours mostly have the same members, and are handed to them together.
        for place in range(members.shape[1]):
            ends = ends or members[row, place] != members[row + 1, place]
        if not ends:
            continue
        for place in range(members.shape[1]):
            for t in range(dims):
                by_mean[members[row, place], t] += sums[2 * dims * place + t]
                by_variance[members[row, place], t] += sums[2 * dims * place + dims + t]
        for k in range(3):
            by_measurement[k] += sums[k - 3]
        sums.fill(0.0)
