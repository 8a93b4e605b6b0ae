"""Whether fits are of the same judgments, and the units by which they can be compared."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from bayesmds.arrays import Floats, Ints
from bayesmds.core.problem import Problem
from bayesmds.data.table import Data
from bayesmds.errors import InputError
from bayesmds.inference.groups import NOT_GENERATIVE


@dataclass(frozen=True)
class SharedUnits:
    """The smallest sets of judgments that every model can leave out.

    `of_rows` gives, for each problem, every row's set, or -1 if the row is in no likelihood.
    """

    name: str
    of_rows: Mapping[str, Ints]

    @property
    def count(self) -> int:
        return int(next(iter(self.of_rows.values())).max()) + 1

    def of_units(self, name: str, problem: Problem) -> Ints:
        """The set that each of one problem's own units belongs to."""
        scored = problem.units >= 0
        groups = np.empty(problem.n_units, dtype=int)
        groups[problem.units[scored]] = self.of_rows[name][scored]
        return groups


@dataclass(frozen=True)
class _Judgments:
    """A likelihood's judgments in an order that owes nothing to the file's rows or role names."""

    rows: Ints
    values: Floats
    cells: list[np.ndarray]
    numbers: list[Floats]

    @classmethod
    def of(cls, problem: Problem) -> "_Judgments":
        ends = np.cumsum([0, *map(len, problem.tables.values())])
        starts = dict(zip(problem.tables, ends, strict=False))
        rows, cells, numbers = [], [], []
        for kind, table in sorted(problem.tables.items()):
            scored = np.flatnonzero(problem.units[starts[kind] :][: len(table)] >= 0)
            part = table.select(scored)
            # Which segment a subject is put in is part of a model, not of the judgments.
            named = (role for role in part.labels if role != "segment")
            roles = sorted((_ranked(part, role) for role in named), key=lambda role: role[0])
            roles = [role for role in roles if len(role[0]) > 1]
            order = np.lexsort([part.values, *(ranks for _, ranks in roles)])
            rows.append(starts[kind] + scored[order])
            for labels, ranks in roles:
                cells += [np.array(labels, dtype=object), ranks[order]]
            trials = part.numbers.get("trials", np.ones(len(part)))
            numbers.append(trials[order])
        every = np.concatenate(rows)
        return cls(every, problem.values[every], cells, numbers)


def mismatch(problems: Mapping[str, Problem]) -> str | None:
    """How these models' judgments, or their treatment of them, differ, if they do."""
    (first, one), *others = problems.items()
    mine = _Judgments.of(one)
    for name, other in others:
        pair = f"{first!r} and {name!r}"
        if difference := _difference(one, mine, other, _Judgments.of(other)):
            return f"{pair} are fits of different data: {difference}."
        if one.treatment != other.treatment:
            return (
                f"{pair} transform or weight the judgments differently ({one.treatment}; against "
                f"{other.treatment}), so their likelihoods are on different scales."
            )
    return None


def obstacle(problems: Mapping[str, Problem]) -> str | None:
    """Why the likelihoods of these models cannot be set against each other, if they cannot."""
    if reason := mismatch(problems):
        return reason
    if not all(problem.generative for problem in problems.values()):
        return f"{NOT_GENERATIVE}, so it cannot be judged by criteria, tests or cross-validation."
    return None


def matched_rows(problem: Problem) -> Ints:
    """The rows in the likelihood, in an order that is the same for all fits of those judgments."""
    return _Judgments.of(problem).rows


def shared_units(problems: Mapping[str, Problem]) -> SharedUnits:
    """The units of problems that have the same judgments, or `InputError` if they have not."""
    if reason := obstacle(problems):
        raise InputError(reason)
    rows = {name: matched_rows(problem) for name, problem in problems.items()}
    units = [problem.units[rows[name]] for name, problem in problems.items()]
    # Each judgment is tied to the first of its unit, in every model; what hangs together is a set.
    firsts = [np.unique(each, return_index=True)[1][each] for each in units]
    count = len(units[0])
    ends = np.tile(np.arange(count), len(units)), np.concatenate(firsts)
    ties = sparse.coo_array((np.ones(len(ends[0])), ends), shape=(count, count))
    sets = pd.factorize(sparse.csgraph.connected_components(ties, directed=False)[1])[0]
    of_rows = {name: np.full(len(problem.units), -1) for name, problem in problems.items()}
    for name, numbers in of_rows.items():
        numbers[rows[name]] = sets
    return SharedUnits(min(problems.values(), key=lambda problem: problem.n_units).unit, of_rows)


def _ranked(table: Data, role: str) -> tuple[list[str], Ints]:
    """A role's labels that are in use, sorted, and each row's place among them."""
    used, inverse = np.unique(table.codes[role], return_inverse=True)
    labels, ranks = np.unique(np.array(table.labels[role], dtype=object)[used], return_inverse=True)
    return labels.tolist(), ranks[inverse]


def _difference(one: Problem, mine: _Judgments, other: Problem, theirs: _Judgments) -> str | None:
    if type(one.model) is type(other.model) and one.tables.keys() != other.tables.keys():
        return f"one has {' and '.join(one.tables)}, the other {' and '.join(other.tables)}"
    if len(mine.rows) != len(theirs.rows):
        return f"one counts {len(mine.rows):,} judgments, the other {len(theirs.rows):,}"
    same_roles = len(mine.cells) == len(theirs.cells)
    if not (same_roles and all(map(np.array_equal, mine.cells, theirs.cells))):
        return "their labels, or the cells that are missing, differ"
    if not all(map(np.array_equal, mine.numbers, theirs.numbers)):
        return "their numbers of trials differ"
    if (unlike := ~np.isclose(mine.values, theirs.values, rtol=1e-12, atol=0)).any():
        at = int(np.argmax(unlike))
        return (
            f"they differ in {unlike.sum():,} of {len(unlike):,} judgments, as at "
            f"{_cell(one, mine.rows[at])} ({mine.values[at]:g} against {theirs.values[at]:g})"
        )
    return None


def _cell(problem: Problem, row: int) -> str:
    for table in problem.tables.values():
        if row < len(table):
            break
        row -= len(table)
    return table.cell(row)
