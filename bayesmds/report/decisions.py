"""The sections that answer a client's questions. Their `findings` open the report."""

from typing import Any

import numpy as np
import pandas as pd

from bayesmds.core.record import Record
from bayesmds.findings import Finding, name_some, plural
from bayesmds.plots.maps import draw_map, planes
from bayesmds.plots.market import draw_liking, draw_segments, draw_shares
from bayesmds.plots.profile import draw_profile
from bayesmds.plots.prospects import draw_prospects, draw_surface
from bayesmds.report import advice, explanations, tables
from bayesmds.report.pages import Section, picture
from bayesmds.results import frames, market, profiles, prospects, scores, segments
from bayesmds.results.nouns import role_name, with_article
from bayesmds.results.panel import panel_of
from bayesmds.results.support import support_mark

_PERCENT = {name: (name.capitalize(), ".1%") for name in ("share", "reach", "lower", "upper")}
_PERCENT |= {"observed": ("In the sample", ".1%"), "count": ("People", ",.0f")}
_PROFILE = {name: (name.capitalize(), ".3g") for name in ("best", "mean", "lowest", "highest")}
_DIRECTIONS = {
    "r2": ("R²", ".2f"),
    "r2_lower": ("R², lower", ".2f"),
    "r2_upper": ("R², upper", ".2f"),
    "angle": ("Direction, ± degrees", ".0f"),
    "p": ("p", ".3f"),
    "q": ("p, adjusted", ".3f"),
    "n": ("Values", "d"),
}


def what_axes_mean(fit: Record) -> Section | None:
    if not profiles.explains_map(fit):
        return None
    found, things = profiles.directions(fit), plural(advice.thing_name(fit))
    wedge = "Its wedge shows the directions that it could also take. " if fit.model.dims > 1 else ""
    words = (
        f"Each arrow points toward the {things} that are highest on an attribute. The longer it "
        f"is, the more of the attribute the map accounts for (R²). {wedge}A grey arrow may be "
        f"chance, given the number of {things}. An attribute that goes with an axis need not be "
        "the cause of it."
    )
    table = profiles.table(fit, 0.9).sort_values("r2", ascending=False, kind="stable")
    options: dict[str, Any] = {
        "show": fit.problem.point_sets[0].role,
        "regions": False,
        "by": False,
    }
    pictures = [
        picture(name or "Attributes on the map", "", draw_map, fit, dims=dims, **options)
        for name, dims in planes(fit)
    ]
    if table["r2"].notna().any():
        caption = "An interval that reaches 0 means that an unrelated attribute could fit as well."
        pictures.append(picture("How well each attribute fits", caption, draw_profile, fit))
    rows = [
        [f"Dimension {number}", *(name_some(end, 12, quote=False) or "–" for end in both)]
        for number, both in enumerate(profiles.axis_attributes(found), 1)
    ]
    head = ["Axis", "Left or bottom", "Right or top"]
    ends = tables.Table("Attributes that are higher toward each end", head, rows, stubs=3)
    return Section(
        "axes",
        "What the axes mean",
        [words],
        pictures,
        [ends] if table["clear"].any() else [],
        [tables.frame_table("Each attribute's direction and fit", table, 1, _DIRECTIONS)],
        findings=advice.about_axes(fit),
        notes=profiles.notes(fit),
    )


def what_to_make(fit: Record) -> Section | None:
    # The empty middle of a degenerate map would be shown as the best place for a new item.
    sound = fit.converged and not any(found.code == "degenerate" for found in fit.warnings)
    mapped = sound and fit.model.dims > 0 and fit.statistics.get("support") != "none"
    panel = panel_of(fit)
    if panel is None or panel.level is None:
        # With no popularity of its own, an item's place is all that there is to say of it.
        return _surface(fit) if mapped and not support_mark(fit.statistics) else None
    thing, pictures = advice.thing_name(fit), []
    if mapped and fit.model.dims < panel.judged.sum() - 1:
        caption = (
            f"Suppose that a new {thing} lay at some place among the present ones. This shows how "
            "many people would prefer it to the average present one. The limits are wide, "
            f"because a place does not settle how popular {with_article(thing)} will be. Make "
            "nothing of a difference between two places that is within the limits."
        )
        pictures.append(picture(f"Where a new {thing} would do well", caption, draw_prospects, fit))
    if not (sound and prospects.has_best(fit)):
        return Section("make", "What to make", (), pictures) if pictures else None
    table, best = prospects.table(fit, None, 0.9), prospects.best_profile(fit)
    mean = "Mean utility" if fit.problem.in_lists else "Mean"
    columns = {"share": ("Like it above their average", ".0%"), "fitted": (mean, ".2f")}
    columns |= {f"share_{end}": (end.capitalize(), ".0%") for end in ("lower", "upper")}
    columns |= {end: (end.capitalize(), ".2f") for end in ("lower", "upper")}
    order = ["label", "kind", *table.filter(like="share"), "fitted", "lower", "upper"]
    shown = table.filter(order).sort_values("share", ascending=False)
    words = (
        f"The best reachable profile is sought among blends of the profiles of the judged "
        f"{plural(thing)}, so it never goes beyond them. Its limits include what a profile "
        "cannot tell about popularity. Test it before you launch it."
    )
    found = [
        tables.frame_table("The best reachable profile, beside those judged", best, 1, _PROFILE),
        tables.frame_table("How each would do", shown, 2, columns),
    ]
    findings = [advice.about_best(fit, table, best)]
    return Section("make", "What to make", [words], pictures, found, findings=findings)


def who_wants_what(fit: Record) -> Section | None:
    if (members := frames.segments(fit)) is None:
        return None
    who, table = role_name(fit, "subject"), segments.profiles(fit, 0.9)
    sizes, liking = (table[table["kind"] == kind] for kind in ("size", "liking"))
    findings = advice.about_segments(fit, table)
    if len(sizes) == 1:
        words = "Tastes may still differ, but by degrees. Do not report groups."
        return Section("segments", "Who wants what", [words], findings=findings)
    pictures = []
    if any(points.role == "subject" for points in fit.problem.point_sets):
        pictures.append(
            picture("Segments on the map", "", draw_map, fit, attributes=False, by=False)
        )
    if len(liking):
        pictures.append(picture("What each segment likes", "", draw_liking, fit))
    chances = {n: (f"P({n[2:]})", ".3f") for n in members.columns if n.startswith("p_")}
    if members[list(chances)].isin((0, 1)).all(axis=None):
        members = members.drop(columns=list(chances))
    else:
        caption = f"Each thin column is one {who}. Its colours are its chances of each segment."
        pictures.append(picture("Segments", caption, draw_segments, fit))
    columns = {**chances, "subject": (tables.heading(who), "")}
    folded = [tables.frame_table("Membership of the segments", members, 2, columns)]
    shown = [_by_segment("Size and make-up", table[table["kind"] != "liking"])]
    folded += [_by_segment("Liking", liking)] if len(liking) else []
    notes = [Finding("make_up_by_chance")] if "p" in table else []
    return Section(
        "segments", "Who wants what", (), pictures, shown, folded, findings=findings, notes=notes
    )


def shares(fit: Record) -> Section | None:
    panel, thing = panel_of(fit), advice.thing_name(fit)
    if any(points.sizes for points in fit.problem.point_sets):
        caption = f"How often each {thing} would be the one nearest a person's ideal."
    elif panel is None or (fit.model.dims and fit.statistics.get("support") == "none"):
        return None
    else:
        caption = (
            f"How often each {thing} would be the first choice in the market that these people "
            "come from. Their own answers count, and the model supplies what they were not asked."
        )
    table, found, findings = market.of_everyone(market.usual_shares(fit, 0.9)), [], []
    total = table[table["segment"] == "total"].nlargest(market.MOST_STIMULI, "share")
    drawn = table[table["object"].isin(total["object"])]
    pictures = [picture("Shares", caption, draw_shares, fit, table=drawn)]
    words = ["These are shares of preference. They take no account of price or distribution."]
    if panel is not None and market.has_reach(fit):
        ranges = market.of_everyone(market.usual_reach(fit, 0.9))
        how = "pick one of them" if panel.outcome == "counts" else "have one in their top two"
        caption = f"The sets of {plural(thing)} that reach most people, who would {how}"
        found.append(tables.frame_table(caption, ranges, 2, _PERCENT | {"range": ("Set", "")}))
        pair = ranges.iloc[1]
        findings.append(advice.about_leader(total))
        findings.append(Finding("widest_pair", pair=pair["range"], reach=pair["reach"], how=how))
    if findings and (pooled := scores.over_waves(fit)):
        findings.append(pooled)
    folded = [tables.frame_table("Shares", _largest_first(table), 2, _PERCENT)]
    if panel is not None and 1 < (count := len(set(panel.situations))) <= market.MOST_STIMULI:
        each, name = market.by_situation(fit, 0.9), role_name(fit, "situation")
        words.append(f"They are averaged over the {count} {plural(name)}.")
        findings += advice.about_situations(fit, each, total["object"].iloc[0])
        columns = _PERCENT | {"situation": (tables.heading(name), "")}
        folded.append(tables.frame_table(f"Shares by {name}", _largest_first(each), 2, columns))
    return Section("market", "Shares", words, pictures, found, folded, findings=findings)


def _largest_first(shares: pd.DataFrame) -> pd.DataFrame:
    """Sorted within each group of the first column."""
    groups = pd.factorize(shares.iloc[:, 0])[0]
    return shares.iloc[np.lexsort((-shares["share"].to_numpy(), groups))]


def _surface(fit: Record) -> Section | None:
    if fit.model.dims > 2 or "graph" in fit.settings or not explanations.is_of_preferences(fit):
        return None
    darker = " Darker places appeal more." if fit.model.dims == 2 else ""
    caption = (
        f"What a new item would get at each place on the map, averaged over everyone.{darker} Only "
        "the region between the items that were judged is shown."
    )
    surface = picture("Where a new item would do well", caption, draw_surface, fit)
    return Section("make", "What to make", (), [surface])


def _by_segment(caption: str, table: pd.DataFrame) -> tables.Table:
    def cell(row: Any) -> str:
        form = ".0%" if row.kind in ("size", "share") else ".2f"
        return tables.with_limits(row.value, row.lower, row.upper, form)

    table = table.assign(label=table["label"].mask(table["kind"] == "size", "Size"))
    head, rows = ["", *(f"Segment {name}" for name in table["segment"].unique())], []
    tested = "p" in table and table["p"].notna().any()
    for (_, label), own in table.groupby(["kind", "label"], sort=False):
        p = [tables.number(own["p"].iloc[0])] if tested else []
        rows.append([str(label), *map(cell, own.itertuples()), *p])
    return tables.Table(caption, [*head, "p"] if tested else head, rows)
