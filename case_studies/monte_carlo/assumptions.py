"""The 1991 paper's checks of the χ² test, and of responses that are not independent."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special, stats
from synthetic import Truth
from trials import ROLES

import bayesmds as bm

MODES = ("situations", "subjects", "stimuli")


def known_map(rng, sizes, vector):
    """A map in two dimensions, and its utilities less a threshold that 40% of them pass."""
    truth = Truth.draw(rng, *sizes, 2)
    if vector:
        truth = replace(truth, weights=2 * truth.weights)
    utilities = truth.scores(vector) * (1 if vector else -1)
    return truth, utilities - np.quantile(utilities, 0.6)


def as_picks(latent):
    return (latent > 0).transpose(1, 2, 0).astype(float)


def deviance_differences(space, count, settings):
    """For data sets in two dimensions, the test against three with one bootstrap replicate each."""
    rows = []
    for number in range(count):
        rng = np.random.default_rng([2, number])
        _, margins = known_map(rng, (3, 30, 10), space == "vector")
        picks = as_picks(margins + rng.normal(size=margins.shape))
        fits = [bm.PickAny(dims=dims, space=space).fit(picks, **settings) for dims in (2, 3)]
        test = bm.deviance_test(*fits, replicates=1, seed=number, progress=False)
        row = {"statistic": test.statistic, "df": test.df, "replicate": test.replicates[0]}
        bounded = any(fit.statistics["loglik_max_is_lower_bound"] for fit in fits)
        rows.append(row | {"no maximum": bounded})
    return pd.DataFrame(rows)


def rejections(tests):
    """How often each reference rejects the true model at 5%. The replicates are pooled."""
    statistic, replicates, df = tests["statistic"], tests["replicate"], tests["df"][0]
    larger = (replicates.to_numpy() >= statistic.to_numpy()[:, None]).sum(axis=1)
    return {
        "data sets": len(tests),
        "df": df,
        "mean difference": round(statistic.mean(), 1),
        "mean replicate": round(replicates.mean(), 1),
        "rejected by χ²": int((stats.chi2(df).sf(statistic) <= 0.05).sum()),
        "by bootstrap": int(((1 + larger) / (1 + len(tests)) <= 0.05).sum()),
    }


def dependent_errors(rng, sizes, shared):
    """Standard normal errors, half of whose variance is common along the `shared` modes."""
    own = rng.normal(size=sizes)
    if not shared:
        return own
    shapes = ([1 if m == mode else n for m, n in zip(MODES, sizes, strict=True)] for mode in shared)
    common = sum(rng.normal(size=shape) for shape in shapes) / len(shared) ** 0.5
    return (own + common) / 2**0.5


def dependence(shared, count, settings):
    """Mean recovery by fixed ideal points, on maps that are the same for every pattern."""
    rows, sizes = [], (4, 35, 14)
    for number in range(count):
        rng = np.random.default_rng([3, number])
        truth, margins = known_map(rng, sizes, vector=False)
        picks = as_picks(margins + dependent_errors(rng, sizes, shared))
        fit = bm.PickAny().fit(picks, "nuts", **settings)
        subjects, stimuli = truth.recovery(fit.estimates, ROLES, affine=True)
        weights = truth.weight_recovery(fit.estimates, ROLES)["W error"]
        cells, chances = fit.predict(), special.ndtr(margins).transpose(1, 2, 0).ravel()
        covered = (cells["lower"] <= chances) & (chances <= cells["upper"])
        row = {"Y": subjects, "X": stimuli, "W error": weights, "90% coverage": covered.mean()}
        rows.append(row | {"R-hat": fit.statistics["max_rhat"], "mixed": fit.converged})
    table = pd.DataFrame(rows)
    means = table.drop(columns=["R-hat", "mixed"]).mean().round(2).to_dict()
    mixed = f"{table['mixed'].sum()} of {count}"
    return means | {"highest R-hat": round(table["R-hat"].max(), 3), "mixed": mixed}


def patterns():
    """No dependence, and the paper's seven series."""
    return [modes for size in range(4) for modes in itertools.combinations(MODES, size)]
