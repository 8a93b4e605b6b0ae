"""Checks of judgments that the families make before any compiling."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from bayesmds.arrays import Flags, Floats
from bayesmds.data.pairs import shared_labels
from bayesmds.data.table import Data
from bayesmds.errors import InputError
from bayesmds.findings import Finding, Option, Part, counted, name_some

MOST_OMITTED = 200


def refuse(data: Data, faulty: Flags, cause: Callable[[int], Part]) -> None:
    """Raise for the first faulty row, if any, with the `cause` that its position gives."""
    if faulty.any():
        row, more = int(np.argmax(faulty)), int(faulty.sum()) - 1
        others = f" The same goes for {counted(more, 'other value')}." if more else ""
        raise InputError(f"{data.where(row)}: ", cause(row), others)


def find_repeat(data: Data) -> tuple[int, int] | None:
    """The positions of the first two rows that have the same labels."""
    repeated = pd.DataFrame(dict(data.codes)).duplicated().to_numpy()
    if not repeated.any():
        return None
    later = int(np.argmax(repeated))
    same = np.all([codes == codes[later] for codes in data.codes.values()], axis=0)
    return int(np.argmax(same)), later


def _further_roles(data: Data) -> tuple[str, ...]:
    """The roles that a table of this kind may have beside its two main ones."""
    if "stimulus" in data.labels:
        return "subject", "situation", "attribute", "session", "wave"
    return ("subject", "session", "wave") if "first" in data.labels else ("slice",)


def repeated_cells(data: Data) -> list[Finding]:
    """The first cell that is given twice, if any."""
    if (repeat := find_repeat(data)) is None:
        return []
    cure = Finding("remove_repeat")
    if data.unused:
        free = [Option(role, "COLUMN") for role in _further_roles(data) if role not in data.labels]
        keep = [Option("keep", {"COLUMN": "LABEL"})]
        cure = Finding("part_repeats", data.unused, keep, roles=Finding("free_roles", (), free))
    rows, cell = data.lines[list(repeat)], data.cell(repeat[1])
    return [Finding("repeated_cell", source=data.source, rows=rows, cell=cell, cure=cure)]


def check_unique(data: Data) -> None:
    """Refuse a cell that is given twice."""
    if found := repeated_cells(data):
        raise InputError(*found)


def check_varied(data: Data) -> None:
    """Refuse data that hold no judgment, or the same one throughout."""
    values = (data.values / np.maximum(data.numbers.get("trials", 1.0), 1.0))[data.observed]
    if not len(values):
        raise InputError(f"{data.source} holds no judgments: every value is missing.")
    if values.min() == values.max():
        hint = " An empty or absent cell counts as missing; if it means 0, give ", Option("fill", 0)
        raise InputError(
            f"{data.source}: every value is {values[0]:g}, so there is nothing to map.",
            (hint, ".") if values[0] == 1 else "",
        )


def check_binary(data: Data, hint: Part = "") -> None:
    """Refuse values other than 0 and 1; `hint` may name what else the family accepts."""

    def cause(row: int) -> Part:
        code = f"{data.values[row]:g}"
        usual = "Recode it or, if it means missing, give ", Option("missing", code), "."
        return f"the value {code} is not 0 or 1. ", hint or usual

    refuse(data, data.observed & ~np.isin(data.values, (0, 1)), cause)


def check_counts(data: Data) -> None:
    """Refuse all but whole counts from 0 to their trials; without trials, all but 0 and 1."""
    if "trials" not in data.numbers:
        hint = "Counts need their trials: ", Option("trials", "COLUMN_OR_NUMBER"), "."
        if np.isin(data.values[data.observed], (1, 2)).all():
            hint = "If 1 means yes and 2 means no, give ", Option("recode", {"2": 0}), "."
        check_binary(data, hint)
        return
    values, trials, observed = data.values, data.numbers["trials"], data.observed
    refuse(data, observed & np.isnan(trials), lambda row: "the number of trials is missing.")
    _check_whole(data, "the trials", trials, least=1)
    _check_whole(data, "a count", values, least=0)
    above = values > trials
    refuse(data, above, lambda k: f"the count {values[k]:g} is above its {trials[k]:g} trials.")


def _check_whole(data: Data, what: str, numbers: Floats, least: int) -> None:
    faulty = data.observed & ((numbers < least) | (numbers != np.round(numbers)))
    rule = f"{what} must be a whole number of {least} or more"
    refuse(data, faulty, lambda row: f"{rule}, not {numbers[row]:g}.")


def check_weights(data: Data) -> None:
    """Refuse a judgment whose cell weight is missing or negative, if there are weights."""
    if "weight" in data.numbers:
        weights = data.numbers["weight"]
        refuse(data, data.observed & np.isnan(weights), lambda row: "the weight is missing.")
        refuse(data, weights < 0, lambda row: f"the weight {weights[row]:g} is negative.")


def check_judged(data: Data, *roles: str) -> None:
    """Refuse a label, in these roles or else in any, that has no judgment at all."""
    for role in roles or data.labels:
        labels = np.array(data.labels[role], dtype=object)
        counts = np.bincount(data.codes[role][data.observed], minlength=len(labels))
        if len(empty := labels[counts == 0]):
            rows = np.flatnonzero(counts[data.codes[role]] == 0)
            place = f"{data.source}, row {data.lines[rows[0]]}" if len(rows) else data.source
            raise InputError(
                f"{data.source if data.layout == 'array' else place}: every value is missing for "
                f"the {role} {name_some(empty)}, which therefore cannot be placed. ",
                ("Leave it out with ", Option("omit", {role: list(empty[:MOST_OMITTED])}), "."),
            )


def check_connected(data: Data, one: str, other: str, *, same_objects: bool = False) -> None:
    """Refuse labels of two roles that fall into groups which no judgment links.

    With `same_objects` the roles name one set of points, as `first` and `second` do.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    if same_objects:
        labels, starts, ends = shared_labels(data, one, other)
        offset = 0
    else:
        check_judged(data, one, other)
        labels, offset = data.labels[one] + data.labels[other], len(data.labels[one])
        starts, ends = data.codes[one], data.codes[other] + offset
    links = starts[data.observed], ends[data.observed]
    graph = coo_array((np.ones(len(links[0])), links), shape=(len(labels), len(labels)))
    n_groups, group = connected_components(graph, directed=False)
    if n_groups > 1:
        names, group = np.array(labels, dtype=object)[offset:], group[offset:]
        main = group == np.bincount(group).argmax()
        raise InputError(
            f"{data.source}: the judgments fall into {n_groups} groups that cannot share a map. "
            f"None connects {name_some(names[~main])} with {name_some(names[main])}. "
            "Check the labels for misspellings, or fit each group alone."
        )
