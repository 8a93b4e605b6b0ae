"""WAIC, PSIS-LOO and stacking against closed forms and ArviZ."""

import warnings

import arviz as az
import numpy as np
import pytest
import xarray as xr
from scipy import special, stats

from bayesmds.engine import arviz_scores
from bayesmds.inference.elpd import standard_error
from bayesmds.selection.compare import stacking_weights

OLD_ARVIZ = az.__version__.startswith("0.")


def scores_of(loglik, efficiency=1.0):
    return arviz_scores.scores(loglik, efficiency)


def normal_mean_posterior(count, draws, seed=0):
    """Observations of unit variance, and their log-likelihoods under a flat prior on the mean."""
    rng = np.random.default_rng(seed)
    values = rng.normal(size=count)
    means = rng.normal(values.mean(), count**-0.5, size=(draws, 1))
    return values, stats.norm.logpdf(values, means)


@pytest.fixture(scope="module")
def awkward():
    """Tails from light to very heavy, with the repeated draws that a sampler makes."""
    rng = np.random.default_rng(1)
    loglik = special.log_ndtr(rng.normal(0.5, np.geomspace(0.05, 2.5, 120), size=(1000, 120)))
    loglik[rng.integers(1000, size=300)] = loglik[rng.integers(1000, size=300)]
    return loglik


def as_arviz(loglik):
    group = xr.Dataset({"y": (("chain", "draw", "unit"), loglik[None])})
    groups = {"posterior": group, "log_likelihood": group}
    return az.InferenceData(**groups) if OLD_ARVIZ else xr.DataTree.from_dict(groups)


@pytest.mark.skipif(not OLD_ARVIZ, reason="ArviZ 1 has no waic")
def test_waic_equals_that_of_arviz(awkward):
    with warnings.catch_warnings(action="ignore"):
        theirs = az.waic(as_arviz(awkward), pointwise=True)
    mine = scores_of(awkward)["waic"]
    np.testing.assert_allclose(mine, theirs.waic_i, atol=1e-8, rtol=0)
    assert mine.sum() == pytest.approx(theirs.elpd_waic, abs=1e-8)
    assert standard_error(mine) == pytest.approx(theirs.se, abs=1e-8)


@pytest.mark.stack
def test_waic_of_two_draws_is_its_formula():
    loglik = np.log(np.tile([[0.2], [0.8]], (5, 1)))
    assert scores_of(loglik)["waic"] == pytest.approx(np.log(0.5) - np.log(2) ** 2)


@pytest.mark.stack
def test_loo_and_pareto_k_equal_those_of_arviz(awkward):
    with warnings.catch_warnings(action="ignore"):
        theirs = az.loo(as_arviz(awkward), pointwise=True, reff=0.4)
    mine = scores_of(awkward, 0.4)
    assert mine["pareto_k"].min() < 0.1 < 1 < mine["pareto_k"].max()
    np.testing.assert_allclose(
        mine["loo"], theirs.loo_i if OLD_ARVIZ else theirs.elpd_i, atol=1e-8, rtol=0
    )
    np.testing.assert_allclose(mine["pareto_k"], theirs.pareto_k, atol=1e-8, rtol=0)


@pytest.mark.stack
def test_loo_is_near_exact_leave_one_out():
    values, loglik = normal_mean_posterior(30, 20_000)
    others = (values.sum() - values) / 29
    exact = stats.norm.logpdf(values, others, np.sqrt(1 + 1 / 29))
    np.testing.assert_allclose(scores_of(loglik)["loo"], exact, atol=0.02)


@pytest.mark.stack
def test_a_unit_that_every_draw_predicts_alike_is_no_cause_for_alarm():
    scores = scores_of(np.column_stack([np.full(400, -0.7), np.zeros(400)]))
    np.testing.assert_allclose([scores["loo"], scores["waic"]], [[-0.7, 0]] * 2, atol=1e-12)
    assert (scores["pareto_k"] < 0.5).all()


@pytest.mark.stack
def test_scores_survive_likelihoods_far_beyond_the_range_of_floats():
    loglik = np.random.default_rng(0).normal(-5000, 900, size=(400, 6))
    scores = scores_of(loglik)
    assert np.isfinite(scores["loo"]).all()
    assert (scores["loo"] < scores["lppd"]).all()
    assert (scores["pareto_k"] > 0.7).all()


def test_stacking_finds_the_mixture_that_made_the_data():
    # One model explains three units in four, the other the rest; a third is worse than the first.
    first = np.log(np.tile([1, 1, 1, 1e-30], 25))
    second = np.log(np.tile([1e-30, 1e-30, 1e-30, 1], 25))
    weights = stacking_weights(np.stack([first, second, first - 1]))
    np.testing.assert_allclose(weights, [0.75, 0.25, 0], atol=1e-5)
