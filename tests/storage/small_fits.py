"""A small study for each family, with awkward labels and a missing value."""

import warnings

import numpy as np
import pandas as pd

import bayesmds as bm

THINGS = ["Pâté", "NA", "007", "=1+1", "a/b", "日本酒"]
PEOPLE = [f"P{k}" for k in range(10)]


def small_fit(family, method):
    """A quick and quiet fit of a family's study."""
    model, data = STUDIES[family](np.random.default_rng(0))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bm.FitWarning)
        return model.fit(
            data, method, seed=1, effort=0, draws=10, tune=30, chains=2, progress=False
        )


def _table(values, **labels):
    values = np.array(values, dtype=float)
    values.flat[1] = np.nan
    cells = pd.MultiIndex.from_product(labels.values(), names=list(labels))
    return pd.Series(values.ravel(), cells, name="value").reset_index()


def _squared_distances(rng, slices, rows):
    gaps = rng.normal(size=(rows, 1, 2)) - rng.normal(size=(len(THINGS), 2))
    return np.einsum("sd,rcd->src", rng.uniform(0.5, 1.5, (slices, 2)), gaps**2)


def _asymmetric(rng):
    counts = rng.binomial(20, np.exp(-_squared_distances(rng, 2, len(THINGS)) / 3))
    table = _table(counts, wave=["May", "June"], row=THINGS, column=THINGS)
    return bm.AsymmetricUnfolding(), bm.read(table, slice="wave", trials=20)


def _pickany(rng):
    picks = rng.binomial(1, np.exp(-_squared_distances(rng, 2, len(PEOPLE)) / 4))
    attributes = pd.DataFrame(rng.normal(size=(len(THINGS), 2)), THINGS, ["sugar", "price"])
    model = bm.PickAny(attributes=attributes.assign(kind=["food", "drink"] * 3))
    return model, _table(picks, situation=["home", "work"], subject=PEOPLE, stimulus=THINGS)


def _metric(rng):
    liking = rng.normal(9 - _squared_distances(rng, 2, len(PEOPLE)))
    model = bm.MetricUnfolding(higher="closer", centre="slice", priors={"weights": 0.3})
    return model, _table(liking, slice=["home", "work"], row=PEOPLE, column=THINGS)


def _proscal(rng):
    points = rng.normal(size=(len(THINGS), 2))
    seen = rng.normal(points, 0.2, (len(PEOPLE), *points.shape))
    apart = np.linalg.norm(seen[:3, :, None] - seen[:3, None], axis=-1)
    pairs = _table(apart, subject=PEOPLE[:3], first=THINGS, second=THINGS)
    dislike = np.linalg.norm(seen - [0.5, 0], axis=-1)
    return bm.Proscal(higher="farther"), {
        "dissimilarities": pairs.query("first > second"),
        "ratings": _table(dislike, subject=PEOPLE, object=THINGS),
    }


def _unfolding(rng):
    liking = rng.normal(9 - np.sqrt(_squared_distances(rng, 2, len(PEOPLE))))
    model = bm.Unfolding(higher="closer", weights="nonnegative", own_terms="all")
    return model, _table(liking, situation=["home", "work"], subject=PEOPLE, stimulus=THINGS)


def _scaling(rng):
    points = rng.normal(size=(len(THINGS), 2))
    apart = np.sqrt(((points[:, None] - points) ** 2) @ rng.uniform(0.5, 1.5, (2, 3)))
    pairs = _table(rng.normal(9 - apart.T, 0.2), subject=PEOPLE[:3], first=THINGS, second=THINGS)
    return bm.Scaling(higher="closer", transform="ordinal"), pairs.query("first < second")


STUDIES = {
    "asymmetric": _asymmetric,
    "pickany": _pickany,
    "metric": _metric,
    "proscal": _proscal,
    "scaling": _scaling,
    "unfolding": _unfolding,
}
