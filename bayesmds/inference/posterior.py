"""Summaries of aligned draws, and whether the chains that made them converged."""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from bayesmds.arrays import Floats, Parameters
from bayesmds.core.draws import Draws, limits, one_draw
from bayesmds.core.problem import Problem
from bayesmds.findings import Finding, Option, Sentence
from bayesmds.inference.alignment import wobble
from bayesmds.inference.diagnostics import mixing
from bayesmds.inference.reruns import USABLE, Attempt, Goal

# Draws turned by more than this many degrees, typically, leave the axes without a meaning.
_LOOSE_AXES = 8.0
_FITTED, _FITTED_CHECKED = "fitted values", 400
_MOST_CHECKED = 4000
# Of the people's points and other long lists, a sample is checked, of which this share may lag.
_SAMPLE_CHECKED, _LAGGING = 100, 0.1
# Chains with this R-hat for a point hardly overlap.
_OTHER_PLACE = 1.5
_LARGE, _BITS_OF_AN_SD = 1_000_000, 11
# Chains that seem to need more than this are in different maps, and no length would do.
_MOST_TIMES_LONGER = 8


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


def diagnose(problem: Problem, sampled: Draws, attempt: Attempt) -> Diagnosis:
    """Check the aligned parameters, the fitted values and any complaints of the sampler."""
    goal, draws, steps = attempt.goal, sampled.parameters, sampled.statistics
    chains = attempt.chains if steps is None else steps.sizes["chain"]
    rivals = None if goal.thorough else _disputed(problem, draws, chains, _OTHER_PLACE)
    # No length of run brings chains from different maps together, so each map is judged alone.
    parts = _by_map(problem, draws, chains) if rivals else [(draws, chains)]
    each = [_checks(problem, own, count, goal) for own, count in parts]
    found = {
        name: (max(c[name][0] for c in each), *np.sum([c[name][1:] for c in each], 0).tolist())
        for name in each[0]
    }
    rhat = max(own[0] for own in found.values())
    bulk, tail = np.min([own[1:] for own in found.values()], axis=0).tolist()
    (rhat_fitted, *sizes_fitted), ess = found.pop(_FITTED), min(bulk, tail)

    faults = []
    if not (rhat <= goal.rhat and ess >= goal.ess):
        slow = [n for n, (r, *e) in found.items() if r > goal.rhat or min(e) < goal.ess]
        needed = min(math.ceil(goal.shortfall(rhat, ess)), _MOST_TIMES_LONGER) * attempt.asked
        predicts = rhat_fitted <= goal.rhat and min(sizes_fitted) >= goal.ess
        usable = rhat <= USABLE.rhat and ess >= min(USABLE.ess, goal.ess / 2)
        unmixed = Finding(
            "only_predictions_mixed" if predicts else "nearly_mixed" if usable else "not_mixed",
            remedy=[Option("draws", needed or None)],
            slow=slow or [_FITTED],
            rhat=rhat,
            ess=ess,
            good_rhat=goal.rhat,
            good_ess=goal.ess,
            disputed=_disputed(problem, draws, chains, max(goal.rhat, USABLE.rhat)),
        )
        faults.append(unmixed)
    statistics = {
        "max_rhat": rhat,
        "min_ess": bulk,
        "min_ess_tail": tail,
        "max_rhat_fitted": rhat_fitted,
        "min_ess_fitted": sizes_fitted[0],
        **({"maps": len(parts)} if rivals else {}),
    }
    # Two maps face different ways, which says nothing of how firm the axes of each are.
    doubts = _loose_axes(problem, draws) if not rivals else [] if faults else [rivals]
    divergences = 0
    if steps is not None:
        divergences = statistics["divergences"] = int(steps["diverging"].sum())
        if divergences > goal.divergent * (count := steps["diverging"].size):
            remedy = [Option("target_accept", 0.99)]
            faults.append(Finding("divergences", (), remedy, count=divergences, draws=count))
    ending = Finding(
        "chains_mixed" if goal.thorough else "mixed_in_each_map" if rivals else "enough_draws",
        rhat=rhat,
        ess=ess,
    )
    ending = Finding("chains_fell_short", faults=faults) if faults else ending
    statistics = {"converged": not faults, "verdict": Sentence(ending), **statistics}
    return Diagnosis(statistics, faults + doubts)


def _checks(
    problem: Problem, draws: Parameters, chains: int, goal: Goal
) -> dict[str, tuple[float, ...]]:
    """As `_worst`, for each parameter that matters to the goal and for the fitted values."""
    judged = problem.point_sets[0].name if problem.point_sets else None

    def worst(values: Floats, most: int, whole: bool = False) -> tuple[float, ...]:
        if goal.thorough or whole:
            return _worst(values, chains, most, goal.lagging)
        return _worst(values, chains, _SAMPLE_CHECKED, _LAGGING)

    # Single numbers, such as the priors' scales, matter only through the rest.
    checked = {name: each for name, each in draws.items() if goal.thorough or each.ndim > 1}
    found = {n: worst(v, _MOST_CHECKED, n == judged) for n, v in checked.items()}
    scored = np.flatnonzero(problem.units >= 0)
    count = _FITTED_CHECKED if goal.thorough else _SAMPLE_CHECKED
    fitted = problem.fitted(draws, scored[_spread(len(scored), count)])
    return found | {_FITTED: worst(fitted, _FITTED_CHECKED)}


def _by_map(problem: Problem, draws: Parameters, chains: int) -> list[tuple[Parameters, int]]:
    """The draws and the number of the chains nearest to each of the two that differ most."""
    points = draws[problem.point_sets[0].name]
    if chains == 1:
        return [(draws, chains)]
    means = points.reshape(chains, len(points) // chains, -1).mean(axis=1)
    gaps = np.linalg.norm(means[:, None] - means, axis=-1)
    nearest = gaps[list(np.unravel_index(gaps.argmax(), gaps.shape))].argmin(axis=0)
    own = nearest.repeat(len(points) // chains)
    maps = zip(*np.unique(nearest, return_counts=True), strict=True)
    return [(one_draw(draws, np.flatnonzero(own == each)), int(count)) for each, count in maps]


def _disputed(problem: Problem, draws: Parameters, chains: int, most: float) -> Finding | None:
    """Name the things judged that the chains put in different places."""
    if not problem.point_sets:
        return None
    points = draws[name := problem.point_sets[0].name]
    rhat = mixing(points.reshape(chains, len(points) // chains, -1))[0].reshape(points.shape[1:])
    apart = (rhat > most).any(axis=-1).reshape(-1, points.shape[-2]).any(axis=0)
    labels = itertools.compress(problem.coords[problem.dims[name][-2]], apart)
    return Finding("places_disputed", labels) if apart.any() else None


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


def _worst(draws: Floats, chains: int, most: int, lagging: float) -> tuple[float, ...]:
    """The highest R-hat and the lowest bulk and tail ESS, but for a share that may be `lagging`.

    Constants pass, and too few draws fail.
    """
    draws = draws.reshape(chains, len(draws) // chains, -1)
    if draws.shape[1] < 4:
        return np.inf, 0.0, 0.0
    rhat, *sizes = mixing(draws[:, :, _spread(draws.shape[2], most)])
    rhats, least = np.sort(np.fmax(rhat, 1.0)), np.sort(np.fmin(sizes, np.inf))
    passed = int(lagging * len(rhats))
    return (float(rhats[-1 - passed]), *least[:, passed]) if len(rhats) else (1.0, np.inf, np.inf)
