"""The deviance test by χ² and by parametric bootstrap."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import bayesmds as bm

pytestmark = pytest.mark.usefixtures("no_other_processes")


def test_the_chi_squared_test_comes_with_its_caveat(line_mode, mode):
    test = bm.deviance_test(line_mode, mode)
    # A dimension adds a coordinate or weight for each label, less its origin and its scale.
    assert test.df == 24 + 8 + 3 - 2
    deviances = line_mode.statistics["deviance"], mode.statistics["deviance"]
    assert test.statistic == pytest.approx(deviances[0] - deviances[1])
    assert test.p_chi2 == pytest.approx(stats.chi2.sf(test.statistic, test.df), abs=0)
    assert test.p_bootstrap is None
    assert "unreliable" in repr(test)


@pytest.mark.stack
def test_the_bootstrap_finds_a_real_dimension(line_posterior, mode):
    test = bm.deviance_test(line_posterior, mode, replicates=4, progress=False)
    assert len(set(test.replicates)) == 4
    assert 0 < test.replicates.min() < test.replicates.max() < test.statistic
    assert test.p_bootstrap == 1 / 5


@pytest.mark.slow
def test_the_bootstrap_follows_chi_squared_where_that_holds(quietly):
    """With many trials and few parameters, a test of equal weights is a regular one."""
    model = bm.PickAny(weights="ones")
    rng = np.random.default_rng(0)
    points = {f"{role}_points": rng.normal(0, 0.6, (8, 2)) for role in ("subject", "stimulus")}
    data = model.simulate((8, 8, 4), {**points, "threshold": 1}, trials=40, seed=0).data
    # The larger model has its rows in another order, which the replicates must follow.
    backward = data.to_frame().iloc[::-1]
    smaller = quietly(model, data, effort=0.1)
    larger = quietly(bm.PickAny(), backward, effort=0.1)
    test = bm.deviance_test(smaller, larger, replicates=15, progress=False)
    assert test.df == 7
    assert stats.kstest(test.replicates, stats.chi2(7).cdf).pvalue > 0.01
    assert test.p_bootstrap > 0.05


def test_the_smaller_model_must_come_first(line_mode, mode):
    with pytest.raises(bm.InputError, match="first fit must be the smaller"):
        bm.deviance_test(mode, line_mode)


def test_a_larger_model_that_fits_worse_draws_a_warning(line_mode, mode):
    stuck = replace(mode, statistics={**mode.statistics, "loglik_max": line_mode.loglik_max - 1})
    with pytest.warns(bm.FitWarning, match="not nested or its search missed"):
        assert bm.deviance_test(line_mode, stuck).p_chi2 == 1
