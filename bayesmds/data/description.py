"""The one line that says what was read."""

import math

import numpy as np

from bayesmds.data.pairs import is_square, shared_labels
from bayesmds.data.table import Data
from bayesmds.findings.phrases import counted


def describe(data: Data, higher: str | None = None) -> str:
    """Say the sizes, the cells missing and, given `higher`, which direction means closer.

    `higher` is ``"closer"``, ``"farther"``, or a whole clause for judgments that are neither.
    """
    sizes = {role: len(labels) for role, labels in data.labels.items() if role != "segment"}
    values = data.values[data.observed]
    missing = len(data) - len(values)
    if "first" in sizes and "second" in sizes:
        objects = len(shared_labels(data, "first", "second")[0])
        shape = [counted(n, role) for role, n in sizes.items() if role not in ("first", "second")]
        shape.append(f"pairs of {counted(objects, 'object')}")
    else:
        shape = [counted(n, role) for role, n in sizes.items()]
        if "task" not in sizes:
            missing = max(0, math.prod(sizes.values()) - _absent_diagonal(data) - len(values))
    parts = [
        f"Read {data.source}: {' × '.join(shape)}",
        f"{_span(data, values)}, {counted(missing, 'cell') if missing else 'none'} missing",
    ]
    if higher in ("closer", "farther"):
        binary = len(values) and np.isin(values, (0, 1)).all()
        parts.append(f"{'1 means' if binary else 'higher values mean'} {higher}")
    elif higher:
        parts.append(higher)
    return "; ".join(parts) + "."


def _span(data: Data, values: np.ndarray) -> str:
    noun = counted(len(values), "count" if "trials" in data.numbers else "value")
    if not len(values):
        return noun
    if np.isin(values, (0, 1)).all():
        return f"{noun} of 0 or 1 ({values.mean():.0%} are 1)"
    return f"{noun} from {values.min():g} to {values.max():g}"


def _absent_diagonal(data: Data) -> int:
    """The size of a diagonal that is empty by design, which is not missing data."""
    if not ({"row", "column"} <= data.labels.keys() and is_square(data)):
        return 0
    labels, rows, columns = shared_labels(data, "row", "column")
    if (data.observed & (rows == columns)).any():
        return 0
    return len(labels) * len(data.labels.get("slice", ("",)))
