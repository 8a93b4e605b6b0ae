"""The three papers' fractional factorial studies of recovery."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
from synthetic import Truth, accounted_for, errors

import bayesmds as bm

ROLES = ("subject", "stimulus")
FACTORS_1991 = {
    "subjects": (20, 35, 50),
    "stimuli": (7, 14, 21),
    "situations": (2, 4, 6),
    "dims": (2, 3, 4),
    "error": (0.1, 0.2, 0.3),
    "distribution": ("normal", "exponential", "uniform"),
    "space": ("vector", "ideal"),
    "floating": (False, True),
    "external": (False, True),
    "threshold": ("subject", "constant"),
}


def design_1991():
    """An orthogonal plan of 27 trials on Table 2's factors; the paper's own is not printed.

    Each factor is a different linear form in three digits modulo 3. A factor with two levels
    takes its first for two of the three values, which keeps the frequencies proportional.
    """
    digits = np.array(list(itertools.product(range(3), repeat=3)))
    forms = [form for form in digits if form.any() and form[form > 0][0] == 1]
    columns = {
        name: [levels[code % len(levels)] for code in digits @ form % 3]
        for (name, levels), form in zip(FACTORS_1991.items(), forms, strict=False)
    }
    return pd.DataFrame(columns, pd.RangeIndex(1, 28, name="trial"))


def trial_1987(trial, settings):
    """One trial of Table 2, by one climb from its own start and by the default fit."""
    rng = np.random.default_rng([1987, trial.Index])
    truth = Truth.draw(rng, trial.slices, trial.stimuli, trial.stimuli, trial.dims)
    distances = truth.scores()
    thresholds = rng.uniform(0.5, 1, (trial.slices, 1, 1)) * distances.mean()
    sigma = rng.uniform(0.5, 1.5, (trial.slices, 1, 1)) if trial.sigma == "slice" else 1.0
    ties = (distances + sigma * rng.normal(size=distances.shape) <= thresholds).astype(float)
    model = bm.AsymmetricUnfolding(
        dims=trial.dims, weights=trial.weights, threshold=trial.threshold, sigma=trial.sigma
    )
    fits = {
        "one climb": model.fit(ties, "ml", **settings | {"start": trial.start, "effort": 0}),
        "default": model.fit(ties, **settings),
    }
    results = {}
    for way, fit in fits.items():
        weights = truth.weight_recovery(fit.estimates, sigma=sigma)
        results[way, "match"] = fit.statistics["match"]
        results[way, "X"], results[way, "Z"] = truth.recovery(fit.estimates)
        results |= {(way, name): weights[name] for name in ("W squares", "W error")}
        results[way, "converged"] = float(fit.converged)
    return results


def trial_1985(trial, settings):
    """One trial of Table 2, by the paper's stages from its own start and by the default fit."""
    rng = np.random.default_rng([1985, trial.Index])
    sizes = trial.slices, trial.subjects, trial.stimuli
    truth = Truth.draw(rng, *sizes, trial.dims, trial.floating)
    constants = rng.uniform(0, 1, (trial.slices, 1, 1)) * (trial.scale == "interval")
    noise = errors(rng, "uniform", trial.error * truth.rows.var(), sizes)
    values = truth.scores() + constants + noise
    model = bm.MetricUnfolding(
        higher="farther",
        dims=trial.dims,
        scale=trial.scale,
        floating=trial.floating,
        cell_weights="row_rank",
        power=trial.power,
        external=truth.external() if trial.external else None,
    )
    papers = replace(model, weights="free", two_stage=trial.floating)
    fits = {
        "one climb": papers.fit(values, "ml", **settings | {"start": trial.start, "effort": 0}),
        "default": model.fit(values, **settings),
    }
    results = {}
    for way, fit in fits.items():
        results[way, "Y"], results[way, "X"] = truth.recovery(fit.estimates)
        results[way, "W"] = truth.weight_recovery(fit.estimates)["W accounted"]
        results[way, "converged"] = float(fit.converged)
    results["equal weights", "W"] = accounted_for(truth.weights, np.ones_like(truth.weights))
    return results


def trial_1991(trial, settings):
    """One trial by the default fit. The error is a share of the variance of the utilities."""
    rng = np.random.default_rng([1991, trial.Index])
    sizes, vector = (trial.situations, trial.subjects, trial.stimuli), trial.space == "vector"
    truth = Truth.draw(rng, *sizes, trial.dims, trial.floating)
    if vector and trial.floating:
        truth = replace(truth, weights=np.ones_like(truth.weights))
    utilities = truth.scores(vector) * (1 if vector else -1)
    shares = rng.uniform(0.5, 0.75, (trial.subjects, 1) if trial.threshold == "subject" else 1)
    variance = trial.error * utilities.var()
    noise = errors(rng, trial.distribution, variance, sizes)
    picks = utilities + noise > np.quantile(utilities, shares)
    model = bm.PickAny(
        dims=trial.dims,
        space=trial.space,
        floating=trial.floating,
        threshold=trial.threshold,
        external=truth.external() if trial.external else None,
    )
    fit = model.fit(picks.transpose(1, 2, 0).astype(float), **settings)
    open_axes = vector and trial.floating and not trial.external
    subjects, stimuli = truth.recovery(fit.estimates, ROLES, open_axes)
    results = {"match": fit.statistics["match"], "Y": subjects, "X": stimuli}
    if not (vector and trial.floating):
        weights = truth.weight_recovery(fit.estimates, ROLES, vector, variance**0.5)
        results |= {name: weights[name] for name in ("W error", "W size")}
    return results | {"converged": float(fit.converged)}


def run_trials(design, run_one, settings):
    rows = [run_one(trial, settings) for trial in design.itertuples()]
    return pd.DataFrame([pd.Series(row) for row in rows], design.index)


def effects(design, results):
    """Main effects against the first trial's levels, by regression on the trials with a result."""
    levels = {
        f"{name}={level}": column == level
        for name, column in design.items()
        for level in column.unique()[1:]
    }
    dummies = pd.DataFrame(levels, design.index).assign(constant=1).astype(float)
    slopes = {
        name: np.linalg.lstsq(dummies[values.notna()], values.dropna())[0]
        for name, values in results.items()
    }
    return pd.DataFrame(slopes, dummies.columns).drop("constant")
