"""NUTS intervals for scales, rankings and best–worst tasks, on truths not drawn from the priors."""

import numpy as np
import pytest

import bayesmds as bm

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")]

PEOPLE = 80
STUDIES = {
    "ordinal": ({"higher": "closer", "subject_spread": True}, {}),
    "ranking": ({"unranked": "last"}, {"top": 5}),
    "best-worst": ({}, {"tasks": 6}),
}


def covered(response, seed):
    """The share of true fitted values within their 90% limits, for uniformly spread points."""
    rng, (options, design) = np.random.default_rng(seed), STUDIES[response]
    p = {"subject_points": rng.uniform(-1.5, 1.5, (PEOPLE, 2)), "fading": 0.3}
    p["stimulus_points"] = rng.uniform(-1.5, 1.5, (8, 2))
    p["stimulus_effect"] = rng.uniform(-1.5, 1.5, 8)
    if response == "ordinal":
        del p["fading"]
        p |= {"cutpoints": [-1.6, -1.2, 0.5, 2.3], "intercept": 0.2}
        p["subject_effect"] = rng.uniform(-0.7, 0.7, PEOPLE)
        p["subject_spread"] = rng.uniform(0.6, 1.5, PEOPLE)
    model = bm.Unfolding(response=response, space="product", **options)
    data = model.simulate((PEOPLE, 8), p, seed=seed, **design).data
    fit = model.fit(data, "nuts", seed=seed, chains=2, draws=300, tune=300, progress=False)
    problem, limits = fit.model._checked(data), fit.predict()
    true = problem.fitted(problem.from_user(p))
    return ((limits["lower"] <= true) & (true <= limits["upper"])).mean()


@pytest.mark.parametrize("response", STUDIES)
def test_90_percent_intervals_hold_about_90_percent_of_the_truth(response):
    share = np.mean([covered(response, seed) for seed in range(10)])
    print(f"{response}: {share:.1%}")
    assert 0.87 <= share <= 0.93
