"""From a bound model to a `Fit`: search, likelihood, sampling, and the account of each."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from bayesmds.arrays import Parameters
from bayesmds.errors import name_some
from bayesmds.inference.alignment import shape_gap
from bayesmds.inference.compiled import compiled
from bayesmds.inference.likelihood import SEARCH_PRIOR_WEIGHT, Maximum, release_priors
from bayesmds.inference.progress import say, stage
from bayesmds.inference.sampler import Draws, sample
from bayesmds.inference.search import Plan, Search, most_lineages, search
from bayesmds.results.fit import Fit
from bayesmds.results.frames import mean_fitted
from bayesmds.results.posterior import diagnose
from bayesmds.results.problem import Problem
from bayesmds.results.scoring import score, totals
from bayesmds.results.settings import Settings
from bayesmds.results.trees import observed_data

# A rival is an optimum this near the best in log density and this unlike it in shape.
_RIVAL_WITHIN = 4.0
_RIVAL_SHAPE = 0.2
# Work, in a target's cost units, for each stage of letting the priors go.
_ML_WORK, _CRITERIA_WORK = 1e9, 5e7


@dataclass
class Outcome:
    """What the stages of a fit have found so far."""

    parameters: Parameters
    maximum: Maximum | None = None
    draws: Draws | None = None
    scores: xr.Dataset | None = None
    statistics: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def estimate(
    problem: Problem,
    settings: Settings,
    start: str | Parameters = "auto",
    executor: Executor | None = None,
    progress: bool = False,
) -> Outcome:
    """Run a method."""
    with stage("Compiling the model", progress):
        graph = compiled(problem)
    ml = settings.method == "ml"
    plan = Plan(SEARCH_PRIOR_WEIGHT if ml else 1.0, settings.seed, start, settings.effort)
    with threadpool_limits(1):
        with stage("Searching for the best map", progress, most_lineages(plan.effort)) as done:
            found = search(problem, plan, executor, done)
        outcome = _account_for_search(problem, found, settings)
        if ml or settings.criteria:
            with stage("Maximising the likelihood", progress):
                work = _ML_WORK if ml else _CRITERIA_WORK
                outcome.maximum = release_priors(
                    problem, found.best.vector, plan.prior_weight, work
                )
        if ml and outcome.maximum is not None:
            _account_for_maximum(outcome, outcome.maximum)
        else:
            outcome.parameters = graph.to_parameters(found.best.vector)
        if settings.method == "nuts":
            _sample(problem, settings, outcome, progress)
            if settings.criteria:
                _score(problem, outcome, progress)
        else:
            outcome.parameters = problem.normalise(outcome.parameters)
    return outcome


def assemble(problem: Problem, settings: Settings, outcome: Outcome) -> Fit:
    """Measure an outcome and label it."""
    parameters, maximum = outcome.parameters, outcome.maximum
    draws = outcome.draws.parameters if outcome.draws else None
    loglik = float(problem.pointwise(parameters).sum())
    loglik_max = (
        loglik if maximum is None or settings.method == "ml" else max(maximum.loglik, loglik)
    )
    n, k = problem.n_obs, problem.n_parameters
    statistics = {
        "data": problem.describe(),
        "loglik": loglik,
        "loglik_max": loglik_max,
        "loglik_max_is_lower_bound": maximum is None or not maximum.attained,
        "n_obs": n,
        "n_parameters": k,
        "deviance": -2 * loglik_max,
        "aic": -2 * loglik_max + 2 * k,
        "bic": -2 * loglik_max + k * math.log(n),
        "caic": -2 * loglik_max + k * (math.log(n) + 1),
        **problem.measures(parameters, mean_fitted(problem, parameters, draws)),
        **outcome.statistics,
    }
    notes = [*outcome.notes, *problem.notes(), *problem.notes_on(parameters, settings.method)]
    if settings.method != "ml" and maximum is not None and not maximum.attained:
        notes.append(
            "Without the priors the likelihood was still rising when its search stopped, so its "
            "maximum is a lower bound and the deviance, AIC, BIC and CAIC are upper bounds."
        )
    groups = {"observed_data": observed_data(problem)}
    if outcome.draws is not None:
        stats = outcome.draws.statistics
        shape = stats.sizes["chain"], stats.sizes["draw"]
        shaped = {n: a.reshape(*shape, *a.shape[1:]) for n, a in outcome.draws.parameters.items()}
        posterior = problem.to_dataset(shaped, ("chain", "draw")).assign_coords(stats.coords)
        groups |= {"posterior": posterior, "sample_stats": stats}
        statistics |= dict.fromkeys(("elpd_loo", "elpd_waic"))
        if outcome.scores is not None:
            groups["elpd"] = outcome.scores
            statistics |= {**totals(outcome.scores, math.prod(shape)), "elpd_unit": problem.unit}
    libraries = ("bayesmds", "pymc", "pytensor", "nutpie", "numba", "numpy")
    fit = Fit(
        model=problem.model,
        data=problem.tables,
        method=settings.method,
        settings=settings.relevant(),
        estimates=problem.to_dataset(parameters),
        statistics=statistics,
        warnings=(*outcome.warnings, *problem.doubts(parameters, settings.method)),
        notes=tuple(notes),
        versions={library: version(library) for library in libraries},
        tree=xr.DataTree.from_dict(groups),
    )
    vars(fit)["_problem"] = problem
    return fit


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


def _sample(problem: Problem, settings: Settings, outcome: Outcome, progress: bool) -> None:
    say(f"Sampling {settings.chains} chains ...", progress)
    raw = sample(
        problem,
        outcome.parameters,
        draws=settings.draws,
        tune=settings.tune,
        chains=settings.chains,
        target_accept=settings.target_accept,
        seed=settings.seed,
        progress=progress,
    )
    with stage("Aligning and checking the draws", progress):
        draws, reference = raw.parameters, problem.normalise(outcome.parameters)
        # The mode can lie far from the posterior's bulk, so align again, to the draws' own mean.
        for _ in range(2):
            draws = problem.align(draws, reference)
            reference = {name: values.mean(axis=0) for name, values in draws.items()}
        diagnosis = diagnose(problem, draws, raw.statistics)
    outcome.parameters, outcome.draws = reference, Draws(draws, raw.statistics)
    outcome.statistics |= diagnosis.statistics
    outcome.warnings[:0] = diagnosis.warnings
    made, asked = raw.statistics["diverging"].size, settings.chains * settings.draws
    if made < asked:
        outcome.warnings.insert(
            0, f"Sampling was interrupted: {made} of {asked} draws were kept. Fit again for all."
        )


def _score(problem: Problem, outcome: Outcome, progress: bool) -> None:
    if outcome.draws is None or not problem.generative:
        return
    try:
        with stage("Scoring predictions by LOO and WAIC", progress):
            outcome.scores = score(problem, outcome.draws.parameters)
    except KeyboardInterrupt:
        # The draws took far longer than this stage, and are not to be lost with it.
        outcome.notes.append("LOO and WAIC were interrupted; a comparison will compute them.")
