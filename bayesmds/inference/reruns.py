"""Whether chains that fell short are run again, and how."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from bayesmds.core.settings import Settings
from bayesmds.findings import Finding
from bayesmds.inference.diagnostics import GOOD_ESS, GOOD_RHAT

_MOST_RUNS, _MOST_THIN = 3, 8
# Limits on one further run: its gradients times their cost, and the numbers in all its draws.
_MOST_WORK, _MOST_NUMBERS = 2e10, 6e7
# Chains as far apart as this are in different modes, and a few times the draws will not join them.
_HOPELESS_RHAT = 1.2
_TARGETS = (Settings.target_accept, 0.95, 0.99)


@dataclass(frozen=True)
class Attempt:
    """Chains that are `thin` times as long as the draws kept from them."""

    target_accept: float
    thin: int = 1
    number: int = 1


def length_needed(rhat: float, ess: float, thin: int) -> int:
    """How many times the draws kept would make the chains mix; 0 if more would hardly help."""
    if not (rhat < _HOPELESS_RHAT and ess > 0):
        return 0
    # R-hat's excess over 1 falls about as the ESS rises. Twice the shortfall allows for chance.
    shortfall = max((rhat - 1) / (GOOD_RHAT - 1), GOOD_ESS / ess)
    return math.ceil(2 * shortfall * thin) if shortfall > 1 else thin


def next_attempt(
    last: Attempt, settings: Settings, found: Mapping[str, Any], work: float, numbers: int
) -> Attempt | None:
    """What follows a run with these diagnostics, whose kept draws took this work and room.

    Settings that the user changed are left as they are, and so are refits.
    """
    ess = min(found["min_ess"], found["min_ess_tail"])
    needed = length_needed(found["max_rhat"], ess, last.thin)
    free = settings.draws == Settings.draws and settings.criteria
    if not free or last.number == _MOST_RUNS or not needed:
        return None
    most = int(min(_MOST_THIN, _MOST_WORK / work, _MOST_NUMBERS / numbers))
    target, thin = last.target_accept, last.thin
    if found["divergences"] and settings.target_accept == Settings.target_accept:
        target = _TARGETS[_TARGETS.index(target) + 1]
    thin = max(thin, min(needed, most))
    if most < thin or (target, thin) == (last.target_accept, last.thin):
        return None
    return Attempt(target, thin, last.number + 1)


def changes(attempt: Attempt, settings: Settings) -> list[Finding]:
    """How a further run differs from the first."""
    found, thin = [], attempt.thin
    if thin > 1:
        found.append(Finding("longer_chains", length=thin * settings.draws, thin=thin))
    if attempt.target_accept != settings.target_accept:
        found.append(Finding("shorter_steps", target=attempt.target_accept))
    return found
