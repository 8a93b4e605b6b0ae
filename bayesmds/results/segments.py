"""Who wants what: each segment's size, its liking for each stimulus, and its make-up."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg, stats

from bayesmds.arrays import Floats
from bayesmds.core.draws import require_level
from bayesmds.core.record import Record
from bayesmds.errors import InputError
from bayesmds.findings import Finding, Option, name_some
from bayesmds.reading.grid import label_of
from bayesmds.reading.side_tables import read_labelled
from bayesmds.results import frames
from bayesmds.results.panel import Poll, panel_of

#: The statistic that holds, for one segment, the p-value of each characteristic on the map.
TASTE_TESTS = "characteristics_p"
_MAKE_UP, _MOST_LEVELS = "segment_make_up", 12


def profiles(record: Record, level: float) -> pd.DataFrame:
    """See `Fit.segment_profiles`."""
    require_level(level)
    chances = chances_of(record)
    counts, tails = chances.sum(), np.array([[1 - level], [1 + level]]) / 2
    lower, upper = stats.beta.ppf(tails, counts + 0.5, len(chances) - counts + 0.5)
    sizes = pd.DataFrame({"segment": chances.columns, "kind": "size", "label": ""})
    sizes = sizes.assign(value=counts.to_numpy() / len(chances), lower=lower, upper=upper)
    parts = [sizes, _liking(record, level)]
    parts.append(_with_limits(pd.DataFrame(record.statistics.get(_MAKE_UP, [])), level))
    return pd.concat([part for part in parts if len(part)], ignore_index=True)


def overall_liking(table: pd.DataFrame) -> pd.Series:
    """Everyone's mean liking for each stimulus, from a table of `profiles`."""
    sizes = table[table["kind"] == "size"].set_index("segment")["value"]
    liking = table[table["kind"] == "liking"]
    return (liking["value"] * sizes[liking["segment"]].to_numpy()).groupby(liking["label"]).sum()


def with_characteristics(record: Record, source: Any) -> Record:
    """A copy that keeps each segment's make-up, and nothing about any one person."""
    chances, people = chances_of(record), read_labelled(source, role="subject")
    name = people.attrs["source"]
    if not people.index.isin(chances.index).any():
        # The subjects' labels need not come first.
        texts = people.map(label_of)
        column = texts.isin(chances.index).sum().idxmax()
        people = people.drop(columns=column).set_axis(texts[column])
        people = people[~people.index.duplicated()]
    people = people.reindex(chances.index)
    absent = people.index[people.isna().all(axis=1)]
    if len(absent) == len(people):
        raise InputError(f"{name} has none of the fit's subjects, such as {name_some(absent)}.")
    rows: list[dict[str, Any]] = []
    notes, wordy, tested = [], [], {}
    for column, values in people.items():
        values = values.dropna()
        if not pd.api.types.is_numeric_dtype(values) and values.nunique() > _MOST_LEVELS:
            wordy.append(column)
        elif values.nunique() > 1 and chances.shape[1] == 1:
            tested[str(column)] = _taste_test(record, values)
        elif values.nunique() > 1:
            rows += _make_up(str(column), values, chances.loc[values.index])
    if len(absent):
        notes.append(Finding("subjects_undescribed", absent, source=name, role="subject"))
    if wordy:
        notes.append(Finding("wordy_characteristics", wordy))
    statistics = {**record.statistics, _MAKE_UP: rows, **({TASTE_TESTS: tested} if tested else {})}
    return replace(record, statistics=statistics, notes=(*record.notes, *notes))


def chances_of(record: Record) -> pd.DataFrame:
    """(subjects, segments): the probabilities of membership."""
    if (table := frames.segments(record)) is None:
        raise InputError(
            "This fit has no segments. Fit with ", Option("segments"), ', a number or "auto".'
        )
    return table.set_index("subject").filter(regex="^p_").rename(columns=lambda name: name[2:])


def _liking(record: Record, level: float) -> pd.DataFrame:
    if panel_of(record) is None:
        return _mean_ratings(record, level)
    poll = Poll.of(record, "Segments")
    weights = poll.weights(frames.segments(record))
    weights = (
        weights.drop(columns="total") if weights.shape[1] > 1 else weights.set_axis(["1"], axis=1)
    )
    means = poll.ask(poll.judged, lambda values, _: weights.to_numpy().T @ values, fitted=True)
    if poll.panel.outcome == "choices":
        means -= means.mean(axis=-1, keepdims=True)
    labels = np.array(poll.panel.labels, dtype=object)[poll.panel.judged]
    names = ["segment", "kind", "label"]
    rows = pd.MultiIndex.from_product([weights.columns, ["liking"], labels], names=names)
    return pd.DataFrame(poll.summary("value", means, level), rows).reset_index()


def _mean_ratings(record: Record, level: float) -> pd.DataFrame:
    """Where subjects have no points of their own, the means of their segment's ratings."""
    if "ratings" not in record.data:
        return pd.DataFrame()
    ratings, chances = record.data["ratings"].to_frame().dropna(subset="value"), chances_of(record)
    rows = [
        {"segment": segment, "kind": "liking", "label": label, **_mean(some["value"], weights)}
        for label, some in ratings.groupby(record.problem.point_sets[0].role, sort=False)
        for segment, weights in chances.loc[some["subject"]].items()
    ]
    return _with_limits(pd.DataFrame(rows), level)


def _taste_test(record: Record, values: pd.Series) -> float:
    """The p-value of a link between a characteristic and the points, by Pillai's trace."""
    table = frames.coordinates(record.problem, record.parameters).query("role == 'subject'")
    points = table.set_index("label").loc[values.index, list(record.problem.coords["dim"])]
    terms = pd.get_dummies(values.to_frame(), dtype=float).astype(float)
    x, y = (linalg.orth((each - each.mean()).to_numpy(), 1e-8) for each in (points, terms))
    return float(stats.chi2.sf((len(x) - 1) * ((x.T @ y) ** 2).sum(), x.shape[1] * y.shape[1]))


def _make_up(name: str, values: pd.Series, chances: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """Means of a number, or shares of each category, with the p-value of their differences."""
    likeliest, p = chances.idxmax(axis=1), np.nan
    measured = pd.api.types.is_numeric_dtype(values) and values.nunique() > 2
    if 1 < likeliest.nunique() < len(values):
        groups = [group for _, group in values.groupby(likeliest)]
        if measured:
            p = float(stats.kruskal(*groups).pvalue)
        else:
            p = float(stats.chi2_contingency(pd.crosstab(values, likeliest)).pvalue)
    words = values.map("{:g}".format) if pd.api.types.is_float_dtype(values) else values.map(str)
    columns = {name: values} if measured else pd.get_dummies(words, prefix=name, prefix_sep=": ")
    if set(words) == {"0", "1"}:
        columns = {f"{name}: yes or 1": values}
    kind = "mean" if measured else "share"
    for label, column in columns.items():
        for segment, weights in chances.items():
            mean = _mean(column, weights)
            yield {"segment": segment, "kind": kind, "label": label, **mean, "p": p}


def _mean(values: Any, weights: Any) -> dict[str, float]:
    numbers: Floats = np.asarray(values, dtype=float)
    shares = np.asarray(weights) / max(weights.sum(), 1e-300)
    mean = float(shares @ numbers)
    return {"value": mean, "se": float(np.linalg.norm(shares * (numbers - mean)))}


def _with_limits(table: pd.DataFrame, level: float) -> pd.DataFrame:
    if table.empty:
        return table
    reach, shares = stats.norm.ppf((1 + level) / 2) * table["se"], table["kind"] == "share"
    ends = {"lower": table["value"] - reach, "upper": table["value"] + reach}
    ends = {name: end.mask(shares, end.clip(0, 1)) for name, end in ends.items()}
    return table.drop(columns="se").assign(**ends)
