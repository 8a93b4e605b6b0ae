"""What to make and who wants what, in plain sentences."""

from typing import Any

import pandas as pd

from bayesmds.core.record import Record
from bayesmds.findings.phrases import name_some, plural
from bayesmds.results import frames, prospects, segments
from bayesmds.results.nouns import role_name

# For all characteristics together, by Bonferroni's rule.
_DISTINCT = 0.05
# An attribute is named if it differs by this share of its range.
_MARKED, _LEAST_GAIN = 0.15, 0.01


def sentences(fit: Record) -> list[str]:
    """Those that apply to a fit that was asked for segments, or given a profile."""
    said = []
    if prospects.has_best(fit):
        said.append(
            best_in_words(fit, prospects.table(fit, None, 0.9), prospects.best_profile(fit))
        )
    if "segments" in fit.statistics and frames.segments(fit) is not None:
        said += segments_in_words(fit, segments.profiles(fit, 0.9))
    return said


def segments_in_words(fit: Record, table: pd.DataFrame) -> list[str]:
    each = table.groupby("segment", sort=False)
    if len(each) > 1:
        sizes = table[table["kind"] == "size"].set_index("segment")["value"]
        liking = table[table["kind"] == "liking"]
        weighted = liking["value"] * sizes[liking["segment"]].to_numpy()
        overall = weighted.groupby(liking["label"]).sum()
        return [_segment_in_words(fit, name, own, overall) for name, own in each]
    who = plural(role_name(fit, "subject"))
    said = [f"The {who} form one segment: the data show no separate groups of tastes."]
    if tested := fit.statistics.get(segments.TASTE_TESTS):
        linked = [f"{n} (p = {p:.1g})" for n, p in tested.items() if p * len(tested) < _DISTINCT]
        said.append(
            f"Their tastes still shade with {name_some(linked, quote=False)}. Colour the map by "
            "such a characteristic to see how."
            if linked
            else f"None of their characteristics, {name_some(tested)}, clearly goes with taste."
        )
    return said


def leader_in_words(shares: pd.DataFrame) -> str:
    """Which has the largest share, and any whose intervals overlap its own."""
    leader, others = (ranked := shares.sort_values("share", ascending=False)).iloc[0], ranked[1:]
    said = f"{leader['object']!r} would be the first choice most often ({leader['share']:.0%})"
    if "lower" in shares and len(level := others[others["upper"] >= leader["lower"]]):
        rivals = (f"{row.object!r} ({row.share:.0%})" for row in level.itertuples())
        said += f", but is not clearly ahead of {name_some(rivals, 3, quote=False)}"
    return f"{said}."


def situations_in_words(fit: Record, shares: pd.DataFrame, leader: str) -> list[str]:
    """The situations in which another is clearly ahead of the overall `leader`."""
    if "lower" not in shares:
        return []
    firsts = shares.loc[shares.groupby("situation", sort=False)["share"].idxmax()]
    usual = shares[shares["object"] == leader].set_index("situation")["upper"]
    ahead = firsts[firsts["lower"] > firsts["situation"].map(usual)]
    each = ahead.groupby("object", sort=False)["situation"]
    found = "; ".join(f"{label!r} is first for {name_some(its, 4)}" for label, its in each)
    return [f"The favourite depends on the {role_name(fit, 'situation')}: {found}."] * bool(found)


def thing_name(fit: Record) -> str:
    return role_name(fit, fit.problem.point_sets[0].role if fit.problem.point_sets else "stimulus")


def best_in_words(fit: Record, table: pd.DataFrame, profile: pd.DataFrame) -> str:
    best, real = table.iloc[-1], table[table["kind"] == "judged"].nlargest(1, "share").iloc[0]
    gaps = (profile["best"] - profile["mean"]) / (profile["highest"] - profile["lowest"])
    ends = {"higher": gaps[gaps > _MARKED].nlargest(3), "lower": gaps[gaps < -_MARKED].nsmallest(3)}
    named = {word: profile["attribute"][some.index] for word, some in ends.items() if len(some)}
    how = ", and ".join(f"{word} in {name_some(names)}" for word, names in named.items())
    limits = " ({share_lower:.0%} to {share_upper:.0%})".format(**best) if "lower" in table else ""
    gain = "more than" if best["share"] > real["share"] + _LEAST_GAIN else "no more than"
    return (
        f"Beside the average {thing_name(fit)}, the best reachable profile is "
        f"{how or 'much the same'}. About {best['share']:.0%}{limits} of people would like it "
        f"above their own average. That is {gain} the best of those judged, {real['label']!r}, "
        f"which gets {real['share']:.0%}."
    )


def _segment_in_words(fit: Record, name: Any, own: pd.DataFrame, overall: pd.Series) -> str:
    said = f"Segment {name} ({own['value'].iloc[0]:.0%} of people)"
    liking = own[own["kind"] == "liking"].set_index("label")["value"]
    liking = liking.sort_values(ascending=fit.problem.display.lower_is_better)
    if len(liking):
        count = min(2, len(liking) // 2)
        ends = name_some(liking.index[:count]), name_some(liking.index[::-1][:count])
        said += " likes {} most, and {} least".format(*ends)
        gaps = (liking - overall).sort_values(ascending=fit.problem.display.lower_is_better)
        said += f". Beside everyone else, it stands out most for liking {gaps.index[0]!r}"
    tested = own[own["p"].notna()] if "p" in own else own[:0].assign(p=1.0)
    distinct = tested[tested["p"] * len({x.split(": ")[0] for x in tested["label"]}) < _DISTINCT]
    shares = distinct[distinct["kind"] == "share"].sort_values("value", ascending=False)
    shares = shares.groupby(
        shares["label"].str.partition(": ")[0] if len(shares) else "label"
    ).head(1)
    parts = [f"{row.label} {row.value:.0%}" for row in shares.itertuples()]
    parts += [f"mean {r.label} {r.value:.3g}" for r in distinct.itertuples() if r.kind == "mean"]
    return (
        said
        + "."
        + f" The segments differ in make-up; this one has: {'; '.join(parts[:4])}." * bool(parts)
    )
