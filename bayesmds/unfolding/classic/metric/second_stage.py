"""Floating ideal points by the paper's second stage (A18 to A23).

With the stimuli and weights of a fixed-point fit held, each row in each slice gets its own point,
slope and intercept from a weighted quadratic regression.
"""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from bayesmds.arrays import Floats, Ints, Parameters
from bayesmds.responses.normal import SIGMA_FLOOR
from bayesmds.unfolding.classic.metric.metric_table import MetricTable
from bayesmds.unfolding.closeness import spatial_term
from bayesmds.unfolding.predictor import Cells

# A flatter slope would put the point so far away that its distances lose their digits.
_LEAST_SLOPE = 1e-6
_SINGULAR = 1e-13


class SecondStage(MetricTable):
    """δ = slope × weighted squared distance + intercept, all by slice and row."""

    @cached_property
    def dims(self) -> Mapping[str, tuple[str, ...]]:
        own = dict.fromkeys(("slope", "intercept"), ("slice", "row"))
        return self.predictor.parameter_dims | own | self.preprocessing.dims

    def regress(self, first: Parameters) -> Parameters:
        """The second stage from a first.

        What is regressed is the departure from the first stage, so a row with too few judgments
        to fix all its terms stays as near its fixed point as they allow.
        """
        predictor, cells = self.predictor, self.cells_at(self.scored)
        shape = predictor.size("slice"), predictor.size("row")
        weights = first.get("weights", np.ones((shape[0], predictor.dims)))
        constant = np.broadcast_to(first.get("constant", 0.0), shape[:1])
        gaps = first["column_points"][cells["column"]] - first["row_points"][cells["row"]]
        linear = weights[cells["slice"]] * gaps
        squared = (linear * gaps).sum(axis=1)
        terms = np.column_stack([squared, np.ones(len(gaps)), linear])
        residuals = self.dissimilarities - squared - constant[cells["slice"]]
        found = self._solve(terms, residuals).reshape(*shape, -1)

        slope = 1 + found[..., 0]
        slope = np.where(np.abs(slope) < _LEAST_SLOPE, _LEAST_SLOPE, slope)
        step = -found[..., 2:] / (2 * slope[..., None])
        bend = slope * (weights[:, None] * step**2).sum(axis=-1)
        second = {name: first[name] for name in self.dims if name in first}
        second |= {
            "row_points": first["row_points"] + step,
            "slope": slope,
            "intercept": constant[:, None] + found[..., 1] - bend,
        }
        errors = self.dissimilarities + self.closeness(second, cells)
        sigma = np.sqrt(np.mean(self.weights * errors**2))
        return second | {"sigma": np.asarray(max(sigma, SIGMA_FLOOR * self.standard_units.spread))}

    def closeness(self, parameters: Parameters, cells: Cells) -> Floats:
        slope, intercept = (
            parameters[name][..., cells["slice"], cells["row"]] for name in ("slope", "intercept")
        )
        return -slope * spatial_term(self.predictor, parameters, cells) - intercept

    @property
    def fibres(self) -> Ints:
        """A number for each scored row's slice and row."""
        cells = self.cells_at(self.scored)
        return cells["slice"] * self.predictor.size("row") + cells["row"]

    def _solve(self, terms: Floats, target: Floats) -> Floats:
        """(fibres, terms): each fibre's weighted least-squares coefficients of least size."""
        count = self.predictor.size("slice") * self.predictor.size("row")
        sizes = np.maximum(np.sqrt((terms**2).mean(axis=0)), 1e-150)
        both = np.column_stack([terms / sizes, target]) * np.sqrt(self.weights)[:, None]
        fibres = self.fibres
        products = [[np.bincount(fibres, a * b, count) for a in both.T] for b in both.T]
        gram = np.moveaxis(np.array(products), -1, 0)
        inverse = np.linalg.pinv(gram[:, :-1, :-1], _SINGULAR, hermitian=True)
        return (inverse @ gram[:, :-1, -1:])[..., 0] / sizes
