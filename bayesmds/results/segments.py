"""Who wants what: each segment's size, its liking for each stimulus, and its make-up."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg, stats

from bayesmds.arrays import Floats
from bayesmds.core.draws import require_level
from bayesmds.core.record import Record
from bayesmds.data.screening import scores_of
from bayesmds.data.survey import Survey
from bayesmds.errors import InputError
from bayesmds.findings import Finding, Option, findings_in
from bayesmds.reading.characteristics import read_characteristics
from bayesmds.results import bootstrap, frames
from bayesmds.results.kept import keeping
from bayesmds.results.panel import Poll, panel_of

#: The statistic that holds, for one segment, the p-value of each characteristic on the map.
TASTE_TESTS = "characteristics_p"
#: The name under which a fit without its raw data keeps each segment's liking.
LIKING = "segment_liking"
_MAKE_UP, _MOST_LEVELS, _SIZE_DRAWS = "segment_make_up", 12, 200


def profiles(record: Record, level: float) -> pd.DataFrame:
    """See `Fit.segment_profiles`."""
    require_level(level)
    parts = [_sizes(record, level), _liking(record, level)]
    parts.append(_with_limits(pd.DataFrame(record.statistics.get(_MAKE_UP, [])), level))
    return pd.concat([part for part in parts if len(part)], ignore_index=True)


def overall(table: pd.DataFrame, kinds: Sequence[str] = ("liking",)) -> pd.Series:
    """Everyone's value for each label of some kinds of row, from a table of `profiles`."""
    sizes = table[table["kind"] == "size"].set_index("segment")["value"]
    rows = table[table["kind"].isin(kinds)]
    return (rows["value"] * sizes[rows["segment"]].to_numpy()).groupby(rows["label"]).sum()


def with_characteristics(record: Record, source: Any) -> Record:
    """A copy that keeps each segment's make-up, and nothing about any one person."""
    chances = chances_of(record)
    survey = _survey(record, chances)
    names = list(chances.index if survey is None else survey.names)
    people = read_characteristics(source, list(dict.fromkeys(names)))
    people = people.loc[names].set_axis(chances.index)
    # Someone who answered in several waves is tested once.
    once = chances.index[~pd.Index(names).duplicated("last")]
    rows: list[dict[str, Any]] = []
    notes, wordy, tested = [*findings_in(people.attrs["notes"])], [], {}
    for column, values in people.drop(
        columns=(survey and survey.weighted_by) or [], errors="ignore"
    ).items():
        values = values.dropna()
        if not pd.api.types.is_numeric_dtype(values) and values.nunique() > _MOST_LEVELS:
            wordy.append(column)
        elif values.nunique() > 1 and chances.shape[1] == 1:
            tested[str(column)] = _taste_test(record, values[values.index.isin(once)])
        elif values.nunique() > 1:
            rows += _make_up(record, str(column), values, chances.loc[values.index], once)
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


def _sizes(record: Record, level: float) -> pd.DataFrame:
    chances, rng = chances_of(record), np.random.default_rng(0)
    each = (record.draws or {}).get("membership", chances.to_numpy()[None])
    some = np.linspace(0, len(each) - 1, _SIZE_DRAWS).astype(int)
    members = ((rng.random((1, *chances.shape)) < each[draw]).astype(float) for draw in some)
    everyone = [bootstrap.group(np.arange(len(chances)), survey=_survey(record, chances))]
    found = bootstrap.average(members, _SIZE_DRAWS, everyone, rng, proportions=True)
    found[0] = np.average(chances, axis=0, weights=everyone[0].weights)
    rows = {"segment": chances.columns, "kind": "size", "label": ""}
    return pd.DataFrame(rows | bootstrap.columns("value", found, level))


@keeping(LIKING)
def _liking(record: Record, level: float) -> pd.DataFrame:
    if panel_of(record) is None:
        return _mean_ratings(record, level)
    poll = Poll.of(record, "Segments")
    groups = poll.segments(frames.segments(record))
    means = poll.means(poll.judged, [*groups.values()])
    labels = np.array(poll.panel.labels, dtype=object)[poll.panel.judged]
    names = ["segment", "kind", "label"]
    rows = pd.MultiIndex.from_product([list(groups) or ["1"], ["liking"], labels], names=names)
    sizes = np.c_[poll.sizes(groups.values())]
    return pd.DataFrame(poll.summary("value", means, level, sizes=sizes), rows).reset_index()


def _mean_ratings(record: Record, level: float) -> pd.DataFrame:
    """Where subjects have no points of their own, the means of their segment's ratings."""
    if "ratings" not in record.data:
        return pd.DataFrame()
    ratings, chances = record.data["ratings"].to_frame().dropna(subset="value"), chances_of(record)
    parts = []
    for label, some in ratings.groupby(record.problem.point_sets[0].role, sort=False):
        found = _means(some[["value"]], chances.loc[some["subject"]])
        rows = {"segment": chances.columns, "kind": "liking", "label": label}
        parts.append(pd.DataFrame(rows | bootstrap.columns("value", found, level)))
    return pd.concat(parts) if parts else pd.DataFrame()


def _taste_test(record: Record, values: pd.Series) -> float:
    """The p-value of a link between a characteristic and tastes, by Pillai's trace."""
    if record.model.dims:
        table = frames.coordinates(record.problem, record.parameters).query("role == 'subject'")
        points = table.set_index("label").loc[values.index, list(record.problem.coords["dim"])]
    else:
        answers = record.problem.answers()
        assert answers is not None
        points = pd.DataFrame(scores_of(answers), answers.people).loc[values.index]
        points = points.fillna(points.mean()).fillna(0.0)
    terms = pd.get_dummies(values.to_frame(), dtype=float).astype(float)
    x, y = (linalg.orth((each - each.mean()).to_numpy(), 1e-8) for each in (points, terms))
    return float(stats.chi2.sf((len(x) - 1) * ((x.T @ y) ** 2).sum(), x.shape[1] * y.shape[1]))


def _make_up(
    record: Record, name: str, values: pd.Series, chances: pd.DataFrame, once: pd.Index
) -> Iterator[dict[str, Any]]:
    """Means of a number, or shares of each category, with the p-value of their differences."""
    tested = values[values.index.isin(once)]
    likeliest, p = chances.loc[tested.index].idxmax(axis=1), np.nan
    measured = pd.api.types.is_numeric_dtype(values) and values.nunique() > 2
    if 1 < likeliest.nunique() < len(tested) and tested.nunique() > 1:
        groups = [group for _, group in tested.groupby(likeliest)]
        if measured:
            p = float(stats.kruskal(*groups).pvalue)
        else:
            p = float(stats.chi2_contingency(pd.crosstab(tested, likeliest)).pvalue)
    words = values.map("{:g}".format) if pd.api.types.is_float_dtype(values) else values.map(str)
    columns = {name: values} if measured else pd.get_dummies(words, prefix=name, prefix_sep=": ")
    if set(words) == {"0", "1"}:
        columns = {f"{name}: yes or 1": values}
    kind = "mean" if measured else "share"
    found = _means(pd.DataFrame(columns), chances, not measured, _survey(record, chances))
    for label, own in zip(columns, found.T, strict=True):
        for segment, each in zip(chances, own, strict=True):
            mean = {"value": float(each[0]), "se": float(each[1:].std())}
            yield {"segment": segment, "kind": kind, "label": label, **mean, "p": p}


def _survey(record: Record, rows: pd.DataFrame) -> Survey | None:
    """Any survey of the subjects who label some rows."""
    survey = next(iter(record.data.values())).survey
    return survey and survey.among(tuple(rows.index))


def _means(
    values: pd.DataFrame,
    chances: pd.DataFrame,
    proportions: bool = False,
    survey: Survey | None = None,
) -> Floats:
    """Each segment's average of each column. `chances` has the same rows, labelled by subject."""
    persons, rng = pd.factorize(chances.index)[0], np.random.default_rng(0)
    groups = [bootstrap.group(persons, None, own, survey) for own in chances.to_numpy().T]
    return bootstrap.average([values.to_numpy(float)[None]], 1, groups, rng, proportions)


def _with_limits(table: pd.DataFrame, level: float) -> pd.DataFrame:
    """A fit keeps the SD of each figure's draws, since it keeps nothing about any one person."""
    if table.empty:
        return table
    reach, shares = stats.norm.ppf((1 + level) / 2) * table["se"], table["kind"] == "share"
    ends = {"lower": table["value"] - reach, "upper": table["value"] + reach}
    ends = {name: end.mask(shares, end.clip(0, 1)) for name, end in ends.items()}
    return table.drop(columns="se").assign(**ends)
