"""Floating ideal points by the paper's second stage (A18 to A23).

With the stimuli and weights of a fixed-point fit held, each row in each slice gets its own point,
slope and intercept from a weighted quadratic regression.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats, Ints, Parameters
from bayesmds.errors import InputError, name_some
from bayesmds.responses.normal import SIGMA_FLOOR
from bayesmds.unfolding.classic.metric.problem import MetricProblem
from bayesmds.unfolding.closeness import spatial_term
from bayesmds.unfolding.predictor import Cells

# A flatter slope would put the point so far away that its distances lose their digits.
_LEAST_SLOPE = 1e-6
_SINGULAR = 1e-13


class SecondStage(MetricProblem):
    """δ = slope × weighted squared distance + intercept, all by slice and row."""

    @cached_property
    def dims(self) -> Mapping[str, tuple[str, ...]]:
        own = dict.fromkeys(("slope", "intercept"), ("slice", "row"))
        return self.predictor.parameter_dims | own | self.preprocessing.dims

    @cached_property
    def n_parameters(self) -> int:
        predictor, dims = self.predictor, self.predictor.dims
        count = int(np.minimum(np.bincount(self._fibres), dims + 2).sum()) + 1
        if predictor.weighted:
            # The slopes absorb the size of each slice's weights.
            count += predictor.size("slice") * (dims - 1)
        if not predictor.external:
            lost = 2 * dims if predictor.weighted else dims * (dims + 1) // 2 + 1
            columns = predictor.sources["column"]
            lost -= dims * (not columns.movable)
            count += (len(columns.variables) or predictor.size("column")) * dims - lost
        return count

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

    def map_warnings(self, parameters: Parameters, method: str) -> list[str]:
        """Name the anti-ideals. The first stage answers for the rest of the map."""
        slices, rows = np.nonzero(parameters["slope"] < 0)
        if not len(rows):
            return []
        labels = self.predictor.labels
        names = [
            f"{labels['row'][row]!r} in {labels['slice'][at]!r}"
            for at, row in zip(slices, rows, strict=True)
        ]
        return [
            f"{len(rows):,} of {parameters['slope'].size:,} floating points have a negative slope, "
            f"and so are anti-ideals, which mark what is liked least: "
            f"{name_some(names, quote=False)}. Check `slope` before reading a point, or fit the "
            "joint model, which has none, with two_stage=False."
        ]

    def notes(self, parameters: Parameters, method: str) -> list[str]:
        return [
            *super().notes(parameters, method),
            "The floating points come from a second stage that holds the columns and weights, so "
            "ln L is a lower bound of the maximum.",
        ]

    def graph(self, learn: bool = False, mode: Parameters | None = None) -> NoReturn:
        raise InputError(
            "The second stage is a regression, and has no priors or PyMC graph. Give all its "
            "parameters, or use the joint model: two_stage=False."
        )

    def place(
        self, parameters: Parameters, judgments: Any, attributes: Any, seed: int, level: Any
    ) -> pd.DataFrame:
        raise InputError(
            "A two-stage fit cannot place new labels. Fit them with this map's columns as "
            "`external`, or use the joint model: two_stage=False."
        )

    @property
    def _fibres(self) -> Ints:
        cells = self.cells_at(self.scored)
        return cells["slice"] * self.predictor.size("row") + cells["row"]

    def _solve(self, terms: Floats, target: Floats) -> Floats:
        """(fibres, terms): each fibre's weighted least-squares coefficients of least size."""
        count = self.predictor.size("slice") * self.predictor.size("row")
        sizes = np.maximum(np.sqrt((terms**2).mean(axis=0)), 1e-150)
        both = np.column_stack([terms / sizes, target]) * np.sqrt(self.weights)[:, None]
        fibres = self._fibres
        products = [[np.bincount(fibres, a * b, count) for a in both.T] for b in both.T]
        gram = np.moveaxis(np.array(products), -1, 0)
        inverse = np.linalg.pinv(gram[:, :-1, :-1], _SINGULAR, hermitian=True)
        return (inverse @ gram[:, :-1, -1:])[..., 0] / sizes
