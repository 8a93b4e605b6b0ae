"""How often `Unfolding`'s 90% intervals hold truths that are not drawn from its priors."""

from typing import NamedTuple

import numpy as np
import pandas as pd

import bayesmds as bm
from bayesmds.fit import record_of
from bayesmds.results.market_points import draws_of
from bayesmds.unfolding.table import crossed
from benchmarks import simulated

Z = 1.645
_MARKET = 3000
_RATINGS, _RANKING = {"higher": "closer"}, {"response": "ranking", "unranked": "last"}
_ARROWS = {"space": "product"}


class Study(NamedTuple):
    """Points are spread uniformly within ± `reach`, and each person is `asked` about a share."""

    options: dict
    people: int = 80
    stimuli: int = 8
    design: dict = {}  # noqa: RUF012
    reach: float = 1.5
    asked: float = 1.0


STUDIES = {
    "ratings": Study(_RATINGS | _ARROWS),
    "ratings, ideal points": Study(_RATINGS),
    "100 people's ratings, ideal points": Study(_RATINGS, 100, 16),
    "60 rankings, ideal points": Study(_RANKING, 60, 10, reach=3.0),
    "ordinal": Study(_RATINGS | _ARROWS | {"response": "ordinal", "subject_spread": True}),
    "top five": Study(_RANKING | _ARROWS, design={"top": 5}),
    "top five, few people": Study(_RANKING | _ARROWS, 40, design={"top": 5}),
    "best-worst": Study({"response": "best-worst"} | _ARROWS, design={"tasks": 6}),
    "a weak map": Study(_RATINGS, 60, reach=0.7),
    "sparse ratings": Study(_RATINGS, 150, 16, asked=0.3),
    "CATA": Study({"roles": "cata"} | _ARROWS, 50, reach=1.0),
}
_ATTRIBUTES = 12


def truth(study, people, rng):
    model, reach = bm.Unfolding(**study.options), study.reach
    p = {"stimulus_points": rng.uniform(-reach, reach, (study.stimuli, 2))}
    p["stimulus_effect"] = rng.uniform(-reach, reach, study.stimuli)
    if model.roles == "cata":
        p["attribute_points"] = rng.uniform(-reach, reach, (_ATTRIBUTES, 2))
        p["attribute_effect"] = rng.uniform(-1, 1, _ATTRIBUTES)
        p["attribute_by_subject"] = rng.uniform(-1, 1, (people, _ATTRIBUTES)).T
    else:
        p["subject_points"] = rng.uniform(-reach, reach, (people, 2))
    if model.response in ("ranking", "best-worst"):
        return p | {"fading": 0.3}
    p |= {"intercept": 0.2, "subject_effect": rng.uniform(-0.7, 0.7, people)}
    if model.response == "ordinal":
        spreads = rng.uniform(0.6, 1.5, people)
        return p | {"cutpoints": [-1.6, -1.2, 0.5, 2.3], "subject_spread": spreads}
    return p | {"sigma": 0.7} if model.response == "normal" else p


def made(study, people, seed, **design):
    """Judgments, their problem and the truth, with the same stimuli for any number of people."""
    model, rng = bm.Unfolding(**study.options), np.random.default_rng(seed)
    sizes = people, study.stimuli, *([_ATTRIBUTES] if model.roles == "cata" else [])
    found = model.simulate(sizes, truth(study, people, rng), seed=seed, **design)
    problem = model._checked(found.data)
    return found.data, problem, problem.normalise(problem.from_user(found.parameters))


def market_levels(study, seed):
    _, problem, true = made(study, _MARKET, seed)
    cells = crossed(*problem.table.judges, study.stimuli)
    means = problem.table.expected(true, cells).reshape(-1, study.stimuli).mean(axis=0)
    return means - means.mean()


def shape(points):
    """(draws, pairs): the distances between the stimuli, as shares of their typical size."""
    first, second = np.triu_indices(points.shape[1], 1)
    distances = np.linalg.norm(points[:, first] - points[:, second], axis=-1)
    return distances / np.sqrt((distances**2).mean(axis=1, keepdims=True))


def reported_shape(fit):
    record = record_of(fit)
    return shape(draws_of(record)[record.problem.point_sets[0].name])


def covered(name, method, seed):
    """The shares of some true figures that lie within their limits, and whether it warned."""
    study = STUDIES[name]
    data, problem, true = made(study, study.people, seed, **study.design)
    if study.asked < 1:
        unasked = np.random.default_rng([seed, 1]).random(len(data)) > study.asked
        data = data.with_values(np.where(unasked, np.nan, data.values))
    fit = _fit(bm.Unfolding(**study.options), data, method, seed)
    table = fit.effects().query("role == 'stimulus'")

    def inside(values, lower, upper):
        return np.mean((lower <= values) & (values <= upper))

    ends = np.quantile(reported_shape(fit), [0.05, 0.95], axis=0)
    return {
        "shape": inside(shape(true["stimulus_points"][None])[0], *ends),
        "levels": inside(market_levels(study, seed), table["level_lower"], table["level_upper"]),
        "effects": inside(true["stimulus_effect"], table["lower"], table["upper"]),
        "fitted": inside(problem.fitted(true), *fit.predict()[["lower", "upper"]].to_numpy().T),
        "unmixed": float(not fit.converged),
    }


def main(methods=("auto", "vi"), seeds=range(12)):
    for method in methods:
        for name in STUDIES:
            found = pd.DataFrame([covered(name, method, seed) for seed in seeds]).mean()
            shares = ", ".join(f"{figure} {share:.0%}" for figure, share in found.items())
            print(f"{name}, {method}: {shares}", flush=True)


def real_studies(folder, people):
    """Models and long frames, of at most so many people."""

    def read(path, roles="subject stimulus value", **options):
        frame = pd.read_csv(folder / f"{path}.csv", **options)
        return frame.iloc[:, -len(roles.split()) :].set_axis(roles.split(), axis=1)

    def sample(wide):
        wide = wide.sample(people, random_state=0)
        return simulated.long(wide.to_numpy(), subject=None, stimulus=list(wide))

    anes = pd.read_csv(folder / "anes_thermometers/ratings.csv").query("wave == 2020").iloc[:, 6:]
    ballots = pd.read_csv(folder / "dublin_west/ballots.csv", index_col=0)
    ratings, rankings = bm.Unfolding(**_RATINGS), bm.Unfolding(**_RANKING)
    checks = read("bread_cata/checks", "subject stimulus attribute value")
    return {
        "cocktails": (ratings, read("cocktails/liking")),
        "breakfast": (rankings, read("breakfast/rankings", nrows=630)),
        "bread_cata": (bm.Unfolding(roles="cata", **_ARROWS), checks),
        "anes_thermometers": (ratings, sample(anes)),
        "dublin_west": (rankings, sample(ballots)),
    }


def halves(folder):
    if folder is None:
        return print("skipped: needs --data")
    agreement(real_studies(folder, 400))


def agreement(studies, seeds=range(4)):
    """How often two random halves of a real study's people agree within their joint limits."""
    for name, (model, frame) in studies.items():
        agreed, unmixed = [], 0
        for seed in seeds:
            people = np.random.default_rng(seed).permutation(frame["subject"].unique())
            first = frame["subject"].isin(people[::2])
            fits = [_fit(model, frame[half], "auto", seed) for half in (first, ~first)]
            a, b = map(reported_shape, fits)
            agreed.append(np.abs(a.mean(0) - b.mean(0)) <= Z * np.hypot(a.std(0), b.std(0)))
            unmixed += sum(not fit.converged for fit in fits)
        print(f"{name}: {np.mean(agreed):.0%}; {unmixed} of {2 * len(seeds)} unmixed", flush=True)


def against_nuts(folder):
    """The distances between stimuli by ``"vi"``, beside those by a long run of NUTS."""
    if folder is None:
        return print("skipped: needs --data")
    for name, (model, frame) in real_studies(folder, 2000).items():
        quick = _fit(model, frame, "vi", 1)
        exact = _fit(model, frame, "nuts", 1, chains=2, draws=1000, tune=300)
        a, b = map(reported_shape, (quick, exact))
        ratios, gaps = a.std(0) / b.std(0), np.abs(a.mean(0) - b.mean(0)) / b.std(0)
        print(
            f"{name}: SD {np.median(ratios):.2f} of NUTS's ({ratios.min():.2f} to "
            f"{ratios.max():.2f}), means {np.median(gaps):.2f} SDs apart; R-hat "
            f"{quick.statistics['max_rhat']:.2f} and {exact.statistics['max_rhat']:.2f}",
            flush=True,
        )


def _fit(model, data, method, seed, **sampler):
    return model.fit(data, method, seed=seed, skill=False, progress=False, **sampler)
