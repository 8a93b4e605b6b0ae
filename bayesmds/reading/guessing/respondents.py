"""Whose answers each row holds, in a table whose cells name what was chosen."""

from collections.abc import Mapping
from itertools import filterfalse

from bayesmds.errors import InputError
from bayesmds.findings import Finding, Option
from bayesmds.reading.guessing import words
from bayesmds.reading.guessing.columns import Columns

_KEYS = ("subject", "situation", "task")


def could_be_choices(columns: Columns, roles: Mapping[str, int], told: str | None) -> bool:
    """Whether no option, and no column of values, rules such a table out.

    If the user `told` which kind it is, options that only a table of numbers can use are refused.
    """
    wishes = columns.wishes
    given = {
        "fill": "" in wishes.notation.recode,
        "recode": wishes.notation.recode,
        "transpose": wishes.transpose,
        "separator": wishes.separator,
        "trials": wishes.counts,
    }
    misplaced = [*(role for role in wishes.named if role not in _KEYS), *filter(given.get, given)]
    if told and misplaced:
        raise InputError(
            f"{columns.table.source} is read as {told}, whose cells name what was chosen. ",
            ("Drop ", Option(misplaced[0]), ", which does not apply."),
        )
    return bool(told) or not ("value" in roles or misplaced)


def row_keys(columns: Columns, before: int, task: int | None = None) -> dict[str, int]:
    """The columns of subjects, situations and tasks. All other free ones are passed over.

    Subjects that no word gives away must stand `before` a column, and tell the rows apart.
    """
    table, log = columns.table, columns.log
    keys = {role: table.require(name) for role, name in columns.wishes.named.items()}
    keys |= {} if task is None else {"task": task}
    for role in _KEYS:
        if role not in keys and (found := table.find(role)) in columns.free:
            keys[role] = found
    free = [k for k in columns.free if k not in keys.values()]
    if "subject" not in keys:
        people = [k for k in free if columns.is_called(k, words.PEOPLE)]
        front = [k for k in free if k < before and not columns.is_called(k, words.COVARIATES)]
        # The rows' own numbers, which R and pandas leave unnamed, are the last resort.
        front = sorted(filterfalse(columns.is_dated, front), key=lambda k: not table.names[k])
        apart = [k for k in people or front if columns.is_distinct(k, *keys.values())]
        if apart or people:
            keys["subject"] = (apart or people)[0]
            columns.note_labels("subject", keys["subject"], table.headed)
        elif keys:
            raise InputError(
                f"{table.source} has no column 'subject'. {table.listing} ",
                ("Name the column of respondents with ", Option("subject", "COLUMN"), "."),
            )
        else:
            log.note(Finding("rows_numbered", role="subject"))
    columns.pass_over([k for k in free if k not in keys.values()], Finding("not_choices"))
    return {role: keys[role] for role in _KEYS if role in keys}
