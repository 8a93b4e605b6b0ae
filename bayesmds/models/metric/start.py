"""A start for pick-any models from the metric unfolding of the picks, as in the 1991 paper."""

from concurrent.futures import Executor
from dataclasses import replace

from bayesmds.arrays import Parameters
from bayesmds.inference.alignment import centred
from bayesmds.inference.compiled import compiled
from bayesmds.inference.search import Plan, search
from bayesmds.models.metric.model import MetricUnfolding
from bayesmds.models.metric.problem import MetricProblem
from bayesmds.models.threeway.binary import BinaryProblem
from bayesmds.models.threeway.design import SIDES, Design
from bayesmds.models.threeway.model import settled
from bayesmds.models.threeway.sides import Side
from bayesmds.results.settings import Settings


def metric_start(picks: BinaryProblem, settings: Settings, executor: Executor | None) -> Parameters:
    """Points from unfolding the share of misses. Vectors are left to follow the stimuli."""
    design = picks.design
    sides = {mode: Side(side.fixed) for mode, side in design.sides.items()}
    if design.vector:
        sides["row"] = Side()
    plain = Design(
        design.dims, design.roles, design.labels, sides, "normal", "nonnegative", "slice"
    )
    misses = replace(picks.data, values=1 - picks.data.values / picks.trials.clip(1), numbers={})
    model = MetricUnfolding(dims=design.dims, higher="farther")
    problem = MetricProblem(model, misses, *settled(plain))
    best = search(problem, Plan(1.0, settings.seed, effort=settings.effort), executor).best
    found = compiled(problem).to_parameters(best.vector)
    points = {mode: problem.evidence.cores(mode, found) for mode in SIDES}
    if design.vector:
        points = {"column": centred(points["column"])}
    return {
        design.points(mode): picks.evidence.natural(mode, each) for mode, each in points.items()
    }
