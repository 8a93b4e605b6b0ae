"""What `Unfolding` and the classic families share once they are bound to their data."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, partial
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.arrays import Flags, Floats, Ints, Parameters
from bayesmds.core.parts import Contours, Display, Panel, PointSet
from bayesmds.core.problem import Options, Problem
from bayesmds.data.answers import Answers
from bayesmds.errors import InputError
from bayesmds.findings import Finding, Option, name_some
from bayesmds.results.cautions import about_direction
from bayesmds.unfolding import cautions, contours, inverse, symmetry, tastes
from bayesmds.unfolding.closeness import spatial_term
from bayesmds.unfolding.predictor import SIDES, SOFTENING, VECTOR_LEVEL, Cells, Way
from bayesmds.unfolding.search import jumps, relocation, starts
from bayesmds.unfolding.search.search_data import PointLikelihood, SearchData
from bayesmds.unfolding.standard_units import usual_scales
from bayesmds.unfolding.table import KIND, ThreeWayTable

# The fixed work of a gradient, in cells.
_OVERHEAD = 2000


class ThreeWayProblem(Problem):
    """A `table` of judgments under a `predictor`, with a map or with none.

    It hands each question of `Problem` to the part or module that answers it. `higher` says which
    way the values run, unless they are picks or lists.
    """

    def __init__(self, model: Options, table: ThreeWayTable, higher: str | None = None) -> None:
        self.model, self.table, self.higher = model, table, higher
        self.data, self.predictor = table.data, table.predictor
        self.tables, self.turns_freely = {KIND: table.data}, table.predictor.turns_freely
        self.unit, usual = table.unit, self.usual_scales()
        if unknown := [name for name in model.priors if name not in usual]:
            raise InputError(
                f"There is no prior {name_some(unknown)}. The names are {list(usual)}."
            )
        self.scales = usual | dict(model.priors)

    @property
    def treatment(self) -> str:  # type: ignore[override]
        return self.table.treatment + (", with survey weights" if self.emphasis is not None else "")

    @property
    def dims(self) -> Mapping[str, tuple[str, ...]]:
        return self.table.dims

    @property
    def coords(self) -> Mapping[str, tuple[str, ...]]:
        return self.predictor.coords

    @property
    def units(self) -> Ints:
        return self.table.units

    @property
    def n_obs(self) -> int:
        return self.table.n_obs

    @property
    def emphasis(self) -> Floats | None:
        return self.table.emphasis

    @property
    def own_emphasis(self) -> Floats | None:
        return self.predictor.emphasis

    @property
    def point_sets(self) -> tuple[PointSet, ...]:
        predictor, roles = self.predictor, self.predictor.roles
        if not predictor.dims:
            return ()
        if predictor.pairing == "one":
            return (PointSet("object", predictor.points("column")),)
        rows = PointSet(roles["row"], predictor.points("row"))
        if predictor.vector:
            rows = replace(rows, kind="vectors")
        elif predictor.mixed is not None:
            rows = replace(rows, vectors=tuple(compress(predictor.labels["row"], predictor.mixed)))
        return PointSet(roles["column"], predictor.points("column")), rows

    @property
    def effects(self) -> Mapping[str, str]:
        predictor = self.predictor
        return {predictor.roles[way]: predictor.effect(way) for way in predictor.effects}

    @property
    def display(self) -> Display:
        outcomes = {KIND: self.predictor.response.outcome}
        return Display(self.title, outcomes, self.higher == "farther")

    def describe(self) -> str:
        picks = self.higher is None and "trials" not in self.data.numbers
        return self.table.describe("1 means picked" if picks else self.higher or "closer")

    @cached_property
    def cost(self) -> int:
        return self.table.scored_response.work(self.table.modelled, self.table.weights) + _OVERHEAD

    def usual_scales(self) -> dict[str, float]:
        return usual_scales(self.predictor)

    @property
    def learned_scales(self) -> set[str]:
        """The priors whose scale can be learned: those shared by a whole set of parameters."""
        response = self.predictor.response
        own = {"centre", "separation", *response.priors} - set(response.learned)
        shared = {name for name in self.scales if not name.endswith("_level")} - own
        return set(filter(self.learns, shared))

    def graph(self, learn: bool = False, mode: Parameters | None = None) -> Any:
        # Imported here because they load PyMC.
        from bayesmds.core.prior_scales import Scales
        from bayesmds.inference.rotation import hold_rotation
        from bayesmds.unfolding.graph import build

        scales = Scales(self.scales, self.learned_scales if learn else (), self.usually_learns)
        return build(self.table, scales, partial(hold_rotation, self, mode))

    def graph_data(self) -> Parameters:
        return self.table.graph_data()

    def without(self, rows: Flags, share_graph: bool = True) -> Problem:
        """The graph and its units cannot be shared if the part's judgments are recoded anew."""
        part = super().without(rows)
        assert isinstance(part, ThreeWayProblem)
        if share_graph and self.table.constants.keys() <= {SOFTENING}:
            part.whole = self
            part.table.constants = self.table.constants
            part.table.standard_units = self.table.standard_units
        return part

    def free_values(self, parameters: Parameters) -> Parameters:
        units = self.table.standard_units
        return inverse.free_values(self.predictor, units, self.scales, parameters)

    def derive(self, given: Parameters) -> Parameters:
        parameters = starts.with_implied_points(self.predictor, self.table.constants | given)
        parameters = starts.broadcast(self.predictor, self.predictor.response.derive(parameters))
        optional = set(map(self.predictor.coefficients, SIDES))
        if lacking := [name for name in self.dims if name not in {*parameters, *optional}]:
            raise InputError(f"This model also needs {name_some(lacking)}.")
        if self.predictor.mixed is not None:
            parameters[VECTOR_LEVEL] = self.predictor.mixed * parameters[VECTOR_LEVEL]
        if np.any(parameters.get("sigma", 1.0) < 0):
            raise InputError("The parameter 'sigma' must not be negative.")
        for way, side in self.predictor.sources.items():
            if side.basis is not None and self.predictor.coefficients(way) not in parameters:
                raise InputError(f"This model also needs {self.predictor.coefficients(way)!r}.")
        return parameters

    def from_user(self, given: Any) -> Parameters:
        return symmetry.turned_back(self.predictor, super().from_user(given))

    @cached_property
    def seen(self) -> SearchData:
        predictor, table, rows = self.predictor, self.table, self.table.scored
        likelihood = PointLikelihood(predictor, table.context(rows), table.modelled, table.weights)
        units, cells = table.standard_units, table.cells_at(rows)
        return SearchData(predictor, units, self.scales, likelihood, cells, table.scores)

    def start(self, kind: str, index: int, rng: np.random.Generator) -> Parameters:
        if not self.predictor.dims:
            return starts.with_terms(self.seen, {})
        return starts.start(self.seen, kind, index, rng)

    def complete(self, given: Parameters, rng: np.random.Generator) -> Parameters:
        predictor = self.predictor
        if not predictor.dims:
            return super().complete(given, rng)
        parameters = starts.complete(self.seen, given, rng)
        fixed = predictor.points("row") in given or not predictor.sources["row"].free
        if fixed or predictor.vector:
            return parameters
        return relocation.relocate_side(self.seen, parameters, "row", rng, 1.0)

    def perturb(self, parameters: Parameters, rng: np.random.Generator) -> Parameters:
        return jumps.jump(self.seen, parameters, rng)

    def improve(
        self, parameters: Parameters, rng: np.random.Generator, prior_weight: float
    ) -> Parameters | None:
        # Given the other side, a vector's likelihood has one peak, which the climb has found. A
        # label's two points hold each other, so neither can be placed with the other held.
        if self.predictor.vector or self.predictor.pairing or not self.predictor.dims:
            return None
        return relocation.relocated(self.seen, parameters, rng, prior_weight)

    def normalise(self, parameters: Parameters) -> Parameters:
        if not self.predictor.dims:
            return symmetry.recentred(self.predictor, parameters)
        return symmetry.normalise(self.predictor, parameters)

    def align(self, draws: Parameters, reference: Parameters) -> Parameters:
        if not self.predictor.dims:
            return self.normalise(draws)
        return symmetry.align(self.predictor, draws, reference)

    def turned(self, parameters: Parameters, matrix: Floats) -> Parameters:
        return symmetry.turned(self.predictor, parameters, matrix)

    def fitted(self, parameters: Parameters, rows: Ints | slice = slice(None)) -> Floats:
        return self.table.fitted(parameters, rows)

    def pointwise(self, parameters: Parameters, units: Ints | slice = slice(None)) -> Floats:
        return self.table.pointwise(parameters, units)

    def replicate(self, parameters: Parameters, rng: np.random.Generator) -> Floats:
        return self.table.replicate(parameters, rng)

    def outcomes(self, values: Floats) -> Floats:
        return self.table.outcomes(values)

    def expected_outcomes(self, parameters: Parameters, rows: Ints | slice) -> Floats:
        return self.table.expected_outcomes(parameters, rows)

    def measures(self, parameters: Parameters, fitted: Floats) -> dict[str, float]:
        return self.table.measures(parameters, fitted)

    def measures_by(self, role: str, parameters: Parameters, fitted: Floats) -> pd.DataFrame:
        return self.table.measures_by(role, parameters, fitted)

    def distances(self, parameters: Parameters) -> tuple[Floats, tuple[str, ...]]:
        predictor = self.predictor
        varies = predictor.floating or (predictor.weighted and predictor.weights_by == "slice")
        ways: tuple[Way, ...] = ("slice", *SIDES) if varies else SIDES
        shape = [predictor.size(way) for way in ways]
        cells = dict(zip(ways, np.indices(shape).reshape(len(ways), -1), strict=True))
        values = self._distances(parameters, cells)
        return values.reshape(*values.shape[:-1], *shape), tuple(predictor.roles[w] for w in ways)

    def row_distances(self, parameters: Parameters, rows: Ints) -> Floats:
        return self._distances(parameters, self.table.cells_at(rows))

    def contours(self, parameters: Parameters) -> Contours | None:
        return contours.even_odds(self.predictor, parameters) if self.predictor.dims else None

    def panel(self) -> Panel:
        return tastes.panel(self.table)

    def answers(self) -> Answers:
        return self.table.answers(-1.0 if self.higher == "farther" else 1.0)

    def follows_answers(self, parameters: Parameters) -> bool:
        """Floating points, and weights of either sign, can cancel in a mean over the slices."""
        given = not all(side.free for side in self.predictor.sources.values())
        return not (given or self.predictor.floating or np.min(parameters.get("weights", 0.0)) < 0)

    def runaways(self, held: Parameters, freed: Parameters) -> list[str]:
        return cautions.runaways(self.predictor, self.table.standard_units, held, freed)

    def notes(self, parameters: Parameters, method: str) -> list[Finding]:
        return self.table.notes()

    def warnings(self, parameters: Parameters, method: str) -> list[Finding]:
        """Warn of a square table of numbers that seem to run the other way."""
        roles, labels = self.predictor.roles, self.predictor.labels
        if not self.higher or roles["row"] != "row" or set(labels["row"]) != set(labels["column"]):
            return []
        remedy = Option("higher", "farther" if self.higher == "closer" else "closer")
        return about_direction(self.data, SIDES, self.higher, remedy)

    def _distances(self, parameters: Parameters, cells: Cells) -> Floats:
        term = spatial_term(self.predictor, parameters, cells)
        if self.predictor.mixed is not None:
            term = np.where(self.predictor.mixed[cells["row"]], np.nan, term)
        # Negative weights can make the square negative; its sign is kept.
        return term if self.predictor.vector else np.sign(term) * np.sqrt(np.abs(term))
