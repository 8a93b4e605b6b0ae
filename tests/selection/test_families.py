"""Comparison where a family transforms, weights or groups its judgments, or fits in stages."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import bayesmds as bm
from bayesmds.datasets import proscal_example
from tests.codes import finding

pytestmark = [
    pytest.mark.filterwarnings("ignore::bayesmds.FitWarning"),
    pytest.mark.usefixtures("no_other_processes"),
]

RATING = bm.MetricUnfolding(higher="closer")
RANKED = replace(RATING, cell_weights="row_rank")


@pytest.fixture(scope="module")
def ratings():
    return RATING.simulate((3, 10, 12), seed=2).data.to_frame()


@pytest.fixture(scope="module")
def rated(quietly, ratings):
    return quietly(RATING, ratings)


def refit_by_hand(quietly, fit, result, fold):
    rows = result.predictions
    held = rows["fold"] == fold
    rest = rows.drop(columns=["fold", "fitted"]).assign(value=rows["value"].mask(held))
    return quietly(fit.model, rest), held


@pytest.mark.parametrize("options", [{"centre": "row"}, {"floating": True, "two_stage": True}])
def test_a_fold_repeats_the_preprocessing_and_every_stage(quietly, ratings, options):
    fit = quietly(replace(RATING, **options), ratings)
    result = bm.cross_validate(fit, 3, progress=False)
    refit, held = refit_by_hand(quietly, fit, result, 2)
    rows, fitted = result.predictions[held], refit.predict()["fitted"][held]
    np.testing.assert_allclose(rows["fitted"], fitted, atol=1e-2)
    densities = stats.norm.logpdf(rows["value"], fitted, refit.estimates["sigma"])
    assert np.isclose(densities[:, None], result.pointwise, rtol=1e-2, atol=1e-2).any(axis=1).all()


def test_a_second_stage_can_be_tested_by_bootstrap(quietly, ratings, rated):
    staged = quietly(replace(RATING, floating=True, two_stage=True), ratings)
    test = bm.deviance_test(rated, staged, replicates=3, progress=False)
    # The data have fixed points, so their statistic is like any replicate's.
    assert test.replicates.mean() == pytest.approx(test.statistic, rel=0.5)


def test_folds_start_as_the_fit_did(quietly, picks, mode, monkeypatch):
    from bayesmds.unfolding.classic.metric import start

    fit, calls, metric_start = quietly(mode.model, picks, start="metric"), [], start.metric_start
    monkeypatch.setattr(start, "metric_start", lambda *a: calls.append(a) or metric_start(*a))
    bm.cross_validate(fit, 2, progress=False)
    assert [problem.n_units for problem, *_ in calls] == [256, 256]


@pytest.mark.parametrize(
    "options", [{"centre": "row"}, {"standardise": True}, {"cell_weights": "row_rank"}]
)
def test_data_treated_differently_are_refused(quietly, ratings, rated, options):
    other = quietly(replace(RATING, **options), ratings, effort=0)
    with pytest.raises(bm.InputError, match="transform or weight the judgments differently"):
        bm.compare([rated, other])


def test_weights_made_from_the_data_get_measures_and_no_criteria(ratings):
    settings = {"seed": 1, "effort": 0, "progress": False}
    swept = bm.sweep(RANKED, ratings, dims=[2, 3], **settings)
    assert (swept.best, swept.criterion) == (None, None)
    assert "aic" not in swept.table
    assert swept.table["weighted_vaf"].is_monotonic_increasing
    assert "Variance accounted for, weighted" in swept.summary()
    assert bm.compare(swept.fits).table.equals(swept.table)
    smaller, larger = swept.fits.values()
    for call in (
        lambda: bm.cross_validate(smaller),
        lambda: bm.compare(swept.fits, folds=2),
        lambda: bm.deviance_test(smaller, larger),
        lambda: bm.sweep(RANKED, ratings, folds=2, **settings),
        lambda: smaller.with_groups("prior_predictive"),
    ):
        with pytest.raises(bm.InputError, match="not a distribution for new data"):
            call()


def test_one_table_compares_across_families(quietly, picks, mode):
    table = picks.rename(columns={"situation": "slice", "subject": "row", "stimulus": "column"})
    comparison = bm.compare([mode, quietly(bm.AsymmetricUnfolding(), table)])
    first, second = (row for _, row in comparison.table.iterrows())
    # The second is the first with a threshold for each situation.
    assert second["n_parameters"] - first["n_parameters"] == 2
    assert second["loglik_max"] > first["loglik_max"]


@pytest.fixture(scope="module")
def choices():
    return {"choices": proscal_example("segmentation").data["choices"]}


def test_models_with_different_units_are_scored_by_the_larger(quietly, choices):
    sampler = {"effort": 0, "chains": 1, "draws": 30, "tune": 30}
    known, mixture = (
        quietly(bm.Proscal(segments=n), choices, "nuts", **sampler) for n in (None, 3)
    )
    comparison = bm.compare({"known": known, "mixture": mixture})
    left_out = finding(comparison.notes, "unit_left_out").figures
    assert (left_out["unit"], left_out["count"]) == ("subject", 48)
    sums = (
        known.with_groups("log_likelihood").tree["log_likelihood"]["value"].groupby("subject").sum()
    )
    waic = np.log(np.exp(sums).mean(("chain", "draw"))) - sums.var(("chain", "draw"))
    assert list(comparison.table["elpd_waic"]) == pytest.approx(
        [float(waic.sum()), mixture.statistics["elpd_waic"]]
    )


def test_a_mixture_leaves_out_whole_subjects(quietly, choices):
    mixture = quietly(bm.Proscal(segments=3), choices, effort=0)
    result = bm.cross_validate(mixture, 2, progress=False)
    rows = result.predictions
    assert result.unit == "subject"
    assert (rows.groupby("subject")["fold"].nunique() == 1).all()
    assert len(result.pointwise) == rows["subject"].nunique()
    assert -np.inf < result.elpd < mixture.loglik_max


def test_a_prior_owes_nothing_to_the_judgments(quietly, choices):
    table = choices["choices"]
    fits = [
        quietly(bm.Proscal(), {"choices": each}, effort=0)
        for each in (table, table.with_values(1 - table.values))
    ]
    first, second = (fit.with_groups("prior").tree["prior"].to_dataset() for fit in fits)
    assert first.identical(second)
