"""The design of a best–worst study: which items each task showed, in which positions."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayesmds.arrays import Ints
from bayesmds.errors import InputError
from bayesmds.reading.grid import map_distinct
from bayesmds.reading.header import name_key


@dataclass(frozen=True, eq=False)
class Design:
    """The tasks of a best–worst study.

    Attributes
    ----------
    items : (tasks, positions)
        The labels shown; empty where a task has fewer than others.
    versions, tasks, lines : (tasks,)
        Each task's version (empty if the design has none), its label and its row in `source`.
    numbered
        Whether the tasks had no labels, and so go by their order.
    by_subject
        Whether the versions are the subjects, each of whom had tasks of their own.
    """

    source: str
    items: np.ndarray
    versions: np.ndarray
    tasks: np.ndarray
    lines: Ints
    numbered: bool = False
    by_subject: bool = False

    def where(self, task: int) -> str:
        """Name the source, row and label of the task at a position."""
        return f"{self.source}, row {self.lines[task]}, task {self.tasks[task]}"

    def check(self, hint: str = "") -> None:
        """Refuse a task that shows an item twice, or fewer than two."""
        shown = self.items != ""
        task, position = np.nonzero(shown)
        again = pd.DataFrame({"task": task, "item": self.items[shown]}).duplicated().to_numpy()
        if again.any():
            k = int(np.argmax(again))
            item = self.items[task[k], position[k]]
            raise InputError(f"{self.where(task[k])}: the item {item!r} is shown twice.{hint}")
        if (few := shown.sum(axis=1) < 2).any():
            raise InputError(f"{self.where(int(np.argmax(few)))}: a task needs two or more items.")

    def find(self, versions: np.ndarray, tasks: np.ndarray) -> Ints:
        """The position of each task of each version, or -1 if the design lacks it."""
        known = pd.MultiIndex.from_arrays([self.keys(self.versions), keys_of(self.tasks)])
        if known.has_duplicates:
            raise InputError(
                f"{self.where(int(np.argmax(known.duplicated())))}: the task is listed twice. If "
                "the design has several versions, name their column 'version'."
            )
        return known.get_indexer(pd.MultiIndex.from_arrays([self.keys(versions), keys_of(tasks)]))

    def keys(self, versions: np.ndarray) -> np.ndarray:
        """Versions in a form to be compared; a subject's label must match as it is."""
        return versions if self.by_subject else keys_of(versions)


def keys_of(labels: np.ndarray) -> np.ndarray:
    """Labels of tasks or versions in a form to be compared: "Set 01", "1.0" and "1" are alike."""

    def key(label: str) -> str:
        match = re.fullmatch(r"(?:[^\W\d]{2,}\W*|[qvtQVT]|\[)?0*(\d+)(?:\.0+|,\])?", label)
        return match[1] if match else name_key(label)

    return map_distinct(key, labels)


def counted_within(groups: np.ndarray) -> np.ndarray:
    """The labels "1", "2", ... for the members of each group, in order."""
    counts = pd.Series(groups).groupby(groups).cumcount() + 1
    return counts.astype(str).to_numpy(dtype=object)
