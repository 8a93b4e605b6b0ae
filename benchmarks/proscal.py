"""PROSCAL's speed on the manual's Prox/Lik design, and its growth with the number of cells.

Run as `python -m benchmarks.proscal`. Times are CPU seconds, added over all cores.
"""

import argparse
import time
import tracemalloc
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import bayesmds as bm
from bayesmds import proscal
from bayesmds.datasets import proscal_example
from bayesmds.inference.compiled import compiled

MODEL = bm.Proscal(higher="farther", rounded=True, rating_scale=(0, 9))
# Objects, judges of dissimilarity, raters, and the share of the cells that are observed.
STUDIES = {
    "1×": (12, 10, 120, 1.0),
    "10×": (38, 10, 380, 1.0),
    "100×": (120, 10, 1200, 1.0),
    "10×, sparse": (120, 10, 1200, 0.1),
}


def seconds(work: Callable[[], Any]) -> tuple[float, Any]:
    began = time.process_time()
    result = work()
    return time.process_time() - began, result


def proxlik(seeds: int) -> None:
    times = []
    for seed in range(seeds + 1):
        study = proscal_example("proxlik", seed)
        began = time.process_time()
        study.model.fit(study.data, "ml", seed=seed, progress=False)
        times.append(time.process_time() - began)
    print(
        f"Prox/Lik by ML, default search: median {np.median(times[1:]):.1f} s, slowest "
        f"{max(times[1:]):.1f} s of {seeds} samples (target 10 s; the manual took a minute in "
        f"2006). The first fit of the process took {times[0]:.1f} s."
    )


def growth(objects: int, judges: int, raters: int, observed: float) -> dict[str, float]:
    rng = np.random.default_rng(0)
    truth = {
        "object_points": rng.normal(0, 2, (objects, 2)),
        "ideal_points": rng.normal(0, 1.5, (4, 2)),
        "object_variances": 0.3,
        "ideal_variances": 0.3,
    }
    study = MODEL.simulate({"dissimilarities": judges, "ratings": raters}, truth, seed=0)
    data = {kind: t.select(rng.random(len(t)) < observed) for kind, t in study.data.items()}
    whole, fit = seconds(lambda: MODEL.fit(data, seed=0, progress=False))

    problem = fit._problem
    graph = compiled(problem)
    density, vector = graph.density(1.0), graph.to_vector(problem.free_values(fit._parameters))
    gradient = min(seconds(lambda: density(vector))[0] for _ in range(10))

    # Tracing slows Python down, so memory is measured on a fit of its own.
    tracemalloc.start()
    MODEL.fit(data, seed=0, start=fit, effort=0, progress=False)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return {
        "objects": objects,
        "cells": fit.n_obs,
        "gradient, ns a cell": 1e9 * gradient / fit.n_obs,
        "MAP fit, s": whole,
        "peak, MB": peak / 1e6,
        "bytes a cell": peak / fit.n_obs,
        "recovery": proscal.align(fit, study.parameters).distance_correlation,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", action="store_true", help="one sample and the least size")
    small = parser.parse_args().small
    warnings.simplefilter("ignore", bm.FitWarning)
    proxlik(1 if small else 5)
    rows = {name: growth(*STUDIES[name]) for name in list(STUDIES)[: 1 if small else None]}
    table = pd.DataFrame.from_dict(rows, orient="index")
    print(table.round(dict(zip(table, (0, 0, 0, 1, 1, 0, 4), strict=True))).to_string())


if __name__ == "__main__":
    main()
