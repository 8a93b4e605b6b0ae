"""K-fold cross-validation: refit without each fold, and score what was left out."""

import textwrap
import warnings
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from bayesmds.arrays import Flags, Floats, Ints
from bayesmds.core.draws import as_draws, count_draws, one_draw, pieces
from bayesmds.core.problem import Problem
from bayesmds.core.record import Record
from bayesmds.core.settings import Settings
from bayesmds.errors import FitWarning, require_whole
from bayesmds.fit import Fit, record_of
from bayesmds.inference.elpd import standard_error
from bayesmds.inference.jobs import run_fits
from bayesmds.inference.posterior import USABLE_RHAT
from bayesmds.inference.progress import stage
from bayesmds.selection.refits import fit_whole, settings_of
from bayesmds.selection.shared_units import SharedUnits, shared_units
from bayesmds.verdict.holdout import busiest_role, deal


@dataclass(frozen=True, eq=False, repr=False)
class CrossValidation:
    """How well a model predicts judgments that it was not fitted to.

    Attributes
    ----------
    unit
        What was left out, such as ``"cell"`` or ``"subject"``.
    folds
        The number of refits.
    pointwise
        Each unit's log predictive density, from the refit that lacked it.
    predictions
        Each judgment's labels and `value`, its `fold`, and `fitted` from that fold's refit.
    warnings
        Reasons for doubt, each with its remedy.
    """

    unit: str
    folds: int
    pointwise: Floats
    predictions: pd.DataFrame
    warnings: tuple[str, ...]

    @property
    def elpd(self) -> float:
        """The summed log predictive density; higher is better."""
        return float(self.pointwise.sum())

    @property
    def se(self) -> float:
        """The standard error of `elpd`."""
        return standard_error(self.pointwise)

    def __repr__(self) -> str:
        figures = (
            f"{self.folds}-fold cross-validation, leaving out {self.unit}s "
            f"({len(self.pointwise):,} in all): elpd {self.elpd:.1f}, standard error {self.se:.1f}"
        )
        blocks = [figures, *(f"Warning: {warning}" for warning in self.warnings)]
        return "\n\n".join(textwrap.fill(block, 100, subsequent_indent="  ") for block in blocks)


def cross_validate(
    fit: Fit,
    folds: int = 10,
    *,
    seed: int = 0,
    executor: Executor | None = None,
    progress: bool = True,
) -> CrossValidation:
    """Refit by the fit's own method without each of `folds` parts of its data.

    Parameters
    ----------
    fit
        A fit with its raw data.
    folds
        How many parts. Every subject's judgments are spread evenly over them, unless the model
        can only leave out whole subjects; the result's `unit` says which.
    seed
        Decides the parts and the refits.
    executor
        Runs the refits: any `concurrent.futures` executor or a Dask `Client`. By default they
        share this machine's cores. It does not change the result.
    progress
        Show progress on standard error.
    """
    record = record_of(fit, "Cross-validation")
    units = shared_units({"": record.problem})
    result = cross_validate_all({"": record}, units, folds, seed, executor, progress)[""]
    for warning in result.warnings:
        warnings.warn(warning, FitWarning, stacklevel=2)
    return result


def cross_validate_all(
    fits: Mapping[str, Record],
    units: SharedUnits,
    folds: int,
    seed: int,
    executor: Executor | None,
    progress: bool,
) -> dict[str, CrossValidation]:
    """Cross-validate fits of the same judgments on the same folds."""
    require_whole("folds", folds, 2, units.count)
    require_whole("seed", seed, 0, 2**63 - 1)
    rng = np.random.default_rng(seed)
    first = next(iter(fits))
    fold_of_unit = deal(_strata(fits[first].problem, units.of_rows[first]), folds, rng)
    fold_of_row = {n: np.where(of >= 0, fold_of_unit[of], -1) for n, of in units.of_rows.items()}
    seeds = rng.integers(2**31, size=folds)
    jobs = [
        (
            fit.problem,
            units.of_rows[name],
            fold_of_row[name] == fold,
            replace(settings_of(fit, int(seeds[fold])), criteria=False, skill=False),
        )
        for name, fit in fits.items()
        for fold in range(folds)
    ]
    cost = max(fit.problem.cost for fit in fits.values())
    with stage(f"Refitting for {folds}-fold cross-validation", progress, len(jobs)) as done:
        refits = iter(run_fits(_refit, jobs, executor, cost, done))

    results = {}
    for name, fit in fits.items():
        fitted, pointwise = np.empty(len(fold_of_row[name])), np.empty(units.count)
        usable = np.empty(folds, dtype=bool)
        for fold in range(folds):
            rows, some = fold_of_row[name] == fold, fold_of_unit == fold
            fitted[rows], pointwise[some], usable[fold] = next(refits)
        frame = fit.problem.labelled_rows().assign(fold=fold_of_row[name] + 1, fitted=fitted)
        frame = frame[fold_of_row[name] >= 0].reset_index(drop=True)
        results[name] = CrossValidation(units.name, folds, pointwise, frame, _warnings(fit, usable))
    return results


def _warnings(fit: Record, usable: Flags) -> tuple[str, ...]:
    if usable.all():
        return ()
    remedy = {
        "ml": 'Maximum likelihood predicts badly when points run off: use method "map".',
        "map": "Use more folds, or fit a simpler model.",
        "vi": "Use more folds, or fit a simpler model.",
        "nuts": "Fit with more `draws`, which the refits then take too.",
    }[fit.method]
    count = f"{(~usable).sum()} of {len(usable)}"
    return (f"{count} refits did not converge, so the K-fold elpd is uncertain. {remedy}",)


def _strata(problem: Problem, unit_of_row: Ints) -> Ints:
    """Each unit's label in the role that has the most labels, and so the fewest judgments each."""
    parts, used = [], 0
    for table in problem.tables.values():
        role = busiest_role(table)
        parts.append(used + table.codes[role].astype(int))
        used += len(table.labels[role])
    scored = unit_of_row >= 0
    strata = np.empty(unit_of_row.max() + 1, dtype=int)
    strata[unit_of_row[scored]] = np.concatenate(parts)[scored]
    return strata


def _refit(
    problem: Problem,
    unit_of_row: Ints,
    left_out: Flags,
    settings: Settings,
) -> tuple[Floats, Floats, bool]:
    """The left-out rows' fitted values, their units' elpd, and whether the refit converged.

    The search starts afresh: a climb from the full fit would remember what was left out.
    """
    refit = fit_whole(problem.with_values(np.where(left_out, np.nan, problem.values)), settings)
    draws = refit.draws or as_draws(refit.parameters)
    count, rows = count_draws(draws), np.flatnonzero(left_out)
    fitted = [problem.fitted(draws, rows[some]).mean(axis=0) for some in pieces(len(rows), count)]

    shared, places = np.unique(unit_of_row[rows], return_inverse=True)
    place_of_unit = np.full(problem.n_units, -1)
    place_of_unit[problem.units[rows]] = places
    wanted, total = place_of_unit >= 0, np.full(len(shared), -np.inf)
    for some in pieces(count, problem.n_units):
        loglik = np.zeros((len(shared), some.stop - some.start))
        np.add.at(loglik, place_of_unit[wanted], problem.pointwise(one_draw(draws, some)).T[wanted])
        total = np.logaddexp(total, special.logsumexp(loglik, axis=1))
    sampled = settings.method == "nuts"
    usable = refit.statistics["max_rhat_fitted"] <= USABLE_RHAT if sampled else refit.converged
    return np.concatenate(fitted), total - np.log(count), usable
