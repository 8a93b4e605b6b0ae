"""The ratings' own constant, and a level for each subject."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.spatial.distance import pdist

import bayesmds as bm
from bayesmds import proscal
from bayesmds.proscal.effects import subject_effects
from tests.codes import codes, finding

OBJECTS = np.array(
    [[2.4, 0.2], [1, 1.8], [-1.2, 2], [-2.2, -0.4], [-0.6, -1.8], [0.8, -0.8], [0, 0.4]]
)
IDEALS = np.array([[2.6, 2.0], [-2.8, 1.6], [0.4, -3.0]])
TRUTH = {
    "object_points": OBJECTS,
    "object_variances": 0.1,
    "ideal_points": IDEALS,
    "ideal_variances": 0.1,
}
LIKED = bm.Proscal(higher="closer")
QUICK = {"effort": 0, "skill": False}


@cache
def study(generosity=0.0, raters=60, seed=0):
    """Dissimilarities, and liking of 10 less the distance; each rater's segment and level."""
    rng, plan = np.random.default_rng(seed), {"dissimilarities": 3, "ratings": raters}
    data = bm.Proscal(higher="farther").simulate(plan, TRUTH, seed=seed).data
    ratings, levels = data["ratings"].to_frame(), rng.normal(0, generosity, raters)
    ratings["value"] = 10 - ratings["value"] + np.repeat(levels, len(OBJECTS))
    return data | {"ratings": ratings}, ratings["segment"].to_numpy()[:: len(OBJECTS)], levels


def unsegmented(data):
    return data | {"ratings": data["ratings"].drop(columns="segment")}


def agreement(fit):
    points = fit.coordinates()[["dim1", "dim2"]]
    return np.corrcoef(pdist(points), pdist(np.vstack([OBJECTS, IDEALS])))[0, 1]


def placed_rightly(fit, segments):
    return pd.crosstab(fit.segments()["segment"].to_numpy(), segments).max(axis=1).sum() / len(
        segments
    )


@pytest.fixture(scope="module")
def levelled(fit_of):
    model = replace(LIKED, segments=3, subject_effect=True)
    return fit_of(model, unsegmented(study(1.5)[0]), **QUICK)


def test_an_estimated_origin_recovers_the_map_as_the_true_one_does(fit_of):
    estimated, given, guessed = (
        fit_of(replace(LIKED, **options), study()[0], **QUICK)
        for options in ({}, {"rating_scale": (0, 10)}, {"rating_constant": False})
    )
    assert agreement(guessed) < 0.9 < 0.99 < agreement(estimated)
    assert agreement(estimated) == pytest.approx(agreement(given), abs=0.003)
    assert estimated.n_parameters == given.n_parameters + 1
    origin = sum(estimated.model.rating_scale) - float(estimated.estimates["rating_constant"])
    assert origin == pytest.approx(10, abs=0.3)
    assert finding(estimated.notes, "rating_origin").figures["best"] == pytest.approx(origin)
    assert proscal.iscales(estimated).to_numpy() == pytest.approx(proscal.iscales(given), abs=0.3)
    assert estimated.warnings == ()


def test_the_map_does_not_depend_on_where_the_ratings_start(fit_of):
    data = study()[0]
    raised = data | {"ratings": data["ratings"].eval("value = value + 1000")}
    one, other = (fit_of(LIKED, each, **QUICK) for each in (data, raised))
    points = [fit.estimates["ideal_points"].to_numpy() for fit in (one, other)]
    assert points[0] == pytest.approx(points[1], abs=0.01)


@pytest.mark.parametrize(
    ("options", "kinds", "estimated"),
    [
        ({}, "ratings", False),
        ({"higher": "farther"}, "dissimilarities ratings", False),
        ({"external": "start"}, "ratings", True),
        ({"rating_constant": True}, "ratings", True),
        ({"rating_constant": True, "measurement": "a"}, "ratings", False),
        ({"measurement": "a"}, "dissimilarities ratings", True),
        ({"subject_effect": True, "rating_scale": (0, 10)}, "ratings", True),
        ({"subject_effect": True, "rating_constant": False}, "ratings", False),
    ],
)
def test_when_the_ratings_have_a_constant_of_their_own(options, kinds, estimated):
    problem = replace(LIKED, **options)._checked({kind: study()[0][kind] for kind in kinds.split()})
    assert ("rating_constant" in problem.dims) == estimated


def test_a_constant_does_not_hide_ratings_in_other_units(fit_of):
    data = study()[0]
    fit = fit_of(LIKED, data | {"ratings": data["ratings"].eval("value = 4 * value")}, **QUICK)
    assert "stretched_ratings" in codes(fit.warnings)


@pytest.mark.parametrize(("rounded", "objects"), [(False, 7), (True, 7), (True, 60)])
def test_the_likelihood_and_the_effects_are_integrals_over_the_level(rounded, objects):
    points = np.random.default_rng(0).normal(0, 1.5, (objects, 2))
    truth = TRUTH | {"object_points": points, "object_variances": 0.4, "subject_effect_sd": 0.9}
    model = replace(LIKED, subject_effect=True, rounded=rounded, rating_scale=(0, 10))
    table = model.simulate({"ratings": 6}, truth | {"rating_constant": 0.7}, seed=0).data["ratings"]
    values = np.where(np.arange(len(table)) % 9 == 4, np.nan, table.values.clip(0, 10))
    problem = model._checked({"ratings": table.with_values(values)})
    parameters = problem.derive(problem.from_user(truth | {"rating_constant": 0.7}))

    levels = np.linspace(-5, 5, 201)[:, None, None]
    gaps = np.linalg.norm(np.tile(IDEALS, (2, 1))[:, None] - points, axis=2)
    law, ratings = stats.rice(gaps / 0.5**0.5, scale=0.5**0.5), values.reshape(6, -1)
    y = 10 - 0.7 - (ratings - levels)
    chances = law.pdf(y)
    if rounded:
        chances = np.where(ratings == 0, 1, law.cdf(y + 0.5)) - law.cdf(y - 0.5) * (ratings < 10)
    weights = np.nanprod(chances, axis=2) * stats.norm.pdf(levels[..., 0], 0, 0.9) * 0.05
    # With 60 ratings a level is known to less than a step of the grid.
    error = 0.2 if objects == 60 else 0.003 if rounded else 0.05
    assert problem.pointwise(parameters) == pytest.approx(np.log(weights.sum(axis=0)), abs=error)
    means = levels.ravel() @ weights / weights.sum(axis=0)
    assert subject_effects(problem.likelihood, parameters) == pytest.approx(means, abs=0.04)


def test_with_levels_segments_are_tastes_and_not_generosity(fit_of, levelled):
    data, segments, levels = study(1.5)
    plain = fit_of(replace(LIKED, segments=3), unsegmented(data), **QUICK)
    assert placed_rightly(plain, segments) < 0.8 < 0.95 < placed_rightly(levelled, segments)
    assert levelled.n_parameters == plain.n_parameters + 1
    assert float(levelled.estimates["subject_effect_sd"]) == pytest.approx(levels.std(), abs=0.15)
    effects = levelled.effects()
    assert set(effects["role"]) == {"subject"}
    assert np.std(effects["effect"] - levels) < 0.3
    assert levelled.statistics["rmse_ratings"] < 0.5


@pytest.mark.parametrize("data", [True, False])
def test_a_saved_fit_keeps_its_levels_and_predictions(levelled, tmp_path, data):
    levelled.save(tmp_path / "fit.nc", data=data)
    again = bm.load(tmp_path / "fit.nc")
    pd.testing.assert_frame_equal(again.effects(), levelled.effects())
    assert again.predict()["fitted"].to_numpy() == pytest.approx(levelled.predict()["fitted"])


@pytest.mark.parametrize("rounded", [False, True])
def test_simulated_ratings_have_the_given_levels_and_the_fitted_mean(rounded):
    model = replace(LIKED, subject_effect=True, rounded=rounded, rating_scale=(1, 9))
    levels = np.tile([-3.0, 2.0], 600)
    truth = TRUTH | {"subject_effect_sd": 1, "subject_effects": levels}
    made = model.simulate({"ratings": 1200}, truth, seed=0)
    problem = model._bind(made.data)
    errors = problem.values - problem.fitted(problem.from_user(made.parameters))
    assert np.abs(errors.reshape(200, -1).mean(axis=0)).max() < 0.13
    assert np.ptp(problem.values.reshape(600, 2, -1).mean(axis=(0, 2))) > 4


def test_new_subjects_are_simulated_with_levels_of_their_own(levelled):
    made = levelled.model.simulate({"ratings": 400}, levelled.estimates, seed=0)
    levels, sd = made.parameters["subject_effects"], float(made.parameters["subject_effect_sd"])
    assert float(levels.std()) == pytest.approx(sd, rel=0.12)
    assert np.corrcoef(made.data["ratings"].values.reshape(400, -1).mean(1), levels)[0, 1] > 0.9


def test_levels_are_refused_where_they_cannot_apply():
    with pytest.raises(bm.InputError, match='needs sampling="independent"'):
        bm.Proscal(subject_effect=True, sampling="dependent")
    with pytest.raises(bm.InputError, match="`subject_effect` applies to ratings"):
        bm.Proscal(subject_effect=True).fit({"dissimilarities": study()[0]["dissimilarities"]})


def test_those_who_rate_need_not_be_those_whose_dissimilarities_are_standardised():
    problem = replace(LIKED, subject_effect=True, standardise=True)._checked(study()[0])
    estimates = problem.to_dataset(problem.start("auto", 0, np.random.default_rng(0)))
    assert (estimates.sizes["judge"], estimates.sizes["subject"]) == (3, 60)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["vi", "nuts"])
def test_a_posteriors_intervals_cover_the_levels(fit_of, method):
    data, _, levels = study(1.5)
    whole = data | {
        "ratings": data["ratings"].assign(value=lambda t: t["value"].round().clip(1, 9))
    }
    model = replace(LIKED, subject_effect=True, rounded=True)
    fit = fit_of(model, whole, method, chains=2, draws=200, tune=200, **QUICK)
    # The constant takes up the mean of the levels in this sample.
    effects, levels = fit.effects(), levels - levels.mean()
    assert ((effects["lower"] < levels) & (levels < effects["upper"])).mean() > 0.8
    assert (effects["upper"] - effects["lower"]).median() < 1.2
    assert agreement(fit) > 0.98


@pytest.mark.slow
def test_recovery_over_many_samples(fit_of):
    found = {}
    for seed in range(10):
        data, (generous, segments, _) = study(seed=seed)[0], study(1.5, seed=seed)
        origins = {
            "true": {"rating_scale": (0, 10)},
            "seen": {"rating_constant": False},
            "fitted": {},
        }
        for name, options in origins.items():
            found[name, seed] = agreement(fit_of(replace(LIKED, **options), data, **QUICK))
        for effect in (False, True):
            model = replace(LIKED, segments=3, subject_effect=effect)
            fit = fit_of(model, unsegmented(generous), **QUICK)
            found[f"levels={effect}", seed] = placed_rightly(fit, segments)
    medians = pd.Series(found).groupby(level=0).median()
    print(medians.round(3))
    assert medians["seen"] < 0.9 < medians["true"] - 0.003 < medians["fitted"]
    assert medians["levels=False"] < 0.8 < 0.95 < medians["levels=True"]
