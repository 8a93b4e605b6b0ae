"""The kinds of table that `Unfolding` takes, from a user's data or laid out for a simulation."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bayesmds.data import lists
from bayesmds.data.pairs import shared_labels, with_shared_labels
from bayesmds.data.roles import Roles
from bayesmds.data.table import Data
from bayesmds.errors import InputError, require_whole
from bayesmds.findings import Option
from bayesmds.reading.sources import as_data, data_of
from bayesmds.unfolding.predictor import Way

#: For each kind of table, the role of each way, in the order of an array's axes.
ROLES: dict[str, dict[Way, str]] = {
    "preferences": {"row": "subject", "column": "stimulus", "slice": "situation"},
    "ties": {"slice": "slice", "row": "row", "column": "column"},
    "cata": {"slice": "subject", "column": "stimulus", "row": "attribute"},
}
_OF_LISTS = Roles(
    ("subject", "stimulus", "situation", "task"), ("situation", "task"), surveyed=True
)


def of_cells(source: Any, roles: Mapping[Way, str], numbers: tuple[str, ...]) -> Data:
    """A table in which each cell is judged by itself."""
    data = as_data(source, Roles(tuple(roles.values()), (roles["slice"],), numbers, surveyed=True))
    one_set = roles == ROLES["ties"] and _is_one_set(data)
    return with_shared_labels(data, "row", "column") if one_set else data


def of_rankings(source: Any, unranked: str | None) -> Data:
    data = data_of(source, _OF_LISTS)
    if {"first", "second"} <= data.labels.keys():
        data = lists.from_pairs(data)
    return lists.with_unranked(as_data(data, _OF_LISTS), unranked)


def of_best_worst(source: Any) -> Data:
    return lists.with_unchosen(as_data(source, _OF_LISTS))


def with_stimuli(data: Data, labels: Iterable[str]) -> Data:
    """The table with an empty row for each subject, in each situation, for any new stimuli."""
    if not (new := tuple(label for label in labels if label not in data.labels["stimulus"])):
        return data
    known = len(data.labels["stimulus"])
    first = np.unique(lists.list_numbers(data), return_index=True)[1].repeat(len(new))
    whole, added = data.select(np.append(np.arange(len(data)), first)), np.arange(len(first))
    stimuli = np.append(data.codes["stimulus"], known + added % len(new))
    return replace(
        whole,
        labels={**data.labels, "stimulus": data.labels["stimulus"] + new},
        codes={**whole.codes, "stimulus": stimuli},
        values=np.append(data.values, np.full(len(added), np.nan)),
    )


def in_tasks(data: Data, tasks: int | None, shown: int | None, rng: np.random.Generator) -> Data:
    """Deal each subject's stimuli into tasks, so that all are shown about equally often."""
    count = len(data.labels["stimulus"])
    tasks, shown = count if tasks is None else tasks, min(4, count) if shown is None else shown
    require_whole("tasks", tasks, 1, 1000)
    require_whole("shown", shown, 2, count)
    if len(data) != count * (lists.list_numbers(data).max() + 1) or data.observed.any():
        raise InputError(
            (Option("tasks"), " and ", Option("shown")),
            " need sizes to simulate, and not a table of cells.",
        )
    rows = np.argsort(lists.list_numbers(data), kind="stable").reshape(-1, count)
    times, chosen = np.zeros(rows.shape), []
    for _ in range(tasks):
        rarest = np.argsort(times + rng.random(rows.shape), axis=1)[:, :shown]
        np.put_along_axis(times, rarest, np.take_along_axis(times, rarest, 1) + 1, 1)
        chosen.append(np.take_along_axis(rows, rarest, 1))
    dealt = data.select(np.stack(chosen, axis=1).ravel())
    return replace(
        dealt,
        labels={**data.labels, "task": tuple(str(task + 1) for task in range(tasks))},
        codes={**dealt.codes, "task": np.arange(len(dealt)) // shown % tasks},
        lines=np.arange(len(dealt)) + 2,
    )


def roles_among(names: Any) -> dict[Way, str]:
    if "attribute" in names:
        return ROLES["cata"]
    return ROLES["preferences" if "stimulus" in names or "object" in names else "ties"]


def _is_one_set(data: Data) -> bool:
    """Whether rows and columns name the same things, though a few may be on one side only."""
    labels, rows, columns = shared_labels(data, "row", "column")
    common = set(data.labels["row"]) & set(data.labels["column"])
    # Numbered people and numbered items share labels, but then have cells with both alike.
    numbered = all(map(str.isdigit, common)) and (data.observed & (rows == columns)).any()
    return len(common) == len(labels) or (len(common) > len(labels) / 2 and not numbered)
