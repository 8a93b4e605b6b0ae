"""`compare`: criteria for fits of the same data, and the choice that they support."""

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import minimize

from bayesmds.arrays import Floats
from bayesmds.core.criteria import counts, criteria
from bayesmds.core.draws import count_draws
from bayesmds.core.record import Record
from bayesmds.errors import InputError, warn_of_fit
from bayesmds.findings import Finding, Option, findings_in, sentences
from bayesmds.fit import Fit, record_of
from bayesmds.inference import elpd
from bayesmds.report.summary import COLUMNS
from bayesmds.selection.comparison import Comparison
from bayesmds.selection.cross_validation import cross_validate_all
from bayesmds.selection.names import differing, names_for, shown
from bayesmds.selection.shared_units import SharedUnits, mismatch, obstacle, shared_units

_CRITERIA = {
    "elpd_kfold": "K-fold cross-validation",
    "elpd_loo": "PSIS-LOO",
    "skill": "held-out skill",
    "aic": "AIC",
    "bic": "BIC",
    "caic": "CAIC",
}
_PENALISED = ("aic", "bic", "caic")
_MAP, _NUTS = Option("method", "map"), Option("method", "nuts")
_SOURCES_COUNTS = ("n_parameters_source", "n_obs_source")
_VERDICT = ("skill", "skill_se", "support")
# In these families each subject adds parameters, and the skill is that of the whole model.
_BY_SKILL = ("asymmetric", "pickany", "metric")
# Two searches that reach one optimum can differ by this much in ln L.
SLACK = 0.1


def compare(
    fits: Mapping[str, Fit] | Sequence[Fit],
    *,
    folds: int | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    progress: bool = True,
) -> Comparison:
    """Set fits of the same data side by side, and choose one.

    The choice is by K-fold cross-validation if `folds` is given, else by PSIS-LOO if every fit
    is a posterior, else by held-out skill if all are tested fits of DeSarbo models by one method,
    else by AIC. With the first three it is the smallest model within one standard error of the
    best. A map that the data do not support is never chosen. Fits with the same cell weights made
    from the data have no criteria, and get a table of the family's own measures.

    Parameters
    ----------
    fits
        Fits by name, or a list of them, to be named by the options in which they differ.
    folds
        Also refit each model so many times, for K-fold cross-validation.
    seed, executor, progress
        For the refits; see `bayesmds.cross_validate`.

    Raises
    ------
    InputError
        If the fits are of different data, or of data differently transformed or weighted.
    """
    if isinstance(fits, Iterable) and not isinstance(fits, Mapping):
        fits = list(fits)
    if not (isinstance(fits, Mapping | list) and fits):
        raise InputError("Give the fits to compare, as a mapping from names to fits or as a list.")
    given = list(fits.values() if isinstance(fits, Mapping) else fits)
    records = [record_of(fit) for fit in given]
    names = names_for(fits, [r.model for r in records], [r.method for r in records])
    named = dict(zip(names, given, strict=True))
    problems = {name: record_of(fit, f"Comparing {name!r}").problem for name, fit in named.items()}
    if folds is None and not mismatch(problems) and (reason := obstacle(problems)):
        return announce(by_measures(named, reason))
    return announce(by_criteria(named, shared_units(problems), folds, seed, executor, progress))


def by_measures(fits: Mapping[str, Fit], reason: str) -> Comparison:
    """A table of the families' own measures, for fits whose likelihoods cannot be compared."""
    table, swept = _table(fits, {})
    notes = sentences([Finding("measures_only", reason=reason)])
    cautions = [each for name, fit in fits.items() for each in _of_model(name, fit.warnings)]
    return Comparison(table, fits, None, None, swept, notes, sentences(cautions))


def by_criteria(
    fits: Mapping[str, Fit],
    units: SharedUnits,
    folds: int | None,
    seed: int,
    executor: Executor | None,
    progress: bool,
) -> Comparison:
    """The full table, for fits whose likelihoods can be compared."""
    figures: dict[str, dict[str, Any]] = {name: {} for name in fits}
    pointwise: dict[str, dict[str, Floats]] = {"elpd_loo": {}, "elpd_waic": {}, "elpd_kfold": {}}
    records = {name: record_of(fit) for name, fit in fits.items()}
    published = all(fit.problem.as_published for fit in records.values())
    charged = {name: counts(fit.statistics, published) for name, fit in records.items()}
    recounted = any(charged[name] != counts(fit.statistics, False) for name, fit in records.items())
    for name, fit in records.items():
        figures[name] |= {key: fit.statistics[key] for key in ("loglik", "loglik_max")}
        figures[name] |= criteria(fit.statistics["loglik_max"], *charged[name])
        if recounted:
            figures[name] |= zip(_SOURCES_COUNTS, charged[name], strict=True)
        figures[name]["lower_bound"] = fit.statistics["loglik_max_is_lower_bound"]
        if fit.method == "nuts" and (draws := fit.draws):
            scores = _scores(fit, units, name)
            figures[name] |= elpd.totals(scores, count_draws(draws))
            pointwise["elpd_loo"][name] = scores["loo"]
            pointwise["elpd_waic"][name] = scores["waic"]
    cautions = []
    if folds is not None:
        runs = cross_validate_all(records, units, folds, seed, executor, progress)
        for name, run in runs.items():
            figures[name] |= {"elpd_kfold": run.elpd, "elpd_kfold_se": run.se}
            pointwise["elpd_kfold"][name] = run.pointwise
            cautions += _of_model(name, run.warnings)
    for criterion, each in pointwise.items():
        for name, (gap, error) in differences(each).items():
            figures[name] |= {f"{criterion}_diff": gap, f"{criterion}_diff_se": error}
    if loo := pointwise["elpd_loo"]:
        for name, weight in zip(loo, stacking_weights(np.stack([*loo.values()])), strict=True):
            figures[name]["weight"] = weight

    table, swept = _table(fits, figures)
    usable = [c for c in _CRITERIA if c in table and table[c].notna().all()]
    # Skill belongs to a method as much as to a model.
    if table["method"].nunique() > 1 or any(f.model.family not in _BY_SKILL for f in fits.values()):
        usable = [c for c in usable if c != "skill"]
    manuals = published and all(fit.model.family == "proscal" for fit in fits.values())
    criterion = "caic" if manuals and usable[0] == "aic" else usable[0]
    best, notes = _recommendation(table, criterion, pointwise)
    preferred = [Finding("prefers", [choose(table, c)], by=_CRITERIA[c]) for c in usable]
    notes += [Finding("preferences", choices=preferred), *_notes(table, criterion, units, folds)]
    if recounted:
        notes.append(Finding("counted_as_published"))
    cautions += _missed_optima(fits) + _cautions(table, fits, best, criterion, units)
    return Comparison(table, fits, best, criterion, swept, sentences(notes), sentences(cautions))


def _recommendation(
    table: pd.DataFrame, criterion: str, pointwise: Mapping[str, Mapping[str, Floats]]
) -> tuple[str | None, list[Finding]]:
    """A criterion's choice among the models that their verdicts allow, and the reason."""
    rejected = (table.get("support", "") == "none") & (table["dims"] > 0)
    overfit = (table["method"][rejected] == "ml").any()
    cure = Finding("ml_overfits", remedy=[_MAP]) if overfit else None
    if rejected.all():
        return None, [Finding("none_supported", cure=cure)]
    out = table.index[rejected]
    notes = [Finding("ruled_out_by_verdict", out, cure=cure)] if len(out) else []
    table, by = table[~rejected].copy(), _CRITERIA[criterion]
    if each := pointwise.get(criterion):
        gaps = differences({name: each[name] for name in table.index})
        table[[f"{criterion}_diff", f"{criterion}_diff_se"]] = list(gaps.values())
    best = choose(table, criterion)
    if criterion in _PENALISED:
        if table["method"][best] == "ml" and not table["converged"][best]:
            return None, [Finding("lowest_unconverged", [best], [_MAP], by=by), *notes]
        return best, [Finding("chosen_as_lowest", [best], by=by), *notes]
    if (top := table[criterion].idxmax()) == best:
        return best, [Finding("chosen_as_best", [best], by=by), *notes]
    return best, [Finding("chosen_as_smallest", [best, top], by=by), *notes]


def differences(pointwise: Mapping[str, Floats]) -> dict[str, tuple[float, float]]:
    """Each model's elpd less the highest, and the standard error of that paired difference."""
    if not pointwise:
        return {}
    top = max(pointwise.values(), key=np.sum)
    with np.errstate(invalid="ignore"):
        gaps = {name: values - top for name, values in pointwise.items()}
        return {name: (float(gap.sum()), elpd.standard_error(gap)) for name, gap in gaps.items()}


def stacking_weights(pointwise: Floats) -> Floats:
    """The mixture of models that predicts best (Yao et al., 2018), from (models, units) elpd."""
    count = len(pointwise)
    densities = np.maximum(np.exp(pointwise - pointwise.max(axis=0)), 1e-12)

    def loss(weights: Floats) -> tuple[float, Floats]:
        mixed = weights @ densities
        return -np.log(mixed).mean(), -(densities / mixed).mean(axis=1)

    best = minimize(
        loss,
        np.full(count, 1 / count),
        jac=True,
        method="SLSQP",
        bounds=[(1e-12, 1)] * count,
        constraints={"type": "eq", "fun": lambda weights: weights.sum() - 1},
        options={"ftol": 1e-12, "maxiter": 500},
    )
    return best.x / best.x.sum()


def choose(table: pd.DataFrame, criterion: str) -> str:
    """The lowest information criterion, or the smallest model within an SE of the best score."""
    if criterion in _PENALISED:
        return str(table[criterion].idxmin())
    if criterion == "skill":
        top = table["skill"].idxmax()
        close = table["skill"] >= table["skill"][top] - table["skill_se"][top]
    else:
        close = -table[f"{criterion}_diff"] <= table[f"{criterion}_diff_se"]
    near = table[close | (table[criterion] == table[criterion].max())]
    return str(near.sort_values(["n_parameters", criterion], ascending=[True, False]).index[0])


def announce(comparison: Comparison) -> Comparison:
    """Warn the caller of `compare` or `sweep`."""
    warn_of_fit(comparison.warnings, stacklevel=3)
    return comparison


def _scores(fit: Record, units: SharedUnits, name: str) -> dict[str, Floats]:
    """A posterior's scores for the shared units: those that it keeps, if they are its own."""
    problem = fit.problem
    if units.count < problem.n_units:
        return elpd.score_groups(fit, units.of_units(name, problem))
    groups, scored = fit.groups, problem.units >= 0
    kept = groups["elpd"] if "elpd" in groups else elpd.score(fit)
    places = units.of_units(name, problem) if "unit" in kept.dims else units.of_rows[name][scored]
    return {str(key): values.to_numpy()[np.argsort(places)] for key, values in kept.items()}


def _table(
    fits: Mapping[str, Fit], figures: Mapping[str, Mapping[str, Any]]
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    swept = differing([fit.model for fit in fits.values()])
    rows = []
    for name, fit in fits.items():
        options = {option: getattr(fit.model, option, None) for option in ("dims", *swept)}
        plain = {o: v if v is None or np.isscalar(v) else shown(v) for o, v in options.items()}
        record = record_of(fit)
        problem, parameters = record.problem, record.parameters
        # Asking the family tells its measures from the other statistics, whatever their names.
        own = problem.measures(parameters, problem.fitted(parameters))
        measures = {key: fit.statistics.get(key) for key in own if not key.startswith("n_")}
        head = {"method": fit.method, **plain, "n_parameters": fit.n_parameters}
        head |= {key: fit.statistics[key] for key in _VERDICT if key in fit.statistics}
        rows.append({**head, **figures.get(name, {}), **measures, "converged": fit.converged})
    table = pd.DataFrame(rows, index=pd.Index(list(fits), name="model"))
    known = list(COLUMNS)[: list(COLUMNS).index("converged")]
    first = ["method", "dims", *swept, "n_parameters", *_SOURCES_COUNTS]
    order = dict.fromkeys([*first, *known, *table.columns.drop("converged")])
    return table[[*(column for column in order if column in table), "converged"]], swept


def _notes(
    table: pd.DataFrame, criterion: str, units: SharedUnits, folds: int | None
) -> list[Finding]:
    notes = []
    ways = ["LOO", "WAIC"] if "elpd_loo" in table else []
    if folds:
        ways.append(f"{folds}-fold cross-validation")
    if ways:
        notes.append(Finding("unit_left_out", ways=ways, unit=units.name, count=units.count))
    if criterion in ("aic", "skill"):
        notes.append(Finding("criteria_rough", remedy=[Option("folds"), _NUTS]))
    if folds and (table["method"] != "nuts").any():
        notes.append(Finding("folds_of_modes", remedy=[_NUTS]))
    if len(bounded := table.index[table["lower_bound"]]):
        notes.append(Finding("maxima_are_bounds", bounded))
    if "elpd_loo" in table and table["elpd_loo"].isna().any():
        notes.append(Finding("loo_needs_posterior"))
    return notes


def _missed_optima(fits: Mapping[str, Fit]) -> list[Finding]:
    """A model contains those of fewer dimensions, so its maximum cannot be lower than theirs."""
    worse = {
        name: None
        for name, fit in fits.items()
        for other in fits.values()
        if type(fit.model) is type(other.model)
        and differing([fit.model, other.model]) == ("dims",)
        and fit.model.dims > other.model.dims
        and fit.loglik_max < other.loglik_max - SLACK
    }
    return [Finding("missed_optimum", worse, [Option("effort")])] if worse else []


def _cautions(
    table: pd.DataFrame,
    fits: Mapping[str, Fit],
    best: str | None,
    criterion: str,
    units: SharedUnits,
) -> list[Finding]:
    cautions = []
    if criterion == "elpd_loo" and (high := table["pareto_k_influential"]).any():
        counts = [Finding("count_for", [name], count=n) for name, n in high.items() if n]
        remedy, count, unit = [Option("folds", 10)], units.count, units.name
        cautions.append(Finding("loo_hopeful", (), remedy, count=count, unit=unit, counts=counts))
    if unsettled := [name for name, fit in fits.items() if not fit.converged and name != best]:
        cautions.append(Finding("others_unconverged", unsettled))
    return cautions + (_of_model(best, fits[best].warnings) if best is not None else [])


def _of_model(name: str, said: Iterable[str]) -> list[Finding]:
    return [Finding("of_model", [name], finding=each) for each in findings_in(said)]
