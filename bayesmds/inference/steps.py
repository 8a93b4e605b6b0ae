"""The stages of a fit: search, likelihood, a posterior, and the account of each."""

from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Protocol, runtime_checkable

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from bayesmds.arrays import Parameters
from bayesmds.core.problem import Problem
from bayesmds.core.settings import Settings
from bayesmds.findings.phrases import name_some
from bayesmds.inference.alignment import shape_gap
from bayesmds.inference.likelihood import SEARCH_PRIOR_WEIGHT, Maximum, release_priors
from bayesmds.inference.objective import compiled, free_draws
from bayesmds.inference.posterior import Diagnosis, diagnose, rounded
from bayesmds.inference.progress import say, stage
from bayesmds.inference.reruns import Run, account_of, next_run
from bayesmds.inference.sampler import Draws, sample
from bayesmds.inference.search import Plan, Search, most_lineages, search
from bayesmds.inference.variational import REPORTS, approximate

# A rival is an optimum this near the best in log density and this unlike it in shape.
_RIVAL_WITHIN = 4.0
_RIVAL_SHAPE = 0.2
# Work, in a problem's cost units, for each stage of letting the priors go.
_ML_WORK, _CRITERIA_WORK = 1e9, 5e7
# The share of the usual effort with which a search finds a variational fit's start.
_ROUGH_EFFORT = 0.25


_STUCK = (
    "The optimiser could not move from its start, where the points coincide and so have no slope "
    "to follow. This is no optimum. Give a start whose points differ, or none."
)


@dataclass
class Outcome:
    """What the stages of a fit have found so far."""

    parameters: Parameters
    maximum: Maximum | None = None
    draws: Draws | None = None
    #: The `pm.Model` that was fitted, and draws of its free variables.
    model: Any = None
    free: Parameters = field(default_factory=dict)
    statistics: dict[str, Any] = field(default_factory=dict)
    warnings: list[Any] = field(default_factory=list)
    notes: list[Any] = field(default_factory=list)


@runtime_checkable
class OwnSteps(Protocol):
    """A problem that prepares a start for the `usual_steps`, or has an optimiser of its own."""

    def estimate(
        self, settings: Settings, start: str | Parameters, executor: Executor | None, progress: bool
    ) -> Outcome: ...


def estimate(
    problem: Problem,
    settings: Settings,
    start: str | Parameters = "auto",
    executor: Executor | None = None,
    progress: bool = False,
) -> Outcome:
    """Run a method, in the problem's own way if it has one."""
    if isinstance(problem, OwnSteps):
        return problem.estimate(settings, start, executor, progress)
    return usual_steps(problem, settings, start, executor, progress)


def usual_steps(
    problem: Problem,
    settings: Settings,
    start: str | Parameters = "auto",
    executor: Executor | None = None,
    progress: bool = False,
    aligned: bool = True,
) -> Outcome:
    """Search, then run the method. Variational draws are left as they come unless `aligned`."""
    with stage("Compiling the model", progress):
        graph = compiled(problem)
    ml, rough = settings.method == "ml", settings.method == "vi" or settings.quick
    effort, weight = settings.effort * (_ROUGH_EFFORT if rough else 1), 1.0
    if ml:
        weight = SEARCH_PRIOR_WEIGHT
    plan = Plan(weight, settings.seed, start, effort, rough, settings.quick)
    with threadpool_limits(1):
        with stage("Searching for the best map", progress, most_lineages(plan.effort)) as done:
            found = search(problem, plan, executor, done)
        outcome = _account_for_search(problem, found, settings)
        outcome.model = graph.model
        if (ml or settings.criteria) and not settings.quick:
            with stage("Maximising the likelihood", progress):
                work = _ML_WORK if ml else _CRITERIA_WORK * (_ROUGH_EFFORT if rough else 1)
                outcome.maximum = release_priors(
                    problem, found.best.vector, plan.prior_weight, work
                )
        if ml and outcome.maximum is not None:
            _account_for_maximum(outcome, outcome.maximum)
        else:
            outcome.parameters = graph.to_parameters(found.best.vector)
        stuck = _is_stuck(problem, start, graph.to_parameters(found.best.vector))
        pinned = problem.edited is not None and problem.edited.pins(outcome.parameters)
        if settings.method == "nuts":
            _sample(problem, settings, outcome, pinned, progress)
        elif settings.method == "vi":
            _approximate(problem, settings, outcome, progress)
            if aligned and not settings.quick and outcome.draws is not None:
                _take_draws(problem, outcome, outcome.draws, pinned)
        else:
            if stuck:
                outcome.statistics |= {"converged": False, "verdict": _STUCK}
                outcome.warnings.insert(0, _STUCK)
            if not pinned:
                outcome.parameters = problem.normalise(outcome.parameters)
    if problem.edited is not None:
        _account_for_edit(problem, outcome, pinned)
    return outcome


def _account_for_edit(problem: Problem, outcome: Outcome, pinned: bool) -> None:
    edit = problem.edited
    outcome.parameters = edit.reported(outcome.parameters)
    outcome.statistics["n_parameters_added"] = edit.n_parameters
    note = "This is a fit of an edited graph. ln L, the criteria and LOO cover the judgments alone."
    if pinned:
        note += (
            " The edit refers to the map, so the estimates are the graph's own values, and are not "
            "rescaled or turned to the model's usual form."
        )
    outcome.notes.append(note)
    if edit.observes:
        outcome.statistics["loglik_max_is_lower_bound"] = True


def _account_for_search(problem: Problem, found: Search, settings: Settings) -> Outcome:
    best, reached, tried = found.best, found.times_reached, len(found.optima)
    outcome = Outcome({})
    unfinished = (
        "The optimiser stopped before it converged, so the estimates are not an optimum. Pass "
        "this fit as `start` to go on, or fit a simpler model."
    )
    verdict = f"The optimiser converged; {reached} of {tried} independent searches found this map."
    outcome.statistics = {
        "converged": best.converged,
        "verdict": verdict if best.converged else unfinished,
        "objective": best.value,
        "searches": tried,
        "searches_at_best": reached,
    }
    if not best.converged and settings.method == "map":
        outcome.warnings.append(unfinished)
    # A rough search stops short, so its optima differ even where they are the same map.
    if settings.method == "vi" or settings.quick or not problem.point_sets:
        return outcome

    graph, name = compiled(problem), problem.point_sets[0].name

    def layout(vector: np.ndarray) -> np.ndarray:
        return problem.normalise(graph.to_parameters(vector))[name]

    near = [other for other in found.optima[1:] if other.value > best.value - _RIVAL_WITHIN]
    reference = layout(best.vector)
    rivals = [other for other in near if shape_gap(layout(other.vector), reference) > _RIVAL_SHAPE]
    if rivals:
        unseen = " Chains started at the best map may never visit it, so regions may be too small."
        outcome.warnings.append(
            f"A rival map, of a different shape, fits almost as well (its log density is "
            f"{best.value - rivals[0].value:.1f} lower).{unseen * (settings.method == 'nuts')} "
            "Trust only what fits from several seeds share, or fit fewer dimensions."
        )
    if reached == 1 and tried > 1:
        outcome.warnings.append(
            f"Only one of {tried} independent searches found this optimum (the next was "
            f"{best.value - found.optima[1].value:.1f} lower), so a better one may exist. Raise "
            "`effort`, or compare fits from other seeds."
        )
    return outcome


def _account_for_maximum(outcome: Outcome, maximum: Maximum) -> None:
    outcome.parameters = maximum.parameters
    if maximum.attained:
        if not outcome.statistics["converged"]:
            outcome.statistics |= {"converged": True, "verdict": "The optimiser converged."}
        return
    verdict = (
        f"The maximum likelihood does not exist: {name_some(maximum.runaways, 10, quote=False)} "
        "ran off toward infinity"
        if maximum.runaways
        else "The likelihood was still rising when the optimiser stopped"
    ) + ', so ln L is a lower bound and the estimates are not final. Use method "map" instead.'
    outcome.statistics |= {"converged": False, "verdict": verdict}
    outcome.warnings.insert(0, verdict)


def _sample(
    problem: Problem, settings: Settings, outcome: Outcome, pinned: bool, progress: bool
) -> None:
    """Run the chains, and again if they fall short. The last whole run stands, however it went."""
    say(f"Sampling {settings.chains} chains ...", progress)
    run, asked = Run(settings.target_accept), settings.chains * settings.draws
    attempt = partial(_run_chains, problem, settings, outcome.parameters, pinned, progress)
    taken, statistics, diagnosis = attempt(run)
    made = statistics["diverging"].size
    while made == asked:
        work = float(statistics["n_steps"].sum()) * problem.cost
        numbers = asked * max(problem.n_parameters, 1)
        if not (further := next_run(run, settings, diagnosis.statistics, work, numbers)):
            break
        say(f"The chains fell short. Sampling again, {account_of(further, settings)} ...", progress)
        try:
            taken, statistics, diagnosis = attempt(further, whole=True)
        except KeyboardInterrupt:
            outcome.notes.append("A longer run was interrupted, so the one before it was kept.")
            break
        run = further
    if run.number > 1:
        outcome.notes.append(
            f"The first chains fell short, so they were run again, {account_of(run, settings)}."
        )
    outcome.parameters, outcome.draws = taken.parameters, taken.draws
    outcome.model, outcome.free = taken.model, taken.free
    outcome.statistics |= diagnosis.statistics
    outcome.warnings[:0] = diagnosis.warnings
    if made < asked:
        outcome.warnings.insert(
            0, f"Sampling was interrupted: {made} of {asked} draws were kept. Fit again for all."
        )


def _run_chains(
    problem: Problem,
    settings: Settings,
    mode: Parameters,
    pinned: bool,
    progress: bool,
    run: Run,
    whole: bool = False,
) -> tuple[Outcome, xr.Dataset, Diagnosis]:
    """Aligned draws, and the checks of them. A run that must be `whole` passes an interrupt on."""
    raw = sample(
        problem,
        mode,
        draws=settings.draws,
        thin=run.thin,
        tune=settings.tune,
        chains=settings.chains,
        target_accept=run.target_accept,
        seed=settings.seed,
        progress=progress,
    )
    assert raw.statistics is not None
    if whole and raw.statistics["diverging"].size < settings.chains * settings.draws:
        raise KeyboardInterrupt
    with stage("Aligning and checking the draws", progress):
        draws = _take_draws(problem, taken := Outcome(mode), raw, pinned)
        return taken, raw.statistics, diagnose(problem, draws, raw.statistics, run.thin)


def _approximate(problem: Problem, settings: Settings, outcome: Outcome, progress: bool) -> None:
    with stage("Approximating the posterior", progress, REPORTS) as done:
        outcome.draws, settled = approximate(
            problem,
            outcome.parameters,
            draws=settings.draws,
            seed=settings.seed,
            quick=settings.quick,
            done=done,
        )
    verdict = (
        "The variational fit converged. Its intervals are approximate, and tend to be too narrow."
    )
    if not settled:
        verdict = 'The variational fit had not converged when it stopped. Use method "nuts".'
        outcome.warnings.insert(0, verdict)
    outcome.statistics |= {"converged": settled, "verdict": verdict}


def _take_draws(problem: Problem, outcome: Outcome, raw: Draws, pinned: bool) -> Parameters:
    """Align draws, and make them and their means the outcome."""
    draws, reference = raw.parameters, problem.normalise(outcome.parameters)
    if pinned:
        draws = problem.edited.steadied(draws, outcome.parameters)
    # The mode can lie far from the posterior's bulk, so align again, to the draws' own mean.
    for _ in range(0 if pinned else 2):
        draws = problem.align(draws, reference)
        reference = {name: values.mean(axis=0) for name, values in draws.items()}
    if problem.edited is None:
        draws = {name: rounded(values) for name, values in draws.items()}
        outcome.free = free_draws(problem, raw.model, draws)
    else:
        draws, outcome.free = problem.edited.reported(draws), draws
    outcome.parameters = {name: values.mean(axis=0) for name, values in draws.items()}
    outcome.draws, outcome.model = replace(raw, parameters=draws), raw.model
    return draws


def _is_stuck(problem: Problem, start: str | Parameters, found: Parameters) -> bool:
    """Whether the points were given all in one place on some axis, and stayed there."""
    name = problem.point_sets[0].name if problem.point_sets else ""
    if isinstance(start, str) or name not in start:
        return False
    spread = np.ptp(found[name], axis=0)
    return bool((spread[np.ptp(start[name], axis=0) == 0] <= 1e-8 * max(spread.max(), 1)).any())
