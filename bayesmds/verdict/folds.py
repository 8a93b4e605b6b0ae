"""Which judgments are held out together, and their prediction by a fit to the rest."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse, special
from scipy.sparse.csgraph import connected_components

from bayesmds.arrays import Flags, Floats, Ints
from bayesmds.core.draws import as_draws, count_draws, one_draw, pieces
from bayesmds.core.problem import Problem
from bayesmds.core.settings import Settings
from bayesmds.data.pairs import shared_labels, twin_roles
from bayesmds.data.samples import busiest_role
from bayesmds.data.table import Data
from bayesmds.inference.reruns import ROUGH, USABLE


@dataclass(frozen=True, eq=False)
class Blocks:
    """The least that can be held out at once.

    A cell's repeats and its mirror would give it away, so they are in its block.

    Attributes
    ----------
    of_rows
        Each row's block, or −1 if it is not in the likelihood.
    labels
        A number for each row's label in the role that has the fewest judgments for each.
    """

    of_rows: Ints
    labels: Ints

    @classmethod
    def of(cls, problem: Problem, units: Ints | None = None) -> "Blocks":
        """Rows that share a number in `units` also share a block."""
        tables, scored = problem.tables.values(), problem.units >= 0
        # Another session's list is one more task, which the test of quirks allows for.
        repeats = () if problem.in_lists else ("session",)
        keys = _numbered([_cell_keys(table, repeats) for table in tables])[scored]
        if units is not None:
            keys = _joined(units[scored], keys)
        of_rows = np.full(len(scored), -1)
        of_rows[scored] = np.unique(keys, return_inverse=True)[1]
        return cls(of_rows, _numbered([table.codes[busiest_role(table)] for table in tables]))

    @property
    def count(self) -> int:
        return int(self.of_rows.max()) + 1

    def dealt(self, folds: int, rng: np.random.Generator) -> Ints:
        """Each row's fold, or −1: at random, but evenly both overall and for each label."""
        scored = self.of_rows >= 0
        strata = self.labels[scored][np.unique(self.of_rows[scored], return_index=True)[1]]
        order = np.lexsort([rng.random(len(strata)), rng.permutation(strata.max() + 1)[strata]])
        fold = np.empty(len(strata), dtype=int)
        fold[order] = np.arange(len(strata)) % folds
        return np.where(scored, fold[self.of_rows], -1)


@dataclass(frozen=True, eq=False)
class Prediction:
    """Held-out rows' fitted values, or their units' log densities, and if the refit converged."""

    fitted: Floats
    log_densities: Floats
    converged: bool


def predict(
    problem: Problem, held: Flags, settings: Settings, units: Ints | None = None
) -> Prediction:
    """Refit without some rows. With the rows' `units`, score those that are held out too.

    The search starts afresh, since a climb from the full fit would remember what is held out.
    A `quick` refit that scores units gives no fitted values.
    """
    # Imported here because it loads PyMC.
    from bayesmds.inference.steps import estimate

    rest = problem.without(held, share_graph=settings.quick)
    outcome = estimate(rest, settings, settings.start)
    draws = outcome.draws.parameters if outcome.draws else as_draws(outcome.parameters)
    count, rows = count_draws(draws), np.flatnonzero(held)
    converged = outcome.statistics["converged"]
    # The sampler answers Ctrl-C with the draws made so far, but a run of many fits should end.
    if any(found.code == "sampling_interrupted" for found in outcome.warnings):
        raise KeyboardInterrupt
    if outcome.method is not None:
        goal = USABLE if outcome.method == "nuts" else ROUGH
        converged = outcome.statistics["max_rhat_fitted"] <= goal.rhat
    fitted = np.zeros(0)
    if units is None or not settings.quick:
        judge = rest if units is None else problem
        means = [judge.fitted(draws, rows[some]).mean(axis=0) for some in pieces(len(rows), count)]
        fitted = np.concatenate(means)
    if units is None:
        return Prediction(fitted, np.zeros(0), converged)

    # A unit that several fits share may be several of this one's own.
    own, first = np.unique(problem.units[rows], return_index=True)
    shared, places = np.unique(units[rows[first]], return_inverse=True)
    sums = sparse.csr_array((np.ones(len(own)), (np.arange(len(own)), places)))
    total = np.full(len(shared), -np.inf)
    for some in pieces(count, len(rows)):
        loglik = problem.pointwise(one_draw(draws, some), own) @ sums
        total = np.logaddexp(total, special.logsumexp(loglik, axis=0))
    return Prediction(fitted, total - math.log(count), converged)


def _numbered(keys: list[Ints]) -> Ints:
    """Each table's keys, end to end, as numbers that no two tables share."""
    table = np.repeat(np.arange(len(keys)), list(map(len, keys)))
    joined = np.concatenate(keys).astype(np.int64) * len(keys) + table
    return np.unique(joined, return_inverse=True)[1]


def _joined(units: Ints, cells: Ints) -> Ints:
    """A number that rows share if a chain of common units and cells leads from one to the other."""
    first, size = units.max() + 1, units.max() + cells.max() + 2
    links = sparse.coo_array((np.ones(len(units)), (units, first + cells)), shape=(size, size))
    return connected_components(links, directed=False)[1][units]


def _cell_keys(table: Data, repeats: tuple[str, ...]) -> Ints:
    """A number for each cell, which it shares with its mirror and its `repeats`."""
    twins = twin_roles(table)
    keys = [codes for role, codes in table.codes.items() if role not in (*twins, *repeats)]
    if twins:
        _, first, second = shared_labels(table, *twins)
        keys += [np.minimum(first, second), np.maximum(first, second)]
    return np.ravel_multi_index(tuple(keys), [int(key.max()) + 1 for key in keys])
