"""Parameter counts against a numerical Jacobian and against closed forms."""

import itertools

import numpy as np
import pytest

import bayesmds as bm
from bayesmds.inference.objective import compiled
from bayesmds.unfolding.closeness import closeness
from tests.unfolding.variants import OPTIONS, problem, side_tables


def count(model, sizes):
    return model._bind({"judgments": model._empty_table(sizes)}).n_parameters


@pytest.mark.parametrize("name", OPTIONS)
def test_the_count_is_the_rank_of_the_graphs_own_jacobian(name):
    bound = problem(name)
    graph, cells = compiled(bound), bound.table.cells_at(bound.table.scored)
    vector, steps = np.random.default_rng(4).normal(0, 0.5, graph.size), 1e-5 * np.eye(graph.size)
    above, below = (
        closeness(bound.predictor, graph.to_parameters(vector + s), cells) for s in (steps, -steps)
    )
    sizes = np.linalg.svd(above - below, compute_uv=False)
    assert bound.n_parameters == (sizes > 1e-7 * sizes[0]).sum() + name.startswith("metric")


@pytest.mark.parametrize("t", [1, 2, 3, 4])
@pytest.mark.parametrize(("n", "m"), [(28, 3), (12, 2), (12, 4)])
def test_asymmetric_counts(n, m, t):
    def of(**options):
        return count(bm.AsymmetricUnfolding(dims=t, **options), (m, n, n))

    assert of() == of(weights="free", sigma="slice") == t * (m + 2 * n) + m - 2 * t
    assert of(threshold="zero") == t * (m + 2 * n) - 2 * t
    assert of(weights="ones") == m + 2 * n * t - t * (t + 1) // 2
    assert of(weights="ones", sigma="slice") == of(weights="ones") + m - 1


@pytest.mark.parametrize("t", [1, 2, 3])
@pytest.mark.parametrize("by_subject", [False, True])
def test_pickany_counts(t, by_subject):
    i, j, k = 30, 10, 3
    h, turns = i if by_subject else 1, t * (t + 1) // 2
    internal_and_external = {
        ("vector", False, "free"): ((i + j + k) * t - 2 * t, (i + k) * t - t),
        ("vector", False, "ones"): ((i + j) * t - t * t - t * by_subject, i * t),
        ("vector", True, "ones"): ((i * k + j) * t - t * t, i * k * t),
        ("ideal", False, "free"): ((i + j + k) * t - 2 * t, (i + k) * t),
        ("ideal", False, "ones"): ((i + j) * t - turns, i * t),
        ("ideal", True, "free"): ((i * k + j + k) * t - 2 * t, (i * k + k) * t),
        ("ideal", True, "ones"): ((i * k + j) * t - turns, i * k * t),
    }
    externals = None, side_tables(i, j, k, t)["external"]
    for ((space, floating, weights), counts), at in itertools.product(
        internal_and_external.items(), (0, 1)
    ):
        model = bm.PickAny(
            dims=t,
            space=space,
            floating=floating,
            weights=weights,
            threshold="subject" if by_subject else "constant",
            external=externals[at],
        )
        assert count(model, (i, j, k)) == counts[at] + h, model


def test_a_point_with_too_few_judgments_adds_only_what_they_identify():
    model = bm.MetricUnfolding(higher="farther", dims=3)
    values = np.random.default_rng(0).normal(size=(20, 9))
    whole = model.n_parameters(values)
    values[0, 1:] = np.nan
    assert model.n_parameters(values) == whole - 2
