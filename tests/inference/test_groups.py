"""A fit's tree holds what ArviZ expects, and ArviZ's functions agree with the fit's figures."""

from dataclasses import replace

import arviz as az
import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr
from scipy import special, stats

import bayesmds as bm
from bayesmds.core import draws as core_draws
from bayesmds.fit import fit_of, record_of
from bayesmds.inference import groups as groups_module
from bayesmds.inference.elpd import score

OLD_ARVIZ = az.__version__.startswith("0.")

pytestmark = [
    pytest.mark.stack,
    pytest.mark.filterwarnings("ignore:Estimated shape parameter", "ignore:For one or more"),
]


@pytest.fixture(scope="module")
def full(posterior):
    return posterior.with_groups()


def test_a_fit_has_the_groups_of_its_method(mode, posterior, full):
    assert isinstance(posterior.tree, xr.DataTree)
    assert set(mode.tree.children) == {"observed_data"}
    assert set(posterior.tree.children) == {
        "observed_data",
        "posterior",
        "sample_stats",
        "constant_data",
        "elpd",
    }
    assert set(full.tree.children) == {*posterior.tree.children, *groups_module.ON_REQUEST}
    assert set(mode.with_groups().tree.children) == {"observed_data", "prior", "prior_predictive"}


def test_the_users_labels_are_the_coordinates(full, picks):
    assert list(full.tree["posterior"]["situation"].to_numpy()) == ["home", "work", "out"]
    judged = picks.dropna()
    np.testing.assert_array_equal(full.tree["observed_data"]["value"], judged["value"])
    for group in ("observed_data", "log_likelihood", "posterior_predictive", "prior_predictive"):
        for role in ("subject", "stimulus", "situation"):
            assert list(full.tree[group][role].to_numpy()) == list(judged[role])


def test_the_log_likelihood_is_the_binomials(full, picks, squared_distances, at_rows):
    draws, judged = full.tree["posterior"].to_dataset(), picks.dropna()
    chance = at_rows(special.ndtr(draws["threshold"] - squared_distances(draws)), judged)
    counts = judged["value"].to_numpy()
    expected = stats.binom.logpmf(counts, 4, chance) - np.log(special.comb(4, counts))
    np.testing.assert_allclose(full.tree["log_likelihood"]["value"], expected, atol=1e-8)


def test_predictive_draws_centre_on_the_fitted_values(full):
    replicated = full.tree["posterior_predictive"]["value"].mean(("chain", "draw")) / 4
    # The standard error of each mean is at most 0.5 / sqrt(4 × 800).
    np.testing.assert_allclose(replicated, full.predict().dropna()["fitted"], atol=0.045)


def test_a_group_is_the_same_whatever_is_asked_beside_it(posterior, full):
    alone = posterior.with_groups("posterior_predictive").tree["posterior_predictive"]
    np.testing.assert_array_equal(alone["value"], full.tree["posterior_predictive"]["value"])


def test_a_group_too_large_for_memory_is_refused(posterior, monkeypatch):
    monkeypatch.setattr(groups_module, "_MOST_NUMBERS", 1000)
    with pytest.raises(bm.InputError, match=r"would take .* GB"):
        posterior.with_groups("log_likelihood")


def test_the_diagnostics_are_those_of_arviz(posterior):
    table, statistics = posterior.intervals(), posterior.statistics
    rhat, ess = az.rhat(posterior.tree), az.ess(posterior.tree)
    for name in posterior.estimates.data_vars:
        np.testing.assert_allclose(table.loc[name, "rhat"], np.ravel(rhat[name]), rtol=1e-6)
        np.testing.assert_allclose(table.loc[name, "ess"], np.ravel(ess[name]), rtol=1e-2)
    assert statistics["max_rhat"] == max(table["rhat"].max(), statistics["max_rhat_fitted"])
    assert statistics["min_ess"] == min(table["ess"].min(), statistics["min_ess_fitted"])
    assert statistics["divergences"] == posterior.tree["sample_stats"]["diverging"].sum()


def test_loo_is_that_of_arviz(full):
    theirs = az.loo(full.tree, pointwise=True)
    assert full.statistics["elpd_loo"] == pytest.approx(
        theirs.elpd_loo if OLD_ARVIZ else theirs.elpd, abs=1e-8
    )
    np.testing.assert_allclose(full.tree["elpd"]["pareto_k"], theirs.pareto_k, atol=1e-8)


def test_scoring_in_pieces_changes_nothing(posterior, monkeypatch):
    monkeypatch.setattr(core_draws, "PIECE", 800 * 100)
    xr.testing.assert_allclose(score(record_of(posterior)), posterior.tree["elpd"].to_dataset())


def test_convergence_counts_the_tails(posterior):
    theirs = az.ess(posterior.tree, method="tail", prob=(0.05, 0.95))
    table = posterior.intervals()
    np.testing.assert_allclose(table.loc["weights", "ess_tail"], np.ravel(theirs["weights"]))
    assert posterior.statistics["min_ess_tail"] <= table["ess_tail"].min()


def test_a_fit_gives_arvizs_own_object(posterior):
    own = posterior.to_arviz()
    assert type(own) is (az.InferenceData if OLD_ARVIZ else xr.DataTree)
    np.testing.assert_array_equal(
        own["posterior"]["weights"], posterior.tree["posterior"]["weights"]
    )


@pytest.mark.skipif(not OLD_ARVIZ, reason="ArviZ 1 takes a plain DataTree")
def test_the_tree_does_what_inference_data_does(posterior, full, tmp_path):
    tree = fit_of(record_of(posterior)).tree
    assert az.concat(tree, tree, dim="chain").posterior.sizes["chain"] == 4
    tree.extend(full.tree)
    assert set(tree.children) == set(full.tree.children)
    back = az.from_json(tree.to_json(str(tmp_path / "tree.json")))
    np.testing.assert_array_equal(back.posterior["weights"], tree["posterior"]["weights"])
    assert isinstance(tree, xr.DataTree)


def test_a_judgment_that_is_all_but_certain_leaves_arviz_a_number(posterior):
    groups = record_of(posterior).groups
    groups["posterior"] = groups["posterior"].copy(deep=True)
    groups["posterior"]["weights"] *= 10
    tree = fit_of(replace(record_of(posterior), groups=groups)).with_groups("log_likelihood").tree
    certain = (tree["log_likelihood"]["value"].min(("chain", "draw")) > -1e-10).to_numpy()
    assert certain.any()
    tree["log_likelihood"] = tree["log_likelihood"].isel(observation=certain)
    theirs = az.loo(tree)
    assert np.isfinite(theirs.elpd_loo if OLD_ARVIZ else theirs.elpd)


def test_waic_is_its_formula(full):
    loglik = full.tree["log_likelihood"]["value"]
    terms = np.log(np.exp(loglik).mean(("chain", "draw"))) - loglik.var(("chain", "draw"))
    assert full.statistics["elpd_waic"] == pytest.approx(float(terms.sum()), abs=1e-8)
    if OLD_ARVIZ:
        assert full.statistics["elpd_waic"] == pytest.approx(az.waic(full.tree).elpd_waic, abs=1e-8)


def test_arviz_summarises_extracts_and_plots_the_tree(full):
    table = az.summary(full.tree, var_names=["weights"], round_to="none")
    mean = full.estimates["weights"].sel(situation="work", dim="dim1")
    assert table.loc["weights[work, dim1]", "mean"] == pytest.approx(float(mean))
    assert az.extract(full.tree, num_samples=5).sizes["sample"] == 5
    plt.close("all")
    az.plot_trace(full.tree, var_names=["threshold"])
    az.plot_forest(full.tree, var_names=["weights"])
    az.plot_energy(full.tree)
    assert len(plt.get_fignums()) == 3
    plt.close("all")


def test_arviz_opens_a_saved_fit(posterior, picks, tmp_path):
    posterior.save(tmp_path / "fit.nc")
    opened = az.from_netcdf(tmp_path / "fit.nc")
    np.testing.assert_array_equal(
        opened["posterior"]["weights"], posterior.tree["posterior"]["weights"]
    )
    assert list(opened["observed_data"]["subject"].to_numpy()) == list(picks.dropna()["subject"])
