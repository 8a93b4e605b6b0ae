"""Which columns hold the best and the worst of each task, and whether a long table has tasks."""

from collections.abc import Collection, Mapping
from itertools import chain

import numpy as np
import pandas as pd

from bayesmds.errors import InputError
from bayesmds.findings import Finding, Option, name_some
from bayesmds.reading.account import Log, Wishes
from bayesmds.reading.guessing import words
from bayesmds.reading.guessing.answers import Answers
from bayesmds.reading.guessing.columns import Columns
from bayesmds.reading.guessing.designs import Design, read_design
from bayesmds.reading.guessing.labels import could_be_choices, row_keys
from bayesmds.reading.guessing.series import find_series, words_of
from bayesmds.reading.guessing.value_labels import rough_numbers
from bayesmds.reading.header import Table

# The columns of the best and of the worst, by the other words of their headings.
Pairs = dict[tuple[str, ...], dict[str, int]]


def best_worst_plan(columns: Columns, roles: Mapping[str, int]) -> Answers | None:
    """Read a table as best–worst answers, if it comes with a design or holds one."""
    table, wishes, log = columns.table, columns.wishes, columns.log
    columns.use(roles[role] for role in wishes.named)
    told = wishes.design is not None or wishes.layout == "best-worst"
    if not could_be_choices(columns, roles, "best–worst answers" if told else None):
        return None
    pairs = _pairs(columns, told)
    columns.use(k for pair in pairs.values() for k in pair.values())
    series = [each for each in find_series(table, columns.free) if each.says(words.ITEMS)]
    shown = series[0].columns if series and len(pairs) == 1 and wishes.design is None else ()
    task = roles["task"] if "task" in wishes.named else columns.take(words.TASKS)
    if not (shown or told):
        _ask_for_design(table, pairs, task is not None, log)
        return None
    if not pairs:
        raise InputError(
            f"{table.source} has no columns of best and worst choices. {table.listing} Name them "
            "best1, worst1, best2, ... or, with a row for each task, task, best and worst."
        )
    if not shown and wishes.design is None:
        raise _without_design(table)
    items = shown or read_design(wishes.design, wishes.encoding, log)
    version = columns.take(words.VERSIONS)
    if task is None and len(pairs) == 1:
        task = columns.take(words.BLOCKS)
    if version is None and isinstance(items, Design) and len(set(items.versions)) > 1:
        version = columns.take(words.BLOCKS)
    if len(pairs) == 1 and task is None and not shown:
        raise InputError(
            f"{table.source} has no column 'task'. {table.listing} Name the column that says ",
            ("which task each row answers with ", Option("task", "COLUMN"), "."),
        )
    tasks = _task_numbers(table, pairs) if len(pairs) > 1 else []
    best, worst = ([p[end] for p in pairs.values() if end in p] for end in ("best", "worst"))
    columns.use(shown)
    keys = row_keys(columns, min([*best, *worst, *shown]), None if tasks else task)
    if tasks and "task" in keys:
        raise InputError(f"{table.source} has columns for each task, so no one column is the task.")
    across = {"task": tasks} if tasks else {}
    return Answers(
        table, "best-worst", keys, best, across, worst=worst, version=version, shown=items
    )


def _pairs(columns: Columns, told: bool) -> Pairs:
    """The largest set of columns that are named alike but for their task and their end."""
    table = columns.table
    for spelled in (table.names, [table.heading(k).text for k in range(len(table.names))]):
        questions: dict[tuple[str, ...], Pairs] = {}
        for k in columns.free:
            parts = words_of(spelled[k])
            ends = [j for j, part in enumerate(parts) if part in words.BEST or part in words.WORST]
            if not ends:
                continue
            j = max(ends, key=lambda j: (len(parts[j]) > 1, j))
            end, rest = "best" if parts[j] in words.BEST else "worst", (*parts[:j], *parts[j + 1 :])
            pairs = questions.setdefault(tuple(part for part in rest if not part.isdigit()), {})
            if pairs.setdefault(rest, {}).setdefault(end, k) != k and told:
                raise InputError(f"{table.source} has two columns like {table.names[k]!r}.")
        whole = [each for each in questions.values() if any(len(p) == 2 for p in each.values())]
        if told and len(whole) > 1:
            first, *others = ([k for p in each.values() for k in p.values()] for each in whole)
            raise InputError(
                f"{table.source} holds several best–worst questions. To read the one from ",
                (f"{table.names[first[0]]!r}, give ", columns.ignoring(chain(*others)), "."),
            )
        # Some studies ask for the best alone.
        bests = [each for each in questions.values() if all("best" in p for p in each.values())]
        if found := whole or (bests if told else []):
            return _complete(table, max(found, key=len), told)
    return {}


def _complete(table: Table, pairs: Pairs, told: bool) -> Pairs:
    lone = [pair for pair in pairs.values() if len(pair) == 1]
    if 0 < len(lone) < len(pairs):
        if not told:
            return {}
        ((end, k),) = lone[0].items()
        raise InputError(
            f"{table.source} has the column {table.names[k]!r}, but none like it for the "
            f"{'worst' if end == 'best' else 'best'}."
        )
    return pairs


def _task_numbers(table: Table, pairs: Pairs) -> list[str]:
    """The one number that tells each task's headings from the others'."""
    numbers = [[str(int(part)) for part in rest if part.isdigit()] for rest in pairs]
    for place in list(zip(*numbers, strict=False))[::-1]:
        if len(set(place)) == len(pairs):
            return list(place)
    names = [table.names[k] for pair in pairs.values() for k in pair.values()]
    raise InputError(
        f"{table.source}: no number in {name_some(names)} tells the tasks apart. Name the columns "
        "best1, worst1, best2, ..."
    )


def _without_design(table: Table) -> InputError:
    return InputError(
        f"{table.source} holds best and worst choices, but not the items that each task showed. ",
        ("Give the table of those as ", Option("design", "FILE"), "."),
    )


def _ask_for_design(table: Table, pairs: Pairs, has_task: bool, log: Log) -> None:
    """Stimuli may be called B1 and W1, but their ratings would often be equal."""
    if not pairs:
        return
    best, worst = (table.texts([pair[end] for pair in pairs.values()]) for end in ("best", "worst"))
    if ((best == worst) & (best != "")).mean() > 0.05:
        return
    names = [table.names[k] for k in next(iter(pairs.values())).values()]
    if len(pairs) == 1 and has_task and min(map(len, names)) > 3:
        raise _without_design(table)
    if len(pairs) > 1:
        remedy = Option("design", "FILE"), Option("layout", "wide")
        log.doubt(Finding("maybe_best_worst", names, remedy, source=table.source))


def with_task(
    table: Table, roles: dict[str, int], ignored: Collection[int], wishes: Wishes
) -> dict[str, int]:
    """A long table's roles, with a column called "task" if it parts the rows into lists.

    The word is too common to go by alone: the values must be those of best and worst, or nearly
    every list must have one first choice.
    """
    found = [k for k in table.called("task") if k not in (*roles.values(), *ignored)]
    thing = roles.get("stimulus", roles.get("object"))
    chosen = len(wishes.keep.get("task", ())) == 1
    possible = {"subject", "value"} <= roles.keys() and "task" not in roles and len(found) == 1
    if thing is None or chosen or not possible:
        return roles
    body = table.body
    keys = [roles[role] for role in ("subject", "situation") if role in roles]
    rows = pd.DataFrame({k: body.codes[:, k] for k in (*keys, thing, *found)})
    values = rough_numbers(body, body.codes[:, roles["value"]], wishes.notation)
    judged = ~np.isnan(values)
    lists = rows.assign(first=values == 1)[judged].groupby([*keys, *found])["first"]
    if not (judged.any() and lists.size().median() > 1):
        return roles
    several = lists.ngroups > rows[judged].groupby(keys).ngroups
    telling = (values[judged] > 1).any() or rows.duplicated([*keys, thing]).any()
    ranked = several and telling and (lists.sum() == 1).mean() >= 0.75
    if not (ranked or set(values[judged]) - {0} == {1, -1}):
        return roles
    return dict(sorted({**roles, "task": found[0]}.items(), key=lambda pair: pair[1]))
