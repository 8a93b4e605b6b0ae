"""Which scores lead, which groups differ and what changed, as findings."""

from typing import Any

import pandas as pd

from bayesmds.core.record import Record
from bayesmds.data.survey import Grouping
from bayesmds.findings import Finding
from bayesmds.report import trust
from bayesmds.results import drivers, movements, scores
from bayesmds.results.bootstrap import TOTAL
from bayesmds.results.nouns import named, thing_name
from bayesmds.results.survey_tables import of_the_survey

_MOST_NAMED, _BRIEF = 8, 3
_OF_SCORES = ("groups_alike", "groups_differ", "no_change", "changes")


def in_brief(fit: Record, grouping: Grouping) -> Finding | None:
    """One sentence: what changed in the last wave, or the widest gap between groups."""
    said = about_grouping(fit, grouping)
    main = [each for each in said if each.code in _OF_SCORES] or said
    if not main:
        return None
    first = main[-1] if grouping.waves else main[0]
    if first.code == "groups_differ":
        return Finding("widest_gap", column=grouping.name, gap=first.figures["largest"][0])
    if first.code != "changes":
        return first
    changes, rest = first.figures["changes"], first.figures["rest"]
    count = len(changes[_BRIEF:]) + (rest.figures.get("count", 0) if rest else 0)
    more = Finding("other_changes", count=count) if count else None
    return Finding("moved_most", when=first.figures["when"], changes=changes[:_BRIEF], rest=more)


def about_grouping(fit: Record, grouping: Grouping) -> list[Finding]:
    """The clear differences in scores and on the map: between each two waves, or among groups."""
    tables, name, said = of_the_survey(fit), grouping.name, []
    makers = {"differences": scores.shown_differences, "movements": movements.table}
    if not trust.of_map(fit).shown:
        del makers["movements"]
    found = {kind: make(fit, 0.9) for kind, make in makers.items() if kind in tables}
    found = {kind: table[table["by"] == name] for kind, table in found.items()}
    gaps, moves = found.get("differences"), found.get("movements")
    if not grouping.waves and len(grouping.labels) < 2:
        return []
    if not grouping.waves:
        said = [] if gaps is None else [_among_groups(fit, name, gaps)]
        return said + ([] if moves is None else _on_the_map(moves, Finding("by_column", [name])))
    steps = (zip(each["first"], each["second"], strict=True) for each in found.values())
    for first, second in dict.fromkeys(step for each in steps for step in each):
        when = Finding("between_waves", map(wave_name, (first, second)))
        if gaps is not None:
            said.append(_changes(fit, gaps[gaps["second"] == second], when))
        if moves is not None:
            said += _on_the_map(moves[moves["second"] == second], when, waves=True)
    return said + (_of_the_offer(fit, name) if said and gaps is not None else [])


def _of_the_offer(fit: Record, name: str) -> list[Finding]:
    """What entered and left in each wave, and what leads in the last."""
    table = scores.table(fit, 0.9)
    had, said = table[table["by"] == name].groupby("group", sort=False)["stimulus"].unique(), []
    for before, (wave, now) in zip(had, had[1:].items(), strict=False):
        if entered := [label for label in now if label not in before]:
            said.append(Finding("entered", entered, wave=wave_name(wave)))
        if left := [label for label in before if label not in now]:
            said.append(Finding("left", left, wave=wave_name(wave)))
    if "attribute" not in table:
        leader = scores.leader(fit, thing_name(fit), (name, had.index[-1]))
        said.append(Finding("in_last_wave", wave=wave_name(had.index[-1]), leader=leader))
    return said


def wave_name(label: Any) -> str:
    return f"wave {label}" if len(label) < 3 else label


def about_drivers(fit: Record) -> list[Finding]:
    if "drivers" not in of_the_survey(fit) or (table := drivers.table(fit, 0.9)).empty:
        return []
    whole = table[table["by"] == TOTAL[0]].sort_values("correlation", key=abs, ascending=False)
    clear = whole[whole["clear"]]
    ways = {"more": clear[clear["correlation"] > 0], "less": clear[clear["correlation"] < 0]}
    said = [Finding("drives", own["attribute"], way=way) for way, own in ways.items() if len(own)]
    return said or [Finding("no_driver", count=whole["n"].max())]


def _among_groups(fit: Record, name: str, gaps: pd.DataFrame) -> Finding:
    if (clear := _largest_first(gaps)).empty:
        return Finding("groups_alike", column=name)
    largest = []
    for row in clear.drop_duplicates([c for c in ("stimulus", "attribute") if c in clear])[
        :3
    ].itertuples():
        ends = (row.second, row.first) if _rises(fit, row) else (row.first, row.second)
        verb = _higher(fit) if hasattr(row, "attribute") else "did better"
        what, size = _what(fit, row), _size(fit, row)
        largest.append(Finding("group_gap", ends, what=what, verb=verb, size=size))
    return Finding("groups_differ", column=name, clear=len(clear), of=len(gaps), largest=largest)


def _changes(fit: Record, gaps: pd.DataFrame, when: Finding) -> Finding:
    if (clear := _largest_first(gaps)).empty:
        return Finding("no_change", when=when)
    changes = [
        Finding("changed", what=_what(fit, row), way=_way(fit, row), size=_size(fit, row))
        for row in clear[:_MOST_NAMED].itertuples()
    ]
    rest = None
    if len(clear) > _MOST_NAMED:
        rest = Finding("more_changes", count=len(clear) - _MOST_NAMED)
    elif len(clear) < len(gaps):
        rest = Finding("no_other_change")
    return Finding("changes", when=when, changes=changes, rest=rest)


def _on_the_map(moves: pd.DataFrame, when: Finding, waves: bool = False) -> list[Finding]:
    said, centres = [], moves["role"] == "subject"
    if len(things := moves[~centres]):
        moved = things["label"][things["clear"]].unique()
        if len(moved):
            said.append(Finding("points_moved" if waves else "points_differ", moved, when=when))
        else:
            said.append(Finding("points_stayed" if waves else "points_agree", when=when))
    if (apart := moves[centres & moves["clear"]]).size:
        pairs = [Finding("two_groups", each) for each in apart[["first", "second"]].to_numpy()]
        said.append(Finding("centres_apart", when=when, pairs=pairs[:_MOST_NAMED]))
    return said


def _higher(fit: Record) -> str:
    return "scored lower" if scores.scale_of(fit).low_is_best else "scored higher"


def _largest_first(gaps: pd.DataFrame) -> pd.DataFrame:
    return gaps[gaps["clear"]].sort_values("difference", key=abs, ascending=False, kind="stable")


def _what(fit: Record, row: Any) -> Finding:
    if hasattr(row, "attribute"):
        return Finding("stimulus_on_attribute", [*named(fit, [row.stimulus]), row.attribute])
    return Finding("one_stimulus", named(fit, [row.stimulus]))


def _rises(fit: Record, row: Any) -> bool:
    """Whether the second does better, or has more of an attribute."""
    return (row.difference > 0) != scores.scale_of(fit).low_is_best


def _way(fit: Record, row: Any) -> str:
    if scores.scale_of(fit).low_is_best:
        return "improved" if _rises(fit, row) else "worsened"
    return "rose" if _rises(fit, row) else "fell"


def _size(fit: Record, row: Any) -> str:
    return scores.scale_of(fit).gap(abs(row.difference))
