"""No variance, however extreme, decides how much memory the lattice takes."""

import itertools

import numpy as np
import pytest

from bayesmds.proscal.densities.joint import lattice_steps
from bayesmds.proscal.densities.likelihood import Judging

EXTREMES = [0.0, 1e-300, 1e-12, 0.1, 1e12, 1e300, np.inf, np.nan]


@pytest.mark.parametrize("dims", [1, 2, 3])
def test_the_number_of_nodes_is_bounded(dims):
    rng = np.random.default_rng(dims)
    for ideal in itertools.product(EXTREMES, repeat=dims):
        for objects in (np.full((6, dims), 0.05), rng.choice(EXTREMES, (6, dims))):
            steps, _ = lattice_steps(np.array(ideal), objects)
            assert 1 < np.prod(2 * np.floor(5.5 / steps) + 1) < 100_000


@pytest.mark.parametrize("ideal", [(np.inf, 0.1), (np.inf, np.inf), (np.nan, 0.1), (1e300, 0.0)])
def test_a_hopeless_variance_is_only_unlikely(ideal):
    def loglik(ideal):
        means, variances = np.array([[0, 0], [1, 0], [0, 1]]), np.array([ideal, *[[0.1, 0.1]] * 2])
        members, bounds = np.array([[0, 1, 2]]), np.array([[1.0, 1.0, 1.2, 1.2]])
        return Judging(joint=True).evaluate(means, variances, [0, 1, 1], members, bounds)[0][0]

    assert not loglik(ideal) > loglik((0.1, 0.1))
