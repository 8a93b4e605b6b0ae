"""A three-way model bound to its data: what does not depend on the kind of judgment."""

from abc import abstractmethod
from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.arrays import Flags, Floats, Ints, Parameters
from bayesmds.data import checks
from bayesmds.data.pairs import is_square, shared_labels
from bayesmds.data.table import Data
from bayesmds.errors import InputError, name_some, require_choice
from bayesmds.models.threeway import doubts, free, jumps, placing, relocation, starts, symmetry
from bayesmds.models.threeway.counting import identified
from bayesmds.models.threeway.design import SIDES, Design, Mode
from bayesmds.models.threeway.evidence import Evidence
from bayesmds.models.threeway.facing import Bearings, bearings_at
from bayesmds.models.threeway.kernel import Records
from bayesmds.models.threeway.predictor import Cells, spatial_term
from bayesmds.models.threeway.scaling import Units, prior_scales
from bayesmds.results.problem import PointSet, Problem

#: The kind of the one table that these families fit.
KIND = "judgments"

# Past this many cells the search runs on a sample of the rows that holds about `_SAMPLE` cells.
_LARGE, _SAMPLE, _FEWEST_SAMPLED = 100_000, 30_000, 200
# The fixed work of a gradient, in cells.
_OVERHEAD = 2000


def cells_of(design: Design, data: Data) -> Cells:
    """Each row's position in each mode. Two-way data have one slice."""
    absent = np.zeros(len(data), dtype=np.intp)
    return {m: data.codes.get(role, absent).astype(np.intp) for m, role in design.roles.items()}


class ThreeWayProblem(Problem):
    """The geometry, search and bookkeeping. Subclasses say how closeness becomes a judgment."""

    #: Set only in the copy that `about` makes for the sampler.
    bearings: Bearings | None = None

    def __init__(
        self, model: Any, data: Data, design: Design, diagonal: bool, remarks: list[str]
    ) -> None:
        self.model, self.data, self.design, self.remarks = model, data, design, remarks
        self.tables = {KIND: data}
        self.cells = cells_of(design, data)
        self.scales = prior_scales(design, model.priors)
        self.eligible: Flags = np.ones(len(data), dtype=bool)
        pair = design.roles["row"], design.roles["column"]
        if not diagonal and is_square(data, *pair):
            self.eligible = np.not_equal(*shared_labels(data, *pair)[1:])

    @property
    @abstractmethod
    def scaling(self) -> Units:
        """The units that scale the priors to these data."""

    @abstractmethod
    def evidence_of(self) -> tuple[Records, Floats]:
        """The kernel's records, and a rough closeness for each scored row."""

    @abstractmethod
    def response(self, parameters: Parameters, cells: Cells) -> Floats:
        """(..., cells): the fitted value in the user's units."""

    @abstractmethod
    def measure_groups(self, parameters: Parameters, fitted: Floats, groups: Ints) -> pd.DataFrame:
        """A row of measures for each group of the scored rows, whose fitted values are given."""

    @abstractmethod
    def records_for(
        self, design: Design, data: Data, cells: Cells, parameters: Parameters, mode: Mode
    ) -> Records:
        """Check the judgments of a mode's new labels, and give them to the kernel."""

    @cached_property
    def scored(self) -> Ints:
        """The rows in the likelihood."""
        return np.flatnonzero(self.data.observed & self.eligible)

    def cells_at(self, rows: Ints | slice) -> Cells:
        return {mode: codes[rows] for mode, codes in self.cells.items()}

    @cached_property
    def evidence(self) -> Evidence:
        records, scores = self.evidence_of()
        cells = self.cells_at(self.scored)
        return Evidence(self.design, self.scaling, self.scales, records, cells, scores)

    def check(self) -> None:
        design, used = self.design, self.data.select(self.scored)
        checks.check_unique(self.data)
        checks.check_varied(used)
        for mode in SIDES:
            if design.size(mode) < (1 if design.external and mode == "row" else 2):
                raise InputError(
                    f"{used.source} has only one {design.roles[mode]}, which makes no map. Check "
                    "which column plays that role."
                )
        if design.sides["column"].free and design.dims >= design.size("column") > 1:
            raise InputError(
                f"{used.source} has {design.size('column')} labels as {design.roles['column']}, "
                f"which cannot span {design.dims} dimensions. Lower `dims`."
            )
        blank = self.data.with_values(np.where(self.units >= 0, self.data.values, np.nan))
        free_modes = [mode for mode in SIDES if design.sides[mode].free]
        by_slice = [design.roles["slice"]] if design.roles["slice"] in used.labels else []
        if roles := [*by_slice, *(design.roles[mode] for mode in free_modes)]:
            checks.check_judged(blank, *roles)
        if len(free_modes) == 2:
            checks.check_connected(blank, design.roles["row"], design.roles["column"])

    @property
    def dims(self) -> Mapping[str, tuple[str, ...]]:
        return self.design.parameter_dims

    @property
    def coords(self) -> Mapping[str, tuple[str, ...]]:
        return self.design.coords

    @property
    def cost(self) -> int:
        return len(self.evidence.records.target) + _OVERHEAD

    @property
    def point_sets(self) -> tuple[PointSet, ...]:
        design = self.design
        return (
            PointSet(design.roles["column"], design.points("column")),
            PointSet(
                design.roles["row"], design.points("row"), "vectors" if design.vector else "points"
            ),
        )

    @cached_property
    def units(self) -> Ints:
        units = np.full(len(self.data), -1)
        units[self.scored] = np.arange(len(self.scored))
        return units

    @cached_property
    def n_parameters(self) -> int:
        # A table with no values at all stands for a design that is yet to be filled.
        rows = self.scored if len(self.scored) else np.flatnonzero(self.eligible)
        count = identified(self.design, self.scaling, self.cells_at(rows))
        return count + (self.design.link == "normal")

    @property
    def turns_freely(self) -> bool:
        return self.design.turns_freely

    def hierarchical(self, sampling: bool) -> set[str]:
        """The priors whose scale NUTS estimates: those shared by a whole set of parameters."""
        if not (sampling and self.model.hierarchical):
            return set()
        own = {"centre", "separation", *["sigma"] * (self.design.link == "normal")}
        return {name for name in self.scales if not name.endswith("_level")} - own

    def free_values(self, parameters: Parameters) -> Parameters:
        return free.free_values(self.design, self.scaling, self.scales, parameters)

    def start(self, kind: str, index: int, rng: np.random.Generator) -> Parameters:
        return starts.start(self.evidence, kind, index, rng)

    def complete(self, given: Parameters, rng: np.random.Generator) -> Parameters:
        design = self.design
        parameters = starts.complete(self.evidence, given, rng)
        if design.points("row") not in given and design.sides["row"].free and not design.vector:
            return relocation.relocate_side(self.evidence, parameters, "row", rng, 1.0)
        return parameters

    def perturb(
        self, parameters: Parameters, rng: np.random.Generator, prior_weight: float
    ) -> Parameters:
        return jumps.jump(self.evidence, parameters, rng)

    def improve(
        self, parameters: Parameters, rng: np.random.Generator, prior_weight: float
    ) -> Parameters | None:
        # Given the other side, a vector's likelihood has one peak, which the climb has found.
        if self.design.vector:
            return None
        return relocation.relocated(self.evidence, parameters, rng, prior_weight)

    def reduced(self, rng: np.random.Generator) -> "ThreeWayProblem | None":
        design, role = self.design, self.design.roles["row"]
        count = max(_FEWEST_SAMPLED, _SAMPLE * design.size("row") // max(len(self.scored), 1))
        count = max(count, 5 * design.size("column"))
        if (
            len(self.scored) < _LARGE
            or 3 * count > design.size("row")
            or not design.sides["row"].free
        ):
            return None
        chosen = np.sort(rng.permutation(design.size("row"))[:count])
        data = self.data.select(self.scored[np.isin(self.cells["row"][self.scored], chosen)])
        sample = replace(
            data,
            labels={**data.labels, role: tuple(data.labels[role][at] for at in chosen)},
            codes={**data.codes, role: np.searchsorted(chosen, data.codes[role])},
        )
        return self.model._bind({KIND: sample})

    def about(self, mode: Parameters) -> "ThreeWayProblem":
        problem = copy(self)
        problem.bearings = bearings_at(self.evidence, mode)
        return problem

    def transferable(self, parameters: Parameters) -> Parameters:
        role, dims = self.design.roles["row"], self.design.parameter_dims
        return {name: parameters[name] for name in dims if role not in dims[name]}

    def runaways(self, held: Parameters, freed: Parameters) -> list[str]:
        return doubts.runaways(self.design, self.scaling, held, freed)

    def normalise(self, parameters: Parameters) -> Parameters:
        return symmetry.normalise(self.design, parameters)

    def align(self, draws: Parameters, reference: Parameters) -> Parameters:
        return symmetry.align(self.design, draws, reference)

    def turned(self, parameters: Parameters, matrix: Floats) -> Parameters:
        return symmetry.turned(self.design, parameters, matrix)

    def fitted(self, parameters: Parameters, rows: Ints | slice = slice(None)) -> Floats:
        return self.response(parameters, self.cells_at(rows))

    def from_prior(self, count: int, rng: np.random.Generator) -> Parameters:
        # Imported here because it loads PyMC.
        from bayesmds.models.priors import draw_from_prior

        return draw_from_prior(self, count, rng)

    def derive(self, given: Parameters) -> Parameters:
        parameters = starts.with_implied_points(self.design, given)
        optional = set(map(self.design.coefficients, SIDES))
        if lacking := [name for name in self.dims if name not in {*parameters, *optional}]:
            raise InputError(f"This model also needs {name_some(lacking)}.")
        if np.any(parameters.get("sigma", 1.0) < 0):
            raise InputError("`sigma` must not be negative.")
        for mode, side in self.design.sides.items():
            if side.basis is not None and self.design.coefficients(mode) not in parameters:
                raise InputError(f"This model also needs {self.design.coefficients(mode)!r}.")
        return parameters

    def measures(self, parameters: Parameters, fitted: Floats) -> dict[str, float]:
        whole = self.measure_groups(parameters, fitted[self.scored], 0 * self.scored).iloc[0]
        own = whole.drop(["n", "loglik", "deviance"]).to_dict()
        return own | doubts.degeneracy(self.design, parameters)

    def measures_by(self, role: str, parameters: Parameters, fitted: Floats) -> pd.DataFrame:
        require_choice("by", role, self.data.labels)
        codes = self.data.codes[role][self.scored]
        table = self.measure_groups(parameters, fitted[self.scored], codes)
        return table.set_axis(pd.Index(self.data.labels[role], name=role)[table.index])

    def distances(self, parameters: Parameters) -> tuple[Floats, tuple[str, ...]]:
        design = self.design
        varies = design.floating or (design.weighted and design.weights_by == "slice")
        modes: tuple[Mode, ...] = ("slice", *SIDES) if varies else SIDES
        shape = [design.size(mode) for mode in modes]
        cells = dict(zip(modes, np.indices(shape).reshape(len(modes), -1), strict=True))
        term = spatial_term(design, parameters, cells)
        # Negative weights can make the square negative; its sign is kept.
        values = term if design.vector else np.sign(term) * np.sqrt(np.abs(term))
        return values.reshape(*term.shape[:-1], *shape), tuple(design.roles[m] for m in modes)

    def place(
        self, parameters: Parameters, judgments: Any, attributes: Any, seed: int
    ) -> pd.DataFrame:
        if attributes is not None:
            return placing.from_attributes(self, parameters, attributes)
        return placing.from_judgments(self, parameters, self.model._as_data(judgments), seed)

    def what_if(
        self, parameters: Parameters, draws: Parameters | None, points: pd.DataFrame, level: float
    ) -> pd.DataFrame:
        return placing.what_if(self, parameters, draws, points, level)

    def appeal(self, parameters: Parameters, points: Floats) -> Floats:
        return placing.appeal(self, parameters, points)

    def notes_on(self, parameters: Parameters, method: str) -> list[str]:
        return [] if method == "ml" else doubts.held_together(self.design, parameters)

    def notes(self) -> list[str]:
        left_out = int((self.data.observed & ~self.eligible).sum())
        diagonal = f"The {left_out:,} values on the diagonal are left out; diagonal=True fits them."
        return [*self.remarks, *[diagonal] * bool(left_out)]
