"""The stages of a fit: search, likelihood, a posterior, and the account of each."""

from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Protocol, runtime_checkable

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from bayesmds.arrays import Floats, Parameters
from bayesmds.core.problem import Problem
from bayesmds.core.settings import Settings
from bayesmds.engine.density import Compiled
from bayesmds.findings import Finding, Option, Sentence
from bayesmds.inference.likelihood import SEARCH_PRIOR_WEIGHT, Maximum, release_priors
from bayesmds.inference.objective import compiled, free_draws
from bayesmds.inference.posterior import diagnose, rounded
from bayesmds.inference.progress import say, stage
from bayesmds.inference.reruns import Attempt, changes, next_attempt
from bayesmds.inference.sampler import Draws, sample
from bayesmds.inference.search import (
    Search,
    SearchPlan,
    most_lineages,
    rival_gap,
    search,
    times_reached,
)
from bayesmds.inference.variational import REPORTS, approximate

# Work, in a problem's cost units, for each stage of letting the priors go.
_ML_WORK, _CRITERIA_WORK = 1e9, 5e7
# The share of the usual effort with which a search finds a variational fit's start.
_ROUGH_EFFORT = 0.25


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
    warnings: list[Finding] = field(default_factory=list)
    notes: list[Finding] = field(default_factory=list)

    def conclude(self, converged: bool, convergence: Finding, warn: bool = True) -> None:
        """Record how the method ended. A failure is also the first warning."""
        self.statistics |= {"converged": converged, "verdict": Sentence(convergence)}
        if warn and not converged:
            self.warnings.insert(0, convergence)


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
    share, weight = _ROUGH_EFFORT if rough else 1, SEARCH_PRIOR_WEIGHT if ml else 1.0
    plan = SearchPlan(weight, settings.seed, start, settings.effort * share, rough, settings.quick)
    with threadpool_limits(1):
        with stage("Searching for the best map", progress, most_lineages(plan.effort)) as done:
            found = search(problem, plan, executor, done)
        outcome = _account_for_search(problem, plan, found, settings.method)
        outcome.model = graph.model
        if (ml or settings.criteria) and not settings.quick:
            with stage("Maximising the likelihood", progress):
                work = _ML_WORK if ml else _CRITERIA_WORK * share
                outcome.maximum = release_priors(problem, found.best.vector, weight, work)
        outcome.parameters = graph.to_parameters(found.best.vector)
        stuck = _is_stuck(problem, start, outcome.parameters)
        if ml and outcome.maximum is not None:
            _account_for_maximum(outcome, outcome.maximum)
        pinned = problem.edited is not None and problem.edited.pins(outcome.parameters)
        if problem.edited is not None and _is_at_edge(graph, found.best.vector):
            outcome.conclude(False, Finding("edit_at_edge"))
        if settings.method == "nuts":
            _sample(problem, settings, outcome, pinned, progress)
        elif settings.method == "vi":
            _approximate(problem, settings, outcome, progress)
            if aligned and not settings.quick and outcome.draws is not None:
                _take_draws(problem, outcome, outcome.draws, pinned)
        else:
            if stuck:
                outcome.conclude(False, Finding("search_stuck"))
            if not pinned:
                outcome.parameters = problem.normalise(outcome.parameters)
    if problem.edited is not None:
        _account_for_edit(problem, outcome, pinned)
    return outcome


def search_outcome(
    method: str,
    objective: float,
    converged: bool,
    reached: int,
    tried: int,
    rival: float | None,
    runner_up: float | None,
) -> Outcome:
    """The account of independent searches for a fit's `method`, or for the least ``"stress"``.

    `rival` is by how much a map of another shape fell short of the best, and `runner_up` by how
    much the next did if the best was found only once. Each that is given makes a warning.
    """

    def gap(size: float) -> Finding:
        if method == "stress":
            return Finding("stress_gap", size=size)
        return Finding("density_gap", size=abs(size), side="higher" if size < 0 else "lower")

    figures = {"objective": objective, "searches": tried, "searches_at_best": reached}
    outcome = Outcome({}, statistics=figures)
    ending = Finding("search_converged", reached=reached, tried=tried)
    if not converged:
        ending = Finding("search_unfinished", remedy=[Option("start")])
    # The other methods only start from here.
    outcome.conclude(converged, ending, warn=method in ("map", "stress"))
    if rival is not None:
        unvisited = Finding("rival_unvisited") if method in ("vi", "nuts") else None
        outcome.warnings.append(Finding("rival_map", gap=gap(rival), unvisited=unvisited))
    if runner_up is not None:
        remedy = [Option("effort")]
        outcome.warnings.append(Finding("found_once", (), remedy, tried=tried, gap=gap(runner_up)))
    return outcome


def _account_for_edit(problem: Problem, outcome: Outcome, pinned: bool) -> None:
    edit = problem.edited
    outcome.parameters = edit.reported(outcome.parameters)
    outcome.statistics["n_parameters_added"] = edit.n_parameters
    pins = Finding("edit_pins_map") if pinned else None
    outcome.notes.append(Finding("edited_graph", pinned=pins))
    if edit.observes:
        outcome.statistics["loglik_max_is_lower_bound"] = True


def _account_for_search(problem: Problem, plan: SearchPlan, found: Search, method: str) -> Outcome:
    best, optima, reached = found.best, found.optima, times_reached(found.optima)
    # A rough search stops short, so its optima differ even where they are the same map.
    once = reached == 1 < len(optima) and not plan.rough
    runner_up = optima[0].value - optima[1].value if once else None
    rival, tried = rival_gap(problem, plan, found), len(optima)
    return search_outcome(method, best.value, best.converged, reached, tried, rival, runner_up)


def _account_for_maximum(outcome: Outcome, maximum: Maximum) -> None:
    outcome.parameters, remedy = maximum.parameters, [Option("method", "map")]
    if maximum.runaways:
        outcome.conclude(False, Finding("no_maximum", (), remedy, runaways=maximum.runaways))
    elif not maximum.finished:
        outcome.conclude(False, Finding("still_rising", (), remedy))
    elif not outcome.statistics["converged"]:
        outcome.conclude(True, Finding("maximum_found"))


def _sample(
    problem: Problem, settings: Settings, outcome: Outcome, pinned: bool, progress: bool
) -> None:
    """Run the chains, and again if they fall short. The last whole run stands, however it went."""
    say(f"Sampling {settings.chains} chains ...", progress)
    attempt, asked = Attempt(settings.target_accept), settings.chains * settings.draws
    run = partial(_run_chains, problem, settings, outcome.parameters, pinned, progress)
    taken, statistics = run(attempt)
    made = statistics["diverging"].size
    while made == asked:
        work = float(statistics["n_steps"].sum()) * problem.cost
        numbers = asked * max(problem.n_parameters, 1)
        if not (further := next_attempt(attempt, settings, taken.statistics, work, numbers)):
            break
        how = ", and ".join(map(str, changes(further, settings)))
        say(f"The chains fell short. Sampling again, {how} ...", progress)
        try:
            taken, statistics = run(further)
        except KeyboardInterrupt:
            outcome.notes.append(Finding("rerun_interrupted"))
            break
        attempt = further
    if attempt.number > 1:
        outcome.notes.append(Finding("run_again", changes=changes(attempt, settings)))
    outcome.parameters, outcome.draws = taken.parameters, taken.draws
    outcome.model, outcome.free = taken.model, taken.free
    outcome.statistics |= taken.statistics
    outcome.warnings[:0] = taken.warnings
    if made < asked:
        outcome.warnings.insert(0, Finding("sampling_interrupted", made=made, asked=asked))


def _run_chains(
    problem: Problem,
    settings: Settings,
    mode: Parameters,
    pinned: bool,
    progress: bool,
    attempt: Attempt,
) -> tuple[Outcome, xr.Dataset]:
    """Aligned, checked draws and the sampler's statistics. Only a first run may be cut short."""
    raw = sample(
        problem,
        mode,
        draws=settings.draws,
        thin=attempt.thin,
        tune=settings.tune,
        chains=settings.chains,
        target_accept=attempt.target_accept,
        seed=settings.seed,
        progress=progress,
    )
    assert raw.statistics is not None
    if attempt.number > 1 and raw.statistics["diverging"].size < settings.chains * settings.draws:
        raise KeyboardInterrupt
    with stage("Aligning and checking the draws", progress):
        draws = _take_draws(problem, taken := Outcome(mode), raw, pinned)
        taken.statistics, taken.warnings = diagnose(problem, draws, raw.statistics, attempt.thin)
    return taken, raw.statistics


def _approximate(problem: Problem, settings: Settings, outcome: Outcome, progress: bool) -> None:
    with stage("Approximating the posterior", progress, REPORTS) as done:
        outcome.draws, settled = approximate(problem, outcome.parameters, settings, done)
    if settled:
        outcome.conclude(True, Finding("variational_converged"))
    else:
        outcome.conclude(False, Finding("variational_unsettled", (), [Option("method", "nuts")]))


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


def _is_at_edge(graph: Compiled, vector: Floats) -> bool:
    """Whether the climb was stopped by values that the graph rules out, just uphill of here."""
    density = graph.density(1.0)
    return density(vector + 1e-4 * np.sign(density(vector)[1]))[0] == -np.inf


def _is_stuck(problem: Problem, start: str | Parameters, found: Parameters) -> bool:
    """Whether the points were given all in one place on some axis, and stayed there."""
    name = problem.point_sets[0].name if problem.point_sets else ""
    if isinstance(start, str) or name not in start:
        return False
    spread = np.ptp(found[name], axis=0)
    return bool((spread[np.ptp(start[name], axis=0) == 0] <= 1e-8 * max(spread.max(), 1)).any())
