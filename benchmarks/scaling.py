"""Ordinary MDS of 1,000 objects beside scikit-learn's, for time and stress.

Times are CPU seconds. Both programs' maps are scored here, by one formula.
"""

import numpy as np
import pandas as pd
from scipy.optimize import isotonic_regression
from scipy.spatial.distance import pdist, squareform

import bayesmds as bm
from benchmarks.measuring import seconds


def stress(points, values, transform):
    distances = pdist(points)
    if transform == "ratio":
        disparities = values * (values @ distances) / (values @ values)
    else:
        order, disparities = np.argsort(values), np.empty(len(values))
        disparities[order] = isotonic_regression(distances[order]).x
    return np.linalg.norm(distances - disparities) / np.linalg.norm(distances)


def ours(values, transform, method):
    model = bm.Scaling(higher="farther", transform=transform)
    return model.fit(values, method, seed=0, progress=False).estimates["object_points"].to_numpy()


def theirs(values, transform, init):
    from sklearn.manifold import MDS

    peer = MDS(metric="precomputed", metric_mds=transform == "ratio", init=init, random_state=0)
    return peer.fit_transform(squareform(values))


def main(objects=1000):
    rng = np.random.default_rng(0)
    # A third, weaker dimension and errors of 15% keep the map from being exact.
    exact = pdist(rng.normal(size=(objects, 3)) * [1, 0.8, 0.4])
    noisy = exact * rng.lognormal(0, 0.15, len(exact))
    runs = {
        "bayesmds, ml": (ours, "ml"),
        "bayesmds, map": (ours, "map"),
        "scikit-learn, random start": (theirs, "random"),
        "scikit-learn, classical start": (theirs, "classical_mds"),
    }
    rows = {}
    for transform, values in {"ratio": noisy, "ordinal": noisy**2}.items():
        for name, (fit, option) in runs.items():
            fit(values[:45], transform, option)  # imports and compiles
            time, points = seconds(lambda: fit(values, transform, option))  # noqa: B023
            rows[transform, name] = {"seconds": time, "stress": stress(points, values, transform)}
    print(pd.DataFrame(rows).T.round({"seconds": 1, "stress": 5}).to_string())
