"""Time and memory of the three-way families at 1, 10 and 100 times a usual study."""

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


def measure(model, slices, rows, columns, observed):
    sizes = (rows, columns, slices) if model.family == "pickany" else (slices, rows, columns)
    data = model.simulate(sizes, seed=0).data
    data = data.select(np.random.default_rng(0).random(len(data)) < observed)
    model.fit(data, seed=0, effort=0, skill=False, progress=False)
    time, fit = seconds(lambda: model.fit(data, seed=0, skill=False, progress=False))
    peak = peak_megabytes(
        lambda: model.fit(data, seed=0, start=fit, effort=0, skill=False, progress=False)
    )
    return {"cells": fit.n_obs, "MAP fit, CPU s": round(time, 1), "peak, MB": round(peak)}


def main():
    rows = {
        (family, size): measure(model, *study)
        for family, (model, studies) in STUDIES.items()
        for size, study in studies.items()
    }
    print(pd.DataFrame.from_dict(rows, orient="index").to_string())
