"""Where the whole market would put the things that a panel judged.

A model in which all subjects share one map takes each answer for fresh evidence. But a person who
sees a product differently does so in all their answers about it, and the posterior is then too sure
of its place. The Bayesian bootstrap of people shows by how much, and the excess is added to it.
"""

from dataclasses import replace

import numpy as np

from bayesmds.arrays import Floats, Parameters
from bayesmds.core.draws import flat_draws
from bayesmds.core.record import Record
from bayesmds.results import bootstrap
from bayesmds.results.point_steps import Solver, whole_moves

#: The group of a fit's tree that holds the market's points, draw for draw with the posterior.
GROUP = "market"
# The sampling of fewer people than this cannot be measured.
_FEWEST_PEOPLE = 4
# A posterior that is wider still spans several maps, which says nothing of its curvature.
_MOST_LONGER = 2.0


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
    if (people := everyone.weights.sum()) < _FEWEST_PEOPLE:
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
    # Each person has drawn the map toward themselves, which a jackknife's factor makes up for.
    sizes = bootstrap.student(people, len(points)) * np.sqrt(people / (people - 1))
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
    ways = idle.reshape(len(covariance), -1)
    along = np.linalg.pinv(ways)
    flat = (each.reshape(len(each), -1) for each in (steps[1:], points))
    steps, shapes = (each - each @ along.T @ ways.T for each in flat)
    people = everyone.weights.sum()
    found = steps.var(axis=0).sum() * people * (people + 1) / (people - 1) ** 2
    modelled = np.trace(covariance) - np.trace(along @ covariance @ ways)
    if not 0 < modelled < found:
        return np.zeros(points.shape)
    # Gauss–Newton leaves out the curvature that misfit takes away, so its steps fall short by as
    # much as its variance falls short of the posterior's.
    longer = np.clip(shapes.var(axis=0).sum() / modelled, 1, _MOST_LONGER)
    return longer * np.sqrt(1 - modelled / found) * np.resize(steps, points.shape)
