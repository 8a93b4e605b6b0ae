"""Made-up judgments, and the fits of them that a release records. Add cases, but change none."""

import shlex
import warnings
from functools import cache

import numpy as np
import pandas as pd
from click.testing import CliRunner

import bayesmds as bm
from bayesmds.cli import main

THINGS = ["Pâté", "NA", "007", "=1+1", "a/b", "日本酒"]
POINTS = np.array([[1.2, 0.1], [0.5, 0.9], [-0.6, 1.0], [-1.1, -0.2], [-0.3, -0.9], [0.4, -0.4]])
WEIGHTS = np.array([[1.4, 0.5], [0.6, 1.3]])
PLACES = ["home", "work"]
PEOPLE = [f"P{k}" for k in range(12)]
KNOWN = pd.DataFrame(POINTS, THINGS, ["dim1", "dim2"])
ATTRIBUTES = pd.DataFrame(POINTS @ [[2, 1], [-1, 3]], THINGS, ["sugar", "price"])


def _long(values, **labels):
    cells = pd.MultiIndex.from_product(labels.values(), names=list(labels))
    table = pd.Series(np.ravel(values).astype(float).round(3), cells, name="value").reset_index()
    table.loc[1, "value"] = np.nan
    return table


@cache
def tables():
    """Each table by name. `RandomState` is the generator whose stream NumPy never changes."""
    rng = np.random.RandomState(0)

    def squares(rows):
        return (rows[:, None] - POINTS) ** 2 @ WEIGHTS.T

    def counts(utility):
        return (rng.normal(size=(30, *utility.shape)) < utility).sum(0)

    def seen(points, *shape):
        return rng.normal(points, 0.25, (*shape, 2))

    ideals, n = rng.uniform(-1, 1, (len(PEOPLE), 2)), len(THINGS)
    by_person = {"subject": PEOPLE, "stimulus": THINGS, "situation": PLACES}
    ties = counts(1.2 - 0.6 * squares(rng.normal(0.7 * POINTS, 0.2)))
    made = {
        "ties": _long(ties, row=THINGS, column=THINGS, slice=PLACES).assign(trials=30),
        "picks": _long(counts(1.2 - 0.6 * squares(ideals)), **by_person).assign(trials=30),
        "votes": _long(counts((ideals[:, None] * POINTS) @ WEIGHTS.T), **by_person).assign(
            trials=30
        ),
        "liking": _long(
            rng.normal(9 - squares(ideals), 0.3), row=PEOPLE, column=THINGS, slice=PLACES
        ),
    }
    apart = np.linalg.norm(seen(POINTS[:, None], 4, n, n) - seen(POINTS, 4, n, n), axis=-1)
    pairs = _long(apart, subject=PEOPLE[:4], first=THINGS, second=THINGS)
    homes = np.array([[0.7, 0.4], [0.7, 0.4], [-0.6, -0.3]] * 4)[:, None]
    far = np.linalg.norm(seen(homes, 12, n) - seen(POINTS, 12, n), axis=-1)
    offered = np.linalg.norm(seen(homes[:, None], 12, n, n) - seen(POINTS, 12, n, n), axis=-1)
    wins = offered.transpose(0, 2, 1) < offered
    choices = _long(wins, subject=PEOPLE, first=THINGS, second=THINGS).query("first > second")
    segments = dict(zip(PEOPLE, "AAB" * 4, strict=True))
    return made | {
        "dissimilarities": pairs.query("first > second"),
        "ratings": _long(far, subject=PEOPLE, object=THINGS),
        "choices": choices.assign(segment=choices["subject"].map(segments)),
    }


def fitted(model, names, method, **settings):
    """A quiet fit to the tables that are named."""
    if isinstance(model, bm.Proscal):
        data = {name: tables()[name] for name in names.split()}
    else:
        data = bm.datasets.emotions() if names == "emotions" else tables()[names]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bm.FitWarning)
        return model.fit(data, method, **{"seed": 1, "progress": False, **settings})


def liked(**options):
    return bm.MetricUnfolding(higher="closer", **options)


BOTH = "dissimilarities ratings"
MIXTURE = bm.Proscal(higher="farther", segments=2)

#: Fits that are kept as files: the model, its tables, the method, and whether the data are saved.
SAVED = {
    "asymmetric-ml": (bm.AsymmetricUnfolding(link="logit"), "ties", "ml", True),
    "pickany-map": (bm.PickAny(space="vector", threshold="subject"), "votes", "map", True),
    "pickany-oriented": (bm.PickAny(), "picks", "map", True),
    "pickany-external": (bm.PickAny(external=KNOWN, floating=True), "picks", "map", True),
    "pickany-hierarchical": (bm.PickAny(hierarchical=True), "picks", "nuts", True),
    "metric-two-stage": (liked(floating=True, two_stage=True), "liking", "ml", True),
    "metric-nuts-private": (liked(centre="row", standardise=True), "liking", "nuts", False),
    "proscal-mixture": (MIXTURE, BOTH, "ml", True),
    "proscal-mixture-private": (MIXTURE, BOTH, "map", False),
}

#: Fits on which independent searches agree.
SEEDED = {
    "emotions-1-map": (bm.AsymmetricUnfolding(dims=1), "emotions", "map"),
    "emotions-2-ml": (bm.AsymmetricUnfolding(dims=2), "emotions", "ml"),
    "asymmetric-map": (bm.AsymmetricUnfolding(), "ties", "map"),
    "asymmetric-logit-ml": (bm.AsymmetricUnfolding(link="logit", external=KNOWN), "ties", "ml"),
    "pickany-ml": (bm.PickAny(), "picks", "ml"),
    "pickany-vector-map": (bm.PickAny(space="vector", threshold="subject"), "votes", "map"),
    "pickany-attributes-map": (bm.PickAny(attributes=ATTRIBUTES), "picks", "map"),
    "pickany-floating-map": (bm.PickAny(external=KNOWN, floating=True), "picks", "map"),
    "metric-map": (liked(), "liking", "map"),
    "metric-free-ml": (liked(weights="free", centre="slice"), "liking", "ml"),
    "metric-ranks-map": (liked(cell_weights="row_rank", power=1), "liking", "map"),
    "metric-two-stage-ml": (liked(floating=True, two_stage=True), "liking", "ml"),
    "proscal-ml": (bm.Proscal(measurement="b"), "dissimilarities", "ml"),
    "proscal-cityblock-map": (bm.Proscal(metric="cityblock"), "dissimilarities", "map"),
    "proscal-mixture-map": (MIXTURE, BOTH, "map"),
    "proscal-choices-ml": (bm.Proscal(sampling="dependent"), "dissimilarities choices", "ml"),
}

#: Commands whose folders are recorded. Each gets `--seed 1 --effort 0 --out out`.
COMMANDS = {
    "asymmetric": "fit asymmetric ties.csv --method ml --private",
    "pickany": "fit pickany picks.csv --method nuts --draws 10 --tune 30 --chains 2",
    "metric": "fit metric liking.csv --higher closer",
    "proscal": "fit proscal --dissimilarities dissimilarities.csv --ratings ratings.csv "
    "--higher farther --segments 2",
    "sweep": "fit pickany picks.csv --dims 1 2",
    "no-direction": "fit metric liking.csv",
    "no-file": "fit pickany absent.csv",
}


def figures(case, seed=1):
    """What a seeded fit must go on finding."""
    found = fitted(*SEEDED[case], seed=seed, effort=0.3).statistics
    maximum = [] if found["loglik_max_is_lower_bound"] else ["loglik_max"]
    return {name: found[name] for name in ["loglik", "n_parameters", "objective", *maximum]}


def shell(line):
    """Run `bayesmds LINE` in the current folder."""
    return CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)
