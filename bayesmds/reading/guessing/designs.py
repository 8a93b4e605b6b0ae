"""The design of a best–worst study: which items each task showed, and which columns say so."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.arrays import Ints
from bayesmds.errors import InputError
from bayesmds.findings import Finding
from bayesmds.reading import words
from bayesmds.reading.account import Log, without_options
from bayesmds.reading.formats.source import Dialect, open_grid
from bayesmds.reading.grid import Grid, map_distinct
from bayesmds.reading.guessing.header_row import header_row, table_under
from bayesmds.reading.guessing.series import find_series, letter_number
from bayesmds.reading.header import Table, name_key
from bayesmds.reading.layouts.orderings import misread_names, named_in, with_names
from bayesmds.reading.numerals import Notation, any_number, is_numeral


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
    numbers
        If each item has a column of ones and zeros, its number by its name.
    """

    source: str
    items: np.ndarray
    versions: np.ndarray
    tasks: np.ndarray
    lines: Ints
    numbered: bool = False
    by_subject: bool = False
    numbers: Mapping[str, str] = field(default_factory=dict)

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
        known = pd.MultiIndex.from_arrays([self.keys(self.versions), _keys_of(self.tasks)])
        if known.has_duplicates:
            raise InputError(
                f"{self.where(int(np.argmax(known.duplicated())))}: the task is listed twice. If "
                "the design has several versions, name their column 'version'."
            )
        return known.get_indexer(pd.MultiIndex.from_arrays([self.keys(versions), _keys_of(tasks)]))

    def keys(self, versions: np.ndarray) -> np.ndarray:
        """Versions in a form to be compared; a subject's label must match as it is."""
        return versions if self.by_subject else _keys_of(versions)


def _keys_of(labels: np.ndarray) -> np.ndarray:
    """Tasks or versions in a form to be compared: "Set 01", "1.0", "a" and "1" are alike."""

    def key(label: str) -> str:
        match = re.fullmatch(r"(?:[^\W\d]{2,}\W*|[qvtQVT]|\[)?0*(\d+)(?:\.0+|,\])?", label)
        return match[1] if match else letter_number(name_key(label))

    return map_distinct(key, labels)


def counted_within(groups: np.ndarray) -> np.ndarray:
    """The labels "1", "2", ... for the members of each group, in order."""
    counts = pd.Series(groups).groupby(groups).cumcount() + 1
    return counts.astype(str).to_numpy(dtype=object)


def read_design(source: Any, encoding: str | None, log: Log) -> Design:
    """A design from a file, frame or array, with a row for each task or for each item shown."""
    if isinstance(source, np.ndarray | list | tuple):
        source = pd.DataFrame(list(source)).rename(columns=lambda k: f"item{k + 1}")
    with without_options():
        grid = open_grid(source, Dialect(encoding=encoding)).without_margin()
    log.doubts += grid.doubts
    table = _table(replace(grid, source="the design") if isinstance(source, pd.DataFrame) else grid)
    table = table.tidied(range(table.width))
    free = [k for k in range(len(table.names)) if table.body.codes[:, k].any()]

    def take(known: words.Words) -> int | None:
        found = next((k for k in free if table.names[k] in known), None)
        return None if found is None else free.pop(free.index(found))

    version, task = take(words.VERSIONS), take(words.TASKS)
    # A block is a task to those who build designs, and a version to those who field them.
    task = take(words.BLOCKS) if task is None else task
    version = take(words.BLOCKS) if version is None else version
    subject = take(words.PEOPLE) if version is None and task is not None else None
    if subject is not None and len(set(table.texts(subject))) < len(table.body):
        version = subject
    unnamed = np.full(len(table.body), "", dtype=object)
    versions = unnamed if version is None else table.labels(version, "version")
    series = max(find_series(table, free), key=lambda each: len(each.columns), default=None)
    long = series is None and task is not None
    position, item = (take(words.POSITIONS), take(words.ITEMS)) if long else (None, None)
    if item is not None and task is not None:
        # Of "concept" and "item", the first counts the positions.
        counts = position is None and all(map(is_numeral, table.texts(item)))
        if counts and (other := take(words.ITEMS)) is not None:
            item, position = other, item
        design = _from_long(table, versions, table.labels(task, "task"), position, item)
    else:
        shown = list(series.columns) if series else [k for k in free if k or table.names[k]]
        # Unlike the items of a task, its ones and zeros repeat.
        ones = table.body.map(any_number, table.body.codes, float)
        binary = [k for k in free if np.isin(ones[:, k][table.body.codes[:, k] != 0], (0, 1)).all()]
        if ticked := len(binary) > 2 and len(binary) >= len(free) - 1:
            task = next((k for k in free if k not in binary), None) if task is None else task
            shown = binary
        elif task is None and _counts_tasks(table, shown, versions, log):
            task = shown.pop(0)
        table = with_names(table, misread_names(table, shown, Notation()))
        items, numbers = named_in(table.body, table.body.codes[:, shown], Notation()), {}
        if ticked:
            names = [table.names[k] if table.headed else str(j + 1) for j, k in enumerate(shown)]
            numbers = {name: str(j + 1) for j, name in enumerate(names)}
            items = np.where(ones[:, shown] == 1, names, "").astype(object)
            items = np.take_along_axis(items, np.argsort(items == "", kind="stable"), axis=1)
        tasks = counted_within(versions) if task is None else table.labels(task, "task")
        design = Design(table.source, items, versions, tasks, table.body.lines, task is None)
        design = replace(design, numbers=numbers)
    hint = " If a column holds no items, add a header such as version, task, item1, item2."
    design.check("" if table.headed else hint)
    sizes, count = (design.items != "").sum(axis=1), len({*design.items.flat} - {""})
    span, kinds = np.unique([sizes.min(), sizes.max()]), len(set(versions))
    log.note(Finding("design", tasks=len(sizes), versions=kinds, shown=span, items=count))
    return replace(design, by_subject=version is not None and version == subject)


def _table(grid: Grid) -> Table:
    """A first row is a task, and no header, if the other tasks show its items too."""
    row = header_row(grid, ("version", "task", "set", "position", "item"))
    cells = grid.texts(grid.codes[row:])
    first = [cell for cell in cells[0] if cell]
    below = set(cells[1:][cells[1:, 0] != cells[0, 0]].flat)
    corner = cells[0, 0]
    named = not corner or any(corner in w for w in (words.VERSIONS, words.TASKS, words.BLOCKS))
    # pandas numbers the columns from 0.
    counts = first == [str(k) for k in range(len(first))] and "0" not in below
    shown = all(map(is_numeral, first)) or 2 * len(below.intersection(first)) >= len(first)
    if grid.headed or named or counts or not shown:
        return table_under(grid, row)
    table = table_under(grid, row, 0)
    return replace(table, width=len(table.names))


def _counts_tasks(table: Table, shown: list[int], versions: np.ndarray, log: Log) -> bool:
    """Whether the first column labels the tasks. In a cyclic design its items count up too."""
    if len(shown) < 3:
        return False
    first, rest = table.texts(shown[0]), table.texts(shown[1:])
    if len(set(first)) == len(first) > 2 and set(first).isdisjoint(rest.flat):
        return True
    if (first != counted_within(versions)).any():
        return False
    if (rest == first[:, None]).any() or not set(first) <= set(rest.flat):
        return not table.headed or not find_series(table, shown)
    if not table.headed:
        log.doubt(Finding("maybe_task_numbers", source=table.source))
    return False


def _from_long(
    table: Table, versions: np.ndarray, tasks: np.ndarray, position: int | None, item: int
) -> Design:
    body = table.body
    task = pd.MultiIndex.from_arrays([versions, tasks]).factorize()[0]
    texts = counted_within(task) if position is None else table.texts(position)
    places = pd.to_numeric(pd.Series(texts), errors="coerce").to_numpy(dtype=float)
    again = pd.DataFrame({"task": task, "place": places}).duplicated().to_numpy()
    sizes = np.bincount(task)[task]
    if (faulty := again | ~((places >= 1) & (places <= sizes) & (places % 1 == 0))).any():
        row = int(np.argmax(faulty))
        raise InputError(
            f"{body.where(row)}, task {tasks[row]}: the position {texts[row]!r} is out of place. "
            f"The task's {sizes[row]} rows need the positions 1 to {sizes[row]}, each once."
        )
    items = np.full((task.max() + 1, sizes.max()), "", dtype=object)
    # In this form a task with fewer items has fewer rows, so NA is an item.
    body = with_names(table, ["NA"]).body
    items[task, places.astype(int) - 1] = named_in(body, body.codes[:, item], Notation())
    firsts = np.unique(task, return_index=True)[1]
    return Design(table.source, items, versions[firsts], tasks[firsts], body.lines[firsts])
