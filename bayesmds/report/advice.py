"""What the axes mean, what to make, who wants what and who leads, as findings."""

from typing import Any

import pandas as pd

from bayesmds.core.record import Record
from bayesmds.findings import Finding, plural
from bayesmds.report import trust
from bayesmds.results import frames, market, profiles, prospects, segments
from bayesmds.results.nouns import judged_name, named, role_name, thing_name
from bayesmds.results.panel import panel_of
from bayesmds.results.survey_tables import of_the_survey

_MOST_NAMED, _FEW_LABELS = 5, 10
_ENDS = {0: ("on the left", "on the right"), 1: ("at the bottom", "at the top")}
# For all characteristics together, by Bonferroni's rule.
_DISTINCT = 0.05
# An attribute is named if it differs by this share of its range.
_MARKED, _LEAST_GAIN = 0.15, 0.01
_NO_SEGMENTS = ("chance_segments", "empty_segment", "ideal_without_members")


def has_shares(fit: Record) -> bool:
    """Whether shares rest on people's own answers, or else on a model that can be trusted."""
    panel, sound = panel_of(fit), trust.of_map(fit).shown
    if panel is None:
        return sound and any(points.sizes for points in fit.problem.point_sets)
    kept = not fit.has_data and "scores" in of_the_survey(fit)
    return sound or panel.asked or kept or (fit.converged and fit.model.family == "unfolding")


def has_segments(fit: Record) -> bool:
    """Whether there are several, and they are more than chance."""
    members, codes = frames.segments(fit), {each.code for each in fit.warnings}
    several = members is not None and members.filter(regex="^p_").shape[1] > 1
    return several and codes.isdisjoint(_NO_SEGMENTS) and trust.of_map(fit).shown


def liking_sign(fit: Record) -> int:
    return -1 if fit.problem.display.lower_is_better else 1


def about_axes(fit: Record) -> list[Finding]:
    """The attributes at each end of each axis, and how many follow the map at all."""
    if not profiles.explains_map(fit):
        return []
    found, things, said = profiles.directions(fit), plural(judged_name(fit)), []
    clear, count = found.clear(0.9).sum(), found.counts.max()
    if not clear:
        few = Finding("few_to_profile", count=count, things=things) if count < _FEW_LABELS else None
        return [Finding("no_attribute_clear", few=few)]
    for axis, attributes in enumerate(profiles.axis_attributes(found)):
        each = zip(_ENDS.get(axis, ("at the low end", "at the high end")), attributes, strict=True)
        ends = [_higher(end, names) for end, names in each if names]
        said.append(
            Finding(
                "axis_meaning" if ends else "axis_unexplained",
                dim=axis + 1,
                things=things,
                ends=ends,
            )
        )
    if (total := len(found.attributes)) > clear:
        verb = "follows" if clear == 1 else "follow"
        said.append(
            Finding(
                "some_attributes_clear",
                verb=verb,
                clear=clear,
                total=total,
                count=count,
                things=things,
            )
        )
    return said


def about_best(fit: Record, table: pd.DataFrame, profile: pd.DataFrame) -> Finding:
    """How the best reachable `profile` differs, and how it does in the `table` of prospects."""
    best, real = table.iloc[-1], table[table["kind"] == "judged"].nlargest(1, "share").iloc[0]
    profile = profile.set_index("attribute")
    gaps = (profile["best"] - profile["mean"]) / (profile["highest"] - profile["lowest"])
    ends = {"higher": gaps[gaps > _MARKED].nlargest(3), "lower": gaps[gaps < -_MARKED].nsmallest(3)}
    how = [
        Finding("profile_differs", some.index, way=way) for way, some in ends.items() if len(some)
    ]
    thing, how = thing_name(fit), how or [Finding("profile_alike")]
    if (source := prospects.existing_best(fit)) is not None:
        return Finding("best_exists", named(fit, [source]), thing=thing, how=how)
    limits = None
    if "lower" in table:
        limits = Finding("share_limits", lower=best["share_lower"], upper=best["share_upper"])
    gains, rival = best["share"] > real["share"] + _LEAST_GAIN, named(fit, [real["label"]])
    return Finding(
        "best_profile" if gains else "best_gains_nothing",
        rival,
        thing=thing,
        how=how,
        share=best["share"],
        limits=limits,
        judged=real["share"],
    )


def about_segments(fit: Record, table: pd.DataFrame) -> list[Finding]:
    """Each segment of a table of their profiles or, of a lone one, what goes with taste."""
    if len(each := table.groupby("segment", sort=False)) > 1:
        return [_segment(fit, name, own, table) for name, own in each]
    said = [Finding("one_segment", people=plural(role_name(fit, "subject")))]
    if tested := fit.statistics.get(segments.TASTE_TESTS):
        most = _DISTINCT / len(tested)
        links = [Finding("with_p", name=name, p=p) for name, p in tested.items() if p < most]
        said.append(Finding("tastes_shade" if links else "tastes_unlinked", tested, links=links))
    return said


def about_favourite(fit: Record) -> Finding:
    """Which has the largest share, and any whose intervals overlap its own."""
    shares = market.of_everyone(market.usual_shares(fit, 0.9)).query("segment == 'total'")
    shares = shares.assign(object=named(fit, shares["object"]))
    ranked, doubt = shares.sort_values("share", ascending=False), None
    leader, others = ranked.iloc[0], ranked[1:]
    if "lower" in shares and len(level := others[others["upper"] >= leader["lower"]]):
        rivals = [
            Finding("with_share", [row.object], share=row.share) for row in level.itertuples()
        ]
        doubt = Finding("not_clearly_ahead", rivals=rivals)
    return Finding("share_leader", [leader["object"]], share=leader["share"], rivals=doubt)


def about_situations(fit: Record, shares: pd.DataFrame, leader: str) -> list[Finding]:
    """The situations in which another is clearly ahead of the overall `leader`."""
    if "lower" not in shares:
        return []
    firsts = shares.loc[shares.groupby("situation", sort=False)["share"].idxmax()]
    usual = shares[shares["object"] == leader].set_index("situation")["upper"]
    ahead = firsts[firsts["lower"] > firsts["situation"].map(usual)]
    each = ahead.groupby("object", sort=False)["situation"]
    if not (
        found := [Finding("first_for", named(fit, [str(x)]), situations=its) for x, its in each]
    ):
        return []
    return [Finding("favourite_varies", situation=role_name(fit, "situation"), firsts=found)]


def _higher(end: str, names: list[str]) -> Finding:
    if 1 < len(names) <= _MOST_NAMED:
        return Finding("higher_in_several", names[:-1], end=end, last=names[-1])
    return Finding("higher_at_end", names, end=end)


def _segment(fit: Record, name: Any, own: pd.DataFrame, table: pd.DataFrame) -> Finding:
    likes = keen = None
    if len(liking := own[own["kind"] == "liking"].set_index("label")["value"]):
        order = (liking_sign(fit) * liking).sort_values(ascending=False).index
        count = min(2, len(order) // 2)
        most, least = named(fit, order[:count]), named(fit, order[::-1][:count])
        likes = Finding("segment_likes", most=most, least=least)
        # To like something less little than the others do is not to stand out for liking it.
        gaps = (liking_sign(fit) * (liking - segments.overall(table)))[order[: len(order) // 2]]
        if len(gaps) and gaps.max() > 0:
            keen = Finding("segment_is_keen", named(fit, [gaps.idxmax()]))
    size = own["value"].iloc[0]
    return Finding(
        "one_of_segments",
        name=name,
        size=size,
        liking=likes,
        keen=keen,
        make_up=_make_up(own, table),
    )


def _make_up(own: pd.DataFrame, table: pd.DataFrame) -> list[Finding]:
    """Of each characteristic that parts the segments, this one's mean or its most telling share."""
    if "p" not in own:
        return []
    tested = own.assign(column=own["label"].str.partition(": ")[0]).dropna(subset="p")
    distinct = tested[tested["p"] * tested["column"].nunique() < _DISTINCT]
    distinct = distinct.assign(
        usual=distinct["label"].map(segments.overall(table, ["share", "mean"]))
    )
    distinct = distinct.iloc[(distinct["usual"] - distinct["value"]).argsort()]
    said = []
    for row in distinct.drop_duplicates("column")[:4].itertuples():
        answer = str(row.label).partition(": ")[2]
        if row.kind == "mean":
            said.append(Finding("segment_mean", [row.column], value=row.value, usual=row.usual))
        else:
            labels = [answer.replace("yes or 1", "yes"), row.column]
            said.append(Finding("segment_share", labels, value=row.value, usual=row.usual))
    return said
