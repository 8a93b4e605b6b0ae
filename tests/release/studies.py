"""Made-up judgments, and the fits of them that a release records. Add cases, but change none."""

import shlex
import warnings
from dataclasses import dataclass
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
PROFILE = pd.concat([ATTRIBUTES, pd.DataFrame({"sugar": 0.3, "price": 0.8}, ["untasted"])])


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
    return (made | _surveys()) | {
        "dissimilarities": pairs.query("first > second"),
        "ratings": _long(far, subject=PEOPLE, object=THINGS),
        "choices": choices.assign(segment=choices["subject"].map(segments)),
    }


def _surveys():
    """Answers of every kind from two segments of people. A stream of their own spares the rest."""
    rng, n = np.random.RandomState(1), len(THINGS)
    people = [f"R{k}" for k in range(24)]
    ideals = rng.normal([[0.9, 0.4], [0.9, 0.4], [-0.7, 0.6], [-0.3, -0.8]] * 6, 0.2)
    liking = rng.normal(0, 0.2, n) - 2 * np.linalg.norm(ideals[:, None] - POINTS, axis=-1)
    each = {"subject": people, "stimulus": THINGS}
    ranks = (-2 * liking - rng.gumbel(size=liking.shape)).argsort().argsort() + 1
    wins = rng.logistic(size=(8, n, n)) < 2 * (liking[:8, :, None] - liking[:8, None])
    tasks = []
    for person, task in np.ndindex(12, 5):
        shown = rng.permutation(n)[:4]
        felt = 2 * liking[person, shown] + rng.gumbel(size=4)
        answers = 1 * (felt == felt.max()) - (felt == felt.min())
        tasks += [(people[person], task, THINGS[k], a) for k, a in zip(shown, answers, strict=True)]
    words = np.linalg.norm(POINTS[:, None] - ideals[1:4], axis=-1)
    ticks = rng.normal(words, 0.4, (6, n, 3)) < 1
    piles = (rng.normal(POINTS, 0.4, (12, n, 2)) > 0) @ [1, 2]
    sorts = _long(piles, subject=people[:12], object=THINGS).dropna()
    many = rng.normal(size=(10, 2))
    alike = rng.normal(9 - np.linalg.norm(many[:, None] - many, axis=-1), 0.15)
    letters = list("ABCDEFGHIJ")
    return {
        "scores": _long(rng.normal(8 + liking, 0.4), **each),
        "stars": _long(rng.normal(5.5 + liking, 0.4).round().clip(1, 5), **each),
        "same-tastes": _long(rng.normal(np.arange(n), 1, liking.shape), **each),
        "no-tastes": _long(np.random.RandomState(8).normal(POINTS[:, 0], 1, liking.shape), **each),
        "rankings": _long(ranks, **each).fillna(ranks[0, 1]),
        "ballots": _long(np.where(ranks <= 3, ranks, np.nan), **each).query("subject != 'R0'"),
        "paired": _long(wins, subject=people[:8], first=THINGS, second=THINGS)
        .query("first > second")
        .dropna(),
        "maxdiff": pd.DataFrame(tasks, columns=["subject", "task", "stimulus", "value"]),
        "cata": _long(ticks, subject=people[:6], stimulus=THINGS, attribute=["dry", "hot", "raw"]),
        "sorts": sorts.rename(columns={"value": "group"}),
        "similarities": _long(alike, first=letters, second=letters).query("first > second"),
        "sensory": PROFILE.rename_axis("label").reset_index(),
        "people": pd.DataFrame(
            {"subject": people, "age": rng.normal([30, 30, 50, 40] * 6, 4).round()}
        ).assign(region=["north", "south", "south"] * 8),
    }


@dataclass
class Analysis:
    """`analyse` in the place of a model."""

    kind: str
    options: dict

    def fit(self, data, method, effort=None, skill=None, **settings):
        return bm.analyse(data, self.kind, method=method, **self.options, **settings)


def analysis(kind, **options):
    return Analysis(kind, options)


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


def rated(**options):
    return bm.Unfolding(higher="closer", **options)


BOTH = "dissimilarities ratings"
MIXTURE = bm.Proscal(higher="farther", segments=2)

#: Fits that are kept as files: the model, its tables, the method, and whether the data are saved.
#: The files named FAMILY-formatN are NUTS fits of the studies in `tests/storage/small_fits.py`.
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
    "proscal-choices-vi": (bm.Proscal(), "dissimilarities choices", "vi", True),
    "proscal-cityblock-ml": (bm.Proscal(metric="cityblock"), "dissimilarities", "ml", True),
    "asymmetric-profiled": (bm.AsymmetricUnfolding(row_effect=True), "ties", "map", True),
    "asymmetric-vi": (bm.AsymmetricUnfolding(dims=1), "ties", "vi", True),
    "pickany-ml": (bm.PickAny(dims=1, link="logit"), "picks", "ml", True),
    "metric-vectors": (liked(vectors=PEOPLE[:2]), "liking", "map", True),
    "metric-vi": (liked(dims=1), "liking", "vi", True),
    "pickany-attributes-vi": (bm.PickAny(attributes=ATTRIBUTES), "picks", "vi", True),
    "metric-alternating": (liked(cell_weights="row_rank"), "liking", "map", True),
    "unfolding-ordinal-private": (
        rated(response="ordinal", subject_spread=True, segments=2),
        "stars",
        "vi",
        False,
    ),
    "unfolding-picks-ml": (bm.Unfolding(space="squared", link="logit"), "picks", "ml", True),
    "unfolding-ties": (bm.Unfolding(points="one", weights="nonnegative"), "ties", "map", True),
    "unfolding-cata": (bm.Unfolding(space="product"), "cata", "vi", True),
    "unfolding-ballots": (
        bm.Unfolding(response="ranking", unranked="last"),
        "ballots",
        "nuts",
        True,
    ),
    "unfolding-paired": (
        bm.Unfolding(response="ranking", space="product", dims=1),
        "paired",
        "map",
        True,
    ),
    "unfolding-best-worst": (
        bm.Unfolding(response="best-worst", own_terms="all"),
        "maxdiff",
        "vi",
        True,
    ),
    "scaling-ordinal-ml": (
        bm.Scaling(higher="closer", transform="ordinal", ties="primary"),
        "similarities",
        "ml",
        True,
    ),
    "scaling-ratio-vi": (
        bm.Scaling(higher="farther", transform="ratio", dims=3),
        "dissimilarities",
        "vi",
        True,
    ),
    "scaling-sorts": (bm.Scaling(sorting=True), "sorts", "map", True),
    "analysis-ratings": (
        analysis("ratings", higher="closer", profile=PROFILE, segments=3),
        "scores",
        "vi",
        True,
    ),
    "analysis-unclear": (analysis("ratings", higher="closer"), "same-tastes", "vi", True),
    "analysis-no-map": (analysis("ratings", higher="closer"), "no-tastes", "vi", True),
    "analysis-proximities": (analysis("proximities", higher="closer"), "similarities", "vi", True),
}
_SETTINGS = {"metric-alternating": {"optimiser": "alternating", "iterations": 3}}
_AFTERWARDS = {
    "pickany-oriented": lambda fit: fit.orient(left="007", top="Pâté"),
    "asymmetric-profiled": lambda fit: fit.with_profile(ATTRIBUTES).orient(follow="sugar"),
    "analysis-ratings": lambda fit: fit.with_characteristics(tables()["people"]),
}


def save(name, path):
    *study, data = SAVED[name]
    fit = fitted(*study, effort=0.3, draws=10, tune=30, chains=2, **_SETTINGS.get(name, {}))
    _AFTERWARDS.get(name, lambda fit: fit)(fit).save(path, data=data)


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
    "unfolding-normal-map": (rated(), "scores", "map"),
    "unfolding-product-ml": (rated(space="product"), "scores", "ml"),
    "unfolding-ordinal-map": (rated(response="ordinal", space="product"), "stars", "map"),
    "unfolding-picks-map": (bm.Unfolding(space="squared", weights="nonnegative"), "picks", "map"),
    "unfolding-ties-map": (bm.Unfolding(points="one"), "ties", "map"),
    "unfolding-cata-map": (bm.Unfolding(space="product", dims=1), "cata", "map"),
    "unfolding-rankings-map": (
        bm.Unfolding(response="ranking", space="product"),
        "rankings",
        "map",
    ),
    "unfolding-paired-ml": (bm.Unfolding(response="ranking", space="none"), "paired", "ml"),
    "unfolding-best-worst-map": (
        bm.Unfolding(response="best-worst", space="product"),
        "maxdiff",
        "map",
    ),
    "scaling-interval-ml": (bm.Scaling(higher="closer"), "similarities", "ml"),
    "scaling-ordinal-ml": (bm.Scaling(higher="closer", transform="ordinal"), "similarities", "ml"),
    "scaling-weights-map": (
        bm.Scaling(higher="farther", transform="ratio"),
        "dissimilarities",
        "map",
    ),
    "scaling-sorts-map": (bm.Scaling(sorting=True), "sorts", "map"),
}

#: Analyses whose conclusions do not depend on the seed.
ANALYSES = {
    "ratings": (analysis("ratings", higher="closer"), "scores", "vi"),
    "ratings-nuts": (analysis("ratings", higher="closer", dims=2), "scores", "nuts"),
    "no-map": (analysis("ratings", higher="closer"), "no-tastes", "vi"),
    "picks": (analysis("picks"), "picks", "vi"),
    "ties": (analysis("ties"), "ties", "vi"),
    "cata": (analysis("cata"), "cata", "vi"),
    "rankings": (analysis("rankings"), "rankings", "vi"),
    "best-worst": (analysis("best-worst"), "maxdiff", "vi"),
    "proximities": (analysis("proximities", higher="closer"), "similarities", "vi"),
}

#: Commands whose folders are recorded. Each gets `--seed 1 --out out`, and a fit `--effort 0`.
COMMANDS = {
    "asymmetric": "fit asymmetric ties.csv --method ml --private",
    "pickany": "fit pickany picks.csv --method nuts --draws 10 --tune 30 --chains 2",
    "metric": "fit metric liking.csv --higher closer",
    "proscal": "fit proscal --dissimilarities dissimilarities.csv --ratings ratings.csv "
    "--higher farther --segments 2",
    "sweep": "fit pickany picks.csv --dims 1 2",
    "no-direction": "fit metric liking.csv",
    "no-file": "fit pickany absent.csv",
    "unfolding": "fit unfolding maxdiff.csv --response best-worst --space product --method map "
    "--no-skill",
    "scaling": "fit scaling similarities.csv --higher closer --method ml",
    "analysis": "analyse ratings scores.csv --higher closer --dims 2 --method vi --draws 50 "
    "--profile sensory.csv --follow sugar --segments 3 --characteristics people.csv",
}

#: Commands that fit nothing. `study.nc` is the saved fit "analysis-ratings".
REQUESTS = [
    "demo --survey --out tutorial",
    "check tutorial/teas.csv --ignore Age,Region --missing 99",
    "shares study.nc --remove 007",
    "shares study.nc --launch untasted",
    "shares study.nc --reach 2 --at-least 6",
    "predict study.nc --unobserved",
    "predict study.nc --coordinates --left 007",
    "plot study.nc --out map.svg --size 16x12cm --attributes sugar --rename dim1=Sweetness",
]


def figures(case, seed=1):
    """What a seeded fit must go on finding."""
    found = fitted(*SEEDED[case], seed=seed, effort=0.3).statistics
    maximum = [] if found["loglik_max_is_lower_bound"] else ["loglik_max"]
    names = ["loglik", "n_parameters", "objective", "stress", *maximum]
    return {name: found[name] for name in names if name in found}


def shell(line):
    """Run `bayesmds LINE` in the current folder."""
    return CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)
