"""The sections that a client decides by: segments, shares and reach, and what to make."""

from typing import Any

import pandas as pd

from bayesmds.core.record import Record
from bayesmds.findings import Finding, plural
from bayesmds.plots.market import draw_liking
from bayesmds.plots.prospects import draw_prospects, draw_surface
from bayesmds.report import advice, tables, trust
from bayesmds.report.pages import Section, picture
from bayesmds.report.survey import shares_by
from bayesmds.report.tables import Table
from bayesmds.results import frames, market, prospects, scores, segments
from bayesmds.results.nouns import named, role_name, thing_name, with_article
from bayesmds.results.panel import panel_of

_PROFILE = {"best": "Best profile", "mean": "Average"}
_PROFILE |= {"lowest": "Lowest tested", "highest": "Highest tested"}


def who_wants_what(fit: Record) -> Section | None:
    if frames.segments(fit) is None:
        return None
    table, words = segments.profiles(fit, 0.9), []
    if table["segment"].nunique() == 1 and "segments" in fit.statistics:
        return Section("segments", "Who wants what", findings=advice.about_segments(fit, table))
    if not advice.has_segments(fit):
        return None
    if any(each.code == "surplus_segments" for each in fit.warnings):
        words.append(
            "Tastes differ by degrees, so these segments are a convenient way to divide people, "
            "and not separate camps."
        )
    pictures = []
    if (table["kind"] == "liking").any():
        pictures.append(picture("What each segment likes", "", draw_liking, fit))
    shown = [_make_up(table[table["kind"] != "liking"])]
    findings = advice.about_segments(fit, table)
    return Section("segments", "Who wants what", words, pictures, shown, findings=findings)


def shares(fit: Record, simulated: bool) -> Section | None:
    """With a simulator, which takes the place of the first table."""
    if not advice.has_shares(fit):
        return None
    panel, thing = panel_of(fit), thing_name(fit)
    table = market.of_everyone(market.usual_shares(fit, 0.9))
    total = table.query("segment == 'total'").sort_values("share", ascending=False, kind="stable")
    bars = tables.bars(total["share"], total.get("lower"), total.get("upper"), base=0.0)
    cells = [
        [
            row["object"],
            bar,
            tables.with_limits(row["share"], row.get("lower"), row.get("upper"), ".1%"),
        ]
        for row, bar in zip(total.to_dict("records"), bars, strict=True)
    ]
    first = Table.of(
        "Share of first choices" + (", with 90% intervals" if "lower" in total else ""), (), cells
    )
    words = [
        f"How often each {thing} would come first if all were on offer. This is preference alone, "
        "and leaves out such things as price and availability."
    ]
    findings, found = [advice.about_favourite(fit)], []
    if panel is not None and market.has_reach(fit):
        ranges = market.of_everyone(market.usual_reach(fit, 0.9))
        how = (
            "pick one of them" if panel.outcome == "counts" else "have one of them in their top two"
        )
        found.append(
            _ranges(ranges, f"The sets of {plural(thing)} that reach most people, who would {how}")
        )
        if len(ranges) > 1:
            pair = ranges.iloc[1]
            both = (
                named(fit, pair["range"].split(" + "))
                if pair["range"].count(" + ") == 1
                else [pair["range"]]
            )
            findings.append(Finding("widest_pair", both, reach=pair["reach"], how=how))
    if advice.has_segments(fit):
        each = table.query("segment != 'total'").assign(segment=lambda x: "Segment " + x["segment"])
        found.append(shares_by(fit, "First choice by segment", each, "segment"))
    if panel is not None and 1 < (count := len(set(panel.situations))) <= market.MOST_STIMULI:
        name = role_name(fit, panel.roles[1])
        words.append(f"The figures are averaged over the {count} {plural(name)}.")
        # Without the answers, these would be the model's alone, and at odds with the totals.
        if fit.has_data:
            each = market.by_situation(fit, 0.9)
            findings += advice.about_situations(fit, each, total["object"].iloc[0])
            found.append(shares_by(fit, f"First choice by {name}", each, "situation"))
    if pooled := scores.over_waves(fit):
        words.append(str(pooled))
    return Section(
        "market",
        "First choices, and what if" if simulated else "First choices",
        [" ".join(words)],
        tables=found if simulated else [first, *found],
        findings=findings,
        app="simulator" if simulated else None,
        stand_ins=[first] if simulated else (),
    )


def what_to_make(fit: Record) -> Section | None:
    """It takes a profile to say what to make. PROSCAL has none, but its places are its purpose."""
    thing, pictures = thing_name(fit), []
    name = f"Where a new {thing} would do well"
    # The empty middle of a doubtful map would be shown as the best place for something new.
    firm = trust.of_map(fit).firm
    if "graph" in fit.settings or not (firm or (fit.converged and not fit.model.dims)):
        return None
    if any(points.sizes for points in fit.problem.point_sets) and fit.model.dims < 3:
        caption = f"What a new {thing} would get at each place between the present ones."
        return Section("make", "What to make", (), [picture(name, caption, draw_surface, fit)])
    if (panel := panel_of(fit)) is None or not prospects.has_best(fit):
        return None
    if 0 < fit.model.dims < panel.judged.sum() - 1:
        caption = (
            f"How many people would like a new {thing} more than the average present one, at each "
            f"place on the map. A place alone does not settle how popular {with_article(thing)} "
            "will be, so read only the larger differences."
        )
        pictures.append(picture(name, caption, draw_prospects, fit))
    table, best = prospects.table(fit, None, 0.9), prospects.best_profile(fit)
    said = advice.about_best(fit, table, best)
    words = (
        f"The best profile is sought among blends of the {plural(thing)} that were judged, so it "
        "never goes beyond them."
    )
    form = tables.form_for(best["mean"].to_numpy())
    columns = {name: (words, form) for name, words in _PROFILE.items()}
    recipe = tables.frame_table("The best profile, beside those tested", best, 1, columns)
    found = [] if said.code == "best_gains_nothing" else [recipe]
    if len(new := table.query("kind == 'new'")):
        found.append(_untried(fit, new))
    return Section("make", "What to make", [words], pictures, found, findings=[said])


def _untried(fit: Record, rows: pd.DataFrame) -> Table:
    cells = [
        [
            x["label"],
            tables.with_limits(x["share"], x.get("share_lower"), x.get("share_upper"), ".0%"),
        ]
        for x in rows.to_dict("records")
    ]
    head = [tables.heading(thing_name(fit)), "Would like it above their average"]
    return Table.of("Those that nobody judged, as their profiles predict", head, cells)


def _ranges(ranges: pd.DataFrame, caption: str) -> Table:
    cells = [
        [
            str(x["size"]),
            x["range"],
            tables.with_limits(x["reach"], x.get("lower"), x.get("upper"), ".1%"),
        ]
        for x in ranges.to_dict("records")
    ]
    return Table(caption, ["Size", "Set", "Reach"], cells, stubs=2)


def _make_up(table: pd.DataFrame) -> Table:
    def cell(row: Any) -> tables.Noted:
        form = ".0%" if row.kind in ("size", "share") else ".3g"
        return tables.with_limits(row.value, row.lower, row.upper, form)

    labels = table["label"].mask(table["kind"] == "size", "Size").str.replace("yes or 1", "yes")
    index = pd.MultiIndex.from_arrays([labels, "Segment " + table["segment"]])
    cells = pd.Series(list(map(cell, table.itertuples())), index)
    return tables.crossed("Size and make-up, with 90% intervals", "", cells)
