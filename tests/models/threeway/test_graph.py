"""The fast paths and the NumPy predictor, held to the plain PyMC graph."""

import numpy as np
import pytest
from scipy import special, stats

import bayesmds as bm
from bayesmds.inference.compiled import compiled
from bayesmds.inference.stack import INTERPRETED, pm
from bayesmds.models.threeway.kernel import LOG_CDF
from tests.models.variants import OPTIONS, problem


def somewhere(graph, seed=0):
    return np.random.default_rng(seed).normal(0, 0.5, graph.size)


@pytest.mark.parametrize("name", OPTIONS)
def test_the_fast_density_is_the_plain_graphs(name):
    bound = problem(name)
    graph, model = compiled(bound), bound.graph().model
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


@pytest.mark.parametrize("link", LOG_CDF)
def test_the_tabulated_link_is_exact_into_the_far_tails(link):
    model = bm.PickAny(dims=1, space="vector", link=link)
    bound = model._bind(model._tables(np.ones((1, 1))))
    for eta in np.r_[np.linspace(-60, 45, 1051) + 0.013, -40, -1e4]:
        point = {"subject_points": np.ones((1, 1)), "stimulus_points": np.full((1, 1), eta)}
        totals = bound.evidence.records.totals(point | {"threshold": np.zeros(())})
        log_pdf = stats.norm.logpdf(eta) if link == "probit" else stats.logistic.logpdf(eta)
        assert totals.value[0] == pytest.approx(LOG_CDF[link](eta), rel=1e-11, abs=1e-11)
        slope = np.exp(log_pdf - LOG_CDF[link](eta))
        assert totals.columns[0, 0] == pytest.approx(slope, rel=1e-7, abs=1e-8)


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


@pytest.mark.stack
@pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")
def test_users_can_sample_the_built_model_themselves():
    bound = problem("pickany-vector-ones")
    model = bound.model.build(bound.data)
    assert isinstance(model, pm.Model)
    assert model.named_vars_to_dims["stimulus_points"] == ("stimulus", "dim")
    counts = pm.draw(model["value"], random_seed=1, mode=INTERPRETED)
    assert counts.shape == (bound.n_units,)
    assert set(counts) == {0, 1, 2, 3}
