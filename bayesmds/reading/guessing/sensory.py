"""Which columns hold each assessor's groups in a free sort, or positions on a napping sheet."""

import re
from collections import Counter
from collections.abc import Mapping

import numpy as np
import pandas as pd

from bayesmds.data.roles import RoleError
from bayesmds.errors import InputError
from bayesmds.findings import Finding, Option
from bayesmds.reading import words
from bayesmds.reading.grid import map_distinct
from bayesmds.reading.guessing.bookkeeping import pass_over_survey_columns
from bayesmds.reading.guessing.columns import Columns
from bayesmds.reading.guessing.labels import row_labels
from bayesmds.reading.header import Table, name_key
from bayesmds.reading.layouts.orderings import named_in
from bayesmds.reading.layouts.tables import Plan
from bayesmds.reading.numerals import is_numeral
from bayesmds.reading.oddities import fold

_AXIS = re.compile(r"(?i:([xy]))(?:[\W_]+|(?=\d|$))(.*)|(.*?)(?:[\W_]+|(?<=\d))(?i:([xy]))")
_VAGUE = ("id", "name", "nom", "nome", "nombre", "naam")
_GROUPS = words.Words("group pile cluster category gruppe groupe grupo", after="(?:id|no|name)?")


def sensory_plan(columns: Columns, roles: Mapping[str, int]) -> Plan:
    """A table of subjects by stimuli, whose values are groups, or else have an axis, x or y."""
    table, napping = columns.table, columns.wishes.layout == "napping"
    names = {"subject": "subject", "stimulus": "stimulus", "object": "stimulus"}
    columns.use(k for role, k in roles.items() if role in (*names, "value", "count"))
    pass_over_survey_columns(columns)
    keys, _ = row_labels(columns, {names[r]: k for r, k in roles.items() if r in names})
    # Whose labels they are is settled below.
    columns.log.doubts[:] = [d for d in columns.log.doubts if d.code != "numbers_as_labels"]
    if not keys and (named := [k for k in columns.free if columns.is_text(k)][:2]):
        # The objects' names need not come first.
        keys = {"stimulus": named[0]} if len(named) == 1 and columns.is_distinct(*named) else {}
        columns.use(keys.values())
    count = {role: k for role, k in roles.items() if role == "count"}
    if keys.keys() >= {"subject", "stimulus"} and napping:
        axes = {k: axis for k, (_, axis) in _axes(columns).items()}
        if sorted(axes.values()) != ["x", "y"]:
            raise InputError(f"{table.source} needs the columns x and y. {table.listing}")
        return Plan(table, "wide", keys | count, list(axes), {"attribute": list(axes.values())})
    if keys.keys() >= {"subject", "stimulus"}:
        found = columns.called(_GROUPS) or columns.free
        if "value" not in roles and len(found) != 1:
            raise RoleError(
                f"{table.source} has no column 'group'. {table.listing} Name it with ",
                (Option("value", "COLUMN"), "."),
            )
        group = roles["value"] if "value" in roles else found[0]
        return Plan(_numbered(columns, [group]), "long", keys | count | {"value": group})
    if "value" in roles or columns.repeat_often(*keys.values()):
        raise RoleError(
            f"{table.source} seems to have a row for each assessor and object. {table.listing} ",
            ("Name those with ", Option("subject", "COLUMN"), " and ", Option("object", "COLUMN")),
            ".",
        )
    columns.set_aside(columns.called(*words.BACKGROUND), Finding("as_background"))
    top = {k: (table.heading(k).item, "") for k in columns.free}
    top = _axes(columns) if napping else top
    # Among S01, S02 and so on, another name is no assessor's.
    stems = {k: re.sub(r"\d+", "0", label) for k, (label, _) in top.items()}
    usual = [stem for stem, n in Counter(stems.values()).items() if n > 0.8 * len(top)]
    odd = [k for k in columns.free if k not in top or (usual and stems[k] not in usual)]
    columns.set_aside(odd, Finding("as_background"))
    read = [k for k in columns.free if k in top]
    labels, side = [top[k][0] for k in read], next(iter(keys.values()), None)
    in_rows = _has_objects_in_rows(columns, side, labels, roles)
    down, role = ("stimulus", "subject") if in_rows else ("subject", "stimulus")
    across = {role: labels} | ({"attribute": [top[k][1] for k in read]} if napping else {})
    table = table if napping else _numbered(columns, read)
    if side is None:
        columns.log.note(Finding("rows_numbered", role=down))
    known = count if side is None else {down: side} | count
    return Plan(table, "wide", known, read, across, down, in_rows)


def _axes(columns: Columns) -> dict[int, tuple[str, str]]:
    """Whose each column of coordinates is, and its axis: X1, Ann_y, or x under a name."""
    table, found = columns.table, {}
    for k in columns.free:
        heading = table.heading(k)
        name = f"{heading.block} {heading.item}" if heading.block else heading.item
        if match := _AXIS.fullmatch(name):
            found[k] = match[2] or match[3] or "", (match[1] or match[4]).lower()
    if not found and len(columns.free) % 2 == 0:
        found = {k: ("", "xy"[j % 2]) for j, k in enumerate(columns.free)}
        names = [table.names[k] for k in columns.free[:2]]
        columns.log.doubt(Finding("maybe_coordinates", names, source=table.source))
    if not all(label for label, _ in found.values()):
        # The same two names over and over, to which R and pandas add numbers.
        turns = pd.Series({k: axis for k, (_, axis) in found.items()})
        found = {k: (str(n + 1), turns[k]) for k, n in turns.groupby(turns).cumcount().items()}
    counts = Counter(label for label, _ in set(found.values()))
    if lone := [table.names[k] for k, (label, _) in found.items() if counts[label] != 2]:
        raise InputError(f"{table.source}: the column {lone[0]!r} has none for the other axis.")
    if not found:
        raise InputError(f"{table.source} needs columns such as X1, Y1, X2, Y2. {table.listing}")
    return found


def _has_objects_in_rows(
    columns: Columns, side: int | None, top: list[str], roles: Mapping[str, int]
) -> bool:
    table, turned = columns.table, columns.wishes.transpose
    corner = "" if side is None else table.names[side]
    if turned is not None:
        return turned
    if side in roles.values():
        return roles.get("subject") != side
    if corner in words.PRODUCTS or (corner in words.PEOPLE and name_key(corner) not in _VAGUE):
        return corner in words.PRODUCTS
    # Assessors are numbered from 1 more often than objects are.
    down, across = (_count_up(x) for x in ([] if side is None else list(table.texts(side)), top))
    turned = across or not down
    if down or not across:
        remedy = Option("transpose", not turned), Option("transpose", turned)
        role = "stimulus" if turned else "subject"
        columns.log.doubt(Finding("maybe_turned", (), remedy, source=table.source, role=role))
    return turned


def _count_up(labels: list[str]) -> bool:
    numbers = [int(each) for label in labels for each in re.findall(r"\d{1,9}", label)[-1:]]
    return words.are_serial(labels) and max(numbers) <= 2 * len(set(labels))


def _numbered(columns: Columns, groups: list[int]) -> Table:
    """The table with a number for each name of a group, however its letters were typed."""
    table, notation = columns.table, columns.wishes.notation
    table = table.tidied(groups, max(groups, default=0) + 1)
    texts = named_in(table.body, table.body.codes[:, groups], notation)
    strays = set(map(_stray_word, texts.T))
    for text in pd.unique(texts.ravel()):
        coded = text in words.PADDING - {"0"} or re.fullmatch("#[A-Z/0]+[!?]", text)
        if coded or text in strays or (len(text) > 3 and text in words.NON_ANSWERS):
            remedy = [notation.also_missing(text)]
            columns.log.doubt(Finding("maybe_no_group", [text], remedy, source=table.source))
    names = map_distinct(lambda text: name_key(fold(text)), texts)
    numbers = pd.factorize(names.ravel())[0].reshape(texts.shape)
    # A fraction keeps these apart from any code that the user calls missing.
    return table.with_numbers(groups, np.where(texts == "", np.nan, numbers + 0.25))


def _stray_word(groups: np.ndarray) -> str | None:
    """The one word among groups that are otherwise numbered, which is likely a slip or a remark."""
    worded = [text for text in groups if text and not is_numeral(text)]
    return worded[0] if len(set(worded)) == 1 and 2 * len(worded) < (groups != "").sum() else None
