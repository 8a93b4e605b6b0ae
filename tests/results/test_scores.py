"""Scores, their letters and their differences, against plain sums and closed forms."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import bayesmds as bm
from bayesmds.results import comparisons
from benchmarks import survey
from benchmarks.trackers import BRANDS, tracker
from tests.codes import codes

pytestmark = pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")
QUICK = {"seed": 1, "progress": False, "effort": 0}
LEVELS = bm.Unfolding(space="none", higher="closer")


def weighted_means(frame, keys):
    sums = frame.assign(value=frame["value"] * frame["w"]).groupby(keys)[["value", "w"]].sum()
    return sums["value"] / sums["w"]


@pytest.fixture(scope="module")
def liking():
    frame = tracker(1, "liking", people=120, weighted=True)[0]
    frame["value"] += 1.0 * ((frame["wave"] == 2) & (frame["stimulus"] == BRANDS[3]))
    data = bm.read(frame, survey_weight="w", wave="wave", by="sex")
    return frame, LEVELS.fit(data, "map", **QUICK)


def test_scores_are_weighted_means_with_the_designs_errors(liking):
    frame, fit = liking
    scores = fit.scores().query("by == 'sex'").set_index(["group", "stimulus"])
    means = weighted_means(frame, ["sex", "stimulus"])[scores.index]
    np.testing.assert_allclose(scores[["observed", "estimate"]].T, [means] * 2, rtol=1e-6)
    np.testing.assert_array_equal(scores["observed"], scores["estimate"])
    gaps = frame["w"] * (
        frame["value"] - means[zip(frame["sex"], frame["stimulus"], strict=True)].values
    )
    sums = frame.assign(squares=gaps**2, w2=frame["w"] ** 2).groupby(["sex", "stimulus"]).sum()
    errors = (sums["squares"] ** 0.5 / sums["w"])[scores.index]
    np.testing.assert_allclose(scores["upper"] - scores["lower"], 2 * 1.645 * errors, rtol=0.12)
    np.testing.assert_allclose(
        scores["effective_n"], (sums["w"] ** 2 / sums["w2"])[scores.index], 1e-6
    )


def test_only_the_planted_change_is_clear(liking):
    frame, fit = liking
    [found] = fit.differences().query("clear").itertuples()
    means = weighted_means(frame, ["stimulus", "wave"])[BRANDS[3]]
    assert (found.by, found.first, found.second, found.stimulus) == ("wave", "1", "2", BRANDS[3])
    assert found.difference == pytest.approx(means[2] - means[1])


def test_shares_and_reach_are_weighted_and_stand_beside_their_counts(liking):
    frame, fit = liking
    firsts = frame["value"] == frame.groupby("subject")["value"].transform("max")
    chosen = frame.assign(value=firsts / firsts.groupby(frame["subject"]).transform("sum"))
    shares = fit.shares().query("by == 'wave'")
    plain = weighted_means(chosen, ["wave", "stimulus"])
    np.testing.assert_allclose(shares[["share", "observed"]].T, [plain] * 2, atol=1e-6)
    np.testing.assert_allclose(shares["count"], chosen.groupby(["wave", "stimulus"])["value"].sum())
    best = fit.reach(1, at_least=7).query("group == 'man'").iloc[0]
    liked = weighted_means(frame.assign(value=frame["value"] >= 7), ["sex", "stimulus"])
    assert best["reach"] == pytest.approx(liked["man", best["range"]])


def test_a_private_fit_keeps_its_tables(liking, tmp_path):
    fit = liking[1]
    fit.save(tmp_path / "fit.nc", data=False)
    private = bm.load(tmp_path)
    for name in ("scores", "differences", "shares", "reach"):
        pd.testing.assert_frame_equal(private.table(name), fit.table(name), check_dtype=False)
    pd.testing.assert_frame_equal(private.shares(level=0.5), private.shares())
    with pytest.raises(bm.InputError, match="level"):
        private.scores(0.5)


def test_a_private_fit_has_no_score_of_one_person(liking, tmp_path):
    frame = (
        liking[0].assign(alone=liking[0]["subject"] == "p0.0").drop(columns=["w", "wave", "sex"])
    )
    LEVELS.fit(bm.read(frame, by="alone"), "map", **QUICK).save(tmp_path / "fit.nc", data=False)
    private = bm.load(tmp_path)
    assert private.scores()["n"].min() == 239
    assert private.differences().empty


def test_the_same_people_again_are_compared_with_themselves():
    frame = tracker(2, "liking", people=40, panel=True)[0]
    gaps = LEVELS.fit(
        bm.read(frame, wave="wave", ignore=["w", "sex"]), "map", **QUICK
    ).differences()
    before, after = (
        own.pivot(index="subject", columns="stimulus", values="value")
        for _, own in frame.groupby("wave")
    )
    paired = stats.ttest_rel(after, before).confidence_interval(0.9)
    np.testing.assert_allclose(gaps["upper"] - gaps["lower"], paired.high - paired.low, rtol=0.1)


def test_sessions_are_no_more_people():
    frame = tracker(3, "attributes", people=9, waves=1)[0].drop(columns=["wave", "w", "sex"])
    noise = np.random.default_rng(0).normal(size=len(frame)) * (frame["subject"] == "p0.0")
    thrice = pd.concat([frame.assign(rep=k, value=frame["value"] + k * noise) for k in (-1, 0, 1)])
    once, repeated = (
        LEVELS.fit(data, "map", **QUICK) for data in (frame, bm.read(thrice, session="rep"))
    )
    pd.testing.assert_frame_equal(repeated.scores().iloc[:, :8], once.scores().iloc[:, :8])
    # The noise has widened the scale, at whose ends an interval stops.
    np.testing.assert_allclose(repeated.scores()["upper"].clip(1, 7), once.scores()["upper"])
    alike = repeated.respondents()["repeatability"]
    assert alike[0] < 0.8
    np.testing.assert_allclose(alike[1:], 1)


def test_those_who_know_a_brand_are_not_taken_for_everyone():
    frame = tracker(4, "liking", people=300, waves=1)[0].drop(columns=["wave", "w", "sex"])
    generous = frame.groupby("subject")["value"].transform("mean") > frame["value"].mean()
    rated = frame[generous | (frame["stimulus"] != BRANDS[0])]
    fit = bm.Unfolding(space="product", higher="closer").fit(rated, "vi", draws=400, **QUICK)
    found = fit.scores().set_index("stimulus").loc[BRANDS[0]]
    whole = frame.query("stimulus == @BRANDS[0]")["value"].mean()
    assert abs(found["estimate"] - whole) < 0.6 * abs(found["observed"] - whole)


def test_best_worst_has_its_counts_and_scores_that_sum_to_100():
    frame = tracker(5, "best-worst", people=40, waves=1)[0].drop(columns=["wave", "w", "sex"])
    fit = bm.Unfolding(response="best-worst", space="product").fit(frame, "map", **QUICK)
    scores, each = fit.scores().set_index("stimulus").loc[BRANDS], fit.utilities()
    counts = pd.crosstab(frame["stimulus"], frame["value"])
    np.testing.assert_array_equal(scores[["best", "worst"]], counts[[1, -1]])
    np.testing.assert_allclose(scores["observed"], (counts[1] - counts[-1]) / counts.sum(axis=1))
    chances = np.exp(each["utility"]) / (np.exp(each["utility"]) + 3)
    np.testing.assert_allclose(
        each["score"], 100 * chances / chances.groupby(each["subject"]).transform("sum")
    )
    np.testing.assert_allclose(scores["score"], each.groupby("stimulus")["score"].mean())


def test_drivers_are_correlations_with_mean_liking(liking):
    frame, fit = liking
    means = weighted_means(frame, "stimulus")
    noise = np.random.default_rng(0).normal(size=(2, len(means)))
    profile = pd.DataFrame({"sweet": 3 * means + 0.1 * noise[0], "green": noise[1]})
    found = fit.with_profile(profile).table("drivers").query("by == 'total'")
    for row in found.itertuples():
        plain = stats.linregress(profile[row.attribute], means)
        assert (row.correlation, row.slope, row.p) == pytest.approx(
            np.array(plain)[[2, 0, 3]], 1e-4
        )
    assert list(found["clear"]) == [True, False]


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.integers(1, 30), st.floats(0, 1), st.integers(0, 99))
def test_two_share_a_letter_just_if_they_do_not_differ(count, share, seed):
    rng = np.random.default_rng(seed)
    differ = np.triu(rng.random((count, count)) < share, 1)
    differ, order = differ | differ.T, rng.permutation(count)
    letters = comparisons.letters(differ, order)
    assert [[not set(a) & set(b) for b in letters] for a in letters] == differ.tolist()
    assert letters[order[0]][0] == "a"


def test_the_thermometers_agree_with_their_design(public_data):
    file = public_data / "anes_thermometers/ratings.csv"
    data = bm.read(file, survey_weight="weight", wave="wave", ignore=["gender", "age", "party"])
    fit = LEVELS.fit(data, "map", **QUICK)
    gaps, widths = survey.against_the_design(public_data, fit.scores())
    assert len(gaps) == 20
    assert gaps.max() < 1
    assert widths.between(0.8, 1.25).all()
    clear = fit.differences().set_index("stimulus")["clear"]
    assert clear[["Labour unions", "Feminists", "Democratic Party"]].all()
    assert not clear[["Republican Party", "Conservatives"]].any()


def test_a_panel_does_not_part_its_blind_duplicates(public_data):
    data = bm.read(public_data / "chocolate_rata/ratings.csv", layout="attributes", session="rep")
    assert "maybe_replicate" not in codes(data.doubts)
    scores = LEVELS.fit(data, "map", **QUICK).scores()
    letters = scores.pivot(index="attribute", columns="stimulus", values="letters").map(set)
    assert all(map(set.intersection, letters["Choco70_1"], letters["Choco70_1rep"]))
    assert not letters.loc["Sweet", "Choco70_1"] & letters.loc["Sweet", "Choco90_2"]


def test_a_panels_segments_are_tested_on_its_people():
    frame = tracker(6, "liking", people=40, waves=3, panel=True)[0]
    model = bm.Unfolding(space="product", higher="closer", segments=2)
    fit = model.fit(bm.read(frame, wave="wave", ignore=["w", "sex"]), "map", **QUICK)
    people = frame[["subject", "sex"]].drop_duplicates()
    plain = pd.crosstab(people["sex"].to_numpy(), fit.segments()["segment"].to_numpy()[-40:])
    p = fit.with_characteristics(people).segment_profiles()["p"].dropna()
    np.testing.assert_allclose(p, stats.chi2_contingency(plain).pvalue)
