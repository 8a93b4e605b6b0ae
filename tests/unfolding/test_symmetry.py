"""Normalising and aligning change no fitted value, and undo the model's symmetries."""

import numpy as np
import pytest
from scipy import stats

from bayesmds.core.draws import one_draw
from bayesmds.inference.objective import compiled
from tests.unfolding.variants import OPTIONS, problem


def draws_of(bound, count=5):
    graph = compiled(bound)
    return graph.to_parameters(np.random.default_rng(2).normal(0, 0.5, (count, graph.size)))


@pytest.mark.parametrize("name", OPTIONS)
def test_normalising_keeps_every_fitted_value_and_is_done_at_once(name):
    bound = problem(name)
    parameters = one_draw(draws_of(bound), 0)
    normal = bound.normalise(parameters)
    np.testing.assert_allclose(bound.fitted(normal), bound.fitted(parameters), atol=1e-9)
    for key, again in bound.normalise(normal).items():
        np.testing.assert_allclose(again, normal[key], atol=1e-8, err_msg=key)


@pytest.mark.parametrize("name", OPTIONS)
def test_aligning_keeps_each_draws_likelihood(name):
    bound = problem(name)
    draws = draws_of(bound)
    aligned = bound.align(draws, bound.normalise(one_draw(draws, 0)))
    np.testing.assert_allclose(bound.pointwise(aligned), bound.pointwise(draws), atol=1e-8)


@pytest.mark.parametrize("name", [name for name in OPTIONS if "external" not in name])
def test_aligning_undoes_a_turn(name):
    bound = problem(name)
    reference, dims = bound.normalise(one_draw(draws_of(bound), 0)), bound.predictor.dims
    turn = -np.eye(dims)[::-1]
    if "weights" in bound.predictor.held:
        turn = np.diag([1.0, -1.0])
    if bound.turns_freely:
        turn = stats.ortho_group.rvs(dims, random_state=1)
    turned = {key: value[None] for key, value in bound.turned(reference, turn).items()}
    for key, back in bound.align(turned, reference).items():
        np.testing.assert_allclose(back[0], reference[key], atol=1e-8, err_msg=key)


@pytest.mark.parametrize("name", ["pickany-ideal", "metric"])
def test_the_stacked_points_are_centred_with_unit_sum_of_squares(name):
    bound = problem(name)
    normal = bound.normalise(one_draw(draws_of(bound), 0))
    stacked = np.concatenate([normal[points.name] for points in bound.point_sets])
    np.testing.assert_allclose(stacked.sum(axis=0), 0, atol=1e-10)
    np.testing.assert_allclose((stacked**2).sum(axis=0), 1)
    assert (np.diff(normal["weights"].mean(axis=0)) <= 0).all()
