"""The few sentences with which a report opens. Each finding here is one sentence."""

from itertools import combinations, compress

import numpy as np
import pandas as pd

from bayesmds.core.record import Record
from bayesmds.findings import Finding, plural
from bayesmds.report import advice, atlas, likeness, study, survey_advice, trust
from bayesmds.results import discrimination, scores, segments
from bayesmds.results.axes import at_ends, axes
from bayesmds.results.bootstrap import TOTAL
from bayesmds.results.nouns import named, thing_name
from bayesmds.results.panel import Poll, panel_of
from bayesmds.results.survey_tables import of_the_survey

_MOST_SENTENCES, _FEWEST_SENTENCES, _NAMED = 5, 3, 3
# Weights differ if a fifth of the people give a dimension less than this share of the usual one.
_LOW_WEIGHT = 0.75
# An axis with less of the pattern than this is no part of the answer.
_MINOR = 0.15
_DRAWS, _JUDGES = 20, 2000
_VERBS = {"ratings": "is rated best", "picks": "is picked most", "pairs": "is preferred most"}


def sentences(fit: Record) -> list[Finding]:
    """What won and by how much, what moved, and who differs."""
    kind, mapped = study.kind_of(fit), trust.of_map(fit).shown
    groups = [survey_advice.in_brief(fit, each) for each in study.groupings_of(fit)]
    groups.sort(key=lambda said: said is None or said.code == "groups_alike")
    contrasts = _contrasts(fit) if mapped else []
    said: list[Finding | None]
    spare: list[Finding | None]
    if kind == "descriptions":
        said = [_telling(fit), *contrasts[:1], *groups[:2], *contrasts[1:2], _twins(fit)]
        spare = [*_extremes(fit)]
    elif kind == "ties":
        said, spare = [*_received(fit), *contrasts[:2]], [*_strongest_tie(fit)]
    elif kind == "likeness":
        *pairs, farthest = likeness.extremes(fit)
        said = [*contrasts[:2], *groups[:1], *pairs, _weights(fit) if mapped else None]
        spare = [farthest]
    else:
        tastes = _segments(fit) or (_divide(fit) if mapped else None)
        favourite = advice.about_favourite(fit) if advice.has_shares(fit) else None
        said = [*_leader(fit)] or [favourite]
        said += [*groups[:2], tastes, _driver(fit)]
        # Without limits, the favourite would pass for a clear winner.
        spare = [favourite if fit.draws else None, *contrasts]
    found = [each for each in said if each]
    more = [each for each in spare if each and each not in found]
    return (found + more[: max(_FEWEST_SENTENCES - len(found), 0)])[:_MOST_SENTENCES]


def latest(fit: Record) -> tuple[str, str]:
    """Whose scores open the report: the last wave's, or everyone's."""
    waves = [each.name for each in study.groupings_of(fit) if each.waves]
    if not waves or "scores" not in of_the_survey(fit):
        return TOTAL
    if (rows := scores.shown(fit).query("by == @waves[0]")).empty:
        return TOTAL
    return waves[0], rows["group"].iloc[-1]


def _leader(fit: Record) -> list[Finding]:
    if "scores" not in of_the_survey(fit):
        return []
    group, scale = latest(fit), scores.scale_of(fit)
    if len(rows := scores.ranked(fit, group)) < 2:
        return []
    labels, values = named(fit, rows["stimulus"]), list(map(scale.text, rows["estimate"]))
    when = None if group == TOTAL else Finding("in_wave", wave=survey_advice.wave_name(group[1]))
    if rows["letters"].map(frozenset).nunique() == 1:
        thing, (low, high) = thing_name(fit), map(scale.text, rows["estimate"].agg(["min", "max"]))
        return [Finding("no_winner", thing=thing, when=when, what=scale.name, high=high, low=low)]
    level = [k for k, own in enumerate(rows["letters"]) if set(own) & set(rows["letters"].iloc[0])]
    gap = scale.gap(abs(rows["estimate"].iloc[0] - rows["estimate"].iloc[1]))
    lead = Finding("clear_lead", labels[1:2], gap=gap)
    if len(level) > 1:
        rivals = [Finding("with_score", [labels[k]], score=values[k]) for k in level[1:]]
        lead = Finding("shared_lead", rivals=rivals)
    verb = _VERBS.get(study.kind_of(fit), "comes first")
    return [
        Finding(
            "winner", labels[:1], verb=verb, when=when, what=scale.name, score=values[0], lead=lead
        ),
        Finding("last_place", labels[-1:], score=values[-1]),
    ]


def _contrasts(fit: Record) -> list[Finding]:
    """A sentence for each axis, from that with most of the pattern."""
    said = []
    for rank, axis in enumerate(sorted(axes(fit), key=lambda each: -each.share)):
        if rank and axis.share < _MINOR:
            break
        ends = [
            Finding(
                "one_end",
                named(fit, things[: 2 if any(axis.attributes) else 3]),
                high=Finding("end_is_high_in", high[:2], how=atlas.higher_in(fit))
                if high
                else None,
            )
            for things, high in zip(axis.things, axis.attributes, strict=True)
        ]
        which = "The main" if rank == 0 else "A second"
        said.append(Finding("contrast", which=which, low=ends[0], high=ends[1]))
    return said


def _divide(fit: Record) -> Finding | None:
    """By the first principal component of people's tastes.

    On a map of ideal points, the ends of an axis may only be what nobody likes.
    """
    if (panel := panel_of(fit)) is None:
        return None
    poll = Poll.under(fit, panel).thinned(_DRAWS, _JUDGES)
    tastes = np.concatenate([*poll.each(poll.judged, panel.expected)]).mean(axis=0)
    tastes = pd.DataFrame(tastes).groupby(poll.persons).mean().to_numpy()
    tastes = tastes - tastes.mean(axis=1, keepdims=True)
    along = np.linalg.svd(tastes - tastes.mean(axis=0), full_matrices=False)[2][0]
    low, high = (
        named(fit, end[:2]) for end in at_ends(tuple(compress(panel.labels, panel.judged)), along)
    )
    return Finding("tastes_divide", people=study.people_name(fit), low=low, high=high)


def _segments(fit: Record) -> Finding | None:
    if not advice.has_segments(fit):
        return None
    table = segments.profiles(fit, 0.9)
    if (liking := table[table["kind"] == "liking"]).empty:
        return None
    best = (
        (advice.liking_sign(fit) * liking["value"]).groupby(liking["segment"], sort=False).idxmax()
    )
    sizes = table[table["kind"] == "size"]["value"].map("{:.0%}".format)
    favourites, people = named(fit, liking["label"][best]), study.people_name(fit)
    return Finding("in_segments", favourites, people=people, count=len(sizes), sizes=list(sizes))


def _driver(fit: Record) -> Finding | None:
    said = [each for each in survey_advice.about_drivers(fit) if each.code == "drives"]
    ways = [Finding("more_or_less", each.labels[:_NAMED], way=each.figures["way"]) for each in said]
    return Finding("liking_goes_with", things=plural(thing_name(fit)), ways=ways) if ways else None


def _telling(fit: Record) -> Finding | None:
    if not discrimination.has_attributes(fit):
        return None
    table, things = discrimination.table(fit, 0.9), plural(thing_name(fit))
    if (clear := table[table["clear"]]).empty:
        return Finding("nothing_tells_apart", things=things, role="attribute")
    best = clear["attribute"][:_NAMED]
    some = "all" if len(clear) == len(table) else f"{len(clear):,} of the"
    return Finding("tell_apart", best, things=things, some=some, total=len(table))


def _twins(fit: Record) -> Finding | None:
    """The two products whose scores are nearest, and whether any attribute parts them."""
    if not discrimination.has_attributes(fit):
        return None
    rows = scores.shown(fit).query("by == 'total'").set_index(["stimulus", "attribute"])
    means, letters = rows["estimate"].unstack(), rows["letters"].unstack().fillna("")
    pairs = list(combinations(means.index, 2))
    if len(pairs) < 3 or not discrimination.table(fit, 0.9)["clear"].any():
        return None
    values = means.to_numpy()
    first, second = np.triu_indices(len(values), 1)
    pair = pairs[np.nan_to_num((values[first] - values[second]) ** 2).sum(axis=1).argmin()]
    both = zip(*letters.loc[list(pair)].to_numpy(), strict=True)
    parted = any(one and other and not set(one) & set(other) for one, other in both)
    return Finding(
        "described_alike" if parted else "not_told_apart", named(fit, pair), role="attribute"
    )


def _extremes(fit: Record) -> list[Finding]:
    """The highest single scores of a table of products and attributes."""
    means = study.plain_means(fit, "stimulus", "attribute")
    (thing, attribute), form = means.idxmax(), scores.scale_of(fit)
    labels = [*named(fit, [thing]), attribute]
    return [Finding("highest_cell", labels, score=form.text(means.max()))]


def _received(fit: Record) -> list[Finding]:
    if len(means := likeness.ties(fit, "column").sort_values(ascending=False, kind="stable")) < 2:
        return []
    means *= scores.direction(fit)
    scale = scores.scale_of(fit)
    shown = means.map(scale.text)
    high, low = shown.iloc[[0, -1]]
    if high == low:
        return []
    most, least = (named(fit, shown.index[shown == each]) for each in (high, low))
    what = " of those possible" if "%" in scale.form else " on average"
    fewest = Finding("one_end", least, high=None)
    return [Finding("most_tied_to", most, what=what, high=high, low=low, fewest=fewest)]


def _strongest_tie(fit: Record) -> list[Finding]:
    means = scores.direction(fit) * study.plain_means(fit, "row", "column")
    means = means[[row != column for row, column in means.index]]
    alone = (means == means.max()).sum() == 1
    return [Finding("strongest_tie", named(fit, means.idxmax()))] if alone else []


def _weights(fit: Record) -> Finding | None:
    if (weights := fit.parameters.get("weights")) is None or weights.ndim < 2:
        return None
    low = pd.Series((weights < _LOW_WEIGHT * weights.mean(axis=0)).sum(axis=0))
    if (count := low.max()) < len(weights) / 5:
        return None
    people, dim = study.people_name(fit), int(low.argmax()) + 1
    return Finding("some_weigh_less", count=count, total=len(weights), people=people, dim=dim)
