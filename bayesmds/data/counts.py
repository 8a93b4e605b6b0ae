"""Rows that each stand for several people, written out."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats
from bayesmds.data.checks import refuse
from bayesmds.data.limits import MAX_JUDGMENTS, MAX_SUBJECTS, check_limit
from bayesmds.data.table import Data


def written_out(data: Data, counts: Floats, numbered: bool) -> Data:
    """The table with as many copies of each subject as `counts` gives on each of their rows.

    Without subjects, each row is one. They are `numbered` afresh, or else a's are a.1, a.2, ...
    """
    faulty = ~((counts >= 0) & (counts % 1 == 0))
    refuse(data, faulty, lambda k: f"{counts[k]:g} is no count: a whole number, 0 or more.")
    role = "row" if "row" in data.labels and "subject" not in data.labels else "subject"
    who = data.codes.get(role, np.arange(len(data)))
    each = pd.Series(counts).groupby(who).first().to_numpy()
    differ = counts != each[who]
    refuse(data, differ, lambda k: f"the count differs from this {role}'s {each[who[k]]:g}.")
    check_limit(f"{data.source}, written out,", int(each.sum()), MAX_SUBJECTS, role)
    check_limit(f"{data.source}, written out,", int(counts.sum()), MAX_JUDGMENTS, "judgment")
    refuse(data, np.full(len(data), not each.any()), lambda k: "every count is 0.")
    times, each = counts.astype(int), each.astype(int)
    rows = np.arange(len(data)).repeat(times)
    copy = np.arange(len(rows)) - (times.cumsum() - times)[rows]
    people = (each.cumsum() - each)[who[rows]] + copy
    labels = tuple(str(k + 1) for k in range(each.sum()))
    if role in data.labels and not numbered:
        pairs = zip(data.labels[role], each, strict=True)
        labels = tuple(f"{label}.{k + 1}" for label, count in pairs for k in range(count))
    order = np.argsort(people, kind="stable")
    whole = data.select(rows[order])
    if data.survey is not None:
        like = data.sample.copies(np.arange(len(each)).repeat(each), labels)
        whole = replace(whole, survey=replace(like, names=labels))
    return replace(
        whole,
        labels={role: (), **whole.labels} | {role: labels},
        codes={role: people, **whole.codes} | {role: people[order]},
    )
