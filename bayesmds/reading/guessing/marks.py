"""Best–worst tasks with a column for each item, of which two are marked, as Qualtrics has them."""

import re
from collections import defaultdict
from collections.abc import Mapping
from typing import TypeVar

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats
from bayesmds.errors import InputError
from bayesmds.findings import Option
from bayesmds.reading import words
from bayesmds.reading.grid import Entry, Name, coded
from bayesmds.reading.guessing.answers import Answers
from bayesmds.reading.guessing.asked import PART, display_order
from bayesmds.reading.guessing.best_worst import design_and_version
from bayesmds.reading.guessing.bookkeeping import pass_over_survey_columns
from bayesmds.reading.guessing.columns import Columns
from bayesmds.reading.guessing.designs import Design
from bayesmds.reading.guessing.labels import choice_labels
from bayesmds.reading.guessing.series import place_in, words_of
from bayesmds.reading.guessing.ticks import SEEN
from bayesmds.reading.header import Table
from bayesmds.reading.layouts.orderings import named_in

Thing = TypeVar("Thing")
# Qualtrics's own MaxDiff keeps the item that each task showed at each position.
_SHOWN = re.compile(r"\D?(\d+)[._](\d+)_MAXDIFF", re.IGNORECASE)
_UNMARKED = ("0", *SEEN)


def marks_plan(columns: Columns, roles: Mapping[str, int]) -> Answers | None:
    """Read a table as such tasks, if it has two or more, by adding each one's best and worst."""
    table, wishes = columns.table, columns.wishes
    groups = defaultdict(list)
    for k in columns.free:
        part = PART.fullmatch(table.names[k])
        groups[part[1] if part else table.heading(k).block].append(k)
    groups.pop("", None)
    if "value" in roles or len(groups) < 2:
        return None
    marks = {q: found for q, ks in groups.items() if (found := _two_marks(columns, ks))}
    asked = list(filter(wishes.wants_question, marks))
    tasks = [groups[q] for q in asked]
    if len(tasks) < 2 or ("question" in wishes.keep and not wishes.layout):
        return None
    # Tasks and their items go by their numbers, if those count from 1, and else by their places.
    tasks = _in_order([_in_order(task, [table.names[k] for k in task]) for task in tasks], asked)
    table = table.tidied(tasks[0])
    ends = _ends(columns, sorted({mark for q in asked for mark in marks[q]}))
    slots = {k: m for k in columns.free if (m := _SHOWN.fullmatch(table.names[k]))}
    slotted = {(int(m[1]), int(m[2])): k for k, m in slots.items()}
    own, labels, shown = len(table.names), [str(t + 1) for t in range(len(tasks))], []
    for label, task in zip(labels, tasks, strict=True):
        texts = _marks(columns, table, task)
        items = np.tile(np.array([table.heading(k).item for k in task], object), (len(texts), 1))
        if slotted:
            keyed = [(int(label), j + 1) for j in range(len(task))]
            if not slotted.keys() >= set(keyed):
                raise InputError(f"{table.source} lacks a column {label}.{len(task)}_MAXDIFF.")
            items = table.texts([slotted[key] for key in keyed])
        for end in ends:
            table = _with_choice(table, task, np.isin(texts, end), items, not slotted)
        places = np.where(items != "", 0, np.nan) if slotted else _places(table, task, tasks, texts)
        if places is not None:
            items = np.where(np.isnan(places), "", items)
            shown.append(np.take_along_axis(items, np.argsort(places, kind="stable"), axis=1))
    added, read = range(own, len(table.names)), [k for task in tasks for k in task]
    columns.use([*read, *slots])
    offered: Design | range
    if wishes.design is not None:
        offered, version = design_and_version(columns, read[0])
    elif len(shown) < len(tasks):
        raise InputError(
            f"{table.source} marks the best and the worst, but not the items that each task "
            "showed. Export it again with the display order of its questions, or give them as ",
            (Option("design", "FILE"), ". If these are no such tasks, give "),
            (Option("layout", "wide"), "."),
        )
    else:
        table = _with_shown(table, shown)
        offered, version = range(added.stop, len(table.names)), None
        read += [*slots, *(k for k in columns.free if re.search(r"^DO-Q-|_DO", table.names[k]))]
        columns.use(read)
    pass_over_survey_columns(columns)
    keys, best, worst = choice_labels(columns, roles, min(read)), added[::2], added[1::2]
    return Answers(
        table,
        "best-worst",
        keys,
        best,
        {"task": labels},
        worst=worst,
        version=version,
        shown=offered,
        marks=read,
    )


def _with_shown(table: Table, shown: list[np.ndarray]) -> Table:
    """Add the items that each task showed, in equally many columns for every task."""
    items = np.full((len(table.body), len(shown), max(each.shape[1] for each in shown)), "", object)
    for task, each in enumerate(shown):
        items[:, task, : each.shape[1]] = each
    cells, names = pd.factorize(items.ravel())
    return table.with_columns(cells.reshape(len(items), -1), list(map(Name, names)))


def _in_order(things: list[Thing], names: list[str]) -> list[Thing]:
    numbers = [(place_in(name) or (0,))[0] for name in names]
    counted = sorted(numbers) == list(range(1, len(names) + 1))
    return [things[k] for k in np.argsort(numbers)] if counted else things


def _marks(columns: Columns, table: Table, task: list[int]) -> np.ndarray:
    return named_in(table.body, table.body.codes[:, task], columns.wishes.notation)


def _two_marks(columns: Columns, task: list[int]) -> list[str]:
    """The two marks that some columns hold, if a row seldom has either of them twice."""
    table = columns.table
    distinct = named_in(
        table.body, pd.unique(table.body.codes[:, task].ravel()), columns.wishes.notation
    )
    marks = sorted(set(distinct) - {"", *_UNMARKED, *table.names})
    if len(task) < 3 or len(marks) != 2:
        return []
    texts = _marks(columns, table, task)
    twice = np.any([(texts == mark).sum(axis=1) > 1 for mark in marks], axis=0)
    return marks if twice.mean() < 0.1 else []


def _ends(columns: Columns, marks: list[str]) -> tuple[list[str], list[str]]:
    """The marks of the best and those of the worst. To guess would risk reversing every result."""
    recode, ends = columns.wishes.notation.recode, {}
    for mark in marks:
        parts = [part for part in words_of(mark) if len(part) > 1 or len(mark) == 1]
        said = any(p in words.BEST for p in parts) - any(p in words.WORST for p in parts)
        signed = {"1": 1, "-1": -1}.get(mark, 0) if "-1" in marks else 0
        ends[mark] = recode.get(mark.casefold(), said or signed)
    if set(ends.values()) != {1, -1}:
        one, other = marks[0], marks[-1]
        raise InputError(
            f"{columns.table.source} marks two items of each task, as {one!r} and {other!r}. If ",
            (f"{one!r} is the best, give ", Option("recode", {one: 1, other: -1})),
            (f"; if {other!r} is, give ", Option("recode", {other: 1, one: -1})),
            (". If they are not the best and the worst, give ", Option("layout", "wide"), "."),
        )
    return [m for m in marks if ends[m] == 1], [m for m in marks if ends[m] == -1]


def _with_choice(
    table: Table, task: list[int], marked: np.ndarray, items: np.ndarray, numbered: bool
) -> Table:
    """Add a column that names the marked item. A design may know it by its number."""
    if (twice := marked.sum(axis=1) > 1).any():
        row = int(np.argmax(twice))
        one, other = (table.names[task[j]] for j in np.flatnonzero(marked[row])[:2])
        raise InputError(f"{table.body.where(row)}: {one!r} and {other!r} have the same mark.")
    place = marked.argmax(axis=1)
    cells, names = pd.factorize(
        np.where(marked.any(axis=1), items[np.arange(len(items)), place], "")
    )
    entries: list[Entry] = [Name(name) for name in names]
    if numbered:
        parts = {table.heading(k).item: PART.fullmatch(table.names[k]) for k in task}
        entries = [coded(int(m[2]), x, x) if (m := parts.get(x)) else Name(x) for x in names]
    return table.with_columns(cells[:, None], entries)


def _places(
    table: Table, task: list[int], tasks: list[list[int]], texts: np.ndarray
) -> Floats | None:
    """Each item's place in a task, with NaN if it was not shown; None if nothing says so."""
    if (places := display_order(table, task, ~np.isin(texts, ["", *_UNMARKED]))) is not None:
        return places
    if np.isin(texts, _UNMARKED).any() and (texts == "").any():
        return np.where(texts != "", 0, np.nan)
    # Tasks that each have their own columns show them all.
    items = [frozenset(table.heading(k).item for k in each) for each in tasks]
    worded = all(table.heading(k).block for k in task)
    return np.zeros(texts.shape) if worded and len(set(items)) > 1 else None
