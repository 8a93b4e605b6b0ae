"""The sections on scores, on each of a survey's groupings, and on the drivers of liking."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.core.record import Record
from bayesmds.data.survey import Grouping
from bayesmds.findings import plural
from bayesmds.report import advice, atlas, likeness, study, survey_advice, tables, trust
from bayesmds.report.pages import Section
from bayesmds.report.tables import Noted, Table
from bayesmds.results import discrimination, drivers, market, scores
from bayesmds.results.bootstrap import TOTAL
from bayesmds.results.nouns import role_name, thing_name
from bayesmds.results.survey_tables import of_the_survey

_MOST_AT_THE_TOP = 15
_BY_PERSON = "A small gap that most people agree on can be clear where a larger one is not."
_MEANINGS = {
    "ratings": "A score is the mean rating.",
    "picks": "A score is the share of the time that it is picked.",
    "rankings": "A score is the mean rank, where 1 is first.",
    "pairs": "A score is the share of its choices that it wins, against the others in turn.",
    "best-worst": "A net score is how often it is chosen as best, less how often as worst, when it "
    "is shown. The usual MaxDiff scores, which add up to 100, are beside it.",
    "descriptions": "Each figure is the {scale} for one {thing} and one attribute.",
}


def at_the_top(fit: Record, group: tuple[str, str]) -> Table:
    """The best few scores, as the figure that opens the report."""
    rows, scale = scores.ranked(fit, group), scores.scale_of(fit)
    part = (
        f", the first {_MOST_AT_THE_TOP} of {len(rows)}" if len(rows) > _MOST_AT_THE_TOP + 5 else ""
    )
    rows = rows[:_MOST_AT_THE_TOP] if part else rows
    base = 0.0 if "%" in scale.form else None
    sign = -1 if scale.low_is_best else 1
    bars = tables.bars(sign * rows["estimate"], sign * rows["lower"], sign * rows["upper"], base)
    cells = zip(rows["stimulus"], bars, map(scale.text, rows["estimate"]), strict=True)
    return Table(
        f"{scale.name.capitalize()}{_when(group)}, with 90% intervals{part}", (), list(cells)
    )


def of_scores(fit: Record, group: tuple[str, str]) -> Section | None:
    kind, thing = study.kind_of(fit), thing_name(fit)
    if kind in ("likeness", "ties"):
        return likeness.of_matches(fit) if kind == "likeness" else likeness.of_ties(fit)
    if "scores" not in of_the_survey(fit):
        return _of_counts(fit) if kind == "descriptions" else None
    whole, scale = scores.ranked(fit, group), scores.scale_of(fit)
    meaning = _MEANINGS[kind].format(scale=scale.name, thing=thing)
    low = " Low values are better." if scale.low_is_best and kind == "ratings" else ""
    letters = f" {plural(thing).capitalize()} that share a letter are not clearly different"
    caption = f"The scores{_when(group)}"
    if "attribute" in whole:
        words = (
            f"{meaning}{letters} on it, and a row has no letters if no two are. Even then "
            f"they may clearly differ as a set. {_BY_PERSON} The "
            "attributes that tell them apart most reliably come first. Green is above the others, "
            "and orange below."
        )
        return Section("scores", "The scores", [words], tables=[_crossed(fit, caption, whole)])
    words = f"{meaning}{low} Its interval allows for having asked only a sample.{letters}."
    places = [
        np.flatnonzero(whole["letters"].str.contains(x)) for x in set("".join(whole["letters"]))
    ]
    if any(np.ptp(each) >= len(each) for each in places):
        words += f" {_BY_PERSON}"
    if _adjusted(fit, whole):
        words += f" Unlike the plain average, a score allows for who was asked about each {thing}."
    return Section("scores", "The scores", [words], tables=[_listed(fit, caption, whole)])


def of_groupings(fit: Record) -> list[Section]:
    sections = (_of_grouping(fit, *each) for each in enumerate(study.groupings_of(fit), 1))
    return [each for each in sections if each.findings]


def of_drivers(fit: Record) -> Section | None:
    if not (findings := [x for x in survey_advice.about_drivers(fit) if x.code == "drives"]):
        return None
    rows = drivers.table(fit, 0.9).query("by == 'total'").sort_values("correlation")[::-1]
    words = (
        f"How closely each attribute goes with liking, over the {plural(thing_name(fit))}: from −1 "
        "(more is worse) to 1 (more is better). One that goes with liking need not cause it. "
        "Whether it is clear allows for how many attributes were tried."
    )
    bars = tables.bars(rows["correlation"], rows["lower"], rows["upper"], 0.0)
    cells = [
        [row.attribute, bar, tables.number(row.correlation, ".2f"), "yes" if row.clear else "no"]
        for row, bar in zip(rows.itertuples(), bars, strict=True)
    ]
    head = ["Attribute", "", "Correlation", "Clear"]
    shown = Table.of("Correlation with liking, with 90% intervals", head, cells)
    return Section("drivers", "Drivers of liking", [words], (), [shown], findings=findings)


def _when(group: tuple[str, str]) -> str:
    return "" if group == TOTAL else f" in {survey_advice.wave_name(group[1])}"


def _adjusted(fit: Record, rows: pd.DataFrame) -> bool:
    """Whether any score, as it is printed, is not the plain average."""
    text = scores.scale_of(fit).text
    return bool((rows["observed"].map(text) != rows["estimate"].map(text)).any())


def _listed(fit: Record, caption: str, rows: pd.DataFrame) -> Table:
    scale, [data] = scores.scale_of(fit), fit.data.values()
    columns: dict[str, Any] = {
        tables.heading(thing_name(fit)): rows["stimulus"],
        scale.name.capitalize(): rows["estimate"].map(scale.text),
        "90% interval": [tables.span(x.lower, x.upper, scale.form) for x in rows.itertuples()],
        "Letters": rows["letters"],
    }
    if "score" in rows:
        columns |= {
            n.capitalize(): (rows[n] / rows["shown"]).map("{:.0%}".format)
            for n in ("best", "worst")
        }
        columns["Out of 100"] = rows["score"].map("{:.1f}".format)
    if _adjusted(fit, rows):
        columns["Plain average"] = rows["observed"].map(scale.text)
    if rows["n"].nunique() > 1 or data.sample.weighted_by:
        columns["Base"] = rows["n"].map("{:,}".format)
    return Table.of(caption, list(columns), list(zip(*columns.values(), strict=True)))


def _of_counts(fit: Record) -> Section:
    """Of a table that does not say who answered, and so has no intervals."""
    means, scale = study.plain_means(fit, "attribute", "stimulus"), scores.scale_of(fit)
    table = tables.crossed(f"The {scale.name} of each", "Attribute", means.map(scale.text))
    return Section("scores", "The scores", tables=[table])


def _of_grouping(fit: Record, number: int, grouping: Grouping) -> Section:
    name, has, pictures, shown = grouping.name, of_the_survey(fit), [], []
    words = (
        "A difference is called clear only if it is unlikely to be chance, given how many were "
        "looked at. One that is not clear may still be real."
    )
    if "scores" in has:
        own = scores.shown(fit).query("by == @name")
        if "attribute" in own:
            each = own.groupby("group", sort=False)
            shown += [_crossed(fit, study.group_name(fit, name, str(g)), rows) for g, rows in each]
        else:
            shown.append(_by_group(fit, grouping, own))
    if advice.has_shares(fit) and "by" in (shares := market.usual_shares(fit, 0.9)):
        shown.append(
            shares_by(fit, f"First choice by {name}", shares.query("by == @name"), "group")
        )
    if "positions" in has and trust.of_map(fit).shown:
        pictures = atlas.pictures(fit, name=f"The map by {name}", by=name, attributes=False)
    heading = "What changed" if grouping.waves else f"Differences by {name}"
    findings = survey_advice.about_grouping(fit, grouping)
    return Section(f"groups{number}", heading, [words], pictures, shown, findings=findings)


def shares_by(fit: Record, caption: str, rows: pd.DataFrame, across: str) -> Table:
    """Shares of first choice, with a column for each label of one of their columns."""
    order = rows.groupby("object")["share"].transform("mean")
    rows = rows.iloc[np.argsort(-order.to_numpy(), kind="stable")]
    cells = [
        tables.with_limits(row["share"], row.get("lower"), row.get("upper"), ".0%")
        for row in rows.to_dict("records")
    ]
    index = pd.MultiIndex.from_frame(rows[["object", across]])
    return tables.crossed(caption, tables.heading(thing_name(fit)), pd.Series(cells, index))


def _by_group(fit: Record, grouping: Grouping, rows: pd.DataFrame) -> Table:
    """With how many of each row's differences are clear, and last the size of each group."""
    scale, order = scores.scale_of(fit), [*scores.ranked(fit)["stimulus"], *rows["stimulus"]]
    cells = [
        tables.with_limits(x.estimate, x.lower, x.upper, scale.form) for x in rows.itertuples()
    ]
    found = pd.Series(cells, pd.MultiIndex.from_frame(rows[["stimulus", "group"]]))
    caption = f"{scale.name.capitalize()} by {grouping.name}, with 90% intervals"
    down = list(dict.fromkeys(x for x in order if x in found.index))
    table = tables.crossed(caption, tables.heading(thing_name(fit)), found, down)
    gaps = scores.differences(fit, 0.9).query("by == @grouping.name").groupby("stimulus")["clear"]
    counts = {
        label: f"{own.sum()} of {len(own)}" if len(own) > 1 else "yes" if own.any() else "no"
        for label, own in gaps
    }
    # A later wave's people are known only by their answers.
    sizes = rows.groupby("group")["n"].max().to_dict()
    sizes |= pd.Series(grouping.texts).value_counts().to_dict()
    bases = [study.people_name(fit).capitalize(), *(f"{sizes[g]:,}" for g in table.head[1:]), ""]
    shown = [[*row, counts.get(row[0], "–")] for row in table.rows]
    return replace(table, head=[*table.head, "Clear gap"], rows=[*shown, bases])


def _crossed(fit: Record, caption: str, rows: pd.DataFrame) -> Table:
    """Attributes by products. Only an attribute that clearly differs has shades, or letters."""
    scale, each = scores.scale_of(fit), rows.groupby("attribute")
    leads = rows["estimate"] - each["estimate"].transform("mean")
    parted = each["letters"].transform("nunique") > 1
    told = discrimination.table(fit, 0.9) if discrimination.has_attributes(fit) else rows[:0]
    clear = parted | rows["attribute"].isin(told["attribute"][told.get("clear", [])])
    shades = (3.49 * scores.direction(fit) * leads * clear / (leads.abs().max() or 1.0)).round()
    cells = map(
        Noted,
        map(scale.text, rows["estimate"]),
        rows["letters"].where(parted, ""),
        shades.astype(int),
    )
    found = pd.Series(list(cells), pd.MultiIndex.from_frame(rows[["attribute", "stimulus"]]))
    down = [x for x in dict.fromkeys([*told["attribute"], *rows["attribute"]]) if x in found.index]
    across = [
        x
        for x in dict.fromkeys([*fit.problem.coords["stimulus"], *rows["stimulus"]])
        if x in set(rows["stimulus"])
    ]
    return tables.crossed(caption, tables.heading(role_name(fit, "attribute")), found, down, across)
