"""The sampler's own variables leave the posterior as it is."""

import numpy as np
import pymc as pm
import pytest
from scipy import stats

import bayesmds as bm
from bayesmds.core.settings import Settings
from bayesmds.fit import record_of
from bayesmds.inference.objective import compiled, compiled_posterior, free_values
from bayesmds.inference.reruns import first_attempt
from bayesmds.inference.rotation import _turn
from bayesmds.inference.sampler import NutsChains
from tests.unfolding.variants import problem


def test_holding_the_facing_weighs_every_shape_of_map_alike():
    bound = problem("asymmetric-sigma")
    graph, rng = compiled(bound), np.random.default_rng(0)
    reference, *maps = (graph.to_parameters(rng.normal(0, 0.5, graph.size)) for _ in range(3))
    fast, plain = compiled_posterior(bound, reference), compiled_posterior(bound, None)
    averages = []
    for parameters in maps:
        added = []
        for angle in np.linspace(0, 2 * np.pi, 400, endpoint=False):
            turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
            free = free_values(bound, bound.turned(parameters, turn))
            with_hold, without = (g.density(1.0)(g.to_vector(free))[0] for g in (fast, plain))
            added.append(with_hold - without)
        assert np.ptp(added) > 10
        averages.append(np.exp(added).mean())
    assert averages[0] == pytest.approx(averages[1], rel=1e-6)


@pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")
def test_the_turn_is_uniform_over_rotations():
    """With weights pinned to 1 a stimulus's direction is uniform on the sphere."""
    model = bm.PickAny(dims=3, priors={"weights": 1e-2})
    data = model.simulate((12, 6, 2), trials=20, seed=1).data
    bound, fit = model._checked(data), model.fit(data, seed=1, effort=0, progress=False)
    run = first_attempt(bound, Settings("nuts", 1, draws=3000, tune=300, target_accept=0.8))
    draws = NutsChains(bound, record_of(fit).parameters, None, 1, False).run(run)
    points = draws.parameters["stimulus_points"]
    for stimulus in range(3):
        directions = points[:, stimulus] / np.linalg.norm(points[:, stimulus], axis=1)[:, None]
        for axis in np.abs(directions.T):
            assert stats.kstest(axis, "uniform").statistic < 0.05


def test_the_angle_favours_no_direction_and_tilts_no_copy_of_the_mode():
    with pm.Model() as model:
        _turn(2)
    angles = np.arange(-400, 400) * np.pi / 200
    logp = model.compile_logp(mode="FAST_COMPILE")
    density = np.exp([logp({"turn": np.array([angle])}) for angle in angles])
    np.testing.assert_allclose(density.reshape(4, 200).sum(axis=0), 1, rtol=1e-6)
    # A copy lies at each quarter turn. It must be on level ground, or else all but out of reach.
    for at in range(100, 800, 100):
        assert density[at] < 1e-3 or density[at + 5] == pytest.approx(density[at - 5], rel=0.01)
