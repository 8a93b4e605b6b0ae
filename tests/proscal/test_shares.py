"""Perceptual shares and what-if analysis, against closed forms and the fitted choice model."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesmds as bm
from bayesmds import proscal
from bayesmds.datasets import proscal_printed
from bayesmds.proscal.densities.likelihood import Judging
from tests.codes import codes

MARKET = pd.DataFrame(
    [
        ("object", "A", -1.0, 0.2, 0.1, 0.3),
        ("object", "B", 0.8, 0.5, 0.4, 0.1),
        ("ideal", "young", -0.3, 0.0, 0.5, 0.2),
        ("ideal", "old", 1.0, 1.0, 0.2, 0.2),
    ],
    columns=["role", "label", "dim1", "dim2", "var1", "var2"],
)
PRINTED = proscal_printed("estimates")


def by_name(table, column="share"):
    return table.set_index(["segment", "object"])[column]


@pytest.mark.parametrize(
    ("metric", "sampling"),
    [("euclidean", "independent"), ("euclidean", "dependent"), ("cityblock", "independent")],
)
def test_the_share_of_one_among_two_is_its_choice_probability(metric, sampling):
    numbers = MARKET.iloc[:, 2:].to_numpy()
    judging = Judging(metric == "cityblock", sampling == "dependent")
    chosen = np.array([[2, 0, 1]]), np.array([[-np.inf, 1]])
    logs, _ = judging.evaluate(numbers[:, :2], numbers[:, 2:], np.array([0.0, 1, 1]), *chosen)
    found = by_name(proscal.shares(MARKET, metric=metric, sampling=sampling))
    assert found["young", "A"] == pytest.approx(np.exp(logs[0]), abs=0.002)


def test_objects_without_variance_divide_the_ideal_at_their_midpoint():
    still = {"A": {"dim2": 0.5, "var1": 0, "var2": 0}, "B": {"var1": 0, "var2": 0}}
    found = by_name(proscal.shares(MARKET, still, sampling="dependent"))
    assert found["young", "A"] == pytest.approx(stats.norm(-0.3, 0.5**0.5).cdf(-0.1), abs=0.001)


def test_the_total_weights_the_segments():
    found = by_name(proscal.shares(MARKET, weights={"old": 1, "young": 3}))
    assert found["total", "A"] == pytest.approx(0.75 * found["young", "A"] + found["old", "A"] / 4)
    assert found.groupby("segment").sum().to_numpy() == pytest.approx(1)


def test_a_twin_of_a_lone_object_takes_half_of_its_share():
    twin = {"C": {"dim1": -1.0, "dim2": 0.2, "var1": 0.1, "var2": 0.3}}
    table = proscal.shares(MARKET, twin, remove="B")
    assert by_name(table)["total"].tolist() == pytest.approx([0.5, 0, 0.5], abs=0.002)
    assert by_name(table, "baseline")["total", "C"] == 0
    assert table["change"].to_numpy() == pytest.approx(table["share"] - table["baseline"])


def test_a_change_to_the_same_place_changes_nothing():
    assert (proscal.shares(PRINTED, {"O1": [-1.731, 2.039]})["change"] == 0).all()


def test_removing_an_object_costs_no_other_anything():
    change = by_name(proscal.shares(PRINTED, remove=["O1"]), "change")
    assert (change.drop("O1", level="object") > 0).all()


def test_a_fits_what_if_is_the_total_of_its_shares(example):
    fit = example("proxlik")[1]
    point = {"new": fit.estimates["ideal_points"][0].to_numpy().tolist()}
    total = proscal.shares(fit, point).query("segment == 'total'")
    assert fit.what_if(point)["share"].to_numpy() == pytest.approx(total["share"])
    assert by_name(proscal.shares(fit, point))["I1"].idxmax() == "new"


def test_shares_that_the_fit_cannot_identify_draw_a_warning(example):
    with pytest.warns(bm.FitWarning) as caught:
        proscal.shares(example("ratios")[1], sampling="dependent")
    assert codes(caught) == ["shares_rest_on_split"]
    with pytest.warns(bm.FitWarning) as caught:
        proscal.shares(example("segmentation")[1], metric="cityblock")
    assert codes(caught) == ["shares_rest_on_axes"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"changes": {"C": {"dim1": 1}}}, "To add it, give all of"),
        ({"changes": {"A": [1, 2, 3]}}, "must have 2 coordinates"),
        ({"changes": {"A": {"var1": -1}}}, "variance negative"),
        ({"changes": {"A": {"dim3": 1}}}, "a column 'dim3'"),
        ({"remove": "Z"}, "Cannot remove 'Z'"),
        ({"remove": ["A", "B"]}, "nothing to choose"),
        ({"weights": {"young": 1}}, "no row for 'old'"),
        ({"weights": {"young": -1, "old": 2}}, "cannot be negative"),
        ({"sampling": "both"}, "`sampling` is 'both'"),
        ({"level": 90}, "level"),
    ],
)
def test_bad_requests_are_explained(arguments, message):
    with pytest.raises(bm.InputError, match=message):
        proscal.shares(MARKET, **arguments)


def test_shares_need_ideals_and_variances():
    with pytest.raises(bm.InputError, match="need an ideal"):
        proscal.shares(MARKET[:2])
    with pytest.raises(bm.InputError, match="variances"):
        proscal.shares(MARKET.iloc[:, :4])
