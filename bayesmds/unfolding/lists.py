"""A table whose unit is a list: a ranking, a paired choice or a best–worst task."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.arrays import Flags, Floats, Ints, Parameters
from bayesmds.core.draws import pieces
from bayesmds.data.answers import Answers
from bayesmds.data.description import counts, line
from bayesmds.data.lists import in_answered_lists, list_numbers
from bayesmds.data.table import Data
from bayesmds.errors import InputError, require_choice
from bayesmds.findings import Finding, counted
from bayesmds.responses.ranking import BestWorst
from bayesmds.unfolding.predictor import Cells, Way
from bayesmds.unfolding.table import ThreeWayTable, crossed


class ListTable(ThreeWayTable):
    """Only differences of utility within a list count."""

    @property
    def unit(self) -> str:
        return "task" if "task" in self.data.labels else self._response.noun

    @cached_property
    def lists(self) -> Ints:
        return list_numbers(self.data)

    @cached_property
    def members(self) -> Flags:
        """The rows that compete: those with a value, and all of a list that has none."""
        return self.data.observed | ~in_answered_lists(self.data)

    @cached_property
    def scored(self) -> Ints:
        """A list of one stimulus, or with all tied, says nothing."""
        choices = self._response.at({"list": self.lists}).choices(self.data.values)
        return np.flatnonzero(self.data.observed & (choices > 0))

    @cached_property
    def units(self) -> Ints:
        units = np.full(len(self.data), -1)
        units[self.scored] = np.unique(self.lists[self.scored], return_inverse=True)[1]
        return units

    @property
    def n_obs(self) -> int:
        return int(self.scored_response.information(self.modelled, self.weights)[0])

    @property
    def single_answers(self) -> Ints:
        """The rows of judges who have one list. Several lists may contradict each other."""
        cells, lists = self.cells_at(self.scored), pd.Series(self.lists[self.scored])
        return self.scored[lists.groupby([cells["row"], cells["slice"]]).transform("nunique") == 1]

    def describe(self, direction: str) -> str:
        data, sizes = self.data, np.bincount(self.lists, self.members).astype(int)
        span = " to ".join(dict.fromkeys(map(str, (sizes.min(), sizes.max()))))
        count = counted(len(set(self.lists[data.observed])), self.unit)
        facts = [f"{count} of {span}", self._response.coding]
        return line(data, counts(data, "task"), facts)

    def answers(self, direction: float) -> Answers:
        values = -self._response.ranks(self.data.values[self.scored])
        lists = self.lists[self.scored]
        return replace(super().answers(direction), form="orders", lists=lists, values=values)

    def context(self, rows: Ints | slice) -> dict[Any, Any]:
        return {**self.cells_at(rows), "list": self.lists[rows], "pattern": self._pattern[rows]}

    def new_context(self, data: Data, cells: Cells, way: Way) -> dict[Any, Any]:
        if way == "column":
            raise InputError(
                "A new stimulus cannot be placed from rankings or best–worst choices alone, since "
                "they compare it with the others. Fit again with it."
            )
        return {**cells, "list": list_numbers(data)}

    def fitted(self, parameters: Parameters, rows: Ints | slice = slice(None)) -> Floats:
        if isinstance(self._response, BestWorst):
            return self.expected_outcomes(parameters, rows)
        return self._at_rows(parameters, rows) - self._mean_utility(parameters, self.cells_at(rows))

    def pointwise(self, parameters: Parameters, units: Ints | slice = slice(None)) -> Floats:
        own = self._response.own(parameters)

        def total(near: Floats, rows: Ints, starts: Ints) -> Floats:
            response = self._response.at(self.context(rows))
            logp = response.logp(near, own, self.data.values[rows], self.row_weights[rows])
            return np.add.reduceat(logp, starts, axis=-1)

        return self._by_list(parameters, self._scored_lists[units], total)

    def replicate(self, parameters: Parameters, rng: np.random.Generator) -> Floats:
        rows, values = np.flatnonzero(self.members), np.full(len(self.data), np.nan)
        near, own = np.nan_to_num(self._at_rows(parameters, rows)), self._response.own(parameters)
        values[rows] = self._response.at(self.context(rows)).draw(near, own, None, rng)
        return values

    def outcomes(self, values: Floats) -> Floats:
        ranks = pd.Series(self._response.ranks(values))
        first = (ranks == ranks.groupby(self.lists).transform("min")).to_numpy()
        return first / np.maximum(np.bincount(self.lists, first), 1)[self.lists]

    def expected_outcomes(self, parameters: Parameters, rows: Ints | slice) -> Floats:
        def log_sum(near: Floats, _: Ints, starts: Ints) -> Floats:
            top = np.maximum.reduceat(near, starts, axis=-1)
            near -= top.repeat(np.diff(starts, append=near.shape[-1]), axis=-1)
            return top + np.log(np.add.reduceat(np.exp(near), starts, axis=-1))

        lists, which = np.unique(self.lists[rows], return_inverse=True)
        sums = self._by_list(parameters, lists, log_sum)
        return np.exp(self._at_rows(parameters, rows) - sums[..., which])

    def measures(self, parameters: Parameters, fitted: Floats) -> dict[str, float]:
        return {"first_matched": float(self._matched(parameters).mean())}

    def measures_by(self, role: str, parameters: Parameters, fitted: Floats) -> pd.DataFrame:
        require_choice("by", role, self.data.labels)
        labels, rows = self.data.column(role)[self.scored], self.scored
        if role == "stimulus":
            first = self.outcomes(self.data.values)[rows]
            chances = self.expected_outcomes(parameters, rows)
            each = {"n": 1, "first": first, "first_fitted": chances}
        else:
            labels = labels[np.unique(self.units[rows], return_index=True)[1]]
            loglik, matched = self.pointwise(parameters), self._matched(parameters)
            each = {"n": 1, "loglik": loglik, "deviance": -2 * loglik, "first_matched": matched}
        sums = pd.DataFrame(each).groupby(pd.Index(labels, name=role), sort=False).sum()
        return sums.assign(**{n: sums[n] / sums["n"] for n in sums if n.startswith("first")})

    def notes(self) -> list[Finding]:
        notes = super().notes()
        if idle := len(set(self.lists[self.data.observed])) - len(self._scored_lists):
            notes.append(Finding("idle_lists", count=idle, unit=self.unit))
        return notes

    @property
    def _response(self) -> Any:
        return self.predictor.response

    @cached_property
    def _pattern(self) -> Floats:
        places = pd.Series(self.lists).groupby(self.lists).cumcount().to_numpy()
        return np.where(self.data.observed, self.data.values, self._response.usual_pattern(places))

    @cached_property
    def _scored_lists(self) -> Ints:
        return np.unique(self.lists[self.scored])

    @cached_property
    def _grouped(self) -> tuple[Ints, Ints, Ints]:
        """The members in order of their lists, and each list's start and size among them."""
        rows = np.flatnonzero(self.members)
        sizes = np.bincount(self.lists[rows])
        return rows[np.argsort(self.lists[rows], kind="stable")], np.cumsum(sizes) - sizes, sizes

    def _by_list(
        self, parameters: Parameters, lists: Ints, reduce: Callable[[Floats, Ints, Ints], Floats]
    ) -> Floats:
        """(..., lists), from the utilities of their members, those rows, and where each starts."""
        (members, firsts, sizes), leading = self._grouped, self.predictor.leading(parameters)
        found = np.empty((*leading, len(lists)))
        for cut in pieces(len(lists), int(np.prod(leading) * sizes.max())):
            own = sizes[lists[cut]]
            starts = np.cumsum(own) - own
            rows = members[(firsts[lists[cut]] - starts).repeat(own) + np.arange(own.sum())]
            found[..., cut] = reduce(self._at_rows(parameters, rows), rows, starts)
        return found

    def _mean_utility(self, parameters: Parameters, cells: Cells) -> Floats:
        """(..., cells): that of all the stimuli, for each cell's subject and situation."""
        slices, count = self.predictor.size("slice"), self.predictor.size("column")
        judges, which = np.unique(cells["row"] * slices + cells["slice"], return_inverse=True)
        means = np.empty((*(leading := self.predictor.leading(parameters)), len(judges)))
        for cut in pieces(len(judges), int(np.prod(leading)) * count):
            near = self.closeness(parameters, crossed(*np.divmod(judges[cut], slices), count))
            means[..., cut] = near.reshape(*leading, -1, count).mean(axis=-1)
        return means[..., which]

    def _matched(self, parameters: Parameters) -> Floats:
        """For each unit, whether the stimulus with the highest utility came first."""
        units = self.units[self.scored]
        likeliest = pd.Series(self._at_rows(parameters, self.scored)).groupby(units).idxmax()
        return 1.0 * (self.outcomes(self.data.values)[self.scored[likeliest]] > 0)
