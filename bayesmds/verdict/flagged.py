"""What a fit says of its flagged people, and how they are left out when a user asks."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from bayesmds.core.problem import Problem
from bayesmds.core.record import Record
from bayesmds.data.samples import with_labels
from bayesmds.data.screening import flags_of
from bayesmds.data.table import Data
from bayesmds.errors import InputError
from bayesmds.findings import Finding, Option
from bayesmds.verdict.agreement import Agreement

OMIT = Option("omit_flagged", True)
# Fewer flagged people than this share, or number, are only a note unless they sway the verdict.
_MANY, _FEWEST = 0.05, 3


def about_people(agreement: Agreement, dims: int) -> tuple[list[Finding], list[Finding]]:
    """The warnings and the notes for a fit in so many dimensions."""
    warnings = [Finding("axis_repeats_liking")] if agreement.repeats_liking else []
    if not (count := sum(agreement.flagged.values())):
        return warnings, []
    found, rest, effect = agreement.found, agreement.unflagged, None
    loses = rest is not None and rest < min(found, max(dims, 1))
    changes = loses or (rest is not None and rest > max(found, dims) and count >= _FEWEST)
    if changes:
        effect = Finding("verdict_changes" if rest else "verdict_falls", dims=rest, found=found)
    elif rest is not None:
        effect = Finding("verdict_survives")
    elif agreement.chances:
        effect = Finding("copies_count_once")
    question = Finding("backwards_or_opposite") if "reversed" in agreement.flagged else None
    kinds, people = _kinds(agreement.flagged), agreement.people
    said = Finding(
        "flagged",
        (),
        [OMIT],
        count=count,
        people=people,
        kinds=kinds,
        effect=effect,
        question=question,
    )
    if changes or count >= max(_MANY * people, _FEWEST):
        return [said, *warnings], []
    return warnings, [said]


def without_flagged(problem: Problem) -> tuple[Mapping[str, Data], dict[str, str]]:
    """The tables of the people who have no flag, and the flag of each of the rest."""
    answers = problem.answers()
    if answers is None or not answers.people:
        raise InputError(Option(OMIT.name), " needs data whose subjects can be checked.")
    flags = dict(zip(answers.people, flags_of(answers), strict=True))
    kept = {person for person, flag in flags.items() if not flag}
    if not kept:
        raise InputError("Every subject is flagged, so ", OMIT, " would leave nobody.")
    tables = {kind: with_labels(each, ["subject"], kept) for kind, each in problem.tables.items()}
    return tables, {person: flag for person, flag in flags.items() if flag}


def with_omitted(record: Record, flags: Mapping[str, str]) -> Record:
    """A fit that says who was left out of it."""
    if not flags:
        return record
    note = Finding("omitted", count=len(flags), kinds=_kinds(Counter(flags.values())))
    statistics = {**record.statistics, "omitted": dict(flags)}
    return replace(record, statistics=statistics, notes=(note, *record.notes))


def _kinds(counts: Mapping[str, int]) -> list[Finding]:
    kinds = {
        "flat": Finding("flagged_flat", count=counts.get("flat")),
        "random": Finding("flagged_random", count=counts.get("random")),
        "reversed": Finding("flagged_reversed", count=counts.get("reversed")),
        "duplicate": Finding("flagged_duplicate", count=counts.get("duplicate")),
    }
    return [said for flag, said in kinds.items() if flag in counts]
