"""The verdict on a map: does it predict held-out judgments better than no map does?"""

from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from bayesmds.core.problem import Problem
from bayesmds.core.settings import POSTERIORS, Settings
from bayesmds.data.samples import sampled
from bayesmds.errors import InputError
from bayesmds.findings import Finding, Option
from bayesmds.inference.progress import stage
from bayesmds.inference.steps import Outcome
from bayesmds.results.support import support
from bayesmds.verdict.holdout import MOST_JUDGMENTS, QUICK, Entrant, HeldOut

#: A smaller share of the loss than this is no gain, however well it is measured.
LEAST_GAIN = 0.002
# Support is clear from this many standard errors. Folds share most of their data, which the
# standard error does not allow for, so it is more than the usual 1.64.
_CLEAR = 2.5
_FEWEST_JUDGMENTS = 15


def judge(
    problem: Problem,
    settings: Settings,
    outcome: Outcome,
    executor: Executor | None,
    progress: bool,
) -> None:
    """Add the verdict to an outcome: `skill`, `skill_se`, `support`, and what qualifies them."""
    if not problem.point_sets:
        outcome.statistics |= {"skill": 0.0, "skill_se": 0.0, "support": "none"}
        return
    if (problem.units >= 0).sum() < _FEWEST_JUDGMENTS:
        outcome.notes.append(Finding("too_few_to_test"))
        return
    try:
        found = _measure(problem, settings, executor, progress)
    except InputError as error:
        outcome.notes.append(Finding("test_failed", cause=error.parts))
        return
    skill, dims = found["skill"], problem.model.dims
    predicts = skill > max(_CLEAR * found["skill_se"], LEAST_GAIN)
    rng = np.random.default_rng([settings.seed, 4])
    shared = problem.shared_dims(outcome.parameters, rng, lenient=True)
    clear = predicts and shared != 0
    level = "clear" if clear else "unclear" if skill > 0 else "none"
    outcome.statistics |= {**found, "support": level}
    if shared is not None:
        outcome.statistics["shared_dims"] = shared
    if not clear:
        outcome.warnings.insert(0, support(outcome.statistics, dims, advised=True))
    elif shared is not None and shared < dims:
        remedy = [Option("dims", shared)]
        outcome.warnings.insert(0, Finding("partly_shared", (), remedy, shared=shared, dims=dims))


def _measure(
    problem: Problem, settings: Settings, executor: Executor | None, progress: bool
) -> dict[str, float]:
    rng = np.random.default_rng([settings.seed, 2])
    if (tables := sampled(problem.tables, rng, MOST_JUDGMENTS)) is not problem.tables:
        problem = problem.rebound(tables)
    if (rivals := problem.rivals()) is None:
        raise InputError("This family has no model without a map.")
    held, of_maps = HeldOut(problem, rng), _of_folds(problem, settings)
    entrants: list[Entrant] = [(each, of_maps) for each in (rivals.map, *rivals.fuller)]
    steps = (len(entrants) + len(rivals.baselines)) * len(held.folds)
    with stage("Testing the map on held-out judgments", progress, steps) as done:
        *losses, plain = held.test([*entrants, (rivals.baselines, QUICK)], executor, done)
    if not np.isfinite(losses).all():
        raise InputError("Some of them could not be predicted from the others.")
    skill, error = held.gain(losses[0], plain)
    found = {"skill": skill, "skill_se": error}
    if len(losses) > 1 and (most := max(held.gain(each, plain)[0] for each in losses)) > LEAST_GAIN:
        found["shown"] = max(skill, 0.0) / most
    return found


def _of_folds(problem: Problem, settings: Settings) -> Settings:
    """How the map is fitted to each fold."""
    if settings.optimiser != "search":
        # It must stop as the fit did. A user's start may have been made from what is held out.
        start = "auto" if settings.start == "given" else settings.start
        return replace(settings, start=start, quick=True)
    # Someone whose only list is held out has no best point, only a distribution.
    lone = problem.in_lists and problem.n_units < 2 * len(problem.coords["subject"])
    # Sampling five more times would take too long, and predicts much as its approximation does.
    return (
        QUICK if lone or settings.method in POSTERIORS else replace(QUICK, method=settings.method)
    )
