"""How long chains run: what they must reach, and whether those that fell short are run again."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayesmds.core.problem import Problem
from bayesmds.core.settings import Settings
from bayesmds.findings import Finding

# Under "auto", NUTS runs if a gradient costs no more than this.
_ORDINARY_COST = 20_000
_MOST_RUNS = 4
# The most numbers in all the draws of a further run of NUTS, before they are thinned.
_MOST_NUMBERS = 6e7
_TARGETS = (0.95, 0.99)
# Short chains start near the posterior, so need little warm-up.
_SHORT_TUNE, _SHORT_TARGET = 100, 0.8
# Langevin chains take so many steps for each draw asked, or down to the fewer beyond this cost.
_LANGEVIN_CHAINS, _STEPS, _FEWER_STEPS, _DEAR_COST = 2, 1.5, 0.7, 400_000
# Their draws are thinned so that they hold, and predict, about this many numbers.
_MOST_HELD, _MOST_PREDICTED, _FEWEST_KEPT, _MOST_KEPT = 2e6, 2e7, 120, 1000


@dataclass(frozen=True)
class Goal:
    """The highest R-hat, least ESS and largest share of divergent draws of chains that have mixed.

    One that is not `thorough` looks only at what is reported. Chains as far apart as `hopeless` do
    not go on. None go on beyond so many `times` their first length, or so much `work`: their
    gradients times the cost of each.
    """

    rhat: float
    ess: float
    divergent: float
    hopeless: float
    times: int
    work: float
    thorough: bool = False
    #: The share of the coordinates of the things judged that may fall short.
    lagging: float = 0.0

    def shortfall(self, rhat: float, ess: float) -> float:
        """How many times longer chains would reach it; 0 if more draws would hardly help."""
        if not (rhat < self.hopeless and ess > 0):
            return 0
        # R-hat's excess over 1 falls about as the ESS rises. Some more allows for chance.
        times = max((rhat - 1) / (self.rhat - 1), self.ess / ess)
        return 1.3 * times if times > 1 else 1


THOROUGH = Goal(1.01, 400, 0.0, 1.2, 12, 2e10, thorough=True)
#: With 100 effective draws, a 90% interval holds the truth about 89% of the time.
USABLE = Goal(1.05, 100, 0.01, math.inf, 60, 8e9)
#: With 20, about 86%.
ROUGH = Goal(1.15, 20, 0.0, math.inf, 60, 8e9, lagging=0.1)


@dataclass(frozen=True)
class Attempt:
    """One run of some chains, by ``"nuts"`` or ``"vi"``. Each keeps `draws`, one in `thin`.

    `asked` is the setting `draws` that would make a first run of this length.
    """

    method: str
    goal: Goal
    chains: int
    draws: int
    thin: int
    tune: int
    target_accept: float
    asked: int
    number: int = 1


def first_attempt(problem: Problem, settings: Settings) -> Attempt:
    """The run that the settings ask for, or under ``"auto"`` the best that the size allows."""
    chains, tune, target = settings.chains, settings.tune, settings.target_accept
    if settings.method == "nuts":
        return Attempt("nuts", THOROUGH, chains, settings.draws, 1, tune, target, settings.draws)
    method, goal, asked = "nuts", USABLE, max(settings.draws, Settings.draws)
    length = float(asked)
    if settings.method == "vi" or problem.cost > _ORDINARY_COST or problem.own_emphasis is not None:
        method, goal, chains = "vi", ROUGH, _LANGEVIN_CHAINS
        length *= np.clip(_STEPS * _DEAR_COST / problem.cost, _FEWER_STEPS, _STEPS)
    size = sum(math.prod(len(problem.coords[d]) for d in dims) for dims in problem.dims.values())
    room = min(_MOST_HELD / size, _MOST_PREDICTED / len(problem.units))
    draws = max(int(min(settings.draws, np.clip(room, _FEWEST_KEPT, _MOST_KEPT))) // chains, 4)
    tune = _SHORT_TUNE if tune == Settings.tune else tune
    target = _SHORT_TARGET if target == Settings.target_accept else target
    thin = math.ceil(length / (chains * draws))
    return Attempt(method, goal, chains, draws, thin, tune, target, asked)


def next_attempt(
    last: Attempt, settings: Settings, found: Mapping[str, Any], work: float, numbers: int
) -> Attempt | None:
    """What follows chains with these diagnostics, whose kept draws took this work and room.

    Settings of NUTS that the user changed are left as they are, and so are refits.
    """
    goal = last.goal
    needed = goal.shortfall(found["max_rhat"], min(found["min_ess"], found["min_ess_tail"]))
    free = settings.criteria and (settings.draws == Settings.draws or not goal.thorough)
    if not free or last.number == _MOST_RUNS or not needed:
        return None
    most = goal.times * max(settings.draws, Settings.draws) / last.asked
    most = min(most, goal.work / (work * last.thin), last.draws / 4)
    most = int(min(most, _MOST_NUMBERS / (numbers * last.thin)) if last.method == "nuts" else most)
    target, times = last.target_accept, min(math.ceil(needed), most)
    diverged = found.get("divergences", 0) > goal.divergent * last.chains * last.draws
    if diverged and settings.target_accept == Settings.target_accept:
        target = next((higher for higher in _TARGETS if higher > target), target)
    if times < 1 or (target, times) == (last.target_accept, 1):
        return None
    longer = replace(last, thin=times * last.thin, asked=times * last.asked)
    return replace(longer, target_accept=target, number=last.number + 1)


def changes(attempt: Attempt, first: Attempt) -> list[Finding]:
    """How a further run differs from the first."""
    found, thin = [], attempt.thin
    if thin > first.thin:
        found.append(Finding("longer_chains", length=thin * attempt.draws, thin=thin))
    if attempt.target_accept != first.target_accept:
        found.append(Finding("shorter_steps", target=attempt.target_accept))
    return found
