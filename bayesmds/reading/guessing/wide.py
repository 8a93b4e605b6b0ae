"""What the rows and the columns of a wide table stand for."""

from collections.abc import Mapping

from bayesmds.data.roles import LABEL_ROLES, RoleError
from bayesmds.errors import InputError
from bayesmds.findings import Finding, Option, Part
from bayesmds.reading import words
from bayesmds.reading.account import Log
from bayesmds.reading.guessing import questions
from bayesmds.reading.guessing.bookkeeping import pass_over_survey_columns, set_aside_extras
from bayesmds.reading.guessing.columns import Columns
from bayesmds.reading.guessing.headings import differences, is_survey
from bayesmds.reading.guessing.labels import PEOPLE_ROLES, THING_ROLES, row_labels
from bayesmds.reading.guessing.series import find_series
from bayesmds.reading.header import Table
from bayesmds.reading.layouts.tables import Plan, pair_advice, role_across


def wide_plan(columns: Columns, roles: Mapping[str, int]) -> Plan:
    """Read a table as wide, which unless the user said so it must plainly be."""
    keys = {role: k for role, k in roles.items() if role in LABEL_ROLES}
    pass_over_survey_columns(columns)
    keys, sure = row_labels(columns, keys)
    columns, blocks = questions.find_blocks(columns, list(keys.values()))
    table, wishes, log = columns.table, columns.wishes, columns.log
    counts = wishes.counts or "trials" in roles
    three_way = not (keys.keys().isdisjoint(PEOPLE_ROLES) or keys.keys().isdisjoint(THING_ROLES))
    sides = (*PEOPLE_ROLES, *THING_ROLES, "attribute")
    down = next((role for role in keys if role in sides), "subject")
    # The rows are subjects unless something says otherwise, but blocks side by side are assessors.
    turned = True if wishes.described else wishes.transpose
    if len(blocks) > 1:
        sure = sure or _is_questionnaire(table, blocks)
        turned = down in THING_ROLES if sure else not wishes.transpose
    if turned is not None and not three_way and down in ("subject", "stimulus"):
        wanted = "stimulus" if turned else "subject"
        keys, down = {wanted if role == down else role: k for role, k in keys.items()}, wanted
    if not blocks and (three_way or down not in THING_ROLES):
        set_aside_extras(columns, list(keys.values()) if three_way else [])
    if not (wishes.layout or blocks or _is_plainly_wide(columns, keys, roles, three_way)):
        raise _ask_for_layout(columns, three_way)
    taken = {*keys, down}
    if len(blocks) > 1:
        across = _across_blocks(columns, blocks, taken, sure)
    else:
        named = wishes.layout == "wide" and keys.items() <= roles.items() and not blocks
        of_counts = counts and taken == {"stimulus"}
        described = wishes.described or (three_way and not named) or of_counts
        role = "attribute" if described and "attribute" not in taken else role_across(table, taken)
        across = {role: _items(table, columns.free)}
        if role == "situation":
            remedy = [Option("layout", "attributes")]
            log.note(Finding("situation_columns", remedy=remedy, item=across[role][0]))
        elif not (sure or blocks or counts or turned is not None):
            _doubt_orientation(table, keys, across[role], log)
        elif role == "subject" and turned is None and not (roles or wishes.named):
            _doubt_corner(table, keys[down], across[role], log)
    if down not in keys:
        _say_numbered(columns, down, bool(blocks))
    numbers = {role: k for role, k in roles.items() if role not in LABEL_ROLES}
    by_column = "subject" in across and roles.get(down) is None
    return Plan(table, "wide", keys | numbers, columns.free, across, down, by_column)


def _is_plainly_wide(
    columns: Columns, keys: Mapping[str, int], roles: Mapping[str, int], three_way: bool
) -> bool:
    """Whether the table cannot well be a long one whose column of values is still unnamed."""
    table = columns.table
    # Neither every cell nor every column, so that a slip or a remark is reported as one.
    numeric = [k for k in columns.free if columns.numeric[k] or not columns.is_text(k)]
    if len(numeric) < 3 - three_way or keys.keys() & {"first", "second", "column"}:
        return False
    names = [table.names[k] for k in columns.free if k not in columns.included]
    hinted = any(name in words.VALUES or name in words.PEOPLE for name in names)
    if three_way:
        return columns.are_binary(numeric) and not hinted
    if keys and columns.is_distinct(*keys.values()):
        if roles or table.body.indexed or any(map(columns.is_text, keys.values())):
            return True
    elif not columns.wishes.keep and columns.repeat_often(*keys.values()):
        return False
    return not hinted and (bool(keys) or not columns.are_crossed())


def _ask_for_layout(columns: Columns, three_way: bool) -> RoleError:
    table = columns.table
    wide = "If each row is a subject and each column a stimulus, give ", Option("layout", "wide")
    if three_way:
        others = [k for k in columns.free if not columns.are_binary([k])]
        wide = "If each column is an attribute, give ", Option("layout", "attributes")
        if 0 < 2 * len(others) < len(columns.free):
            wide = "If the columns of ticks are the judgments, give ", columns.ignoring(others)
    ordered: Part = ""
    if series := [each for each in find_series(table, columns.free) if each.says(words.CHOICES)]:
        said = f" If {table.names[series[0].columns[0]]!r} holds the stimulus that each subject put"
        ordered = f"{said} first, give ", Option("layout", "orderings"), "."
    return RoleError(
        f"{table.source} has no column 'value'. {table.listing} If each row is one judgment, ",
        ("name its column with ", Option("value", "COLUMN"), "."),
        (pair_advice(table), " ", wide, ".", ordered),
    )


def _is_questionnaire(table: Table, blocks: questions.Blocks) -> bool:
    headings = [table.heading(each[0]) for each in blocks.values()]
    return is_survey(table.names) or any(h.code or "?" in h.block for h in headings)


def _across_blocks(
    columns: Columns, blocks: questions.Blocks, taken: set[str], sure: bool
) -> dict[str, list[str]]:
    """Roles for the blocks and for the columns within them."""
    table, wishes, log = columns.table, columns.wishes, columns.log
    columns.free = [k for each in blocks.values() for k in each]
    chosen = len(wishes.keep.get("question", ())) > 1
    people = taken.isdisjoint(THING_ROLES)
    ticked = columns.are_binary(columns.free)
    if not questions.have_same_items(table, blocks) or (people and not (ticked or chosen)):
        raise questions.ask_for_question(table, blocks)
    names = differences([table.heading(each[0]).block for each in blocks.values()])
    names = names if len(set(names)) == len(names) else list(blocks)
    outer = [name for name, each in zip(names, blocks.values(), strict=True) for _ in each]
    inner = [table.heading(k).item for k in columns.free]
    if people and (not ticked or (sure and wishes.transpose)):
        return {"situation": outer, "stimulus": inner}
    role, firsts = "stimulus" if people else role_across(table, taken), (outer[0], inner[0])
    if people and _is_questionnaire(table, blocks) and wishes.transpose is None:
        remedy = Option("transpose", True), Option("keep", {"question": next(iter(blocks))})
        log.doubt(Finding("maybe_blocks", firsts, remedy, source=table.source, role=role))
    else:
        log.note(Finding("blocks", firsts, role=role))
    return {role: outer, "attribute": inner}


def _items(table: Table, free: list[int]) -> list[str]:
    """The columns' labels: their wording where that tells them apart, and else their names."""
    if not table.headed:
        return [str(k + 1) for k in range(len(free))]
    items = [table.heading(k).item for k in free]
    if len(set(items)) < len(items):
        return [table.names[k] for k in free]
    worded = all(k in table.headings and not table.heading(k).block for k in free)
    return differences(items) if worded and free else items


def _doubt_orientation(table: Table, keys: Mapping[str, int], items: list[str], log: Log) -> None:
    rows = len(table.body)
    side = list(table.texts(keys["subject"])) if "subject" in keys else []
    coded = table.headed and side and words.are_serial(items) and not words.are_serial(side)
    if len(items) >= max(2 * rows, 8) or (coded and len(items) > max(rows, 5)):
        remedy, shape = (Option("transpose", True), Option("transpose", False)), (rows, len(items))
        log.doubt(Finding("many_columns", remedy=remedy, source=table.source, shape=shape))


def _doubt_corner(table: Table, corner: int, items: list[str], log: Log) -> None:
    """Products may also stand beside their attributes, which no one would call subjects."""
    if not words.are_serial(items) and len(items) <= len(table.body):
        remedy = Option("transpose", False), Option("transpose", True)
        names = table.names[corner], items[0]
        log.doubt(Finding("stimuli_in_rows", names, remedy, source=table.source))


def _say_numbered(columns: Columns, role: str, plain: bool) -> None:
    table = columns.table
    if not columns.free:
        raise InputError(f"{table.source} has no columns of values. {table.listing}")
    first = columns.free[0]
    certain = plain or first in columns.included or first > 0 or not table.headed
    name = table.names[first]
    remedy = [Option(role, name), columns.wishes.including(name)]
    if certain or table.body.numbering is not None:
        columns.log.note(Finding("rows_numbered", role=role))
    elif columns.wishes.layout is None and columns.repeat_often(first):
        columns.log.doubt(Finding("no_likely_labels", remedy=remedy[1:], source=table.source))
    else:
        columns.log.doubt(Finding("no_labels", [name], remedy, source=table.source))
