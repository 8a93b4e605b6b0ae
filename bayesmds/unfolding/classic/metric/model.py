"""`MetricUnfolding`: its options, and the table and predictor that they make."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from bayesmds.core.settings import ALTERNATING, POSTERIORS, Settings
from bayesmds.data.table import Data
from bayesmds.errors import InputError, require_choice, require_fraction, require_whole
from bayesmds.findings import Option, Usual
from bayesmds.reading.side_tables import read_labelled
from bayesmds.responses.base import require_direction
from bayesmds.responses.normal import Normal
from bayesmds.unfolding.base import WEIGHTS
from bayesmds.unfolding.classic.classic_problem import settled
from bayesmds.unfolding.classic.linear import FLOATING, LinearPointsModel
from bayesmds.unfolding.classic.metric.cell_weights import CELL_WEIGHTS, POWERED, STEPPED, Weighting
from bayesmds.unfolding.classic.metric.metric_problem import JOINT, MetricProblem, TwoStageProblem
from bayesmds.unfolding.classic.metric.metric_table import MetricTable
from bayesmds.unfolding.classic.metric.preprocessing import MEANS, Preprocessing, averaged
from bayesmds.unfolding.classic.metric.second_stage import SecondStage
from bayesmds.unfolding.predictor import Predictor, Way
from bayesmds.unfolding.table import KIND

_MOST_POWER = 10
# The rules for cell weights that read each option.
_READERS = {"power": POWERED, "nearest": STEPPED, "farthest": ("bimodal",), "low_weight": STEPPED}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class MetricUnfolding(LinearPointsModel):
    """Dissimilarity = weighted squared distance from row to column + constant + error.

    Data are slice × row × column: ratings, rankings or proximities. The slice may be absent.

    Parameters
    ----------
    higher
        Whether a higher value means ``"closer"`` (liking, similarity) or ``"farther"`` (a rank,
        dissimilarity). It must be given.
    dims, priors, hierarchical
        As for every model.
    scale
        ``"interval"``, with a constant for each slice, or ``"ratio"``, with none.
    weights
        Each slice's weights for the dimensions: ``"nonnegative"``, ``"free"`` or ``"ones"``.
    floating
        Give each row a point in each slice.
    two_stage
        Find the floating points by the paper's regressions after a fit of fixed points.
    cell_weights
        ``"equal"``; ``"inverse"``, ``"row_rank"`` or ``"slice_rank"``, which are one over the
        dissimilarity or its rank, to a `power`; ``"step"`` or ``"bimodal"``; or ``"user"``, from
        the data's weight column.
    power
        The exponent of inverse and rank weights.
    nearest, farthest, low_weight
        Step weights are 1 for each row's `nearest` cells and `low_weight` for the others.
        Bimodal weights are 1 for its `farthest` cells too.
    centre
        Means to remove, of ``"grand"``, ``"slice"``, ``"row"`` and ``"column"``.
    standardise
        Give each column a mean of 0 and an SD of 1.
    groups
        Average the slices in groups: a file, frame or mapping from each slice to its group.
    diagonal
        Fit the cells of a square table whose row and column have the same label.
    external, external_rows
        Fixed coordinates of the columns, or of the rows: a file, frame or mapping by label.
    vectors
        The labels of the rows that are vectors, for whom more is always better. The other rows
        are ideal points on the same map.
    attributes, characteristics
        Tables by column, and by row, in whose variables the points are linear.
    situational_characteristics, variables, floating_coefficients, intercept
        As for `PickAny`.
    preset
        ``"paper"`` fits by the paper's alternating least squares, with weights of any sign and
        floating points from a second stage, and clusters their paths by complete linkage.
    """

    higher: str | None = None
    scale: str = "interval"
    weights: str = Usual("nonnegative")
    two_stage: bool = False
    cell_weights: str = "equal"
    power: float = 2.0
    nearest: int = 4
    farthest: int = 2
    low_weight: float = 0.1
    centre: str | tuple[str, ...] = ()
    standardise: bool = False
    groups: Any = None
    diagonal: bool = True
    external: Any = None
    external_rows: Any = None
    vectors: Any = None
    preset: str | None = None

    family: ClassVar[str] = "metric"
    _title: ClassVar[str] = "Three-way metric unfolding (DeSarbo and Carroll 1985)"
    _papers_table: ClassVar[Any] = (
        "Variance accounted for, by which DeSarbo and Carroll (1985) choose",
        ("vaf", "weighted_vaf"),
    )
    _starts: ClassVar[tuple[str, ...]] = ("auto", "random", "candecomp", "close")
    _roles: ClassVar[Mapping[Way, str]] = {"slice": "slice", "row": "row", "column": "column"}
    _numbers: ClassVar[tuple[str, ...]] = ("weight",)
    _externals: ClassVar[Mapping[Way, str]] = {"column": "external", "row": "external_rows"}

    def __post_init__(self) -> None:
        require_direction(self.higher, "liking or similarity", "ranks or dissimilarity")
        require_choice("scale", self.scale, ("interval", "ratio"))
        require_choice("weights", self.weights, WEIGHTS)
        super().__post_init__()
        self._settle_cell_weights()
        self._settle_preprocessing()
        if self.two_stage and not self.floating:
            raise InputError(
                Option("two_stage"), " finds floating points, so it needs ", FLOATING, "."
            )
        if self.two_stage and self._variables("row") is not None:
            raise InputError(
                Option("two_stage"),
                " places each row freely, so it cannot follow characteristics. ",
                ("Use the joint model: ", JOINT, "."),
            )
        beyond = self.vectors is not None or (self.floating and self._variables("row") is not None)
        if self.preset and beyond:
            raise InputError(
                "The paper has no vectors, and no floating points that follow characteristics. ",
                ("Leave out ", Option("preset"), "."),
            )
        if self.vectors is not None:
            self._settle_vectors()

    def _settle_vectors(self) -> None:
        one = isinstance(self.vectors, str) or not isinstance(self.vectors, Iterable)
        labels = tuple(dict.fromkeys(map(str, [self.vectors] if one else self.vectors)))
        self._set(vectors=labels or None)
        placed = self.external_rows is not None or self._variables("row") is not None
        if labels and (placed or self.floating):
            raise InputError(
                Option("vectors"),
                " needs one free point or vector for each row, so it cannot go with floating or "
                "external rows, or with characteristics.",
            )

    def _settle_cell_weights(self) -> None:
        require_choice("cell_weights", self.cell_weights, CELL_WEIGHTS)
        require_whole("nearest", self.nearest, 1, 10**6)
        require_whole("farthest", self.farthest, 1, 10**6)
        if not (isinstance(self.power, Real) and 0 <= float(self.power) <= _MOST_POWER):
            raise InputError(
                Option("power"), f" is {self.power!r}; it must lie from 0 to {_MOST_POWER}."
            )
        require_fraction("low_weight", self.low_weight)
        for name, kinds in _READERS.items():
            default = getattr(type(self), name)
            self._set(**{name: type(default)(getattr(self, name))})
            if getattr(self, name) != default and self.cell_weights not in kinds:
                rule = Option("cell_weights"), f" is in {list(kinds)}."
                raise InputError(Option(name), " has no effect unless ", rule)

    def _settle_preprocessing(self) -> None:
        means = list(self.centre) if isinstance(self.centre, list | tuple | set) else [self.centre]
        for mean in means:
            require_choice("centre", mean, MEANS)
        self._set(centre=tuple(mean for mean in MEANS if mean in means))
        if self.scale == "ratio" and (self.centre or self.standardise):
            raise InputError(
                "Removing means loses the zero that ", Option("scale", "ratio"), " needs."
            )
        if self.groups is None:
            return
        groups = self.groups
        if not isinstance(groups, Mapping | pd.Series):
            groups = read_labelled(groups).iloc[:, 0].convert_dtypes()
        groups = {str(label): str(group) for label, group in groups.items()}
        if len(set(groups.values())) == len(groups):
            raise InputError(
                Option("groups"), " puts each slice in a group of its own, so averages nothing."
            )
        self._set(groups=groups)

    def _as_data(self, source: Any) -> Data:
        data = super()._as_data(source)
        return data if self.groups is None else averaged(data, self.groups)

    def _bind(self, tables: Mapping[str, Data]) -> MetricProblem:
        data = tables[KIND]
        mixed = np.isin(data.labels["row"], self.vectors) if self.vectors else None
        predictor = Predictor(
            dims=self.dims,
            roles=self._roles,
            labels=self._labels(data),
            sources=self._sources(data),
            response=Normal(str(self.higher)),
            additive_constant=True,
            weights=self.weights,
            floating=self.floating,
            threshold_by="slice" if self.scale == "interval" and not self.two_stage else None,
            mixed=mixed,
        )
        predictor, notes = settled(predictor)
        steps = Preprocessing(self.higher == "closer", tuple(self.centre), self.standardise)
        rule = Weighting(
            self.cell_weights, self.power, self.nearest, self.farthest, self.low_weight
        )
        parts = data, predictor, self.diagonal, steps, rule
        setup = self._setup(notes, higher=self.higher)
        if self.two_stage:
            return TwoStageProblem(self, SecondStage(*parts), setup)
        return MetricProblem(self, MetricTable(*parts), setup)

    def _papers_options(self) -> dict[str, Any]:
        weights = "free" if isinstance(self.weights, Usual) else self.weights
        return {"weights": weights, "two_stage": self.floating}

    def _procedure(self, method: str, optimiser: str) -> tuple[str, str]:
        method, chosen = super()._procedure(method, optimiser)
        papers = self.preset and method == "ml" and isinstance(optimiser, Usual)
        return method, "alternating" if papers else chosen

    def _check_settings(self, settings: Settings) -> None:
        if self.preset and self.floating and settings.method in POSTERIORS:
            raise InputError(
                "The paper finds floating points by regression, with no posterior. For one, ",
                ("leave out ", Option("preset"), "."),
            )
        if settings.optimiser == "search":
            return
        if self.vectors:
            raise InputError(ALTERNATING, " fits only ideal points, and no vectors.")
        if self.floating and not (self.two_stage or self.preset):
            raise InputError(
                (ALTERNATING, " finds floating points as the paper does, in a second stage. "),
                ("Give ", Option("two_stage", True), "."),
            )
