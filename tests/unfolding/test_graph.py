"""The engine and the kernels, held to PyMC's own evaluation and to the plain expressions."""

import numpy as np
import pytest
import xarray as xr
from scipy import special, stats

import bayesmds as bm
from bayesmds.core.draws import one_draw
from bayesmds.engine.stack import INTERPRETED, pm
from bayesmds.inference.objective import compiled
from bayesmds.responses.binary import Binary
from tests.unfolding.variants import OPTIONS, problem


def somewhere(graph, seed=0):
    return np.random.default_rng(seed).normal(0, 0.5, graph.size)


# PyMC takes seconds to compile each, so every other one is left to the slow tests.
_SOME = [pytest.param(n, marks=pytest.mark.slow if k % 2 else ()) for k, n in enumerate(OPTIONS)]


@pytest.mark.parametrize("name", _SOME)
def test_the_engines_density_is_pymcs(name):
    bound = problem(name)
    graph, model = compiled(bound), bound.graph()
    vector = somewhere(graph)
    values = model.value_vars
    shapes = [np.shape(v) for v in graph_point(model, bound, graph, vector).values()]
    parts = np.split(vector, np.cumsum([int(np.prod(shape)) for shape in shapes])[:-1])
    plain = pm.compile(values, model.logp(), mode=INTERPRETED)
    value, gradient = graph.density(1.0)(vector)
    assert value == pytest.approx(float(plain(*map(np.reshape, parts, shapes))), rel=1e-9)

    step = 1e-6 * somewhere(graph, 1)
    rise = graph.density(1.0)(vector + step)[0] - graph.density(1.0)(vector - step)[0]
    assert gradient @ step == pytest.approx(rise / 2, rel=1e-5)


def graph_point(model, bound, graph, vector):
    """Arrays with the shapes of the model's unconstrained variables."""
    free = bound.free_values(graph.to_parameters(vector))
    point = {}
    for variable in model.free_RVs:
        zero_sum = "ZeroSum" in type(model.rvs_to_transforms[variable]).__name__
        point[variable.name] = free[variable.name][..., 1:] if zero_sum else free[variable.name]
    return point


@pytest.mark.parametrize("name", OPTIONS)
def test_the_pointwise_terms_sum_to_the_graphs_likelihood(name):
    bound = problem(name)
    graph = compiled(bound)
    vector = somewhere(graph)
    total = bound.pointwise(graph.to_parameters(vector)).sum()
    assert total == pytest.approx(graph.density(0.0)(vector)[0], rel=1e-10)


@pytest.mark.parametrize("name", OPTIONS)
def test_a_normalised_map_can_be_handed_back_to_the_graph(name):
    bound = problem(name)
    graph = compiled(bound)
    parameters = graph.to_parameters(somewhere(graph))
    back = graph.to_parameters(graph.to_vector(bound.free_values(bound.normalise(parameters))))
    np.testing.assert_allclose(bound.fitted(back), bound.fitted(parameters), atol=1e-7)


@pytest.mark.parametrize("trials", [1, 3])
@pytest.mark.parametrize(
    ("link", "distribution"), [("probit", stats.norm), ("logit", stats.logistic)]
)
def test_the_tabulated_link_is_exact_into_the_far_tails(link, distribution, trials):
    eta = np.r_[np.linspace(-60, 60, 1201) + 0.013, -40, 40, -1e3, 1e3]
    for ones in range(trials + 1):
        judged = np.full_like(eta, ones), np.full_like(eta, trials)
        logp, slope, _ = Binary(link).kernel(eta, np.zeros(0), *judged)
        logs = distribution.logcdf([eta, -eta])
        rises = np.exp(distribution.logpdf(eta) - logs)
        assert logp == pytest.approx([ones, trials - ones] @ logs, rel=1e-11, abs=1e-11)
        assert slope == pytest.approx([ones, ones - trials] @ rises, rel=1e-7, abs=1e-8)


def test_a_closeness_that_is_not_a_number_has_no_density():
    for link in ("probit", "logit"):
        logp = Binary(link).kernel(np.full(40, np.nan), np.zeros(0), np.ones(40), np.ones(40))[0]
        assert np.isnan(logp).all()


def plain_closeness(bound, p):
    """The predictor's equation, on labelled arrays."""
    predictor, p = bound.predictor, bound.to_dataset(p)
    rows, columns = p[predictor.points("row")], p[predictor.points("column")]
    spatial = rows * columns if predictor.vector else -((rows - columns) ** 2)
    if vectors := getattr(bound.model, "vectors", None):
        spatial = spatial.where(~p["row"].isin(vectors), rows * columns)
    total = (spatial * p.get("weights", 1)).sum("dim") - p.get("constant", 0)
    total = total - p.get("vector_level", 0)
    total = total + p.get("threshold", 0) * (-1 if predictor.vector else 1)
    total = total / p["sigma"] if predictor.sigma_by else total
    total = total + sum(p[name] for name in p if name.endswith("_effect"))
    at = {role: xr.DataArray(codes) for role, codes in bound.data.codes.items()}
    return total.isel(at, missing_dims="ignore").to_numpy()


@pytest.mark.parametrize("name", OPTIONS)
def test_the_kernels_give_the_plain_expression(name):
    bound = problem(name)
    p = compiled(bound).to_parameters(somewhere(compiled(bound)))
    eta, values = plain_closeness(bound, p), bound.data.values
    np.testing.assert_allclose(bound.table.closeness(p, bound.table.cells), eta, atol=1e-12)
    if name.startswith("metric"):
        sd = p["sigma"] * (p["column_sd"][bound.table.cells["column"]] if "column_sd" in p else 1)
        plain = stats.norm.logpdf(values, bound.fitted(p), sd)
    else:
        link = stats.norm if bound.model.link == "probit" else stats.logistic
        plain = values * link.logcdf(eta) + (3 - values) * link.logcdf(-eta)
    np.testing.assert_allclose(bound.pointwise(p), plain[bound.table.scored], atol=1e-9)


@pytest.mark.parametrize("name", OPTIONS)
def test_many_draws_are_handed_back_as_each_alone(name):
    bound = problem(name)
    graph = compiled(bound)
    draws = graph.to_parameters(np.stack([somewhere(graph, seed) for seed in range(3)]))
    together, alone = bound.free_values(draws), bound.free_values(one_draw(draws, 2))
    for variable, values in alone.items():
        np.testing.assert_allclose(together[variable][2], values, atol=1e-12)


def test_the_likelihood_is_the_papers_equation():
    rng = np.random.default_rng(3)
    x, z, w = rng.normal(size=(5, 2)), rng.normal(size=(5, 2)), rng.uniform(0.5, 2, (2, 2))
    ties, threshold = rng.integers(2, size=(2, 5, 5)), np.array([1.0, 2.5])
    distances = np.einsum("kt,ijt->kij", w, (x[:, None] - z) ** 2)
    each = special.log_ndtr((2 * ties - 1) * (threshold[:, None, None] - distances))
    given = {"row_points": x, "column_points": z, "weights": w, "threshold": threshold}
    off_diagonal = each[:, ~np.eye(5, dtype=bool)].sum()
    assert bm.AsymmetricUnfolding().loglik(ties, given) == pytest.approx(off_diagonal)
    assert bm.AsymmetricUnfolding(diagonal=True).loglik(ties, given) == pytest.approx(each.sum())
