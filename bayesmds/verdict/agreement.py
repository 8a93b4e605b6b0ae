"""What a study's answers show before any map is fitted: a pattern, or only something like one."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from bayesmds.data.answers import Answers
from bayesmds.data.screening import FLAGS, flags_of, scores_of
from bayesmds.results.support import LEVEL
from bayesmds.verdict.evidence import Evidence, evidence_of
from bayesmds.verdict.pattern import Remainder, chances

#: Up to this p-value a dimension is in doubt, and not absent. Without the flagged people, one that
#: everyone showed need only reach it.
DOUBTFUL = 0.15
# A thing divides people if its own variance is surely more than this many times the usual one.
_DIVIDES = 1.3
# An axis repeats overall liking if the two correlate this well over the things.
_REPEATS = 0.93


@dataclass(frozen=True)
class Agreement:
    """The pattern that other people would show.

    Attributes
    ----------
    people, flagged
        How many people there are, and how many have each flag.
    chances
        Each dimension's p-value, with duplicates counted once. It is empty if none can be tested.
    unflagged
        How many dimensions are left without the flagged people, if there are any.
    single
        Whether one table was tested, and not the agreement of people.
    repeated
        Whether people meet a thing several times, so that any map predicts their own quirks.
    repeats_liking
        Whether people differ mainly along overall liking.
    dividing
        Where there is no pattern, any things on which they differ far more than on the rest.
    """

    people: int = 0
    flagged: dict[str, int] = field(default_factory=dict)
    chances: list[float] = field(default_factory=list)
    unflagged: int | None = None
    single: bool = False
    repeated: bool = False
    repeats_liking: bool = False
    dividing: list[str] = field(default_factory=list)

    @property
    def found(self) -> int:
        """The dimensions that everyone together shows."""
        return sum(chance <= LEVEL for chance in self.chances)

    @property
    def dims(self) -> int | None:
        """Those of them that do not rest on flagged people, or None if there was no test."""
        if not self.chances:
            return None
        return self.found if self.unflagged is None else min(self.found, self.unflagged)

    @property
    def absent(self) -> float:
        """The first dimension that is not even in doubt, or infinity if that cannot be tested."""
        if self.found == len(self.chances):
            return math.inf
        return self.found + 1 + (self.chances[-1] <= DOUBTFUL)

    @property
    def possible(self) -> bool:
        """Whether the test leaves room for a first dimension, which skill might then prove."""
        if self.dims != 0 or self.single:
            return True
        return LEVEL < self.chances[0] <= DOUBTFUL and not self.repeats_liking


def agreement_of(answers: Answers | None, most: int, screen: bool = True) -> Agreement:
    """Up to so many dimensions. It is the same for every model and seed."""
    if answers is None:
        return Agreement()
    flags = flags_of(answers) if screen else np.full(len(answers.people), "")
    flagged = {flag: count for flag in FLAGS if (count := int((flags == flag).sum()))}
    once, sound = answers.of(flags != "duplicate"), answers.of(flags == "")
    found = Agreement(answers.count, flagged, repeated=answers.repeated)
    if (evidence := evidence_of(once)) is None:
        return found
    found = replace(found, chances=chances(evidence, most), single=len(evidence.sums) == 1)
    if flagged.keys() - {"duplicate"}:
        rest, lenient = evidence_of(sound), [DOUBTFUL] * found.found + [LEVEL] * most
        again = chances(rest, most, lenient) if rest else []
        found = replace(found, unflagged=int(np.less_equal(again, lenient[: len(again)]).sum()))
    if answers.kind != "tastes":
        return found
    if _repeats_liking(evidence):
        return replace(found, repeats_liking=True)
    return replace(found, dividing=_dividing(sound)) if found.dims == 0 else found


def _repeats_liking(evidence: Evidence) -> bool:
    """Whether, with no allowance for habits, people plainly differ along overall liking."""
    bare = replace(evidence, habits={})
    if abs(Remainder(bare, 1).axes[:, 0] @ evidence.liking) < _REPEATS:
        return False
    return chances(bare, 1)[0] <= LEVEL / 3


def _dividing(answers: Answers) -> list[str]:
    """The few things, if any, whose own variance is far above the others'."""
    scores = scores_of(answers)
    judged = np.flatnonzero((~np.isnan(scores)).sum(axis=0) > 1)
    squares = (scores[:, judged] - np.nanmean(scores[:, judged], axis=0)) ** 2
    variances, counts = np.nanmean(squares, axis=0), (~np.isnan(squares)).sum(axis=0)
    errors = np.nanstd(squares, axis=0) / np.sqrt(counts)
    sure = variances + special.ndtri(LEVEL / len(judged)) * errors > _DIVIDES * np.median(variances)
    order = np.argsort(-variances)
    return [answers.things[at] for at in judged[order[sure[order]]]]
