"""The verdict on a map: would other people show its pattern, and how much does it matter?"""

from concurrent.futures import Executor
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from bayesmds.core.problem import Problem
from bayesmds.core.settings import POSTERIORS, Settings
from bayesmds.data.samples import sampled
from bayesmds.data.sittings import ungrouped
from bayesmds.errors import InputError
from bayesmds.findings import Finding, Option
from bayesmds.inference.progress import stage
from bayesmds.inference.steps import Outcome
from bayesmds.results.support import CLEAR, GROSS_HARM, support
from bayesmds.verdict.agreement import Agreement, agreement_of
from bayesmds.verdict.flagged import about_people
from bayesmds.verdict.holdout import MOST_JUDGMENTS, QUICK, Entrant, HeldOut

#: A smaller share of the loss than the first is no gain, however well it is measured. A map that
#: adds more than the second does harm, whatever pattern the answers have.
LEAST_GAIN, MOST_HARM = 0.002, 0.01
#: So many dimensions are always looked for. More cannot be read as a map.
MOST_DIMS = 3
_FEWEST_JUDGMENTS, _FEW_COPIES = 15, 0.2


def agreement_in(problem: Problem, settings: Settings) -> Agreement:
    """What a problem's answers show before any map is fitted."""
    most = max(MOST_DIMS, problem.model.dims)
    with threadpool_limits(1):
        return agreement_of(problem.answers(), most, screen=not settings.omit_flagged)


def judge(
    problem: Problem,
    settings: Settings,
    outcome: Outcome,
    executor: Executor | None,
    progress: bool,
    agreement: Agreement | None = None,
) -> None:
    """Add the verdict to an outcome: `support`, `skill`, and what qualifies them."""
    dims = problem.model.dims
    if agreement is None or dims > MOST_DIMS:
        agreement = agreement_in(problem, settings)
    warnings, notes = about_people(agreement, dims)
    outcome.warnings += warnings
    outcome.notes += notes
    if agreement.flagged:
        outcome.statistics["flagged"] = agreement.flagged
    if not problem.point_sets:
        outcome.statistics |= {"skill": 0.0, "skill_se": 0.0, "support": "none"}
        outcome.statistics |= _figures(agreement, dims, "none")
        return
    if (problem.units >= 0).sum() < _FEWEST_JUDGMENTS:
        outcome.notes.append(Finding("too_few_to_test"))
        return
    try:
        found = _measure(problem, settings, executor, progress)
    except InputError as error:
        outcome.notes.append(Finding("test_failed", cause=error.parts))
        return
    # Where the map need not show in the answers' means, their test cannot speak against it.
    if not problem.follows_answers(outcome.parameters):
        agreement = replace(agreement, single=True, repeated=False)
    level = _level(agreement, found, found.pop("beyond_quirks", 0.0))
    if level == "clear" and not agreement.dims and agreement.single:
        agreement = Agreement()
    outcome.statistics |= {**found, "support": level, **_figures(agreement, dims, level)}
    if level == "clear" and any(each.code == "loosely_tied" for each in outcome.warnings):
        outcome.statistics |= {"support": "unclear", "loosely_tied": True}
    if outcome.statistics["support"] != "clear":
        outcome.warnings.insert(0, support(outcome.statistics, dims, advised=True))
    elif agreement.repeated and agreement.absent <= dims:
        shared = agreement.absent - 1
        said = Finding("partly_shared", (), [Option("dims", shared)], shared=shared, dims=dims)
        outcome.warnings.insert(0, said)


def _level(agreement: Agreement, found: dict[str, float], beyond_quirks: float) -> str:
    """The test of the pattern decides. Where it leaves doubt, or cannot be made, skill does.

    `beyond_quirks` is the map's gain, in standard errors, when each side knows people's own tastes.
    """
    skill, margin = found["skill"], CLEAR * found["skill_se"]
    if agreement.dims:
        harms = skill < -min(margin, GROSS_HARM)
        return "clear" if skill > -MOST_HARM else "none" if harms else "unclear"
    predicts = skill > max(margin, LEAST_GAIN)
    # A copy predicts its original, and someone who repeats themself predicts themself.
    copied = agreement.flagged.get("duplicate", 0) > _FEW_COPIES * agreement.people
    proved = predicts and not copied and (beyond_quirks > CLEAR or not agreement.repeated)
    if agreement.possible and proved:
        return "clear"
    return "unclear" if skill > 0 and (agreement.possible or predicts) else "none"


def _figures(agreement: Agreement, dims: int, level: str) -> dict[str, object]:
    if agreement.dims is None:
        return {}
    found: dict[str, object] = {"pattern_p": agreement.chances}
    shared = max(agreement.dims, level == "clear")
    if not dims or agreement.repeated or not shared:
        found["shared_dims"] = min(int(shared), dims or MOST_DIMS)
    return found | ({"dividing": agreement.dividing} if agreement.dividing and not shared else {})


def _measure(
    problem: Problem, settings: Settings, executor: Executor | None, progress: bool
) -> dict[str, float]:
    rng = np.random.default_rng([settings.seed, 2])
    if (tables := sampled(ungrouped(problem.tables), rng, MOST_JUDGMENTS)) is not problem.tables:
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
    if len(losses) > 2:
        gain, error = held.gain(losses[1], losses[2])
        found["beyond_quirks"] = gain / max(error, LEAST_GAIN / CLEAR)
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
