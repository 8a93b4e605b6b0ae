"""The closing of the account: where each row and each column of a file ended."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats
from bayesmds.data.checks import MOST_OMITTED
from bayesmds.data.roles import LABEL_ROLES
from bayesmds.findings import Finding, Option
from bayesmds.reading import words
from bayesmds.reading.account import Log, Wishes, runs
from bayesmds.reading.grid import Grid, label_of
from bayesmds.reading.layouts.tables import Cells, Plan
from bayesmds.reading.numerals import is_numeral


def place_rows(grid: Grid, plan: Plan, cells: Cells, values: Floats, log: Log) -> None:
    """Note where each row ended that no guess has spoken for. Empty rows are in no grid."""
    table, kept = plan.table, cells.table.body
    log.rows([line for line in table.top if line], Finding("as_header"))
    log.rows(kept.lines[np.bincount(cells.rows, minlength=len(kept)) > 0], Finding("as_read"))
    log.rows(kept.lines, Finding("as_omitted"))
    above = np.flatnonzero(grid.lines < min([*table.top, table.body.lines.min()]))
    numerals = grid.map(lambda entry: is_numeral(label_of(entry)), grid.codes[above], bool)
    full = numerals.sum(axis=1) > max(1, len(plan.columns) / 2)
    if lines := [line for line in grid.lines[above[full]] if line not in log.lines]:
        log.doubt(Finding("numbers_above", runs(lines), source=grid.source))
    log.rows(grid.lines[grid.lines > 0], Finding("as_titles"))
    # A row with a label alone may be a remark under the table.
    if plan.layout in ("wide", "orderings", "mentions", "best-worst") and plan.down in cells.labels:
        blank = (np.count_nonzero(kept.codes[:, list(plan.columns)], axis=1) == 0)[cells.rows]
        blank &= np.isnan(values)
        others = set(pd.unique(cells.labels[plan.down][~blank])) if blank.any() else set()
        if labels := [x for x in pd.unique(cells.labels[plan.down][blank]) if x not in others]:
            remedy = [Option("omit", {plan.down: labels[:MOST_OMITTED]})]
            log.doubt(Finding("no_answers", labels, remedy, source=grid.source))


def place_columns(plan: Plan, cells: Cells, wishes: Wishes, log: Log) -> tuple[str, ...]:
    """Note where each column ended, and give the names of those that were not used."""
    table = cells.table
    used = {table.made.get(k, k) for k in cells.used if k is not None}
    roles = {k: role for role, k in plan.roles.items() if k not in table.made}
    for k, role in roles.items():
        title = [table.title_of(k)]
        if role not in LABEL_ROLES:
            log.note(Finding("number_column", title, role=role))
        elif table.headed and table.names[k]:
            log.note(Finding("label_column", title, column=table.names[k], role=role))
        else:
            log.note(Finding("unnamed_label_column", title, number=k + 1, role=role))
    if (version := getattr(plan, "version", None)) is not None:
        roles[version] = "version"
        log.note(Finding("number_column", [table.title_of(version)], role="version"))
    for role, name in wishes.survey:
        for k in table.called(name):
            roles[k], used = role, used | {k}
            what = "group" if role == "by" else role.replace("_", " ")
            log.note(Finding("number_column", [table.title_of(k)], role=what))
    own = [k for k in range(len(table.names)) if k not in table.made]
    if judged := [table.title_of(k) for k in own if k in used and k not in roles]:
        log.note(Finding("judgment_columns", judged))
    unused = [k for k in own if k not in used and (table.names[k] or table.body.codes[:, k].any())]
    chosen = {k for name in (*wishes.keep, *wishes.omit) for k in table.called(name)}
    passed = {k: (table.title_of(k), Finding("no_role")) for k in unused} | log.columns
    passed |= {k: (table.title_of(k), Finding("choosing_rows")) for k in unused if k in chosen}
    reasons = defaultdict(list)
    for name, why in passed.values():
        reasons[why].append(name)
    log.notes += [Finding("passed_over", names, what=why) for why, names in reasons.items()]
    settled = ("as_asked", "choosing_rows", "other_questions")
    unasked = [k for k in unused if passed[k][1].code not in settled]
    log.doubts += _meant(cells, unasked, wishes)
    if "weight" in plan.roles and "weight" not in wishes.named and "subject" in cells.labels:
        weights = pd.Series(table.texts(k := plan.roles["weight"])[cells.rows])
        if (weights.groupby(cells.labels["subject"]).nunique() == 1).all():
            log.doubts += _meant(cells, [k], wishes)
    return tuple(filter(None, (table.names[k] for k in unused)))


def _meant(cells: Cells, columns: list[int], wishes: Wishes) -> Iterator[Finding]:
    """A doubt for each of some columns whose name says that it would change the result."""
    table, source = cells.table, cells.table.source
    for k in columns:
        name = table.names[k]
        if len(set(table.body.texts(np.unique(table.body.codes[cells.rows, k])))) < 2:
            continue
        ignore, keep = wishes.ignoring(name), Option("keep", {name: "LABEL"})
        if name in words.WEIGHTS and "survey_weight" not in dict(wishes.survey):
            remedy = ignore, Option("survey_weight", name)
            yield Finding("maybe_survey_weight", [name], remedy, source=source)
        elif name in words.COUNTS:
            yield Finding("maybe_count", [name], [ignore, Option("count", name)], source=source)
        elif name in words.REPLICATES:
            yield Finding(
                "maybe_replicate", [name], [ignore, Option("session", name)], source=source
            )
        elif name in words.STATUSES:
            yield Finding("maybe_status", [name], [ignore, keep], source=source)
