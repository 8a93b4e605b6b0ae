"""Where each judgment and its labels stand in a long, wide or matrix table."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats, Ints
from bayesmds.data.limits import MAX_JUDGMENTS, check_limit
from bayesmds.data.roles import LABEL_ROLES, RoleError
from bayesmds.errors import InputError
from bayesmds.findings import Finding, Option, Part, name_some
from bayesmds.reading.account import Wishes
from bayesmds.reading.grid import label_of
from bayesmds.reading.header import Table, name_key
from bayesmds.reading.numerals import Notation, are_numbers
from bayesmds.reading.words import STATUSES

_MOST_SCALE_POINTS, _MOST_WORDED, _SAMPLED_ROWS = 12, 20, 1000
_DASHES = ("-", "--", "–", "—", "x", "X", "*")


@dataclass(frozen=True, eq=False)
class Plan:
    """How to read a table, with nothing left to guess.

    Attributes
    ----------
    roles
        The column that plays each role.
    columns, across
        Unless the layout is long: the columns of values, and their labels by role.
    down
        Outside long tables and matrices: the role of the rows, numbered if no column plays it.
    by_column
        Whether the columns stand for what rows usually do: the subjects, or a matrix's rows.
    """

    table: Table
    layout: str
    roles: Mapping[str, int]
    columns: Sequence[int] = ()
    across: Mapping[str, Sequence[str]] = field(default_factory=dict)
    down: str = "subject"
    by_column: bool = False

    @property
    def keys(self) -> dict[str, int]:
        """The columns of labels, by role."""
        return {role: k for role, k in self.roles.items() if role in LABEL_ROLES}

    @property
    def numbers(self) -> dict[str, int]:
        """The columns of trials, weights and counts, by role."""
        return {r: k for r, k in self.roles.items() if r not in (*LABEL_ROLES, "value")}


@dataclass(frozen=True, eq=False)
class Cells:
    """Each judgment's row and column in `table`, and its labels as text by role.

    `numbers` gives the columns of trials and weights, and `used` every column with a purpose.
    `values` are the judgments themselves, where no cell of the table spells them.
    """

    table: Table
    rows: Ints
    columns: Ints
    labels: Mapping[str, np.ndarray]
    used: Collection[int | None]
    numbers: Mapping[str, int] = field(default_factory=dict)
    values: Floats | None = None

    def select(self, cells: np.ndarray) -> "Cells":
        """Keep some cells, by flags or positions."""
        return replace(
            self,
            rows=self.rows[cells],
            columns=self.columns[cells],
            labels={role: texts[cells] for role, texts in self.labels.items()},
            values=None if self.values is None else self.values[cells],
        )

    def spread(self, cells: Ints, labels: Mapping[str, np.ndarray], values: Floats) -> "Cells":
        """Judgments that each come from one of these cells, with further labels."""
        repeated = self.select(cells)
        return replace(repeated, labels={**repeated.labels, **labels}, values=values)


def whole_rows(plan: Plan) -> Cells:
    """One cell for each row of a table whose cells name what was chosen. Rows may end early."""
    table, labels = _labelled_rows(plan, plan.keys, max(plan.roles.values(), default=0) + 1)
    rows, used = np.arange(len(table.body)), {*plan.roles.values(), *plan.columns}
    return Cells(table, rows, np.full(len(rows), plan.columns[0]), labels, used, plan.numbers)


def pair_advice(table: Table) -> Part:
    """A sentence with the options to give, if just two columns name the same things."""
    cells = table.body.codes[:_SAMPLED_ROWS]
    worded = np.flatnonzero((~are_numbers(table.body, cells, Notation())).mean(axis=0) > 0.9)
    names = {k: set(cells[:, k]) for k in worded[:_MOST_WORDED]}
    twins = [
        (table.names[a], table.names[b])
        for a, b in combinations(names, 2)
        if len(names[a] & names[b]) > max(len(names[a] | names[b]) / 2, 1)
        and (cells[:, a] == cells[:, b]).mean() <= 1 / len(names[a])
    ]
    if len(twins) != 1:
        return ""
    roles = {"first": twins[0][0], "second": twins[0][1], "value": "COLUMN", "subject": "COLUMN"}
    return " ", Finding("maybe_pairs", remedy=[Option(*each) for each in roles.items()])


def long_cells(plan: Plan) -> Cells:
    """A row for each judgment."""
    table, roles = plan.table, plan.roles
    if "value" not in roles:
        raise RoleError(
            f"{table.source} has no column 'value'. {table.listing} ",
            ("Name the column of judgments with ", Option("value", "COLUMN"), "."),
            "" if "first" in roles or "row" in roles else pair_advice(table),
        )
    if roles.keys().isdisjoint(LABEL_ROLES):
        raise RoleError(
            f"{table.source} has no column named for a role, such as 'subject' or 'row'. "
            f"{table.listing} Name the column that plays each role.",
            pair_advice(table),
        )
    table = table.tidied(roles.values(), needed=max(roles.values()) + 1)
    return Cells(
        table,
        rows=np.arange(len(table.body)),
        columns=np.full(len(table.body), roles["value"]),
        labels={role: table.texts(k) for role, k in plan.keys.items()},
        used=set(roles.values()),
        numbers=plan.numbers,
    )


def crossed_cells(plan: Plan, wishes: Wishes) -> Cells:
    """Labels down the side and along the top: a wide table, or one matrix or a stack of them."""
    table, columns, keys = plan.table, list(plan.columns), plan.keys
    across = {role: np.array(texts, dtype=object) for role, texts in plan.across.items()}
    table.check_widths()
    _check_named(plan)
    check_limit(table.source, len(table.body) * len(columns), MAX_JUDGMENTS, "judgment")
    if plan.layout == "matrix":
        table, labels = _split_stack(table, keys, columns)
        down = labels["row" if "row" in labels else "first"]
        across = {role: _spelled_as(texts, down) for role, texts in across.items()}
        _clear_diagonal(table, down, columns, *across.values())
    else:
        table, labels = _labelled_rows(plan, keys, max(columns) + 1)
    _check_numeric(table, columns, wishes)
    rows, places = np.indices((len(table.body), len(columns))).reshape(2, -1)
    if plan.by_column and plan.layout == "wide":
        order = np.argsort(pd.factorize(across["subject"])[0][places], kind="stable")
        rows, places = rows[order], places[order]
    labels = {role: texts[rows] for role, texts in labels.items()}
    labels |= {role: texts[places] for role, texts in across.items()}
    if plan.by_column and plan.layout == "wide":
        labels = {"subject": labels["subject"]} | labels
    elif plan.by_column:
        side, top = "row" if "row" in labels else "first", next(iter(across))
        labels[side], labels[top] = labels[top], labels[side]
    used = {*plan.roles.values(), *columns}
    return Cells(table, rows, np.array(columns)[places], labels, used, plan.numbers)


def _labelled_rows(
    plan: Plan, keys: Mapping[str, int], needed: int
) -> tuple[Table, dict[str, np.ndarray]]:
    """The rows below the header, each of which needs some cells, and their labels by role."""
    table = plan.table.tidied([*keys.values(), *plan.columns], needed)
    body, labels = table.body, {}
    if plan.down not in keys:
        own = range(1, len(body) + 1) if body.numbering is None else body.numbering[body.lines - 1]
        labels[plan.down] = np.array([label_of(number) for number in own], dtype=object)
    return table, labels | {role: table.texts(k) for role, k in keys.items()}


def _check_named(plan: Plan) -> None:
    table = plan.table
    for k in plan.columns:
        if not table.names[k]:
            row = int(np.argmax(table.body.codes[:, k] != 0))
            raise InputError(f"{table.body.where(row)}: column {k + 1} has a value but no name.")
    if len(plan.columns) < 2:
        raise InputError(f"{table.source} needs two or more columns of values. {table.listing}")
    counts = Counter(zip(*plan.across.values(), strict=True))
    if twice := [labels[-1] for labels, n in counts.items() if n > 1]:
        raise InputError(f"{table.source} has more than one column named {name_some(twice)}.")


def _check_numeric(table: Table, columns: list[int], wishes: Wishes) -> None:
    """Tell a column of remarks or categories from a column with a typing error."""
    cells = table.body.codes[:_SAMPLED_ROWS, columns]
    words = ~are_numbers(table.body, cells, wishes.notation)
    found, filled = words.sum(axis=0), (cells != 0).sum(axis=0)
    # Not every cell need be text: the F beside an M reads as false.
    text = (found > filled / 4) & ((found > 1) | ((filled == 1) & (len(cells) > 4)))
    if not text.any():
        return
    if text.sum() <= 2 and (advice := pair_advice(table)):
        raise InputError(f"{table.source} holds names where judgments were expected.", advice)
    codes = list(pd.unique(table.body.texts(cells[words])))
    # A word that several columns share is an answer, such as "Don't know".
    shared = len(codes) < 3 and words.any(axis=0).sum() > 1 and text.sum() < words.any(axis=0).sum()
    if text.mean() > 0.5 and 2 < len(codes) <= _MOST_SCALE_POINTS:
        # Any number that was offered here could be pasted, and would give a false scale.
        raise InputError(
            f"{table.source} holds words in place of numbers. Put each word's place on the scale "
            "for N in ",
            Option("recode", dict.fromkeys(codes, "N")),
            (". For a word that means no answer, give ", Option("missing", "WORD"), " instead."),
        )
    if text.mean() > 0.5 or shared:
        raise InputError(
            f"{table.source} holds {name_some(codes)} in place of numbers. Say what each stands "
            "for, as in ",
            (Option("recode", {codes[0]: 1}), " or ", wishes.notation.also_missing(codes[0])),
            (". If an empty cell means 0, add ", Option("fill", 0), "."),
        )
    names = [table.names[k] for k in np.array(columns)[text]]
    if statuses := [name for name in names if name in STATUSES]:
        raise InputError(
            f"{table.source}: the column {statuses[0]!r} seems to say which rows count. Name the ",
            ("values of those that do, as in ", Option("keep", {statuses[0]: "LABEL"}), ". "),
            ("If all count, give ", wishes.ignoring(*names), "."),
        )
    said = "column {} holds" if len(names) == 1 else "columns {} hold"
    raise InputError(
        f"{table.source}: the {said.format(name_some(names, 20))} text, not judgments. ",
        ("Give such a column a role, or pass over it with ", wishes.ignoring(*names), "."),
    )


def _spelled_as(across: np.ndarray, down: np.ndarray) -> np.ndarray:
    """Column names in the spelling of the row labels, where they differ in case or by R's dots."""
    exact = set(down)
    loose = {name_key(label): label for label in exact.difference(across)}
    dotted = {re.sub(r"^(?=\d)", "X", re.sub(r"\W", ".", label)): label for label in loose.values()}
    spelled = [
        name if name in exact else loose.pop(name_key(name), None) or dotted.pop(name, name)
        for name in across
    ]
    return np.array(spelled, dtype=object)


def role_across(table: Table, taken: Collection[str]) -> str:
    """The role of the column names: the one that the labels down the side leave open."""
    for down, across in (("first", "second"), ("row", "column")):
        if down in taken and across not in taken:
            return across
    if {"stimulus", "object", "column"}.isdisjoint(taken):
        return "stimulus"
    for same in (("subject", "row"), ("situation", "slice")):
        if set(same).isdisjoint(taken):
            return same[0]
    raise InputError(f"{table.source} has a column for every role, so its layout must be long.")


def _clear_diagonal(table: Table, down: np.ndarray, columns: list[int], across: np.ndarray) -> None:
    """Empty the dashes that people put where a label meets itself."""
    codes = table.body.codes
    rows, places = np.nonzero(np.equal.outer(down, across))
    diagonal = rows, np.array(columns)[places]
    dashed = np.isin(table.body.texts(codes[diagonal]), _DASHES)
    codes[diagonal] = np.where(dashed, 0, codes[diagonal])


def _split_stack(
    table: Table, keys: Mapping[str, int], columns: list[int]
) -> tuple[Table, dict[str, np.ndarray]]:
    """The rows that hold values, and their labels by role.

    Matrices are named by a column, which may be filled in their first rows only; by titles;
    by the corners of their headers; or else by number. A single matrix has no slice.
    """
    body, role = table.body, "row" if "row" in keys else "first"
    down = table.texts(keys[role])
    across = [table.names[k] for k in columns]
    # Where labels are numbers, a row of values can equal the header; its label tells them apart.
    headers = table.repeats_header(columns) & ~np.isin(down, across)
    if len(keys) > 1:
        table = table.rows(~headers)
        labels = {name: table.texts(k) for name, k in keys.items()}
        return table, labels | {name: _fill_down(labels[name]) for name in keys if name != role}

    lone = ((body.codes != 0).sum(axis=1) == 1) & (down != "")
    # A lone label is a row without values if it also heads a column or labels a row elsewhere.
    once = ~pd.Series(down).duplicated(keep=False).to_numpy()
    titles = lone & ~np.isin(down, across) & (once | np.append(headers[1:], False))
    title, corner = table.title, table.names[keys[role]]
    blocks: list[dict[str, int]] = []
    names: list[tuple[str, str]] = []
    fresh = True
    for row, label in enumerate(down):
        if titles[row] or headers[row]:
            title, corner = (label, corner) if titles[row] else (title, label)
            fresh = True
            continue
        if fresh or label in blocks[-1]:
            blocks.append({})
            names.append((title, corner))
            title, fresh = "", False
        blocks[-1][label] = row
    # A label typed twice would otherwise pass as the start of another matrix.
    for block in blocks[1:]:
        if odd := sorted(block.keys() ^ blocks[0].keys()):
            raise InputError(
                f"{body.where(min(block.values()))}: a new matrix seems to start here, "
                f"but it and the first differ in the rows {name_some(odd)}. Stacked matrices "
                "need the same row labels, each once."
            )
    kept = ~(titles | headers)
    labels = {role: down[kept]}
    if len(blocks) > 1:
        slices = np.array(_slice_names(names), dtype=object)
        labels = {"slice": np.repeat(slices, [len(block) for block in blocks])} | labels
    return table.rows(kept), labels


def _fill_down(texts: np.ndarray) -> np.ndarray:
    return texts[np.maximum.accumulate(np.where(texts != "", np.arange(len(texts)), 0))]


def _slice_names(names: list[tuple[str, str]]) -> list[str]:
    for candidates in zip(*names, strict=True):
        if all(candidates) and len(set(candidates)) == len(candidates):
            return list(candidates)
    return [str(number) for number in range(1, len(names) + 1)]
