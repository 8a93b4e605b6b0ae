"""The verdict on a map: does it predict held-out judgments better than no map does?"""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from bayesmds.arrays import Floats
from bayesmds.core.problem import Problem
from bayesmds.core.protocols import Choices, Rivals
from bayesmds.core.settings import Settings
from bayesmds.data.table import Data
from bayesmds.errors import InputError
from bayesmds.inference.progress import stage
from bayesmds.inference.steps import Outcome, estimate
from bayesmds.responses.binary import Binary
from bayesmds.responses.normal import Normal
from bayesmds.unfolding.levels import NoMapProblem
from bayesmds.unfolding.point_sources import PointSource
from bayesmds.unfolding.predictor import SIDES, Predictor, Way
from bayesmds.unfolding.shared_dims import shared_dims
from bayesmds.unfolding.table import KIND
from bayesmds.verdict.holdout import HeldOut, sampled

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
    try:
        if (problem.units >= 0).sum() < _FEWEST_JUDGMENTS:
            raise InputError("There are too few judgments to hold any out.")
        found = _measure(problem, settings, executor, progress)
    except InputError as error:
        outcome.notes.append(f"The map was not tested on held-out judgments. {error}")
        return
    skill, error_of_skill = found["skill"], found["skill_se"]
    clear = skill > max(_CLEAR * error_of_skill, LEAST_GAIN)
    shared = shared_dims(
        problem, outcome.parameters, np.random.default_rng([settings.seed, 4]), lenient=True
    )
    support = "clear" if clear and shared != 0 else "unclear" if skill > 0 else "none"
    outcome.statistics |= {**found, "support": support}
    if shared is not None:
        outcome.statistics["shared_dims"] = shared
    if not clear:
        outcome.warnings.insert(0, _warning(problem, skill, error_of_skill))
    elif shared is not None and shared < problem.model.dims:
        outcome.warnings.insert(0, _not_shared(problem, shared))


def _measure(
    problem: Problem, settings: Settings, executor: Executor | None, progress: bool
) -> dict[str, float]:
    rng = np.random.default_rng([settings.seed, 2])
    if (tables := sampled(problem.tables, rng)) is not problem.tables:
        problem = problem.rebound(tables)
    held = HeldOut(problem, rng)
    # Sampling five more times would take too long, and predicts much as its approximation does.
    method = "vi" if settings.method == "nuts" else settings.method
    if isinstance(problem, Choices) and problem.n_units < 2 * len(problem.coords["subject"]):
        # Someone whose only list is held out has no best point, only a distribution.
        method = "vi"
    no_map, *maps = problem.rivals() if isinstance(problem, Rivals) else (None, problem)
    tests = [(each, method) for each in maps] + [(no_map, "vi")] * (no_map is not None)
    title = "Testing the map on held-out judgments"
    with stage(title, progress, len(tests) * len(held.folds)) as done:
        losses = held.test(tests, executor, done)
        plain = held.losses(_by_effects(held, executor)) if no_map is None else losses.pop()
    if not np.isfinite(losses).all():
        raise InputError("Some of them could not be predicted from the others.")
    skill, error = held.gain(losses[0], plain)
    found = {"skill": skill, "skill_se": error}
    if len(losses) > 1 and (most := max(held.gain(each, plain)[0] for each in losses)) > LEAST_GAIN:
        found["shown"] = max(skill, 0.0) / most
    return found


def _by_effects(held: HeldOut, executor: Executor | None) -> Floats:
    """The held-out rows' predictions from a level for each label, one table at a time."""
    problem, first = held.problem, 0
    values, fitted = np.where(problem.units >= 0, problem.values, np.nan), np.empty(len(held.rows))
    for kind, table in problem.tables_with(values).items():
        outcome, rows = problem.display.outcomes[kind], slice(first, first + len(table))
        if outcome == "ratios":
            table = table.with_values(np.log(table.values))
        model = _Effects(getattr(problem.model, "link", "probit") if outcome == "counts" else None)
        [found] = held.predictions([(model._bind({KIND: table}), "vi")], executor, rows=rows)
        own = (rows.start <= held.rows) & (held.rows < rows.stop)
        fitted[own], first = np.exp(found) if outcome == "ratios" else found, rows.stop
    return fitted


@dataclass(frozen=True)
class _Effects:
    """Stands in for a model, to give any table an effect for each of its roles and no map."""

    link: str | None
    priors: ClassVar[Mapping[str, float]] = {}
    _estimate: ClassVar[Any] = staticmethod(estimate)

    def _learns(self, prior: str) -> bool:
        return True

    def _bind(self, tables: Mapping[str, Data]) -> NoMapProblem:
        data = tables[KIND]
        ways: tuple[Way, ...] = "column", "row", "slice"
        present = [role for role in data.labels if role != "segment"]
        roles: dict[Way, str] = dict(zip(ways, [*present, "no_row", "no_slice"], strict=False))
        labels = {way: data.labels.get(role, ("all",)) for way, role in roles.items()}
        predictor = Predictor(
            dims=0,
            roles=roles,
            labels=labels,
            sources=dict.fromkeys(SIDES, PointSource()),
            response=Normal("closer") if self.link is None else Binary(self.link),
            weights="ones",
            threshold_by="constant",
            intercept=True,
            effects=tuple(way for way in roles if len(labels[way]) > 1),
        )
        return NoMapProblem(self, data, predictor, [], diagonal=True)


def _warning(problem: Problem, skill: float, error: float) -> str:
    figures = f"skill {skill:.1%}, standard error {error:.1%}"
    remedy = problem.model._better_model
    if skill > 0:
        return (
            f"Support for this map is unclear: it predicts held-out judgments better than no map "
            f"does, but by so little that it could be chance ({figures}). Treat what it shows as "
            f"a guess. {remedy}"
        )
    return (
        f"The data do not support this map: it predicts held-out judgments no better than plain "
        f"averages do ({figures}). Do not draw conclusions from it. {remedy}"
    )


def _not_shared(problem: Problem, shared: int) -> str:
    if not shared:
        return (
            "Support for this map is unclear: people have tastes of their own and repeat them, "
            "which any map predicts, but their tastes follow no common pattern that these data can "
            "show. Other people might give quite another map, so do not read its positions. "
            f"{problem.model._better_model}"
        )
    return (
        f"People's tastes follow a common pattern in only {shared} of this map's "
        f"{problem.model.dims} dimensions, as far as these data can show. The rest may reflect "
        f"individuals' quirks, and change with other people. Fit with dims={shared}."
    )
