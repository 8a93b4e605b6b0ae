"""The columns of survey weights, groups, waves and sessions."""

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats, Ints
from bayesmds.data.checks import refuse
from bayesmds.data.samples import with_labels
from bayesmds.data.sittings import merged, were_asked
from bayesmds.data.survey import Grouping, Survey
from bayesmds.data.table import Data
from bayesmds.errors import InputError
from bayesmds.findings import Finding, Option, findings_in
from bayesmds.reading.account import Log, Wishes
from bayesmds.reading.grid import label_of
from bayesmds.reading.header import name_key
from bayesmds.reading.layouts.tables import Cells
from bayesmds.reading.numerals import Notation, is_numeral, parse_numbers

_MOST_GROUPS, _MOST_WAVES = 30, 200
# Waves whose mean weights differ by more than this factor were probably scaled in different ways.
_UNLIKE_SCALES = 2.0
# Weights that leave a sample worth less than this share of its size are probably a slip.
_LEAST_WORTH = 0.2
_NUMBER = re.compile(r"(\d+(?:\.\d+)?)")
_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")


def with_sittings(cells: Cells, wishes: Wishes) -> Cells:
    """The cells with a label for any wave and any session."""
    columns = {role: cells.table.require(name) for role, name in wishes.sittings.items()}
    more = {role: cells.table.texts(k)[cells.rows] for role, k in columns.items()}
    return replace(cells, labels={**cells.labels, **more})


def with_survey(data: Data, cells: Cells, wishes: Wishes, characteristics: Any, log: Log) -> Data:
    """The table of these cells, with what the user's columns say of its subjects."""
    if wishes.survey and data.who not in data.labels:
        raise InputError(
            (Option(wishes.survey[0][0]), f" is about subjects, and {data.source} has none. "),
            ("Name their column with ", Option("subject", "COLUMN"), "."),
        )
    if all(role == "session" for role, _ in wishes.survey):
        return data
    groupings, names = [], data.labels[data.who]
    if "wave" in data.labels:
        order, name = data.labels["wave"], wishes.sittings["wave"]
        data, subjects, codes = merged(data, "wave")
        names = tuple(names[at] for at in subjects)
        groupings.append(_grouping(data, name, np.array(order, dtype=object)[codes], True, log))
    columns = _Columns(data, cells, names, characteristics, wishes.notation, log)
    for name in dict.fromkeys(name for role, name in wishes.survey if role == "by"):
        groupings.append(_grouping(data, name, columns.texts(name), False, log))
        labels = pd.Series(groupings[-1].labels)
        if (odd := labels.str.casefold().duplicated() | labels.isin(wishes.notation.missing)).any():
            log.doubt(Finding("odd_groups", labels[odd], source=data.source, column=name))
    weighted_by = dict(wishes.survey).get("survey_weight")
    weights = np.ones(len(names)) if weighted_by is None else columns.weights(weighted_by)
    survey = Survey(data.labels[data.who], names, weights, weighted_by, tuple(groupings))
    data = _counted(replace(data, survey=survey), log)
    return _as_asked(data, wishes.notation.recode.get(""), log)


class _Columns:
    """A value for each subject, from a column of the judgments or else of the characteristics."""

    def __init__(
        self, data: Data, cells: Cells, names: Any, source: Any, notation: Notation, log: Log
    ) -> None:
        self.data, self.cells, self.notation, self.source = data, cells, notation, source
        self.who: Ints = data.codes[data.who]
        self.firsts = np.unique(self.who, return_index=True)[1]

        @cache
        def people() -> pd.DataFrame:
            # Imported here because side tables are read as tables of judgments are.
            from bayesmds.reading.characteristics import read_characteristics

            found = read_characteristics(source, list(dict.fromkeys(names)))
            log.notes += findings_in(found.attrs["notes"])
            return found.loc[list(names)]

        self._people = people

    def texts(self, name: str) -> np.ndarray:
        if (beside := self._beside(name)) is not None:
            return np.array(["" if pd.isna(x) else label_of(x) for x in beside], dtype=object)
        table = self.cells.table
        return self._one_each(name, table.texts(table.require(name))[self.cells.rows])

    def weights(self, name: str) -> Floats:
        data, table, rows = self.data, self.cells.table, self.cells.rows
        if (beside := self._beside(name)) is not None:
            given = pd.to_numeric(beside, errors="coerce").to_numpy(float)[self.who]
        else:
            # A missing code such as 99 is one of the judgments, and may well be a weight.
            words = tuple(code for code in self.notation.missing if not is_numeral(code))
            k, plain = table.require(name), Notation(self.notation.decimal, words)
            own = table.body.codes[rows, k]
            given = parse_numbers(table.body, own, plain, lambda at: table.where(rows[at], k))
        omit = "To leave such a subject out, give them a weight of 0."
        refuse(data, np.isnan(given), lambda at: f"the survey weight is missing. {omit}")
        refuse(data, given < 0, lambda at: f"the survey weight {given[at]:g} is negative.")
        refuse(data, np.full(len(data), not given.any()), lambda at: "every survey weight is 0.")
        weights = self._one_each(name, given)
        # Rounded, so that weights in other units give exactly the same fit.
        return (weights / weights[weights > 0].mean()).astype(np.float32).astype(float)

    def _beside(self, name: str) -> pd.Series | None:
        if self.source is None or self.cells.table.called(name):
            return None
        people = self._people()
        found = [column for column in people if name_key(str(column)) == name_key(name)]
        if not found:
            raise InputError(
                f"Neither {self.data.source} nor {people.attrs['source']} has a column {name!r}."
            )
        return people[name if name in found else found[0]]

    def _one_each(self, name: str, values: np.ndarray) -> np.ndarray:
        own, lines = values[self.firsts], self.data.lines[self.firsts]

        def cause(at: int) -> Any:
            now, then = label_of(values[at]), label_of(own[self.who[at]])
            return (
                f"{name!r} is {now!r}, but is {then!r} for the same subject in row "
                f"{lines[self.who[at]]}. Each subject has one value. ",
                ("If the rows are of different waves, give ", Option("wave", "COLUMN"), "."),
            )

        refuse(self.data, values != own[self.who], cause)
        return own


def _grouping(data: Data, name: str, texts: np.ndarray, waves: bool, log: Log) -> Grouping:
    found = Grouping.of(name, texts, _in_order(pd.unique(texts[texts != ""])), waves)
    most, option = (_MOST_WAVES, Option("wave")) if waves else (_MOST_GROUPS, Option("by"))
    if not 0 < len(found.labels) <= most:
        raise InputError(
            (f"{data.source}: {name!r} has {len(found.labels):,} different values, and ", option),
            f" takes from 1 to {most}. Put a number, such as an age, into bands first.",
        )
    worded = len({_NUMBER.sub("", label) for label in found.labels}) > 1
    if waves and worded and list(found.labels) == sorted(found.labels, key=str.casefold):
        log.doubt(Finding("waves_alphabetical", found.labels, source=data.source))
    log.note(Finding("waves_in_order" if waves else "groups_found", found.labels, column=name))
    if count := int((found.codes < 0).sum()):
        log.note(Finding("in_no_group", count=count, column=name))
    return found


def _in_order(labels: Iterable[str]) -> list[str]:
    """By year and then by number, if the labels differ only in those. Otherwise as they came."""
    labels = list(labels)
    parts = {label: _NUMBER.split(label) for label in labels}
    # In 03/04/2024, nothing says which is the month.
    vague = any(len(each) > 5 and not _YEAR.match(each[1]) for each in parts.values())
    if vague or len({tuple(each[::2]) for each in parts.values()}) > 1:
        return labels
    return sorted(labels, key=lambda x: (_YEAR.findall(x), list(map(float, parts[x][1::2]))))


def _counted(data: Data, log: Log) -> Data:
    """Without the subjects whose weight is 0."""
    survey = data.sample
    if len(gone := np.array(survey.subjects, dtype=object)[survey.weights == 0]):
        log.note(Finding("weightless", gone, count=len(gone)))
        data = with_labels(data, [data.who], set(survey.subjects) - set(gone))
        survey = data.sample
    count, heaviest = len(set(survey.names)), survey.weights.argmax()
    if survey.effective_size < _LEAST_WORTH * count:
        row = data.lines[np.argmax(data.codes[data.who] == heaviest)]
        times, size = survey.weights[heaviest] / np.median(survey.weights), survey.effective_size
        log.doubt(
            Finding(
                "heavy_weights", source=data.source, count=count, size=size, row=row, times=times
            )
        )
    if (waves := survey.waves) is not None:
        means = np.bincount(waves.codes, survey.weights) / np.bincount(waves.codes)
        if (ratio := means.max() / means.min()) > _UNLIKE_SCALES:
            ends = waves.labels[means.argmax()], waves.labels[means.argmin()]
            log.doubt(Finding("unlike_weights", ends, source=data.source, ratio=ratio))
    return replace(data, survey=survey)


def _as_asked(data: Data, fill: float | None, log: Log) -> Data:
    """Without the cells of what a wave left out, which a wide table has as empty ones."""
    answered = data.observed if data.layout == "long" else data.observed & (data.values != fill)
    if (asked := were_asked(data, data.codes, answered)).all():
        return data
    [role, *_] = (role for role in ("stimulus", "object", "attribute") if role in data.labels)
    waves = data.sample.waves
    assert waves is not None
    which = waves.texts[data.codes[data.who]]
    cells = pd.DataFrame({"thing": data.column(role), "wave": which, "asked": asked})
    absent = ~cells.groupby(["thing", "wave"], sort=False)["asked"].any()
    if pairs := [f"{thing} in {wave}" for thing, wave in absent.index[absent]]:
        found = Finding("not_in_wave", pairs, source=data.source)
        (log.doubt if data.observed[~asked].any() else log.note)(found)
    return data.select(asked)
