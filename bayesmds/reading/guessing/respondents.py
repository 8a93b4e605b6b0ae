"""Whose answers each row holds, in a table whose cells name what was chosen."""

from collections.abc import Mapping

from bayesmds.errors import InputError
from bayesmds.findings import Finding, Option
from bayesmds.reading.guessing import words
from bayesmds.reading.guessing.columns import Columns

_KEYS = ("subject", "situation", "task")


def could_be_choices(columns: Columns, roles: Mapping[str, int]) -> bool:
    """Whether nothing that the user said, and no column of values, rules such a table out."""
    return "value" not in roles and not _misplaced(columns)


def refuse_other_options(columns: Columns, what: str) -> None:
    """Refuse options that only a table of numbers has a use for."""
    if misplaced := _misplaced(columns):
        raise InputError(
            f"{columns.table.source} is read as {what}, whose cells name what was chosen. ",
            ("Drop ", Option(misplaced[0]), ", which does not apply."),
        )


def _misplaced(columns: Columns) -> list[str]:
    wishes = columns.wishes
    given = {
        "fill": "" in wishes.notation.recode,
        "recode": wishes.notation.recode,
        "transpose": wishes.transpose,
        "separator": wishes.separator,
        "trials": wishes.counts,
    }
    return [*(role for role in wishes.named if role not in _KEYS), *filter(given.get, given)]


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
        front = sorted(
            filter(lambda k: not columns.is_dated(k), front), key=lambda k: not table.names[k]
        )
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
