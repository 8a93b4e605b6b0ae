"""How often `Unfolding`'s 90% intervals hold truths that are not drawn from its priors."""

import numpy as np
import pandas as pd

import bayesmds as bm

_RANKING = {"response": "ranking", "unranked": "last"}
# Each study's people, its model's options, and its design.
STUDIES = {
    "ratings": (80, {"response": "normal", "higher": "closer"}, {}),
    "ratings, ideal points": (80, {"higher": "closer", "space": "distance"}, {}),
    "ordinal": (80, {"response": "ordinal", "higher": "closer", "subject_spread": True}, {}),
    "ranking": (80, _RANKING, {"top": 5}),
    "ranking, few people": (40, _RANKING, {"top": 5}),
    "best-worst": (80, {"response": "best-worst"}, {"tasks": 6}),
}
SAMPLER = {"chains": 2, "draws": 300, "tune": 300}


def truth(model, people, rng):
    """Eight stimuli, with everything spread uniformly."""
    p = {"subject_points": rng.uniform(-1.5, 1.5, (people, 2))}
    p["stimulus_points"] = rng.uniform(-1.5, 1.5, (8, 2))
    p["stimulus_effect"] = rng.uniform(-1.5, 1.5, 8)
    if model.higher is None:
        return p | {"fading": 0.3}
    p |= {"intercept": 0.2, "subject_effect": rng.uniform(-0.7, 0.7, people)}
    if model.response == "normal":
        return p | {"sigma": 0.7}
    spreads = rng.uniform(0.6, 1.5, people)
    return p | {"cutpoints": [-1.6, -1.2, 0.5, 2.3], "subject_spread": spreads}


def covered(study, method, seed):
    """The shares of the true fitted values and stimuli's effects that lie within their limits."""
    people, options, design = STUDIES[study]
    model = bm.Unfolding(**{"space": "product"} | options)
    p = truth(model, people, np.random.default_rng(seed))
    made = model.simulate((people, 8), p, seed=seed, **design)
    sampler = SAMPLER if method == "nuts" else {}
    fit = model.fit(made.data, method, seed=seed, skill=False, progress=False, **sampler)
    problem = fit.model._checked(made.data)
    true = problem.normalise(problem.from_user(made.parameters))

    def inside(values, limits):
        return ((limits["lower"] <= values) & (values <= limits["upper"])).mean()

    return {
        "fitted": inside(problem.fitted(true), fit.predict()),
        "effects": inside(true["stimulus_effect"], fit.effects().query("role == 'stimulus'")),
        "R-hat": fit.statistics.get("max_rhat", np.nan),
    }


def main():
    for study in STUDIES:
        for method in ("nuts", "vi"):
            found = pd.DataFrame([covered(study, method, seed) for seed in range(10)])
            shares = ", ".join(f"{name} {found[name].mean():.1%}" for name in ("fitted", "effects"))
            mixing = f"; R-hat at most {found['R-hat'].max():.2f}" * (method == "nuts")
            print(f"{study}, {method}: {shares}{mixing}", flush=True)
