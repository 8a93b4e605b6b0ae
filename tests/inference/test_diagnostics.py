"""R-hat and ESS against ArviZ."""

import arviz as az
import numpy as np
import pytest
import xarray as xr
from scipy.signal import lfilter

from bayesmds.inference.diagnostics import effective_share, mixing


def awkward_chains(chains, draws):
    """Quantities that are antithetic, sticky, shifted, of unequal spread, heavy-tailed or tied."""
    rng = np.random.default_rng(draws)
    noise = rng.normal(size=(12, chains, draws))
    memory = [-0.9, -0.6, -0.3, 0, 0.3, 0.6, 0.9, 0.99]
    each = [lfilter([1], [1, -m], series) for m, series in zip(memory, noise, strict=False)]
    step = np.arange(chains)[:, None]
    each += [noise[8] + step, noise[9] * (1 + step), 1 / noise[10], noise[11].round()]
    return np.stack(each, axis=-1)


@pytest.mark.stack
@pytest.mark.parametrize(("chains", "draws"), [(4, 500), (2, 301), (3, 40), (4, 10)])
def test_rhat_and_ess_equal_those_of_arviz(chains, draws):
    values = awkward_chains(chains, draws)
    posterior = xr.Dataset({"x": (("chain", "draw", "quantity"), values)})
    rhat, ess, tail = mixing(values)
    np.testing.assert_allclose(rhat, az.rhat(posterior)["x"], rtol=1e-9)
    np.testing.assert_allclose(ess, az.ess(posterior, method="bulk")["x"], rtol=1e-9)
    # The last quantity's ties can leave a tail empty.
    theirs = az.ess(posterior, method="tail", prob=(0.05, 0.95))["x"]
    np.testing.assert_allclose(tail[:-1], theirs[:-1], rtol=1e-9)
    theirs = az.ess(posterior, method="mean")["x"]
    np.testing.assert_allclose(effective_share(values) * chains * draws, theirs, rtol=1e-9)


def test_many_quantities_are_treated_as_each_alone():
    values = np.random.default_rng(0).normal(size=(2, 50, 600))
    np.testing.assert_allclose(np.array(mixing(values))[:, 590:], mixing(values[:, :, 590:]))


def test_a_constant_has_no_diagnostics_and_a_stuck_chain_fails():
    values = np.random.default_rng(0).normal(size=(4, 100, 2))
    values[:, :, 0], values[0, :, 1] = 3.0, 0.0
    rhat, ess, tail = mixing(values)
    assert np.isnan([rhat[0], ess[0], tail[0]]).all()
    assert rhat[1] > 1.1
