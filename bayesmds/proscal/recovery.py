"""A configuration aligned to a target, and the manual's measures of how well it recovers it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist, pdist

from bayesmds.arrays import Floats
from bayesmds.errors import InputError
from bayesmds.findings import name_some
from bayesmds.inference.alignment import best_rotation, best_signed_permutation, centred
from bayesmds.proscal.solution import Solution


@dataclass(frozen=True, eq=False)
class Recovery:
    """Estimates turned and scaled to match a target.

    Attributes
    ----------
    table
        role, label, dim1, ..., var1, ..., cov1_2, ...: the transformed means and covariances,
        centred on the points that the target has.
    distance_correlation
        Between the distances among the estimated means and among the target's.
    sum_of_gaps
        The Euclidean distances from each transformed mean to its centred target, added up.
    variance_correlation
        Between the transformed variances and covariances and the target's, taking each set of
        variances once. NaN if the target has none, or if they are all alike.
    target
        role, label, dim1, ..., var1, ...: the centred target, under the labels of its matches.
    """

    table: pd.DataFrame
    distance_correlation: float
    sum_of_gaps: float
    variance_correlation: float
    target: pd.DataFrame | None = None

    @property
    def measures(self) -> dict[str, float]:
        """Those of the three measures that exist, by name."""
        names = ("distance_correlation", "sum_of_gaps", "variance_correlation")
        return {name: value for name in names if not np.isnan(value := getattr(self, name))}


def check_target(objects: tuple[str, ...], target: Solution) -> None:
    if unknown := [label for label in target.objects if label not in objects]:
        raise InputError(
            f"The target has the object {name_some(unknown)}, and the estimates do not. They have "
            f"{name_some(objects)}. To mark ideals, give the target a column 'role'."
        )
    if len(target.objects) < 3:
        raise InputError("A target needs at least 3 objects.")


def recover(found: Solution, target: Solution, metric: str) -> Recovery:
    """Align by a similarity that gives both configurations the same sum of squares."""
    dims = max(found.means.shape[1], target.means.shape[1])
    means, variances, wanted, wanted_variances = (
        np.pad(x, ((0, 0), (0, dims - x.shape[1])))
        for x in (found.means, found.variances, target.means, target.variances)
    )
    check_target(found.objects, target)
    best = best_signed_permutation if metric == "cityblock" else best_rotation

    def transform(mine: list[int], theirs: list[int]) -> tuple[Floats, Floats]:
        own, other = centred(means[mine]), centred(wanted[theirs])
        matrix = best(own, other) * np.linalg.norm(other) / max(np.linalg.norm(own), 1e-300)
        return (means - means[mine].mean(axis=0)) @ matrix, matrix

    places = {key: k for k, key in enumerate(found.keys)}
    theirs = [k for k, key in enumerate(target.keys) if key in places]
    mine = [places[target.keys[k]] for k in theirs]
    if found.problem and found.problem.design.mixture and target.ideals:
        # A mixture's labels are arbitrary, so each target ideal takes the nearest one.
        n, m = len(found.objects), len(target.objects)
        placed = transform(mine[:m], theirs[:m])[0][n:]
        own, other = linear_sum_assignment(cdist(placed, wanted[m:] - wanted[:m].mean(axis=0)))
        mine, theirs = [*mine[:m], *(own + n)], [*theirs[:m], *(other + m)]
    aligned, matrix = transform(mine, theirs)
    covariances = np.einsum("ti,pt,tj->pij", matrix, variances, matrix)

    table = pd.DataFrame(found.keys, columns=["role", "label"])
    table[[f"dim{k + 1}" for k in range(dims)]] = aligned
    table[[f"var{k + 1}" for k in range(dims)]] = np.diagonal(covariances, axis1=1, axis2=2)
    aims = table.iloc[mine].copy()
    aims.iloc[:, 2:] = np.hstack([centred(wanted[theirs]), wanted_variances[theirs]])
    if np.isnan(target.variances).any():
        aims = aims.iloc[:, : 2 + dims]
    for i, j in zip(*np.triu_indices(dims, 1), strict=True):
        table[f"cov{i + 1}_{j + 1}"] = covariances[:, i, j]
    rows, columns = np.tril_indices(dims)
    entries = covariances[mine], wanted_variances[theirs][:, :, None] * np.eye(dims)
    by_set = np.unique(np.stack([x[:, rows, columns] for x in entries], axis=1), axis=0)
    return Recovery(
        table,
        _correlation(pdist(means[mine], metric), pdist(wanted[theirs], metric)),
        float(np.linalg.norm(aligned[mine] - centred(wanted[theirs]), axis=1).sum()),
        _correlation(by_set[:, 0].ravel(), by_set[:, 1].ravel()) if len(by_set) > 1 else np.nan,
        aims,
    )


def _correlation(first: Floats, second: Floats) -> float:
    return float(np.corrcoef(first, second)[0, 1]) if first.std() * second.std() > 0 else np.nan
