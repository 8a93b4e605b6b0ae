"""Which terms a three-way model has, what they are called, and which symmetries they leave."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from bayesmds.models.threeway.sides import Side

Mode = Literal["slice", "row", "column"]
SIDES: tuple[Mode, Mode] = ("row", "column")

_VARIABLES = {"row": "characteristic", "column": "attribute"}


def opposite(mode: Mode) -> Mode:
    return "column" if mode == "row" else "row"


@dataclass(frozen=True, eq=False)
class Design:
    """A family's options, settled for one data set.

    Closeness is (threshold − weighted squared distance) / σ + effects, or for vectors the
    weighted scalar product − threshold + effects. Under the normal link the threshold is the
    additive constant, and the expected dissimilarity is minus the closeness.
    """

    dims: int
    roles: Mapping[Mode, str]
    labels: Mapping[Mode, tuple[str, ...]]
    sides: Mapping[Mode, Side]
    link: str
    weights: str
    threshold_by: Mode | Literal["constant"] | None
    weights_by: Mode = "slice"
    vector: bool = False
    floating: bool = False
    nonnegative_threshold: bool = False
    effects: tuple[Mode, ...] = ()
    sigma_by: Mode | None = None
    stretch: bool = False
    #: Normalise as in 1987, where each set's own sum of squares is 1, and not the two stacked.
    each_set: bool = False

    def size(self, mode: Mode) -> int:
        return len(self.labels[mode])

    def points(self, mode: Mode) -> str:
        return f"{self.roles[mode]}_points"

    def coefficients(self, mode: Mode) -> str:
        return f"{self.roles[mode]}_coefficients"

    def effect(self, mode: Mode) -> str:
        return f"{self.roles[mode]}_effect"

    @property
    def threshold(self) -> str:
        return "constant" if self.link == "normal" else "threshold"

    @property
    def threshold_sign(self) -> float:
        """The threshold's sign in the closeness."""
        return -1.0 if self.vector or self.link == "normal" else 1.0

    @property
    def threshold_mode(self) -> Mode | None:
        """The mode over which the threshold varies, if it does."""
        return None if self.threshold_by == "constant" else self.threshold_by

    @property
    def weighted(self) -> bool:
        return self.weights != "ones"

    @property
    def external(self) -> bool:
        return any(side.fixed is not None for side in self.sides.values())

    @property
    def scale_is_given(self) -> bool:
        """Whether given points stop the map from absorbing the size of the weights or of σ."""
        fixed = [side.fixed is not None for side in self.sides.values()]
        return all(fixed) if self.vector else any(fixed)

    @property
    def turns_freely(self) -> bool:
        return not self.weighted and not self.external

    @property
    def kept_together(self) -> bool:
        """Whether both sets are free points in one space, and so could degenerate."""
        return not self.vector and all(side.free for side in self.sides.values())

    def drifts(self, mode: Mode) -> bool:
        """Whether a side has its own free points or coefficients in each slice."""
        side = self.sides[mode]
        return mode == "row" and self.floating and (side.free or side.floating)

    def origin_is_free(self, mode: Mode) -> bool:
        """Whether a shift of this side's points can be made up for by other parameters."""
        if not self.vector:
            return all(side.movable for side in self.sides.values())
        other = opposite(mode)
        return (
            self.sides[mode].movable
            and (self.threshold_by == other or other in self.effects)
            and not (self.weighted or self.nonnegative_threshold)
            and not (self.stretch if mode == "row" else self.floating)
        )

    def centred(self, mode: Mode) -> bool:
        """Whether the graph holds this side's centroid at the origin."""
        if self.vector:
            return self.origin_is_free(mode) and self.sides[mode].free
        return self.origin_is_free(mode) and mode == "column"

    def has_own_centre(self, mode: Mode) -> bool:
        """Whether a side's prior is about an estimated centre, as befits a sample of persons."""
        return mode == "row" and self.sides[mode].free and not self.centred(mode)

    @cached_property
    def parameter_dims(self) -> dict[str, tuple[str, ...]]:
        roles = self.roles
        by_slice = (roles["slice"],)
        dims = {
            self.points("column"): (roles["column"], "dim"),
            self.points("row"): (*by_slice * self.floating, roles["row"], "dim"),
        }
        for mode, side in self.sides.items():
            if side.basis is not None:
                dims[self.coefficients(mode)] = (*by_slice * side.floating, _VARIABLES[mode], "dim")
        if self.stretch:
            dims["stretch"] = (roles["row"],)
        if self.weighted:
            dims["weights"] = (roles[self.weights_by], "dim")
        if self.threshold_by is not None:
            dims[self.threshold] = (roles[self.threshold_mode],) if self.threshold_mode else ()
        dims |= {self.effect(mode): (roles[mode],) for mode in self.effects}
        if self.sigma_by is not None or self.link == "normal":
            dims["sigma"] = (roles[self.sigma_by],) if self.sigma_by else ()
        return dims

    @cached_property
    def coords(self) -> dict[str, tuple[str, ...]]:
        return {
            **{self.roles[mode]: labels for mode, labels in self.labels.items()},
            **{_VARIABLES[m]: side.variables for m, side in self.sides.items() if side.variables},
            "dim": tuple(f"dim{axis + 1}" for axis in range(self.dims)),
        }

    def shape(self, name: str) -> tuple[int, ...]:
        return tuple(len(self.coords[dim]) for dim in self.parameter_dims[name])
