"""A predictor and a response on one table: what they say about each of its judgments."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from bayesmds.arrays import Flags, Floats, Ints, Parameters
from bayesmds.core.problem import OFFSET, Problem
from bayesmds.core.protocols import PointSet
from bayesmds.data.pairs import is_square, shared_labels
from bayesmds.data.table import Data
from bayesmds.responses.base import Response
from bayesmds.unfolding.closeness import closeness
from bayesmds.unfolding.predictor import SOFTENING, Cells, Predictor, Way
from bayesmds.unfolding.standard_units import StandardUnits, prior_scales, units_of

#: The kind of the one table that these families fit.
KIND = "judgments"


class BoundTable(Problem):
    """The `Layout` and `Judgments` of a three-way model.

    A judgment is `shift + stretch ×` the value that the response models, by the `recoding`.
    """

    def __init__(
        self, model: Any, data: Data, predictor: Predictor, conventions: list[str], diagonal: bool
    ) -> None:
        self.model, self.data, self.predictor, self.conventions = (
            model,
            data,
            predictor,
            conventions,
        )
        self.tables, self.turns_freely = {KIND: data}, predictor.turns_freely
        self.scales = prior_scales(predictor, model.priors)
        # Two-way data have one slice.
        absent, roles = np.zeros(len(data), dtype=np.intp), predictor.roles
        self.cells = {way: data.codes.get(roles[way], absent).astype(np.intp) for way in roles}
        self.eligible: Flags = np.ones(len(data), dtype=bool)
        if not diagonal and is_square(data, roles["row"], roles["column"]):
            self.eligible = np.not_equal(*shared_labels(data, roles["row"], roles["column"])[1:])

    @property
    def treatment(self) -> str:  # type: ignore[override]
        return self.predictor.response.treatment

    @property
    def dims(self) -> Mapping[str, tuple[str, ...]]:
        return self.predictor.parameter_dims

    @property
    def coords(self) -> Mapping[str, tuple[str, ...]]:
        return self.predictor.coords

    @property
    def point_sets(self) -> tuple[PointSet, ...]:
        predictor, roles = self.predictor, self.predictor.roles
        if predictor.pairing == "one":
            return (PointSet("object", predictor.points("column")),)
        rows = PointSet(
            roles["row"], predictor.points("row"), "vectors" if predictor.vector else "points"
        )
        if predictor.mixed is not None:
            rows = replace(rows, vectors=tuple(compress(predictor.labels["row"], predictor.mixed)))
        return PointSet(roles["column"], predictor.points("column")), rows

    @cached_property
    def scored(self) -> Ints:
        """The rows in the likelihood."""
        return np.flatnonzero(self.data.observed & self.eligible)

    @cached_property
    def places(self) -> Ints:
        """Each row's place among the `scored`, or −1."""
        places = np.full(len(self.data), -1)
        places[self.scored] = np.arange(len(self.scored))
        return places

    @cached_property
    def units(self) -> Ints:
        return self.places

    @property
    def scored_response(self) -> Response:
        return self.predictor.response.at(self.context(self.scored))

    @property
    def n_obs(self) -> int:
        return self.predictor.response.count(self.weights)

    @cached_property
    def row_weights(self) -> Floats:
        """Every row's weight, with which new judgments are drawn."""
        return self.predictor.response.weights(self.data)

    @cached_property
    def weights(self) -> Floats:
        """The weight of each scored row."""
        return self.row_weights[self.scored]

    @cached_property
    def constants(self) -> Parameters:
        """The parameters that are read off the data."""
        if not self.predictor.rooted:
            return {}
        scores = self.scored_response.scores(self.data.values[self.scored], self.weights)
        return {SOFTENING: units_of(self.predictor, scores).softening}

    @cached_property
    def modelled(self) -> Floats:
        """The scored rows' values on the response's scale."""
        shift, stretch = self.recoding(self.constants, self.cells_at(self.scored))
        return (self.data.values[self.scored] - shift) / stretch

    @cached_property
    def scores(self) -> Floats:
        return self.scored_response.scores(self.modelled, self.weights)

    @cached_property
    def standard_units(self) -> StandardUnits:
        return units_of(self.predictor, self.scores)

    @property
    def learned_scales(self) -> set[str]:
        """The priors whose scale can be learned: those shared by a whole set of parameters."""
        response = self.predictor.response
        own = {"centre", "separation", "segment_sizes", *response.priors} - set(response.learned)
        if self.predictor.intercept and self.predictor.vector and not self.predictor.external:
            # A scalar product has one size, which the stimuli carry.
            own.add(self.predictor.points("row"))
        shared = {name for name in self.scales if not name.endswith("_level")} - own
        return set(filter(self.model._learns, shared))

    def graph_data(self) -> Parameters:
        rows, predictor = self.scored, self.predictor
        weights = "trials" if predictor.response.outcome == "counts" else "cell_weight"
        names: dict[Any, str] = {way: f"{role}_index" for way, role in predictor.roles.items()}
        data = {names.get(key, key): array for key, array in self.context(rows).items()}
        data |= {"observed": self.data.values[rows], OFFSET: np.zeros(len(rows))}
        shift, stretch = self.recoding(self.constants, self.cells_at(rows))
        return data | {weights: self.weights, "shift": shift, "rescaling": stretch}

    def cells_at(self, rows: Ints | slice) -> Cells:
        return {way: codes[rows] for way, codes in self.cells.items()}

    def context(self, rows: Ints | slice) -> dict[Any, Any]:
        """The cells of some rows, and whatever else a response may need to know of them."""
        return {**self.cells_at(rows)}

    def new_context(self, data: Data, cells: Cells, way: Way) -> dict[Any, Any]:
        """The same for the judgments of a way's new labels."""
        return {**cells}

    def with_columns(self, count: int) -> "BoundTable":
        """Enough of a copy to give `expected` values for parameters of so many other columns."""
        other, labels = copy.copy(self), {**self.predictor.labels, "column": ("",) * count}
        other.predictor = replace(self.predictor, labels=labels)
        return other

    def recoding(self, parameters: Parameters, cells: Cells) -> tuple[Floats, Floats]:
        """The shift and the positive stretch, which broadcast to (..., cells)."""
        return np.zeros(()), np.ones(())

    def closeness(self, parameters: Parameters, cells: Cells) -> Floats:
        return closeness(self.predictor, parameters, cells)

    def expected(self, parameters: Parameters, cells: Cells) -> Floats:
        """(..., cells): the fitted value in the user's units."""
        return self._expected(parameters, cells, self.closeness(parameters, cells))

    def fitted(self, parameters: Parameters, rows: Ints | slice = slice(None)) -> Floats:
        return self._expected(parameters, self.cells_at(rows), self._at_rows(parameters, rows))

    def pointwise(self, parameters: Parameters, units: Ints | slice = slice(None)) -> Floats:
        rows = self.scored[units]
        response = self.predictor.response.at(self.context(rows))
        shift, stretch = self.recoding(parameters, self.cells_at(rows))
        values, own = (self.data.values[rows] - shift) / stretch, response.own(parameters)
        near = self._at_rows(parameters, rows)
        return response.logp(near, own, values, self.weights[units]) - np.log(stretch)

    def replicate(self, parameters: Parameters, rng: np.random.Generator) -> Floats:
        response = self.predictor.response.at(self.cells)
        shift, stretch = self.recoding(parameters, self.cells)
        near = np.nan_to_num(self._at_rows(parameters, slice(None)))
        return shift + stretch * response.draw(
            near, response.own(parameters), self.row_weights, rng
        )

    def new_judgments(
        self, predictor: Predictor, data: Data, cells: Cells, parameters: Parameters, way: Way
    ) -> tuple[Floats, Floats]:
        """Check the judgments of a way's new labels, and give their modelled values and weights."""
        predictor.response.check(data)
        return data.values, predictor.response.weights(data)

    def _expected(self, parameters: Parameters, cells: Cells, near: Floats) -> Floats:
        response = self.predictor.response.at(cells)
        shift, stretch = self.recoding(parameters, cells)
        return shift + stretch * response.expected(near, response.own(parameters))

    def _at_rows(self, parameters: Parameters, rows: Ints | slice) -> Floats:
        """With any term of an edited graph, which is unknown for rows that were not fitted."""
        near = self.closeness(parameters, self.cells_at(rows))
        if OFFSET not in parameters:
            return near
        places = self.places[rows]
        return near + np.where(places >= 0, parameters[OFFSET][..., places], np.nan)
