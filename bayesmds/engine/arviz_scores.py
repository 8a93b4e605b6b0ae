"""PSIS-LOO and WAIC as the installed ArviZ gives them. It is asked only about awkward units."""

import math
import threading
import warnings
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import logsumexp

from bayesmds.arrays import Floats
from bayesmds.engine.arviz_tree import OLD_ARVIZ, arviz, native
from bayesmds.engine.smoothing import leave_one_out

_SHORTEST_TAIL = 5
# Log-likelihoods that range more or less widely than this overflow, or are mostly rounding.
_WIDEST, _NARROWEST = 500.0, 1e-6
_ONE_AT_A_TIME = threading.Lock()


def scores(loglik: Floats, efficiency: float) -> dict[str, Floats]:
    """Each unit's `lppd` (in sample), `waic`, `loo` and `pareto_k`, from (draws, units)."""
    relative = np.array(loglik.T, order="C")
    with np.errstate(all="ignore"):
        highest = relative.max(axis=1)
        relative -= highest[:, None]
        reach, variance = -relative.min(axis=1), relative.var(axis=1)
        likelihoods = np.exp(relative, out=relative)
        lppd = highest + np.log(likelihoods.mean(axis=1))
        loo, shape = np.full((2, len(lppd)), np.nan)
        if (tail := _tail_length(len(loglik), efficiency)) >= _SHORTEST_TAIL:
            loo, shape = leave_one_out(likelihoods, tail)
            loo += highest
        # No tail can be fitted to a unit that every draw predicts alike, and none is needed.
        varies = reach > 1e-12
        awkward = varies & (np.isnan(loo) | (reach > _WIDEST) | (reach < _NARROWEST))
    if awkward.any():
        # A fit has warnings of its own about Pareto k. Python's filters are shared by all threads.
        with _ONE_AT_A_TIME, warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            loo[awkward], shape[awkward] = _loo(loglik[:, awkward], efficiency)
    loo[~varies], shape[~varies] = lppd[~varies], 0 * lppd[~varies]
    return {"lppd": lppd, "waic": lppd - variance, "loo": loo, "pareto_k": shape}


def _tail_length(draws: int, efficiency: float) -> int:
    if not efficiency > 0:
        return 0
    longest = 3 * math.sqrt(draws / efficiency)
    if OLD_ARVIZ:
        return math.ceil(min(draws / 5, longest))
    return math.floor(longest if draws * efficiency > 225 else draws / 5)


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
