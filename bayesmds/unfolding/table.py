"""A predictor and a response on one table: what they say about each of its judgments."""

import copy
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.arrays import Flags, Floats, Ints, Parameters
from bayesmds.core.problem import OFFSET
from bayesmds.data.answers import Answers, means_by
from bayesmds.data.description import describe
from bayesmds.data.pairs import is_square, shared_labels
from bayesmds.data.sittings import emphasis_of
from bayesmds.data.table import Data
from bayesmds.errors import require_choice
from bayesmds.findings import Finding, Option
from bayesmds.responses.base import Response
from bayesmds.unfolding.closeness import closeness
from bayesmds.unfolding.predictor import SOFTENING, Cells, Predictor, Way
from bayesmds.unfolding.standard_units import StandardUnits, units_of

#: The kind of the one table that these families fit.
KIND = "judgments"
#: The graph's data on how much each row counts.
EMPHASIS = "emphasis"


def crossed(rows: Ints, slices: Ints, count: int) -> Cells:
    """Each row, in its slice, with each of so many columns."""
    columns = np.tile(np.arange(count), len(rows))
    return {"row": rows.repeat(count), "slice": slices.repeat(count), "column": columns}


class ThreeWayTable:
    """Judgments that are each a unit of the likelihood. `lists.py` has those that come in lists.

    A judgment is `shift + stretch ×` the value that the response models, by the `recoding`.
    `Problem` describes the methods that it shares with this class.
    """

    def __init__(self, data: Data, predictor: Predictor, diagonal: bool) -> None:
        self.data, self.predictor = data, predictor
        # Two-way data have one slice.
        absent, roles = np.zeros(len(data), dtype=np.intp), predictor.roles
        self.cells = {way: data.codes.get(roles[way], absent).astype(np.intp) for way in roles}
        self.eligible: Flags = np.ones(len(data), dtype=bool)
        if not diagonal and is_square(data, roles["row"], roles["column"]):
            self.eligible = np.not_equal(*shared_labels(data, roles["row"], roles["column"])[1:])

    def describe(self, direction: str) -> str:
        return describe(self.data, direction)

    @property
    def unit(self) -> str:
        return "cell"

    @property
    def treatment(self) -> str:
        return self.predictor.response.treatment

    @property
    def dims(self) -> Mapping[str, tuple[str, ...]]:
        return self.predictor.parameter_dims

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

    def graph_data(self) -> Parameters:
        rows, predictor = self.scored, self.predictor
        weights = "trials" if predictor.response.outcome == "counts" else "cell_weight"
        names: dict[Any, str] = {way: f"{role}_index" for way, role in predictor.roles.items()}
        data = {names.get(key, key): array for key, array in self.context(rows).items()}
        data |= {"observed": self.data.values[rows], OFFSET: np.zeros(len(rows))}
        shift, stretch = self.recoding(self.constants, self.cells_at(rows))
        data |= {weights: self.weights, "shift": shift, "rescaling": stretch}
        return data if self.emphasis is None else data | {EMPHASIS: self.emphasis[rows]}

    @cached_property
    def emphasis(self) -> Floats | None:
        return emphasis_of(self.data)

    @cached_property
    def judges(self) -> tuple[Ints, Ints]:
        """The row and the slice of each subject in each situation that they met."""
        count = self.predictor.size("slice")
        return np.divmod(np.unique(self.cells["row"] * count + self.cells["slice"]), count)

    @cached_property
    def said(self) -> Floats:
        """(judges, columns): each single answer or its mean over sessions, or else NaN."""
        rows, shape = self.single_answers, (len(self.judges[0]), self.predictor.size("column"))
        cells = self.judge_of(rows), self.cells["column"][rows]
        return means_by(self.data.values[rows], cells, shape)

    def judge_of(self, rows: Ints) -> Ints:
        count, cells = self.predictor.size("slice"), self.cells_at(rows)
        judges = self.judges[0] * count + self.judges[1]
        return np.searchsorted(judges, cells["row"] * count + cells["slice"])

    @cached_property
    def values_used(self) -> Floats:
        return np.unique(self.data.values[self.scored])

    @property
    def single_answers(self) -> Ints:
        """The scored rows, unless they are counts out of several trials."""
        counts = self.predictor.response.outcome == "counts" and (self.weights != 1).any()
        return self.scored[:0] if counts else self.scored

    def answers(self, direction: float) -> Answers:
        """`direction` is −1 if low values are the near ones."""
        predictor, cells = self.predictor, self.cells_at(self.scored)
        values, roles = direction * self.data.values[self.scored], predictor.roles
        if rates := predictor.response.outcome == "counts":
            values = values / self.weights
        tastes = roles["row"] == "subject"
        who: Way = "row" if tastes else "slice"
        other: Way = "slice" if tastes else "row"
        people = self.data.labels.get("subject", ()) if roles[who] == "subject" else ()
        found = Answers(
            "tastes" if tastes else "table",
            "rates" if rates else "numbers",
            people,
            predictor.labels["column"],
            cells[who] * bool(people),
            cells["column"],
            cells[other],
            cells[who] * predictor.size(other) + cells[other],
            values,
        )
        return found.surveyed(self.data, average=not predictor.response.relative)

    def cells_at(self, rows: Ints | slice) -> Cells:
        return {way: codes[rows] for way, codes in self.cells.items()}

    def context(self, rows: Ints | slice) -> dict[Any, Any]:
        """The cells of some rows, and whatever else a response may need to know of them."""
        return {**self.cells_at(rows)}

    def new_context(self, data: Data, cells: Cells, way: Way) -> dict[Any, Any]:
        """The same for the judgments of a way's new labels."""
        return {**cells}

    def under(self, predictor: Predictor) -> "ThreeWayTable":
        """Enough of a copy to give `expected` values for parameters of other labels."""
        other = copy.copy(self)
        other.predictor = predictor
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
        drawn = response.draw(near, response.own(parameters), self.row_weights, rng)
        return shift + stretch * drawn

    def outcomes(self, values: Floats) -> Floats:
        return values

    def expected_outcomes(self, parameters: Parameters, rows: Ints | slice) -> Floats:
        return self.fitted(parameters, rows)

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

    def notes(self) -> list[Finding]:
        """What was left out of the likelihood."""
        if not (count := int((self.data.observed & ~self.eligible).sum())):
            return []
        return [Finding("diagonal_left_out", remedy=[Option("diagonal", True)], count=count)]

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


def typical(table: ThreeWayTable, p: Parameters, way: Way, like: Ints) -> Parameters:
    """Parameters for other labels of a side: those of the label `like`, or at −1 the mean."""
    role, found = table.predictor.roles[way], dict(p)
    for name, dims in table.dims.items():
        if role in dims:
            axis = dims.index(role) - len(dims)
            extended = np.concatenate([p[name], p[name].mean(axis=axis, keepdims=True)], axis=axis)
            found[name] = extended.take(like, axis=axis)
    return found
