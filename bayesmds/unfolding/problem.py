"""A three-way model bound to its data, with its search, symmetries, measures and uses."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats, Ints, Parameters
from bayesmds.data import checks
from bayesmds.errors import InputError
from bayesmds.results.cautions import about_levels
from bayesmds.unfolding import cautions, contours, placement, symmetry
from bayesmds.unfolding.closeness import spatial_term
from bayesmds.unfolding.parameter_count import identified
from bayesmds.unfolding.predictor import SIDES, Cells, Way
from bayesmds.unfolding.search import jumps, relocation, starts
from bayesmds.unfolding.search.search_data import group_means
from bayesmds.unfolding.table import KIND
from bayesmds.unfolding.target import TableProblem

# Past this many cells the search runs on a sample of the rows that holds about `_SAMPLE` cells.
_LARGE, _SAMPLE, _FEWEST_SAMPLED = 100_000, 30_000, 200


class ThreeWayProblem(TableProblem):
    """Hands each protocol of `core` to the module that does its work."""

    def check(self) -> None:
        predictor, used = self.predictor, self.data.select(self.scored)
        predictor.response.check(self.data)
        checks.check_unique(self.data)
        checks.check_varied(used)
        for way in SIDES:
            if predictor.size(way) < (1 if predictor.external and way == "row" else 2):
                raise InputError(
                    f"{used.source} has only one {predictor.roles[way]}, which makes no map. Check "
                    "which column plays that role."
                )
        if predictor.sources["column"].free and predictor.dims >= predictor.size("column") > 1:
            raise InputError(
                f"{used.source} has {predictor.size('column')} labels as "
                f"{predictor.roles['column']}, which cannot span {predictor.dims} dimensions. "
                "Lower `dims`."
            )
        blank = self.data.with_values(np.where(self.units >= 0, self.data.values, np.nan))
        free_ways = [way for way in SIDES if predictor.sources[way].free]
        by_slice = [predictor.roles["slice"]] if predictor.roles["slice"] in used.labels else []
        if roles := [*by_slice, *(predictor.roles[way] for way in free_ways)]:
            checks.check_judged(blank, *roles)
        if len(free_ways) == 2:
            checks.check_connected(blank, predictor.roles["row"], predictor.roles["column"])

    @cached_property
    def n_parameters(self) -> int:
        # A table with no values at all stands for a study that is yet to be filled.
        rows = self.scored if len(self.scored) else np.flatnonzero(self.eligible)
        count = identified(self.predictor, self.standard_units, self.cells_at(rows))
        return count + self.predictor.response_parameters

    def start(self, kind: str, index: int, rng: np.random.Generator) -> Parameters:
        return starts.start(self.seen, kind, index, rng)

    def from_user(self, given: Any) -> Parameters:
        return symmetry.turned_back(self.predictor, super().from_user(given))

    def complete(self, given: Parameters, rng: np.random.Generator) -> Parameters:
        predictor = self.predictor
        parameters = starts.complete(self.seen, given, rng)
        if (
            predictor.points("row") not in given
            and predictor.sources["row"].free
            and not predictor.vector
        ):
            return relocation.relocate_side(self.seen, parameters, "row", rng, 1.0)
        return parameters

    def perturb(self, parameters: Parameters, rng: np.random.Generator) -> Parameters:
        return jumps.jump(self.seen, parameters, rng)

    def improve(
        self, parameters: Parameters, rng: np.random.Generator, prior_weight: float
    ) -> Parameters | None:
        # Given the other side, a vector's likelihood has one peak, which the climb has found.
        if self.predictor.vector:
            return None
        return relocation.relocated(self.seen, parameters, rng, prior_weight)

    def reduced(self, rng: np.random.Generator) -> Any:
        predictor, role = self.predictor, self.predictor.roles["row"]
        count = max(_FEWEST_SAMPLED, _SAMPLE * predictor.size("row") // max(len(self.scored), 1))
        count = max(count, 5 * predictor.size("column"))
        if (
            len(self.scored) < _LARGE
            or 3 * count > predictor.size("row")
            or not predictor.sources["row"].free
        ):
            return None
        chosen = np.sort(rng.permutation(predictor.size("row"))[:count])
        data = self.data.select(self.scored[np.isin(self.cells["row"][self.scored], chosen)])
        sample = replace(
            data,
            labels={**data.labels, role: tuple(data.labels[role][at] for at in chosen)},
            codes={**data.codes, role: np.searchsorted(chosen, data.codes[role])},
        )
        return self.rebound({KIND: sample})

    def runaways(self, held: Parameters, freed: Parameters) -> list[str]:
        return cautions.runaways(self.predictor, self.standard_units, held, freed)

    def normalise(self, parameters: Parameters) -> Parameters:
        return symmetry.normalise(self.predictor, parameters)

    def align(self, draws: Parameters, reference: Parameters) -> Parameters:
        return symmetry.align(self.predictor, draws, reference)

    def turned(self, parameters: Parameters, matrix: Floats) -> Parameters:
        return symmetry.turned(self.predictor, parameters, matrix)

    def measures(self, parameters: Parameters, fitted: Floats) -> dict[str, float]:
        own = super().measures(parameters, fitted)
        if not self.predictor.intercept:
            own |= cautions.degeneracy(self.predictor, parameters)
        count = self.model._source_count(self.predictor)
        return own if count is None else own | {"n_parameters_source": count}

    def distances(self, parameters: Parameters) -> tuple[Floats, tuple[str, ...]]:
        predictor = self.predictor
        varies = predictor.floating or (predictor.weighted and predictor.weights_by == "slice")
        ways: tuple[Way, ...] = ("slice", *SIDES) if varies else SIDES
        shape = [predictor.size(way) for way in ways]
        cells = dict(zip(ways, np.indices(shape).reshape(len(ways), -1), strict=True))
        values = self._distances(parameters, cells)
        return values.reshape(*values.shape[:-1], *shape), tuple(predictor.roles[w] for w in ways)

    def row_distances(self, parameters: Parameters, rows: Ints) -> Floats:
        return self._distances(parameters, self.cells_at(rows))

    def contours(self, parameters: Parameters) -> tuple[Floats, Floats, str]:
        return contours.even_odds(self.predictor, parameters)

    def place(
        self, parameters: Parameters, judgments: Any, attributes: Any, seed: int, level: Any
    ) -> pd.DataFrame:
        if attributes is not None:
            return placement.from_attributes(self, parameters, attributes)
        return placement.from_judgments(
            self, parameters, self.model._as_data(judgments), seed, level
        )

    def what_if(
        self, parameters: Parameters, draws: Parameters | None, points: pd.DataFrame, level: float
    ) -> pd.DataFrame:
        return placement.what_if(self, parameters, draws, points, level)

    def appeal(self, parameters: Parameters, points: Floats) -> Floats:
        return placement.appeal(self, parameters, points)

    def warnings(self, parameters: Parameters, method: str) -> list[str]:
        return [*super().warnings(parameters, method), *self.map_warnings(parameters, method)]

    def map_warnings(self, parameters: Parameters, method: str) -> list[str]:
        return [
            *cautions.about_the_map(self.predictor, parameters, self.remedy(method)),
            *cautions.collapsed(self.predictor, parameters),
            *cautions.anti_ideals(self.predictor, parameters),
            *self._repeats_levels(parameters),
        ]

    def remedy(self, method: str) -> str:
        """What to do about a degenerate map."""
        predictor = self.predictor
        remedy = 'Use method "map"' if method == "ml" else "Tighten the priors"
        if not predictor.effects and predictor.threshold_by not in SIDES:
            roles = [predictor.roles[way] for way in SIDES]
            remedy += f", or model popularity apart with {roles[0]}_effect or {roles[1]}_effect"
        return f"{remedy}, or fit fewer dimensions."

    def _repeats_levels(self, parameters: Parameters) -> list[str]:
        predictor, rows = self.predictor, self.cells["row"][self.scored]
        if not predictor.sources["row"].free:
            return []
        points, judged = self.seen.cores("row", parameters), np.unique(rows)
        if predictor.mixed is not None:
            judged = judged[~predictor.mixed[judged]]
        levels = group_means(self.scores, rows)[judged]
        remedy = "`bayesmds analyse` (`bayesmds.analyse` in Python) keeps levels out of the map."
        role = self.data.headers.get(predictor.roles["row"], predictor.roles["row"])
        return about_levels(points[judged], levels, role, remedy)

    def _distances(self, parameters: Parameters, cells: Cells) -> Floats:
        term = spatial_term(self.predictor, parameters, cells)
        if self.predictor.mixed is not None:
            term = np.where(self.predictor.mixed[cells["row"]], np.nan, term)
        # Negative weights can make the square negative; its sign is kept.
        return term if self.predictor.vector else np.sign(term) * np.sqrt(np.abs(term))
