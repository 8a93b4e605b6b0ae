"""The stages of a fit: search, likelihood, a posterior, and the account of each."""

from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import Any, Protocol, runtime_checkable

import numpy as np
from threadpoolctl import threadpool_limits

from bayesmds.arrays import Floats, Parameters
from bayesmds.core.draws import Draws
from bayesmds.core.problem import Problem
from bayesmds.core.settings import POSTERIORS, Settings
from bayesmds.engine.density import Compiled
from bayesmds.findings import Finding, Option, Sentence
from bayesmds.inference.chains import Posterior, posterior
from bayesmds.inference.likelihood import SEARCH_PRIOR_WEIGHT, Maximum, release_priors
from bayesmds.inference.objective import compiled
from bayesmds.inference.progress import stage
from bayesmds.inference.search import (
    Search,
    SearchPlan,
    most_lineages,
    rival_of,
    search,
    times_reached,
)
from bayesmds.inference.variational import mean_field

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
    #: The method that made the draws.
    method: str | None = None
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
    chains: bool = True,
) -> Outcome:
    """Search, then run the method. Without `chains`, a posterior is the mean-field one alone."""
    with stage("Compiling the model", progress):
        graph = compiled(problem)
    ml, rough = settings.method == "ml", settings.method in ("vi", "auto") or settings.quick
    sampled = settings.method in POSTERIORS
    share, weight = _ROUGH_EFFORT if rough else 1, SEARCH_PRIOR_WEIGHT if ml else 1.0
    plan = SearchPlan(weight, settings.seed, start, settings.effort * share, rough, settings.quick)
    with threadpool_limits(1):
        with stage("Searching for the best map", progress, most_lineages(plan.effort)) as done:
            found = search(problem, plan, executor, done)
        rival, gap = rival_of(problem, plan, found) or (None, None)
        outcome = _account_for_search(plan, found, settings.method, None if sampled else gap)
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
        if sampled and (settings.quick or not chains):
            fit = mean_field(problem, outcome.parameters, settings.seed, settle=True)
            draws = fit.draws(settings.draws, len(problem.units), settings.seed)
            outcome.draws = Draws(draws, None, graph.model)
            outcome.statistics["converged"] = fit.settled
        elif sampled:
            modes = [outcome.parameters, *([] if rival is None else [graph.to_parameters(rival)])]
            _take(outcome, posterior(problem, settings, modes, pinned, progress))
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
        outcome.warnings.append(Finding("rival_map", gap=gap(rival)))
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


def _account_for_search(
    plan: SearchPlan, found: Search, method: str, rival: float | None
) -> Outcome:
    best, optima, reached = found.best, found.optima, times_reached(found.optima)
    # A rough search stops short, so its optima differ even where they are the same map.
    once = reached == 1 < len(optima) and not plan.rough
    runner_up, tried = optima[0].value - optima[1].value if once else None, len(optima)
    return search_outcome(method, best.value, best.converged, reached, tried, rival, runner_up)


def _account_for_maximum(outcome: Outcome, maximum: Maximum) -> None:
    outcome.parameters, remedy = maximum.parameters, [Option("method", "map")]
    if maximum.runaways:
        outcome.conclude(False, Finding("no_maximum", (), remedy, runaways=maximum.runaways))
    elif not maximum.finished:
        outcome.conclude(False, Finding("still_rising", (), remedy))
    elif not outcome.statistics["converged"]:
        outcome.conclude(True, Finding("maximum_found"))


def _take(outcome: Outcome, found: Posterior) -> None:
    outcome.method, outcome.draws, outcome.free = found.method, found.draws, found.free
    outcome.parameters = {name: each.mean(axis=0) for name, each in found.draws.parameters.items()}
    outcome.model = found.draws.model
    outcome.statistics |= found.statistics
    outcome.warnings[:0] = found.warnings
    outcome.notes += found.notes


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
