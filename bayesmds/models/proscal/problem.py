"""A `Proscal` model bound to its tables."""

from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesmds.arrays import Floats, Ints, Parameters
from bayesmds.data.describing import describe
from bayesmds.data.table import Data
from bayesmds.errors import InputError
from bayesmds.inference.alignment import centred
from bayesmds.inference.target import Graph
from bayesmds.models.proscal import counts, forms, measuring, placing, predictions, remarks
from bayesmds.models.proscal.blocks import distinct_rows
from bayesmds.models.proscal.design import Design
from bayesmds.models.proscal.likelihood import Likelihood
from bayesmds.models.proscal.market import Market
from bayesmds.models.proscal.responses import COEFFICIENTS, judges_of, measured_kinds
from bayesmds.models.proscal.starts import Starts
from bayesmds.models.proscal.structure import Structure, joined
from bayesmds.models.proscal.subsets import some_subjects
from bayesmds.models.proscal.tables import PROXIMITIES
from bayesmds.results.problem import PointSet, Problem

# Standard deviations: of a coordinate, in typical distances times √T; of the logarithms of an
# object's SD, of b and of the exponents; and of a, in typical judgments.
_PRIORS = {
    "points": 1.0,
    "spread": 0.8,
    "constant": 1.0,
    "scale": 1.5,
    "exponent": 0.5,
    "ratio_exponent": 0.5,
}
PRIOR_NAMES = tuple(_PRIORS)
_DIRECTIONS = {
    "dissimilarities": "farther",
    "similarities": "closer",
    "ratios": "a ratio above 1 means that the second object is preferred",
    "choices": "1 means that the first object was chosen",
}


class ProscalProblem(Problem):
    """See `Problem`. The work is done by the design, structure and likelihood that it holds."""

    #: The objects' centred points at a mode, whose orientation the sampler's graph keeps.
    bearings: Floats | None = None

    def __init__(self, model: Any, tables: Mapping[str, Data]) -> None:
        self.model, self.tables = model, tables
        self.design = Design(tables, model.segments)
        self.structure = Structure(model, self.design)
        self.likelihood = Likelihood(model, self.design)
        joint = model.sampling == "dependent" and "ratings" in tables
        self.unit = "subject" if self.design.mixture or joint else "cell"
        self.prior_scales = _PRIORS | {"points": model.dims**-0.5} | model.priors

    def check(self) -> None:
        self.design.check(self.structure.internal)
        alone = len(self.design.ideals) == 1 and self.tables.keys().isdisjoint(PROXIMITIES)
        if alone and self.structure.internal and self.model.sampling == "independent":
            raise InputError(
                "A single ideal with independent sampling tells only how far each object is from "
                'it, not in which direction, so there is no map. Use sampling="dependent", give '
                "a segment column or two or more `segments`, add proximities, or fix the objects "
                "with `external`."
            )

    def describe(self) -> str:
        higher = _DIRECTIONS | {"ratings": self.model.higher}
        return " ".join(
            describe(replace(t, source=k if t.source == k else f"{k} from {t.source}"), higher[k])
            for k, t in self.tables.items()
        )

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
        if self.model.standardise:
            coords["subject"] = judges_of(self.tables["dissimilarities"])[0]
        return coords

    @cached_property
    def dims(self) -> Mapping[str, tuple[str, ...]]:
        dims: dict[str, tuple[str, ...]] = {}
        for points in self.point_sets:
            labels = "object" if points.role == "object" else "segment"
            dims[points.name] = dims[f"{points.role}_variances"] = (labels, "dim")
        if self.design.ideals:
            dims["segment_sizes"] = ("segment",)
        for response in self.likelihood.responses.values():
            dims |= {name: () for name in response.coefficients if name}
        if self.model.standardise:
            dims["subject_scales"] = ("subject",)
        return dims

    @property
    def point_sets(self) -> tuple[PointSet, ...]:
        roles = ("object", "ideal") if self.design.ideals else ("object",)
        return tuple(PointSet(r, f"{r}_points", variances=f"{r}_variances") for r in roles)

    @cached_property
    def constants(self) -> Parameters:
        """The parameters that are read off the data."""
        constants, design = {}, self.design
        if design.ideals and not (design.mixture and len(design.ideals) > 1):
            members = np.bincount(
                design.ideal_of * (not design.mixture), minlength=len(design.ideals)
            )
            constants["segment_sizes"] = members / members.sum()
        if self.likelihood.subject_scales is not None:
            constants["subject_scales"] = self.likelihood.subject_scales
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
        upper = self.likelihood.bounds[self.design.rows_of(*measured_kinds(self.tables)), 1]
        return float(upper.min(initial=self.unit_judgment))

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
        if self.design.mixture or self.model.standardise:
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

    @property
    def treatment(self) -> str:
        # A similarity's density is in its own units whatever its form, so forms can be compared.
        steps = {"standardised": self.model.standardise, "rounded": self.model.rounded}
        return ", ".join(step for step, taken in steps.items() if taken) or "as given"

    @property
    def turns_freely(self) -> bool:
        return self.structure.turns

    @cached_property
    def cost(self) -> int:
        blocks = self.likelihood.blocks
        entries = sum(len(block.cases) * block.segments for block in blocks)
        return 3000 + 3 * entries + self.model.dims * sum(block.cost for block in blocks)

    def graph(self, sampling: bool = False) -> Graph:
        from bayesmds.models.proscal.graph import build

        return build(self, sampling)

    def free_values(self, parameters: Parameters) -> Parameters:
        from bayesmds.models.proscal.graph import free_values

        return free_values(self, parameters)

    def from_prior(self, count: int, rng: np.random.Generator) -> Parameters:
        from bayesmds.models.priors import draw_from_prior

        return draw_from_prior(self, count, rng)

    def start(self, kind: str, index: int, rng: np.random.Generator) -> Parameters:
        if kind == "random" or index % 6 == 5:
            return self._starts.random(rng)
        return self._starts.rational(rng, vary=index > 0)

    def start_as_table(self) -> pd.DataFrame:
        """The objects' coordinates and variances at the first start, as `external` takes them."""
        start = self.start("auto", 0, np.random.default_rng(0))
        sets, variances = self.structure.sets[: self.structure.n_objects], start["object_variances"]
        pooled = pd.DataFrame(variances).groupby(sets).transform("mean").to_numpy()
        names = [f"{stem}{k + 1}" for stem in ("dim", "var") for k in range(self.model.dims)]
        labels = pd.Index(self.design.objects, name="label")
        return pd.DataFrame(np.hstack([start["object_points"], pooled]), labels, names)

    def complete(self, given: Parameters, rng: np.random.Generator) -> Parameters:
        return self._starts.completed(given, rng) | self.constants

    def perturb(
        self, parameters: Parameters, rng: np.random.Generator, prior_weight: float
    ) -> Parameters:
        return self._starts.perturbed(parameters, rng)

    def reduced(self, rng: np.random.Generator) -> "ProscalProblem | None":
        return some_subjects(self, rng)

    def about(self, mode: Parameters) -> "ProscalProblem":
        problem = copy(self)
        if self.structure.reorders and self.model.metric == "euclidean" and self.model.dims > 1:
            problem.bearings = centred(mode["object_points"])
        return problem

    def runaways(self, held: Parameters, freed: Parameters) -> list[str]:
        if self.design.mixture:
            # Segments are named by the places that `normalise` will give them.
            costs = self._label_costs(freed)
            held, freed = (forms.relabelled(self.structure, p, costs) for p in (held, freed))
        return remarks.runaways(self, held, freed)

    def normalise(self, parameters: Parameters) -> Parameters:
        parameters = forms.normalise(self.structure, parameters)
        if not self.design.mixture:
            return parameters
        return forms.relabelled(self.structure, parameters, self._label_costs(parameters))

    def align(self, draws: Parameters, reference: Parameters) -> Parameters:
        draws = forms.align(self.structure, draws, reference)
        if not self.design.mixture:
            return draws
        gaps = reference["ideal_points"][:, None] - draws["ideal_points"][:, None]
        return forms.relabelled(self.structure, draws, (gaps**2).sum(axis=-1))

    def turned(self, parameters: Parameters, matrix: Floats) -> Parameters:
        return forms.turned(parameters, matrix)

    def fitted(self, parameters: Parameters, rows: Ints | slice = slice(None)) -> Floats:
        return predictions.fitted(self.likelihood, parameters, np.arange(len(self.units))[rows])

    def pointwise(self, parameters: Parameters, units: Ints | slice = slice(None)) -> Floats:
        wanted = np.arange(self.n_units)[units]
        owner_of = np.full(self.n_units + 1, -1)
        owner_of[wanted] = np.arange(len(wanted))
        return self.likelihood.scorer(owner_of[self.units], len(wanted))(parameters)

    def replicate(self, parameters: Parameters, rng: np.random.Generator) -> Floats:
        return predictions.replicate(self.likelihood, parameters, rng)

    def derive(self, given: Parameters) -> Parameters:
        usual = dict(COEFFICIENTS.values()) | {"ratio_exponent": 1.0}
        known = {name: np.asarray(value) for name, value in usual.items() if name in self.dims}
        if count := len(self.design.ideals):
            known["segment_sizes"] = np.full(count, 1 / count)
        if not self.structure.internal:
            known["object_points"] = self.structure.fixed_means[: self.structure.n_objects]
        if self.model.external_variances:
            known["object_variances"] = self.structure.fixed_variances[: self.structure.n_objects]
        parameters = known | self.constants | given
        if lacking := [name for name in self.dims if name not in parameters]:
            raise InputError(f"The parameters lack {' and '.join(lacking)}.")
        for name, values in parameters.items():
            if not name.endswith("_points") and name != "constant" and (values <= 0).any():
                raise InputError(f"Every value of `{name}` must be above 0.")
        if count:
            parameters["segment_sizes"] = (
                parameters["segment_sizes"] / parameters["segment_sizes"].sum()
            )
        return parameters

    def _one_from_user(self, name: str, value: Any) -> Floats:
        """As for any family, except that a start in fewer dimensions is filled out with zeros."""
        if "dim" in self.dims[name] and np.ndim(value) == 2:
            lacking = max(self.model.dims - np.shape(value)[1], 0)
            if isinstance(value, xr.DataArray) and value.dims[-1] == "dim":
                value = value.drop_vars("dim", errors="ignore").pad(
                    dim=(0, lacking), constant_values=0
                )
        return super()._one_from_user(name, value)

    def measures(self, parameters: Parameters, fitted: Floats) -> dict[str, float]:
        return {
            "n_parameters_source": counts.manual_parameters(
                self.model, self.design, self.structure
            ),
            "n_obs_source": counts.manual_judgments(self.model, self.design),
            **measuring.overall(self.design, fitted),
        }

    def measures_by(self, role: str, parameters: Parameters, fitted: Floats) -> pd.DataFrame:
        return measuring.by_role(self.likelihood, role, parameters, fitted)

    def distances(self, parameters: Parameters) -> tuple[Floats, tuple[str, ...]]:
        points = joined(parameters, "points")
        gaps = points[..., :, None, :] - points[..., None, :, :]
        order = 1 if self.model.metric == "cityblock" else 2
        return np.linalg.norm(gaps, order, axis=-1), ("first", "second")

    def segments(self, parameters: Parameters, draws: Parameters | None) -> pd.DataFrame | None:
        if len(self.design.ideals) < 2:
            return None
        return measuring.memberships(self.likelihood, parameters, draws)

    def recall(self, memberships: Floats) -> None:
        self.likelihood.recalled = memberships

    def place(
        self, parameters: Parameters, judgments: Any, attributes: Any, seed: int
    ) -> pd.DataFrame:
        if attributes is not None:
            raise InputError(
                "A PROSCAL map has no attributes; place new things by their judgments."
            )
        return placing.place(self.likelihood, parameters, judgments, np.random.default_rng(seed))

    def what_if(
        self, parameters: Parameters, draws: Parameters | None, points: pd.DataFrame, level: float
    ) -> pd.DataFrame:
        market = Market.of(self.design.objects, self.design.ideals, draws or parameters)
        rule = self.model.metric, self.model.sampling
        table = market.shares(*rule, changed=market.changed(points), level=level)
        total = table.tail(table["object"].nunique()).drop(columns="segment")
        return total.rename(columns={"object": "label"}).reset_index(drop=True)

    def appeal(self, parameters: Parameters, points: Floats) -> Floats:
        return placing.appeal(self.likelihood, parameters, points)

    def doubts(self, parameters: Parameters, method: str) -> list[str]:
        return remarks.doubts(self, parameters)

    def notes(self) -> list[str]:
        return remarks.notes(self)

    @cached_property
    def _starts(self) -> Starts:
        return Starts(self)

    def _label_costs(self, parameters: Parameters) -> Floats:
        """Segments keep the labels that they started from, and otherwise go in order of size."""
        design, places = self.design, np.arange(len(self.design.ideals))
        if design.ideals != design.stated_labels:
            return np.outer(places, parameters["segment_sizes"])
        members = self.likelihood.memberships(parameters, np.arange(len(design.subjects)))
        return -1.0 * np.equal.outer(places, design.stated) @ members

    def _typical(self, *kinds: str) -> float:
        """The root mean square y of some kinds; without values, the middle of a rating scale."""
        if len(rows := self.design.rows_of(*kinds)):
            return float(np.sqrt(np.mean(self.likelihood.modelled[rows] ** 2))) or 1.0
        if kinds and "ratings" in self.tables and self.model.rating_scale:
            return float(
                self.likelihood.responses["ratings"].modelled(np.mean(self.model.rating_scale))
            )
        return 1.0
