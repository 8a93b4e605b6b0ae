"""Do the regions of a panel's map hold the map of the market that the panel was drawn from?"""

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.linalg import orthogonal_procrustes

import bayesmds as bm
from bayesmds.fit import record_of
from bayesmds.results.market_points import draws_of
from bayesmds.results.regions import ellipsoids
from benchmarks.calibration import agreement, shape
from benchmarks.simulated import long

_PRODUCTS, _WORDS, _MARKET = [f"product{k}" for k in range(9)], 12, 600
_CATA, _PAIRS = {"roles": "cata", "space": "product"}, {"higher": "farther", "weights": "ones"}
#: Each kind's model, and the size of its panels.
KINDS = {
    "CATA": (bm.Unfolding(**_CATA), 60),
    "attribute ratings": (bm.Unfolding(**_CATA, higher="closer"), 12),
    "similarities": (bm.Scaling(**_PAIRS), 15),
    "weighted similarities": (bm.Scaling(higher="farther"), 15),
    "sorts": (bm.Scaling(**_PAIRS), 30),
}


def answers(kind, people, own_view, seed, sample):
    """Each person sees each product in a place of their own, at an SD of `own_view` from its own.

    The `seed` makes the market, whose products have an SD of 1, and `sample` its people.
    """
    market, rng = np.random.default_rng(seed), np.random.default_rng([seed, sample])
    points = market.uniform(-1.7, 1.7, (len(_PRODUCTS), 2))
    words, seen = market.normal(size=(_WORDS, 2)), rng.normal(points, own_view, (people, 9, 2))
    if kind in ("CATA", "attribute ratings"):
        said = rng.normal(0.5 * seen @ words.T + rng.normal(0, 0.5, (people, 1, _WORDS)))
        said = said > 0.5 if kind == "CATA" else said
        return long(said, subject=None, stimulus=_PRODUCTS, attribute=None)
    if kind == "weighted similarities":
        seen *= rng.lognormal(0, 0.3, (people, 1, 2))
    values = rng.normal(2 + np.linalg.norm(seen[:, :, None] - seen[:, None], axis=-1), 0.5)
    if kind == "sorts":
        piles = [fcluster(linkage(own, "average"), rng.integers(3, 6), "maxclust") for own in seen]
        values = np.array([own[:, None] != own for own in piles])
    return long(values, subject=None, first=_PRODUCTS, second=_PRODUCTS).query("first < second")


def fitted(kind, people, own_view, seed, sample, method="auto"):
    frame = answers(kind, people, own_view, seed, sample)
    return record_of(KINDS[kind][0].fit(frame, method, seed=seed, skill=False, progress=False))


def covered(record, truth):
    """The shares of a true map's shape and points that the market's and the posterior's hold."""
    found = {}
    for whose, draws in (("", draws_of(record)), ("posterior's ", record.draws)):
        points = draws[record.problem.point_sets[0].name]
        lower, upper = np.quantile(shape(points), [0.05, 0.95], axis=0)
        found[f"{whose}shape"] = np.mean(
            (lower <= shape(truth[None])) & (shape(truth[None]) <= upper)
        )
        centres, axes = ellipsoids(points, 0.9)
        ours, theirs = centres - centres.mean(axis=0), truth - truth.mean(axis=0)
        turn, size = orthogonal_procrustes(theirs, ours)
        gaps = theirs @ turn * size / (theirs**2).sum() - ours
        reach = np.linalg.norm(gaps[:, None] @ np.linalg.inv(axes), axis=(1, 2))
        found[f"{whose}regions"] = np.mean(reach <= 1)
    return found


def study(kind, own_view, seeds=range(6), samples=range(1, 4)):
    """The truth is the same model's map of many more people."""
    rows = []
    for seed in seeds:
        whole = fitted(kind, _MARKET, own_view, seed, 0, "vi")
        truth = whole.parameters[whole.problem.point_sets[0].name]
        panels = (fitted(kind, KINDS[kind][1], own_view, seed, sample) for sample in samples)
        rows += [covered(record, truth) for record in panels]
    return pd.DataFrame(rows).mean()


def main(kinds=KINDS):
    for kind in kinds:
        for own_view in (0.5,) if kind == "sorts" else (0.5, 0):
            shares = ", ".join(f"{n} {share:.0%}" for n, share in study(kind, own_view).items())
            print(f"{kind}, own views of SD {own_view}: {shares}", flush=True)


def halves(folder):
    if folder is None:
        return print("skipped: needs --data")

    def read(path, **columns):
        return bm.read(folder / f"{path}.csv", **columns).to_frame()

    pairs = {"first": "colour_a", "second": "colour_b", "value": "dissimilarity"}
    helm = read(
        "helm_colours/dissimilarities",
        subject="matrix",
        ignore=["subject", "colour_vision"],
        **pairs,
    )
    shows = read(
        "tv_shows/ratings", subject="student", attribute="scale", stimulus="show", value="rating"
    )
    studies = {
        "helm_colours": (bm.Scaling(higher="farther"), helm),
        "chocolate_sorting": (
            bm.Scaling(dims=3, higher="farther"),
            read("chocolate_sorting/groups", layout="sorts"),
        ),
        "smoothie_napping": (
            # A frame no longer says that it came from sheets, which share one σ.
            bm.Scaling(**_PAIRS, priors={"sigma": 0.05}),
            read("smoothie_napping/sheets", layout="napping"),
        ),
        "tv_shows": (bm.Unfolding(**_CATA, higher="closer"), shows),
    }
    agreement(studies, range(10, 16))
