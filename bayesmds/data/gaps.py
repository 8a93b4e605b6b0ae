"""Rows for the cells that a table does not list."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from bayesmds.arrays import Ints
from bayesmds.data.limits import MAX_JUDGMENTS, check_limit
from bayesmds.data.pairs import is_square, shared_labels, with_shared_labels
from bayesmds.data.sittings import were_asked
from bayesmds.data.table import Data


def with_absent_cells(data: Data) -> Data:
    """The table followed by a row without a value for each combination of labels that it lacks.

    A pair counts as listed in either order, and a square table's absent diagonal stays absent.
    A task has no cells but those that it lists, nor has a wave or a session that was not had.
    """
    if "task" in data.labels and "first" not in data.labels:
        return data
    if "first" in data.labels:
        data = with_shared_labels(data, "first", "second")
    absent = _absent(data)
    if "segment" in data.labels:
        segment_of = np.zeros(len(data.labels["subject"]), dtype=int)
        segment_of[data.codes["subject"]] = data.codes["segment"]
        absent["segment"] = segment_of[absent["subject"]]
    empty = np.full(len(next(iter(absent.values()))), np.nan)
    return replace(
        data,
        codes={role: np.append(codes, absent[role]) for role, codes in data.codes.items()},
        values=np.append(data.values, empty),
        lines=np.append(data.lines, np.zeros(len(empty), dtype=int)),
        numbers={role: np.append(numbers, empty) for role, numbers in data.numbers.items()},
    )


def filled(data: Data, value: float) -> Data:
    """The table with `value` in every cell that it does not list."""
    if {"row", "column"} <= data.labels.keys():
        labels, rows, columns = shared_labels(data, "row", "column")
        # In a list of ties, someone may never send or never receive, and none is tied to itself.
        shared = len(data.labels["row"]) + len(data.labels["column"]) - len(labels)
        if shared > len(labels) / 2 and (rows != columns).all():
            data = with_shared_labels(data, "row", "column")
    whole = with_absent_cells(data)
    return whole.with_values(np.append(data.values, np.full(len(whole) - len(data), value)))


def _absent(data: Data) -> dict[str, Ints]:
    sizes = {role: len(labels) for role, labels in data.labels.items() if role != "segment"}
    check_limit(f"{data.source} in full", math.prod(sizes.values()), MAX_JUDGMENTS, "cell")
    listed = np.zeros(tuple(sizes.values()), dtype=bool)
    listed[tuple(data.codes[role] for role in sizes)] = True
    if "first" in sizes:
        listed |= listed.swapaxes(*map(list(sizes).index, ("first", "second")))
    cells = dict(zip(sizes, np.nonzero(~listed), strict=True))
    wanted = were_asked(data, cells)
    if "first" in sizes:
        wanted &= cells["first"] < cells["second"]
    elif is_square(data):
        as_row = pd.Index(data.labels["row"]).get_indexer(data.labels["column"])
        if not (data.codes["row"] == as_row[data.codes["column"]]).any():
            wanted &= cells["row"] != as_row[cells["column"]]
    return {role: codes[wanted] for role, codes in cells.items()}
