"""Where each judgment and its labels stand in a long, wide or matrix table."""

import warnings
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from bayesmds.arrays import Ints
from bayesmds.data.header import Table, name_key
from bayesmds.data.limits import MAX_JUDGMENTS, check_limit
from bayesmds.data.numerals import Notation, are_numbers, number_of, parse_numbers
from bayesmds.data.roles import LABEL_ROLES, RoleError
from bayesmds.data.stacks import split_stack
from bayesmds.data.wording import option
from bayesmds.errors import DataWarning, InputError, name_some

LAYOUTS = ("long", "wide", "matrix")
_DASHES = ("-", "--", "–", "—", "x", "X", "*")


@dataclass(frozen=True, eq=False)
class Cells:
    """Each judgment's row and column in `table`, and its labels as text by role.

    `numbers` gives the columns of trials and weights, and `used` every column with a purpose.
    """

    table: Table
    rows: Ints
    columns: Ints
    labels: Mapping[str, np.ndarray]
    used: Collection[int]
    numbers: Mapping[str, int] = field(default_factory=dict)


def detect_layout(
    table: Table, roles: Mapping[str, int], ignored: Collection[int], notation: Notation
) -> str:
    """Tell the layout where only one reading makes sense, and otherwise ask."""
    if "value" in roles:
        return "long"
    if is_list(table, roles, ignored):
        raise InputError(
            f"{table.source} has labels but no column 'value'. If it lists only what was chosen, "
            "give fill=0 (--fill 0), which makes each row a 1 and every other cell a 0."
        )
    if _matrix_labels(table, ignored) is not None:
        return "matrix"
    if _is_plainly_wide(table, roles, ignored, notation):
        return "wide"
    raise RoleError(
        f"{table.source} has no column 'value'. {table.listing} If each row is one judgment, "
        f"name its column with {option('value', 'COLUMN')}. If each row is a subject and each "
        f"column a stimulus, give {option('layout', 'wide')}."
    )


def with_ones(table: Table, roles: Mapping[str, int]) -> Table:
    """A list of what was chosen, with a last column that gives each row a value of 1."""
    table.check_widths(needed=max(roles.values()) + 1)
    body, width = table.body.rows(~table.repeats_header(roles.values())), len(table.names) + 1
    body = replace(
        body,
        codes=np.column_stack([body.codes, np.full(len(body), len(body.entries))]),
        entries=[*body.entries, 1.0],
        widths=np.full(len(body), width),
    )
    return Table((*table.names, "value"), body, width)


def is_list(table: Table, roles: Mapping[str, int], ignored: Collection[int]) -> bool:
    """Whether a table has columns of labels and nothing else, as a list of picks or ties has."""
    named = {k for k, name in enumerate(table.names) if name and k not in ignored}
    return len(roles) > 1 and named <= {k for role, k in roles.items() if role in LABEL_ROLES}


def long_cells(table: Table, roles: Mapping[str, int]) -> Cells:
    """A row for each judgment."""
    if "value" not in roles:
        raise RoleError(
            f"{table.source} has no column 'value'. {table.listing} "
            f"Name the column of judgments with {option('value', 'COLUMN')}."
        )
    if roles.keys().isdisjoint(LABEL_ROLES):
        raise RoleError(
            f"{table.source} has no column named for a role, such as 'subject' or 'row'. "
            f"{table.listing} Name the column that plays each role."
        )
    table = replace(table, body=table.body.rows(~table.repeats_header(roles.values())))
    table.check_widths(needed=max(roles.values()) + 1)
    body = table.body
    return Cells(
        table,
        rows=np.arange(len(body)),
        columns=np.full(len(body), roles["value"]),
        labels={r: body.texts(body.codes[:, k]) for r, k in roles.items() if r in LABEL_ROLES},
        used=set(roles.values()),
        numbers={role: roles[role] for role in ("trials", "weight") if role in roles},
    )


def crossed_cells(
    table: Table,
    roles: Mapping[str, int],
    ignored: Collection[int],
    layout: str,
    notation: Notation,
) -> Cells:
    """Labels down the side and along the top: a wide table, or one matrix or a stack of them."""
    keys = {role: k for role, k in roles.items() if role in LABEL_ROLES}
    numbers = {role: k for role, k in roles.items() if role not in LABEL_ROLES}
    free = [k for k in range(len(table.names)) if k not in {*roles.values(), *ignored}]
    if layout == "matrix":
        keys = _matrix_keys(table, keys, free, ignored)
    elif free and keys.keys().isdisjoint(("subject", "row", "first", "stimulus", "object")):
        leading = ("situation", "subject") if table.body.indexed == 2 and not keys else ("subject",)
        if keys or not _lacks_labels(table, free, notation):
            keys |= dict(zip(leading, free, strict=False))
    table.check_widths()
    columns = _value_columns(table, [k for k in free if k not in keys.values()])
    check_limit(table.source, len(table.body) * len(columns), MAX_JUDGMENTS, "judgment")
    if layout == "matrix":
        table, labels = split_stack(table, keys, columns)
    else:
        repeated = table.repeats_header([*keys.values(), *columns])
        table = replace(table, body=table.body.rows(~repeated))
        table.check_widths(needed=max(columns) + 1)
        labels = {role: table.body.texts(table.body.codes[:, k]) for role, k in keys.items()}
        if not keys:
            labels["subject"] = np.arange(1, len(table.body) + 1).astype(str).astype(object)
    across = np.array(table.names, dtype=object)[columns]
    if layout == "matrix":
        down = labels["row" if "row" in labels else "first"]
        across = _spelled_as(across, down)
        _clear_diagonal(table, down, columns, across)
    _check_numeric(table, columns, notation)
    n_rows = len(table.body)
    labels = {role: np.repeat(texts, len(columns)) for role, texts in labels.items()}
    labels[_role_across(table, labels)] = np.tile(across, n_rows)
    rows = np.repeat(np.arange(n_rows), len(columns))
    used = {*keys.values(), *numbers.values(), *columns}
    return Cells(table, rows, np.tile(columns, n_rows), labels, used, numbers)


def _matrix_labels(table: Table, ignored: Collection[int]) -> int | None:
    """The column whose labels are the names of the columns after it, if there is one."""
    body = table.body
    for k in range(min(3, len(table.names))):
        across = {
            name_key(n) for j, n in enumerate(table.names) if n and j > k and j not in ignored
        }
        down = set(map(name_key, body.texts(np.unique(body.codes[:, k]))))
        # A triangle printed without its diagonal lacks one row and one column.
        shared = len(across & down)
        if shared >= max(2, len(across) - 1) and len(down) - shared <= 1 + len(body) / shared:
            return k
    return None


def _is_plainly_wide(
    table: Table, roles: Mapping[str, int], ignored: Collection[int], notation: Notation
) -> bool:
    """Whether rows have distinct labels that cannot be judgments, beside columns of numbers."""
    body = table.body
    if not roles.keys() <= {"subject", "row", "situation", "slice", "segment"}:
        return False
    free = [k for k in range(len(table.names)) if k not in {*roles.values(), *ignored}]
    keys = list(roles.values())
    if roles.keys().isdisjoint(("subject", "row")):
        leading = free[: max(1, body.indexed - len(keys))]
        first = body.texts(body.codes[:100, leading]).ravel()
        if not body.indexed and all(number_of(text) is not None for text in first):
            return False
        keys += leading
    columns = [k for k in free if k not in keys and table.names[k]]
    labels = body.texts(body.codes[:, keys])
    return (
        len(columns) > 2
        and len(set(map(tuple, labels))) == len(labels)
        # Neither every cell nor every column, so that a slip or a remark is reported as one.
        and (are_numbers(body, body.codes[:1000, columns], notation).mean(axis=0) > 0.5).sum() > 2
    )


def _lacks_labels(table: Table, free: list[int], notation: Notation) -> bool:
    """Whether a wide table's first column holds judgments like the rest, and so no labels."""
    body, name = table.body, table.names[free[0]]
    cells = body.codes[:1000, free]
    if body.indexed or not name or len(free) < 2 or not are_numbers(body, cells, notation).all():
        return False
    numbers = parse_numbers(
        body, cells.ravel(), notation, lambda k: body.where(k // len(free))
    ).reshape(cells.shape)
    first, rest = (part[~np.isnan(part)] for part in (numbers[:, 0], numbers[:, 1:]))
    if not len(rest):
        return False
    among = len(np.unique(first)) < len(cells) and np.isin(first, rest).all()
    if not (among or (first % 1 != 0).any()):
        return False
    warnings.warn(
        f"{table.source} seems to have no column of labels, so its rows are numbered. If "
        f"{name!r} holds the labels, give {option('subject', name)}.",
        DataWarning,
        stacklevel=4,
    )
    return True


def _matrix_keys(
    table: Table, keys: dict[str, int], free: list[int], ignored: Collection[int]
) -> dict[str, int]:
    down = _matrix_labels(table, ignored)
    if keys.keys().isdisjoint(("row", "first")):
        if down is None:
            down = keys.get("subject", free[0] if free else 0)
        keys = {role: k for role, k in keys.items() if k != down} | {"row": down}
    before = [k for k in free if k < keys.get("row", keys.get("first", 0))]
    if before and len(keys) == 1:
        keys = {"slice": before[-1]} | keys
    return keys


def _value_columns(table: Table, free: list[int]) -> list[int]:
    for k in free:
        if not table.names[k] and table.body.codes[:, k].any():
            row = int(np.argmax(table.body.codes[:, k] != 0))
            raise InputError(f"{table.body.where(row)}: column {k + 1} has a value but no name.")
    columns = [k for k in free if table.names[k]]
    if len(columns) < 2:
        raise InputError(f"{table.source} needs two or more columns of values. {table.listing}")
    if twice := [name for name, n in Counter(table.names[k] for k in columns).items() if n > 1]:
        raise InputError(f"{table.source} has more than one column named {name_some(twice)}.")
    return columns


def _check_numeric(table: Table, columns: list[int], notation: Notation) -> None:
    """Tell a column of remarks or categories from a column with a typing error."""
    cells = table.body.codes[:1000, columns]
    words = ~are_numbers(table.body, cells, notation)
    found, filled = words.sum(axis=0), (cells != 0).sum(axis=0)
    # Not every cell need be text: the F beside an M reads as false.
    text = (found > filled / 4) & ((found > 1) | ((filled == 1) & (len(cells) > 4)))
    if not text.any():
        return
    if text.mean() > 0.5:
        codes = pd.unique(table.body.texts(cells[words]))
        raise InputError(
            f"{table.source} holds {name_some(codes)} in place of numbers. Say what each stands "
            f"for, as in recode={{{codes[0]!r}: 1}} (--recode {codes[0]}=1) or "
            f"{option('missing', codes[0])}. If an empty cell means 0, add fill=0 (--fill 0)."
        )
    names = [table.names[k] for k in np.array(columns)[text]]
    if len(names) == 1:
        raise InputError(
            f"{table.source}: the column {names[0]!r} holds text, not judgments. "
            f"Give it a role, or pass over it with {option('ignore', names[0])}."
        )
    raise InputError(
        f"{table.source}: the columns {name_some(names, 20)} hold text, not judgments. Give each "
        f"a role, or pass over them with ignore={names} (--ignore {','.join(names)})."
    )


def _spelled_as(across: np.ndarray, down: np.ndarray) -> np.ndarray:
    """Column names in the spelling of the row labels, where they differ only as in case."""
    exact = set(down)
    loose = {name_key(label): label for label in exact.difference(across)}
    spelled = [name if name in exact else loose.pop(name_key(name), name) for name in across]
    return np.array(spelled, dtype=object)


def _role_across(table: Table, taken: Collection[str]) -> str:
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
    codes[diagonal] = np.where(
        np.isin(table.body.texts(codes[diagonal]), _DASHES), 0, codes[diagonal]
    )
