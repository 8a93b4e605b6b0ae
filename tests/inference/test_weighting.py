"""Survey weights in a fit, against the same people written out as often as they count."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist

import bayesmds as bm
from benchmarks.simulated import long

pytestmark = pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")
QUICK = {"seed": 1, "progress": False}
LINE = bm.Unfolding(dims=1, space="product", higher="closer")
AXES = np.array([[1, 1, 1, 1, -1, -1, -1, -1], [1, 1, -1, -1, 1, 1, -1, -1]])


def two_kinds(seed, strengths=(1.0, 1.0)):
    """100 people who differ along one axis, and 40 with ten times their weight along another."""
    rng, heavy = np.random.default_rng(seed), np.arange(140) >= 100
    tastes = (rng.normal(size=140) * np.take(strengths, heavy))[:, None] * AXES[heavy.astype(int)]
    frame = long(rng.normal(5 + tastes), subject=None, stimulus=None)
    return frame.assign(w=np.where(heavy, 10.0, 1.0).repeat(8))


@pytest.fixture(scope="module")
def weighted():
    return LINE.fit(bm.read(two_kinds(0), survey_weight="w"), **QUICK)


@pytest.mark.stack
def test_the_map_is_that_of_the_people_written_out(weighted):
    frame = two_kinds(0)
    rows = frame.loc[frame.index.repeat(frame["w"])].drop(columns="w")
    rows["subject"] += "." + rows.groupby(level=0).cumcount().astype(str)
    whole = LINE.fit(rows.reset_index(drop=True), "vi", **QUICK)
    ours, theirs = (fit.estimates["stimulus_points"].to_numpy()[:, 0] for fit in (weighted, whole))
    assert abs(np.corrcoef(ours, AXES[1])[0, 1]) > 0.95
    np.testing.assert_allclose(ours * np.sign(ours @ theirs), theirs, atol=0.08)
    assert float(weighted.estimates["sigma"]) == pytest.approx(
        float(whole.estimates["sigma"]), 0.03
    )
    spreads = [fit.intervals().loc["stimulus_points", "sd"].mean() for fit in (weighted, whole)]
    effective = weighted.data["judgments"].sample.effective_size
    assert spreads[0] / spreads[1] == pytest.approx((500 / effective) ** 0.5, 0.25)


def test_a_persons_weight_does_not_make_us_surer_of_them(weighted):
    sds = weighted.intervals().loc["subject_effect", "sd"].to_numpy()
    assert sds[:100].mean() == pytest.approx(sds[100:].mean(), 0.1)


def test_equal_weights_are_no_weights():
    frame = two_kinds(0).assign(w=3.0)
    tables = bm.read(frame, survey_weight="w"), frame.drop(columns="w")
    one, other = (LINE.fit(each, "map", effort=0, **QUICK).coordinates() for each in tables)
    pd.testing.assert_frame_equal(one, other)


def test_a_weighted_fit_is_not_ranked_against_an_unweighted_one(weighted):
    plain = LINE.fit(two_kinds(0).drop(columns="w"), "map", effort=0, **QUICK)
    with pytest.raises(bm.InputError, match="survey weights"):
        bm.compare([weighted, plain])


def test_nuts_and_edited_graphs_refuse_weights():
    data = bm.read(two_kinds(0), survey_weight="w")
    with pytest.raises(bm.InputError, match="nuts"):
        LINE.fit(data, "nuts")
    with pytest.raises(bm.InputError, match="edited"):
        LINE.fit(data, graph=LINE.build(data))


def test_the_verdict_is_of_the_people_who_count():
    frame = two_kinds(1, (0.7, 0.0))
    frame["w"] **= 2
    tables = frame.drop(columns="w"), bm.read(frame, survey_weight="w")
    fits = [LINE.fit(each, "vi", skill=True, draws=200, **QUICK) for each in tables]
    assert [fit.statistics["support"] == "clear" for fit in fits] == [True, False]


def test_segments_have_the_markets_sizes():
    frame = two_kinds(2, (0.0, 0.0))
    frame["value"] += np.where(frame["w"] > 1, 2, -2) * np.tile(AXES[0], 140)
    model = bm.Unfolding(dims=1, space="product", higher="closer", segments="auto")
    fit = model.fit(bm.read(frame, survey_weight="w"), "vi", draws=400, **QUICK)
    sizes = fit.segment_profiles().query("kind == 'size'")["value"]
    np.testing.assert_allclose(sizes, [0.8, 0.2], atol=0.01)


@pytest.mark.parametrize(
    ("method", "transform"), [("ml", "interval"), ("map", "interval"), ("map", "ordinal")]
)
def test_a_map_of_similarities_follows_the_weights(method, transform):
    rng = np.random.default_rng(0)
    views = [pdist(rng.normal(size=(7, 2))) for _ in range(2)]
    first, second = np.triu_indices(7, 1)
    parts = [
        pd.DataFrame(
            {"subject": k, "first": first, "second": second, "w": 50.0 if k < 3 else 1.0}
        ).assign(value=np.round(rng.normal(2 * views[k < 3], 0.3)))
        for k in range(10)
    ]
    model = bm.Scaling(higher="farther", weights="ones", transform=transform)
    fit = model.fit(
        bm.read(pd.concat(parts, ignore_index=True), survey_weight="w"), method, **QUICK
    )
    assert np.corrcoef(pdist(fit.estimates["object_points"]), views[1])[0, 1] > 0.97
