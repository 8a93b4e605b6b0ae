"""The optimiser on problems whose answers are known."""

import numpy as np
from scipy import optimize

from bayesmds.inference.lbfgs import maximise


def valley(vector):
    return -optimize.rosen(vector), -optimize.rosen_der(vector)


def test_it_follows_a_curved_valley_to_the_peak():
    optimum = maximise(valley, np.full(10, -0.5), [slice(10)], 2000, 1e-12)
    assert optimum.converged
    np.testing.assert_allclose(optimum.vector, 1, atol=1e-4)


def test_blocks_of_very_different_curvature_cost_nothing():
    curvature = np.repeat([1e-1, 1e7], 20)

    def bowl(vector):
        return -0.5 * curvature @ vector**2, -curvature * vector

    optimum = maximise(bowl, np.ones(40), [slice(20), slice(20, 40)], 100, 1e-10)
    assert optimum.converged
    assert np.abs(optimum.vector).max() < 1e-6


def test_unfinished_and_failed_climbs_are_not_called_converged():
    def rising(vector):
        return float(vector.sum()), np.ones(2)

    def undefined(vector):
        return -np.inf, vector

    assert not maximise(valley, np.full(10, -0.5), [slice(10)], 5, 1e-12).converged
    assert not maximise(rising, np.zeros(2), [slice(2)], 5, 1e-6).converged
    assert not maximise(undefined, np.zeros(2), [slice(2)], 50, 1e-6).converged


def test_a_peak_at_a_kink_is_a_maximum():
    def peaked(vector):
        slope = -2 * (vector - 0.001) - 0.01 * np.where(vector < 0, -1, 1)
        return -((vector - 0.001) ** 2).sum() - 0.01 * np.abs(vector).sum(), slope

    optimum = maximise(peaked, np.zeros(2), [slice(2)], 100, 1e-8)
    assert optimum.converged
    np.testing.assert_allclose(optimum.vector, 0, atol=1e-9)
