"""The small values in which a problem answers the layers above it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

from bayesmds.arrays import Flags, Floats, Ints, Parameters


@dataclass(frozen=True)
class Display:
    """What plots and reports need to know of a family, beyond its points."""

    title: str
    #: For each table, whether its values are ``"counts"`` of 0/1, ``"choices"`` within lists,
    #: ``"ratios"`` or other numbers.
    outcomes: Mapping[str, Literal["counts", "choices", "ratios", "numbers"]]
    lower_is_better: bool = False
    cityblock: bool = False


@dataclass(frozen=True)
class PointSet:
    """One set of things on the map.

    The parameter `name` has dims (label, "dim"), or (slice, label, "dim") if the points float.
    `variances` names the parameter, of the same shape, that holds the things' own spread. Where
    each point stands for a segment of people, `sizes` names the parameter with their shares.
    In a set of points, `vectors` lists any labels that are directions instead.
    """

    role: str
    name: str
    kind: Literal["points", "vectors"] = "points"
    variances: str | None = None
    sizes: str | None = None
    vectors: tuple[str, ...] = ()

    def is_vector(self, label: object) -> bool:
        return self.kind == "vectors" or str(label) in self.vectors


@dataclass(frozen=True, eq=False)
class Panel:
    """Stimuli, and judges of them: a judge is one subject in one situation.

    Attributes
    ----------
    labels, judged
        The stimuli, and which of them anyone judged.
    subjects, situations
        Each judge's place among the labels of the `roles`.
    roles
        What the table calls its subjects, situations and stimuli.
    people
        False if the subjects do not choose among the stimuli, as with attributes or ties.
    points, level
        The parameters that hold the stimuli's places and popularity.
    tastes
        `tastes(draws, judges, like, given, fitted)` is (draws, judges, stimuli): utilities whose
        softmax is a first choice, or `fitted` values. Each stimulus is `like` a fitted one, or at
        −1 the average one, but for the parameters that are `given`.
    """

    labels: tuple[str, ...]
    judged: Flags
    subjects: Ints
    situations: Ints
    roles: tuple[str, str, str]
    people: bool
    points: str | None
    level: str | None
    outcome: str
    tastes: Callable[[Parameters, Ints, Ints, Parameters, bool], Floats]


@dataclass(frozen=True, eq=False)
class Contours:
    """Around each point of the last set, the ellipsoid inside which a 1 is likelier than a 0.

    `centres` and `halves` (its half-axes) are (slice, label, dim), with one slice if all are
    alike, and NaN half-axes where there is none. `role` is that of the slices.
    """

    centres: Floats
    halves: Floats
    role: str


@dataclass(frozen=True, eq=False)
class Stresses:
    """Kruskal's account of a fit, for the rows that are in the likelihood.

    `disparities` are the judgments, transformed to be as near their distances as the model allows.
    `by_row` is each row's part of the squared stress.
    """

    disparities: Floats
    by_row: Floats
