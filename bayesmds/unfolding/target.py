"""A bound table with its graph, its measures of fit, and the cautions that need no map."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.arrays import Flags, Floats, Ints, Parameters
from bayesmds.core.problem import Display, Problem
from bayesmds.core.protocols import Panel
from bayesmds.data.description import describe
from bayesmds.errors import InputError, name_some, require_choice
from bayesmds.results.cautions import about_direction
from bayesmds.unfolding import cautions, inverse, tastes
from bayesmds.unfolding.predictor import SIDES, SOFTENING, VECTOR_LEVEL
from bayesmds.unfolding.search import starts
from bayesmds.unfolding.search.likelihood import PointLikelihood
from bayesmds.unfolding.search.search_data import SearchData
from bayesmds.unfolding.table import KIND, BoundTable

# The fixed work of a gradient, in cells.
_OVERHEAD = 2000


class TableProblem(BoundTable):
    """The `Target`, `Measures`, `Tastes` and `Effects` of a three-way model."""

    def describe(self) -> str:
        picked = self.predictor.vector or self.predictor.intercept
        usual = "1 means picked" if picked and "trials" not in self.data.numbers else "closer"
        return describe(self.data, getattr(self.model, "higher", None) or usual)

    @property
    def display(self) -> Display:
        lower_is_better = getattr(self.model, "higher", None) == "farther"
        return Display(self.model._title, {KIND: self.predictor.response.outcome}, lower_is_better)

    @cached_property
    def cost(self) -> int:
        return self.scored_response.work(self.modelled, self.weights) + _OVERHEAD

    @cached_property
    def seen(self) -> SearchData:
        cells = self.cells_at(self.scored)
        likelihood = PointLikelihood(
            self.predictor, self.context(self.scored), self.modelled, self.weights
        )
        return SearchData(
            self.predictor, self.standard_units, self.scales, likelihood, cells, self.scores
        )

    def graph(self, learn: bool = False, mode: Parameters | None = None) -> Any:
        # Imported here because it loads PyMC.
        from bayesmds.unfolding.graph import build

        return build(self, learn, mode)

    def without(self, rows: Flags) -> Problem:
        """The part shares this graph, and so these units, unless its judgments are recoded anew."""
        part = super().without(rows)
        if self.constants.keys() <= {SOFTENING}:
            part.whole = self
            vars(part).update(constants=self.constants, standard_units=self.standard_units)
        return part

    def free_values(self, parameters: Parameters) -> Parameters:
        return inverse.free_values(self.predictor, self.standard_units, self.scales, parameters)

    def derive(self, given: Parameters) -> Parameters:
        parameters = starts.with_implied_points(self.predictor, self.constants | given)
        parameters = starts.broadcast(self.predictor, self.predictor.response.derive(parameters))
        optional = set(map(self.predictor.coefficients, SIDES))
        if lacking := [name for name in self.dims if name not in {*parameters, *optional}]:
            raise InputError(f"This model also needs {name_some(lacking)}.")
        if self.predictor.mixed is not None:
            parameters[VECTOR_LEVEL] = self.predictor.mixed * parameters[VECTOR_LEVEL]
        if np.any(parameters.get("sigma", 1.0) < 0):
            raise InputError("`sigma` must not be negative.")
        for way, side in self.predictor.sources.items():
            if side.basis is not None and self.predictor.coefficients(way) not in parameters:
                raise InputError(f"This model also needs {self.predictor.coefficients(way)!r}.")
        return parameters

    def measure_groups(self, parameters: Parameters, fitted: Floats, groups: Ints) -> pd.DataFrame:
        """A row of measures for each group of the scored rows, whose fitted values are given."""
        values = self.data.values[self.scored]
        table = self.predictor.response.measures(values, self.weights, fitted, groups)
        loglik = pd.Series(self.pointwise(parameters)).groupby(groups).sum()
        table.insert(1, "loglik", loglik)
        table.insert(2, "deviance", -2 * loglik)
        return table

    def measures_by(self, role: str, parameters: Parameters, fitted: Floats) -> pd.DataFrame:
        require_choice("by", role, self.data.labels)
        codes = self.data.codes[role][self.scored]
        table = self.measure_groups(parameters, fitted[self.scored], codes)
        return table.set_axis(pd.Index(self.data.labels[role], name=role)[table.index])

    def measures(self, parameters: Parameters, fitted: Floats) -> dict[str, float]:
        whole = self.measure_groups(parameters, fitted[self.scored], 0 * self.scored).iloc[0]
        return whole.drop(["n", "loglik", "deviance"]).to_dict()

    def panel(self) -> Panel | None:
        return tastes.panel(self)

    def tastes(
        self, draws: Parameters, judges: Ints, like: Ints, given: Parameters, fitted: bool
    ) -> Floats:
        return tastes.tastes(self, draws, judges, like, given, fitted)

    @property
    def effects(self) -> Mapping[str, str]:
        predictor = self.predictor
        return {predictor.roles[way]: predictor.effect(way) for way in predictor.effects}

    def notes(self, parameters: Parameters, method: str) -> list[str]:
        left_out = int((self.data.observed & ~self.eligible).sum())
        diagonal = f"The {left_out:,} values on the diagonal are left out; diagonal=True fits them."
        return [*self.conventions, *[diagonal] * bool(left_out)]

    def warnings(self, parameters: Parameters, method: str) -> list[str]:
        response, used = self.scored_response, self.data.select(self.scored)
        information = response.information(self.modelled, self.weights)
        return [
            *self.reversed(),
            *response.warnings(used, method),
            *cautions.about_support(self.n_parameters, *information),
        ]

    def reversed(self) -> list[str]:
        """Warn of a square table of numbers that seem to run the other way."""
        roles, labels = self.predictor.roles, self.predictor.labels
        higher = getattr(self.model, "higher", None)
        if higher is None or roles["row"] != "row" or set(labels["row"]) != set(labels["column"]):
            return []
        remedy = f'Fit with higher="{"farther" if higher == "closer" else "closer"}".'
        return about_direction(self.data, SIDES, higher, remedy)
