"""`Unfolding` bound to its data: a three-way problem whose effects carry the levels."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.arrays import Parameters, Tensor
from bayesmds.core.parts import Placing, Pulls
from bayesmds.core.problem import Baseline, Options, Problem, Rivals
from bayesmds.data import checks
from bayesmds.data.samples import sampled
from bayesmds.data.table import Data
from bayesmds.errors import InputError
from bayesmds.findings import Finding, Option
from bayesmds.results import design
from bayesmds.unfolding import cautions, levels, placement
from bayesmds.unfolding.lists import ListTable
from bayesmds.unfolding.point_sources import PointSource
from bayesmds.unfolding.predictor import MEMBERSHIP, OF_SEGMENTS, SIDES, SIZES, Pair, Predictor
from bayesmds.unfolding.pulls import pulls_of
from bayesmds.unfolding.standard_units import point_scale
from bayesmds.unfolding.table import KIND, ThreeWayTable
from bayesmds.unfolding.three_way_problem import ThreeWayProblem

# The map of large data is searched for in a sample of about this many judgments.
_SEARCHED = 30_000
# Directions that a mode leaves smaller than this, beside their prior, have no map to restore.
_LEAST_SIZE = 0.1


@dataclass(frozen=True, kw_only=True)
class UnfoldingSetup:
    """What a problem needs of `Unfolding`'s options, beyond its predictor."""

    higher: str | None = None
    diagonal: bool = True
    #: Whether pairs of labels may have terms of their own.
    own_terms: bool = False
    #: How many segments were asked for; 1 if the data are to decide, and 0 if none.
    segments: int = 0
    #: Makes a table of a user's new judgments.
    read: Callable[[Any], Data] | None = None


class UnfoldingProblem(ThreeWayProblem):
    """An intercept, effects, perhaps own terms, and a map or none."""

    usually_learns = True

    def __init__(
        self, model: Options, data: Data, predictor: Predictor, setup: UnfoldingSetup
    ) -> None:
        kind = ListTable if predictor.response.relative else ThreeWayTable
        table = kind(data, levels.with_survey(predictor, data), setup.diagonal)
        super().__init__(model, table, setup.higher)
        self.setup = setup

    def with_terms(self, **changes: Any) -> "UnfoldingProblem":
        """The same judgments under a changed predictor."""
        predictor = replace(self.predictor, **changes)
        return UnfoldingProblem(self.model, self.data, predictor, self.setup)

    def rebound(self, tables: Mapping[str, Data]) -> Problem:
        data, old = tables[KIND], self.predictor
        labels = {way: data.labels.get(role, ("all",)) for way, role in old.roles.items()}
        sources = dict(old.sources)
        if (fixed := sources["column"].fixed) is not None:
            kept = pd.Index(old.labels["column"]).get_indexer(pd.Index(labels["column"]))
            sources["column"] = PointSource(fixed[kept])
        predictor = replace(old, labels=labels, sources=sources)
        return UnfoldingProblem(self.model, data, predictor, self.setup)

    def check(self) -> None:
        """Labels with no judgment are let through: the priors make them average."""
        self.predictor.response.check(self.data)
        checks.check_unique(self.data)
        checks.check_varied(self.data.select(self.data.observed & self.table.eligible))
        if not len(self.table.scored):
            raise InputError(
                f"In {self.data.source} no {self.unit} puts one stimulus before another."
            )
        if self.predictor.dims:
            self._check_map()
        if self.in_lists and not (self.predictor.informed or self.predictor.external):
            design.check_compared(self.answers(), self.data.source)
        if self.setup.segments > max((people := self.predictor.size("row")) // 2, 1):
            raise InputError(
                f"{self.data.source} has {people} subjects, too few for {self.setup.segments} ",
                (Option("segments"), "."),
            )

    @cached_property
    def n_parameters(self) -> int:
        return min(levels.identified(self.predictor), len(self.table.scored) or len(self.data))

    def derive(self, given: Parameters) -> Parameters:
        """Effects and own terms that are not given are zero."""
        predictor = self.predictor
        usual = {term.name: np.zeros(predictor.shape(term.name)) for term in predictor.levels}
        if predictor.pairing == "one" and (name := predictor.points("column")) in given:
            given = given | {predictor.points("row"): given[name]}
        return super().derive(usual | given)

    def from_user(self, given: Any) -> Parameters:
        """A fit's estimates may hold its segments, on which no judgment depends."""
        if isinstance(given, Mapping):
            given = {name: value for name, value in given.items() if name not in OF_SEGMENTS}
        return super().from_user(given)

    def usual_scales(self) -> dict[str, float]:
        unit = point_scale(self.predictor)
        own = {"intercept_level": 2.5, "pairing": 0.4 * unit, "segment_spread": 0.2 * unit}
        return super().usual_scales() | own | {SIZES: 1.0}

    @property
    def learned_scales(self) -> set[str]:
        learned = super().learned_scales - {SIZES}
        if self.predictor.vector and not self.predictor.external:
            # A scalar product has one size, which the stimuli carry.
            learned.discard(self.predictor.points("row"))
        return learned

    def toward_posterior(self, free: Parameters) -> Parameters:
        """A mode gives many directions the same sum of squares as few stimuli, and so tiny ones."""
        predictor = self.predictor
        rows, columns = (f"{predictor.points(way)}_standard" for way in SIDES)
        if (
            not predictor.vector
            or predictor.points("column") not in self.learned_scales
            or columns not in free
        ):
            return free
        size = np.sqrt(np.mean(free[rows] ** 2)) / self.scales[predictor.points("row")]
        factor = 1 / np.clip(size, _LEAST_SIZE, 1)
        along = {rows, "centre", *map(predictor.group_shift, predictor.shifted)} & free.keys()
        return free | {n: free[n] * factor for n in along} | {columns: free[columns] / factor}

    def shears(self, model: Any) -> dict[str, Tensor]:
        # Imported here because it loads PyMC.
        from bayesmds.unfolding.shear import shears

        return shears(self.table, model)

    def reduced(self, rng: np.random.Generator) -> Problem | None:
        searched = self.predictor.dims and not self.predictor.external
        if not searched or len(self.table.scored) < 2 * _SEARCHED:
            return None
        sample = self.rebound(sampled(self.tables, rng, _SEARCHED))
        # The sample must leave one side whole, by which the other is then placed.
        roles = (self.predictor.roles[way] for way in SIDES)
        whole = any(sample.coords[role] == self.coords[role] for role in roles)
        return sample if whole and 2 * len(sample.units) < len(self.units) else None

    def segments(self, parameters: Parameters, draws: Parameters | None) -> pd.DataFrame | None:
        if not self.setup.segments:
            return None
        subjects = self.predictor.labels["row"]
        chances = parameters.get(MEMBERSHIP, np.ones((len(subjects), 1)))
        names = np.arange(1, chances.shape[1] + 1).astype(str).astype(object)
        own = {"subject": subjects, "segment": names[chances.argmax(axis=1)]}
        return pd.DataFrame(own | {f"p_{name}": chances[:, k] for k, name in enumerate(names)})

    def place(self, fit: Placing, judgments: Any, attributes: Any) -> pd.DataFrame:
        if attributes is not None:
            raise InputError(placement.NO_COEFFICIENTS)
        new = self.setup.read(judgments) if self.setup.read else judgments
        return placement.from_judgments(self.table, fit, new)

    def pulls(self, parameters: Parameters) -> Pulls | None:
        if self.predictor.external:
            return None
        scales = {n: float(parameters.get(f"{n}_scale", sd)) for n, sd in self.scales.items()}
        return pulls_of(self.table, parameters, scales)

    def rivals(self) -> Rivals:
        """The map with no term for its own pairs; then, where those repeat, models that have."""
        own, others = self.predictor.own_pairs, self.unmapped_pairs
        baselines = [Baseline(self._no_map(others))]
        bare = self.with_terms(own_pairs=others) if SIDES in own else self
        if not (self.setup.own_terms and SIDES in levels.repeated_pairs(self.data, self.predictor)):
            return Rivals(baselines, bare)
        full = self if SIDES in own else self.with_terms(own_pairs=(*others, SIDES))
        return Rivals(baselines, bare, [full, self._no_map((*others, SIDES))])

    @property
    def unmapped_pairs(self) -> tuple[Pair, ...]:
        return tuple(pair for pair in self.predictor.own_pairs if pair != SIDES)

    def warnings(self, parameters: Parameters, method: str) -> list[Finding]:
        found = super().warnings(parameters, method)
        # With priors, many parameters and people who pick nothing are no fault.
        if method == "ml":
            found += cautions.about_the_likelihood(self.table, self.n_parameters, method)
        found += cautions.unjudged(self.table)
        if self.predictor.dims:
            found += cautions.collapsed(self.predictor, parameters)
        return found

    def notes(self, parameters: Parameters, method: str) -> list[Finding]:
        notes = super().notes(parameters, method)
        if (informed := self.predictor.informed) and not informed.judged.all():
            names = compress(self.predictor.labels["column"], ~informed.judged)
            notes.append(Finding("from_profile_alone", names))
        return notes

    def _no_map(self, own_pairs: tuple[Pair, ...]) -> Problem:
        old = self.predictor
        plain = levels.levels_alone(old.roles, old.labels, old.response)
        predictor = replace(plain, own_pairs=own_pairs, informed=old.informed)
        return UnfoldingProblem(self.model, self.data, predictor, self.setup)

    def _check_map(self) -> None:
        predictor, used = self.predictor, self.data.select(self.table.scored)
        for way in SIDES:
            if predictor.sources[way].free and predictor.size(way) <= max(predictor.dims, 2):
                lower, none = ("Lower ", Option("dims")), ("Use ", Option("space", "none"))
                advice = lower if predictor.size(way) > 2 else none
                raise InputError(
                    f"{used.source} has {predictor.size(way)} labels as {predictor.roles[way]}, "
                    f"too few for a map of {predictor.dims} dimensions. ",
                    advice,
                    ", or check which column plays that role.",
                )
        if not predictor.external:
            roles = predictor.roles["row"], predictor.roles["column"]
            used = used if predictor.pairing else used.without_unused_labels()
            checks.check_connected(used, *roles, same_objects=bool(predictor.pairing))
