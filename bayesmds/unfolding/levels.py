"""Three-way models whose effects carry the levels, with a map or with none."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats, Parameters
from bayesmds.core.problem import Problem
from bayesmds.core.protocols import PointSet
from bayesmds.core.settings import Settings
from bayesmds.data import checks
from bayesmds.data.table import Data
from bayesmds.errors import InputError, name_some
from bayesmds.responses.base import Response
from bayesmds.unfolding import cautions, mixture, symmetry
from bayesmds.unfolding.lists import ListTable
from bayesmds.unfolding.point_sources import PointSource
from bayesmds.unfolding.predictor import SIDES, Pair, Predictor, Way, opposite
from bayesmds.unfolding.problem import ThreeWayProblem
from bayesmds.unfolding.search import starts
from bayesmds.unfolding.search.search_data import group_means
from bayesmds.unfolding.table import KIND
from bayesmds.unfolding.target import TableProblem
from bayesmds.verdict.holdout import sampled

# The map of large data is searched for in a sample of about this many judgments.
_SEARCHED = 30_000
_LEAST_SCALE = 0.05
# The least share of the pairs' variance that is left to their own term.
_LEAST_LEFT = 0.1
_PAIR_DRAWS = 100


class Levels(TableProblem):
    """What changes when there are an intercept, effects and perhaps own terms."""

    usually_learns = True

    def check(self) -> None:
        """Labels with no judgment are let through: the priors make them average."""
        self.predictor.response.check(self.data)
        checks.check_unique(self.data)
        checks.check_varied(self.data.select(self.data.observed & self.eligible))
        if not len(self.scored):
            raise InputError(
                f"In {self.data.source} no {self.unit} puts one stimulus before another."
            )

    @cached_property
    def n_parameters(self) -> int:
        return min(_count(self.predictor), len(self.scored) or len(self.data))

    def rebound(self, tables: Mapping[str, Data]) -> Problem:
        return self._with(tables[KIND])

    def derive(self, given: Parameters) -> Parameters:
        """Effects and own terms that are not given are zero."""
        predictor = self.predictor
        usual = {term.name: np.zeros(predictor.shape(term.name)) for term in predictor.levels}
        if predictor.pairing == "one" and (name := predictor.points("column")) in given:
            given = given | {predictor.points("row"): given[name]}
        if predictor.segments > 1 and (name := predictor.points("row")) in given:
            usual |= mixture.usual(given[name], predictor.segments)
        return super().derive(usual | given)

    def warnings(self, parameters: Parameters, method: str) -> list[str]:
        # With priors, many parameters and people who pick nothing are no fault.
        found = self.reversed()
        if method == "ml":
            found = TableProblem.warnings(self, parameters, method)
        judged = self.cells_at(np.flatnonzero(self.data.observed & self.eligible))
        for way, labels in self.predictor.labels.items():
            seen = np.bincount(judged[way], minlength=len(labels))
            if self.predictor.pairing and way != "slice":
                seen += np.bincount(judged[opposite(way)], minlength=len(labels))
            if way == "column" and self.predictor.informed:
                continue
            if len(names := np.array(labels, dtype=object)[seen == 0]):
                found.append(
                    f"The {self.predictor.roles[way]} {name_some(names)} has no judgment, so is "
                    "taken to be average. Check its spelling, or leave it out."
                )
        return found

    def notes(self, parameters: Parameters, method: str) -> list[str]:
        notes = super().notes(parameters, method)
        if (informed := self.predictor.informed) and not informed.judged.all():
            names = name_some(
                np.array(self.predictor.labels["column"], dtype=object)[~informed.judged]
            )
            notes.append(
                f"Nobody judged {names}, so all that is said of them comes from the profile."
            )
        return notes

    def with_terms(self, **changes: Any) -> Problem:
        """The same judgments under a changed predictor."""
        return self._with(self.data, **changes)

    def _with(self, data: Data, **changes: Any) -> Problem:
        """This problem on other rows, or with other terms."""
        sources = self.predictor.sources
        labels = {w: data.labels.get(role, ("all",)) for w, role in self.predictor.roles.items()}
        if self.predictor.external and labels != self.predictor.labels:
            sources = self.model._sources(data, self.predictor.roles)
        predictor = replace(self.predictor, **{"labels": labels, "sources": sources, **changes})
        return bind(self.model, data, predictor, bool(self.eligible.all()))


class NoMapProblem(Levels):
    """Effects and own terms alone."""

    @property
    def point_sets(self) -> tuple[PointSet, ...]:
        return ()

    def start(self, kind: str, index: int, rng: np.random.Generator) -> Parameters:
        return starts.with_terms(self.seen, {})

    def normalise(self, parameters: Parameters) -> Parameters:
        return symmetry.recentred(self.predictor, parameters)

    def align(self, draws: Parameters, reference: Parameters) -> Parameters:
        return self.normalise(draws)

    def turned(self, parameters: Parameters, matrix: Floats) -> Parameters:
        return parameters

    def runaways(self, held: Parameters, freed: Parameters) -> list[str]:
        return cautions.runaways(self.predictor, self.standard_units, held, freed)


class MapProblem(Levels, ThreeWayProblem):
    """A map beside the effects."""

    def check(self) -> None:
        super().check()
        predictor, used = self.predictor, self.data.select(self.scored)
        for way in SIDES:
            if predictor.sources[way].free and predictor.size(way) <= max(predictor.dims, 2):
                advice = "Lower `dims`" if predictor.size(way) > 2 else 'Use space="none"'
                raise InputError(
                    f"{used.source} has {predictor.size(way)} labels as {predictor.roles[way]}, "
                    f"too few for a map of {predictor.dims} dimensions. {advice}, or check which "
                    "column plays that role."
                )
        if not predictor.external:
            roles = predictor.roles["row"], predictor.roles["column"]
            used = used if predictor.pairing else used.without_unused_labels()
            checks.check_connected(used, *roles, same_objects=bool(predictor.pairing))
        if predictor.segments > max(predictor.size("row") // 2, 1):
            raise InputError(
                f"{used.source} has {predictor.size('row')} subjects, too few for "
                f"{predictor.segments} segments."
            )

    @property
    def held_scales(self) -> Parameters:
        return self._scales_of_effects() | self._scale_of_pairs()

    def _scale_of_pairs(self) -> Parameters:
        """The mapped pair's own term keeps the spread that so many dimensions would leave of it.

        The term and the map can stand in for each other. A mean-field fit cannot express that, and
        would close the term. So it is fitted with no map, and its first principal components are
        taken out, with an allowance for how much its estimates were shrunk.
        """
        # Imported here because it loads PyMC.
        from bayesmds.inference.steps import estimate

        name, dims = self.predictor.own_term(SIDES), self.predictor.dims
        if name not in self.learned_scales:
            return {}
        source: Any = self.whole or self
        alone = source.pairs_alone.without(~self.data.observed)
        found = estimate(alone, Settings("vi", 0, draws=_PAIR_DRAWS, quick=True)).draws
        assert found is not None
        means = found.parameters[name].mean(axis=0)
        means = means - means.mean(axis=0)
        variances = np.linalg.svd(means - means.mean(axis=1, keepdims=True), compute_uv=False) ** 2
        whole, left = (
            variances[k:].sum() / np.maximum(np.subtract(means.shape, 1 + k), 1).prod()
            for k in (0, dims)
        )
        reliability = whole / (whole + found.parameters[name].var(axis=0).mean())
        share = np.clip(1 - (1 - left / whole) / reliability, _LEAST_LEFT, 1)
        return {f"{name}_scale": share**0.5 * found.parameters[f"{name}_scale"].mean()}

    def _scales_of_effects(self) -> Parameters:
        """With distances, the sides' effects keep the spread that their labels' means have.

        Lying far out lowers a label's values just as its effect does. Left to itself, the fit would
        close the effects and draw generous people in the middle.
        """
        predictor, cells, held = self.predictor, self.seen.cells, {}
        rates = self.scored_response.linear_scores(self.modelled, self.weights)
        for way in () if predictor.vector else set(predictor.effects) & set(SIDES):
            other = cells[opposite(way)]
            left = rates - group_means(rates, other)[other]
            means, counts = group_means(left, cells[way]), np.bincount(cells[way])
            noise = ((left - means[cells[way]]) ** 2).sum() / max(len(left) - (counts > 0).sum(), 1)
            variance = means[counts > 0].var() - noise * np.mean(1 / counts[counts > 0])
            spread = max(variance, 0.0) ** 0.5 / self.standard_units.spread
            held[f"{predictor.effect(way)}_scale"] = np.asarray(max(spread, _LEAST_SCALE))
        return held

    @property
    def stages(self) -> tuple[Collection[str], Collection[str]]:
        if SIDES not in self.predictor.own_pairs:
            return (), ()
        own = self.predictor.own_term(SIDES)
        of_map = [*map(self.predictor.points, SIDES), "pairing", "segment_spread"]
        # The columns stay where the map alone put them, or the term would take over its dimensions.
        held = [f"{self.predictor.points('column')}_standard", *map("{}_scale".format, of_map)]
        return (f"{own}_standard", f"{own}_scale"), held

    def rivals(self) -> Sequence[Problem]:
        own, others = self.predictor.own_pairs, self.unmapped_pairs
        pairs = [others]
        repeats = SIDES in repeated_pairs(self.data, self.predictor)
        if repeats := repeats and self.model.own_terms != "none":
            pairs.append((*others, SIDES))
        maps = [self if each == own else self._with(self.data, own_pairs=each) for each in pairs]
        return [self._no_map(others), *maps, *([self.pairs_alone] if repeats else [])]

    @cached_property
    def pairs_alone(self) -> Problem:
        """A term for each of the mapped pairs, in place of the map."""
        return self._no_map((*self.unmapped_pairs, SIDES))

    @property
    def unmapped_pairs(self) -> tuple[Pair, ...]:
        return tuple(pair for pair in self.predictor.own_pairs if pair != SIDES)

    def _no_map(self, own_pairs: tuple[Pair, ...]) -> Problem:
        return self._with(
            self.data,
            dims=0,
            vector=False,
            rooted=False,
            weights="ones",
            pairing=None,
            segments=1,
            sources=dict.fromkeys(SIDES, PointSource()),
            effects=every_effect(self.predictor.labels, self.predictor.response),
            own_pairs=own_pairs,
        )

    def reduced(self, rng: np.random.Generator) -> Any:
        if len(self.scored) < 2 * _SEARCHED or self.predictor.external:
            return None
        sample = self.rebound(sampled(self.tables, rng, _SEARCHED))
        # The sample must leave one side whole, by which the other is then placed.
        roles = (self.predictor.roles[way] for way in SIDES)
        whole = any(sample.coords[role] == self.coords[role] for role in roles)
        return sample if whole and 2 * len(sample.units) < len(self.units) else None

    def segments(self, parameters: Parameters, draws: Parameters | None) -> pd.DataFrame | None:
        if self.model.segments is None:
            return None
        subjects = self.predictor.labels["row"]
        chances = parameters.get(mixture.MEMBERSHIP, np.ones((len(subjects), 1)))
        names = np.array(self.coords.get("segment", ("1",)), dtype=object)
        own = {"subject": subjects, "segment": names[chances.argmax(axis=1)]}
        return pd.DataFrame(
            own | {f"p_{n}": each for n, each in zip(names, chances.T, strict=True)}
        )

    def improve(
        self, parameters: Parameters, rng: np.random.Generator, prior_weight: float
    ) -> Parameters | None:
        # A label's two points hold each other, so neither can be placed with the other held.
        return None if self.predictor.pairing else super().improve(parameters, rng, prior_weight)

    def warnings(self, parameters: Parameters, method: str) -> list[str]:
        return [
            *super().warnings(parameters, method),
            *cautions.collapsed(self.predictor, parameters),
            *mixture.warnings(parameters),
        ]


class ListLevels(ListTable, NoMapProblem):
    """Lists with no map."""


class ListMap(ListTable, MapProblem):
    """Lists with a map."""


def bind(model: Any, data: Data, predictor: Predictor, diagonal: bool) -> Levels:
    """The problem that suits a predictor."""
    kinds = (ListLevels, ListMap) if predictor.response.relative else (NoMapProblem, MapProblem)
    return kinds[predictor.dims > 0](model, data, predictor, [], diagonal)


def every_effect(labels: Mapping[Way, tuple[str, ...]], response: Response) -> tuple[Way, ...]:
    """The ways whose labels' levels can be told apart."""
    ways: tuple[Way, ...] = ("column",) if response.relative else ("column", "row", "slice")
    return tuple(way for way in ways if len(labels[way]) > 1)


def repeated_pairs(data: Data, predictor: Predictor) -> tuple[Pair, ...]:
    """The pairs of ways whose pairs of labels are seen more than once, the mapped pair last."""
    found = []
    pairs: tuple[Pair, ...] = (("row", "slice"), ("column", "slice"), SIDES)
    if predictor.size("slice") == 1:
        pairs = (SIDES,) * ("task" in data.labels)
    for first, second in pairs:
        if predictor.response.relative and "column" not in (first, second):
            continue
        a, b = (data.codes[predictor.roles[way]].astype(np.int64) for way in (first, second))
        seen = len(np.unique(a * predictor.size(second) + b))
        # A term is stored for every pair, so a table that is nearly all gaps goes without.
        if 1.25 * seen <= len(data) >= predictor.size(first) * predictor.size(second) / 4:
            found.append((first, second))
    return tuple(found)


def _count(predictor: Predictor) -> int:
    """The identified parameters of a table with no gaps."""
    dims, own, size = predictor.dims, predictor.own_pairs, predictor.size
    count = bool(predictor.threshold_by) + predictor.response_parameters
    count += sum(int(np.prod([size(way) - 1 for way in t.ways])) for t in predictor.levels)
    if not dims or (SIDES in own and not predictor.weighted):
        return count
    sets = [way for way in SIDES[predictor.pairing == "one" :] if predictor.sources[way].free]
    count += dims * sum(map(size, sets))
    # Squared distances differ from scalar products only by terms that others may absorb.
    if predictor.weighted:
        absorbed = sum("slice" in pair for pair in own) + predictor.response.relative
        shifts = absorbed if predictor.vector else 1 + (absorbed == 2 and not predictor.rooted)
        sizes = 2 if predictor.vector or (shifts == 2 and len(sets) == 2) else 1
        lost = min(shifts, len(sets)) + sizes - predictor.external
        lost += SIDES in own and not predictor.rooted
        return count + dims * (size("slice") - lost)
    if predictor.external:
        return count - dims * (not predictor.rooted)
    if predictor.rooted or len(sets) == 1:
        return count - dims * (dims + 1) // 2
    return count - dims * (dims + 2)
