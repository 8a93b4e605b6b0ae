"""The search for the best of many local optima.

A lineage culls a handful of cheap starts to one, climbs from it, and then jumps from its best
optimum until jumps stop paying. Lineages are independent jobs, run in waves until several agree.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np

from bayesmds.arrays import Floats, Parameters
from bayesmds.core.problem import Problem
from bayesmds.errors import InputError
from bayesmds.inference.alignment import shape_gap
from bayesmds.inference.jobs import executor_for, run_jobs
from bayesmds.inference.lbfgs import Optimum, maximise
from bayesmds.inference.objective import compiled, free_values

# Optima this close in log density count as the same one.
SAME = 0.1

# A rival is an optimum this near the best in log density and this unlike it in shape.
_RIVAL_WITHIN, _RIVAL_SHAPE = 4.0, 0.2
_WAVE = 4
_WAVES = 3
_AGREEMENT = 3
_STARTS, _LONE_STARTS = 6, 3
_PATIENCE = 12
_ROUGH_STEPS = 30
# The work, in a problem's cost units, after which a lineage stops jumping.
_LINEAGE_WORK = 6e7


@dataclass(frozen=True)
class SearchPlan:
    """What a search maximises, where it starts and how hard it tries.

    An `effort` of 0 climbs once from one start. A `rough` search only finds where to start a
    variational fit or what to predict, so its last climb is short. It has one lineage if `lone`.
    """

    prior_weight: float
    seed: int
    start: str | Parameters = "auto"
    effort: float = 1.0
    rough: bool = False
    lone: bool = False


@dataclass(frozen=True)
class Search:
    """The `best` optimum, and each lineage's in order, on the problem or the sample `searched`."""

    best: Optimum
    optima: tuple[Optimum, ...]
    searched: Problem


def times_reached(optima: Sequence[Optimum]) -> int:
    """How many optima are as good as the first."""
    return sum(optimum.value > optima[0].value - SAME for optimum in optima)


def most_lineages(effort: float) -> int:
    """How many lineages a search runs if they never agree."""
    return _WAVE * max(1, round(_WAVES * effort)) if effort else 1


def search(
    problem: Problem,
    plan: SearchPlan,
    executor: Executor | None = None,
    done: Callable[[], None] = lambda: None,
) -> Search:
    """Search the problem. The same plan gives the same result on any executor."""
    samples = isinstance(plan.start, str) and not problem.edited
    if samples and (sample := problem.reduced(np.random.default_rng(plan.seed))) is not None:
        found = search(sample, plan, executor, done)
        return replace(found, best=_carried_over(problem, sample, plan, found.best))
    optima: list[Optimum] = []
    most = 1 if plan.lone or not problem.point_sets else most_lineages(plan.effort)
    with executor_for(executor, problem.cost) as pool:
        while len(optima) < most:
            numbers = range(len(optima), min(len(optima) + _WAVE, most))
            optima += run_jobs(_lineage, [(problem, plan, n) for n in numbers], pool, done)
            optima.sort(key=lambda optimum: -optimum.value)
            if times_reached(optima) >= _AGREEMENT * max(1, plan.effort):
                break
    if not np.isfinite(optima[0].value):
        raise InputError(
            "No start has a finite likelihood. Check the data's scale, and any start or fixed "
            "values that you gave."
        )
    best = _polish(problem, optima[0].vector, plan.prior_weight, plan.rough)
    return Search(best, (best, *optima[1:]), problem)


def rival_of(problem: Problem, plan: SearchPlan, found: Search) -> tuple[Floats, float] | None:
    """The best optimum of another shape, and by how much it falls short, if it comes near."""
    first, *others = found.optima
    rival = next((other for other in others if _is_rival(found.searched, other, first)), None)
    if rival is None:
        return None
    # What looked like a rival on a sample, or before the climbs ended, must still do so after.
    best = found.best
    if found.searched is not problem:
        rival = _carried_over(problem, found.searched, plan, rival)
    if plan.rough:
        climber = _Climber(problem, plan.prior_weight, np.random.default_rng(plan.seed))
        best, rival = (climber.settle(climber.climb(each.vector)) for each in (best, rival))
    return (rival.vector, best.value - rival.value) if _is_rival(problem, rival, best) else None


def _is_rival(problem: Problem, other: Optimum, best: Optimum) -> bool:
    if not other.value > best.value - _RIVAL_WITHIN:
        return False
    graph, name = compiled(problem), problem.point_sets[0].name
    layouts = (problem.normalise(graph.to_parameters(each.vector))[name] for each in (other, best))
    return shape_gap(*layouts) > _RIVAL_SHAPE


def _polish(problem: Problem, vector: Floats, prior_weight: float, rough: bool) -> Optimum:
    """Climb to full precision, unless `rough`."""
    graph = compiled(problem)
    most = int(np.clip(2e9 / problem.cost, 1500, 5000))
    iterations, tolerance = (_ROUGH_STEPS, 0.01) if rough else (most, 1e-6)
    return maximise(graph.density(prior_weight), vector, graph.blocks, iterations, tolerance)


def _carried_over(problem: Problem, sample: Problem, plan: SearchPlan, optimum: Optimum) -> Optimum:
    """The optimum of a whole data set to which one of its sample leads."""
    shared = {
        name: values
        for name, values in compiled(sample).to_parameters(optimum.vector).items()
        if all(sample.coords[dim] == problem.coords[dim] for dim in problem.dims[name])
    }
    climber = _Climber(problem, plan.prior_weight, np.random.default_rng(plan.seed))
    start = problem.complete(shared, climber.rng)
    settled = climber.climb(start, 0) if plan.rough else climber.settle(climber.climb(start))
    return _polish(problem, settled.vector, plan.prior_weight, plan.rough)


class _Climber:
    """Local ascents on one problem, with a count of the gradients they took."""

    def __init__(self, problem: Problem, prior_weight: float, rng: np.random.Generator) -> None:
        self.problem, self.prior_weight, self.rng = problem, prior_weight, rng
        self.graph = compiled(problem)
        self.density = self.graph.density(prior_weight)
        self.evaluations = 0

    def climb(
        self, start: Parameters | Floats, iterations: int = 400, tolerance: float = 0.01
    ) -> Optimum:
        if isinstance(start, dict):
            start = self.graph.to_vector(free_values(self.problem, start))
        optimum = maximise(self.density, start, self.graph.blocks, iterations, tolerance)
        self.evaluations += optimum.evaluations
        return optimum

    def settle(self, optimum: Optimum) -> Optimum:
        """Take the problem's helpful jumps for as long as they help."""
        while np.isfinite(optimum.value):
            parameters = self.graph.to_parameters(optimum.vector)
            jump = self.problem.improve(parameters, self.rng, self.prior_weight)
            if jump is None or (landed := self.climb(jump)).value <= optimum.value:
                break
            optimum, gain = landed, landed.value - optimum.value
            if gain < SAME:
                break
        return optimum


def _lineage(problem: Problem, plan: SearchPlan, number: int) -> Optimum:
    climber = _Climber(problem, plan.prior_weight, np.random.default_rng([plan.seed, number]))
    if not isinstance(plan.start, str) and number == 0:
        starts = [problem.complete(plan.start, climber.rng)]
    else:
        kind = plan.start if isinstance(plan.start, str) else "auto"
        indices = range(number * _STARTS, (number + 1) * _STARTS) if plan.effort else [0]
        indices = indices[: (_LONE_STARTS if plan.lone else None) if problem.point_sets else 1]
        starts = [problem.start(kind, index, climber.rng) for index in indices]
    best = max((climber.climb(start, iterations=50) for start in starts), key=lambda o: o.value)
    if not (plan.effort and problem.point_sets):
        return best
    best = climber.settle(climber.climb(best.vector))
    failures = 0
    while (
        not (plan.lone and problem.usually_learns)
        and failures < _PATIENCE * plan.effort
        and climber.evaluations * problem.cost < _LINEAGE_WORK * plan.effort
        and np.isfinite(best.value)
    ):
        jump = problem.perturb(climber.graph.to_parameters(best.vector), climber.rng)
        landed = climber.settle(climber.climb(jump))
        failures = 0 if landed.value > best.value + SAME else failures + 1
        best = max(best, landed, key=lambda optimum: optimum.value)
    return best if plan.rough else climber.climb(best.vector, tolerance=1e-4)
