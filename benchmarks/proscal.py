"""PROSCAL's speed on the manual's Prox/Lik design, and its growth with the number of cells.

Times are CPU seconds, added over all cores.
"""

import numpy as np
import pandas as pd

import bayesmds as bm
from bayesmds import proscal
from bayesmds.datasets import proscal_example
from bayesmds.fit import record_of
from bayesmds.inference.compiling import compiled
from benchmarks.measuring import elapsed, peak_megabytes, seconds

MODEL = bm.Proscal(higher="farther", rounded=True, rating_scale=(0, 9))
# Objects, judges of dissimilarity, raters, and the share of the cells that are observed.
STUDIES = {
    "1×": (12, 10, 120, 1.0),
    "10×": (38, 10, 380, 1.0),
    "100×": (120, 10, 1200, 1.0),
    "10×, sparse": (120, 10, 1200, 0.1),
}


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


def posterior(name, **settings):
    """Default NUTS on one of the manual's examples, with its search and LOO."""
    study = proscal_example(name)
    options = {"seed": 1, "skill": False, "progress": False, **settings}
    work, (wait, fit) = seconds(
        lambda: elapsed(lambda: study.model.fit(study.data, "nuts", **options))
    )
    found, steps = fit.statistics, float(fit.tree["sample_stats"]["n_steps"].mean())
    print(
        f"NUTS on {name}: {wait:.0f} s by the clock (target 300), {work:.0f} CPU s, {steps:.0f} "
        f"gradients a draw; R-hat {found['max_rhat']:.3f}, least ESS {found['min_ess']:.0f}, "
        f"{found['divergences']} divergences"
    )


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

    problem = record_of(fit).problem
    graph = compiled(problem)
    density, vector = (
        graph.density(1.0),
        graph.to_vector(problem.free_values(record_of(fit).parameters)),
    )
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
        posterior(name)
