"""Matching configurations, against SciPy and known turns."""

import numpy as np
import pytest
from scipy import linalg, stats

from bayesmds.inference import alignment

POINTS = np.random.default_rng(0).normal(size=(12, 3))


def test_the_best_rotation_is_scipys():
    others = np.random.default_rng(1).normal(size=(4, 12, 3))
    expected = [linalg.orthogonal_procrustes(other, POINTS)[0] for other in others]
    np.testing.assert_allclose(alignment.best_rotation(others, POINTS), expected, atol=1e-12)


def test_a_signed_permutation_is_undone():
    turn = np.array([[0, -1, 0], [0, 0, 1], [-1, 0, 0.0]])
    np.testing.assert_array_equal(alignment.best_signed_permutation(POINTS @ turn, POINTS), turn.T)


def test_shape_ignores_place_size_and_orientation():
    moved = 5 + 3 * POINTS @ stats.ortho_group.rvs(3, random_state=0)
    assert alignment.shape_gap(moved, POINTS) == pytest.approx(0, abs=1e-12)
    assert alignment.shape_gap(POINTS[::-1], POINTS) > 0.5


def test_wobble_is_the_typical_angle():
    cos, sin = np.cos(np.radians(12)), np.sin(np.radians(12))
    turn = np.array([[cos, sin], [-sin, cos]])
    draws = np.stack([POINTS[:, :2] @ turn, POINTS[:, :2] @ turn.T])
    assert alignment.wobble(draws) == pytest.approx(12)
