"""How well models predict judgments that they were not fitted to."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np
from scipy import special

from bayesmds.arrays import Flags, Floats
from bayesmds.core.problem import Baseline, Problem
from bayesmds.core.settings import Settings
from bayesmds.inference.jobs import executor_for, run_jobs
from bayesmds.verdict.folds import Blocks, Prediction, predict

FOLDS = 5
#: Data with more judgments than this are tested on a sample of about that size.
MOST_JUDGMENTS = 100_000
#: How a fold is usually fitted.
QUICK = Settings("vi", 0, draws=400, quick=True)
# Further folds are skipped once this many judgments have been held out.
_ENOUGH = 11_000
_FEWEST_CLUSTERS = 10

#: A model of all the rows, or several that each predict some, and how to fit it.
Entrant = tuple[Problem | Sequence[Baseline], Settings]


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
        sizes = [len(table) for table in problem.tables.values()]
        self._table = np.repeat(np.arange(len(sizes)), sizes)
        self._units = problem.units if problem.in_lists else None
        self._blocks = Blocks.of(problem, self._units)
        fold = self._blocks.dealt(FOLDS, rng)
        used = min(FOLDS, self._blocks.count, math.ceil(_ENOUGH * FOLDS / (fold >= 0).sum()))
        self.folds: list[Flags] = [fold == number for number in range(used)]
        self.rows = np.concatenate([np.flatnonzero(held) for held in self.folds])

    @property
    def count(self) -> float:
        """How many judgments are held out, or single trials, or lists."""
        if self._units is not None:
            return len(np.unique(self._units[self.rows]))
        return float(self._trials.sum())

    def test(
        self,
        entrants: Sequence[Entrant],
        executor: Executor | None,
        done: Callable[[], None] = lambda: None,
    ) -> list[Floats]:
        """Each entrant's losses on the held-out rows, times any survey weights."""
        teams = [[Baseline(each)] if isinstance(each, Problem) else each for each, _ in entrants]
        refits = [
            (entrant, part, held, replace(settings, seed=self._seed + n))
            for entrant, (_, settings) in enumerate(entrants)
            for n, held in enumerate(self.folds)
            for part in teams[entrant]
            if held[part.rows].any()
        ]
        jobs = [(part.problem, held[part.rows], how, self._units) for _, part, held, how in refits]
        with executor_for(executor, self.problem.cost) as pool:
            predictions = run_jobs(predict, jobs, pool, done)
        parts: list[list[Floats]] = [[] for _ in entrants]
        for (entrant, part, held, _), found in zip(refits, predictions, strict=True):
            parts[entrant].append(self._of_rows(found, held, part))
        joined = [np.concatenate(each) for each in parts]
        weights = self.problem.survey_weights[self.rows]
        losses = list(map(self.losses, joined)) if self._units is None else joined
        # Levels that were fitted to noise predict worse than none, and any map would beat them.
        return [
            weights * own
            if team[0].problem.point_sets
            else min(weights * own, weights * self._ignorant(team[0].problem), key=np.sum)
            for own, team in zip(losses, teams, strict=True)
        ]

    def _ignorant(self, plain: Problem) -> Floats:
        """The losses from knowing only each table's mean or, in lists, nothing at all."""
        if self._units is not None:
            shapes = {
                name: [len(plain.coords[n]) for n in dims] for name, dims in plain.dims.items()
            }
            logs = plain.pointwise({name: np.zeros(shape) for name, shape in shapes.items()})
            return -(logs / np.bincount(self._units[self._units >= 0]))[self._units[self.rows]]
        scored, means = self.problem.units >= 0, []
        for held in self.folds:
            weights = (scored & ~held) * self.problem.survey_weights
            sums = np.bincount(self._table, weights * np.nan_to_num(self.problem.values))
            counts = np.bincount(self._table, weights * np.nan_to_num(self._all_trials))
            means.append((sums / counts.clip(1))[self._table[held]])
        return self.losses(np.concatenate(means))

    def _of_rows(self, found: Prediction, held: Flags, part: Baseline) -> Floats:
        """The rows' fitted values or, in lists, each list's log loss shared among its rows."""
        if self._units is None:
            return np.exp(found.fitted) if part.logs else found.fitted
        _, which, sizes = np.unique(self._units[held], return_inverse=True, return_counts=True)
        return (-found.log_densities / sizes)[which]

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
        for groups in (self._blocks.of_rows[self.rows], self._blocks.labels[self.rows]):
            sums = np.bincount(np.unique(groups, return_inverse=True)[1], noise)
            if len(sums) >= _FEWEST_CLUSTERS or not errors:
                errors.append(math.sqrt((sums**2).sum() * len(sums) / max(len(sums) - 1, 1)))
        return float(gains.mean()), max(errors) / len(gains)

    @property
    def _trials(self) -> Floats:
        return self._all_trials[self.rows]

    @property
    def _all_trials(self) -> Floats:
        tables = self.problem.tables.values()
        return np.concatenate([t.numbers.get("trials", np.ones(len(t))) for t in tables])
