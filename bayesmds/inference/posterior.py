"""Summaries of aligned draws, and whether the chains that made them converged."""

import itertools
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from bayesmds.arrays import Floats, Parameters
from bayesmds.core.draws import limits
from bayesmds.core.problem import Problem
from bayesmds.findings import Finding, Option, Sentence
from bayesmds.inference.alignment import wobble
from bayesmds.inference.diagnostics import GOOD_ESS, GOOD_RHAT, mixing
from bayesmds.inference.reruns import length_needed

# Chains within these have found one distribution, though they have not yet measured its tails.
USABLE_RHAT, _USABLE_ESS = 1.05, 100
# Draws turned by more than this many degrees, typically, leave the axes without a meaning.
_LOOSE_AXES = 8.0
_FITTED_CHECKED = 400
_MOST_CHECKED = 4000
_LARGE, _BITS_OF_AN_SD = 1_000_000, 11


class Diagnosis(NamedTuple):
    """How well the chains mixed."""

    statistics: dict[str, Any]
    warnings: list[Finding]


def rounded(draws: Floats) -> Floats:
    """A large variable's draws without the digits that are only noise, so that they compress.

    None moves by more than 1/4,096 of its posterior SD, a fortieth of the error in a mean of
    8,000 independent draws. Every figure is worked out from the rounded draws.
    """
    if draws.size <= _LARGE:
        return draws
    spread = draws.std(axis=0)
    step = np.ldexp(1.0, np.frexp(spread)[1] - 1 - _BITS_OF_AN_SD)
    return np.where(spread > 0, np.rint(draws / step) * step, draws)


def intervals(posterior: xr.Dataset, level: float, chains: bool = True) -> pd.DataFrame:
    """One row for each element of each parameter, with how well it mixed if in `chains`."""
    parts = []
    for name, variable in posterior.data_vars.items():
        draws = variable.to_numpy().reshape(*variable.shape[:2], -1)
        flat = draws.reshape(-1, draws.shape[2])
        labels = itertools.product(*(variable[dim].to_numpy() for dim in variable.dims[2:]))
        columns = {
            "parameter": name,
            "label": [", ".join(map(str, label)) for label in labels],
            "mean": flat.mean(axis=0),
            "sd": flat.std(axis=0, ddof=1),
            **dict(zip(("lower", "upper"), limits(flat, level), strict=True)),
        }
        if chains:
            columns |= zip(("rhat", "ess", "ess_tail"), mixing(draws), strict=True)
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts).set_index(["parameter", "label"])


def diagnose(
    problem: Problem, draws: Parameters, sample_stats: xr.Dataset, thin: int = 1
) -> Diagnosis:
    """Check the aligned parameters, the fitted values and the sampler's own complaints.

    One in `thin` of the chains' draws was kept.
    """
    chains = sample_stats.sizes["chain"]
    worst = {name: _worst(values, chains, _MOST_CHECKED) for name, values in draws.items()}
    scored = np.flatnonzero(problem.units >= 0)
    fitted = problem.fitted(draws, scored[_spread(len(scored), _FITTED_CHECKED)])
    rhat_fitted, *sizes_fitted = _worst(fitted, chains, _FITTED_CHECKED)
    rhat = max(rhat_fitted, *(each[0] for each in worst.values()))
    bulk, tail = np.min([sizes_fitted, *(each[1:] for each in worst.values())], axis=0).tolist()
    ess, ess_fitted = min(bulk, tail), min(sizes_fitted)
    divergences = int(sample_stats["diverging"].sum())

    faults = []
    if not (rhat <= GOOD_RHAT and ess >= GOOD_ESS):
        slow = [n for n, (r, *e) in worst.items() if r > GOOD_RHAT or min(e) < GOOD_ESS]
        needed = length_needed(rhat, ess, thin) * sample_stats.sizes["draw"]
        predicts = rhat_fitted <= GOOD_RHAT and ess_fitted >= GOOD_ESS
        usable = rhat <= USABLE_RHAT and ess >= _USABLE_ESS
        unmixed = Finding(
            "only_predictions_mixed" if predicts else "nearly_mixed" if usable else "not_mixed",
            remedy=[Option("draws", needed or None)],
            slow=slow or ["fitted values"],
            rhat=rhat,
            ess=ess,
            good_rhat=GOOD_RHAT,
            good_ess=GOOD_ESS,
        )
        faults.append(unmixed)
    if divergences:
        remedy, count = [Option("target_accept", 0.99)], sample_stats["diverging"].size
        faults.append(Finding("divergences", (), remedy, count=divergences, draws=count))
    mixed = Finding("chains_mixed", rhat=rhat, ess=ess)
    statistics = {
        "converged": not faults,
        "verdict": Sentence(Finding("chains_fell_short", faults=faults) if faults else mixed),
        "max_rhat": rhat,
        "min_ess": bulk,
        "min_ess_tail": tail,
        "divergences": divergences,
        "max_rhat_fitted": rhat_fitted,
        "min_ess_fitted": sizes_fitted[0],
    }
    return Diagnosis(statistics, faults + _loose_axes(problem, draws))


def _loose_axes(problem: Problem, draws: Parameters) -> list[Finding]:
    if problem.turns_freely or not problem.point_sets:
        return []
    points = draws[problem.point_sets[0].name]
    if points.shape[-1] == 1 or (angle := wobble(points)) < _LOOSE_AXES:
        return []
    return [Finding("loose_axes", angle=angle)]


def _spread(length: int, most: int) -> np.ndarray:
    """At most `most` positions, the same each time, that follow no cycle in the data."""
    return np.sort(np.random.default_rng(0).permutation(length)[:most])


def _worst(draws: Floats, chains: int, most: int) -> tuple[float, ...]:
    """The highest R-hat, the lowest bulk and tail ESS; constants pass, and too few draws fail."""
    draws = draws.reshape(chains, len(draws) // chains, -1)
    if draws.shape[1] < 4:
        return np.inf, 0.0, 0.0
    rhat, *sizes = mixing(draws[:, :, _spread(draws.shape[2], most)])
    return float(np.fmax.reduce(rhat, initial=1.0)), *np.fmin.reduce(sizes, axis=1, initial=np.inf)
