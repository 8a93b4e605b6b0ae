"""A fit of an edited graph follows the edit, and keeps its results without its code."""

import numpy as np
import pymc as pm
import pytest
from scipy import stats

import bayesmds as bm
from tests.codes import codes, finding
from tests.proscal.test_posterior import STUDY

pytestmark = [pytest.mark.stack, pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")]

MODEL = bm.MetricUnfolding(higher="farther", dims=2)
DATA = MODEL.simulate((30, 8), seed=3).data
QUICK = {"seed": 1, "effort": 0.3, "progress": False}
SHORT = {**QUICK, "draws": 150, "tune": 200, "chains": 2}


@pytest.fixture(scope="module")
def plain():
    return MODEL.fit(DATA, **QUICK)


@pytest.fixture(scope="module")
def priced():
    """A posterior with a term for each judgment's price, whose true slope is -0.5."""
    price = np.random.default_rng(0).normal(size=len(DATA))
    data = DATA.with_values(DATA.values + 0.5 * price)
    with MODEL.build(data) as graph:
        slope = pm.Normal("price_slope")
    return MODEL.fit(data, "nuts", graph=pm.do(graph, {"offset": slope * price}), **SHORT)


def test_a_graph_as_built_gives_the_usual_fit(plain):
    fit = MODEL.fit(DATA, graph=MODEL.build(DATA), **QUICK)
    assert fit.statistics["objective"] == pytest.approx(plain.statistics["objective"], abs=1e-3)
    np.testing.assert_allclose(
        fit.estimates["row_points"], plain.estimates["row_points"], atol=2e-3
    )


def test_a_priors_scale_is_an_input_of_the_graph():
    graph = MODEL.build(DATA)
    graph.set_data("row_points_prior_sd", 0.2)
    fit = MODEL.fit(DATA, graph=graph, **QUICK)
    same = bm.MetricUnfolding(higher="farther", priors={"row_points": 0.2}).fit(DATA, **QUICK)
    assert fit.loglik == pytest.approx(same.loglik, abs=0.01)
    assert fit.statistics["prior_scales"] == same.statistics["prior_scales"]


def test_an_added_prior_pins_a_point_where_it_says():
    with MODEL.build(DATA) as graph:
        gap = graph["column_points"][0] - np.array([0.0, 0.6])
        pm.Potential("anchor", -1e4 * (gap**2).sum())
    fit = MODEL.fit(DATA, graph=graph, **QUICK)
    np.testing.assert_allclose(fit.estimates["column_points"][0], [0, 0.6], atol=0.01)
    assert finding(fit.notes, "edited_graph").figures["pinned"]


@pytest.mark.parametrize("method", ["map", "ml", "nuts"])
def test_an_added_observation_counts(method):
    errors = np.random.default_rng(0).normal(0, 2, 20_000)
    with MODEL.build(DATA) as graph:
        pm.Normal("retest", 0, graph["sigma"], observed=errors)
    fit = MODEL.fit(DATA, method, graph=graph, **SHORT)
    assert float(fit.estimates["sigma"]) == pytest.approx(2, rel=0.02)
    judged = fit.predict()
    if method != "nuts":
        each = stats.norm.logpdf(judged["value"], judged["fitted"], float(fit.estimates["sigma"]))
        assert fit.loglik == pytest.approx(each.sum())


def test_an_observed_attribute_of_a_proscal_map_is_estimated():
    data, model = {"dissimilarities": STUDY.data["dissimilarities"]}, bm.Proscal(hierarchical=True)
    sweetness = 2 * STUDY.parameters["object_points"].to_numpy()[:, 0]
    with model.build(data) as graph:
        direction = pm.Normal("direction", 0, 3, shape=2)
        pm.Normal("sweet", graph["object_points"] @ direction, 0.2, observed=sweetness)
    found = model.fit(data, graph=graph, **QUICK).estimates
    implied = found["object_points"].to_numpy() @ found["direction"].to_numpy()
    assert np.corrcoef(implied, sweetness)[0, 1] > 0.99


def test_an_added_term_is_estimated_and_predicts(priced, plain):
    row = priced.intervals(0.99).loc["price_slope"].iloc[0]
    assert row["lower"] < -0.5 < row["upper"] < -0.3
    assert priced.n_parameters == plain.n_parameters + 1
    assert priced.statistics["rmse"] < 1.2 * plain.statistics["rmse"]


def test_a_saved_edit_keeps_its_results_and_refuses_what_needs_the_graph(priced, tmp_path):
    priced.orient(right="1").save(tmp_path / "fit.nc")
    fit = bm.load(tmp_path)
    np.testing.assert_allclose(fit.predict()["fitted"], priced.predict()["fitted"])
    assert fit.estimates["price_slope"] == priced.estimates["price_slope"]
    fit.report(tmp_path / "report.html")
    assert set(fit.with_groups().tree.children) >= {"log_likelihood", "posterior_predictive"}
    for refused in (
        lambda: bm.cross_validate(fit),
        lambda: fit.with_groups("prior"),
        lambda: fit.predict(missing=True),
        lambda: fit.what_if({"new": [0, 0]}),
    ):
        with pytest.raises(bm.InputError, match="needs the graph"):
            refused()


def test_a_graph_that_is_not_of_this_model_and_data_is_refused():
    with MODEL.build(DATA) as discrete:
        pm.Poisson("count", 3)
    for graph, cause in [
        ("graph", "not a pm.Model"),
        (pm.Model(), "has no variable"),
        (discrete, "must be continuous"),
        (MODEL.build(DATA.with_values(DATA.values[::-1])), "not those of this model"),
        (MODEL.build(MODEL.simulate((9, 8), seed=3).data), "not those of this model"),
    ]:
        with pytest.raises(bm.InputError, match=cause):
            MODEL.fit(DATA, graph=graph)


def test_a_parameter_stops_where_its_distribution_ends_and_the_fit_says_so():
    with MODEL.build(DATA) as graph:
        pm.Bernoulli("bought", pm.Normal("p", 0.5, 0.5), observed=np.ones(10))
    fit = MODEL.fit(DATA, graph=graph, **QUICK)
    assert 0.99 < fit.estimates["p"] <= 1
    assert not fit.converged
    assert "edit_at_edge" in codes(fit.warnings)


def test_variational_draws_pass_the_checks_which_need_no_python(monkeypatch):
    monkeypatch.delattr("bayesmds.engine.lowering._Lowering._call")
    with MODEL.build(DATA) as graph:
        pm.Bernoulli("bought", pm.Normal("p", 0.5, 5), observed=[0, 1, 1, 1, 1])
    fit = MODEL.fit(DATA, "vi", graph=graph, **QUICK)
    assert "edit_at_edge" not in codes(fit.warnings)
    assert fit.tree["posterior"]["p"].max() <= 1
    # The posterior is Beta(5, 2), whose SD is 0.16.
    assert float(fit.estimates["p"]) == pytest.approx(5 / 7, abs=0.08)
