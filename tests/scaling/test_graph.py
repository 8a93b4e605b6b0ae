"""The likelihood, its symmetries and its count of parameters."""

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from scipy import stats
from scipy.spatial.distance import pdist
from statsmodels.miscmodels.ordinal_model import OrderedModel

import bayesmds as bm
from bayesmds.inference.objective import compiled, free_values
from bayesmds.scaling.categories import as_ordinal
from tests.scaling.studies import frame, noisy, panel

PANEL = panel(6, 3)[0].assign(weight=np.arange(45) % 4)
ONE = frame(noisy(7)[1])
VARIANTS = {
    "ratio": ({"transform": "ratio"}, ONE),
    "similarities": ({"transform": "ratio", "higher": "closer"}, PANEL),
    "indscal": ({"higher": "closer"}, PANEL),
    "unweighted": ({"weights": "ones", "dims": 3}, panel(7, 2)[0]),
    "line": ({"dims": 1}, PANEL),
    "ordinal": ({"transform": "ordinal"}, ONE),
    "ordinal panel": ({"transform": "ordinal", "higher": "closer"}, PANEL),
    "two classes": ({"transform": "ordinal"}, ONE.assign(value=ONE["value"] > 1)),
    "three classes": ({"transform": "ordinal"}, ONE.assign(value=np.arange(21) % 3)),
}
QUICK = ("ratio", "indscal", "ordinal")


def bound(name):
    """A problem, and parameters that are in no special form."""
    options, table = VARIANTS[name]
    problem = bm.Scaling(**{"higher": "farther", **options})._checked(table)
    rng = np.random.default_rng(0)
    parameters = problem.start("random", 0, rng)
    for key in parameters.keys() - problem.constants.keys():
        factors = rng.uniform(0.7, 1.4, () if key == "cutpoints" else parameters[key].shape)
        parameters[key] = np.asarray(parameters[key] * factors + 0.1)
    return problem, parameters


@pytest.mark.stack
@pytest.mark.parametrize(
    "name", [n if n in QUICK else pytest.param(n, marks=pytest.mark.slow) for n in VARIANTS]
)
def test_the_graph_has_the_pointwise_likelihood_and_its_slopes(name):
    problem, parameters = bound(name)
    graph = compiled(problem)
    vector, density = graph.to_vector(free_values(problem, parameters)), graph.density(0.0)
    value, slopes = density(vector)
    assert value == pytest.approx(problem.pointwise(parameters).sum(), rel=1e-9)
    np.testing.assert_allclose(
        problem.fitted(graph.to_parameters(vector)), problem.fitted(parameters)
    )
    steps = 1e-6 * np.eye(len(vector))
    numerical = [(density(vector + step)[0] - density(vector - step)[0]) / 2e-6 for step in steps]
    np.testing.assert_allclose(slopes, numerical, rtol=1e-4, atol=1e-5)


@pytest.mark.parametrize("name", VARIANTS)
def test_normalising_and_aligning_leave_the_likelihood_alone(name):
    problem, parameters = bound(name)
    usual = problem.normalise(parameters)
    np.testing.assert_allclose(problem.pointwise(usual), problem.pointwise(parameters))
    mirrored = problem.turned(parameters, -np.eye(problem.model.dims)[::-1])
    aligned = problem.align({key: np.stack([a, mirrored[key]]) for key, a in usual.items()}, usual)
    for key, draws in aligned.items():
        np.testing.assert_allclose(draws, [usual[key]] * 2, atol=1e-7)


@pytest.mark.parametrize("name", VARIANTS)
def test_the_count_of_parameters_is_the_rank_of_the_jacobian(name):
    table = VARIANTS[name][1]
    problem, parameters = bound(name)
    values = np.unique(table["value"].astype(float))
    tables = [problem.with_values(np.full(len(table), value)) for value in values]
    columns = []
    for key in parameters.keys() - problem.constants.keys():
        for at in np.ndindex(parameters[key].shape):
            step = np.zeros(parameters[key].shape)
            step[at] = 1e-6
            ends = [parameters | {key: parameters[key] + sign * step} for sign in (1, -1)]
            high, low = (np.exp([each.pointwise(end) for each in tables]) for end in ends)
            columns.append((high - low).ravel() / 2e-6)
    assert np.linalg.matrix_rank(columns, tol=1e-6) == problem.n_parameters


def test_the_interval_likelihood_is_the_plain_equation():
    problem, parameters = bound("indscal")
    rows = PANEL.assign(subject=pd.factorize(PANEL["subject"])[0])
    apart = [pdist(parameters["object_points"] * w**0.5) for w in parameters["weights"]]
    own = {key: parameters[key][rows["subject"]] for key in ("constant", "slope", "sigma")}
    means, kept = own["constant"] - own["slope"] * np.concatenate(apart), rows["weight"] > 0
    sds = own["sigma"][kept] / np.sqrt(rows["weight"][kept] / rows["weight"][kept].mean())
    expected = stats.norm.logpdf(rows["value"][kept], means[kept], sds)
    np.testing.assert_allclose(problem.pointwise(parameters), expected, rtol=1e-4)


@pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")
def test_given_the_map_the_ordinal_fit_is_statsmodels_ordered_probit():
    values = np.round(1.5 * noisy(14, 0.3)[1]).clip(1, 5)
    model = bm.Scaling(higher="farther", transform="ordinal")
    fit = model.fit(values, "ml", seed=1, effort=0, progress=False)
    distances = pdist(fit.estimates["object_points"])[:, None]
    peer = OrderedModel(values, distances, distr="probit").fit(method="bfgs", disp=False)
    assert fit.loglik == pytest.approx(peer.llf, abs=1e-3)
    np.testing.assert_allclose(fit.predict()["fitted"], peer.predict() @ range(1, 6), atol=2e-3)


def test_the_chance_of_a_class_holds_far_into_both_tails():
    lower = np.array([-1e4, -60.0, -0.3, 2.0, 55.0])
    upper = np.array([-50.0, -59.9, 0.1, 1e4, 55.01])
    middles = np.clip(0, lower, upper)
    expected = stats.norm.logpdf(middles) - stats.truncnorm.logpdf(middles, lower, upper)
    # Each pair's mean and SD put its limits at the cutpoints, which are -1 and 1.
    sds = 2 / (upper - lower)
    response, near, own = as_ordinal(range(3), 1 - upper * sds, sds, np.array([-1.0, 1.0]))
    np.testing.assert_allclose(response.logp(near, own, *np.ones((2, 5))), expected, rtol=1e-8)


@pytest.mark.stack
@pytest.mark.parametrize("name", ["similarities", "ordinal"])
def test_a_fold_has_its_own_likelihood_in_the_graph_of_the_whole(name):
    whole, parameters = bound(name)
    # The highest similarity, or a whole class, is among what is held out.
    held = whole.values >= np.quantile(whole.values, 0.8)
    part = whole.without(held)
    graph = compiled(part)
    assert graph.model is compiled(whole).model
    value, _ = graph.density(0.0)(graph.to_vector(free_values(part, parameters)))
    assert value == pytest.approx(whole.pointwise(parameters)[~held[whole.scored]].sum(), rel=1e-9)
    np.testing.assert_array_equal(part.pairs.values, whole.pairs.values[~held[whole.scored]])
    assert whole.without(held, share_graph=False).whole is None


@pytest.mark.stack
@pytest.mark.parametrize("name", ["indscal", "ordinal panel"])
def test_pymc_draws_the_judgments_that_are_expected(name):
    problem, parameters = bound(name)
    graph, free = problem.graph(), free_values(problem, parameters)
    held = pm.do(graph, {rv.name: free[rv.name] for rv in graph.free_RVs})
    rng = np.random.default_rng(0)
    ours = np.array([problem.replicate(parameters, rng) for _ in range(400)])[:, problem.scored]
    for draws in (pm.draw(held["value"], 400, random_seed=1, mode="FAST_COMPILE"), ours):
        errors = draws.mean(axis=0) - problem.fitted(parameters, problem.scored)
        assert (np.abs(errors) < 4 * draws.std(axis=0) / 20).all()


@pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")
@pytest.mark.slow
def test_a_term_added_to_the_graph_is_estimated():
    same_brand = (np.arange(66) % 3 == 0).astype(float)
    values = 3 + noisy(12, 0.02)[1] - 0.5 * same_brand
    model = bm.Scaling(higher="farther")
    with model.build(values) as graph:
        closer = pm.Normal("brand")
    graph = pm.do(graph, {"offset": closer * same_brand})
    fit = model.fit(values, graph=graph, seed=1, effort=0, progress=False)
    assert float(fit.estimates["brand"]) == pytest.approx(0.5, abs=0.05)
