"""A `Proscal` model on its tables: its parameters, and what they say about each judgment."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from bayesmds.arrays import Floats, Ints, Parameters
from bayesmds.core.parts import PointSet
from bayesmds.core.problem import Problem
from bayesmds.data.table import Data
from bayesmds.proscal import counts, predictions
from bayesmds.proscal.answer_scales import judges_of, measured_kinds
from bayesmds.proscal.blocks import distinct_rows
from bayesmds.proscal.design import Design
from bayesmds.proscal.levels import EFFECT_SD, EFFECTS
from bayesmds.proscal.likelihood import Likelihood
from bayesmds.proscal.structure import Structure

if TYPE_CHECKING:
    from bayesmds.proscal.model import Proscal

# Standard deviations: of a coordinate, in typical distances times √T; of the logarithms of an
# object's SD, of b, of the exponents and of the levels' SD; of a, in typical judgments; and of the
# ratings' constant, in its usual distance from its limit. `usual_sd` is the median of an object's
# SD, in typical distances.
PRIORS = {
    "points": 1.0,
    "spread": 0.8,
    "usual_sd": 0.25,
    "constant": 1.0,
    "scale": 1.5,
    "exponent": 0.5,
    "ratio_exponent": 0.5,
    "rating_constant": 1.0,
    "subject_effect": 1.0,
}


class Study(Problem):
    """The parameters and the judgments, by way of the design, structure and likelihood."""

    model: "Proscal"

    def __init__(self, model: "Proscal", tables: Mapping[str, Data]) -> None:
        self.model, self.tables = model, tables
        self.design = Design(tables, model.segments)
        self.structure = Structure(model, self.design)
        self.likelihood = Likelihood(model, self.design)
        joint = model.sampling == "dependent" and "ratings" in tables
        self.unit = "subject" if self.design.mixture or joint or model.subject_effect else "cell"
        self.scales = {**PRIORS, "points": model.dims**-0.5, **model.priors}
        self.turns_freely = self.structure.turns
        # A similarity's density is in its own units whatever its form, so forms can be compared.
        steps = {"standardised": model.standardise, "rounded": model.rounded}
        self.treatment = ", ".join(step for step, taken in steps.items() if taken) or "as given"

    @cached_property
    def coords(self) -> Mapping[str, tuple[str, ...]]:
        design = self.design
        coords = {
            "dim": tuple(f"dim{k + 1}" for k in range(self.model.dims)),
            "object": design.objects,
            "segment": design.ideals,
            "first": design.point_labels,
            "second": design.point_labels,
        }
        if self.model.subject_effect:
            coords["subject"] = design.subjects
        if self.model.standardise:
            coords[self._judge] = judges_of(self.tables["dissimilarities"])[0]
        return coords

    @cached_property
    def dims(self) -> Mapping[str, tuple[str, ...]]:
        dims: dict[str, tuple[str, ...]] = {}
        for points in self.point_sets:
            labels = "object" if points.role == "object" else "segment"
            dims[points.name] = dims[f"{points.role}_variances"] = (labels, "dim")
        if self.design.ideals:
            dims["segment_sizes"] = ("segment",)
        for scale in self.likelihood.answer_scales.values():
            dims |= {name: () for name in scale.coefficients if name}
        if self.model.standardise:
            dims["subject_scales"] = (self._judge,)
        if self.model.subject_effect:
            dims |= {EFFECT_SD: (), EFFECTS: ("subject",)}
        return dims

    @property
    def _judge(self) -> str:
        """The dim of those who judged the dissimilarities, who need not be those with levels."""
        return "judge" if self.model.subject_effect else "subject"

    @property
    def point_sets(self) -> tuple[PointSet, ...]:
        objects = PointSet("object", "object_points", variances="object_variances")
        ideals = PointSet("ideal", "ideal_points", "points", "ideal_variances", "segment_sizes")
        return (objects, ideals) if self.design.ideals else (objects,)

    @cached_property
    def constants(self) -> Parameters:
        """The parameters that are read off the data."""
        constants, design = {}, self.design
        if design.ideals and not (design.mixture and len(design.ideals) > 1):
            counted = np.bincount(design.ideal_of, minlength=len(design.ideals))
            members = np.ones(1) if design.mixture else counted
            constants["segment_sizes"] = members / members.sum()
        if self.likelihood.subject_scales is not None:
            constants["subject_scales"] = self.likelihood.subject_scales
        if self.model.subject_effect:
            # The likelihood sums the levels out, and `effects.py` works them out after a fit.
            constants[EFFECTS] = np.zeros(len(design.subjects))
        return constants

    @cached_property
    def unit_distance(self) -> float:
        """The typical distance on the map."""
        if not self.structure.internal:
            points = self.structure.fixed_means[: self.structure.n_objects]
            return float(np.sqrt(2 * points.var(axis=0).sum())) or 1.0
        return self._typical(*self.structure.absolute_kinds[:1])

    @cached_property
    def unit_judgment(self) -> float:
        """The typical size of what the measurement model describes."""
        return self._typical(*measured_kinds(self.tables))

    @cached_property
    def constant_ceiling(self) -> float:
        """The value that the constant a must stay under for every judgment to be possible."""
        if self.model.subject_effect and "ratings" in measured_kinds(self.tables):
            return self.likelihood.answer_scales["ratings"].constant_limit[0]
        upper = self.likelihood.bounds[self.design.rows_of(*measured_kinds(self.tables)), 1]
        return float(upper.min(initial=self.unit_judgment))

    @property
    def unit_effect(self) -> float:
        """The prior median of the levels' SD."""
        return self.likelihood.answer_scales["ratings"].length / 10

    @cached_property
    def units(self) -> Ints:
        design = self.design
        keys = len(design.subjects) + np.arange(len(design.scored))
        if self.unit == "subject":
            keys = np.where(design.subject >= 0, design.subject, keys)
        units = np.full(len(keys), -1)
        units[design.scored] = np.unique(keys[design.scored], return_inverse=True)[1]
        return units

    @property
    def alike_rows(self) -> Ints | None:
        if self.design.mixture or self.model.standardise or self.model.subject_effect:
            return None
        return distinct_rows(self.design.cells())[1]

    @property
    def alike_units(self) -> Ints | None:
        if self.unit == "subject":
            return None
        cases = np.column_stack([self.design.cells(), self.likelihood.bounds])
        return distinct_rows(cases[self.design.scored])[1]

    @cached_property
    def n_parameters(self) -> int:
        return counts.identified(self.model, self.design, self.structure)

    @cached_property
    def cost(self) -> int:
        blocks = self.likelihood.blocks
        entries = sum(len(block.cases) * block.segments for block in blocks)
        return 3000 + 3 * entries + self.model.dims * sum(block.cost for block in blocks)

    def fitted(self, parameters: Parameters, rows: Ints | slice = slice(None)) -> Floats:
        return predictions.fitted(self.likelihood, parameters, np.arange(len(self.units))[rows])

    def pointwise(self, parameters: Parameters, units: Ints | slice = slice(None)) -> Floats:
        wanted = np.arange(self.n_units)[units]
        owner_of = np.full(self.n_units + 1, -1)
        owner_of[wanted] = np.arange(len(wanted))
        return self.likelihood.scorer(owner_of[self.units], len(wanted))(parameters)

    def replicate(self, parameters: Parameters, rng: np.random.Generator) -> Floats:
        return predictions.replicate(self.likelihood, parameters, rng)

    def _typical(self, *kinds: str) -> float:
        """The root mean square y of some kinds; without values, the middle of a rating scale."""
        if len(rows := self.design.rows_of(*kinds)):
            return float(np.sqrt(np.mean(self.likelihood.rough[0][rows] ** 2))) or 1.0
        if kinds and "ratings" in self.tables and self.model.rating_scale:
            ends = self.likelihood.answer_scales["ratings"].ends
            return (ends[0] + ends[1]) / 2
        return 1.0

    @property
    def estimates_sizes(self) -> bool:
        return "segment_sizes" in self.dims.keys() - self.constants.keys()

    @property
    def anchors(self) -> Floats:
        """(points, dim): the fixed coordinates, and for free ones their prior mean."""
        fixed, n = self.structure.fixed_means, self.structure.n_objects
        return np.where(self.structure.coordinate_of < 0, fixed, fixed[:n].mean(axis=0))
