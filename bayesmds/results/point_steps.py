"""How far some people's answers would move the points of the things judged.

Each person's answers pull each point some way. One Gauss–Newton step by the mean pull of some
people is their place for it, and so is an average over people like any other.
"""

from itertools import combinations

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from bayesmds.arrays import Floats
from bayesmds.core.parts import Pulls
from bayesmds.core.record import Record
from bayesmds.data.survey import effective_size
from bayesmds.results import bootstrap


def whole_moves(common: Floats, anchored: bool) -> Floats:
    """(labels, dim, ways) in which a whole map can shift, and unless `anchored` grow or turn."""
    count, dims = common.shape
    units, about = np.eye(dims), common - common.mean(axis=0)
    turns = [np.outer(a, b) - np.outer(b, a) for a, b in combinations(units, 2)]
    others = [] if anchored else [about @ each for each in (units, *turns)]
    return np.dstack([np.tile(units, (count, 1, 1)), *others])


class Solver:
    """Steps of the points and the shared levels, with each person's own variables following."""

    def __init__(self, record: Record, pulls: Pulls) -> None:
        [data], sets, parameters = (
            record.data.values(),
            record.problem.point_sets,
            record.parameters,
        )
        survey, common = data.sample, parameters[sets[0].name]
        self._all, self._common = pulls, common
        # Answers that hardly place a point, as when it lies far outside the people, cannot throw
        # it farther than the spread of the tighter set.
        points = (parameters[each.name] for each in sets if each.kind == "points")
        self._farthest = min(each.var(axis=0).sum() for each in points) ** 0.5
        rows = np.arange(len(pulls.subjects))
        shape = len(survey.subjects), len(rows)
        self._shared = sparse.hstack([pulls.by_points, pulls.by_levels], format="csr")
        by_subject = sparse.csr_array((pulls.slopes, (pulls.subjects, rows)), shape=shape)
        #: (subjects, variables): the slope of each one's log-likelihood.
        self.pulls = (by_subject @ self._shared).toarray()
        counts = sparse.csr_array((np.ones(len(rows)), (pulls.subjects, rows)), shape=shape)
        touched = (counts @ (self._shared != 0)).toarray()
        self._judged = touched[:, : common.size].reshape(shape[0], *common.shape).any(axis=2)
        # With people's own variables at their best, everyone together still pulls some way.
        # The fit balances that against doubt about those variables, so it moves no point.
        weights = bootstrap.group(np.arange(shape[0]), survey=survey).weights
        self.pulls -= touched * (weights @ self.pulls / (weights @ touched).clip(1e-300))
        own = pulls.by_own.T @ sparse.diags_array(pulls.information)
        self._crossed = (own @ self._shared).toarray()
        inner = own @ pulls.by_own + sparse.diags_array(pulls.precisions)
        self._followed = splu(sparse.csc_matrix(inner)).solve(self._crossed)

    def steps(self, group: bootstrap.Group, means: Floats) -> tuple[Floats, Floats]:
        """(1 + draws, labels, dim), from a group's mean `pulls`, and the model's covariance."""
        weights, pulls, size = np.zeros(len(self.pulls)), self._all, self._common.size
        weights[group.rows] = group.weights
        each = sparse.diags_array(weights[pulls.subjects] * pulls.information)
        curvature = (self._shared.T @ each @ self._shared).toarray()
        curvature -= (self._crossed.T * weights[pulls.owners]) @ self._followed
        curvature[range(size), range(size)] += self._farthest**-2
        inverse = np.linalg.pinv(curvature, 1e-10, hermitian=True)[:, :size]
        return (means @ inverse * weights.sum()).reshape(-1, *self._common.shape), inverse[:size]

    def sizes(self, group: bootstrap.Group) -> list[float]:
        judged = self._judged[group.rows].T
        return [effective_size(group.weights * each, group.persons) for each in judged]
