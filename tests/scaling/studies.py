"""Made-up proximities, and a quiet fit."""

import warnings

import numpy as np
import pandas as pd
from scipy.spatial.distance import pdist

import bayesmds as bm


def fit(data, method="ml", higher="farther", settings=None, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bm.FitWarning)
        model = bm.Scaling(higher=higher, **options)
        return model.fit(
            data, method, **{"seed": 1, "skill": False, "progress": False, **(settings or {})}
        )


def noisy(count, sd=0.15, seed=0):
    """Points, and their distances with errors that multiply."""
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(count, 2))
    return points, pdist(points) * rng.lognormal(0, sd, count * (count - 1) // 2)


def frame(values, **columns):
    """A condensed vector as a long table."""
    first, second = np.triu_indices(round((1 + np.sqrt(1 + 8 * len(values))) / 2), 1)
    labels = {"first": [f"o{k}" for k in first], "second": [f"o{k}" for k in second]}
    return pd.DataFrame({**labels, "value": values, **columns})


def panel(count=9, subjects=4, sd=0.15, seed=0):
    """Subjects with weights, levels and slopes of their own; also the points and the weights."""
    rng = np.random.default_rng(seed)
    points, first = rng.normal(size=(count, 2)), np.linspace(0.3, 1.7, subjects)
    weights = np.column_stack([first, 2 - first])
    parts = [
        frame(s + (1 + s / 2) * rng.normal(1 + pdist(points * own**0.5), sd), subject=f"s{s}")
        for s, own in enumerate(weights)
    ]
    return pd.concat(parts, ignore_index=True), points, weights
