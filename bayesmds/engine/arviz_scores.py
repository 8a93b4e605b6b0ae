"""PSIS-LOO and WAIC of pointwise log-likelihoods, with whichever ArviZ is installed."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import logsumexp

from bayesmds.arrays import Floats
from bayesmds.engine.arviz_tree import OLD_ARVIZ, arviz, native


def scores(loglik: Floats, efficiency: float) -> dict[str, Floats]:
    """Each unit's `lppd` (in sample), `waic`, `loo` and `pareto_k`, from (draws, units)."""
    lppd = logsumexp(loglik, axis=0) - np.log(len(loglik))
    # ArviZ cannot fit a tail to a unit that every draw predicts alike, and none is needed.
    varies = np.ptp(loglik, axis=0) > 1e-12
    found = {"waic": lppd - loglik.var(axis=0), "loo": lppd.copy(), "pareto_k": 0 * lppd}
    if varies.any():
        with quietly():
            found["loo"][varies], found["pareto_k"][varies] = _loo(loglik[:, varies], efficiency)
    return {"lppd": lppd, **found}


def _loo(loglik: Floats, efficiency: float) -> Floats:
    try:
        result = arviz().loo(_tree(loglik), pointwise=True, reff=efficiency)
        found = np.array([result.loo_i if OLD_ARVIZ else result.elpd_i, result.pareto_k])
    except ValueError:
        if loglik.shape[1] > 1:
            return np.hstack([_loo(unit[:, None], efficiency) for unit in loglik.T])
        found = np.full((2, 1), np.nan)
    # ArviZ 1 fits no tail that is tied, too short or too steep. Such a unit goes unsmoothed.
    failed = np.isnan(found).any(axis=0)
    found[0, failed] = np.log(len(loglik)) - logsumexp(-loglik[:, failed], axis=0)
    found[1, failed] = np.inf
    return found


def _tree(loglik: Floats) -> Any:
    values = np.asfortranarray(loglik)[None]
    return native({"log_likelihood": xr.Dataset({"value": (("chain", "draw", "unit"), values)})})


@contextmanager
def quietly() -> Iterator[None]:
    """A fit has warnings of its own about Pareto k. Threads share filters: start them inside."""
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        yield
