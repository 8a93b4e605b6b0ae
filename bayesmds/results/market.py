"""Shares of first choice from each person's own liking, what-ifs, and the reach of a range."""

import itertools
import math
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from bayesmds.arrays import Floats, Ints
from bayesmds.core.draws import require_level
from bayesmds.core.record import Record, remembered
from bayesmds.errors import InputError, require_whole
from bayesmds.findings import Finding, Option, name_some
from bayesmds.results import bootstrap, frames, kept
from bayesmds.results.bootstrap import TOTAL
from bayesmds.results.cautions import about_what_if
from bayesmds.results.panel import Poll, most_judged, panel_of

_MOST_RANGES, _SEARCHED, _OTHER_SAMPLES = 2000, 20_000, 100
_USUAL_TOP, _USUAL_SIZE = 2, 4
#: More stimuli than this are not all shown, nor searched for the widest range unasked.
MOST_STIMULI = 60


def shares(
    record: Record, move: Any, add: Any, remove: Any, level: float, seed: int
) -> tuple[pd.DataFrame, list[Finding]]:
    """See `Fit.shares`. Any warnings come second."""
    require_level(level)
    require_whole("seed", seed, 0, 2**63 - 1)
    problem, removed = record.problem, _labels(remove)
    waiting = _labels(add) if isinstance(add, str | list | tuple | set) else []
    moved, added = (_points(record, each) for each in (move, None if waiting else add))
    points = pd.concat([moved, added]) if len(moved) and len(added) else max(moved, added, key=len)
    doubts = about_what_if(record, points) if len(points) else []
    if problem.panel() is None and not waiting:
        _check(problem.coords[problem.point_sets[0].role], moved, added, removed)
        given = points if len(points) else None
        found = problem.shares(record.parameters, record.draws, level, given, removed, seed)
        table, of_shares = record.offered(found, "shares, which need preferences")
        doubts += of_shares
    else:
        usual = not (removed or waiting or len(points))
        if usual and not record.has_data and kept.known(record, "shares"):
            return usual_shares(record, level), doubts
        doubts += _about_answers(record)
        poll = Poll.of(record, "Shares", seed)
        _check(np.array(poll.panel.labels)[poll.panel.judged], moved, added, removed)
        table = _of_panel(poll, groups_of(record, poll), points, waiting, removed, level)
        if len(poll.groups) == 1:
            table = table.drop(columns=["by", "group"])
    return with_proportional(table, removed) if not len(points) and not waiting else table, doubts


def _about_answers(record: Record) -> list[Finding]:
    return [] if record.has_data else [Finding("without_answers")]


def groups_of(record: Record, poll: Poll) -> dict[tuple[str, str, str], bootstrap.Group]:
    """Any segments, everyone, and any waves and groups, each by its `by`, `group` and `segment`."""
    segments = poll.segments(frames.segments(record)) | {"total": poll.group()}
    groups = {(*TOTAL, name): each for name, each in segments.items()}
    return groups | {(*key, ""): each for key, each in poll.groups.items() if key != TOTAL}


def situations_of(record: Record, poll: Poll) -> dict[tuple[str, str, str], bootstrap.Group]:
    """The subjects who met each situation, whose name takes the place of a segment's."""
    names = np.array(record.problem.coords[poll.panel.roles[1]], dtype=object)
    keys = ((*TOTAL, name) for name in names[np.unique(poll.panel.situations)])
    return dict(zip(keys, poll.split(poll.panel.situations), strict=True))


@kept.keeping("shares", "share")
@remembered
def usual_shares(record: Record, level: float) -> pd.DataFrame:
    """Those of a report and a folder."""
    return shares(record, None, None, (), level, 0)[0]


@kept.keeping("reach", "reach")
@remembered
def usual_reach(record: Record, level: float) -> pd.DataFrame:
    count = int(record.offered(panel_of(record), "reach").judged.sum())
    return reach(record, min(_USUAL_SIZE, count - 1), None, None, (), level)[0]


@remembered
def has_reach(record: Record) -> bool:
    """Not with too many stimuli to search, nor if nobody judged enough to show what overlaps."""
    panel = panel_of(record)
    return bool(panel and panel.judged.sum() <= MOST_STIMULI and most_judged(record) > _USUAL_TOP)


def of_everyone(table: pd.DataFrame) -> pd.DataFrame:
    """Shares or reach without the rows and columns of any groups."""
    if "by" not in table:
        return table
    whole = (table["by"] == TOTAL[0]) & (table["group"] == TOTAL[1])
    return table[whole].drop(columns=["by", "group"])


@remembered
def by_situation(record: Record, level: float) -> pd.DataFrame:
    """The shares in each situation, among the subjects who met it."""
    poll = Poll.of(record, "Shares")
    table = of_everyone(_of_panel(poll, situations_of(record, poll), pd.DataFrame(), [], [], level))
    return table.rename(columns={"segment": "situation"})


def with_proportional(table: pd.DataFrame, removed: Collection[str]) -> pd.DataFrame:
    """After a withdrawal, the shares if all the others gained in proportion to their size."""
    if not removed:
        return table
    left = table["baseline"].where(~table["object"].isin(removed), 0)
    keys = [table[name] for name in ("by", "group", "segment") if name in table]
    return table.assign(proportional=left / left.groupby(keys).transform("sum"))


def reach(
    record: Record, size: int, top: int | None, at_least: float | None, remove: Any, level: float
) -> tuple[pd.DataFrame, list[Finding]]:
    """See `Fit.reach`. Any warnings come second."""
    require_level(level)
    poll = Poll.of(record, "Reach")
    every, outcome, removed = np.array(poll.panel.labels), poll.panel.outcome, _labels(remove)
    _check(every[poll.panel.judged], pd.DataFrame(), pd.DataFrame(), removed)
    offered = np.flatnonzero(poll.panel.judged & ~np.isin(every, removed))
    labels = every[offered]
    require_whole("size", size, 1, len(labels))
    usual = (top, at_least, removed) == (None, None, []) and not record.has_data
    usual &= kept.known(record, "reach")
    if usual and size <= (saved := usual_reach(record, level))["size"].max():
        return saved[saved["size"] <= size].reset_index(drop=True), []
    if at_least is not None and (top is not None or outcome != "numbers"):
        raise InputError(
            Option("at_least"), " is for ratings, and in place of ", Option("top"), "."
        )
    if top is not None:
        require_whole("top", top, 1, len(labels))
    if at_least is not None:
        record.require_data("Reach by the least rating")
        at_least *= -1 if record.problem.display.lower_is_better else 1
    picks, first = outcome == "counts" and top is None, top or min(_USUAL_TOP, len(labels))

    def on_offer(asked: Poll, values: Floats) -> Floats:
        return np.where(asked.offered[:, offered], values, 0.0 if picks else -np.inf)

    def reached(values: Floats, ranges: list[list[int]]) -> Floats:
        """(draws, judges, ranges): the chance that a range has something for a judge."""
        if at_least is None and not picks:
            return _among_first(values, first, ranges)
        misses = 1 - values if at_least is None else values < at_least
        return 1.0 - np.stack([misses[..., each].prod(axis=-1) for each in ranges], axis=-1)

    # The search has noise of its own, which leaves that of the figures the same as for shares.
    few = Poll.of(record, "Reach", 1).thinned(max(_SEARCHED // len(poll.judges), 1), _SEARCHED)
    question = (few.panel.answers, few.rng) if picks else (few.panel.liking, few.noise)
    values = on_offer(few, np.concatenate(list(few.each(few.fitted(offered), *question))))
    values = values.reshape(-1, len(labels))
    if at_least is None and not picks:
        # The search takes stimuli one at a time, so here ties are broken by lot.
        values = np.lexsort((few.noise.random(values.shape), values)).argsort().astype(float)
    misses = 1 - reached(values, [[k] for k in range(len(labels))]).T.copy()
    weights = np.resize((searched := few.group()).weights, len(values))
    ranges = [_widest(misses, weights, count) for count in range(1, size + 1)]
    groups = poll.groups

    def counted(liking: Floats) -> Floats:
        return reached(on_offer(poll, liking), ranges)

    if picks:
        parts = poll.each(poll.fitted(offered), poll.panel.answers, poll.rng)
        found = poll.average(map(counted, parts), [*groups.values()], proportions=True, quoted=True)
    else:
        stay = np.isin(poll.judged.like, offered)
        found = poll.proportions(
            poll.judged,
            lambda liking: counted(liking[..., stay]),
            [*groups.values()],
            (lambda u: _in_top_two(on_offer(poll, u[..., stay]), ranges)) if first == 2 else None,
        )
    had: dict[Any, Any] = {
        key: poll.offered[each.rows][:, offered].any(axis=0) for key, each in groups.items()
    }
    rows = [
        (*key, len(each), " + ".join(labels[each][had[key][each]]))
        for key in groups
        for each in ranges
    ]
    table = pd.DataFrame(rows, columns=["by", "group", "size", "range"])
    table = table.assign(**poll.summary("reach", found, level))
    if poll.rng is not None:
        fresh = poll.rng.standard_exponential((_OTHER_SAMPLES, poll.persons.max() + 1))
        others = weights * fresh[:, np.resize(searched.persons, len(weights))]
        luck = np.tile([_luck(misses, weights, others, each) for each in ranges], len(groups))
        table["lower"] = (table["lower"] - luck).clip(0, table["lower"])
    table = table.assign(**_as_counted(poll, offered, counted, groups.values()))
    return table if len(groups) > 1 else of_everyone(table), _about_answers(record)


def _as_counted(
    poll: Poll, stimuli: Ints, count: Callable[[Floats], Floats], groups: Iterable[bootstrap.Group]
) -> dict[str, Floats]:
    """The plain `observed` share and `count` of people, among those who judged all the stimuli.

    There are none unless most did.
    """
    said = poll.panel.said()[poll.judges][:, stimuli]
    whole: Any = (~np.isnan(said) | ~poll.offered[:, stimuli]).all(axis=1)
    if whole.mean() <= 0.5:
        return {}
    values, shares, counts = count(np.nan_to_num(said)[None])[0] * whole[:, None], [], []
    for each in groups:
        weights, subjects = each.weights * each.chances, poll.persons[each.rows]
        shares.append(weights @ values[each.rows] / (weights @ whole[each.rows] or np.nan))
        counts.append(each.chances / np.bincount(subjects)[subjects] @ values[each.rows])
    return {"observed": np.ravel(shares), "count": np.ravel(counts)}


def _among_first(liking: Floats, first: int, ranges: list[list[int]]) -> Floats:
    """(..., ranges): the chance that one of a range is among the first few, with ties by lot."""
    least = np.sort(liking)[..., -first, None]
    above, tied = liking > least, liking == least
    left, count = first - above.sum(axis=-1), tied.sum(axis=-1)
    found = []
    for each in ranges:
        others = count - tied[..., each].sum(axis=-1)
        missed = special.binom(others, left) / special.binom(count, left)
        found.append(np.where(above[..., each].any(axis=-1), 1, 1 - missed))
    return np.stack(found, axis=-1)


def _in_top_two(utilities: Floats, ranges: list[list[int]]) -> Floats:
    """(..., ranges): the same by the logit rule. A range is missed if two others come first."""
    chances, found = special.softmax(utilities, axis=-1), []
    for each in ranges:
        others = np.delete(chances, each, axis=-1)
        seconds = (others.sum(axis=-1, keepdims=True) - others) / (1 - others).clip(1e-12)
        found.append(1 - (others * seconds.clip(0, 1)).sum(axis=-1))
    return np.stack(found, axis=-1)


def _widest(misses: Floats, weights: Floats, size: int) -> list[int]:
    """The range that misses fewest: of them all or, if they are many, by adding and swapping."""
    count = len(misses)
    if math.comb(count, size - 1) <= _MOST_RANGES:
        cores: Iterable[tuple[int, ...]] = itertools.combinations(range(count), size - 1)
        return min(_completed(misses, weights, list(core)) for core in cores)[1]
    best: tuple[float, list[int]] = 0.0, []
    for _ in range(size):
        best = _completed(misses, weights, best[1])
    return _improved(misses, weights, best[1])


def _luck(misses: Floats, weights: Floats, others: Floats, chosen: list[int]) -> float:
    """How much of its reach the winner of a search owes to the sample, from `others`' weights."""
    gains = []
    for own in others:
        winner = _improved(misses, own, chosen)
        lead = misses[chosen].prod(axis=0) - misses[winner].prod(axis=0)
        gains.append(lead @ (own / own.sum() - weights / weights.sum()))
    return float(np.mean(gains))


def _improved(misses: Floats, weights: Floats, start: list[int]) -> list[int]:
    """A range after the best swap of one stimulus, again and again while that helps."""
    best = float(weights @ misses[start].prod(axis=0)), start
    while True:
        cores = itertools.combinations(best[1], len(start) - 1)
        swapped = min(_completed(misses, weights, list(core)) for core in cores)
        if swapped[0] >= best[0] - 1e-9:
            return best[1]
        best = swapped


def _completed(misses: Floats, weights: Floats, core: list[int]) -> tuple[float, list[int]]:
    """A range with the one more stimulus that helps most, after the weight that it still misses."""
    left = misses @ (weights * misses[core].prod(axis=0))
    left[core] = np.inf
    return round(float(left.min()), 9), sorted([*core, int(left.argmin())])


def _of_panel(
    poll: Poll,
    groups: Mapping[tuple[str, str, str], bootstrap.Group],
    points: pd.DataFrame,
    waiting: list[str],
    removed: list[str],
    level: float,
) -> pd.DataFrame:
    panel, before = poll.panel, poll.judged
    every = pd.Index(panel.labels)
    if unknown := [label for label in waiting if label not in every[~panel.judged]]:
        raise InputError(
            f"To add {name_some(unknown)}, give its coordinates. Only a stimulus that is in the "
            "fit's profile, but that nobody judged, can be added by name."
        )
    labels, after = poll.placed([*every[panel.judged], *waiting], points)
    changed, count = bool(removed or waiting or len(points)), len(before.like)
    stays, had = ~np.isin(labels, removed), poll.offered[:, panel.judged]
    has = stays & np.pad(had, ((0, 0), (0, len(labels) - count)), constant_values=True)

    def first_choices(liking: Floats, rule: Callable[[Floats], Floats] = _highest) -> Floats:
        """After any change, and then before it."""
        parts = [np.where(has, liking[..., : len(labels)], -np.inf)]
        if changed:
            parts.append(np.where(had, liking[..., len(labels) :], -np.inf))
        return np.concatenate(list(map(rule, parts)), axis=-1)

    by_logit = partial(first_choices, rule=partial(special.softmax, axis=-1))
    offer = after + before if changed else after
    both = poll.proportions(offer, first_choices, [*groups.values()], by_logit)
    found = both[..., : len(labels)] * stays
    columns = poll.summary("share", found, level)
    if changed:
        baseline = np.zeros(found.shape)
        baseline[..., :count] = both[..., len(labels) :]
        change = poll.summary("change", found - baseline, level, "change_")
        first = {"baseline": baseline[0].ravel(), "share": None, "change": None}
        columns = first | columns | change  # type: ignore[assignment]
    if not changed and panel.outcome != "counts":
        columns |= _as_counted(poll, before.like, first_choices, groups.values())
    rows = [(*key, label) for key in groups for label in labels]
    table = pd.DataFrame(rows, columns=["by", "group", "segment", "object"]).assign(**columns)
    # A wave has no share of what it did not have.
    shown = np.ravel([(has | ~stays)[each.rows].any(axis=0) for each in groups.values()])
    return table[shown].reset_index(drop=True)


def _highest(liking: Floats) -> Floats:
    """Ties are shared equally."""
    firsts = liking == liking.max(axis=-1, keepdims=True)
    return firsts / firsts.sum(axis=-1, keepdims=True)


def _labels(given: Any) -> list[str]:
    if isinstance(given, Iterable) and not isinstance(given, str):
        return list(dict.fromkeys(map(str, given)))
    return [] if given is None else [str(given)]


def _points(record: Record, given: Any) -> pd.DataFrame:
    if given is None or (isinstance(given, Mapping) and not given):
        return pd.DataFrame()
    record.require_map("Moving or adding a stimulus")
    return frames.read_points(record.problem, given)


def _check(known: Any, moved: pd.DataFrame, added: pd.DataFrame, removed: list[str]) -> None:
    for verb, labels in (("move", moved.index), ("remove", removed)):
        if unknown := [label for label in labels if label not in known]:
            known_words = name_some(map(str, known), 20)
            raise InputError(f"There is no {name_some(unknown)} to {verb}, only {known_words}.")
    if taken := [label for label in added.index if label in known]:
        raise InputError(
            f"There is already a {name_some(taken)}. To change it, use ", Option("move"), "."
        )
    if len(removed) == len(known) and not len(added):
        raise InputError("Removing everything leaves nothing to choose.")
