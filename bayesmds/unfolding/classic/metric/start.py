"""A start for pick-any models from the metric unfolding of the picks, as in the 1991 paper."""

from concurrent.futures import Executor
from dataclasses import replace

from bayesmds.arrays import Parameters
from bayesmds.core.settings import Settings
from bayesmds.inference.alignment import centred
from bayesmds.inference.objective import compiled
from bayesmds.inference.search import Plan, search
from bayesmds.responses.normal import Normal
from bayesmds.unfolding.base import settled
from bayesmds.unfolding.classic.metric.model import MetricUnfolding
from bayesmds.unfolding.classic.metric.problem import MetricProblem
from bayesmds.unfolding.point_sources import PointSource
from bayesmds.unfolding.predictor import SIDES, Predictor
from bayesmds.unfolding.problem import ThreeWayProblem


def metric_start(
    picks: ThreeWayProblem, settings: Settings, executor: Executor | None
) -> Parameters:
    """Points from unfolding the share of misses. Vectors are left to follow the stimuli."""
    predictor = picks.predictor
    sides = {way: PointSource(side.fixed) for way, side in predictor.sources.items()}
    if predictor.vector:
        sides["row"] = PointSource()
    plain = Predictor(
        predictor.dims,
        predictor.roles,
        predictor.labels,
        sides,
        Normal("farther"),
        "nonnegative",
        "slice",
        additive_constant=True,
    )
    misses = replace(
        picks.data, values=1 - picks.data.values / picks.row_weights.clip(1), numbers={}
    )
    model = MetricUnfolding(dims=predictor.dims, higher="farther")
    problem = MetricProblem(model, misses, *settled(plain))
    best = search(problem, Plan(1.0, settings.seed, effort=settings.effort), executor).best
    found = compiled(problem).to_parameters(best.vector)
    points = {way: problem.seen.cores(way, found) for way in SIDES}
    if predictor.vector:
        points = {"column": centred(points["column"])}
    return {predictor.points(way): picks.seen.natural(way, each) for way, each in points.items()}
