"""Which columns label the rows of a wide table, or of one whose cells name what was chosen."""

from collections.abc import Mapping, Sequence
from itertools import filterfalse

from bayesmds.errors import InputError
from bayesmds.findings import Finding, Option
from bayesmds.reading import words
from bayesmds.reading.guessing.columns import Columns
from bayesmds.reading.guessing.ticks import listed_options
from bayesmds.reading.numerals import is_numeral

PEOPLE_ROLES = ("subject", "row", "first")
THING_ROLES = ("stimulus", "object")
_KEYS = ("subject", "situation", "task", "count")


def row_labels(columns: Columns, keys: dict[str, int]) -> tuple[dict[str, int], bool]:
    """The columns of labels by role, and whether a word or the user says what the rows are."""
    table, wishes = columns.table, columns.wishes
    counters = leading_counters(columns)
    # A form's first column is the time of each answer, under a name in any language.
    if len(columns.free) > 2 and columns.is_dated(columns.free[0]):
        stamp, following = columns.free[:2]
        if columns.is_numbering(following):
            columns.pass_over([stamp], Finding("dates"))
    rest = [k for k in columns.free if k not in counters]
    people = _named_labels(columns, words.PEOPLE, rest)
    products = _named_labels(columns, words.PRODUCTS, rest)
    index = [k for k in rest if k < table.body.indexed]
    sure = not keys.keys().isdisjoint(PEOPLE_ROLES + THING_ROLES)
    if not sure and len(index) == 2 and not (keys or people or products):
        keys = {"situation": index[0], "subject": index[1]}
    elif (
        not sure
        and products[:1] == rest[:1] != []
        and (not people or columns.is_distinct(products[0]))
    ):
        keys["stimulus"], sure = products[0], True
    elif not sure:
        first = rest[:1]
        worded = any(k in index or (columns.is_text(k) and columns.is_distinct(k)) for k in first)
        # Names in front come before an identifier that stands behind them.
        named = [] if worded and first[0] not in products else people
        if named or not (first and _first_as_labels(columns, rest, worded, bool(counters))):
            first = []
        if (found := subject_column(columns, named, first, counters)) is not None:
            counts = wishes.counts and columns.is_called(found, words.ATTRIBUTES)
            keys["attribute" if counts else "subject"], sure = found, found in people
    columns.use(keys.values())
    keys = _with_second_labels(columns, keys, rest, {"subject": people, "stimulus": products}, sure)
    columns.use(keys.values())
    # R and pandas write their own names for the rows in front, whatever else labels them.
    spare = [k for k in columns.free if k in counters or (k == 0 and keys and not table.names[0])]
    columns.pass_over(spare, Finding("row_numbers"))
    others = [*people, *(k for k in products if {"subject", "stimulus"} <= keys.keys())]
    # A column that is named for people and is wholly empty labels nobody.
    empty = [k for k in columns.called(words.PEOPLE) if not table.body.codes[:, k].any()]
    columns.pass_over(empty, Finding("as_empty"))
    columns.pass_over([k for k in others if k in columns.free], Finding("other_identifiers"))
    return keys, sure


def subject_column(
    columns: Columns,
    named: list[int],
    able: list[int],
    counters: list[int],
    beside: Sequence[int] = (),
) -> int | None:
    """A column `named` for people, or else one that is `able` to be, or last the rows' numbers.

    Of two identifiers, one that repeats even `beside` other labels is of something else.
    """
    apart = [k for k in named if columns.is_distinct(k, *beside)]
    return next(iter(apart or named or [k for k in able if k not in counters] or counters), None)


def _with_second_labels(
    columns: Columns, keys: dict[str, int], rest: list[int], found: dict[str, list[int]], sure: bool
) -> dict[str, int]:
    """Add the products to a column of assessors that repeats, or the assessors to the products."""
    one = [role for role in keys if role in ("subject", *THING_ROLES)]
    if len(one) != 1 or len(keys) > 1 or columns.is_distinct(first := keys[one[0]]):
        return keys
    other, known = ("stimulus", words.PRODUCTS) if one == ["subject"] else ("subject", words.PEOPLE)
    rest = [k for k in rest if k in columns.free]
    often = columns.repeat_often(first)
    if named := [k for k in rest if k in found[other] or (often and columns.is_called(k, known))]:
        # A product's name says more than its number.
        worded = [k for k in named if other == "stimulus" and columns.is_text(k)]
        return keys | {other: (worded or named)[0]}
    if not _are_two_labels(columns, [first, *rest]):
        return keys
    second, names = rest[0], columns.table.names
    keys = keys | {other: second}
    if not sure:
        # Products have names more often than assessors do.
        if columns.is_text(first) and not columns.is_text(second):
            keys = {"stimulus": first, "subject": second}
        pair, source = [names[keys["subject"]], names[keys["stimulus"]]], columns.table.source
        remedy = Option("subject", pair[1]), Option("stimulus", pair[0])
        columns.log.doubt(Finding("two_label_columns", pair, remedy, source=source))
    return keys


def _are_two_labels(columns: Columns, order: list[int]) -> bool:
    """Whether it takes the first two columns to tell the rows apart, and the rest are ticks."""
    if len(order) < 4 or any(columns.is_called(k, words.COVARIATES) for k in order[:2]):
        return False
    labels = columns.is_text(order[1]) or not columns.are_binary(order[1:2])
    apart = columns.is_distinct(*order[:2]) and not columns.is_distinct(order[0])
    return labels and apart and columns.are_binary(order[2:]) and len(columns.values(order[2:])) > 0


def leading_counters(columns: Columns) -> list[int]:
    """The first columns, as long as they only number the rows."""
    found = []
    for k in columns.free:
        name = columns.table.names[k]
        counts = columns.table.headed and (not name or columns.is_called(k, words.COUNTERS))
        if not counts or is_numeral(name) or columns.is_text(k) or not columns.is_distinct(k):
            break
        if name and not columns.is_numbering(k):
            break
        found.append(k)
    return found


def _named_labels(columns: Columns, known: words.Words, rest: list[int]) -> list[int]:
    """Those of the `rest` whose names are among some words, and whose cells are no judgments."""
    return [
        k
        for k in rest
        if columns.is_called(k, known)
        and not columns.table.heading(k).block
        and len(columns.values([k])) + columns.is_text(k)
        and (
            columns.is_text(k)
            or columns.beyond(k) > 1 / 3
            or (columns.is_numbering(k) and (k == rest[0] or len(columns.numbers) > 4))
            or (k == rest[0] and known is words.PEOPLE)
        )
    ]


def _first_as_labels(columns: Columns, rest: list[int], worded: bool, counted: bool) -> bool:
    """Whether the first of the `rest`, which no word gives away, holds labels.

    It is a doubt unless they are text. Behind the rows' own numbers, more evidence is asked.
    """
    table, column, name = columns.table, rest[0], columns.table.names[rest[0]]
    if _are_two_labels(columns, rest):
        return True
    if counted and not worded and not (len(table.body) > 4 and columns.is_numbering(column)):
        return False
    if not (worded and len(rest) > 1) and listed_options(table, column, columns.wishes):
        return False
    if column in columns.included or table.heading(column).block:
        return False
    if columns.is_text(column) or not name or column < table.body.indexed:
        return True
    if columns.is_called(column, *words.BACKGROUND):
        return False
    as_judgments, as_labels = columns.wishes.including(name), Option("subject", name)
    if columns.is_numbering(column):
        remedy = as_judgments, as_labels
        columns.log.doubt(Finding("numbers_as_labels", [name], remedy, source=table.source))
        return True
    if columns.wishes.layout is None and columns.are_crossed():
        return False
    own = columns.values([column])
    if columns.beyond(column) > 1 / 3 and not (own % 1).any() and own.min() < own.max():
        raise InputError(
            f"{table.source}: the first column, {name!r}, is unlike the others, but its numbers ",
            ("repeat. If rows with one number are one subject, give ", as_labels, ". "),
            ("If each row is another subject, give ", columns.ignoring([column]), ". "),
            ("If the column holds judgments, give ", as_judgments, "."),
        )
    return False


def could_be_choices(columns: Columns, roles: Mapping[str, int], told: str | None) -> bool:
    """Whether no option, and no column of values, rules such a table out.

    If the user `told` which kind it is, options that only a table of numbers can use are refused.
    """
    wishes = columns.wishes
    given = {
        "fill": "" in wishes.notation.recode and wishes.layout != "orderings",
        "recode": wishes.notation.recode.keys() - {""},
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


def choice_labels(columns: Columns, roles: Mapping[str, int], before: int) -> dict[str, int]:
    """Each role's column, in a table whose cells name what was chosen. Others are passed over.

    Subjects that no word gives away must stand `before` a column, and tell the rows apart.
    """
    table = columns.table
    keys = {role: k for role, k in roles.items() if role in _KEYS}
    if "task" not in keys and (found := table.find("task")) in columns.free:
        keys["task"] = found
    columns.use(keys.values())
    labels = [k for role, k in keys.items() if role != "count"]
    if "subject" not in keys:
        people, background = columns.called(words.PEOPLE), columns.called(*words.BACKGROUND)
        front = [k for k in columns.free if k < before and k not in background]
        counters = [k for k in leading_counters(columns) if k < before]
        able = [k for k in filterfalse(columns.is_dated, front) if columns.is_distinct(k, *labels)]
        if (found := subject_column(columns, people, able, counters, labels)) is not None:
            keys["subject"] = found
        elif labels:
            raise InputError(
                f"{table.source} has no column 'subject'. {table.listing} ",
                ("Name the column of respondents with ", Option("subject", "COLUMN"), "."),
            )
        else:
            columns.log.note(Finding("rows_numbered", role="subject"))
    columns.pass_over([k for k in columns.free if k not in keys.values()], Finding("not_choices"))
    return {role: keys[role] for role in _KEYS if role in keys}
