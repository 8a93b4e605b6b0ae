"""From what the stages of a fit found to its record: measured, labelled and scored."""

from dataclasses import replace
from importlib.metadata import version
from typing import Any

import xarray as xr
from threadpoolctl import threadpool_limits

from bayesmds.arrays import Parameters
from bayesmds.core.criteria import counts, criteria
from bayesmds.core.draws import count_draws
from bayesmds.core.problem import Problem
from bayesmds.core.record import Record
from bayesmds.core.settings import Settings
from bayesmds.engine.density import labelled, prior_inputs
from bayesmds.findings import Finding
from bayesmds.inference.elpd import score, totals
from bayesmds.inference.groups import observed_data
from bayesmds.inference.progress import stage
from bayesmds.inference.steps import Outcome

_LIBRARIES = ("bayesmds", "pymc", "pytensor", "nutpie", "numba", "numpy")


def assemble(
    problem: Problem, settings: Settings, outcome: Outcome, progress: bool = False
) -> Record:
    """Measure an outcome and label it."""
    parameters, maximum = outcome.parameters, outcome.maximum
    method = outcome.method or settings.method
    record = Record(
        problem,
        method,
        settings.relevant(),
        _dataset(problem, outcome.model, parameters),
        statistics={},
        warnings=(),
        notes=(),
        versions={library: version(library) for library in _LIBRARIES},
        groups=_groups(problem, outcome),
    )
    loglik = problem.loglik(parameters)
    loglik_max = max(maximum.loglik, loglik) if maximum and settings.method != "ml" else loglik
    n, k = problem.n_obs, problem.n_parameters + outcome.statistics.get("n_parameters_added", 0)
    statistics = {
        "data": problem.describe(),
        "loglik": loglik,
        "loglik_max": loglik_max,
        "loglik_max_is_lower_bound": maximum is None or not maximum.attained,
        "n_obs": n,
        "n_parameters": k,
        "deviance": -2 * loglik_max,
    }
    statistics |= problem.measures(parameters, record.fitted)
    by_source = problem.as_published and problem.edited is None
    statistics |= criteria(loglik_max, *counts(statistics, by_source))
    if statistics.get("n_obs_source"):
        statistics["caic_source"] = criteria(loglik_max, *counts(statistics, True))["caic"]
    statistics |= {**outcome.statistics, "prior_scales": _prior_scales(problem, outcome)}
    warnings = outcome.warnings + problem.warnings(parameters, method)
    for name, vaf in statistics.items():
        if name.partition("_")[0] == "vaf" and vaf <= 0:
            warnings.append(Finding("no_variance_explained", kind=name[4:] or "judgments", vaf=vaf))
    notes = outcome.notes + problem.notes(parameters, method)
    if counts(statistics, by_source) != (k, n):
        notes.append(Finding("counted_as_published"))
    if "sample_stats" in record.groups:
        statistics |= dict.fromkeys(("elpd_loo", "elpd_waic"))
    record = replace(record, statistics=statistics, warnings=tuple(warnings), notes=tuple(notes))
    scorable = settings.method == "nuts" and settings.criteria and problem.generative
    return _scored(record, progress) if scorable else record


def _groups(problem: Problem, outcome: Outcome) -> dict[str, xr.Dataset]:
    groups = {"observed_data": observed_data(problem)}
    if outcome.draws is not None:
        stats, every = outcome.draws.statistics, outcome.draws.parameters | outcome.free
        shape = (1, count_draws(every)) if stats is None else tuple(stats["diverging"].shape)
        shaped = {name: array.reshape(shape + array.shape[1:]) for name, array in every.items()}
        posterior = _dataset(problem, outcome.model, shaped, ("chain", "draw"))
        groups["posterior"] = posterior.assign_coords(chain=range(shape[0]), draw=range(shape[1]))
        if stats is not None:
            groups["sample_stats"] = stats
        if outcome.model is not None:
            groups["constant_data"] = labelled(outcome.model, prior_inputs(outcome.model))
    return groups


def _dataset(
    problem: Problem, model: Any, arrays: Parameters, leading: tuple[str, ...] = ()
) -> xr.Dataset:
    own = problem.to_dataset(arrays, leading)
    others = {name: array for name, array in arrays.items() if name not in problem.dims}
    return own.assign(labelled(model, others, leading)) if others else own


def _prior_scales(problem: Problem, outcome: Outcome) -> dict[str, float]:
    """The SD of each prior in the graph: its posterior mean, if it was learned."""
    model, found = outcome.model, outcome.parameters
    return {
        name: float(found.get(f"{name}_scale", model[f"{name}_prior_sd"].get_value()))
        for name in problem.scales
        if model is not None and f"{name}_prior_sd" in model
    }


def _scored(record: Record, progress: bool) -> Record:
    try:
        with stage("Scoring predictions by LOO and WAIC", progress), threadpool_limits(1):
            scores = score(record)
    except KeyboardInterrupt:
        # The draws took far longer than this stage, and are not to be lost with it.
        return replace(record, notes=(Finding("scoring_interrupted"), *record.notes))
    figures = totals(scores, count_draws(record.require_posterior("LOO")))
    statistics = {**record.statistics, **figures, "elpd_unit": record.problem.unit}
    return replace(record, statistics=statistics, groups={**record.groups, "elpd": scores})
