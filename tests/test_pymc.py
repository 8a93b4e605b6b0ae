"""PyMC's and nutpie's own functions work on a built graph, and agree with a fit's figures."""

import functools
from pathlib import Path

import numpy as np
import nutpie
import pymc as pm
import pytest

import bayesmds as bm
from bayesmds.engine.stack import INTERPRETED
from tests.codes import codes
from tests.proscal.test_posterior import SMALL, STUDY
from tests.unfolding.variants import problem

pytestmark = [
    pytest.mark.stack,
    pytest.mark.filterwarnings("ignore::bayesmds.FitWarning", "ignore:The effect of Potentials"),
]

VARIANTS = ["asymmetric-sigma", "pickany-floating", "metric-prepared", "metric-external"]
PAIRS = {"dissimilarities": STUDY.data["dissimilarities"]}
STUDIES = {
    **{name: lambda name=name: (problem(name).model, problem(name).data) for name in VARIANTS},
    "hierarchical": lambda: (
        bm.PickAny(space="vector", hierarchical=True),
        problem("pickany-vector").data,
    ),
    "mixture": lambda: (SMALL, STUDY.data),
    "pairs": lambda: (bm.Proscal(anisotropic=True, measurement="b"), PAIRS),
}


@functools.cache
def sampled(name):
    model, data = STUDIES[name]()
    return model.fit(data, "nuts", seed=1, effort=0, draws=40, tune=80, chains=2, progress=False)


def quickly():
    """Compiling each graph would only add minutes. The last tests use the real compilers."""
    return {"progressbar": False, "compile_kwargs": {"mode": INTERPRETED}}


def turned(fit):
    return fit.orient(top=fit.coordinates()["label"][0])


def assert_pymc_agrees(fit):
    graph, ours = (
        fit.model.build(fit.data),
        fit.with_groups("log_likelihood", "posterior_predictive"),
    )
    theirs = pm.compute_log_likelihood(
        fit.tree, model=graph, extend_inferencedata=False, **quickly()
    )
    np.testing.assert_allclose(theirs["value"], ours.tree["log_likelihood"]["value"], atol=2e-4)

    made = pm.sample_posterior_predictive(fit.tree, model=graph, random_seed=1, **quickly())
    first, second = (t["posterior_predictive"]["value"].to_numpy() for t in (made, ours.tree))
    # Two means of the same distribution differ by their standard error; the prior's by far more.
    error = np.sqrt(2 * second.var(axis=(0, 1)).mean() / second[..., 0].size)
    assert np.std(first.mean(axis=(0, 1)) - second.mean(axis=(0, 1))) < 1.3 * error


@pytest.mark.parametrize("name", STUDIES)
def test_pymc_reads_a_posterior_after_it_was_turned_and_saved(name, tmp_path):
    turned(sampled(name)).save(tmp_path / "fit.nc")
    assert_pymc_agrees(bm.load(tmp_path))


@pytest.mark.parametrize(
    "name",
    [f"{family}-format1" for family in ("asymmetric", "pickany", "metric", "proscal")]
    + ["scaling-format2", "scaling-ratio-vi", "analysis-ratings"],
)
def test_pymc_reads_a_posterior_that_lacked_some_of_todays_variables(name):
    assert_pymc_agrees(bm.load(Path(__file__).parent / f"release/saved/{name}.nc"))


def test_pymc_reads_a_posterior_whose_priors_hang_on_a_profile_and_on_groups():
    old = bm.load(Path(__file__).parent / "release/saved/analysis-ratings.nc")
    frame = old.data["judgments"].to_frame()
    data = bm.read(frame.assign(side=frame["subject"].factorize()[0] % 2), by="side")
    assert_pymc_agrees(old.model.fit(data, "vi", seed=1, draws=40, skill=False, progress=False))


def test_a_posterior_that_pymc_cannot_read_says_why():
    private = bm.load(Path(__file__).parent / "release/saved/metric-nuts-private.nc")
    assert codes(private.notes)[-1] == "format_1_private"


def test_pymc_adds_its_groups_to_the_tree_itself(tmp_path):
    fit = turned(sampled("pickany-floating"))
    with fit.model.build(fit.data):
        pm.compute_log_likelihood(fit.tree, progressbar=False)
        pm.sample_posterior_predictive(fit.tree, extend_inferencedata=True, progressbar=False)
    fit.save(tmp_path / "fit.nc")
    tree = bm.load(tmp_path).tree
    for group in ("log_likelihood", "posterior_predictive"):
        np.testing.assert_array_equal(
            tree[group]["observation"], tree["observed_data"]["observation"]
        )


def test_asking_for_one_parameter_too_does_not_mix_two_scalings():
    fit = sampled("pickany-floating")
    options = {"model": fit.model.build(fit.data), "random_seed": 1, **quickly()}
    alone, beside = (
        pm.sample_posterior_predictive(fit.tree, var_names=names, **options)["posterior_predictive"]
        for names in (["value"], ["value", "weights"])
    )
    np.testing.assert_array_equal(alone["value"], beside["value"])


def test_learned_scales_are_results():
    fit = sampled("hierarchical")
    row = fit.intervals().loc["subject_points_scale"].iloc[0]
    assert row["lower"] < fit.statistics["prior_scales"]["subject_points"] < row["upper"]
    assert fit.statistics["prior_scales"]["threshold_level"] == 1
    assert fit.model.loglik(fit.data, fit.estimates) == pytest.approx(fit.loglik)


def test_a_proscal_graph_refuses_other_judgments():
    graph = bm.Proscal().build(PAIRS)
    graph.set_data("observed", PAIRS["dissimilarities"].values + 1)
    with pytest.raises(AssertionError, match="Build the model again"):
        graph.compile_logp(mode=INTERPRETED)(graph.initial_point())


def test_pm_sample_finds_the_posterior():
    model = bm.PickAny(dims=1, space="vector")
    data = model.simulate((12, 5), trials=20, seed=1).data
    with model.build(data):
        trace = pm.sample(150, tune=150, chains=1, random_seed=1, progressbar=False)
    ours = model.fit(data, "nuts", seed=1, draws=300, chains=2, progress=False).intervals()
    mean, sd = ours.loc["threshold", ["mean", "sd"]].iloc[0]
    assert float(trace["posterior"]["threshold"].mean()) == pytest.approx(mean, abs=0.5 * sd)


@pytest.mark.slow  # Numba takes minutes over each whole graph.
@pytest.mark.parametrize(
    ("name", "variable"), [("pickany-floating", "threshold"), ("pairs", "scale")]
)
def test_nutpie_compiles_and_samples_a_built_graph(name, variable):
    fit = sampled(name)
    compiled = nutpie.compile_pymc_model(fit.model.build(fit.data))
    trace = nutpie.sample(compiled, draws=40, tune=80, chains=1, seed=0, progress_bar=False)
    assert np.ptp(trace["posterior"][variable].to_numpy()) > 0
