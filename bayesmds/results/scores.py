"""The tables of scores, and of their differences between groups and waves."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from bayesmds.arrays import Floats
from bayesmds.core.draws import require_level
from bayesmds.core.record import Record, remembered
from bayesmds.data.lists import list_numbers
from bayesmds.findings import Finding, figure
from bayesmds.results import bootstrap, comparisons, frames
from bayesmds.results.kept import keeping
from bayesmds.results.panel import Poll
from bayesmds.results.tallies import Tally, tally

#: The chance of any false difference. The movements have as much again, so a study has under 10%.
FALSE_ALARM = 0.04


@keeping("scores")
@remembered
def table(record: Record, level: float) -> pd.DataFrame:
    """See `Fit.scores`."""
    require_level(level)
    found, sign = tally(record), direction(record)
    estimates, sizes = found.found[0], found.effective_n
    marks = np.full(estimates.shape, "", dtype=object)
    for at in np.ndindex(estimates.shape[:2]):
        if len(some := np.flatnonzero(found.n[at])):
            own = found.found[:, *at, some]
            differ = comparisons.apart(own, sizes[at][some])
            marks[*at, some] = comparisons.letters(
                differ, np.argsort(-sign * own[0], kind="stable")
            )
    lower, upper = _limits(found, level)
    columns = {"n": found.n, "effective_n": sizes, "observed": found.observed}
    columns |= {"estimate": estimates, "lower": lower, "upper": upper, "letters": marks}
    columns |= found.counts
    if "best" in columns:
        more = bootstrap.columns("score", _out_of_100(record)[1], level, "score_")
        columns |= {name: each.reshape(estimates.shape) for name, each in more.items()}
    return _rows(found, pd.DataFrame(found.groups, columns=["by", "group"]), columns, found.n > 0)


@keeping("differences")
@remembered
def differences(record: Record, level: float) -> pd.DataFrame:
    """See `Fit.differences`."""
    require_level(level)
    found, [data] = tally(record), record.data.values()
    pairs = [
        (each.name, each.labels[first], each.labels[second])
        for each in data.sample.groupings
        for first, second in each.pairs
    ]
    first, second = (
        np.array([found.groups.index((pair[0], pair[end]), 1) for pair in pairs], dtype=int)
        for end in (1, 2)
    )
    draws = found.found[1:]
    gaps = found.found[0, second] - found.found[0, first]
    each = [(draws[:, b] - draws[:, a]).var(axis=0) for a, b in zip(first, second, strict=True)]
    variances, sizes = np.reshape(each, gaps.shape), found.effective_n[[first, second]].min(axis=0)
    known, clear = ~np.isnan(gaps), np.zeros(gaps.shape, dtype=bool)
    clear[known] = comparisons.clear(
        comparisons.chances(gaps, variances, sizes)[known], FALSE_ALARM
    )
    reach = comparisons.reach(variances, sizes, level)
    columns = {"difference": gaps, "lower": gaps - reach, "upper": gaps + reach, "clear": clear}
    return _rows(found, pd.DataFrame(pairs, columns=["by", "first", "second"]), columns, known)


class Scale(NamedTuple):
    """What a fit's scores are called, how they are printed, and which way they run."""

    name: str
    form: str
    low_is_best: bool

    def text(self, score: float) -> str:
        return figure(score, self.form)

    def gap(self, size: float) -> str:
        """A difference between scores, or a margin. That of rates is in points."""
        if "%" not in self.form:
            return self.text(size) if float(format(size, self.form)) else f"{size:.1g}"
        points = f"{100 * size:.{0 if size >= 0.0095 else 1}f}"
        return f"{points} point{'' if points == '1' else 's'}"


def direction(record: Record) -> int:
    """−1 if the best of a `table` is its lowest, and else 1."""
    ranked = getattr(record.model, "response", None) == "ranking"
    return -1 if ranked or record.problem.display.lower_is_better else 1


@remembered
def in_pairs(record: Record) -> bool:
    """Whether every list is a choice between two."""
    if getattr(record.model, "response", None) != "ranking":
        return False
    return bool(np.bincount(list_numbers(next(iter(record.data.values())))).max() == 2)


def shown(record: Record, level: float = 0.9) -> pd.DataFrame:
    """The `table` on its `scale_of`. Between two, a mean rank is a rate of winning."""
    found = table(record, level)
    if not in_pairs(record):
        return found
    turned = {"observed": "observed", "estimate": "estimate", "lower": "upper", "upper": "lower"}
    return found.assign(**{name: 2 - found[other] for name, other in turned.items()})


def shown_differences(record: Record, level: float = 0.9) -> pd.DataFrame:
    found = differences(record, level)
    turned = {"difference": "difference", "lower": "upper", "upper": "lower"}
    return found.assign(**{n: -found[other] for n, other in turned.items() if in_pairs(record)})


@remembered
def scale_of(record: Record) -> Scale:
    """That of the scores as they are `shown`."""
    display, response = record.problem.display, getattr(record.model, "response", None)
    if response == "best-worst":
        return Scale("net score", "+.0%", False)
    if response == "ranking":
        pairs = in_pairs(record)
        return Scale("win rate" if pairs else "mean rank", ".0%" if pairs else ".2f", not pairs)
    panel = record.problem.panel()
    if "counts" in display.outcomes.values():
        return Scale("pick rate" if panel and panel.people else "rate", ".0%", False)
    name = "mean rating" if panel and panel.persons is not None else "mean"
    spread = float(np.nanstd(record.problem.fitted(record.parameters, slice(1000))))
    return Scale(
        name, ".1f" if spread > 5 else ".2f" if spread > 0.1 else ".3g", display.lower_is_better
    )


def over_waves(record: Record) -> Finding | None:
    """That everyone's figures are of several waves, if they are."""
    waves = next(iter(record.data.values())).sample.waves
    return (
        Finding("over_waves", count=count)
        if (count := len(waves.labels) if waves else 0) > 1
        else None
    )


def ranked(record: Record, group: tuple[str, str] = bootstrap.TOTAL) -> pd.DataFrame:
    """A group's scores as they are `shown`, best first."""
    rows = shown(record)
    rows = rows[(rows["by"] == group[0]) & (rows["group"] == group[1])]
    return rows.sort_values("estimate", ascending=scale_of(record).low_is_best, kind="stable")


def leader(record: Record, thing: str, group: tuple[str, str] = bootstrap.TOTAL) -> Finding:
    """Which stimulus does best in a group, any that it does not clearly beat, and the last."""
    rows, scale = ranked(record, group), scale_of(record)
    if all(set(each) == set(rows["letters"].iloc[0]) for each in rows["letters"]):
        return Finding("scores_alike", thing=thing)
    first, last = rows.iloc[0], rows.iloc[-1]
    level = [x.stimulus for x in rows[1:].itertuples() if set(x.letters) & set(first["letters"])]
    return Finding(
        "score_leader",
        [first["stimulus"], last["stimulus"]],
        what=scale.name,
        high=format(first["estimate"], scale.form),
        low=format(last["estimate"], scale.form),
        lead=Finding("leads_but", level) if level else Finding("leads_all"),
        reading=Finding("low_is_better") if scale.low_is_best else None,
    )


def utilities(record: Record, level: float) -> pd.DataFrame:
    """See `Fit.utilities`."""
    found = frames.utilities(record, level)
    if record.model.response != "best-worst" or "graph" in record.settings:
        return found
    return found.assign(score=_out_of_100(record)[0].ravel())


@remembered
def _out_of_100(record: Record) -> tuple[Floats, Floats]:
    """Each judge's scores, and the groups' averages of them."""
    poll = Poll.of(record, "Scores")
    [data], total = record.data.values(), np.zeros((len(poll.judges), len(poll.panel.labels)))
    lists = data.to_frame().groupby([role for role in data.labels if role != "stimulus"]).size()
    rivals, offered, count = max(lists.median() - 1, 1), poll.offered, 0

    def scored(utilities: Floats) -> Floats:
        nonlocal total, count
        mean = (utilities * offered).sum(-1, keepdims=True) / offered.sum(-1, keepdims=True)
        chances = special.expit(utilities - mean - np.log(rivals)) * offered
        scores = 100 * chances / chances.sum(axis=-1, keepdims=True)
        total, count = total + scores.sum(axis=0), count + len(scores)
        return scores

    parts = map(scored, poll.each(poll.fitted(np.arange(total.shape[1])), poll.panel.expected))
    found = poll.average(parts, [*poll.groups.values()])
    # One set of estimates says nothing of how sure each person's are.
    return np.where(offered, total / count, np.nan), found if poll.rng else found[[0, 0]] * [
        [[1]],
        [[np.nan]],
    ]


def _limits(found: Tally, level: float) -> tuple[Floats, Floats]:
    sizes = None if found.rates else found.effective_n
    ends = bootstrap.columns("", np.nan_to_num(found.found), level, sizes=sizes)
    lower, upper = (ends[end].reshape(found.n.shape) for end in ("lower", "upper"))
    return lower.clip(*found.ends), upper.clip(*found.ends)


def _rows(found: Tally, heads: pd.DataFrame, columns: dict, kept: np.ndarray) -> pd.DataFrame:
    """A row for each that is `kept` of (head, attribute, stimulus), stimulus by stimulus."""
    head, stimulus, attribute = np.nonzero(kept.swapaxes(1, 2))
    labels = {"stimulus": np.array(found.stimuli, dtype=object)[stimulus]}
    if found.attributes:
        labels["attribute"] = np.array(found.attributes, dtype=object)[attribute]
    figures = {name: values[head, attribute, stimulus] for name, values in columns.items()}
    return heads.iloc[head].reset_index(drop=True).assign(**labels, **figures)
