"""Best–worst answers matched with their tasks and items, by position or by name."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
import pandas as pd

from bayesmds.arrays import Flags, Ints
from bayesmds.data.limits import MAX_JUDGMENTS, check_limit
from bayesmds.errors import InputError
from bayesmds.findings import Finding, Option, name_some
from bayesmds.reading.account import Log, Wishes
from bayesmds.reading.grid import Coded, Grid, Where, label_of, map_distinct
from bayesmds.reading.guessing.designs import Design, counted_within
from bayesmds.reading.header import name_key
from bayesmds.reading.layouts.orderings import named_in
from bayesmds.reading.layouts.tables import Cells, Plan


@dataclass(frozen=True, eq=False, kw_only=True)
class Answers(Plan):
    """How to read best–worst answers. `columns` hold the bests, and `across` their tasks if many.

    `worst` holds as many columns, or none. The items `shown` are in a design, whose version each
    row gives in the column `version`, or else in the table's own columns, task by task. If the
    bests and worsts were worked out, `marks` are the columns that they came from.
    """

    worst: Sequence[int]
    version: int | None
    shown: Design | Sequence[int]
    marks: Sequence[int] = ()


def best_worst_cells(rows: Cells, plan: Answers, wishes: Wishes, log: Log) -> Cells:
    """A cell for each item of each task of the `rows`; NaN throughout a task left unanswered."""
    body = rows.table.body
    ends = [body.codes[rows.rows][:, list(each)].ravel() for each in (plan.columns, plan.worst)]
    cells = np.column_stack([each if len(each) else 0 * ends[0] for each in ends])
    answered = (named_in(body, cells, wishes.notation) != "").any(axis=1)
    row = np.repeat(np.arange(len(rows.rows)), len(plan.columns))
    if plan.across:
        tasks = np.tile(np.array(plan.across["task"], dtype=object), len(rows.rows))
    else:
        sittings = (rows.labels[role] + "\n" for role in ("subject", *wishes.sittings))
        tasks = rows.labels.get("task", counted_within(reduce(np.add, sittings)))

    def where(k: int) -> str:
        return f"{body.where(rows.rows[row[k]])}, task {tasks[k] or repr('')}"

    used = {*rows.used, *plan.worst, *plan.marks, plan.version}
    if isinstance(plan.shown, Design):
        versions = _versions(rows, plan, plan.shown, wishes)[row]
        found = _in_design(plan.shown, versions, tasks, answered, body.source, where, log)
        kept = found >= 0
        items = plan.shown.items[found[kept]]
    else:
        used.update(plan.shown)
        items = named_in(body, body.codes[rows.rows][:, list(plan.shown)], wishes.notation)
        items = items.reshape(len(row), -1)
        kept = answered | (items != "").any(axis=1)
        items, lines = items[kept], body.lines[rows.rows[row[kept]]]
        Design(body.source, items, tasks[kept], tasks[kept], lines).check()
    if not kept.all():
        log.note(Finding("empty_tasks", count=(~kept).sum()))
    row, tasks, cells, answered = row[kept], tasks[kept], cells[kept], answered[kept]
    check_limit(body.source, items.size, MAX_JUDGMENTS, "judgment")
    wishes = replace(wishes, coding="items") if plan.marks else wishes
    known = plan.shown.numbers if isinstance(plan.shown, Design) else {}
    places, items = _chosen_places(body, cells, items, known, wishes, where, log)
    if (same := answered & (places[:, 0] == places[:, 1])).any():
        k = int(np.argmax(same))
        raise InputError(f"{where(k)}: {items[k, places[k, 0]]!r} is both the best and the worst.")
    task, place = np.nonzero(items != "")
    best, worst = place == places[task, 0], place == places[task, 1]
    values = np.select([~answered[task], best, worst], [np.nan, 1.0, -1.0])
    labels = {"task": tasks[task], "stimulus": items[task, place]}
    return replace(rows, used=used).spread(row[task], labels, values)


def _versions(rows: Cells, plan: Answers, design: Design, wishes: Wishes) -> np.ndarray:
    """The version of the design that each row saw."""
    table, count = rows.table, len(set(design.versions))
    if design.by_subject:
        return rows.labels["subject"]
    if plan.version is None:
        if count > 1:
            raise InputError(
                f"{design.source} has {count} versions, but {table.source} has no column 'version' "
                f"to say which each subject saw. {table.listing}"
            )
        return np.full(len(rows.rows), design.versions[0], dtype=object)
    versions = table.texts(plan.version)[rows.rows]
    if design.versions[0]:
        return versions
    if len(set(versions) - {""}) > 1:
        raise InputError(
            f"{table.source} has several versions in {table.names[plan.version]!r}, but "
            f"{design.source} has no column 'version'. Add one or, if all saw the same tasks, ",
            ("give ", wishes.ignoring(table.names[plan.version]), "."),
        )
    return np.full(len(versions), "", dtype=object)


def _in_design(
    design: Design,
    versions: np.ndarray,
    tasks: np.ndarray,
    answered: Flags,
    source: str,
    where: Where,
    log: Log,
) -> Ints:
    """Each task's position in the design; -1 for one that it lacks and that has no answer."""
    found, asked = design.find(versions, tasks), len(set(tasks))
    most = pd.Series(design.versions).value_counts().max()
    if (found[answered] < 0).any() and asked == most:
        # Designs may count their tasks from 0, or on through all the versions.
        in_order = replace(design, tasks=counted_within(design.versions)).find(versions, tasks)
        if (in_order[answered] >= 0).all():
            log.note(Finding("tasks_in_order"))
            return in_order
    if (lacking := answered & (found < 0)).any():
        k = int(np.argmax(lacking))
        own = design.keys(design.versions) == design.keys(versions[k : k + 1])[0]
        kind = "subject" if design.by_subject else "version"
        if not own.any():
            raise InputError(
                f"{where(k)}: {design.source} has no {kind} {versions[k]!r}. It has "
                f"{name_some(pd.unique(design.versions))}."
            )
        within = f" for the {kind} {versions[k]!r}" if versions[k] else ""
        raise InputError(
            f"{where(k)}: {design.source} has no such task{within}. It has "
            f"{name_some(design.tasks[own])}."
        )
    if asked < most:
        counts = Finding("task_counts", sources=(design.source, source), tasks=most, asked=asked)
        if design.numbered:
            raise InputError(counts, ". Give the design a column 'task', to say which is which.")
        log.note(Finding("tasks_not_asked", counts=counts))
    return found


def _chosen_places(
    grid: Grid,
    cells: Ints,
    items: np.ndarray,
    known: Mapping[str, str],
    wishes: Wishes,
    where: Where,
    log: Log,
) -> tuple[Ints, np.ndarray]:
    """Where in its task each answer lies, from 0 and -1 for none, and the items by their names.

    `cells` (tasks, 2) are the best and the worst, and `items` (tasks, positions) were shown.
    `known` gives the items' numbers, from a design that has a column for each and no positions.
    """
    texts = named_in(grid, cells, wishes.notation)
    given = texts != ""
    # An SPSS file has two spellings of an answer: its code, and the label of that code.
    entries = (grid.entries[code] for code in np.unique(cells[given]).tolist())
    coded = {entry.label: label_of(float(entry)) for entry in entries if isinstance(entry, Coded)}
    numbers = map_distinct(lambda text: coded.get(text, text.lstrip("0") or text), texts)
    positions = np.where(items != "", np.arange(1, items.shape[1] + 1).astype(str), "")
    readings = {"positions": _places(numbers, positions.astype(object))}
    readings["items"] = by_name = _places(texts, items)
    own = map_distinct(lambda item: known.get(item, item), items)
    if (coded or known) and ((by_code := _places(numbers, own)) >= 0).sum() > (by_name >= 0).sum():
        readings["items"] = by_code
    faults = {coding: given & (places < 0) for coding, places in readings.items()}
    named = readings["items"] is by_name and not all(map(str.isdecimal, set(texts[given])))
    order = ("items", "positions") if named or known else ("positions", "items")
    coding = wishes.coding or min(order, key=lambda each: faults[each].sum())
    if faults[coding].any():
        task, end = np.argwhere(faults[coding])[0]
        shown, text = [item for item in items[task] if item], texts[task, end]
        cause = f"is not among the task's items, {name_some(shown, 10)}"
        if coding == "positions":
            cause = f"is no position from 1 to {len(shown)}"
            if not all(items[task, : len(shown)]):
                cause = "is no position that the design fills"
        raise InputError(
            f"{where(task)}: the {('best', 'worst')[end]}, {text!r}, {cause}. Correct it or, ",
            ("if it means no answer, give ", wishes.notation.also_missing(text), "."),
        )
    if wishes.coding is None:
        differ = (readings["positions"] != readings["items"]).any()
        if coding == "positions" and (
            known or (differ and not named and not faults["items"].any())
        ):
            remedy = Option("coding", "items"), Option("coding", "positions")
            log.doubt(Finding("maybe_positions", remedy=remedy, source=grid.source))
        else:
            log.note(Finding("answers_as_items" if coding == "items" else "answers_as_positions"))
    if coding == "items" and readings["items"] is not by_name:
        names = {number: label for label, number in coded.items()}
        items = map_distinct(lambda item: names.get(item, item), items)
    return readings[coding], items


def _places(answers: np.ndarray, shown: np.ndarray) -> Ints:
    """Each answer's place among its task's labels, spelled exactly or else loosely; or -1."""
    places = np.full(answers.shape, -1)
    for spelling in (name_key, str):
        given, known = map_distinct(spelling, answers), map_distinct(spelling, shown)
        equal = given[:, :, None] == known[:, None, :]
        places = np.where(equal.any(axis=2) & (answers != ""), equal.argmax(axis=2), places)
    return places
