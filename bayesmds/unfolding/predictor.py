"""Which terms a three-way model has, what they are called, and which symmetries they leave."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate
from typing import Any, Literal, NamedTuple

import numpy as np

from bayesmds.arrays import Flags, Floats, Parameters, Tensor
from bayesmds.data.survey import Grouping
from bayesmds.responses.base import Response
from bayesmds.unfolding.informed import Informed
from bayesmds.unfolding.point_sources import PointSource

Way = Literal["slice", "row", "column"]
SIDES: tuple[Way, Way] = ("row", "column")
#: Estimates that follow from the fit: segments' centres and sizes, and each subject's chances.
OF_SEGMENTS = CENTRES, SIZES, MEMBERSHIP = "segment_points", "segment_sizes", "membership"
Pair = tuple[Way, Way]
#: The constant that rounds off a plain distance's point at zero.
SOFTENING = "softening"
#: In a mixed map, what each vector adds to the dissimilarity in each slice.
VECTOR_LEVEL = "vector_level"
#: What all the sessions of one subject's judgment share.
REPEATED = "repeated_cell"

_VARIABLES = {"row": "characteristic", "column": "attribute"}


#: Each cell's position in each way of the table.
Cells = Mapping[Way, Tensor]


class Term(NamedTuple):
    """A parameter that is added to the closeness, with a value for each label of these ways."""

    name: str
    #: Ways of the table, or keys of a predictor's `groups`.
    ways: tuple[Any, ...]
    sign: float = 1.0


def opposite(way: Way) -> Way:
    return "column" if way == "row" else "row"


@dataclass(frozen=True, eq=False)
class Predictor:
    """A family's options, settled for one data set.

    Closeness is (threshold − weighted squared distance) / σ + effects, or for vectors the
    weighted scalar product − threshold + effects. With `additive_constant` the threshold is
    instead a constant of the dissimilarity, which is minus the closeness. With `intercept` it is
    the level of the judgments, and every additive term runs in their direction. With no `dims`
    there is no map.
    """

    dims: int
    roles: Mapping[Way, str]
    labels: Mapping[Way, tuple[str, ...]]
    sources: Mapping[Way, PointSource]
    response: Response
    weights: str
    threshold_by: Way | Literal["constant"] | None
    weights_by: Way = "slice"
    vector: bool = False
    additive_constant: bool = False
    floating: bool = False
    nonnegative_threshold: bool = False
    effects: tuple[Way, ...] = ()
    sigma_by: Way | None = None
    stretch: bool = False
    intercept: bool = False
    #: What fixes the size of a weighted map: the two sets' squares sum to 1 when "stacked", or in
    #: "each set" (1987); or there are "mean weights" of 1, which keep the judgments' units.
    size_rule: Literal["stacked", "each set", "mean weights"] = "stacked"
    #: Whether a prior keeps two free sets of points among each other, lest they carry the levels.
    intermixed: bool = True
    #: The most prior variance of the map's part of the closeness.
    most_map_variance: float = math.inf
    #: Take the root of the weighted squared distance.
    rooted: bool = False
    #: The pairs of ways whose pairs of labels each have a term of their own.
    own_pairs: tuple[Pair, ...] = ()
    #: In a square table, whether a label has "one" point, or "two" that a prior draws together.
    pairing: str | None = None
    #: The prior that a profile gives to the columns' points and effects.
    informed: Informed | None = None
    #: In a mixed map of dissimilarities, which rows are vectors and not ideal points.
    mixed: Flags | None = None
    #: The weights, thresholds or σ that are held at given values.
    held: Parameters = field(default_factory=dict)
    #: Divisions of the rows, by the name of each one's dim. In those that are `levelled`, each
    #: group has its own level for each column.
    groups: Mapping[str, Grouping] = field(default_factory=dict)
    levelled: tuple[str, ...] = ()
    #: The ways whose every combination is judged in several sessions.
    repeated: tuple[Way, ...] = ()
    #: How much each row counts, if the rows are a weighted sample of people.
    emphasis: Floats | None = None

    def size(self, way: Any) -> int:
        return len(self.groups[way].labels if way in self.groups else self.labels[way])

    def shares(self, way: Way) -> Floats:
        """Each label's share in a mean over a way."""
        weighted = way == "row" and self.emphasis is not None
        weights: Any = self.emphasis if weighted else np.ones(self.size(way))
        return weights / weights.sum()

    @property
    def shifted(self) -> dict[str, Grouping]:
        """Those of the `groups` that each have a centre of their own.

        Waves have none, since a shift of all tastes cannot be told from changes in the levels.
        """
        return {dim: each for dim, each in self.groups.items() if self.dims and not each.waves}

    def group_shift(self, dim: str) -> str:
        return f"{self.points('row')}_by_{dim}"

    def points(self, way: Way) -> str:
        return f"{self.roles[way]}_points"

    def coefficients(self, way: Way) -> str:
        return f"{self.roles[way]}_coefficients"

    def effect(self, way: Way) -> str:
        return f"{self.roles[way]}_effect"

    def level(self, way: Way) -> str:
        """The one additive term that a side may have: its threshold or its effect."""
        return self.threshold if self.threshold_by == way else self.effect(way)

    def own_term(self, pair: Pair) -> str:
        return f"{self.roles[pair[0]]}_by_{self.roles[pair[1]]}"

    def rise(self, parameters: Mapping[str, Tensor], shift: Tensor) -> Tensor:
        """(..., slice, row): what each row, as a vector, gains from a shift of the columns."""
        pulls = parameters[self.points("row")] * shift[..., None, :]
        if not self.weighted:
            return pulls.sum(axis=-1)[..., None, :]
        return (parameters["weights"][..., :, None, :] * pulls[..., None, :, :]).sum(axis=-1)

    def leading(self, parameters: Mapping[str, Tensor]) -> tuple[int, ...]:
        """The shape of any axes of draws."""
        name = self.points("column") if self.dims else self.terms[0].name
        return parameters[name].shape[: -len(self.parameter_dims[name]) or None]

    @property
    def direction(self) -> float:
        """The sign of the effects and own terms in the closeness."""
        return self.response.direction if self.intercept else 1.0

    @property
    def threshold(self) -> str:
        if self.intercept:
            return "intercept"
        return "constant" if self.additive_constant else "threshold"

    @property
    def threshold_sign(self) -> float:
        """The threshold's sign in the closeness."""
        if self.intercept:
            return self.direction
        return -1.0 if self.vector or self.additive_constant else 1.0

    @property
    def threshold_way(self) -> Way | None:
        """The way over which the threshold varies, if it does."""
        return None if self.threshold_by == "constant" else self.threshold_by

    @cached_property
    def terms(self) -> list[Term]:
        """The threshold, if there is one, and then the effects and the own terms."""
        along = (self.threshold_way,) if self.threshold_way else ()
        threshold = [Term(self.threshold, along, self.threshold_sign)] if self.threshold_by else []
        effects = [Term(self.effect(way), (way,), self.direction) for way in self.effects]
        own = [Term(self.own_term(pair), pair, self.direction) for pair in self.own_pairs]
        for dim in self.levelled:
            own.append(Term(f"{self.roles['column']}_by_{dim}", ("column", dim), self.direction))
        if self.repeated:
            own.append(Term(REPEATED, self.repeated, self.direction))
        if self.mixed is not None and self.additive_constant:
            own.append(Term(VECTOR_LEVEL, ("slice", "row"), -1.0))
        return threshold + effects + own

    @property
    def levels(self) -> list[Term]:
        """The effects and the own terms."""
        return self.terms[bool(self.threshold_by) :]

    @property
    def own_terms(self) -> list[Term]:
        """The terms of several ways, each of whose values rests on few judgments."""
        return [term for term in self.terms if len(term.ways) > 1 and term.name != VECTOR_LEVEL]

    @property
    def pattern_alone(self) -> "Predictor":
        """Without any additive term."""
        return replace(self, threshold_by=None, effects=(), own_pairs=(), levelled=(), repeated=())

    @property
    def response_parameters(self) -> int:
        """How many the response has of its own."""
        shapes = map(self.shape, self.response.dims)
        return sum(math.prod(shape) - len(shape) for shape in shapes)

    @cached_property
    def term_runs(self) -> dict[Term, slice]:
        """Where each term lies when they are laid end to end."""
        sizes = (math.prod(map(self.size, term.ways)) for term in self.terms)
        ends = list(accumulate(sizes, initial=0))
        return dict(zip(self.terms, map(slice, ends, ends[1:]), strict=False))

    @property
    def map_alone(self) -> "Predictor":
        return replace(self.pattern_alone, sigma_by=None, rooted=False, additive_constant=False)

    @property
    def each_set(self) -> bool:
        return self.size_rule == "each set"

    @property
    def weighted(self) -> bool:
        return self.weights != "ones"

    @property
    def fits_weights(self) -> bool:
        return self.weighted and "weights" not in self.held

    @property
    def fits_threshold(self) -> bool:
        return self.threshold_by is not None and "threshold" not in self.held

    @property
    def fits_sigma(self) -> bool:
        return self.sigma_by is not None and "sigma" not in self.held

    @property
    def sigma_has_level(self) -> bool:
        """Whether what is given stops the other parameters from absorbing the size of σ."""
        by_map = self.scale_is_given and not self.fits_weights
        return by_map or "sigma" in self.held or bool(np.any(self.held.get("threshold", 0)))

    @property
    def external(self) -> bool:
        return any(side.fixed is not None for side in self.sources.values())

    @property
    def scale_is_given(self) -> bool:
        """Whether given points stop the map from absorbing the size of the weights or of σ."""
        fixed = [side.fixed is not None for side in self.sources.values()]
        return all(fixed) if self.vector else any(fixed)

    @property
    def turns_freely(self) -> bool:
        return not self.weighted and not self.external

    @property
    def kept_together(self) -> bool:
        """Whether the `intermixed` prior applies."""
        free = all(side.free for side in self.sources.values())
        return self.intermixed and free and not self.vector

    def drifts(self, way: Way) -> bool:
        """Whether a side has its own free points or coefficients in each slice."""
        side = self.sources[way]
        return way == "row" and self.floating and (side.free or side.floating)

    def origin_is_free(self, way: Way) -> bool:
        """Whether a shift of this side's points can be made up for by other parameters."""
        if not self.vector:
            return all(side.movable for side in self.sources.values())
        if self.response.relative and way == "column":
            return self.sources[way].movable
        other = opposite(way)
        return (
            self.sources[way].movable
            and (self.threshold_by == other or other in self.effects)
            and "threshold" not in self.held
            and not (self.weighted or self.nonnegative_threshold)
            and not (self.stretch if way == "row" else self.floating)
        )

    def centred(self, way: Way) -> bool:
        """Whether the graph holds this side's centroid at the origin."""
        if self.vector:
            surveyed = way == "row" and (self.shifted or self.emphasis is not None)
            return self.origin_is_free(way) and self.sources[way].free and not surveyed
        return self.origin_is_free(way) and way == "column"

    def has_own_centre(self, way: Way) -> bool:
        """Whether a side's prior is about an estimated centre, as befits a sample of persons."""
        idle = self.vector and self.origin_is_free(way)
        return way == "row" and self.sources[way].free and not (idle or self.pairing)

    @cached_property
    def parameter_dims(self) -> dict[str, tuple[str, ...]]:
        roles = self.roles
        by_slice = (roles["slice"],)
        dims: dict[str, tuple[str, ...]] = {}
        if self.dims:
            dims[self.points("column")] = roles["column"], "dim"
            dims[self.points("row")] = *(by_slice if self.floating else ()), roles["row"], "dim"
        for way, side in self.sources.items():
            if side.basis is not None:
                leading = by_slice if side.floating else ()
                dims[self.coefficients(way)] = (*leading, _VARIABLES[way], "dim")
        if self.stretch:
            dims["stretch"] = (roles["row"],)
        if self.weighted:
            dims["weights"] = (roles[self.weights_by], "dim")
        dims |= {term.name: tuple(roles.get(w, w) for w in term.ways) for term in self.terms}
        if self.rooted:
            dims[SOFTENING] = ()
        if self.sigma_by is not None:
            dims["sigma"] = (roles[self.sigma_by],)
        return dims | dict(self.response.dims)

    @cached_property
    def coords(self) -> dict[str, tuple[str, ...]]:
        return {
            **{self.roles[way]: labels for way, labels in self.labels.items()},
            **{_VARIABLES[m]: side.variables for m, side in self.sources.items() if side.variables},
            **{dim: each.labels for dim, each in self.groups.items()},
            **self.response.coords,
            "dim": tuple(f"dim{axis + 1}" for axis in range(self.dims)),
        }

    def shape(self, name: str) -> tuple[int, ...]:
        return tuple(len(self.coords[dim]) for dim in self.parameter_dims[name])
