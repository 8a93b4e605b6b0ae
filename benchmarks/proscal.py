"""PROSCAL's speed: the search, its growth with the number of cells, and NUTS.

Times are CPU seconds, added over all cores.
"""

from unittest import mock

import numpy as np
import pandas as pd
from scipy.spatial.distance import pdist

import bayesmds as bm
from bayesmds import proscal
from bayesmds.datasets import proscal_example
from bayesmds.fit import record_of
from bayesmds.inference import sampler
from bayesmds.inference.objective import compiled
from benchmarks.measuring import elapsed, peak_megabytes, seconds

MODEL = bm.Proscal(higher="farther", rounded=True, rating_scale=(0, 9))
# Objects, judges of dissimilarity, raters, and the share of the cells that are observed.
STUDIES = {
    "1×": (12, 10, 120, 1.0),
    "10×": (38, 10, 380, 1.0),
    "100×": (120, 10, 1200, 1.0),
    "10×, sparse": (120, 10, 1200, 0.1),
}
QUIET = {"seed": 1, "skill": False, "progress": False}


def proxlik(samples=5):
    def timed(seed):
        study = proscal_example("proxlik", seed)
        return seconds(
            lambda: study.model.fit(study.data, "ml", seed=seed, skill=False, progress=False)
        )[0]

    first, *times = map(timed, range(samples + 1))
    print(
        f"Prox/Lik by ML, default search: median {np.median(times):.1f} s, slowest "
        f"{max(times):.1f} s of {samples} samples (target 10 s; the manual took a minute in "
        f"2006). A first fit, which may compile, took {first:.1f} s."
    )


def posterior(name):
    """Default NUTS on one of the manual's examples, with its search and LOO."""
    study = proscal_example(name)
    work, (wait, fit) = seconds(lambda: elapsed(lambda: nuts(study.model, study.data)))
    density, vector = density_at(fit)
    gradient = seconds(lambda: [density(vector) for _ in range(200)])[0] / 200
    print(
        f"NUTS on {name}: {wait:.0f} s by the clock (target 300) and {work:.0f} CPU s, the time of "
        f"{work / gradient:,.0f} gradients of {1000 * gradient:.1f} ms; {mixing_of(fit)}"
    )


def whitening(name):
    """Gradients for each effective draw of short chains, with whitening and without."""
    study, costs = proscal_example(name), []
    start = study.model.fit(study.data, **QUIET)
    for most, axes in ((sampler.MOST_WHITENED, sampler.AXES_A_COST), (0, 0)):
        with mock.patch.multiple(sampler, MOST_WHITENED=most, AXES_A_COST=axes):
            fit = nuts(
                study.model, study.data, start=start, effort=0, draws=250, tune=200, chains=2
            )
        costs.append(float(fit.tree["sample_stats"]["n_steps"].sum()) / fit.statistics["min_ess"])
    print(
        f"Gradients an effective draw on {name}: {costs[0]:.1f} whitened and {costs[1]:.1f} not; "
        f"{costs[1] / costs[0]:.1f}× fewer"
    )


def funnel(samples=3):
    """A variance for each of 12 objects, from one matrix: a single run, and the default fit."""
    model, (first, second) = bm.Proscal(variances="each"), np.triu_indices(12, 1)
    for seed in range(1, samples + 1):
        rng = np.random.default_rng(seed)
        values = np.abs(rng.normal(pdist(rng.normal(size=(12, 2))), 0.1))
        columns = {"subject": "s", "first": first, "second": second, "value": values}
        data = {"dissimilarities": pd.DataFrame(columns)}
        once = nuts(model, data, draws=2001)
        variances = once.tree["posterior"]["object_variances"].to_numpy()[..., 0]
        least = np.sort(variances, axis=-1)[..., :2].sum(axis=-1)
        diverged = once.tree["sample_stats"]["diverging"].to_numpy()
        narrow = (least[diverged] < np.quantile(least, 0.05)).sum()
        print(
            f"Matrix {seed}: one run has {diverged.sum()} divergences, {narrow} of them from the "
            f"5% of draws with the most precise pair. By default: {mixing_of(nuts(model, data))}"
        )


def nuts(model, data, **settings):
    return model.fit(data, "nuts", **QUIET, **settings)


def mixing_of(fit):
    found, steps = fit.statistics, float(fit.tree["sample_stats"]["n_steps"].mean())
    return (
        f"{steps:.1f} gradients a draw, R-hat {found['max_rhat']:.3f}, least ESS "
        f"{found['min_ess']:.0f}, {found['divergences']} divergences"
    )


def density_at(fit):
    """The search's density, and the fit as its vector."""
    record = record_of(fit)
    graph = compiled(record.problem)
    return graph.density(1.0), graph.to_vector(record.problem.free_values(record.parameters))


def growth(objects, judges, raters, observed):
    rng = np.random.default_rng(0)
    truth = {
        "object_points": rng.normal(0, 2, (objects, 2)),
        "ideal_points": rng.normal(0, 1.5, (4, 2)),
        "object_variances": 0.3,
        "ideal_variances": 0.3,
    }
    study = MODEL.simulate({"dissimilarities": judges, "ratings": raters}, truth, seed=0)
    data = {kind: t.select(rng.random(len(t)) < observed) for kind, t in study.data.items()}
    whole, fit = seconds(lambda: MODEL.fit(data, seed=0, skill=False, progress=False))

    density, vector = density_at(fit)
    gradient = min(seconds(lambda: density(vector))[0] for _ in range(10))

    peak = peak_megabytes(
        lambda: MODEL.fit(data, seed=0, start=fit, effort=0, skill=False, progress=False)
    )
    return {
        "objects": objects,
        "cells": fit.n_obs,
        "gradient, ns a cell": 1e9 * gradient / fit.n_obs,
        "MAP fit, s": whole,
        "peak, MB": peak,
        "bytes a cell": 1e6 * peak / fit.n_obs,
        "recovery": proscal.align(fit, study.parameters).distance_correlation,
    }


def main():
    proxlik()
    rows = {name: growth(*sizes) for name, sizes in STUDIES.items()}
    table = pd.DataFrame.from_dict(rows, orient="index")
    print(table.round(dict(zip(table, (0, 0, 0, 1, 1, 0, 4), strict=True))).to_string())
    for name in ("deplikrat", "ratios"):
        whitening(name)
        posterior(name)
    funnel()
