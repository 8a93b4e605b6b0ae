"""The method "ml": the map of least Stress-1, and the likeliest other parameters for it.

For one matrix of ratios that is the maximum likelihood. With the other transforms the likelihood
regresses the values on the distances, and stress the distances on the values, so the shared search
of the graph would find a slightly different map from the one that users of MDS expect.
"""

from concurrent.futures import Executor
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from threadpoolctl import threadpool_limits

from bayesmds.arrays import Floats, Parameters
from bayesmds.core.settings import Settings
from bayesmds.errors import InputError
from bayesmds.findings import Option
from bayesmds.inference.alignment import shape_gap
from bayesmds.inference.jobs import executor_for, run_jobs
from bayesmds.inference.lbfgs import maximise
from bayesmds.inference.likelihood import SEARCH_PRIOR_WEIGHT, Maximum
from bayesmds.inference.objective import compiled, free_values
from bayesmds.inference.progress import stage
from bayesmds.inference.steps import Outcome, search_outcome
from bayesmds.scaling.starts import jumped
from bayesmds.scaling.stress import Solution, Stress
from bayesmds.scaling.symmetry import balanced
from bayesmds.scaling.table import POINTS

if TYPE_CHECKING:
    from bayesmds.scaling.scaling_problem import ScalingProblem

_SEARCHES, _QUICK_SEARCHES = 8, 3
# A search ends after so many jumps in vain, or fewer if they would cover more pairs than this.
_PATIENCE, _PAIRS_IN_VAIN = 12, 8000
# Stresses this close count as one. A rival is within this share, and this unlike in shape.
_SAME, _RIVAL_WITHIN, _RIVAL_SHAPE = 1e-4, 0.01, 0.2


def estimate(
    problem: "ScalingProblem",
    settings: Settings,
    start: str | Parameters,
    executor: Executor | None,
    progress: bool,
) -> Outcome:
    """Search from several starts, on a sample of the pairs if they are many."""
    stress, count = problem.stress, max(1, round(_SEARCHES * settings.effort))
    if settings.quick:
        count, settings = _QUICK_SEARCHES, replace(settings, effort=0)
    rng, kind = np.random.default_rng(settings.seed), start if isinstance(start, str) else "auto"
    with threadpool_limits(1), stage("Searching for the least stress", progress, count) as done:
        sample = replace(stress, pairs=stress.pairs.thinned())
        ones = problem.weights_in({})
        starts = [(problem.start_points(kind, n, rng), ones) for n in range(count)]
        if not isinstance(start, str):
            starts[0] = start.get(POINTS, starts[0][0]), problem.weights_in(start)
        jobs = [(sample, *each, settings, n) for n, each in enumerate(starts)]
        with executor_for(executor, len(sample.pairs)) as pool:
            found = sorted(run_jobs(_search, jobs, pool, done), key=lambda each: each.stress)
        if not np.isfinite(found[0].stress):
            raise InputError(
                "The points of ", Option("start"), " all coincide. Give others, or no start."
            )
        tolerance = 1e-4 if settings.quick else 1e-8
        best = stress.descend(found[0].points, found[0].weights, 2000, tolerance)
        if problem.ordinal:
            parameters = _with_best_cutpoints(problem.reduced(rng) or problem, best)
        else:
            parameters = problem.regressed(best.points, best.weights, 1e-6)
    outcome = _account(problem, best, found)
    outcome.parameters = problem.normalise(parameters)
    if problem.model.transform == "ratio" and not problem.several:
        loglik = problem.loglik(parameters)
        outcome.maximum = Maximum(parameters, loglik, best.converged, ())
    return outcome


def _search(
    stress: Stress, points: Floats, weights: Floats, settings: Settings, number: int
) -> Solution:
    rng, best = np.random.default_rng([settings.seed, number]), stress.descend(points, weights)
    patience, failures = min(_PATIENCE, _PAIRS_IN_VAIN // len(stress.pairs) + 1), 0
    while settings.effort and failures < patience:
        # A weight at 0 has no slope, so the weights start afresh.
        landed = stress.descend(jumped(best.points, rng), np.ones_like(weights))
        failures = 0 if landed.stress < best.stress - _SAME else failures + 1
        best = min(best, landed, key=lambda each: each.stress)
    return stress.descend(best.points, best.weights, tolerance=1e-6)


def _with_best_cutpoints(problem: "ScalingProblem", best: Solution) -> Parameters:
    """Climb the graph with the weights and the shape of the map held, and its size free."""
    graph, parameters = compiled(problem), problem.regressed(best.points, best.weights, 0.05)
    start = graph.to_vector(free_values(problem, parameters))
    density = graph.density(1e-2 * SEARCH_PRIOR_WEIGHT)
    shape, held = graph.blocks[0], graph.blocks[int(problem.weighted)].stop

    def whole(vector: Floats) -> Floats:
        return np.concatenate([start[shape] * vector[0], start[shape.stop : held], vector[1:]])

    def rest(vector: Floats) -> tuple[float, Floats]:
        value, slopes = density(whole(vector))
        return value, np.append(slopes[shape] @ start[shape], slopes[held:])

    others = graph.blocks[1 + problem.weighted :]
    blocks = [slice(1), *(slice(b.start - held + 1, b.stop - held + 1) for b in others)]
    found = maximise(rest, np.append(1.0, start[held:]), blocks, 500, 1e-6 * problem.n_obs)
    return graph.to_parameters(whole(found.vector))


def _account(problem: "ScalingProblem", best: Solution, found: list[Solution]) -> Outcome:
    least, tried = found[0].stress, len(found)
    reached = sum(each.stress < least + _SAME for each in found)

    def shape(each: Solution) -> Floats:
        slope = np.ones(len(problem.subjects))
        return balanced({POINTS: each.points, "weights": each.weights, "slope": slope})[POINTS]

    near = (each for each in found[1:] if each.stress < least * (1 + _RIVAL_WITHIN) + _SAME)
    rivals = (each for each in near if shape_gap(shape(each), shape(found[0])) > _RIVAL_SHAPE)
    rival = next((each.stress - least for each in rivals), None)
    alone = reached == 1 < tried and found[1].stress > least * (1 + _RIVAL_WITHIN)
    runner_up = found[1].stress - least if alone else None
    return search_outcome("stress", best.score, best.converged, reached, tried, rival, runner_up)
