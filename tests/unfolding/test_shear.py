"""The sheared coordinates leave the posterior as it is, and take the ridge out of it."""

import numpy as np
import pytest

import bayesmds as bm
from bayesmds.engine.density import Compiled
from bayesmds.inference.objective import compiled_posterior
from benchmarks import simulated

LIKING, PROFILE = simulated.profiled(0, 6, 5, 3)
STUDIES = {
    "ranks": (bm.Unfolding(higher="farther"), LIKING),
    "profile": (bm.Unfolding(higher="closer", space="squared", profile=PROFILE), LIKING),
    "own terms": (
        bm.Unfolding(roles="cata", space="product", own_terms="all"),
        simulated.cata(0, 3, 4, 4)[0],
    ),
}


@pytest.mark.stack
@pytest.mark.parametrize("study", STUDIES)
def test_the_density_is_that_of_the_plain_graph_and_volumes_are_kept(study):
    model, data = STUDIES[study]
    sheared = compiled_posterior(model._checked(data), None)
    free = Compiled(sheared.model, sheared.free)
    vector = np.random.default_rng(0).normal(0, 0.5, free.size)

    def moved(plain):
        return sheared.to_vector(free.to_parameters(plain))

    assert np.abs(moved(vector) - vector).max() > 0.1
    assert sheared.density(1.0)(moved(vector))[0] == pytest.approx(free.density(1.0)(vector)[0])
    jacobian = np.array([moved(vector + step) - moved(vector) for step in 1e-6 * np.eye(free.size)])
    assert np.linalg.det(jacobian / 1e-6) == pytest.approx(1, abs=1e-3)
    slopes = jacobian / 1e-6 @ sheared.density(1.0)(moved(vector))[1]
    np.testing.assert_allclose(slopes, free.density(1.0)(vector)[1], rtol=1e-3, atol=1e-3)


def test_a_product_can_move_without_changing_its_mean_over_people():
    problem = bm.Unfolding(higher="closer")._checked(simulated.ratings(0, 200, 8)[0])
    graph, rng = compiled_posterior(problem, None), np.random.default_rng(0)
    vectors = np.tile(rng.normal(0, 0.2, graph.size), (50, 1))
    for name, count in (("subject_points_standard", 1), ("stimulus_points_standard", 50)):
        at = graph.runs[name]
        vectors[:, at] = rng.normal(size=(count, at.stop - at.start))
    draws = graph.to_parameters(vectors)
    means = problem.fitted(draws).reshape(50, 200, 8).mean(axis=1)
    assert means.std(axis=0).max() < 0.2 * draws["stimulus_effect"].std(axis=0).min()
