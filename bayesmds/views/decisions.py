"""The report's answers on what to make, who wants what, and shares."""

from typing import Any

import pandas as pd

from bayesmds.core.protocols import Ideals, WhatIf
from bayesmds.core.record import Record
from bayesmds.errors import name_some
from bayesmds.results import frames, market, profiles, prospects, segments
from bayesmds.results.panel import panel_of
from bayesmds.views import explaining, tables
from bayesmds.views.maps import draw_map
from bayesmds.views.market import draw_liking, draw_segments, draw_shares
from bayesmds.views.pages import Section, picture
from bayesmds.views.prospects import draw_prospects
from bayesmds.views.roles import plural_of, role_name
from bayesmds.views.surface import draw_surface

_PERCENT = {name: (name.capitalize(), ".1%") for name in ("share", "reach", "lower", "upper")}
_MOST_REACH, _MOST_STIMULI = 4, 60
_DISTINCT = 0.05


def what_to_make(fit: Record) -> Section | None:
    # The empty middle of a degenerate map would be shown as the best place for a new item.
    sound = fit.converged and not any("is degenerate" in warning for warning in fit.warnings)
    mapped = sound and fit.model.dims > 0 and not explaining.support_mark(fit)
    panel = panel_of(fit)
    if panel is None or panel.level is None:
        return _surface(fit) if mapped and fit.model.dims <= 2 else None
    thing, pictures = _thing(fit), []
    if mapped and fit.model.dims < panel.judged.sum() - 1:
        caption = (
            f"The share who would like a new {thing} at each place more than they like the present "
            "ones on average. Only the region that those cover is shown. The limits are wide "
            f"because a place does not settle how popular a {thing} will be."
        )
        pictures.append(picture(f"Where a new {thing} would do well", caption, draw_prospects, fit))
    if not (sound and profiles.profile_of(fit) is not None):
        return Section("make", "What to make", (), pictures) if pictures else None
    table, best = prospects.table(fit, None, 0.9), prospects.best_profile(fit)
    columns = {"share": ("Like it above their average", ".0%"), "fitted": ("Mean", ".2f")}
    columns |= {f"share_{end}": (end.capitalize(), ".0%") for end in ("lower", "upper")}
    columns |= {end: (end.capitalize(), ".2f") for end in ("lower", "upper")}
    shown = table.drop(columns=list(fit.problem.coords["dim"])).sort_values(
        "share", ascending=False
    )
    words = (
        f"The best reachable profile is sought among blends of the judged {plural_of(thing)}' "
        "profiles, so it never goes beyond them. Its limits include what a profile cannot tell "
        "about popularity. Test it before you launch it."
    )
    found = [
        tables.frame_table("The best reachable profile, beside those judged", best),
        tables.frame_table("How each would do", shown, 2, columns),
    ]
    findings = [_best_in_words(fit, table, best)]
    return Section("make", "What to make", [words], pictures, found, findings=findings)


def who_wants_what(fit: Record) -> Section | None:
    if (members := frames.segments(fit)) is None:
        return None
    who, table = role_name(fit, "subject"), segments.profiles(fit, 0.9)
    sizes, liking = (table[table["kind"] == kind] for kind in ("size", "liking"))
    if len(sizes) == 1:
        words = f"The {plural_of(who)} form one cloud. Their tastes shade into each other."
        return Section("segments", "Who wants what", [words], findings=[words])
    pictures = []
    if fit.problem.point_sets[-1].role == "subject":
        pictures.append(picture("Segments on the map", "", draw_map, fit, attributes=False))
    if len(liking):
        pictures.append(picture("What each segment likes", "", draw_liking, fit))
    chances = {n: (f"P({n[2:]})", ".3f") for n in members.columns if n.startswith("p_")}
    if members[list(chances)].isin((0, 1)).all(axis=None):
        members = members.drop(columns=list(chances))
    else:
        caption = f"Each thin column is one {who}. One of a single colour is placed with certainty."
        pictures.append(picture("Segments", caption, draw_segments, fit))
    columns = {**chances, "subject": (tables.heading(who), "")}
    folded = [tables.frame_table("Membership of the segments", members, 2, columns)]
    shown = [_by_segment("Size and make-up", table[table["kind"] != "liking"])]
    folded += [_by_segment("Liking", liking)] if len(liking) else []
    findings = [
        _segment_in_words(fit, name, own) for name, own in table.groupby("segment", sort=False)
    ]
    notes = ["A difference in make-up with p above 0.05 may be chance."] * ("p" in table)
    return Section(
        "segments", "Who wants what", (), pictures, shown, folded, findings=findings, notes=notes
    )


def shares(fit: Record) -> Section | None:
    panel, thing = panel_of(fit), _thing(fit)
    if isinstance(fit.problem, Ideals):
        if not any(points.sizes for points in fit.problem.point_sets):
            return None
        caption = f"How often each {thing} would be the one nearest a person's ideal."
    elif panel is None or fit.statistics.get("support", "clear") != "clear":
        return None
    else:
        caption = f"How often each {thing} would be the first choice, from each person's utilities."
    table, found, findings = market.shares(fit, None, None, (), 0.9, 0)[0], [], []
    total = table[table["segment"] == "total"].nlargest(_MOST_STIMULI, "share")
    drawn = table[table["object"].isin(total["object"])]
    pictures = [picture("Shares", caption, draw_shares, fit, table=drawn)]
    words = ["`shares` says who would gain if one were withdrawn, moved or added."]
    if panel is not None and 2 < panel.judged.sum() <= _MOST_STIMULI:
        ranges = market.reach(fit, min(_MOST_REACH, int(panel.judged.sum()) - 1), None, None, 0.9)
        how = "would pick" if panel.outcome == "counts" else "have among their top two"
        caption = f"The ranges that reach most people, who {how} at least one of the range"
        found.append(tables.frame_table(caption, ranges, 2, _PERCENT))
        pair, leader = ranges.iloc[1], total.iloc[0]
        findings.append(
            f"{leader['object']!r} would be the first choice most often ({leader['share']:.0%}). "
            f"The pair that reaches most people is {pair['range']} ({pair['reach']:.0%})."
        )
    folded = [tables.frame_table("Shares", table, 2, _PERCENT)]
    return Section("market", "Shares", words, pictures, found, folded, findings=findings)


def _surface(fit: Record) -> Section | None:
    suits = isinstance(fit.problem, WhatIf) and "graph" not in fit.settings
    if not (suits and explaining.is_of_preferences(fit)) or "intercept" in fit.estimates:
        return None
    caption = "What a new item would get at each place on the map, averaged over everyone."
    caption += " Darker places appeal more." * (fit.model.dims == 2)
    caption += " Only the region between the items that were judged is shown."
    surface = picture("Where a new item would do well", caption, draw_surface, fit)
    return Section("make", "What to make", (), [surface])


def _thing(fit: Record) -> str:
    return role_name(fit, fit.problem.point_sets[0].role if fit.problem.point_sets else "stimulus")


def _best_in_words(fit: Record, table: pd.DataFrame, profile: pd.DataFrame) -> str:
    best, real = table.iloc[-1], table[table["kind"] == "judged"].nlargest(1, "share").iloc[0]
    gaps = (profile["best"] - profile["mean"]) / (profile["highest"] - profile["lowest"])
    ends = {"more": gaps[gaps > 0.15].nlargest(3), "less": gaps[gaps < -0.15].nsmallest(3)}
    named = {word: profile["attribute"][some.index] for word, some in ends.items() if len(some)}
    how = " and ".join(f"{word} {name_some(names, quote=False)}" for word, names in named.items())
    limits = (
        f" ({best['share_lower']:.0%} to {best['share_upper']:.0%})" if "lower" in table else ""
    )
    versus = "The best of those judged" if best["share"] > real["share"] else "That is no gain: one"
    return (
        f"The best reachable profile {f'has {how} than' if how else 'is close to'} the average "
        f"{_thing(fit)}. About {best['share']:.0%}{limits} of people would like it above their "
        f"average. {versus}, {real['label']!r}, gets {real['share']:.0%}."
    )


def _segment_in_words(fit: Record, name: Any, own: pd.DataFrame) -> str:
    said = f"Segment {name} ({own['value'].iloc[0]:.0%} of people)"
    liking = own[own["kind"] == "liking"].set_index("label")["value"]
    liking = liking.sort_values(ascending=fit.problem.display.lower_is_better)
    if len(liking):
        count = min(2, len(liking) // 2)
        ends = name_some(liking.index[:count]), name_some(liking.index[::-1][:count])
        said += " likes {} most, and {} least".format(*ends)
    distinct = own[own["p"] < _DISTINCT] if "p" in own else own[:0]
    shares = distinct[distinct["kind"] == "share"].sort_values("value", ascending=False)
    shares = shares.groupby(
        shares["label"].str.partition(": ")[0] if len(shares) else "label"
    ).head(1)
    parts = [f"{row.label} {row.value:.0%}" for row in shares.itertuples()]
    parts += [f"mean {r.label} {r.value:.3g}" for r in distinct.itertuples() if r.kind == "mean"]
    return said + "." + f" It stands out in: {'; '.join(parts[:4])}." * bool(parts)


def _by_segment(caption: str, table: pd.DataFrame) -> tables.Table:
    def cell(row: Any) -> str:
        form = ".0%" if row.kind in ("size", "share") else ".2f"
        value, *ends = (tables.number(x, form) for x in (row.value, row.lower, row.upper))
        return value if pd.isna(row.lower) else "{} [{}, {}]".format(value, *ends)

    table = table.assign(label=table["label"].mask(table["kind"] == "size", "Size"))
    head, rows = ["", *(f"Segment {name}" for name in table["segment"].unique())], []
    tested = "p" in table and table["p"].notna().any()
    for (_, label), own in table.groupby(["kind", "label"], sort=False):
        p = [tables.number(own["p"].iloc[0])] if tested else []
        rows.append([str(label), *map(cell, own.itertuples()), *p])
    return tables.Table(caption, head + ["p"] * bool(tested), rows)
