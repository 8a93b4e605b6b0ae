"""The one line that says what was read."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from bayesmds.data.pairs import is_square, shared_labels
from bayesmds.data.table import Data
from bayesmds.findings import Finding, Sentence, counted


def describe(data: Data, higher: str | None = None) -> Sentence:
    """Say the sizes, the cells missing and, given `higher`, which direction means closer.

    `higher` is ``"closer"``, ``"farther"``, or a whole clause for judgments that are neither.
    """
    sizes = {role: len(labels) for role, labels in data.labels.items() if role != "segment"}
    values = data.values[data.observed]
    missing = len(data) - len(values)
    if "first" in sizes and "second" in sizes:
        objects = Finding("pairs_of", count=len(shared_labels(data, "first", "second")[0]))
        shape = [*counts(data, "segment", "first", "second"), objects]
    else:
        shape = counts(data, "segment")
        if "task" not in sizes:
            missing = max(0, math.prod(sizes.values()) - _absent_diagonal(data) - len(values))
    facts = [f"{_span(data, values)}, {counted(missing, 'cell') if missing else 'none'} missing"]
    if higher in ("closer", "farther"):
        binary = len(values) and np.isin(values, (0, 1)).all()
        facts.append(f"{'1 means' if binary else 'higher values mean'} {higher}")
    elif higher:
        facts.append(higher)
    return line(data, shape, facts)


def line(data: Data, shape: list[Finding], facts: list[Any]) -> Sentence:
    """A table's sizes and facts, and then any waves and weights."""
    sample, more = data.sample, []
    if (waves := sample.waves) is not None:
        people = len(set(sample.names))
        again = Finding("same_people", count=people) if people < len(sample.names) else None
        more.append(Finding("in_waves", count=len(waves.labels), again=again))
    if sample.weighted_by is not None:
        more.append(Finding("weighted_to", column=sample.weighted_by, size=sample.effective_size))
    return Sentence(Finding("read", source=data.source, shape=shape, facts=[*facts, *more]))


def describe_all(lines: Iterable[Sentence]) -> Sentence:
    """The lines of several tables as one."""
    return Sentence(Finding("paragraph", said=list(lines)))


def counts(data: Data, *others: str) -> list[Finding]:
    """How many labels each role has, but for some `others`."""
    sizes = {role: len(labels) for role, labels in data.labels.items() if role not in others}
    return [Finding("count", count=count, role=role) for role, count in sizes.items()]


def _span(data: Data, values: np.ndarray) -> str:
    noun = counted(len(values), "count" if "trials" in data.numbers else "value")
    if not len(values):
        return noun
    if np.isin(values, (0, 1)).all():
        return f"{noun} of 0 or 1 ({values.mean():.0%} are 1)"
    return f"{noun} from {values.min():g} to {values.max():g}"


def _absent_diagonal(data: Data) -> int:
    """The size of a diagonal that is empty by design, which is not missing data."""
    if not is_square(data):
        return 0
    labels, rows, columns = shared_labels(data, "row", "column")
    if (data.observed & (rows == columns)).any():
        return 0
    return len(labels) * len(data.labels.get("slice", ("",)))
