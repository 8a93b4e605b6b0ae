"""How well models predict judgments that they were not fitted to."""

import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np
from scipy import special

from bayesmds.arrays import Flags, Floats, Ints, Parameters
from bayesmds.core.draws import as_draws, count_draws, pieces
from bayesmds.core.problem import Problem
from bayesmds.core.protocols import Choices
from bayesmds.core.settings import Settings
from bayesmds.data.pairs import is_square, shared_labels
from bayesmds.data.table import Data
from bayesmds.inference.jobs import executor_for, run_jobs

FOLDS = 5
# Further folds are skipped once this many judgments have been held out.
_ENOUGH = 11_000
# Data with more judgments than this are tested on a sample of about that size.
_MOST_JUDGMENTS = 100_000
_FEWEST_LABELS, _FEWEST_CLUSTERS = 50, 10
_DRAWS = 400


def deal(strata: Ints, folds: int, rng: np.random.Generator) -> Ints:
    """A fold for each unit, at random but evenly, both overall and within each stratum."""
    order = np.lexsort([rng.random(len(strata)), rng.permutation(strata.max() + 1)[strata]])
    fold = np.empty(len(strata), dtype=int)
    fold[order] = np.arange(len(strata)) % folds
    return fold


def busiest_role(table: Data) -> str:
    """The role that has the most labels, and so the fewest judgments for each."""
    return max(table.labels, key=lambda role: len(table.labels[role]) * (role != "task"))


def sampled(
    tables: Mapping[str, Data], rng: np.random.Generator, most: int = _MOST_JUDGMENTS
) -> Mapping[str, Data]:
    """The tables or, if they are large, the part of them that some of their labels have."""
    share = most / max(sum(int(t.observed.sum()) for t in tables.values()), 1)
    if share > 0.8:
        return tables
    largest = max(tables.values(), key=len)
    roles, twins = [busiest_role(largest)], _twin_roles(largest)
    if twins and roles[0] in twins:
        roles, share = [*twins, "object"], math.sqrt(share)
    labels = largest.labels[roles[0]]
    count = max(math.ceil(share * len(labels)), _FEWEST_LABELS)
    chosen = {labels[at] for at in rng.permutation(len(labels))[:count]}

    def part(table: Data) -> Data:
        for role in (role for role in roles if role in table.labels):
            kept = np.array([label in chosen for label in table.labels[role]])
            table = table.select(kept[table.codes[role]])
            table = replace(
                table,
                labels={**table.labels, role: tuple(x for x in table.labels[role] if x in chosen)},
                codes={**table.codes, role: (np.cumsum(kept) - 1)[table.codes[role]]},
            )
        return table

    return {kind: part(table) for kind, table in tables.items()}


class HeldOut:
    """Folds of a problem's judgments, on which any model of the same rows can be tested.

    Attributes
    ----------
    folds
        For each fold in use, which rows it holds out.
    rows
        Those rows, fold after fold. Losses and predictions are in this order.
    """

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.problem, self._seed = problem, int(rng.integers(2**31))
        scored, tables = problem.units >= 0, problem.tables.values()
        sizes = [len(table) for table in tables]
        self._table = np.repeat(np.arange(len(sizes)), sizes)
        cells = self._numbered([_cell_keys(table) for table in tables])
        if isinstance(problem, Choices):
            cells = problem.units
        self._labels = self._numbered([table.codes[busiest_role(table)] for table in tables])
        _, first, unit = np.unique(cells[scored], return_index=True, return_inverse=True)
        fold = np.full(len(scored), -1)
        fold[scored] = deal(self._labels[scored][first], FOLDS, rng)[unit]
        used = min(FOLDS, len(first), math.ceil(_ENOUGH * FOLDS / scored.sum()))
        self.folds: list[Flags] = [fold == number for number in range(used)]
        self.rows = np.concatenate([np.flatnonzero(held) for held in self.folds])
        self._cells = cells

    @property
    def count(self) -> float:
        """How many judgments are held out, or single trials, or lists."""
        if isinstance(self.problem, Choices):
            return len(np.unique(self._cells[self.rows]))
        return float(self._trials.sum())

    def test(
        self,
        tests: Sequence[tuple[Problem, str]],
        executor: Executor | None,
        done: Callable[[], None],
    ) -> list[Floats]:
        """For each problem and its method, the held-out rows' losses."""
        if isinstance(self.problem, Choices):
            return self.predictions(tests, executor, done, job=_log_losses)
        return list(map(self.losses, self.predictions(tests, executor, done)))

    def predictions(
        self,
        tests: Sequence[tuple[Problem, str]],
        executor: Executor | None,
        done: Callable[[], None] = lambda: None,
        rows: slice = slice(None),
        job: Callable[[Problem, Flags, Settings], Floats] | None = None,
    ) -> list[Floats]:
        """For each problem of these `rows` and its method, the held-out rows' fitted values."""
        jobs = [
            (problem, held[rows], Settings(method, self._seed + n, draws=_DRAWS, quick=True))
            for problem, method in tests
            for n, held in enumerate(self.folds)
        ]
        with executor_for(executor, self.problem.cost) as pool:
            parts = run_jobs(job or _predict, jobs, pool, done)
        count = len(self.folds)
        return [np.concatenate(parts[at : at + count]) for at in range(0, len(parts), count)]

    def losses(self, fitted: Floats) -> Floats:
        """Each held-out row's squared error or, for 0/1 and counts, its log loss."""
        problem, losses = self.problem, np.empty(len(self.rows))
        values, trials = problem.values[self.rows], self._trials
        for number, kind in enumerate(problem.tables):
            own = self._table[self.rows] == number
            y, p, outcome = values[own], fitted[own], problem.display.outcomes[kind]
            if outcome == "counts":
                p = np.clip(p, 1e-9, 1 - 1e-9)
                losses[own] = -special.xlogy(y, p) - special.xlog1py(trials[own] - y, -p)
            else:
                losses[own] = (np.log(y / p) if outcome == "ratios" else y - p) ** 2
        return losses

    def gain(self, losses: Floats, over: Floats) -> tuple[float, float]:
        """The share of the losses `over` that `losses` remove, and its standard error.

        Tables in different units count by their numbers of judgments. The error is the larger of
        those from taking cells, and whole labels of the busiest role, as independent.
        """
        table = self._table[self.rows]
        unit = np.bincount(table, over) / np.maximum(np.bincount(table), 1)
        gains, over = np.array([over - losses, over]) / np.maximum(unit[table], 1e-300)
        # The share is a ratio, whose two sums rise and fall together.
        noise = gains - gains.mean() * over
        errors: list[float] = []
        for groups in (self._cells[self.rows], self._labels[self.rows]):
            sums = np.bincount(np.unique(groups, return_inverse=True)[1], noise)
            if len(sums) >= _FEWEST_CLUSTERS or not errors:
                errors.append(math.sqrt((sums**2).sum() * len(sums) / max(len(sums) - 1, 1)))
        return float(gains.mean()), max(errors) / len(gains)

    @property
    def _trials(self) -> Floats:
        tables = self.problem.tables.values()
        return np.concatenate([t.numbers.get("trials", np.ones(len(t))) for t in tables])[self.rows]

    def _numbered(self, keys: list[Ints]) -> Ints:
        """Each table's keys, end to end, as numbers that no two tables share."""
        joined = np.concatenate(keys).astype(np.int64) * len(keys) + self._table
        return np.unique(joined, return_inverse=True)[1]


def _twin_roles(table: Data) -> tuple[str, ...]:
    """The two roles that name one set of things, if there are such."""
    if {"first", "second"} <= table.labels.keys():
        return "first", "second"
    square = {"row", "column"} <= table.labels.keys() and is_square(table)
    return ("row", "column") if square else ()


def _cell_keys(table: Data) -> Ints:
    """A number for each cell, which it shares with its mirror: one would give the other away."""
    twins = _twin_roles(table)
    keys = [codes for role, codes in table.codes.items() if role not in twins]
    if twins:
        _, first, second = shared_labels(table, *twins)
        keys += [np.minimum(first, second), np.maximum(first, second)]
    return np.ravel_multi_index(tuple(keys), [int(key.max()) + 1 for key in keys])


def _refit(problem: Problem, held: Flags, settings: Settings) -> tuple[Problem, Parameters]:
    """The search starts afresh, since a climb from the full fit would remember what is held out."""
    rest = problem.without(held)
    outcome = rest.model._estimate(rest, settings, "auto", None, False)
    return rest, outcome.draws.parameters if outcome.draws else as_draws(outcome.parameters)


def _predict(problem: Problem, held: Flags, settings: Settings) -> Floats:
    (rest, draws), rows = _refit(problem, held, settings), np.flatnonzero(held)
    cuts = pieces(len(rows), count_draws(draws))
    return np.concatenate([rest.fitted(draws, rows[some]).mean(axis=0) for some in cuts])


def _log_losses(problem: Problem, held: Flags, settings: Settings) -> Floats:
    """Each held-out list's log loss, shared among its rows."""
    draws = _refit(problem, held, settings)[1]
    units, which, sizes = np.unique(problem.units[held], return_inverse=True, return_counts=True)
    parts = (
        problem.pointwise(draws, units[some]) for some in pieces(len(units), count_draws(draws))
    )
    logs = np.concatenate([special.logsumexp(part, axis=0) for part in parts])
    return ((math.log(count_draws(draws)) - logs) / sizes)[which]
