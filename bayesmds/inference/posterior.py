"""Summaries of aligned draws, and a verdict on whether they can be trusted."""

import itertools
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from bayesmds.arrays import Floats, Parameters
from bayesmds.core.draws import limits
from bayesmds.core.problem import Problem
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


@dataclass(frozen=True)
class Diagnosis:
    """How well the chains mixed: figures, a one-sentence verdict, and warnings."""

    statistics: dict[str, float | int | bool | str]
    warnings: list[str]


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

    warnings = []
    if not (rhat <= GOOD_RHAT and ess >= GOOD_ESS):
        figures = f"R-hat is {rhat:.3f} (it should be at most {GOOD_RHAT}) and the least effective "
        figures += f"sample size is {ess:.0f} (it should be at least {GOOD_ESS})."
        slow = ", ".join(n for n, (r, *e) in worst.items() if r > GOOD_RHAT or min(e) < GOOD_ESS)
        needed = length_needed(rhat, ess, thin) * sample_stats.sizes["draw"]
        more = "more draws" + f" (try draws={needed})" * bool(needed)
        if rhat_fitted <= GOOD_RHAT and ess_fitted >= GOOD_ESS:
            warnings.append(
                f"The chains agree on the fitted values but not yet on {slow}: {figures} "
                f"Predictions can be used. For the map's intervals take {more}, or fit a "
                "simpler model."
            )
        elif rhat <= USABLE_RHAT and ess >= _USABLE_ESS:
            warnings.append(
                f"The chains have nearly mixed ({slow or 'fitted values'}): {figures} Means can "
                f"be used, but the ends of intervals are rough. Take {more}."
            )
        else:
            warnings.append(
                f"The chains have not mixed{f' ({slow})' if slow else ''}: {figures} Do not rely "
                f"on the intervals. Take {more}; if that fails the data allow several maps, so "
                "fit fewer dimensions or tighten the priors."
            )
    if divergences:
        warnings.append(
            f"{divergences} of {sample_stats['diverging'].size} draws diverged, so part of the "
            "posterior may have been missed. Raise target_accept to 0.99, or tighten the priors."
        )
    converged = not warnings
    verdict = (
        f"The chains mixed well: R-hat {rhat:.3f}, least effective sample size {ess:.0f}, "
        "no divergences."
    )
    statistics: dict[str, float | int | bool | str] = {
        "converged": converged,
        "verdict": verdict if converged else " ".join(warnings),
        "max_rhat": rhat,
        "min_ess": bulk,
        "min_ess_tail": tail,
        "divergences": divergences,
        "max_rhat_fitted": rhat_fitted,
        "min_ess_fitted": sizes_fitted[0],
    }
    return Diagnosis(statistics, warnings + _loose_axes(problem, draws))


def _loose_axes(problem: Problem, draws: Parameters) -> list[str]:
    if problem.turns_freely or not problem.point_sets:
        return []
    points = draws[problem.point_sets[0].name]
    if points.shape[-1] == 1 or (angle := wobble(points)) < _LOOSE_AXES:
        return []
    return [
        f"The axes are weakly identified: draws of the map are typically turned by {angle:.0f} "
        "degrees, which also widens the credible regions. Read which points lie together, not "
        "the directions of the axes, or fit a model whose dimensions count equally."
    ]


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
