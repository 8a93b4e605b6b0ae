"""Which columns hold the best and the worst of each task, and whether a long table has tasks."""

import re
from collections.abc import Collection, Mapping
from itertools import chain

import numpy as np
import pandas as pd

from bayesmds.errors import InputError
from bayesmds.findings import Finding, Option, name_some
from bayesmds.reading import words
from bayesmds.reading.account import Log, Wishes
from bayesmds.reading.guessing.answers import Answers
from bayesmds.reading.guessing.columns import Columns
from bayesmds.reading.guessing.designs import Design, read_design
from bayesmds.reading.guessing.labels import choice_labels, could_be_choices
from bayesmds.reading.guessing.series import find_series, letter_number, words_of
from bayesmds.reading.guessing.value_labels import rough_numbers
from bayesmds.reading.header import Table
from bayesmds.reading.layouts.orderings import misread_names, with_names
from bayesmds.reading.numerals import any_number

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
    if task is None and len(pairs) == 1:
        task = columns.take(words.BLOCKS)
    first = min(k for pair in pairs.values() for k in pair.values())
    items, version = (shown, None) if shown else design_and_version(columns, first)
    # A product may be called NA.
    names = misread_names(table, shown, wishes.notation) if shown else []
    if isinstance(items, Design):
        names = [x for x in {*items.items.flat} if x.isalpha() and np.isnan(any_number(x) or 0)]
    table = with_names(table, [name for name in names if name not in wishes.notation.missing])
    if len(pairs) == 1 and task is None and not shown:
        raise InputError(
            f"{table.source} has no column 'task'. {table.listing} Name the column that says ",
            ("which task each row answers with ", Option("task", "COLUMN"), "."),
        )
    tasks = _task_numbers(table, pairs) if len(pairs) > 1 else []
    best, worst = ([p[end] for p in pairs.values() if end in p] for end in ("best", "worst"))
    columns.use(shown)
    roles = roles if tasks or task is None else {**roles, "task": task}
    keys = choice_labels(columns, roles, min([*best, *worst, *shown]))
    if tasks and "task" in keys:
        raise InputError(f"{table.source} has columns for each task, so no one column is the task.")
    across = {"task": tasks} if tasks else {}
    return Answers(
        table, "best-worst", keys, best, across, worst=worst, version=version, shown=items
    )


def design_and_version(columns: Columns, answer: int) -> tuple[Design, int | None]:
    """The user's design, and the column of its versions for the exercise that has an `answer`."""
    table, wishes = columns.table, columns.wishes
    design = read_design(wishes.design, wishes.encoding, columns.log)
    conjoint = columns.called(words.CONJOINT_VERSIONS)
    found = [k for k in columns.called(words.VERSIONS) if k not in conjoint]
    # Sawtooth's sys_MaxDiffVersion_Taste goes with Taste_1_b.
    exercises = {k: re.split("(?i)version_", table.names[k])[1:] for k in found}
    name = table.names[answer].casefold()
    own = [k for k in found if exercises[k] and name.startswith(f"{exercises[k][0]}_".casefold())]
    if len(found := own or found) > 1:
        raise InputError(
            f"{table.source} has several columns that could give the design's version: "
            f"{name_some(table.names[k] for k in found)}. Pass over all but one, as in ",
            (columns.ignoring(found[1:]), "."),
        )
    if found and exercises[found[0]] and not own:
        labels = [table.names[found[0]], table.names[answer]]
        columns.log.doubt(Finding("maybe_other_version", labels, source=table.source))
    columns.use(found)
    if not found and len(set(design.versions)) > 1:
        return design, columns.take(words.BLOCKS)
    return design, next(iter(found), None)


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
        questions = _by_exercise(questions)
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


def _by_exercise(questions: dict[tuple[str, ...], Pairs]) -> dict[tuple[str, ...], Pairs]:
    """Join tasks that letters tell apart, as Q5a and Q5b; part exercises such as MD1 and MD2."""
    found: dict[tuple[str, ...], Pairs] = {}
    for stem, pairs in questions.items():
        digits = [[part for part in rest if part.isdigit()] for rest in pairs]
        nested = all(each[1:] for each in digits) and all(
            len(set(place)) < len(pairs) for place in zip(*digits, strict=False)
        )
        for (rest, pair), numbers in zip(pairs.items(), digits, strict=True):
            key = (*stem, numbers[0]) if nested else stem
            if len(pairs) == 1 and len(questions) > 1:
                rest = tuple(map(letter_number, rest))
                key = tuple(part for part in rest if not part.isdigit())
            found.setdefault(key, {})[rest] = pair
    return found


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
