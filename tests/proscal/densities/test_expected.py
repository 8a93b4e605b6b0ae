"""Expected distances against closed forms and simulation."""

import numpy as np
import pytest
from scipy import stats

from bayesmds.proscal.densities.expected import expected_distance


@pytest.mark.parametrize("offset", [0.0, 0.7, 8.0])
def test_equal_variances_give_the_mean_of_a_rice_distribution(offset):
    found = expected_distance(np.array([offset, 0.0]), np.array([0.25, 0.25]))
    assert found == pytest.approx(stats.rice(offset / 0.5, scale=0.5).mean(), rel=1e-7)


@pytest.mark.parametrize("cityblock", [False, True])
def test_unequal_variances_match_simulation(cityblock):
    mean, variance = np.array([0.5, -1, 0]), np.array([0.01, 2, 0.5])
    draws = np.random.default_rng(0).normal(mean, np.sqrt(variance), (10**6, 3))
    simulated = np.linalg.norm(draws, 1 if cityblock else 2, axis=1).mean()
    assert expected_distance(mean, variance, cityblock) == pytest.approx(simulated, abs=0.004)


@pytest.mark.parametrize(("cityblock", "length"), [(False, 5), (True, 7)])
def test_without_variance_it_is_the_distance(cityblock, length):
    found = expected_distance(np.array([[3.0, -4], [0, 0]]), np.zeros((2, 2)), cityblock)
    assert found == pytest.approx([length, 0], abs=1e-6)
