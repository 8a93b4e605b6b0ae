"""The sections on scores, on each of a survey's groupings, and on the drivers of liking."""

from typing import Any

import pandas as pd

from bayesmds.core.record import Record
from bayesmds.data.survey import Grouping
from bayesmds.findings import plural
from bayesmds.plots.maps import draw_map, planes
from bayesmds.plots.scores import draw_scores
from bayesmds.report import survey_advice, tables
from bayesmds.report.advice import thing_name
from bayesmds.report.pages import Section, picture
from bayesmds.results import drivers, market, scores
from bayesmds.results.bootstrap import TOTAL
from bayesmds.results.panel import panel_of
from bayesmds.results.survey_tables import of_the_survey

_MOST_OPEN_ROWS = 40


def of_scores(fit: Record) -> Section | None:
    if "scores" not in of_the_survey(fit):
        return None
    table, scale, thing = scores.table(fit, 0.9), scores.scale_of(fit), thing_name(fit)
    whole = table[table["by"] == TOTAL[0]].drop(columns=["by", "group"])
    words = [
        f"The {scale.name} of each {thing}, as estimated for the market that these people come "
        f"from. {plural(thing).capitalize()} that share a letter are not clearly different."
    ]
    pictures = [picture("Scores", "", draw_scores, fit)]
    if "attribute" in whole:
        caption = f"By attribute and {thing}, with letters within each attribute"
        return Section("scores", "Scores", words, pictures, (), [_crossed(caption, whole, scale)])
    if "score" in whole:
        words.append("The usual MaxDiff scores sum to 100.")
        whole = whole.drop(columns=["shown", "score_lower", "score_upper"])
    if not (next(iter(fit.data.values())).sample.weighted_by):
        whole = whole.drop(columns="effective_n")
    whole = whole.sort_values("estimate", ascending=scale.low_is_best, kind="stable")
    shown = [tables.frame_table("The scores", whole, 1, _columns(fit))]
    few = len(whole) <= _MOST_OPEN_ROWS
    return Section("scores", "Scores", words, pictures, shown if few else (), () if few else shown)


def of_groupings(fit: Record) -> list[Section]:
    sections = (_of_grouping(fit, *each) for each in enumerate(survey_advice.groupings_of(fit), 1))
    return [each for each in sections if each.findings]


def of_drivers(fit: Record) -> Section | None:
    if not (findings := survey_advice.about_drivers(fit)):
        return None
    table = drivers.table(fit, 0.9).query("by == @TOTAL[0]").drop(columns=["by", "group", "p"])
    words = (
        f"How closely each attribute goes with liking, over the {plural(thing_name(fit))}: from −1 "
        "(more is worse) to 1 (more is better). One that goes with liking need not cause it."
    )
    columns = {name: (name.capitalize(), ".2f") for name in ("correlation", "lower", "upper")}
    columns |= {"n": (plural(thing_name(fit)).capitalize(), "d"), "slope": ("Per unit", ".3g")}
    shown = tables.frame_table("Drivers", table.sort_values("correlation")[::-1], 1, columns)
    return Section("drivers", "Drivers of liking", [words], (), [shown], findings=findings)


def _of_grouping(fit: Record, number: int, grouping: Grouping) -> Section:
    name, has, pictures, shown, folded = grouping.name, of_the_survey(fit), [], [], []
    if "scores" in has:
        own, scale = scores.table(fit, 0.9).query("by == @name"), scores.scale_of(fit)
        if "attribute" in own:
            each = own.groupby("group", sort=False)
            folded += [_crossed(f"Scores: {name} {group}", rows, scale) for group, rows in each]
        else:
            pictures.append(picture(f"Scores by {name}", "", draw_scores, fit, by=name))
            shown.append(_by_group(fit, f"Scores by {name}, with 90% intervals", own, scale.form))
        gaps = (
            scores.differences(fit, 0.9)
            .query("by == @name and clear")
            .drop(columns=["by", "clear"])
        )
        if len(gaps):
            caption, stubs = "The clear differences: the second less the first", gaps.shape[1] - 3
            folded.append(tables.frame_table(caption, gaps, stubs, _columns(fit)))
    if panel_of(fit) is not None:
        own = market.usual_shares(fit, 0.9).query("by == @name")
        own = own.rename(columns={"object": "stimulus", "share": "estimate"})
        folded.append(_by_group(fit, f"Shares of first choice by {name}", own, ".1%"))
    if "positions" in has and fit.statistics.get("support") != "none":
        options: dict[str, Any] = {"by": name, "attributes": False}
        pictures += [
            picture(plane or f"The map by {name}", "", draw_map, fit, dims=dims, **options)
            for plane, dims in planes(fit)
        ]
    heading = "What changed" if grouping.waves else f"Differences by {name}"
    words = (
        "A difference is called clear only if it is unlikely to be chance, given how many were "
        "looked at. One that is not clear may still be real."
    )
    findings = survey_advice.about_grouping(fit, grouping)
    return Section(f"groups{number}", heading, [words], pictures, shown, folded, findings=findings)


def _columns(fit: Record) -> dict[str, tuple[str, str]]:
    form = scores.scale_of(fit).form
    names = {"observed": "In the sample", "estimate": "Market", "difference": "Difference"}
    names |= {"lower": "Lower 90% limit", "upper": "Upper"}
    columns = {name: (words, form) for name, words in names.items()}
    columns |= {"stimulus": (tables.heading(thing_name(fit)), ""), "n": ("People", "d")}
    columns |= {"effective_n": ("Effective base", ",.0f"), "score": ("Score of 100", ".1f")}
    return columns


def _by_group(fit: Record, caption: str, rows: pd.DataFrame, form: str) -> tables.Table:
    cells = [
        tables.with_limits(row["estimate"], row.get("lower"), row.get("upper"), form)
        for row in rows.to_dict("records")
    ]
    table = _pivot(rows.assign(cell=cells), "stimulus", "group")
    if "n" in rows:
        table.loc["People (the most for any row)"] = (
            rows.groupby("group")["n"].max().map("{:,}".format)
        )
    head = [tables.heading(thing_name(fit)), *table.columns]
    return tables.Table(caption, head, table.reset_index().to_numpy().tolist()[: tables.MOST_ROWS])


def _crossed(caption: str, rows: pd.DataFrame, scale: scores.Scale) -> tables.Table:
    cells = (
        rows["estimate"].map(lambda value: tables.number(value, scale.form)) + " " + rows["letters"]
    )
    table = _pivot(rows.assign(cell=cells), "attribute", "stimulus")
    return tables.Table(caption, ["", *table.columns], table.reset_index().to_numpy().tolist())


def _pivot(rows: pd.DataFrame, down: str, across: str) -> pd.DataFrame:
    table = rows.pivot(index=down, columns=across, values="cell")
    return table.reindex(index=rows[down].unique(), columns=rows[across].unique()).fillna("–")
