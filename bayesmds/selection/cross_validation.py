"""K-fold cross-validation: refit without each fold, and score what was left out."""

import textwrap
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayesmds.arrays import Flags, Floats
from bayesmds.core.record import Record
from bayesmds.errors import require_whole, warn_of_fit
from bayesmds.findings import Finding, Option, sentences
from bayesmds.fit import Fit, record_of
from bayesmds.inference.elpd import standard_error
from bayesmds.inference.jobs import run_fits
from bayesmds.inference.progress import stage
from bayesmds.selection.refits import settings_of
from bayesmds.selection.shared_units import SharedUnits, shared_units
from bayesmds.verdict.folds import Blocks, predict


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
        can only leave out whole subjects; the result's `unit` says which. In a square table a cell
        is left out with its mirror.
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
    warn_of_fit(result.warnings)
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
    first = next(iter(fits))
    blocks = Blocks.of(fits[first].problem, units.of_rows[first])
    require_whole("folds", folds, 2, blocks.count)
    require_whole("seed", seed, 0, 2**63 - 1)
    rng, scored = np.random.default_rng(seed), blocks.of_rows >= 0
    fold_of_unit = np.empty(units.count, dtype=int)
    fold_of_unit[units.of_rows[first][scored]] = blocks.dealt(folds, rng)[scored]
    fold_of_row = {n: np.where(of >= 0, fold_of_unit[of], -1) for n, of in units.of_rows.items()}
    seeds, jobs = rng.integers(2**31, size=folds), []
    for name, fit in fits.items():
        for fold in range(folds):
            settings = replace(settings_of(fit, int(seeds[fold])), criteria=False, skill=False)
            jobs.append((fit.problem, fold_of_row[name] == fold, settings, units.of_rows[name]))
    cost = max(fit.problem.cost for fit in fits.values())
    with stage(f"Refitting for {folds}-fold cross-validation", progress, len(jobs)) as done:
        refits = iter(run_fits(predict, jobs, executor, cost, done))

    results = {}
    for name, fit in fits.items():
        fitted, pointwise = np.empty(len(fold_of_row[name])), np.empty(units.count)
        usable = np.empty(folds, dtype=bool)
        for fold in range(folds):
            rows, some = fold_of_row[name] == fold, fold_of_unit == fold
            found = next(refits)
            fitted[rows], pointwise[some] = found.fitted, found.log_densities
            usable[fold] = found.converged
        scored = units.of_rows[name] >= 0
        weights = np.empty(units.count)
        weights[units.of_rows[name][scored]] = fit.problem.survey_weights[scored]
        pointwise *= weights
        frame = fit.problem.labelled_rows().assign(fold=fold_of_row[name] + 1, fitted=fitted)
        frame = frame[fold_of_row[name] >= 0].reset_index(drop=True)
        results[name] = CrossValidation(units.name, folds, pointwise, frame, _warnings(fit, usable))
    return results


def _warnings(fit: Record, usable: Flags) -> tuple[str, ...]:
    if usable.all():
        return ()
    cure = Finding("refits_need_data")
    if fit.method == "ml":
        cure = Finding("refits_ran_off", remedy=[Option("method", "map")])
    elif fit.draws:
        cure = Finding("refits_need_draws", remedy=[Option("draws")])
    doubt = Finding("refits_unconverged", count=(~usable).sum(), of=len(usable), cure=cure)
    return sentences([doubt])
