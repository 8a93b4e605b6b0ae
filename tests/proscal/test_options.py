"""What is refused, what is warned of, and the conventions that settle what the data leave open."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bayesmds as bm
from bayesmds import proscal
from bayesmds.datasets import proscal_example, proscal_printed
from tests.codes import codes, finding

STUDY = proscal_example("proxlik")
PAIRS, RATINGS = ({kind: table} for kind, table in STUDY.data.items())
LIKED = {"higher": "farther"}
TARGET = proscal_printed("target")


def frame(kind):
    table = STUDY.data[kind]
    return pd.DataFrame(
        {role: table.column(role) for role in table.labels} | {"value": table.values}
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"metric": "cityblock", "sampling": "dependent"}, "Euclidean metric only"),
        ({"metric": "manhattan"}, "`metric` is 'manhattan'"),
        ({"measurement": "abd"}, "letters to estimate"),
        ({"segments": 0}, "`segments` is 0"),
        ({"variances": "all"}, "`variances` is 'all'"),
        ({"rating_scale": (9, 1)}, "lowest and the highest"),
        ({"priors": {"weights": 1}}, "`priors` is 'weights'"),
        ({"external_variances": True}, "needs `external`"),
        ({"external": TARGET, "dims": 3}, "2 columns of coordinates"),
        ({"external": proscal_printed("estimates"), "external_variances": True}, "anisotropic"),
    ],
)
def test_options_that_cannot_hold_are_refused(options, message):
    with pytest.raises(bm.InputError, match=message):
        bm.Proscal(**options)


@pytest.mark.parametrize(
    ("options", "data", "message"),
    [
        ({}, frame("ratings"), "Say what kind"),
        ({}, {"ranks": frame("ratings")}, "'ranks' is not one of the kinds"),
        ({}, RATINGS, "Say which way the values run"),
        (LIKED, {"ratings": frame("ratings").drop(columns="segment")}, "A single ideal"),
        ({**LIKED, "segments": 1}, RATINGS, "A single ideal"),
        ({"segments": 2}, PAIRS, "`segments` applies to"),
        ({"sampling": "dependent"}, PAIRS, "proximities have none"),
        ({**LIKED, "standardise": True}, RATINGS, "`standardise` applies to"),
        ({**LIKED, "rating_scale": (1, 5)}, RATINGS, "outside the scale from 1 to 5"),
        (
            {**LIKED, "rounded": True},
            {"ratings": frame("ratings").eval("value = value / 2")},
            "whole",
        ),
        ({}, {"dissimilarities": frame("dissimilarities").eval("value = value - 1")}, "negative"),
        ({}, {"choices": frame("dissimilarities")}, "0 or 1"),
        ({}, {"dissimilarities": frame("dissimilarities").iloc[[0, 5]]}, "fall into 2 groups"),
        ({"variances": {"O1": "a", "O2": "b"}}, PAIRS, "no row for 'O3'"),
        ({"equal_coordinates": {"O1": "a", "O9": "a"}}, PAIRS, "'O9', which is no object"),
        ({**LIKED, "external": TARGET[1:]}, RATINGS, "no row for 'O1'"),
    ],
)
def test_data_that_a_model_cannot_use_are_refused(options, data, message):
    with pytest.raises(bm.InputError, match=message):
        bm.Proscal(**options).fit(data, progress=False)


def test_a_subject_belongs_to_one_segment():
    ratings = frame("ratings")
    ratings.loc[3, "segment"] = "I2"
    with pytest.raises(bm.InputError, match="subject '1' is in segment 'I2' here and in 'I1'"):
        bm.Proscal(**LIKED).n_parameters({"ratings": ratings})


def test_similarities_outside_their_range_are_rescaled_with_a_warning(fit_of):
    similar = frame("dissimilarities").eval("value = 1 + 8 * exp(-value**2)")
    with pytest.warns(bm.DataWarning) as caught:
        fit = fit_of(bm.Proscal(), {"similarities": similar}, effort=0)
    low, high = similar["value"].agg(["min", "max"])
    assert finding(caught, "similarities_rescaled").figures["high"] == high
    rescaled = similar.assign(value=(similar["value"] - low) / (high - low))
    plain = fit_of(bm.Proscal(), {"similarities": rescaled}, effort=0).predict()["fitted"]
    assert fit.predict()["fitted"].to_numpy() == pytest.approx(low + (high - low) * plain, abs=1e-3)


def test_liking_and_its_mirror_image_give_one_map(fit_of):
    ratings = frame("ratings")
    model = bm.Proscal(rounded=True, rating_scale=(1, 9), **LIKED)
    low = fit_of(model, {"ratings": ratings}, effort=0)
    mirrored = {"ratings": ratings.eval("value = 10 - value")}
    high = fit_of(replace(model, higher="closer"), mirrored, effort=0)
    assert high.loglik == pytest.approx(low.loglik)
    assert high.predict()["fitted"].to_numpy() == pytest.approx(10 - low.predict()["fitted"])


@pytest.mark.parametrize("factor", [1e-3, 1e4])
def test_the_map_does_not_depend_on_the_unit_of_the_data(fit_of, factor):
    pairs = frame("dissimilarities")
    plain, scaled = (
        fit_of(bm.Proscal(), {"dissimilarities": pairs.assign(value=pairs["value"] * f)}, effort=0)
        for f in (1, factor)
    )
    points = scaled.estimates["object_points"].to_numpy() / factor
    assert points == pytest.approx(plain.estimates["object_points"].to_numpy(), abs=1e-3)


def test_ratios_are_rescaled_and_their_variances_adjusted_as_in_the_manual(example):
    fit = example("ratios")[1]
    points = fit.coordinates()[["dim1", "dim2"]].to_numpy()
    assert (points.min(), points.max()) == pytest.approx((-1, 1))
    least = [fit.estimates[f"{role}_variances"].to_numpy().min(0) for role in ("object", "ideal")]
    assert least[0] == pytest.approx(least[1])
    assert len(fit.notes) == 2


@pytest.mark.parametrize("variances", [False, True])
def test_an_external_analysis_keeps_the_objects_and_finds_the_ideals(fit_of, variances):
    given = TARGET.set_index(["role", "label"]) * [4, 4, 16, 16]
    model = replace(
        STUDY.model, measurement="", external=given.reset_index(), external_variances=variances
    )
    found = fit_of(model, RATINGS, "ml").coordinates().set_index(["role", "label"])
    fixed = given.columns[: 4 if variances else 2]
    assert found.loc["object", fixed].to_numpy() == pytest.approx(given.loc["object", fixed])
    assert (found - given).loc["ideal", ["dim1", "dim2"]].abs().max(axis=None) < 0.6


def test_objects_can_be_fixed_at_their_estimated_start(fit_of):
    model = bm.Proscal(external="start", measurement="b", **LIKED)
    fit = fit_of(model, STUDY.data, effort=0)
    assert fit.estimates["object_points"].to_numpy() == pytest.approx(fit.model.external.to_numpy())
    assert fit.n_parameters == 4 * 2 + 1 + 1
    assert proscal.align(fit, TARGET).distance_correlation > 0.8


def test_a_factorial_design_shares_coordinates_by_row_and_column(fit_of):
    groups = pd.DataFrame(
        {"dim1": ["low", "low", "high", "high"], "dim2": ["weak", "strong", "strong", "weak"]},
        index=["O1", "O2", "O3", "O4"],
    )
    fit = fit_of(bm.Proscal(equal_coordinates=groups), PAIRS, "ml")
    x, y = fit.estimates["object_points"].to_numpy()[:4].T
    assert (x[0], x[2], y[0], y[1]) == pytest.approx((x[1], x[3], y[3], y[2]))
    assert fit.n_parameters == 16 - 4 - 2 + 1


def test_iscales_are_each_segments_mean_ratings(example):
    means = frame("ratings").pivot_table("value", "segment", "object")
    assert proscal.iscales(example("proxlik")[1]).to_numpy() == pytest.approx(means.to_numpy())


def test_a_city_block_map_is_aligned_without_turning():
    turned = TARGET.assign(dim1=TARGET.eval("dim1 + dim2"), dim2=TARGET.eval("dim1 - dim2"))
    swapped = TARGET.assign(dim1=-3 * TARGET["dim2"], dim2=3 * TARGET["dim1"])
    assert proscal.align(turned, TARGET).sum_of_gaps == pytest.approx(0, abs=1e-9)
    assert proscal.align(turned, TARGET, metric="cityblock").sum_of_gaps > 1
    assert proscal.align(swapped, TARGET, metric="cityblock").sum_of_gaps < 1e-9


def test_missing_judgments_are_left_out_and_predicted(fit_of):
    pairs = frame("dissimilarities")
    gappy = pairs.assign(value=pairs["value"].where(pairs.index % 5 > 0))
    fit, without = (
        fit_of(bm.Proscal(), {"dissimilarities": table}, "ml") for table in (gappy, gappy.dropna())
    )
    assert (fit.n_obs, fit.loglik) == (448, pytest.approx(without.loglik, abs=1e-3))
    assert np.corrcoef(fit.predict()["fitted"][::5], pairs["value"][::5])[0, 1] > 0.2


def test_two_ideals_cannot_fix_a_plane(fit_of):
    two = frame("ratings").query("segment < 'I3'")
    fit = fit_of(bm.Proscal(**LIKED), {"ratings": two}, effort=0)
    assert finding(fit.warnings, "too_few_ideals").figures["count"] == 2


def test_a_map_that_meets_its_judgments_exactly_is_doubted(fit_of):
    points = np.random.default_rng(0).normal(size=(7, 2))
    matrix = np.linalg.norm(points[:, None] - points, axis=2)
    exact = fit_of(bm.Proscal(), {"dissimilarities": matrix}, effort=0)
    assert "no_variance_left" in codes(exact.warnings)
    few = fit_of(bm.Proscal(), {"dissimilarities": matrix[:4, :4]}, effort=0)
    assert "too_few_judgments" in codes(few.warnings)


@pytest.mark.parametrize("rounded", [False, True])
def test_heaped_ratings_are_doubted_unless_they_are_taken_as_rounded(fit_of, rounded):
    coarse = frame("ratings").eval("value = value // 3 + 1")
    fit = fit_of(bm.Proscal(rounded=rounded, **LIKED), {"ratings": coarse}, effort=0)
    assert ("heaped_values" in codes(fit.warnings)) != rounded


@pytest.mark.parametrize("kind", ["similarities", "ratings", "ratios", "choices"])
def test_a_draw_of_the_prior_can_be_simulated_and_recovered(fit_of, kind):
    model = bm.Proscal(**LIKED)
    study = model.simulate({kind: 12}, objects=6, ideals=4, seed=0)
    fit = fit_of(model, study.data, effort=0.2)
    assert fit.loglik_max >= model.loglik(study.data, study.parameters)
