"""What kind of study a fit is of, its title, and who was asked what."""

from typing import Literal

import numpy as np
import pandas as pd

from bayesmds.core.record import Record
from bayesmds.data.survey import Grouping
from bayesmds.findings import Finding, counted, findings_in, plural
from bayesmds.results import scores
from bayesmds.results.bootstrap import TOTAL
from bayesmds.results.nouns import role_name, thing_name
from bayesmds.results.spaces import judged_role

Kind = Literal[
    "ratings", "picks", "rankings", "pairs", "best-worst",
    "ideals", "descriptions", "ties", "likeness",
]  # fmt: skip
#: The kinds in which people say what they prefer, one by one.
CHOICES = ("ratings", "picks", "rankings", "pairs", "best-worst")
_VERBS = {
    "ratings": "rated",
    "picks": "picked from",
    "rankings": "ranked",
    "pairs": "chose between pairs of",
    "best-worst": "chose the best and the worst among",
    "ideals": "judged",
    "descriptions": "described",
    "likeness": "compared",
}
#: By the code of the reader's note.
_TASKS = {"sorts": "made groups of", "napping": "laid out, by likeness,"}


def kind_of(fit: Record) -> Kind:
    if (panel := fit.problem.panel()) is None:
        paired = len(fit.problem.point_sets) < 2 and "first" in next(iter(fit.data.values())).labels
        return "likeness" if paired else "ideals"
    if not panel.people:
        return "descriptions" if panel.roles[0] == "attribute" else "ties"
    if panel.outcome != "choices":
        return "picks" if panel.outcome == "counts" else "ratings"
    if fit.model.response == "best-worst":
        return "best-worst"
    return "pairs" if scores.in_pairs(fit) else "rankings"


def people_name(fit: Record) -> str:
    return plural(role_name(fit, "subject"))


def default_title(fit: Record) -> str:
    people, things = people_name(fit), plural(thing_name(fit))
    return {
        "ratings": f"How {people} rate the {things}",
        "picks": f"Which {things} {people} pick",
        "rankings": f"How {people} rank the {things}",
        "descriptions": f"How the {things} are described",
        "ties": f"The ties among the {things}",
        "likeness": f"How alike the {things} are",
        "best-worst": f"Which {things} come first",
    }.get(kind_of(fit), f"Which {things} {people} prefer")


def groupings_of(fit: Record) -> tuple[Grouping, ...]:
    table = next(iter(fit.data.values()))
    return table.sample.groupings if table.survey else ()


def group_name(fit: Record, by: str, group: str, segment: str = "total") -> str:
    """Everyone, a segment, a wave or a group, as a list offers it."""
    if (by, group) != TOTAL:
        return f"{by[:1].upper()}{by[1:]}: {group}"
    if segment != "total":
        return f"Segment {segment}"
    return "Everyone, in all waves" if scores.over_waves(fit) else "Everyone"


def who_was_asked(fit: Record) -> list[Finding]:
    """How many people did what, and whether they were weighted."""
    table, kind, panel = next(iter(fit.data.values())), kind_of(fit), fit.problem.panel()
    count = (
        len(fit.problem.coords[judged_role(fit.problem)]) if panel is None else panel.judged.sum()
    )
    things, values = counted(count, thing_name(fit)), table.values[table.observed]
    more = [
        Finding(
            "asked_on" if role == "attribute" else "asked_for" if role == "slice" else "asked_in",
            count=len(labels),
            role=role,
        )
        for role, labels in table.labels.items()
        if role in ("attribute", "situation", "slice", "session") and len(labels) > 1
    ]
    if (waves := table.sample.waves) is not None:
        more.append(Finding("asked_in", count=len(waves.labels), role="wave"))
    if panel is not None and panel.outcome == "numbers" and len(values):
        more.append(Finding("answers_run", low=values.min(), high=values.max()))
    who = "row" if kind in CHOICES and "row" in table.labels else "subject"
    if kind == "pairs" and len(table) == 2 * len(table.labels[who]):
        return [Finding("single_choices", count=len(table) // 2, things=things)]
    if kind == "ties" or who not in table.labels:
        trials = table.numbers.get("trials")
        size = fit.statistics["n_obs"] if trials is None else round(np.nansum(trials))
        things = f"the ties among {things}" if kind == "ties" else things
        return [Finding("judgments_of", count=size, things=things, more=more)]
    names = {x for each in fit.data.values() for x in each.labels.get(who, ())}
    people = counted(len(set(table.sample.names) if table.survey else names), role_name(fit, who))
    verb = next(
        (_TASKS[n.code] for n in findings_in(table.notes) if n.code in _TASKS), _VERBS[kind]
    )
    weighting = Finding("not_weighted")
    if table.sample.weighted_by is not None:
        weighting = Finding("weighted", size=table.sample.effective_size, role=who)
    said = [Finding("who_was_asked", people=people, verb=verb, things=things, more=more), weighting]
    omitted = (note.figures["count"] for note in fit.notes if note.code == "omitted")
    return [*said, *(Finding("careless_left_out", count=count) for count in omitted)]


def plain_means(fit: Record, *roles: str) -> pd.Series:
    """The mean answer or rate for the labels of some roles; without the answers, the fitted one."""
    table, problem = next(iter(fit.data.values())), fit.problem
    used, trials = problem.units[: len(table)] >= 0, table.numbers.get("trials", 1.0)
    sums = table.values if fit.has_data else fit.fitted[: len(table)] * trials
    rows = pd.DataFrame({"sum": sums, "count": trials, **{r: table.column(r) for r in roles}})
    totals = rows[used if fit.has_data else slice(None)].groupby(list(roles), sort=False).sum()
    return totals["sum"] / totals["count"]
