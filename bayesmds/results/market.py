"""Shares of first choice from each subject's own utilities, what-ifs, and the reach of a range."""

import itertools
import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from bayesmds.arrays import Floats, Ints
from bayesmds.core.draws import one_draw, require_level
from bayesmds.core.record import Record
from bayesmds.errors import InputError, require_whole
from bayesmds.findings import Finding, Option, name_some
from bayesmds.results import frames
from bayesmds.results.cautions import about_what_if
from bayesmds.results.panel import Offer, Poll, positions
from bayesmds.results.residuals import residuals

_MOST_RANGES, _SEARCHED_JUDGES, _SEARCHED = 2000, 1000, 20_000
_NOISES, _SHARES = 100, np.linspace(0, 1, 101)
_USUAL_TOP = 2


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
        poll = Poll.of(record, "Shares", seed)
        _check(np.array(poll.panel.labels)[poll.panel.judged], moved, added, removed)
        weights = poll.weights(frames.segments(record))
        table = _of_panel(poll, weights, points, waiting, removed, level)
    return with_proportional(table, removed) if not len(points) and not waiting else table, doubts


def by_situation(record: Record, level: float) -> pd.DataFrame:
    """The shares in each situation, among the subjects who met it."""
    poll = Poll.of(record, "Shares")
    names = np.array(record.problem.coords[poll.panel.roles[1]], dtype=object)
    situations = names[poll.panel.situations[poll.judges]]
    met = pd.get_dummies(situations, dtype=float)[pd.unique(situations)]
    table = _of_panel(poll, met / met.sum(), pd.DataFrame(), [], [], level)
    return table.rename(columns={"segment": "situation"})


def with_proportional(table: pd.DataFrame, removed: Collection[str]) -> pd.DataFrame:
    """After a withdrawal, the shares if all the others gained in proportion to their size."""
    if not removed:
        return table
    left = table["baseline"].where(~table["object"].isin(removed), 0)
    return table.assign(proportional=left / left.groupby(table["segment"]).transform("sum"))


def reach(
    record: Record, size: int, top: int | None, at_least: float | None, remove: Any, level: float
) -> pd.DataFrame:
    """See `Fit.reach`."""
    require_level(level)
    poll = Poll.of(record, "Reach")
    if poll.rng is None:
        # The noise of choices must average out.
        poll = replace(poll, draws=one_draw(poll.draws, np.zeros(_NOISES, dtype=int)))
    every, outcome, removed = np.array(poll.panel.labels), poll.panel.outcome, _labels(remove)
    _check(every[poll.panel.judged], pd.DataFrame(), pd.DataFrame(), removed)
    offered = np.flatnonzero(poll.panel.judged & ~np.isin(every, removed))
    labels = every[offered]
    require_whole("size", size, 1, len(labels))
    if at_least is not None and (top is not None or outcome != "numbers"):
        raise InputError(
            Option("at_least"), " is for ratings, and in place of ", Option("top"), "."
        )
    if top is not None:
        require_whole("top", top, 1, len(labels))
    by_value = at_least is not None or (outcome == "counts" and top is None)
    sign, rng = -1 if record.problem.display.lower_is_better else 1, np.random.default_rng(0)
    shortfalls = _SHARES if at_least is None else _shortfalls(record, sign)

    def missed(values: Floats) -> Floats:
        """The chance that each stimulus fails to reach each judge."""
        if at_least is not None:
            return np.interp(sign * (at_least - values), shortfalls, _SHARES)
        if by_value:
            return 1 - values
        values = values + rng.gumbel(size=values.shape)
        least = np.sort(values)[..., -(top or min(_USUAL_TOP, len(labels))), None]
        return (values < least).astype(float)

    few = poll.thinned(_SEARCHED // min(len(poll.judges), _SEARCHED_JUDGES), _SEARCHED_JUDGES)
    misses = few.ask(few.fitted(offered), lambda values, _: missed(values), by_value)
    misses = misses.reshape(-1, len(labels))
    weights = np.resize(few.everyone, len(misses))
    ranges = [_widest(misses.T.copy(), weights, count) for count in range(1, size + 1)]

    def reached(values: Floats, _: slice) -> Floats:
        misses = missed(values)
        shares = [(1 - misses[..., each].prod(axis=-1)) @ poll.everyone for each in ranges]
        return np.column_stack(shares)

    found = poll.summary("reach", poll.ask(poll.fitted(offered), reached, by_value), level)
    names = [" + ".join(labels[each]) for each in ranges]
    return pd.DataFrame({"size": range(1, size + 1), "range": names, **found})


def _shortfalls(record: Record, sign: int) -> Floats:
    """Quantiles of how far a rating can rise above its fitted value. They are seldom normal."""
    record.require_data("Reach by the least rating")
    found = residuals(record)
    # A rating within half a step of a point on the scale stands for that point.
    return np.quantile(sign * found.errors, _SHARES) + np.diff(np.unique(found.observed)).min() / 2


def _widest(misses: Floats, weights: Floats, size: int) -> list[int]:
    """The range that misses fewest: of them all or, if they are many, by adding and swapping."""
    count = len(misses)
    if math.comb(count, size - 1) <= _MOST_RANGES:
        cores: Iterable[tuple[int, ...]] = itertools.combinations(range(count), size - 1)
        return min(_completed(misses, weights, list(core)) for core in cores)[1]
    best: tuple[float, list[int]] = 0.0, []
    for _ in range(size):
        best = _completed(misses, weights, best[1])
    while True:
        cores = itertools.combinations(best[1], size - 1)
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
    weights: pd.DataFrame,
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

    def first_choices(offer: Offer, withdrawn: Ints) -> Floats:
        def reduce(utilities: Floats, _: slice) -> Floats:
            utilities[..., withdrawn] = -np.inf
            return weights.to_numpy().T @ special.softmax(utilities, axis=-1)

        return poll.ask(offer, reduce)

    found = first_choices(after, positions(labels, removed))
    columns = poll.summary("share", found, level)
    if removed or waiting or len(points):
        baseline = np.zeros(found.shape)
        baseline[..., : len(before.like)] = first_choices(before, np.zeros(0, dtype=int))
        change = poll.summary("change", found - baseline, level, "change_")
        first = {"baseline": baseline.mean(axis=0).ravel(), "share": None, "change": None}
        columns = first | columns | change  # type: ignore[assignment]
    rows = pd.MultiIndex.from_product([weights.columns, labels], names=["segment", "object"])
    return pd.DataFrame(columns, rows).reset_index()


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
