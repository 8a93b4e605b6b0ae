"""From a grid to the `Plan` for reading it."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from bayesmds.data.roles import LABEL_ROLES, NAMED_ROLES, NUMBER_ROLES
from bayesmds.errors import InputError
from bayesmds.findings import Finding, Option
from bayesmds.reading.account import Log, Wishes
from bayesmds.reading.grid import Grid
from bayesmds.reading.guessing.best_worst import best_worst_plan, with_task
from bayesmds.reading.guessing.bookkeeping import without_non_answers
from bayesmds.reading.guessing.columns import Columns
from bayesmds.reading.guessing.header_depth import find_any_table
from bayesmds.reading.guessing.labels import leading_counters
from bayesmds.reading.guessing.marks import marks_plan
from bayesmds.reading.guessing.matrices import as_matrix, side_column
from bayesmds.reading.guessing.orderings import orderings_plan
from bayesmds.reading.guessing.sensory import sensory_plan
from bayesmds.reading.guessing.ticks import listed_options
from bayesmds.reading.guessing.value_labels import with_anchors
from bayesmds.reading.guessing.wide import wide_plan
from bayesmds.reading.header import Heading, Table
from bayesmds.reading.layouts.tables import Plan, role_across


def plan_of(grid: Grid, wishes: Wishes, log: Log) -> Plan:
    """Find the header, the layout and each column's purpose."""
    grid = with_anchors(grid)
    table = find_any_table(grid, wishes, log)
    table = without_non_answers(Columns(table, (), wishes, log))
    ignored = {k for name in wishes.ignore for k in table.require_all(name)}
    surveyed = {k for _, name in wishes.survey for k in table.called(name)}
    ignored |= surveyed
    roles = _assign_roles(table, wishes, ignored)
    asked = sorted(ignored - set(roles.values()) - surveyed)
    log.columns |= {k: (table.title_of(k), Finding("as_asked")) for k in asked}
    if wishes.layout in ("sorts", "napping"):
        return sensory_plan(Columns(table, ignored, wishes, log), roles)
    maybe = wishes.design is not None or wishes.layout in (None, "best-worst")
    if maybe and (answers := marks_plan(Columns(table, ignored, wishes, log), roles)):
        return answers
    if maybe and (answers := best_worst_plan(Columns(table, ignored, wishes, log), roles)):
        return answers
    if wishes.coding:
        raise InputError(
            f"{table.source} is not read as best–worst answers: drop ", Option("coding"), "."
        )
    maybe = wishes.layout in (None, "orderings")
    if maybe and (plan := orderings_plan(grid, table, roles, ignored, wishes, log)):
        return plan
    if wishes.layout != "long" and "value" not in roles:
        roles = {r: k for r, k in roles.items() if not _lists_options(table, roles, r, wishes)}
    if wishes.layout in (None, "long") and _is_list(table, roles, ignored):
        return _list_plan(table, roles, wishes)
    if wishes.layout == "long" or "value" in roles:
        if wishes.transpose:
            raise InputError(
                f"{table.source} has a row for each judgment: drop ", Option("transpose"), "."
            )
        return Plan(table, "long", with_task(table, roles, ignored, wishes))
    # A column that rows are chosen by holds no judgments.
    choosing = [name for name in (*wishes.keep, *wishes.omit) if name not in NAMED_ROLES]
    ignored |= {k for name in choosing for k in table.called(name)} - set(roles.values())
    maybe = wishes.layout not in ("wide", "orderings")
    if maybe and (plan := _matrix_plan(table, roles, ignored, wishes, log)):
        return plan
    return wide_plan(Columns(table, [*roles.values(), *ignored], wishes, log), roles)


def _assign_roles(table: Table, wishes: Wishes, ignored: Collection[int]) -> dict[str, int]:
    """Each role's column: the one the user names, or else one that bears the role's name."""
    crossed = wishes.layout in ("wide", "matrix")
    if crossed and "value" in wishes.named:
        raise InputError(
            f"A {wishes.layout} table has no one column of values, so do not name one."
        )
    roles: dict[str, int] = {}
    for role, name in wishes.named.items():
        column = table.require(name)
        if column in roles.values():
            other = next(other for other in roles if roles[other] == column)
            raise InputError(f"{table.source}: {name!r} cannot be both the {other} and the {role}.")
        roles[role] = column
    included = {k for name in wishes.include for k in table.require_all(name)}
    within = {k for k, heading in table.headings.items() if heading.block}
    plain = replace(table, names=tuple("" if k in within else n for k, n in enumerate(table.names)))
    # In a wide table, 'value' or 'weight' may well be the name of a stimulus.
    for role in NAMED_ROLES if crossed else NAMED_ROLES + NUMBER_ROLES:
        found = None if role in roles else plain.find(role)
        if found is not None and found not in (*roles.values(), *ignored, *included):
            roles[role] = found
    if "value" not in roles:
        # A corner headed 'attribute' names the rows of a table, whatever role they play.
        unasked = {*LABEL_ROLES, "trials"} - {"attribute"}
        roles = {r: k for r, k in roles.items() if r in unasked or r in wishes.named}
    return dict(sorted(roles.items(), key=lambda pair: pair[1]))


def _lists_options(table: Table, roles: Mapping[str, int], role: str, wishes: Wishes) -> bool:
    """Whether the column of stimuli or attributes names several at once, in a row a subject."""
    others = [k for r, k in roles.items() if r != role and r in LABEL_ROLES]
    if role not in ("stimulus", "attribute") or (not others and role not in wishes.named):
        return False
    if others and not Columns(table, (), wishes, Log()).is_distinct(*others):
        return False
    return listed_options(table, roles[role], wishes) is not None


def _is_list(table: Table, roles: Mapping[str, int], ignored: Collection[int]) -> bool:
    """Whether a table has columns of labels and nothing else, as a list of picks or ties has."""
    named = {k for k, name in enumerate(table.names) if name and k not in ignored}
    labels = {k for role, k in roles.items() if role in LABEL_ROLES}
    return len(labels) > 1 and named <= {*labels, roles.get("count")}


def _list_plan(table: Table, roles: Mapping[str, int], wishes: Wishes) -> Plan:
    """A list of what was chosen, with a last column that gives each row a value of 1."""
    if "" not in wishes.notation.recode:
        raise InputError(
            f"{table.source} has labels but no column 'value'. If it lists only what was chosen, ",
            ("give ", Option("fill", 0), ", which makes each row a 1 and every other cell a 0."),
        )
    table = table.tidied(roles.values(), needed=max(roles.values()) + 1)
    ones = np.zeros((len(table.body), 1), dtype=int)
    whole = table.with_columns(ones, [1.0], [Heading("value", "value")])
    return Plan(whole, "long", {**roles, "value": len(table.names)})


def _matrix_plan(
    table: Table, roles: Mapping[str, int], ignored: Collection[int], wishes: Wishes, log: Log
) -> Plan | None:
    keys = {role: k for role, k in roles.items() if role in LABEL_ROLES}
    numbers = {role: k for role, k in roles.items() if role not in LABEL_ROLES}
    columns = Columns(table, [*roles.values(), *ignored], wishes, log)
    down = side_column(table, ignored)
    unsaid = not (numbers or wishes.named) and keys.keys() <= {"row", "object", "first"}
    inner = sorted([*keys.values(), *columns.free])
    if down is None and unsaid and (square := as_matrix(table, inner, wishes, log)):
        return _matrix_plan(square, {}, (), replace(wishes, include=()), log)
    if down is None and wishes.layout is None:
        return None
    if keys.keys().isdisjoint(("row", "first")):
        if down is None:
            down = keys.get("subject", columns.free[0] if columns.free else 0)
        keys = {role: k for role, k in keys.items() if k != down} | {"row": down}
    if "count" in roles:
        raise InputError(f"{table.source} is a matrix: drop ", Option("count"), ".")
    side = keys.get("row", keys.get("first", 0))
    if not table.headed:
        raise InputError(
            f"{table.source} has no header and is not square, so it is no matrix. ",
            "Put its labels in the first row and the first column. ",
            ("If each row is a subject, give ", Option("layout", "wide"), "."),
        )
    columns.use([side])
    columns.pass_over([k for k in leading_counters(columns) if k < side], Finding("row_numbers"))
    if (before := [k for k in columns.free if k < side]) and len(keys) == 1:
        keys = {"slice": before[-1]} | keys
    free = [k for k in columns.free if k not in keys.values()]
    across = {role_across(table, keys): [table.names[k] for k in free]}
    return Plan(table, "matrix", keys | numbers, free, across, by_column=bool(wishes.transpose))
