"""Best–worst answers matched with their tasks, as 1, -1 and 0 for the items shown."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayesmds.arrays import Flags, Ints
from bayesmds.data.limits import MAX_JUDGMENTS, check_limit
from bayesmds.data.wording import option
from bayesmds.errors import InputError
from bayesmds.findings.phrases import counted, name_some
from bayesmds.reading.account import Log, Wishes
from bayesmds.reading.guessing.positions import chosen_places
from bayesmds.reading.layouts.designs import Design, counted_within
from bayesmds.reading.layouts.orderings import named_in
from bayesmds.reading.layouts.tables import Cells, Plan


@dataclass(frozen=True, eq=False, kw_only=True)
class Answers(Plan):
    """How to read best–worst answers. `columns` hold the bests, and `across` their tasks if many.

    `worst` holds as many columns, or none. The items are in the `design`, whose version each row
    gives in the column `version`, or else in the table's own columns `shown`.
    """

    worst: Sequence[int]
    version: int | None
    shown: Sequence[int]
    design: Design | None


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
        tasks = rows.labels.get("task", counted_within(rows.labels["subject"]))

    def where(k: int) -> str:
        return f"{body.where(rows.rows[row[k]])}, task {tasks[k] or repr('')}"

    if plan.design is None:
        items = named_in(body, body.codes[rows.rows][:, list(plan.shown)], wishes.notation)
        kept = answered | (items != "").any(axis=1)
        items, lines = items[kept], body.lines[rows.rows[kept]]
        Design(body.source, items, tasks[kept], tasks[kept], lines).check()
    else:
        versions = _versions(rows, plan, plan.design, wishes.ignore)[row]
        found = _in_design(plan.design, versions, tasks, answered, where, log)
        kept = found >= 0
        items = plan.design.items[found[kept]]
    if not kept.all():
        log.note(f"Passed over {counted(int((~kept).sum()), 'task')} with no items and no answer.")
    row, tasks, cells, answered = row[kept], tasks[kept], cells[kept], answered[kept]
    check_limit(body.source, items.size, MAX_JUDGMENTS, "judgment")
    places, items = chosen_places(body, cells, items, wishes, where, log)
    if (same := answered & (places[:, 0] == places[:, 1])).any():
        k = int(np.argmax(same))
        raise InputError(f"{where(k)}: {items[k, places[k, 0]]!r} is both the best and the worst.")
    task, place = np.nonzero(items != "")
    values = (place == places[task, 0]) * 1.0 - (place == places[task, 1])
    labels = {"task": tasks[task], "stimulus": items[task, place]}
    spread = rows.spread(row[task], labels, np.where(answered[task], values, np.nan))
    return replace(spread, used={*rows.used, *plan.worst, *plan.shown, plan.version})


def _versions(rows: Cells, plan: Answers, design: Design, ignore: Sequence[str]) -> np.ndarray:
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
            f"{design.source} has no column 'version'. Add one or, if all saw the same tasks, "
            f"give {option('ignore', [*ignore, table.names[plan.version]])}."
        )
    return np.full(len(versions), "", dtype=object)


def _in_design(
    design: Design,
    versions: np.ndarray,
    tasks: np.ndarray,
    answered: Flags,
    where: Callable[[int], str],
    log: Log,
) -> Ints:
    """Each task's position in the design; -1 for one that it lacks and that has no answer."""
    found, asked = design.find(versions, tasks), len(set(tasks))
    most = pd.Series(design.versions).value_counts().max()
    if (found[answered] < 0).any() and asked == most:
        # Designs may count their tasks from 0, or on through all the versions.
        in_order = replace(design, tasks=counted_within(design.versions)).find(versions, tasks)
        if (in_order[answered] >= 0).all():
            log.note("The tasks of each version are taken in the design's order, from 1.")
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
        said = f"{design.source} has {most} tasks, but {log.source} answers {asked}"
        if design.numbered:
            raise InputError(f"{said}. Give the design a column 'task', to say which is which.")
        log.note(f"Some tasks were not asked: {said}.")
    return found
