"""Would other people show this pattern? A test for each dimension in turn.

It is a parallel analysis (Horn, 1965) of the people's mean table, less the dimensions found so far.
Tables with no further pattern come from giving each person a random multiplier (a wild bootstrap)
or, where there is only one table, each cell a random sign. No model is fitted.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from bayesmds.arrays import Floats
from bayesmds.results.support import LEVEL
from bayesmds.verdict.evidence import Evidence, Habit

_NULLS, _FEWEST_NULLS, _WORK, _STEPS = 999, 199, 2e6, 25
# The least size of a dimension, as a share of the noise. Very large studies would otherwise show up
# the small correlations that ties in a list, or a scale's ends, bring with them.
_SLIGHT = 0.15
# Dimensions of like strength hide each other, so up to this many are also looked for together.
_TOGETHER = 3
# Products are skewed, so their multipliers are too: this or minus its inverse. Signs (1) gave too
# many false alarms with few people a thing, and Mammen's (1.62) almost none and less power.
_LOPSIDED = 1.3


def chances(evidence: Evidence, most: int, levels: Sequence[float] = ()) -> list[float]:
    """The p-value of each dimension, up to the first that does not count or cannot be tested."""
    found: list[float] = []
    size, rng = evidence.sums[0].size, np.random.default_rng(0)
    nulls = _Nulls(evidence, int(np.clip(_WORK / size, _FEWEST_NULLS, _NULLS)), rng)
    for known in range(most):
        rest = Remainder(evidence, known)
        if rest.freedom < 1:
            break
        found.append(_chance(rest, nulls.of(rest)))
        if found[-1] > (levels[known] if levels else LEVEL):
            break
    return found


class Remainder:
    """What is left of the mean table beside levels, habits and its first dimensions."""

    def __init__(self, evidence: Evidence, known: int) -> None:
        self.evidence, counts = evidence, evidence.counts.sum(axis=0)
        self.weights = counts / counts.max()
        self.amounts = dict.fromkeys(evidence.habits, 0.0)
        mean, even = evidence.mean, np.ptp(counts) == 0
        self.fit = np.full(mean.shape, (self.weights * mean).sum() / self.weights.sum())
        # Cells that are unknown, as a diagonal is, are filled in from the rest.
        for _ in range(3 if even else _STEPS):
            filled = self.fit + self.weights * (mean - self._habitual - self.fit)
            self._take(filled, known)
            left = self.weights * (mean - self._habitual - self.fit)
            for name, habit in evidence.habits.items():
                way = self.projected(self.weights * habit.table)
                step = self._amount(left, way, habit, self.amounts[name])
                self.amounts[name] += float(step)
                left = left - step * self.weights * habit.table
        self.left = left
        rows, columns = (size - 1 - known for size in mean.shape)
        self.rank = min(rows, columns)
        self.freedom = rows * (rows + 1) // 2 - len(mean) if evidence.symmetric else self.rank

    def projected(self, tables: Floats) -> Floats:
        """Without what a small change of the fit, or any change of a diagonal, would explain."""
        tables = self._rows @ tables @ self._columns
        if not self.evidence.symmetric:
            return tables
        diagonal = np.einsum("...ii->...i", tables) @ self._unmixing
        return tables - (self._rows * diagonal[..., None, :]) @ self._rows

    def without_habits(self, tables: Floats) -> Floats:
        """The same, and without as much of each habit as might still be taken out."""
        tables = self.projected(tables)
        for name, habit in self.evidence.habits.items():
            way = self.projected(self.weights * habit.table)
            tables -= self._amount(tables, way, habit, self.amounts[name])[..., None, None] * way
        return tables

    @property
    def _habitual(self) -> Floats:
        habits: Iterable[Floats] = (
            self.amounts[name] * habit.table for name, habit in self.evidence.habits.items()
        )
        return sum(habits, np.zeros(()))

    @staticmethod
    def _amount(tables: Floats, way: Floats, habit: Habit, taken: float) -> Floats:
        size = (way**2).sum() + 1e-12 * (habit.table**2).sum() + 1e-300
        best = (tables * way).sum(axis=(-2, -1)) / size
        return np.clip(best, habit.least - taken, habit.most - taken)

    def _take(self, table: Floats, known: int) -> None:
        """Fit levels and so many dimensions to a full table."""
        inner = table - table.mean(axis=0) - table.mean(axis=1, keepdims=True) + table.mean()
        if self.evidence.symmetric:
            left = right = np.linalg.eigh(inner)[1][:, ::-1][:, :known]
        else:
            left, _, right = np.linalg.svd(inner, full_matrices=False)
            left, right = left[:, :known], right[:known].T
        self.axes = left
        self._rows, self._columns = (
            np.eye(len(axes)) - 1 / len(axes) - axes @ axes.T for axes in (left, right)
        )
        self.fit = table - inner + left @ (left.T @ inner @ right) @ right.T
        if self.evidence.symmetric:
            self._unmixing = np.linalg.pinv(self._rows**2, 1e-8, hermitian=True)


class _Nulls:
    """The same random multipliers serve each dimension."""

    def __init__(self, evidence: Evidence, count: int, rng: np.random.Generator) -> None:
        self.evidence, groups = evidence, len(evidence.sums)
        shape = (count, groups) if groups > 1 else (count, *evidence.sums.shape[1:])
        self.signs = rng.choice([-1.0, 1.0], shape)
        if evidence.products:
            self.signs = np.where(
                rng.random(shape) < 1 / (1 + _LOPSIDED**2), _LOPSIDED, -1 / _LOPSIDED
            )
        if groups == 1 and evidence.symmetric:
            self.signs = np.triu(self.signs) + np.triu(self.signs, 1).swapaxes(1, 2)

    def of(self, rest: Remainder) -> Floats:
        evidence = self.evidence
        if len(evidence.sums) == 1:
            return self.signs * rest.left
        total = evidence.counts.sum(axis=0)
        fit = evidence.mean
        if not evidence.products:
            fit = fit - rest.left / np.where(total > 0, rest.weights, 1)
        return np.tensordot(self.signs, (evidence.sums - evidence.counts * fit) / total.max(), 1)


def _chance(rest: Remainder, nulls: Floats) -> float:
    evidence = rest.evidence
    tables = rest.without_habits(np.concatenate([rest.left[None], nulls]))
    if evidence.symmetric:
        sizes = np.linalg.eigvalsh(tables)[:, ::-1]
    else:
        sizes = np.linalg.svd(tables, compute_uv=False)
    if sizes[0, 0] <= _SLIGHT * evidence.noise * rest.weights[rest.weights > 0].mean():
        return 1.0
    together = np.cumsum(sizes.clip(0)[:, : np.clip(rest.rank // 2, 1, _TOGETHER)] ** 2, axis=1)
    if len(evidence.sums) == 1:
        # One table has no measure of its noise, so only the shares of its components can tell.
        total = (sizes**2).sum(axis=1, keepdims=True)
        together = (together + 1e-300) / (total - together + 1e-9 * total + 1e-300)
    scores = np.log(together + 1e-300) if len(evidence.sums) == 1 else np.sqrt(together)
    scores = ((scores - scores[1:].mean(axis=0)) / (scores[1:].std(axis=0) + 1e-300)).max(axis=1)
    return float((scores >= scores[0] - 1e-9).mean())
