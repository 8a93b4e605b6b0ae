"""The judgments of metric unfolding: preprocessed, weighted, and with Gaussian errors."""

import hashlib
from collections.abc import Mapping
from functools import cached_property

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats, Ints, Parameters
from bayesmds.data import checks
from bayesmds.data.table import Data
from bayesmds.errors import InputError
from bayesmds.findings import Option
from bayesmds.unfolding.classic.metric.cell_weights import Weighting
from bayesmds.unfolding.classic.metric.preprocessing import Preprocessing
from bayesmds.unfolding.predictor import Cells, Predictor, Way
from bayesmds.unfolding.search.search_data import group_means
from bayesmds.unfolding.table import ThreeWayTable


class MetricTable(ThreeWayTable):
    """δ ~ Normal(weighted squared distance + constant, σ² / cell weight), in the user's units."""

    def __init__(
        self,
        data: Data,
        predictor: Predictor,
        diagonal: bool,
        preprocessing: Preprocessing,
        weighting: Weighting,
    ) -> None:
        super().__init__(data, predictor, diagonal)
        self.preprocessing, self.weighting = preprocessing, weighting
        if weighting.kind == "user" and "weight" not in data.numbers:
            raise InputError(
                Option("cell_weights", "user"),
                f" needs a column of weights, and {data.source} has none in that role. ",
                ("Name it with ", Option("weight"), "."),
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
    def treatment(self) -> str:
        steps = [f"{mean} means removed" for mean in self.preprocessing.centre]
        if self.preprocessing.standardise:
            steps.append("columns standardised")
        steps.append(str(self.weighting))
        if self.weighting.from_data:
            higher = "closer" if self.preprocessing.reverse else "farther"
            steps.append(f"higher values {higher}")
        if self.weighting.kind == "user":
            digest = hashlib.sha256(np.sort(self.weights).round(8).tobytes()).hexdigest()
            steps[-1] += f" {digest[:8]}"
        return ", ".join(steps)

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
