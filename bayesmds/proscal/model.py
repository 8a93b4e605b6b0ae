"""`Proscal`: the family's options, and its simulator."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr

from bayesmds.data.limits import MAX_SUBJECTS
from bayesmds.data.table import Data
from bayesmds.errors import DataWarning, InputError, require_choice, require_whole
from bayesmds.findings import Finding, Option, name_some
from bayesmds.model import Model, Simulation
from bayesmds.proscal.answer_scales import measured_kinds
from bayesmds.proscal.effects import simulate_with_effects
from bayesmds.proscal.files import complete_table, numbered
from bayesmds.proscal.proscal_problem import ProscalProblem
from bayesmds.proscal.solution import solution_of
from bayesmds.proscal.study import PRIORS
from bayesmds.proscal.tables import HEDONICS, PROXIMITIES, as_tables, check_scales, check_values
from bayesmds.reading.side_tables import read_labelled
from bayesmds.responses.base import require_direction

_VARIANCES = ("shared", "role", "each")
_MOST_SEGMENTS = 50


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Proscal(Model):
    """Objects and ideals as normal distributions, after MacKay and Zinnes's PROSCAL.

    The data are a mapping from kinds of judgment to tables, in any combination:
    ``"dissimilarities"``, ``"similarities"``, ``"ratios"`` and ``"choices"`` with columns subject,
    first, second and value, and ``"ratings"`` with subject, object and value. A `segment` column
    in the last three kinds gives each segment an ideal of its own.

    Parameters
    ----------
    metric
        ``"euclidean"`` or ``"cityblock"``.
    anisotropic
        Let a variance differ from one dimension to another.
    variances
        ``"shared"`` by all points, one for each ``"role"`` (objects and ideals), one for
        ``"each"`` point, or a table or mapping that names the set of each label.
    sampling
        Whether the ideal is drawn anew for every distance (``"independent"``), or once for a
        comparison or a subject's ratings (``"dependent"``).
    segments
        Find this many segments as a mixture. A `segment` column is then only a start.
    higher
        Whether a higher rating means ``"closer"`` to the ideal (liked) or ``"farther"``.
    rating_scale, similarity_scale
        The lowest and highest value that could be given. Taken from the data where needed.
    rounded
        Treat ratings as distances rounded to whole numbers, with the scale's ends open.
    rating_constant
        Estimate the ratings' origin. By default it is estimated with a `subject_effect`, and for
        liking without a `rating_scale` if proximities or `external` place the objects.
    subject_effect
        Give each subject a level of rating, so that segments differ in taste and not in generosity.
    similarity
        ``"gaussian"`` for exp(−δ²) or ``"exponential"`` for exp(−δ). By default the first goes
        with the Euclidean metric and the second with city-block.
    standardise
        Divide each subject's dissimilarities by their root mean square.
    measurement
        The letters to estimate in δ = a + b·d^c, such as ``"ab"``. This applies to the
        proximities, or to the ratings if there are none.
    ratio_power
        Estimate an exponent for the preference ratios.
    equal_coordinates
        A table or mapping of group names by label. With one column, points in a group coincide.
        With a column for each dimension, coordinates in a group are equal.
    external
        Fixed coordinates for the objects (label, dim1, ...), or ``"start"`` to fix them at the
        estimated start.
    external_variances
        Fix the objects' variances too, from the columns var1, ... or from the start.
    target
        A configuration to compare the estimates with, given as for `proscal.align`. It has no
        effect on them.
    preset
        ``"paper"`` fits by maximum likelihood, counts k and n as the manual does, and gives
        tables of expected distances by its series, and of total shares by equal segments.
    """

    metric: str = "euclidean"
    anisotropic: bool = False
    variances: Any = "shared"
    sampling: str = "independent"
    segments: int | None = None
    higher: str | None = None
    rating_scale: tuple[float, float] | None = None
    rounded: bool = False
    rating_constant: bool | None = None
    subject_effect: bool = False
    similarity: str | None = None
    similarity_scale: tuple[float, float] | None = None
    standardise: bool = False
    measurement: str = ""
    ratio_power: bool = False
    equal_coordinates: Any = None
    external: Any = None
    external_variances: bool = False
    target: Any = field(default=None, compare=False)
    preset: str | None = None

    family: ClassVar[str] = "proscal"
    _title: ClassVar[str] = "Probabilistic scaling (PROSCAL, MacKay and Zinnes 2006)"
    _papers_table: ClassVar[Any] = (
        "As in the PROSCAL manual (MacKay and Zinnes 2006)",
        ("loglik_max", "k", "n", "caic", "bic"),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("metric", self.metric, ("euclidean", "cityblock"))
        require_choice("sampling", self.sampling, ("independent", "dependent"))
        require_choice("higher", self.higher, (None, "closer", "farther"))
        require_choice("similarity", self.similarity, (None, "gaussian", "exponential"))
        require_choice("rating_constant", self.rating_constant, (None, False, True))
        if self.subject_effect and self.sampling == "dependent":
            raise InputError(
                (Option("subject_effect"), " needs ", Option("sampling", "independent"), ". "),
                "For a level and an ideal of each subject's own, fit `Unfolding` (bayesmds fit "
                "unfolding).",
            )
        if self.metric == "cityblock" and self.sampling == "dependent":
            raise InputError(
                "Dependent sampling is defined for the Euclidean metric only: a shared draw of "
                "the ideal leaves city-block distances without a usable joint density. Use ",
                (Option("sampling", "independent"), " or ", Option("metric", "euclidean"), "."),
            )
        if self.segments is not None:
            require_whole("segments", self.segments, 1, _MOST_SEGMENTS)
            self._set(segments=int(self.segments))
        if not isinstance(self.measurement, str) or set(self.measurement) - set("abc"):
            raise InputError(
                (Option("measurement"), f" is {self.measurement!r}; it must be the letters to "),
                "estimate in δ = a + b·d^c, such as 'ab'.",
            )
        for name in self.priors:
            require_choice("priors", name, PRIORS)
        self._set(
            measurement="".join(sorted(set(self.measurement))),
            rating_scale=_scale_ends("rating_scale", self.rating_scale),
            similarity_scale=_scale_ends("similarity_scale", self.similarity_scale),
            variances=self._variance_sets(),
            equal_coordinates=self._coordinate_groups(),
            external=self._external_table(),
            target=None if self.target is None else solution_of(self.target).table(),
        )

    def simulate(
        self,
        data: Mapping[str, Any],
        parameters: Mapping[str, Any] | None = None,
        *,
        objects: int | Sequence[str] | None = None,
        ideals: int | Sequence[str] | None = None,
        seed: int | None = None,
    ) -> Simulation:
        """Simulate judgments from given parameters, or from a draw of the prior.

        Parameters
        ----------
        data
            For each kind of judgment, a table whose cells are to be filled, or a number of
            subjects who each judge everything once.
        parameters
            Named as in a fit's `estimates`.
        objects, ideals
            How many, or their labels, where `data` gives numbers; by default as in `parameters`.
            Subjects are dealt to the ideals in turn, unless the model is a mixture.
        """
        tables = as_tables(_planned_tables(data, parameters, objects, ideals, self.segments))
        self._check_kinds(tables)
        model = self
        if all(table.observed.any() for table in tables.values()):
            model = self._with_scales(tables)
        if model.rating_scale is None and "ratings" in tables and self._needs_rating_scale:
            raise InputError(
                "To simulate these ratings, give their ends as ", Option("rating_scale"), "."
            )
        if isinstance(model.external, str):
            raise InputError(
                "To simulate, give ", Option("external"), ' as a table and not as "start".'
            )
        problem = model._bind(tables)
        made = model._simulate(problem, parameters, seed)
        if model.subject_effect:
            return simulate_with_effects(problem, made.parameters, parameters or {}, seed)
        return made

    def _tables(self, data: Any) -> dict[str, Data]:
        return as_tables(data)

    def _bind(self, tables: Mapping[str, Data]) -> ProscalProblem:
        return ProscalProblem(self, tables)

    def _checked(self, data: Any) -> ProscalProblem:
        """The problem of a model that holds whatever it had to take from the values.

        A fit's model can then be bound to held-out, simulated or withheld values unchanged.
        """
        tables = self._tables(data)
        self._check_kinds(tables)
        for kind, table in tables.items():
            check_values(kind, table)
        model = self._with_scales(tables)
        problem = model._bind(tables)
        problem.check()
        if isinstance(model.external, str):
            return replace(model, external=problem.start_as_table())._bind(tables)
        return problem

    @property
    def _needs_rating_scale(self) -> bool:
        return self.rounded or self.higher == "closer"

    def _check_kinds(self, tables: Mapping[str, Data]) -> None:
        """Refuse options that these kinds of judgment cannot use, or cannot do without."""
        if "ratings" in tables:
            dislike = "dislike, as in ranks and PROSCAL's own files"
            require_direction(self.higher, "liking, as in most surveys", dislike)
        needs = {
            "rounded": ("ratings",),
            "subject_effect": ("ratings",),
            "standardise": ("dissimilarities",),
            "ratio_power": ("ratios",),
            "segments": HEDONICS,
        }
        for name, kinds in needs.items():
            if getattr(self, name) and tables.keys().isdisjoint(kinds):
                wanted = " or ".join(kinds)
                raise InputError(Option(name), f" applies to {wanted}, and there are none.")
        if self.sampling == "dependent" and tables.keys().isdisjoint(HEDONICS):
            raise InputError("Dependent sampling concerns the ideal, and proximities have none.")
        if self.measurement and not measured_kinds(tables):
            raise InputError(
                (Option("measurement"), " applies to proximities or ratings, and there are none. "),
                ("Ratios take ", Option("ratio_power", True), ", and choices have no measurement "),
                "model.",
            )

    def _with_scales(self, tables: Mapping[str, Data]) -> "Proscal":
        """This model with the ends of its answer scales settled, and the ratings' origin."""
        ends = {kind: (np.nanmin(t.values), np.nanmax(t.values)) for kind, t in tables.items()}
        scales: dict[str, Any] = {}
        if "ratings" in tables and self.rating_scale is None:
            if self._needs_rating_scale or self.rating_constant or self.subject_effect:
                scales["rating_scale"] = ends["ratings"]
            # Otherwise the origin is the 0 of the ratings themselves.
            guessed = scales and (self.higher == "closer" or ends["ratings"][0] < 0)
            placed = self.external is not None or not tables.keys().isdisjoint(PROXIMITIES)
            if self.rating_constant is None and guessed and placed:
                scales["rating_constant"] = True
        low, high = ends.get("similarities", (0, 1))
        if self.similarity_scale is None and (low < 0 or high > 1):
            scales["similarity_scale"] = low, high
            source, remedy = tables["similarities"].source, [Option("similarity_scale")]
            found = Finding("similarities_rescaled", (), remedy, source=source, low=low, high=high)
            warnings.warn(DataWarning(found), stacklevel=4)
        model = replace(self, **scales)
        check_scales(model, tables)
        return model

    def _variance_sets(self) -> str | pd.DataFrame:
        if isinstance(self.variances, str) and self.variances.isalpha():
            require_choice("variances", self.variances, _VARIANCES)
            return self.variances
        table = read_labelled(self.variances)
        if table.shape[1] != 1:
            raise InputError(
                Option("variances"), " must have two columns: each label, and its set's name."
            )
        return table

    def _coordinate_groups(self) -> pd.DataFrame | None:
        if self.equal_coordinates is None:
            return None
        table = read_labelled(self.equal_coordinates)
        if table.shape[1] not in (1, self.dims):
            raise InputError(
                (Option("equal_coordinates"), f" has {table.shape[1]} columns after its labels. "),
                f"It needs one, or one for each of the {self.dims} dimensions.",
            )
        return table

    def _external_table(self) -> str | pd.DataFrame | None:
        if self.external is None and self.external_variances:
            raise InputError(Option("external_variances"), " needs ", Option("external"), ".")
        if self.external is None or str(self.external) == "start":
            return self.external and "start"
        table = read_labelled(self.external, role="object", numeric=True)
        source = table.attrs["source"]
        spreads = [name for name in table if name[:3] == "var" and name[3:].isdigit()]
        axes = [name for name in table if name not in spreads]
        if len(axes) != self.dims:
            raise InputError(
                f"{source} has {len(axes)} columns of coordinates ({name_some(axes)}), but ",
                (Option("dims"), f" is {self.dims}."),
            )
        if not self.external_variances:
            return table[axes]
        if len(spreads) != self.dims or (table[spreads] <= 0).any(axis=None):
            raise InputError(
                Option("external_variances"),
                f" needs the columns var1 to var{self.dims} in {source}, with values above 0.",
            )
        if not (self.anisotropic or np.allclose(table[spreads], table[spreads[:1]], atol=0)):
            raise InputError(
                f"The variances in {source} differ by dimension: give ",
                (Option("anisotropic", True), "."),
            )
        return table[axes + spreads]


def _scale_ends(name: str, ends: Any) -> tuple[float, float] | None:
    if ends is None:
        return None
    try:
        low, high = map(float, ends)
        if -math.inf < low < high < math.inf:
            return low, high
    except (TypeError, ValueError):
        pass
    raise InputError(
        Option(name), f" is {ends!r}; it must be the lowest and the highest value, as (1, 9)."
    )


def _planned_tables(
    data: Any, parameters: Any, objects: Any, ideals: Any, segments: int | None
) -> Any:
    """`data` with each number of subjects replaced by an empty table of all their judgments."""
    if not isinstance(data, Mapping):
        return data
    tables = dict(data)
    given = parameters if isinstance(parameters, Mapping) else {}
    for kind, subjects in data.items():
        if isinstance(subjects, Integral):
            require_whole(kind, subjects, 1, MAX_SUBJECTS)
            names = _labels("objects", objects, given.get("object_points"), "O")
            groups = _labels("ideals", ideals, given.get("ideal_points"), "I")
            if len(names) < 3:
                raise InputError("Give 3 or more ", Option("objects"), ", or their object_points.")
            everyone = range(1, int(subjects) + 1)
            dealt = kind in HEDONICS and segments is None and groups
            whose = [groups[(k - 1) % len(groups)] for k in everyone] if dealt else []
            tables[kind] = complete_table(kind, everyone, names, whose)
    return tables


def _labels(name: str, option: Any, points: Any, prefix: str) -> tuple[str, ...]:
    if option is None:
        points = points.to_pandas() if isinstance(points, xr.DataArray) else points
        option = len(points) if np.ndim(points) else 0
        if isinstance(points, pd.DataFrame) and not isinstance(points.index, pd.RangeIndex):
            option = points.index
    return numbered(name, option, prefix)
