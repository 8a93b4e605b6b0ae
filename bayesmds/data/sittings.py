"""Tables whose subjects answer more than once: in several waves, or in several sessions."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from bayesmds.arrays import Flags, Floats, Ints
from bayesmds.data.survey import Grouping, Survey
from bayesmds.data.table import Data
from bayesmds.errors import InputError


def merged(data: Data, role: str) -> tuple[Data, Ints, Ints]:
    """The table with a subject for each subject and label of a role, and the old codes of both.

    Subjects keep their labels if none has more than one.
    """
    who, count = data.who, len(data.labels[role])
    codes, pairs = pd.factorize(data.codes[who].astype(np.int64) * count + data.codes[role])
    subjects, others = np.divmod(pairs, count)
    labels = [data.labels[who][at] for at in subjects]
    if len(set(labels)) < len(labels):
        labels = [
            f"{own} ({data.labels[role][at]})" for own, at in zip(labels, others, strict=True)
        ]
    rest = data.with_roles({each: each for each in data.labels if each != role})
    whole = replace(rest, labels={**rest.labels, who: (*labels,)}, codes={**rest.codes, who: codes})
    return whole, subjects, others


def by_session(data: Data, change: Callable[[Data], Data]) -> Data:
    """A table after a change that works subject by subject, made to each session apart."""
    if "session" not in data.labels:
        return change(data)
    apart, subjects, sessions = merged(data, "session")
    made = change(replace(apart, survey=None))
    own = pd.Index(apart.labels[data.who]).get_indexer(pd.Index(made.column("subject")))
    kept, codes = np.unique(subjects[own], return_inverse=True)
    labels = {"subject": tuple(data.labels[data.who][at] for at in kept)}
    return replace(
        made,
        labels={**made.labels, **labels, "session": data.labels["session"]},
        codes={**made.codes, "subject": codes, "session": sessions[own]},
        survey=data.survey,
    )


def were_asked(data: Data, cells: Mapping[str, Ints], listed: Flags | slice = slice(None)) -> Flags:
    """Which cells are of a session that their subject sat, and of a thing that their wave had.

    That is judged from the table's rows, or those that are `listed`.
    """
    asked = np.ones(len(next(iter(cells.values()))), dtype=bool)
    if "session" in data.labels:
        sat = np.zeros((len(data.labels[data.who]), len(data.labels["session"])), dtype=bool)
        sat[data.codes[data.who], data.codes["session"]] = True
        asked &= sat[cells[data.who], cells["session"]]
    if data.survey is None or (waves := data.sample.waves) is None:
        return asked
    for role in data.labels.keys() & {"stimulus", "attribute", "object"}:
        had = np.zeros((len(waves.labels), len(data.labels[role])), dtype=bool)
        had[waves.codes[data.codes[data.who][listed]], data.codes[role][listed]] = True
        asked &= had[waves.codes[cells[data.who]], cells[role]]
    return asked


def emphasis_of(data: Data) -> Floats | None:
    """How much each row counts in a likelihood, or None if each counts once."""
    emphasis = data.sample.emphasis if data.survey else None
    return None if emphasis is None else emphasis[data.codes[data.who]]


def ungrouped(tables: Mapping[str, Data]) -> Mapping[str, Data]:
    """The tables without any groups but waves. Asking for groups must not sway a map's verdict."""
    if all(each.waves for t in tables.values() if t.survey for each in t.survey.groupings):
        return tables
    return {k: replace(t, survey=t.survey and t.survey.in_waves_alone()) for k, t in tables.items()}


def joined(earlier: Data, later: Data) -> Data:
    """Two tables of different waves as one, divided by wave alone."""
    if earlier.labels.keys() != later.labels.keys() or earlier.numbers.keys() != {*later.numbers}:
        raise InputError(
            f"{later.source} must have the columns that {earlier.source} had: "
            f"{', '.join([*earlier.labels, *earlier.numbers])}."
        )
    tables, samples = (earlier, later), (earlier.sample, later.sample)
    waves = [each.waves for each in samples if each.waves]
    texts = np.concatenate([each.texts for each in waves])
    names = (*samples[0].names, *samples[1].names)
    subjects = tuple(f"{name} ({wave})" for name, wave in zip(names, texts, strict=True))
    order = (*waves[0].labels, *waves[1].labels)
    weights = np.concatenate([each.weights for each in samples])
    grouping = Grouping.of(waves[0].name, texts, order, waves=True)
    labels, codes = {}, {}
    for role in earlier.labels:
        codes[role], distinct = pd.factorize(np.concatenate([t.column(role) for t in tables]))
        labels[role] = tuple(distinct)
    after = later.codes["subject"] + len(samples[0].subjects)
    return replace(
        earlier,
        labels=labels | {"subject": subjects},
        codes=codes | {"subject": np.append(earlier.codes["subject"], after)},
        values=np.append(earlier.values, later.values),
        lines=np.append(earlier.lines, later.lines),
        numbers={n: np.append(each, later.numbers[n]) for n, each in earlier.numbers.items()},
        survey=Survey(subjects, names, weights, samples[0].weighted_by, (grouping,)),
    )
