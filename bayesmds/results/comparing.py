"""`compare`: criteria for fits of the same data, and the choice that they support."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats
from bayesmds.errors import FitWarning, InputError, name_some
from bayesmds.results import elpd, scoring
from bayesmds.results.comparison import COLUMNS, Comparison
from bayesmds.results.fit import Fit
from bayesmds.results.folds import cross_validate_all
from bayesmds.results.frames import count_draws
from bayesmds.results.matching import Units, mismatch, obstacle, shared_units
from bayesmds.results.refitting import problem_of, require_fits

_CRITERIA = {
    "elpd_kfold": "K-fold cross-validation",
    "elpd_loo": "PSIS-LOO",
    "aic": "AIC",
    "bic": "BIC",
    "caic": "CAIC",
}
_CLASSICAL = ("loglik", "loglik_max", "aic", "bic", "caic")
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
    is a posterior, else by AIC. With the first two it is the smallest model within one standard
    error of the best. Fits with the same cell weights made from the data have no criteria, and
    get a table of the family's own measures.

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
    if isinstance(fits, Fit) or not isinstance(fits, Iterable) or not (fits := _listed(fits)):
        raise InputError("Give the fits to compare, as a mapping from names to fits or as a list.")
    given = list(fits.values() if isinstance(fits, Mapping) else fits)
    require_fits(given, "A comparison")
    names = names_for(fits, [fit.model for fit in given], [fit.method for fit in given])
    named = dict(zip(names, given, strict=True))
    problems = {name: problem_of(fit, f"Comparing {name!r}") for name, fit in named.items()}
    if folds is None and not mismatch(problems) and (reason := obstacle(problems)):
        return announce(by_measures(named, reason))
    return announce(by_criteria(named, shared_units(problems), folds, seed, executor, progress))


def names_for(given: Any, models: Sequence[Any], methods: Sequence[str]) -> list[str]:
    """The user's names, or else names that say how the models differ."""
    if isinstance(given, Mapping):
        names = [str(name) for name in given]
    else:
        options, families = differing(models), {model.family for model in models}
        names = []
        for model, method in zip(models, methods, strict=True):
            parts = [f"{o}={_shown(getattr(model, o))}" for o in options if hasattr(model, o)]
            parts = [model.family] * (len(families) > 1) + parts + [method] * (len({*methods}) > 1)
            names.append(", ".join(parts) or f"dims={model.dims}")
    return [
        name if names.count(name) == 1 else f"{name} ({names[: place + 1].count(name)})"
        for place, name in enumerate(names)
    ]


def differing(models: Sequence[Any]) -> tuple[str, ...]:
    """The options whose values are not the same in every model that has them."""
    options = dict.fromkeys(f.name for model in models for f in fields(model) if f.init)
    return tuple(
        option
        for option in options
        if len({_held(getattr(model, option)) for model in models if hasattr(model, option)}) > 1
    )


def by_measures(fits: Mapping[str, Fit], reason: str) -> Comparison:
    """A table of the families' own measures, for fits whose likelihoods cannot be compared."""
    table, swept = _table(fits, {})
    note = f"{reason} The table has only each fit's own measures, and no model is chosen."
    doubts = [f"{name}: {warning}" for name, fit in fits.items() for warning in fit.warnings]
    return Comparison(table, fits, None, None, swept, (note,), tuple(doubts))


def by_criteria(
    fits: Mapping[str, Fit],
    units: Units,
    folds: int | None,
    seed: int,
    executor: Executor | None,
    progress: bool,
) -> Comparison:
    """The full table, for fits whose likelihoods can be compared."""
    figures: dict[str, dict[str, Any]] = {name: {} for name in fits}
    pointwise: dict[str, dict[str, Floats]] = {"elpd_loo": {}, "elpd_waic": {}, "elpd_kfold": {}}
    for name, fit in fits.items():
        figures[name] |= {key: fit.statistics[key] for key in _CLASSICAL}
        figures[name]["lower_bound"] = fit.statistics["loglik_max_is_lower_bound"]
        if (draws := fit._draws) is not None:
            scores = _scores(fit, units, name)
            figures[name] |= scoring.totals(scores, count_draws(draws))
            pointwise["elpd_loo"][name], pointwise["elpd_waic"][name] = (
                scores["loo"],
                scores["waic"],
            )
    about_refits = []
    if folds is not None:
        for name, run in cross_validate_all(fits, units, folds, seed, executor, progress).items():
            figures[name] |= {"elpd_kfold": run.elpd, "elpd_kfold_se": run.se}
            pointwise["elpd_kfold"][name] = run.pointwise
            about_refits += [f"{name}: {warning}" for warning in run.warnings]
    for criterion, each in pointwise.items():
        for name, (gap, error) in differences(each).items():
            figures[name] |= {f"{criterion}_diff": gap, f"{criterion}_diff_se": error}
    if loo := pointwise["elpd_loo"]:
        for name, weight in zip(loo, elpd.stacking_weights(np.stack([*loo.values()])), strict=True):
            figures[name]["weight"] = weight

    table, swept = _table(fits, figures)
    choices = {c: choose(table, c) for c in _CRITERIA if c in table and table[c].notna().all()}
    criterion, best = next(iter(choices.items()))
    notes = _notes(table, choices, units, folds)
    doubts = [*about_refits, *_missed_optima(fits), *_doubts(table, fits, best, criterion, units)]
    return Comparison(table, fits, best, criterion, swept, tuple(notes), tuple(doubts))


def differences(pointwise: Mapping[str, Floats]) -> dict[str, tuple[float, float]]:
    """Each model's elpd less the highest, and the standard error of that paired difference."""
    if not pointwise:
        return {}
    top = max(pointwise.values(), key=np.sum)
    with np.errstate(invalid="ignore"):
        gaps = {name: values - top for name, values in pointwise.items()}
        return {name: (float(gap.sum()), elpd.standard_error(gap)) for name, gap in gaps.items()}


def choose(table: pd.DataFrame, criterion: str) -> str:
    """The lowest information criterion, or the smallest model within an SE of the highest elpd."""
    if not criterion.startswith("elpd"):
        return str(table[criterion].idxmin())
    close = -table[f"{criterion}_diff"] <= table[f"{criterion}_diff_se"]
    near = table[close | (table[criterion] == table[criterion].max())]
    return str(near.sort_values(["n_parameters", criterion], ascending=[True, False]).index[0])


def announce(comparison: Comparison) -> Comparison:
    """Warn the caller of `compare` or `sweep`."""
    for warning in comparison.warnings:
        warnings.warn(warning, FitWarning, stacklevel=3)
    return comparison


def _listed(fits: Any) -> Any:
    return fits if isinstance(fits, Mapping) else list(fits)


def _held(value: Any) -> str:
    """What an option holds; tables from memory all go by one name."""
    return value.to_csv() if isinstance(value, pd.DataFrame) else _shown(value)


def _shown(value: Any) -> str:
    if isinstance(value, pd.DataFrame):
        return str(value.attrs.get("source", "table"))
    return f"{value:g}" if isinstance(value, float) else str(value)


def _scores(fit: Fit, units: Units, name: str) -> dict[str, Floats]:
    """A posterior's scores for the shared units: those that it keeps, if they are its own."""
    problem, draws = fit._problem, fit._need_posterior("LOO")
    if units.count < problem.n_units:
        return scoring.score_groups(problem, draws, units.of_units(name, problem))
    groups, scored = fit._groups, problem.units >= 0
    kept = groups["elpd"] if "elpd" in groups else scoring.score(problem, draws)
    places = units.of_units(name, problem) if "unit" in kept.dims else units.of_rows[name][scored]
    return {str(key): values.to_numpy()[np.argsort(places)] for key, values in kept.items()}


def _table(
    fits: Mapping[str, Fit], figures: Mapping[str, Mapping[str, Any]]
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    swept = differing([fit.model for fit in fits.values()])
    rows = []
    for name, fit in fits.items():
        options = {option: getattr(fit.model, option, None) for option in ("dims", *swept)}
        plain = {o: v if v is None or np.isscalar(v) else _shown(v) for o, v in options.items()}
        problem, parameters = fit._problem, fit._parameters
        # Asking the family tells its measures from the other statistics, whatever their names.
        own = problem.measures(parameters, problem.fitted(parameters))
        measures = {key: fit.statistics.get(key) for key in own if not key.startswith("n_")}
        head = {"method": fit.method, **plain, "n_parameters": fit.n_parameters}
        rows.append({**head, **figures.get(name, {}), **measures, "converged": fit.converged})
    table = pd.DataFrame(rows, index=pd.Index(list(fits), name="model"))
    known = list(COLUMNS)[: list(COLUMNS).index("converged")]
    order = dict.fromkeys(["method", "dims", *swept, *known, *table.columns.drop("converged")])
    return table[[*(column for column in order if column in table), "converged"]], swept


def _notes(
    table: pd.DataFrame, choices: Mapping[str, str], units: Units, folds: int | None
) -> list[str]:
    (criterion, best), *others = choices.items()
    if criterion == "aic":
        choice = f"Chosen: {best!r}, which has the lowest AIC."
    elif (top := table[criterion].idxmax()) == best:
        choice = (
            f"Chosen: {best!r}, which predicts best by {_CRITERIA[criterion]}; no smaller model "
            "is within one standard error of it."
        )
    else:
        choice = (
            f"Chosen: {best!r}, the smallest model within one standard error of {top!r}, which "
            f"predicts best by {_CRITERIA[criterion]}."
        )
    if dissent := [f"{_CRITERIA[c]} would choose {name!r}" for c, name in others if name != best]:
        choice += f" {'; '.join(dissent)}."
    notes = [choice]
    ways = ["LOO", "WAIC"] * ("elpd_loo" in table) + [f"{folds}-fold cross-validation"] * bool(
        folds
    )
    if ways:
        notes.append(
            f"The unit left out by {', '.join(ways)} is the {units.name}; there are "
            f"{units.count:,}. A higher elpd is better, and a lower AIC, BIC or CAIC."
        )
    if criterion == "aic":
        notes.append(
            "AIC, BIC and CAIC are rough guides when each subject has parameters of their own: "
            "AIC tends to choose too large a model, the others too small. To choose by prediction, "
            'give `folds`, or fit every model with method "nuts".'
        )
    if folds and (table["method"] != "nuts").any():
        notes.append(
            "A mode's predictions ignore its uncertainty, so K-fold is harder on the larger models "
            'than LOO is, and may choose too few dimensions. Method "nuts" has no such bias.'
        )
    if bounded := list(table.index[table["lower_bound"]]):
        notes.append(
            f"The likelihood had no finite maximum, or was still rising, for {name_some(bounded)}. "
            "There the maximum shown is a lower bound, and AIC, BIC and CAIC are upper bounds."
        )
    if "elpd_loo" in table and table["elpd_loo"].isna().any():
        notes.append("LOO and WAIC need a posterior, so they compare only the fits made by NUTS.")
    return notes


def _missed_optima(fits: Mapping[str, Fit]) -> list[str]:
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
    if not worse:
        return []
    return [
        f"The maximum of ln L for {name_some(worse)} is below that of a model with fewer "
        "dimensions, so its search missed the best optimum and its AIC, BIC and CAIC are too "
        "high. Fit it again with more `effort`."
    ]


def _doubts(
    table: pd.DataFrame, fits: Mapping[str, Fit], best: str, criterion: str, units: Units
) -> list[str]:
    doubts = []
    if criterion == "elpd_loo" and (high := table["pareto_k_influential"]).any():
        counts = ", ".join(f"{n:,.0f} for {name!r}" for name, n in high.items() if n)
        doubts.append(
            f"LOO may be too hopeful for some of the {units.count:,} {units.name}s, whose Pareto "
            f"k is high: {counts}. If the choice is close, check it by K-fold, with `folds` of 10."
        )
    if unsettled := [name for name, fit in fits.items() if not fit.converged and name != best]:
        doubts.append(
            f"The figures for {name_some(unsettled)} come from fitting that did not converge. "
            "Each fit's own warnings say what to do."
        )
    return doubts + [f"{best}: {warning}" for warning in fits[best].warnings]
