"""Metric unfolding bound to its data: Gaussian errors about the three-way predictor."""

import hashlib
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats, Ints, Parameters
from bayesmds.core.settings import Settings
from bayesmds.data import checks
from bayesmds.data.table import Data
from bayesmds.errors import InputError, name_some
from bayesmds.unfolding.classic.metric.cell_weights import POWERED, Weighting
from bayesmds.unfolding.classic.metric.preprocessing import Preprocessing
from bayesmds.unfolding.predictor import Cells, Predictor, Way
from bayesmds.unfolding.problem import ThreeWayProblem
from bayesmds.unfolding.search.search_data import group_means


class MetricProblem(ThreeWayProblem):
    """δ ~ Normal(weighted squared distance + constant, σ² / cell weight), in the user's units."""

    #: The settings of the fit that is under way, which its held-out parts inherit.
    asked: Settings | None = None

    def __init__(self, model: Any, data: Data, predictor: Predictor, notes: list[str]) -> None:
        super().__init__(model, data, predictor, notes, model.diagonal)
        self.preprocessing = Preprocessing(
            model.higher == "closer", model.centre, model.standardise
        )
        self.weighting = Weighting(
            model.cell_weights, model.power, model.nearest, model.farthest, model.low_weight
        )
        self.generative = not self.weighting.from_data
        if self.weighting.kind == "user" and "weight" not in data.numbers:
            raise InputError(
                f'cell_weights="user" needs a column of weights, and {data.source} has none in '
                "that role. Name it with `weight`."
            )

    @cached_property
    def scored(self) -> Ints:
        return np.flatnonzero(self.data.observed & self.eligible & (self._given_weights > 0))

    @cached_property
    def constants(self) -> Parameters:
        """The terms of the preprocessing, from the scored values."""
        rows = self.scored
        return self.preprocessing.terms(self.predictor, self.cells_at(rows), self.data.values[rows])

    @cached_property
    def dissimilarities(self) -> Floats:
        """δ for each scored row."""
        cells, values = self.cells_at(self.scored), self.data.values[self.scored]
        return self.preprocessing.dissimilarities(self.constants, cells, values)

    @cached_property
    def weights(self) -> Floats:
        """The weight of each scored row."""
        made = self.weighting.weights(self.dissimilarities, self.cells_at(self.scored))
        return made * self._given_weights[self.scored]

    @cached_property
    def row_weights(self) -> Floats:
        return np.where(self._given_weights > 0, self._given_weights, 1.0)

    @cached_property
    def dims(self) -> Mapping[str, tuple[str, ...]]:
        return self.predictor.parameter_dims | self.preprocessing.dims

    @cached_property
    def treatment(self) -> str:  # type: ignore[override]
        steps = [f"{mean} means removed" for mean in self.model.centre]
        steps += ["columns standardised"] * self.model.standardise
        steps.append(str(self.weighting))
        if self.weighting.from_data:
            steps.append(f"higher values {self.model.higher}")
        if self.weighting.kind == "user":
            digest = hashlib.sha256(np.sort(self.weights).round(8).tobytes()).hexdigest()
            steps[-1] += f" {digest[:8]}"
        return ", ".join(steps)

    def rebound(self, tables: Mapping[str, Data]) -> "MetricProblem":
        other = self.model._bind(tables)
        other.asked = self.asked
        return other

    def check(self) -> None:
        if (mixed := self.predictor.mixed) is not None:
            rows = self.predictor.labels["row"]
            if unknown := [label for label in self.model.vectors if label not in rows]:
                raise InputError(
                    f"`vectors` names {name_some(unknown)}, which is no row of {self.data.source}. "
                    f"It has {name_some(rows)}."
                )
            if (~mixed).sum() < 2:
                raise InputError(
                    "`vectors` must leave at least two rows as ideal points. For vectors alone, "
                    'fit `Unfolding` with space="product".'
                )
        if self.weighting.kind == "user":
            checks.check_weights(self.data)
        super().check()
        if np.ptp(self.dissimilarities) <= 1e-9 * np.ptp(self.data.values[self.scored]):
            raise InputError(f"Nothing is left of {self.data.source} once its means are removed.")
        if self.model.scale == "ratio" and self.dissimilarities.mean() <= 0:
            raise InputError(
                f'scale="ratio" takes the values for squared distances, but most in '
                f'{self.data.source} are negative. Use scale="interval".'
            )

    def recoding(self, parameters: Parameters, cells: Cells) -> tuple[Floats, Floats]:
        steps = self.preprocessing
        return steps.shift(parameters, cells), np.abs(steps.stretch(parameters, cells))

    def new_judgments(
        self, predictor: Predictor, data: Data, cells: Cells, parameters: Parameters, way: Way
    ) -> tuple[Floats, Floats]:
        steps = self.preprocessing
        known = {name: parameters[name] for name, dims in steps.dims.items() if way not in dims}
        terms = steps.terms(predictor, cells, data.values, known)
        dissimilarities = steps.dissimilarities(terms, cells, data.values)
        weights = np.ones(len(data))
        if self.weighting.kind == "user" and "weight" in data.numbers:
            checks.check_weights(data)
            weights = data.numbers["weight"] / self._weight_unit
        elif way == "row":
            # New columns have no ranks of their own: those run across a row.
            weights = self.weighting.weights(dissimilarities, cells)
        # A weight of 0 has no density, and one this small has no influence.
        return predictor.response.expected(-dissimilarities, weights), np.maximum(weights, 1e-100)

    def measure_groups(self, parameters: Parameters, fitted: Floats, groups: Ints) -> pd.DataFrame:
        """A15 and A16: variance is taken about the slices' means, and squares about 0."""
        cells, delta = self.cells_at(self.scored), self.dissimilarities
        errors, slices = self.data.values[self.scored] - fitted, cells["slice"]
        misses = (errors / self.preprocessing.stretch(parameters, cells)) ** 2

        def total(values: Floats) -> pd.Series:
            return pd.Series(values).groupby(groups).sum()

        table = pd.DataFrame({"n": total(np.ones(len(delta), dtype=int))})
        table["loglik"] = total(self.pointwise(parameters))
        table["deviance"] = -2 * table["loglik"]
        for prefix, weights in (("", np.ones(len(delta))), ("weighted_", self.weights)):
            means = group_means(weights * delta, slices)[slices]
            means /= group_means(weights, slices)[slices]
            for name, about in (("vaf", means), ("ssaf", 0.0)):
                whole = total(weights * (delta - about) ** 2)
                table[prefix + name] = 1 - total(weights * misses) / whole.where(whole > 0)
        table["rmse"] = np.sqrt(total(errors**2) / table["n"])
        return table

    def warnings(self, parameters: Parameters, method: str) -> list[str]:
        found = [
            *super().warnings(parameters, method),
            *self._uneven(parameters),
            *self._flat_rows(),
        ]
        if "weight" in self.data.numbers and self.weighting.kind != "user":
            found.append(
                f'The weights in {self.data.source} were not used. Give cell_weights="user" to '
                "use them."
            )
        return found

    def remedy(self, method: str) -> str:
        cure = 'weight the nearest cells more, with cell_weights="row_rank" and power=2 or 3'
        if self.weighting.kind in POWERED:
            cure = "sweep over other values of `power`"
        return (
            f'Use method "map", or {cure}.' if method == "ml" else f"Tighten the priors, or {cure}."
        )

    def notes(self, parameters: Parameters, method: str) -> list[str]:
        notes = super().notes(parameters, method)
        if self.model.vectors:
            notes.append(
                "These rows are vectors, whose coordinates give a direction of increasing "
                f"preference and not an ideal point: {name_some(self.model.vectors)}."
            )
        if lift := self.weighting.lift(self.dissimilarities):
            notes.append(
                f"Not every dissimilarity is positive, so the cell weights invert δ + {lift:.4g}. "
                "Rank weights need no such choice."
            )
        if self.weighting.from_data:
            notes.append(
                f"The {self.weighting} are made from the data, so this is weighted least squares "
                "and not a model of how the judgments arose. ln L, AIC and BIC only rank fits with "
                "the same weights, intervals do not have their stated coverage, and there is no "
                "LOO or WAIC."
            )
        return notes

    @cached_property
    def _weight_unit(self) -> float:
        """The mean of the user's weights, over missing cells too so that folds share it."""
        weights = self.data.numbers["weight"]
        return float(weights[weights > 0].mean()) if (weights > 0).any() else 1.0

    @cached_property
    def _given_weights(self) -> Floats:
        if self.weighting.kind != "user":
            return np.ones(len(self.data))
        return np.nan_to_num(self.data.numbers["weight"]) / self._weight_unit

    def _uneven(self, parameters: Parameters) -> list[str]:
        if np.ptp(self.weights) == 0 or self.n_obs < 2 * self.n_parameters:
            return []
        # Kish's effective sample size.
        effective = self.weights.sum() ** 2 / (self.weights**2).sum()
        vaf = self.measures(parameters, self.fitted(parameters))["vaf"]
        if effective < self.n_parameters:
            sign = (
                f"the {self.n_obs:,} judgments count as about {effective:,.0f} equal ones, for "
                f"{self.n_parameters:,} parameters"
            )
        elif vaf < 0:
            sign = f"unweighted, it fits the judgments worse than their mean does (VAF {vaf:.2f})"
        else:
            return []
        return [
            f"The cell weights leave the map to a few cells: {sign}. Do not trust its larger "
            "distances. Use more even weights, such as a lower `power`."
        ]

    def _flat_rows(self) -> list[str]:
        values = pd.Series(self.data.values[self.scored]).groupby(self.cells["row"][self.scored])
        flat = (values.max() == values.min()) & (values.size() > self.predictor.dims)
        if not (flat.any() and self.predictor.sources["row"].free):
            return []
        names = np.array(self.predictor.labels["row"], dtype=object)[flat.index[flat]]
        return [
            f"The row {name_some(names)} gives the same value throughout, so its point shows only "
            "how high that value is. Leave it out if the task was not taken seriously."
        ]
