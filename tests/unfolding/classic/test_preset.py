"""`preset="paper"`, the papers' plots, and the weights of vectors that share their coefficients."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.quiver import Quiver
from scipy.cluster.hierarchy import fcluster, linkage

import bayesmds as bm
from bayesmds.datasets import emotions_solution
from bayesmds.fit import record_of
from bayesmds.results.paths import cluster_paths
from tests.unfolding.variants import side_tables

pytestmark = pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")

RUN = {"seed": 1, "effort": 0, "progress": False}
TABLES = side_tables(14, 8, 3)
PICKS = np.random.default_rng(0).integers(2, size=(14, 8, 3))


@pytest.mark.parametrize(
    ("family", "options", "bounded"),
    [
        (bm.AsymmetricUnfolding, {}, True),
        (bm.AsymmetricUnfolding, {"weights": "free"}, False),
        (bm.AsymmetricUnfolding, {"threshold": "free"}, False),
        (bm.PickAny, {}, True),
        (bm.PickAny, {"weights": "free"}, False),
        (bm.PickAny, {"space": "vector"}, False),
    ],
)
def test_thresholds_are_bounded_with_the_weights_unless_the_user_says(family, options, bounded):
    for preset, expected in (("paper", bounded), (None, False)):
        predictor = family(preset=preset, **options)._checked(PICKS).predictor
        assert predictor.nonnegative_threshold == expected


def test_the_1991_preset_normalises_both_sets_in_an_external_analysis(tmp_path):
    model = bm.PickAny(space="vector", external=TABLES["external"])
    data = model.simulate((14, 8, 3), trials=20, seed=1).data
    plain, papers = model.fit(data, "ml", **RUN), replace(model, preset="paper")
    papers.fit(data, **RUN).save(tmp_path / "fit.nc")
    fit = bm.load(tmp_path / "fit.nc")
    assert (fit.method, papers.fit(data, "map", **RUN).method) == ("ml", "map")
    for name in ("stimulus_points", "subject_points"):
        np.testing.assert_allclose((fit.estimates[name].to_numpy() ** 2).sum(axis=0), 1)
    np.testing.assert_allclose(fit.predict()["fitted"], plain.predict()["fitted"], atol=1e-3)


def test_the_1991_preset_charges_for_the_parameters_of_table_1(known_picks):
    ours, papers = (known_picks(space="vector", preset=p).statistics for p in (None, "paper"))
    table_1 = (40 + 8 + 3) * 2 - 2 + 1
    assert papers["aic"] == pytest.approx(papers["deviance"] + 2 * table_1)
    assert ours["aic"] == pytest.approx(papers["aic"] - 2 * 2)


def test_the_1987_preset_scores_the_diagonal_too(at_truth):
    fit = at_truth(bm.AsymmetricUnfolding(dims=3, preset="paper"), None, emotions_solution())
    cells = fit.predict()
    matched = (cells["fitted"] >= 0.5) == cells["value"]
    assert fit.statistics["match_source"] == pytest.approx(matched.sum() / (3 * 28 * 28))
    by_row = fit.table("measures").query("role == 'row'").set_index("label")["match_source"]
    np.testing.assert_allclose(by_row, matched.groupby(cells["row"]).sum()[by_row.index] / 84)


def test_the_1985_preset_is_the_papers_procedure_spelled_out():
    model = bm.MetricUnfolding(higher="farther", floating=True)
    data, short = model.simulate((3, 14, 8), seed=1).data, RUN | {"iterations": 5}
    fit = replace(model, preset="paper").fit(data, **short)
    spelled = replace(model, weights="free", two_stage=True)
    assert fit.estimates.identical(spelled.fit(data, optimiser="alternating", **short).estimates)
    tracks = np.random.default_rng(0).normal(size=(6, 39, 1))
    ours = cluster_paths(tracks, 4, record_of(fit).problem.display.linkage)
    theirs = fcluster(linkage(np.hstack(list(tracks)), "complete"), 4, "maxclust")
    np.testing.assert_array_equal(ours[:, None] == ours, theirs[:, None] == theirs)


def test_vectors_that_share_their_coefficients_get_weights(tmp_path):
    table = TABLES["situational_characteristics"]
    model = bm.PickAny(space="vector", floating=True, situational_characteristics=table)
    free, rng = replace(model, weights="free"), np.random.default_rng(0)
    truth = {
        "stimulus_points": TABLES["external"],
        "subject_coefficients": rng.normal(0, 0.5, (4, 2)),
        "weights": [[1.5, 0.15], [0.5, 0.5], [0.15, 1.5]],
        "threshold": 0,
    }
    data = free.simulate((14, 8, 3), truth, trials=9, seed=1).data
    fit, equal = (replace(model, weights=w).fit(data, "ml", **RUN) for w in (None, "ones"))
    assert equal.loglik < free.loglik(data, truth) < fit.loglik

    # A release saved such a fit with no weights, and without naming them among its options.
    replace(equal, model=model).save(tmp_path / "fit.nc")
    assert bm.load(tmp_path / "fit.nc").predict().equals(equal.predict())


def tips(ax):
    [arrows] = (each for each in ax.collections if isinstance(each, Quiver))
    return np.column_stack([arrows.U, arrows.V])


def test_a_situation_can_stretch_the_vectors_alone(known_picks):
    fit = known_picks(12, space="vector")
    ax, found = fit.plot(slice="work", stretch="vectors"), fit.estimates
    stimuli = {text.get_text(): text.xy for text in ax.texts}
    points = found["stimulus_points"].to_pandas()
    np.testing.assert_allclose([stimuli[label] for label in points.index], points)
    stretched = found["subject_points"] * found["weights"].sel(situation="work")
    ratios = tips(ax) / stretched.to_numpy()
    np.testing.assert_allclose(ratios, abs(ratios[0, 0]))


def test_the_preset_draws_vectors_at_one_length(known_picks):
    fit = known_picks(12, space="vector", preset="paper")
    vectors = fit.estimates["subject_points"].to_numpy()
    for options, lengths in (({}, np.hypot(*vectors.T)[:, None]), ({"unit_vectors": False}, 1)):
        ratios = tips(fit.plot(**options)) / (vectors / lengths)
        np.testing.assert_allclose(ratios, abs(ratios[0, 0]))
