"""A start for pick-any models from the metric unfolding of the picks, as in the 1991 paper."""

from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from bayesmds.arrays import Parameters
from bayesmds.core.problem import Options
from bayesmds.core.settings import Settings
from bayesmds.inference.alignment import centred
from bayesmds.inference.objective import compiled
from bayesmds.inference.search import SearchPlan, search
from bayesmds.responses.normal import Normal
from bayesmds.unfolding.classic.classic_problem import ClassicProblem, settled
from bayesmds.unfolding.point_sources import PointSource
from bayesmds.unfolding.predictor import SIDES, Predictor
from bayesmds.unfolding.table import ThreeWayTable


class _Misses(ClassicProblem):
    def reduced(self, rng: np.random.Generator) -> None:
        """It is no model's own problem, so cannot be bound again to a sample."""


def metric_start(
    picks: ClassicProblem, settings: Settings, executor: Executor | None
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
    shares = picks.data.values / picks.table.row_weights.clip(1)
    misses = replace(picks.data, values=1 - shares, numbers={})
    table = ThreeWayTable(misses, settled(plain)[0], diagonal=True)
    problem = _Misses(Options(dims=predictor.dims), table, picks.setup)
    best = search(problem, SearchPlan(1.0, settings.seed, effort=settings.effort), executor).best
    found = compiled(problem).to_parameters(best.vector)
    points = {way: problem.seen.cores(way, found) for way in SIDES}
    if predictor.vector:
        points = {"column": centred(points["column"])}
    return {predictor.points(way): picks.seen.natural(way, each) for way, each in points.items()}
