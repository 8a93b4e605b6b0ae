"""The loops' own exponentials and logarithms, against NumPy's."""

import numpy as np
import pytest

from bayesmds.responses import elementary

SIZES = np.r_[1.0, 2.0, 0.5, np.exp(np.random.default_rng(0).uniform(-30, 6.5, 2000))]


@pytest.mark.parametrize("name", ["exp", "expm1"])
def test_exponentials(name):
    x = np.r_[0.0, SIZES, -SIZES]
    assert list(map(getattr(elementary, name), x)) == pytest.approx(getattr(np, name)(x), 2e-13, 0)


def test_logarithms_even_near_one():
    x = np.r_[np.exp(SIZES), np.exp(-SIZES), 1e-300]
    assert list(map(elementary.log, x)) == pytest.approx(np.log(x), 2e-13, 0)


def test_nan_is_passed_on_and_the_far_tail_stays_positive():
    assert np.isnan([each(np.nan) for each in (elementary.exp, elementary.log)]).all()
    assert elementary.exp(-np.inf) == pytest.approx(np.exp(-700), 2e-13, 0)
    assert elementary.expm1(-np.inf) == -1
