"""The data as the starts and moves of the search see them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from bayesmds.arrays import Floats, Ints, Parameters
from bayesmds.models.threeway.design import SIDES, Design, Mode
from bayesmds.models.threeway.kernel import Records
from bayesmds.models.threeway.predictor import Cells
from bayesmds.models.threeway.scaling import Units


def group_means(values: Floats, groups: Ints, count: int = 0) -> Floats:
    """The mean in each group; 0 in a group with no values."""
    return np.bincount(groups, values, count) / np.maximum(np.bincount(groups, minlength=count), 1)


@dataclass(frozen=True, eq=False)
class Evidence:
    """The cells in the likelihood. `scores` are rough estimates of their closeness."""

    design: Design
    units: Units
    scales: Mapping[str, float]
    records: Records
    cells: Cells
    scores: Floats

    def standard(self, mode: Mode, points: Floats) -> Floats:
        return (points - self.units.origin) / self.units.points[mode]

    def natural(self, mode: Mode, standard: Floats) -> Floats:
        return self.units.origin + standard * self.units.points[mode]

    def cores(self, mode: Mode, parameters: Parameters) -> Floats:
        """(label, dim): a side's points in standard units, averaged over slices if they float."""
        points = self.standard(mode, parameters[self.design.points(mode)])
        return points.mean(axis=0) if points.ndim == 3 else points

    @cached_property
    def twins(self) -> Ints | None:
        """For a square table, the column that has each row's label."""
        rows, columns = (self.design.labels[mode] for mode in SIDES)
        if set(rows) != set(columns):
            return None
        places = {label: place for place, label in enumerate(columns)}
        return np.array([places[label] for label in rows])

    @cached_property
    def residuals(self) -> Floats:
        """Scores less the terms that are not products of a row's and a column's coordinates."""
        design, cells = self.design, self.cells
        residuals = self.scores - self.scores.mean()
        if design.vector:
            groups = [cells[mode] for mode in (design.threshold_mode, *design.effects) if mode]
        else:
            groups = [cells["slice"] * design.size(mode) + cells[mode] for mode in SIDES]
        for group in groups:
            group = np.unique(group, return_inverse=True)[1]
            residuals = residuals - group_means(residuals, group)[group]
        return residuals

    @cached_property
    def pulls(self) -> Mapping[Mode, sparse.csr_array]:
        """For each side, the matrix that makes its points from the other side's.

        An ideal point goes to the centroid of what it is close to; a vector points toward it.
        """
        pull = self.residuals
        if not self.design.vector:
            ranked = (self.scores - self.scores.mean()) / max(self.scores.std(), 1e-300)
            pull = np.exp(1.5 * np.clip(ranked, -3, 3))
        matrix = sparse.csr_array(
            (pull, (self.cells["row"], self.cells["column"])),
            shape=(self.design.size("row"), self.design.size("column")),
        )
        matrices: dict[Mode, sparse.csr_array] = {"row": matrix, "column": matrix.T.tocsr()}
        if self.design.vector:
            return matrices
        return {
            mode: sparse.diags_array(1 / np.maximum(matrix.sum(axis=1), 1e-300)) @ matrix
            for mode, matrix in matrices.items()
        }
