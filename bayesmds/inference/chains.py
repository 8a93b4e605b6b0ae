"""A posterior from the best maps of a search: its chains, run until they mix, and aligned."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from bayesmds.arrays import Parameters
from bayesmds.core.draws import Draws, count_draws, one_draw
from bayesmds.core.problem import Problem
from bayesmds.core.settings import Settings
from bayesmds.findings import Finding
from bayesmds.inference.jobs import executor_for, run_jobs
from bayesmds.inference.langevin import LangevinChains
from bayesmds.inference.objective import free_draws
from bayesmds.inference.posterior import diagnose, rounded
from bayesmds.inference.progress import say, stage
from bayesmds.inference.reruns import Attempt, changes, first_attempt, next_attempt
from bayesmds.inference.sampler import NutsChains
from bayesmds.inference.variational import mean_field

# What a parameter's prior and its part of a step cost, in the units of a problem's cost.
_COST_A_PARAMETER = 3
#: The chains that start from one map.
Team = NutsChains | LangevinChains
Run = Callable[[Attempt], Draws]


@dataclass(frozen=True)
class Posterior:
    """Aligned draws, those of the graph's `free` variables, and how the `method` went."""

    method: str
    draws: Draws
    free: Parameters
    statistics: dict[str, Any]
    warnings: list[Finding]
    notes: list[Finding] = field(default_factory=list)


def posterior(
    problem: Problem, settings: Settings, modes: Sequence[Parameters], pinned: bool, progress: bool
) -> Posterior:
    """Run the chains, and run them on if they fall short.

    The best of the `modes` comes first. If there is a rival, half the chains start there.
    """
    first = first_attempt(problem, settings)
    # NUTS fills the cores by itself, and must hear an interrupt.
    with executor_for(None, problem.cost if len(modes) > 1 and first.method == "vi" else 0) as pool:
        starts = list(enumerate(modes[: first.chains]))
        jobs = [
            (problem, settings, first, mode, settings.seed ^ (2 * n), progress)
            for n, mode in starts
        ]
        say(f"Sampling {first.chains} chains ...", progress)
        teams = run_jobs(_team, jobs, pool)
        return _until_mixed(
            problem, settings, partial(_run, teams, pool), first, modes[0], pinned, progress
        )


def _until_mixed(
    problem: Problem,
    settings: Settings,
    run: Run,
    first: Attempt,
    mode: Parameters,
    pinned: bool,
    progress: bool,
) -> Posterior:
    def checked(raw: Draws, attempt: Attempt) -> Posterior:
        with stage("Aligning and checking the draws", progress):
            draws, free = _aligned(problem, raw, mode, pinned)
            return Posterior(attempt.method, draws, free, *diagnose(problem, draws, attempt))

    raw, attempt, asked, notes = run(first), first, first.chains * first.draws, []
    found, made = checked(raw, first), count_draws(raw.parameters)
    while made == asked:
        steps = asked if raw.statistics is None else float(raw.statistics["n_steps"].sum())
        size = max(sum(each[0].size for each in raw.parameters.values()), 1)
        work, numbers = steps * (problem.cost + _COST_A_PARAMETER * size), asked * size
        if not (further := next_attempt(attempt, settings, found.statistics, work, numbers)):
            break
        how = ", and ".join(map(str, changes(further, first)))
        say(f"The chains need more time. Going on, {how} ...", progress)
        try:
            raw = _longer(run, raw, attempt, further)
            found, attempt = checked(raw, further), further
        except KeyboardInterrupt:
            notes.append(Finding("rerun_interrupted"))
            break
    if attempt.number > 1 and settings.method == "nuts":
        notes.append(Finding("run_again", changes=changes(attempt, first)))
    cut = [Finding("sampling_interrupted", made=made, asked=asked)] if made < asked else []
    return replace(found, warnings=cut + found.warnings, notes=notes)


def _team(
    problem: Problem,
    settings: Settings,
    first: Attempt,
    mode: Parameters,
    seed: int,
    progress: bool,
) -> Team:
    if settings.method == "nuts":
        return NutsChains(problem, mode, None, seed, progress)
    fit = mean_field(problem, mode, seed)
    if first.method == "vi":
        return LangevinChains(problem, fit, seed)
    return NutsChains(problem, mode, fit, seed, progress)


def _run(teams: Sequence[Team], pool: Executor | None, attempt: Attempt) -> Draws:
    """Each team's chains, one after another."""
    sizes = map(len, np.array_split(range(attempt.chains), len(teams)))
    jobs = [(team, replace(attempt, chains=size)) for team, size in zip(teams, sizes, strict=True)]
    if pool is not None:
        return _joined(run_jobs(LangevinChains.run, jobs, pool), "chain", attempt.chains)
    parts: list[Draws] = []
    for team, own in jobs:
        part = team.run(own)
        if count_draws(part.parameters) < own.chains * own.draws:
            # It was interrupted, and chains of different lengths cannot be set side by side.
            return parts[0] if parts else part
        parts.append(part)
    return _joined(parts, "chain", attempt.chains) if len(parts) > 1 else parts[0]


def _longer(run: Run, raw: Draws, last: Attempt, further: Attempt) -> Draws:
    """As many draws as before, further apart.

    Earlier ones are not kept if they diverged, nor from Langevin chains, whose warm-up is brief.
    """
    times = further.thin // last.thin
    sound = last.method == "nuts" and further.target_accept == last.target_accept
    kept = last.draws // times if sound else 0
    more = run(replace(further, draws=further.draws - kept))
    if count_draws(more.parameters) < further.chains * (further.draws - kept):
        raise KeyboardInterrupt
    some = last.draws - 1 - times * np.arange(kept)[::-1]
    rows = (last.draws * np.arange(last.chains)[:, None] + some).ravel()
    statistics = None if raw.statistics is None else raw.statistics.isel(draw=some)
    earlier = Draws(one_draw(raw.parameters, rows), statistics, raw.model)
    return _joined([earlier, more], "draw", last.chains) if kept else more


def _joined(parts: Sequence[Draws], along: str, chains: int) -> Draws:
    """Draws with more chains, or longer ones, of which there are then so many."""
    blocks, joined = chains if along == "draw" else 1, {}
    for name, values in parts[0].parameters.items():
        shape = values.shape[1:]
        each = [part.parameters[name].reshape(blocks, -1, *shape) for part in parts]
        joined[name] = np.concatenate(each, axis=1).reshape(-1, *shape)
    statistics = None
    if known := [part.statistics for part in parts if part.statistics is not None]:
        statistics = xr.concat(known, along)
        statistics = statistics.assign_coords({along: np.arange(statistics.sizes[along])})
    return Draws(joined, statistics, parts[0].model)


def _aligned(
    problem: Problem, raw: Draws, mode: Parameters, pinned: bool
) -> tuple[Draws, Parameters]:
    """The draws as they are reported, and the graph's free variables in each."""
    draws, reference = raw.parameters, problem.normalise(mode)
    if pinned:
        draws = problem.edited.steadied(draws, mode)
    # The mode can lie far from the posterior's bulk, so align again, to the draws' own mean.
    for _ in range(0 if pinned else 2):
        draws = problem.align(draws, reference)
        reference = {name: values.mean(axis=0) for name, values in draws.items()}
    if problem.edited is not None:
        return replace(raw, parameters=problem.edited.reported(draws)), draws
    draws = {name: rounded(values) for name, values in draws.items()}
    return replace(raw, parameters=draws), free_draws(problem, raw.model, draws)
