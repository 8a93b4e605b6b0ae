"""The page's what-ifs against those of Python, to half a point."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesmds as bm
from bayesmds.results import choosers
from benchmarks import simulated
from benchmarks.trackers import BRANDS, tracker
from tests.report.driver import Simulator, reach_gaps, share_gaps

pytestmark = pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")
QUICK = {"seed": 1, "progress": False, "effort": 0}
HALF = 0.5


@pytest.fixture(scope="module")
def survey():
    """Weighted ratings with gaps, on which low is better. The second wave lacks a brand."""
    frame = tracker(1, "liking", people=120, weighted=True, known=0.8)[0]
    frame = frame[(frame["wave"] == 1) | (frame["stimulus"] != BRANDS[5])]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        data = bm.read(
            frame.assign(value=10 - frame["value"]), survey_weight="w", wave="wave", by="sex"
        )
        model = bm.Unfolding(
            response="ordinal", space="product", higher="farther", subject_spread=True
        )
        return model.fit(data, **QUICK)


def ranked():
    rng = np.random.default_rng(0)
    utility = simulated.tastes(rng, 60, 7, 1.5, "product")[0][..., None] + rng.normal(size=(7, 2))
    ranks = stats.rankdata(-rng.gumbel(utility), axis=1)
    frame = simulated.long(ranks, subject=None, stimulus=None, situation=["home", "work"])
    return bm.Unfolding(response="ranking", space="product", dims=3).fit(frame, **QUICK)


def best_and_worst():
    frame = tracker(1, "best-worst", people=100, waves=1)[0].drop(columns=["w", "sex", "wave"])
    return bm.Unfolding(response="best-worst", space="product", dims=1).fit(frame, **QUICK)


def by_distance():
    frame = simulated.ratings(0, 80, 8, 1.5)[0]
    return bm.Unfolding(higher="closer").fit(frame, "map", **QUICK)


def agrees(page, fit, **whose):
    out = list(page.shares())[:2]
    assert share_gaps(page, fit.shares(), **whose).max() <= 0.051
    for label in out:
        page.untick(label)
    assert share_gaps(page, fit.shares(remove=out), **whose).max() <= HALF
    assert reach_gaps(page, fit.reach(2, remove=out), **whose).max() <= HALF
    place = page.drag_new(30, -20)
    gaps = share_gaps(page, fit.shares(remove=out, add={"new": place}), **whose)
    assert len(gaps) == len(page.shares())
    assert gaps[:, 0].max() <= HALF
    # The limits of a new product are tens of points apart, and Python's vary by more than half.
    assert gaps.max() <= 2 * HALF


@pytest.mark.parametrize("make", [ranked, best_and_worst, by_distance])
def test_shares_and_reach_are_pythons(opened, make):
    fit = make()
    agrees(Simulator(opened(fit)), fit)


@pytest.mark.parametrize("options", [{}, {"space": "vector", "floating": True}])
def test_so_are_those_of_picks_with_weights(opened, known_picks, options):
    fit = known_picks(sd=0.1, **options)
    agrees(Simulator(opened(fit)), fit)


@pytest.mark.parametrize(("by", "group"), [("total", "total"), ("sex", "man"), ("wave", "2")])
def test_so_are_those_of_a_weighted_group_or_wave(opened, survey, by, group):
    page = Simulator(opened(survey))
    if by != "total":
        page.show(f"{by.capitalize()}: {group}")
    agrees(page, survey, by=by, group=group)


def test_a_study_with_room_for_only_some_draws_still_agrees(opened, survey, monkeypatch):
    monkeypatch.setattr(choosers, "_MOST_NUMBERS", 240 * 11 * 130)
    agrees(Simulator(opened(survey)), survey)


def test_a_new_product_cannot_leave_the_tested_region(opened, ideal):
    page = Simulator(opened(ideal))
    place = page.drag_new(400, 300)
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        ideal.shares(add={"new": place, "far": 1.2 * np.array(place)})
    assert [each.message.args[0].count("'new'") for each in raised] == [0]
    page.app.locator(".handle").press("ArrowLeft")
    assert page.place()[0] < place[0]
    page.reset()
    assert "new" not in page.shares()


def test_the_map_shows_a_waves_own_figures(opened, survey):
    app = opened(survey).locator("#explorer")
    dots = len(app.locator(".crowd").get_attribute("d").split("M")) - 1
    app.get_by_label("Show").select_option(label="Wave: 2")
    assert (dots, len(app.locator(".crowd").get_attribute("d").split("M")) - 1) == (240, 120)
    score = survey.scores().set_index(["by", "group", "stimulus"]).loc["wave", "2", BRANDS[0]]
    said = app.locator(".mark", has_text=BRANDS[0]).get_attribute("aria-label")
    assert f"{score['estimate']:.2f} ({score['lower']:.2f} to" in said


def test_adding_a_product_leaves_the_baseline_as_the_plain_shares(survey):
    plain, changed = survey.shares(), survey.shares(add={"new": [0, 0]}).query("object != 'new'")
    pd.testing.assert_series_equal(
        changed["baseline"], plain["share"], check_names=False, check_index=False
    )
