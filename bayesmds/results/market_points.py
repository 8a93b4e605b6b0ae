"""Where the whole market would put the things that a panel judged.

A model in which all subjects share one map takes each answer for fresh evidence. But a person who
sees a product differently does so in all their answers about it, and the posterior is then too sure
of its place. The Bayesian bootstrap of people shows by how much, and the excess is added to it.
"""

from dataclasses import replace

import numpy as np
from scipy import linalg

from bayesmds.arrays import Floats, Parameters
from bayesmds.core.draws import flat_draws
from bayesmds.core.record import Record
from bayesmds.results import bootstrap, comparisons
from bayesmds.results.point_steps import Solver, whole_moves

#: The group of a fit's tree that holds the market's points, draw for draw with the posterior.
GROUP = "market"
# The sampling of fewer people than this cannot be measured.
_FEWEST_PEOPLE = 4
# A posterior that is wider still spans several maps, which says nothing of its curvature.
_MOST_LONGER = 2.0
# With only so many draws for each, half of what sets one direction apart from the rest is chance.
_DRAWS_A_DIRECTION = 4


def draws_of(record: Record) -> Parameters | None:
    """The posterior's draws, with the market's points if the fit has them."""
    if (draws := record.draws) is None or (group := record.groups.get(GROUP)) is None:
        return draws
    return draws | flat_draws(group, group)


def with_market(record: Record, seed: int) -> Record:
    """With the market's points, if the fit is a posterior of a map that several people share."""
    problem, draws = record.problem, record.draws
    [data, *_], sets = record.data.values(), problem.point_sets
    if draws is None or not sets or "subject" not in data.labels or problem.edited is not None:
        return record
    if any(each.role == "subject" for each in sets):
        return record
    everyone = bootstrap.group(np.arange(len(data.sample.subjects)), survey=data.sample)
    if (people := everyone.size) < _FEWEST_PEOPLE:
        return record
    if (pulls := problem.pulls(record.parameters)) is None:
        return record
    name, rng = sets[0].name, np.random.default_rng([seed, 8])
    points, common = draws[name], record.parameters[name]
    idle, moves = whole_moves(common, anchored=False), np.zeros(points.shape)
    if "weights" in draws:
        about = common - common.mean(axis=0)
        idle = np.dstack([idle, about[..., None] * np.eye(common.shape[1])])
        power = 1 if any(each.kind == "vectors" for each in sets) else 0.5
        stretches = _mean_weights(draws["weights"], everyone, rng) ** power
        moves += (stretches / stretches.mean(axis=1, keepdims=True))[:, None] * about
    moves += _excess(Solver(record, pulls), everyone, points, idle, rng)
    sizes = comparisons.spreads(people, len(points))
    moves = sizes[:, None, None] * (moves - moves.mean(axis=0))
    variable, market = record.groups["posterior"][name], points + moves - moves.mean(axis=0)
    group = variable.copy(data=market.reshape(variable.shape)).to_dataset()
    return replace(record, groups={**record.groups, GROUP: group})


def _mean_weights(weights: Floats, everyone: bootstrap.Group, rng: np.random.Generator) -> Floats:
    """(draws, dim): the market's mean weight on each axis, as a multiple of the panel's."""
    means = bootstrap.average([weights], len(weights), [everyone], rng)[1:, 0]
    return (means[:: len(means) // len(weights)] / means.mean(axis=0)).clip(0)


def _excess(
    solver: Solver,
    everyone: bootstrap.Group,
    points: Floats,
    idle: Floats,
    rng: np.random.Generator,
) -> Floats:
    """For each draw, a bootstrap step, cut to the share of their variance that the model lacks.

    Nothing is measured or added along the (labels, dim, ways) that are `idle`.
    """
    means = bootstrap.average([solver.pulls[None]], 1, [everyone], rng)[:, 0]
    steps, covariance = solver.steps(everyone, means)
    shapes = linalg.null_space(idle.reshape(len(covariance), -1).T)
    variances, axes = np.linalg.eigh(shapes.T @ covariance @ shapes)
    if not (known := variances > 1e-9 * variances.max(initial=0)).any():
        return np.zeros(points.shape)
    axes, sds = shapes @ axes[:, known], np.sqrt(variances[known])
    steps, drawn = (each.reshape(len(each), -1) @ axes / sds for each in (steps[1:], points))
    # Gauss–Newton leaves out the curvature that misfit takes away, so in each direction its steps
    # fall short by as much as its variance falls short of the posterior's.
    ratios, ways = np.linalg.eigh(np.atleast_2d(np.cov(drawn.T)))
    trust = len(drawn) / (len(drawn) + _DRAWS_A_DIRECTION * len(ratios))
    ratios = (trust * ratios + (1 - trust) * ratios.mean()).clip(max=_MOST_LONGER)
    back = ways.T * sds @ axes.T
    steps, modelled = steps @ ways * ratios @ back, ratios @ (back**2).sum(axis=1)
    found = comparisons.errors(steps.var(axis=0).sum(), everyone.size) ** 2
    return np.sqrt(1 - modelled / found if found > modelled else 0) * np.resize(steps, points.shape)
