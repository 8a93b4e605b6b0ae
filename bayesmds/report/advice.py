"""What the axes mean, what to make, who wants what and who leads, as findings."""

from typing import Any

import pandas as pd

from bayesmds.core.record import Record
from bayesmds.findings import Finding, plural
from bayesmds.results import profiles, segments
from bayesmds.results.nouns import judged_name, role_name
from bayesmds.results.spaces import judged_role

_MOST_NAMED, _FEW_LABELS = 5, 10
_ENDS = {0: ("on the left", "on the right"), 1: ("at the bottom", "at the top")}
# For all characteristics together, by Bonferroni's rule.
_DISTINCT = 0.05
# An attribute is named if it differs by this share of its range.
_MARKED, _LEAST_GAIN = 0.15, 0.01


def thing_name(fit: Record) -> str:
    return role_name(fit, judged_role(fit.problem))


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
    limits = None
    if "lower" in table:
        limits = Finding("share_limits", lower=best["share_lower"], upper=best["share_upper"])
    return Finding(
        "best_profile",
        [real["label"]],
        thing=thing_name(fit),
        how=how or [Finding("profile_alike")],
        share=best["share"],
        limits=limits,
        gain="more than" if best["share"] > real["share"] + _LEAST_GAIN else "no more than",
        judged=real["share"],
    )


def about_segments(fit: Record, table: pd.DataFrame) -> list[Finding]:
    """Each segment of a table of their profiles or, of a lone one, what goes with taste."""
    if len(each := table.groupby("segment", sort=False)) > 1:
        return [_segment(fit, name, own, segments.overall_liking(table)) for name, own in each]
    said = [Finding("one_segment", people=plural(role_name(fit, "subject")))]
    if tested := fit.statistics.get(segments.TASTE_TESTS):
        most = _DISTINCT / len(tested)
        links = [Finding("with_p", name=name, p=p) for name, p in tested.items() if p < most]
        said.append(Finding("tastes_shade" if links else "tastes_unlinked", tested, links=links))
    return said


def about_leader(shares: pd.DataFrame) -> Finding:
    """Which has the largest share, and any whose intervals overlap its own."""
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
    if not (found := [Finding("first_for", [label], situations=its) for label, its in each]):
        return []
    return [Finding("favourite_varies", situation=role_name(fit, "situation"), firsts=found)]


def _higher(end: str, names: list[str]) -> Finding:
    if 1 < len(names) <= _MOST_NAMED:
        return Finding("higher_in_several", names[:-1], end=end, last=names[-1])
    return Finding("higher_at_end", names, end=end)


def _segment(fit: Record, name: Any, own: pd.DataFrame, overall: pd.Series) -> Finding:
    rising, likes = fit.problem.display.lower_is_better, None
    if len(liking := own[own["kind"] == "liking"].set_index("label")["value"]):
        order, count = liking.sort_values(ascending=rising).index, min(2, len(liking) // 2)
        gaps = (liking - overall).sort_values(ascending=rising)
        likes = Finding(
            "segment_liking", gaps.index[:1], most=order[:count], least=order[::-1][:count]
        )
    size = own["value"].iloc[0]
    return Finding("segment", name=name, size=size, liking=likes, make_up=_make_up(own))


def _make_up(own: pd.DataFrame) -> Finding | None:
    """A segment's commonest category, or its mean, of each characteristic that sets any apart."""
    if "p" not in own:
        return None
    tested = own.assign(column=own["label"].str.partition(": ")[0]).dropna(subset="p")
    distinct = tested[tested["p"] * tested["column"].nunique() < _DISTINCT]
    shares = distinct[distinct["kind"] == "share"].sort_values("value", ascending=False)
    shown = pd.concat([shares.drop_duplicates("column"), distinct[distinct["kind"] == "mean"]])
    parts = [
        Finding(
            "make_up_mean" if row.kind == "mean" else "make_up_share",
            name=row.label,
            value=row.value,
        )
        for row in shown[:4].itertuples()
    ]
    return Finding("segment_make_up", parts=parts) if parts else None
