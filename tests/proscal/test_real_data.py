"""Public data sets: known maxima, and maps that agree with what is known of the objects."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesmds as bm
from bayesmds import proscal
from tests.codes import codes


@pytest.mark.parametrize(("variances", "loglik"), [("shared", -1394.725), ("each", -1377.616)])
def test_helm_colours_reach_the_reference_maximum(public_data, fit_of, variances, loglik):
    data = bm.read(
        public_data / "helm_colours" / "dissimilarities.csv",
        subject="matrix",
        first="colour_a",
        second="colour_b",
        value="dissimilarity",
    )
    fit = fit_of(bm.Proscal(variances=variances), {"dissimilarities": data}, "ml")
    assert fit.loglik == pytest.approx(loglik, abs=0.001)
    assert fit.warnings == ()
    # The labels are in order of hue, so the map should go once round a circle.
    angles = np.unwrap(np.arctan2(*fit.estimates["object_points"].to_numpy().T))
    assert abs(np.sign(np.diff(angles)).sum()) == 9


def test_cocktail_shares_follow_liking(public_data, fit_of):
    file = public_data / "cocktails" / "liking.csv"
    data = {"ratings": bm.read(file, subject="consumer", object="cocktail", value="liking")}
    model = bm.Proscal(segments=3, higher="closer", rounded=True, rating_scale=(0, 10))
    fit = fit_of(model, data)
    liking = pd.read_csv(file).groupby("cocktail")["liking"].mean()
    total = proscal.shares(fit).query("segment == 'total'")["share"]
    assert stats.spearmanr(total, liking).statistic > 0.9
    assert fit.segments()["segment"].nunique() == 3
    # Three ideals nearly on a line cannot say on which side of it a cocktail lies.
    assert {"rival_map", "too_few_ideals", "flat_ideals"} & set(codes(fit.warnings))


@pytest.mark.slow
def test_with_levels_cocktail_segments_are_not_generosity(public_data, fit_of):
    file = public_data / "cocktails" / "liking.csv"
    data = {"ratings": bm.read(file, subject="consumer", object="cocktail", value="liking")}
    means = pd.read_csv(file).groupby("consumer", sort=False)["liking"].mean()
    shares = []
    for effect in (False, True):
        model = bm.Proscal(
            segments=3, higher="closer", rounded=True, rating_scale=(0, 10), subject_effect=effect
        )
        fit = fit_of(model, data, effort=0.2, skill=False)
        segments = fit.segments()["segment"].to_numpy()
        shares.append(means.groupby(segments).transform("mean").var() / means.var())
        print(f"ln L {fit.loglik:.0f}; segments hold {shares[-1]:.0%} of the means' variance")
    assert shares[1] < 0.2 < 0.5 < shares[0]


def test_german_voters_part_into_left_and_right(public_data, fit_of):
    data = bm.read(
        public_data / "german_parties" / "choices.csv",
        subject="person",
        first="option_a",
        second="option_b",
        value="chose_a",
    )
    fit = fit_of(bm.Proscal(segments=3), {"choices": data})
    # Bradley and Terry's model, with one order of preference for everyone, reaches -1716.8.
    assert fit.loglik > -1716.8 + 300
    shares = proscal.shares(fit).pivot(index="segment", columns="object", values="share")
    right = (shares["CDU/CSU"] + shares["FDP"]).drop("total")
    assert right.max() > 0.5
    assert right.min() < 0.05


def test_breakfast_items_of_a_kind_lie_together(public_data, fit_of):
    folder = public_data / "breakfast"
    pairs = {"first": "item_a", "second": "item_b", "value": "dissimilarity"}
    ranks = {"object": "item", "value": "rank", "keep": {"scenario": "Overall preference"}}
    data = {
        "dissimilarities": bm.read(folder / "dissimilarities.csv", subject="judge", **pairs),
        "ratings": bm.read(folder / "rankings.csv", subject="person", **ranks),
    }
    model = bm.Proscal(
        segments=2, higher="farther", rounded=True, measurement="b", variances="role"
    )
    fit = fit_of(model, data)
    pairs = proscal.distances(fit)
    donuts = pairs["first"].str.contains("donut") & pairs["second"].str.contains("donut")
    assert pairs["true"][donuts].item() < pairs["true"].quantile(0.1)
    total = proscal.shares(fit).query("segment == 'total'").set_index("object")["share"]
    assert "Danish pastry" in total.nlargest(3)
    assert fit.converged

    unscaled = fit_of(bm.Proscal(segments=2, higher="farther", rounded=True), data, effort=0)
    assert {"clashing_units", "stretched_ratings"} & set(codes(unscaled.warnings))
