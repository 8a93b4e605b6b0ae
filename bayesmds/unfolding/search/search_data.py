"""The data as the starts and moves of the search see them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from bayesmds.arrays import Floats, Ints, Parameters
from bayesmds.unfolding import closeness
from bayesmds.unfolding.predictor import SIDES, Cells, Predictor, Way
from bayesmds.unfolding.standard_units import StandardUnits


def group_means(values: Floats, groups: Ints, count: int = 0) -> Floats:
    """The mean in each group; 0 in a group with no values."""
    return np.bincount(groups, values, count) / np.maximum(np.bincount(groups, minlength=count), 1)


class PointLikelihood:
    """Judgments on the response's own scale, ready for moving points with all else held."""

    def __init__(self, predictor: Predictor, context: Any, values: Floats, weights: Floats) -> None:
        self.predictor, self.values = predictor, values
        self._judgments = values, weights, *predictor.response.at(context).indices(values)
        self._places = closeness.places(predictor, context)
        self._owners = self._places[:2].astype(np.intp)
        self._forward, self._response = closeness.kernel_of(predictor), predictor.response.kernel
        self._backward = closeness.slopes_kernel(self._forward.constants)

    def __call__(
        self, parameters: Parameters, way: Way, slopes: bool = True
    ) -> tuple[Floats, Parameters]:
        """Each point's share and, if wanted, the slopes by those points and by the terms."""
        predictor, side = self.predictor, closeness.ROW if way == "row" else closeness.COLUMN
        arguments = *closeness.operands(predictor, parameters), self._places
        own = predictor.response.own(parameters)
        logp, slope, _ = self._response(self._forward(*arguments)[0][0], own, *self._judgments)
        shares: Any = np.bincount(self._owners[side], logp, arguments[side].shape[1])
        if not slopes:
            return shares, {}
        found = self._backward(*arguments, slope[None])
        terms = {t.name: t.sign * found[4][0, run] for t, run in predictor.term_runs.items()}
        return shares, {predictor.points(way): found[side][0], **terms}


@dataclass(frozen=True, eq=False)
class SearchData:
    """The cells in the likelihood. `scores` are rough estimates of their closeness."""

    predictor: Predictor
    units: StandardUnits
    scales: Mapping[str, float]
    likelihood: PointLikelihood
    cells: Cells
    scores: Floats

    def standard(self, way: Way, points: Floats) -> Floats:
        return (points - self.units.origin_of(way)) / self.units.points[way]

    def natural(self, way: Way, standard: Floats) -> Floats:
        return self.units.origin_of(way) + standard * self.units.points[way]

    def cores(self, way: Way, parameters: Parameters) -> Floats:
        """(label, dim): a side's points in standard units, averaged over slices if they float."""
        points = self.standard(way, parameters[self.predictor.points(way)])
        return points.mean(axis=0) if points.ndim == 3 else points

    @cached_property
    def twins(self) -> Ints | None:
        """For a square table, the column that has each row's label."""
        rows, columns = (self.predictor.labels[way] for way in SIDES)
        if set(rows) != set(columns):
            return None
        return pd.Index(columns).get_indexer(pd.Index(rows))

    @cached_property
    def residuals(self) -> Floats:
        """Scores less the terms that are not products of a row's and a column's coordinates."""
        predictor, cells = self.predictor, self.cells
        residuals = self.scores - self.scores.mean()
        if predictor.vector:
            groups = [cells[way] for way in (predictor.threshold_way, *predictor.effects) if way]
        else:
            groups = [cells["slice"] * predictor.size(way) + cells[way] for way in SIDES]
        for group in groups:
            group = np.unique(group, return_inverse=True)[1]
            residuals = residuals - group_means(residuals, group)[group]
        return residuals

    @cached_property
    def pulls(self) -> Mapping[Way, sparse.csr_array]:
        """For each side, the matrix that makes its points from the other side's.

        An ideal point goes to the centroid of what it is close to; a vector points toward it.
        """
        pull = self.residuals
        if not self.predictor.vector:
            ranked = (self.scores - self.scores.mean()) / max(self.scores.std(), 1e-300)
            pull = np.exp(1.5 * np.clip(ranked, -3, 3))
        matrix = sparse.csr_array(
            (pull, (self.cells["row"], self.cells["column"])),
            shape=(self.predictor.size("row"), self.predictor.size("column")),
        )
        matrices: dict[Way, sparse.csr_array] = {"row": matrix, "column": matrix.T.tocsr()}
        if self.predictor.vector:
            return matrices
        return {
            way: sparse.diags_array(1 / np.maximum(matrix.sum(axis=1), 1e-300)) @ matrix
            for way, matrix in matrices.items()
        }
