"""A classic family bound to its data: a three-way problem whose map carries the levels too."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats, Parameters
from bayesmds.core.parts import Placing
from bayesmds.core.problem import OFFSET, Options, Problem, Rivals
from bayesmds.core.record import Record
from bayesmds.data import checks
from bayesmds.data.samples import with_labels
from bayesmds.data.table import Data
from bayesmds.errors import InputError
from bayesmds.findings import Finding, Option, name_some
from bayesmds.reading.side_tables import match_labels, read_labelled
from bayesmds.responses.binary import Binary
from bayesmds.results.cautions import about_levels
from bayesmds.results.spaces import is_square
from bayesmds.unfolding import cautions, placement
from bayesmds.unfolding.baseline import rivals_of
from bayesmds.unfolding.classic import papers_tables
from bayesmds.unfolding.classic.parameter_count import identified
from bayesmds.unfolding.point_sources import combine, recode_variables
from bayesmds.unfolding.predictor import SIDES, Predictor, Way
from bayesmds.unfolding.search.search_data import group_means
from bayesmds.unfolding.table import KIND, ThreeWayTable
from bayesmds.unfolding.three_way_problem import ThreeWayProblem

# Past this many cells the search runs on a sample of the rows that holds about `_SAMPLE` cells.
_LARGE, _SAMPLE, _FEWEST_SAMPLED = 100_000, 30_000, 200


@dataclass(frozen=True, kw_only=True, eq=False)
class ClassicSetup:
    """What a problem needs of a family's options, beyond its table."""

    #: Makes a table of a user's new judgments.
    read: Callable[[Any], Data]
    higher: str | None = None
    #: What settling the options gave the user to know, and to doubt.
    notes: Sequence[Finding] = ()
    warnings: Sequence[Finding] = ()
    #: The number of parameters by the source's own formula, where that applies.
    source_count: int | None = None
    #: The table that each side's points are linear in, if they are.
    variables: Mapping[Way, pd.DataFrame] = field(default_factory=dict)


class ClassicProblem(ThreeWayProblem):
    """Every label needs judgments, and the map may degenerate."""

    def __init__(self, model: Options, table: ThreeWayTable, setup: ClassicSetup) -> None:
        super().__init__(model, table, setup.higher)
        self.setup = setup

    def check(self) -> None:
        predictor, used = self.predictor, self.data.select(self.table.scored)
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
                f"{predictor.roles['column']}, which cannot span {predictor.dims} dimensions. ",
                ("Lower ", Option("dims"), "."),
            )
        blank = self.data.with_values(np.where(self.units >= 0, self.data.values, np.nan))
        free_ways = [way for way in SIDES if predictor.sources[way].free]
        by_slice = [predictor.roles["slice"]] if predictor.roles["slice"] in used.labels else []
        if roles := [*by_slice, *(predictor.roles[way] for way in free_ways)]:
            checks.check_judged(blank, *roles)
        if len(free_ways) == 2:
            checks.check_connected(blank, predictor.roles["row"], predictor.roles["column"])

    def describe(self) -> str:
        if self.predictor.vector:
            return super().describe()
        return self.table.describe(self.higher or "closer")

    @cached_property
    def n_parameters(self) -> int:
        # A table with no values at all stands for a study that is yet to be filled.
        rows = self.table.scored if len(self.table.scored) else np.flatnonzero(self.table.eligible)
        count = identified(self.predictor, self.table.standard_units, self.table.cells_at(rows))
        return count + self.predictor.response_parameters

    def reduced(self, rng: np.random.Generator) -> Problem | None:
        predictor, scored = self.predictor, self.table.scored
        rows = predictor.labels["row"]
        count = _SAMPLE * len(rows) // max(len(scored), 1)
        count = max(count, _FEWEST_SAMPLED, 5 * predictor.size("column"))
        if len(scored) < _LARGE or 3 * count > len(rows) or not predictor.sources["row"].free:
            return None
        chosen = {rows[at] for at in rng.permutation(len(rows))[:count]}
        sample = with_labels(self.data.select(scored), [predictor.roles["row"]], chosen)
        return self.rebound({KIND: sample})

    def measures(self, parameters: Parameters, fitted: Floats) -> dict[str, float]:
        own = super().measures(parameters, fitted) | cautions.degeneracy(self.predictor, parameters)
        count = self.setup.source_count
        return own if count is None else own | {"n_parameters_source": count}

    def own_tables(self, record: Record) -> dict[str, Callable[[], pd.DataFrame]]:
        made: dict[str, Any] = {}
        if isinstance(self.predictor.response, Binary) and OFFSET not in record.estimates:
            made["thresholds"] = partial(papers_tables.thresholds, record, self.table)
        if is_square(self) and not self.predictor.floating and self.predictor.mixed is None:
            made["correlations"] = partial(papers_tables.correlations, record)
        return made

    def place(self, fit: Placing, judgments: Any, attributes: Any) -> pd.DataFrame:
        if attributes is not None:
            return self._from_attributes(fit.parameters, attributes)
        new = self.setup.read(judgments)
        return placement.from_judgments(self.table, fit, new)

    def rivals(self) -> Rivals:
        response = self.predictor.response
        return rivals_of(self, response.link) if isinstance(response, Binary) else rivals_of(self)

    def notes(self, parameters: Parameters, method: str) -> list[Finding]:
        return [*self.setup.notes, *super().notes(parameters, method)]

    def warnings(self, parameters: Parameters, method: str) -> list[Finding]:
        return [
            *self.setup.warnings,
            *super().warnings(parameters, method),
            *cautions.about_the_likelihood(self.table, self.n_parameters, method),
            *self.map_warnings(parameters, method),
        ]

    def map_warnings(self, parameters: Parameters, method: str) -> list[Finding]:
        first = Finding("use_priors", remedy=[Option("method", "map")])
        if method != "ml":
            first = Finding("tighten_priors")
        return [
            *cautions.degenerate(self.predictor, parameters, [first, *self.cures()]),
            *cautions.collapsed(self.predictor, parameters),
            *cautions.anti_ideals(self.predictor, parameters),
            *self._repeats_levels(parameters),
        ]

    def cures(self) -> list[Finding]:
        """What else to do about a degenerate map."""
        predictor = self.predictor
        if predictor.effects or predictor.threshold_by in SIDES:
            return [Finding("fit_fewer_dims")]
        effects = [Option(predictor.effect(way), True) for way in SIDES]
        return [Finding("model_popularity", remedy=effects), Finding("fit_fewer_dims")]

    def _repeats_levels(self, parameters: Parameters) -> list[Finding]:
        predictor, rows = self.predictor, self.table.cells["row"][self.table.scored]
        if not predictor.sources["row"].free:
            return []
        points, judged = self.seen.cores("row", parameters), np.unique(rows)
        if predictor.mixed is not None:
            judged = judged[~predictor.mixed[judged]]
        levels = group_means(self.table.scores, rows)[judged]
        role = self.data.headers.get(predictor.roles["row"], predictor.roles["row"])
        return about_levels(points[judged], levels, role)

    def _from_attributes(self, parameters: Parameters, source: Any) -> pd.DataFrame:
        """Place labels by the coefficients of whichever side has these variables."""
        predictor = self.predictor
        linear = [way for way in SIDES[::-1] if predictor.sources[way].basis is not None]
        if not linear:
            raise InputError(placement.NO_COEFFICIENTS)
        for way in linear:
            side, fitted = predictor.sources[way], self.setup.variables[way]
            if fitted.index.nlevels > 1 and way != linear[-1]:
                continue
            table = read_labelled(source, levels=fitted.index.nlevels)
            if set(fitted.columns) <= set(table.columns) or way == linear[-1]:
                break
        labels = tuple(table.index.unique(0))
        keys: Any = labels
        if table.index.nlevels > 1:
            keys = [(label, at) for at in predictor.labels["slice"] for label in labels]
        if lacking := [name for name in fitted.columns if name not in table.columns]:
            raise InputError(
                f"{table.attrs['source']} lacks the fitted variables {name_some(lacking)}."
            )
        table = match_labels(table[list(fitted.columns)], keys, "new attributes")
        basis = recode_variables(table, side).reshape(-1, len(labels), len(side.variables))
        points = combine(basis, parameters[predictor.coefficients(way)])
        predictor = replace(predictor, labels={**predictor.labels, way: labels})
        floats = predictor.floating and way == "row"
        return placement.coordinates(predictor, way, points if floats else points[0])


def settled(predictor: Predictor) -> tuple[Predictor, list[Finding]]:
    """Drop the terms that a data set cannot tell from others, and say so."""
    if predictor.size("slice") > 1:
        return predictor, []
    role = predictor.roles["slice"]
    if predictor.floating:
        raise InputError(f"Floating points need more than one {role}, and these data have one.")
    notes = []
    if predictor.fits_weights and predictor.weights_by == "slice" and not predictor.scale_is_given:
        predictor = replace(predictor, weights="ones")
    if predictor.threshold_by == "slice" and "threshold" not in predictor.held:
        predictor = replace(predictor, threshold_by="constant")
    if predictor.sigma_by == "slice" and not predictor.scale_is_given:
        predictor = replace(predictor, sigma_by=None)
        notes.append(Finding("sigma_absorbed_by_size", role=role))
    return predictor, notes


def refuse_both_effects(row: Option, column: Option) -> NoReturn:
    """Refuse a distance model with both a term by row and one by column."""
    raise InputError(
        (row, " and ", column, " together can absorb the points' squared lengths, which leaves "),
        "a vector model with no distances to map. Keep one of them, or fit PickAny with ",
        (Option("space", "vector"), "."),
    )
