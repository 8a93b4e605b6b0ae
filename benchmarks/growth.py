"""Time and memory of the families at 1, 10 and 100 times a usual study."""

from functools import partial

import numpy as np
import pandas as pd

import bayesmds as bm
from benchmarks.measuring import peak_megabytes, seconds

# Slices, rows, columns, and the share of the cells that are observed.
PANELS = {
    "1×": (5, 100, 12, 1.0),
    "10×": (5, 1000, 12, 1.0),
    "100×": (5, 5000, 24, 1.0),
    "10×, sparse": (5, 2000, 60, 0.1),
}
SQUARES = {
    "1×": (10, 25, 25, 1.0),
    "10×": (10, 78, 78, 1.0),
    "100×": (40, 123, 123, 1.0),
    "10×, sparse": (10, 245, 245, 0.1),
}
STUDIES = {
    "asymmetric": (bm.AsymmetricUnfolding(), SQUARES),
    "pickany": (bm.PickAny(threshold="subject"), PANELS),
    "metric": (bm.MetricUnfolding(higher="farther"), PANELS),
}


def study(model, slices, rows, columns, observed):
    sizes = (rows, columns, slices) if model.family == "pickany" else (slices, rows, columns)
    data = model.simulate(sizes, seed=0).data
    return data.select(np.random.default_rng(0).random(len(data)) < observed)


def measure(model, data):
    work = partial(model.fit, data, seed=0, skill=False, progress=False)
    work(effort=0)
    time, fit = seconds(work)
    peak = peak_megabytes(partial(work, start=fit, effort=0))
    return {"cells": len(data), "default fit, CPU s": round(time, 1), "peak, MB": round(peak)}


def by_response():
    """`Unfolding` on 12 stimuli and ever more subjects, and `Scaling` on ever more objects."""
    models = {
        "normal": (bm.Unfolding(response="normal", higher="closer"), {}),
        "binary": (bm.Unfolding(response="binary"), {}),
        "ordinal": (bm.Unfolding(response="ordinal", higher="closer"), {}),
        "ranking": (bm.Unfolding(response="ranking"), {}),
        "best-worst": (bm.Unfolding(response="best-worst"), {"tasks": 3, "shown": 4}),
    }
    for times in (1, 10, 100):
        for name, (model, design) in models.items():
            data = model.simulate((200 * times, 12), seed=0, **design).data
            print(f"{name}, {times}×: {measure(model, data)}", flush=True)
        model = bm.Scaling(higher="farther")
        data = model.simulate((round(70 * times**0.5),), seed=0).data
        print(f"scaling, {times}×: {measure(model, data)}", flush=True)


def distances():
    """The memory that a posterior's table of a million distances takes, with its intervals."""
    model = bm.PickAny()
    data = model.simulate((5000, 40, 5), seed=0).data
    fit = model.fit(data, "vi", seed=0, effort=0, skill=False, progress=False)
    table = fit.distances()
    print(
        f"{len(table):,} distances: peak {peak_megabytes(fit.distances):.0f} MB, for a table of "
        f"{table.memory_usage().sum() / 1e6:.0f} MB"
    )


def main():
    rows = {
        (family, size): measure(model, study(model, *sizes))
        for family, (model, studies) in STUDIES.items()
        for size, sizes in studies.items()
    }
    print(pd.DataFrame.from_dict(rows, orient="index").to_string())
