"""What a family supplies, a few methods at a time.

Every family has the first four. It supplies any of the others by having their methods, and what
it lacks is left out of its reports or refused with a plain message.

"Rows" are those of all the tables, one after another. Methods that take `parameters` with `rows`
or `units` accept a leading axis of draws, use no PyMC, and work in the user's units.
"""

import math
from abc import abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Protocol, runtime_checkable

import numpy as np
import pandas as pd

from bayesmds.arrays import Flags, Floats, Ints, Parameters

#: The SD of each utility's noise in a logit choice.
GUMBEL_SD = math.pi / math.sqrt(6)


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

    `judged` says which stimuli anyone judged, `subjects` numbers each judge's subject, and
    `situations` names their situation. `points` and `level` name the parameters that hold the
    stimuli's places and popularity.
    """

    labels: tuple[str, ...]
    judged: Flags
    subjects: Ints
    situations: np.ndarray
    points: str | None
    level: str | None
    outcome: str


class Layout(Protocol):
    """What the parameters and the judgments are."""

    @property
    @abstractmethod
    def dims(self) -> Mapping[str, tuple[str, ...]]:
        """The name and dims of each parameter."""

    @property
    @abstractmethod
    def coords(self) -> Mapping[str, tuple[str, ...]]:
        """Labels for every dim. The map's axes are ``"dim"``: dim1, dim2, ..."""

    @property
    @abstractmethod
    def point_sets(self) -> tuple[PointSet, ...]:
        """What the map shows, the things judged first. A model with no map has none."""

    @property
    @abstractmethod
    def units(self) -> Ints:
        """For each row, its unit's number from 0, or -1 if it is not in the likelihood."""

    @property
    @abstractmethod
    def n_parameters(self) -> int:
        """The number of identified parameters."""


class Target(Protocol):
    """The model that every method of fitting evaluates."""

    @abstractmethod
    def graph(self, learn: bool = False, mode: Parameters | None = None) -> Any:
        """A `pm.Model` with each parameter by name, and the judgments observed as ``value``.

        With `learn`, the priors' scales may be free variables. With a `mode`, the graph may hold
        the map facing as it does there, to make sampling easier.
        """

    @abstractmethod
    def free_values(self, parameters: Parameters) -> Parameters:
        """Values of the graph's free variables with the same likelihood, for each of any draws."""

    @abstractmethod
    def start(self, kind: str, index: int, rng: np.random.Generator) -> Parameters:
        """The `index`-th start of a kind that the model lists; ``"auto"`` mixes the kinds."""


class Judgments(Protocol):
    """What parameters say about the judgments."""

    @abstractmethod
    def fitted(self, parameters: Parameters, rows: Ints | slice = slice(None)) -> Floats:
        """(..., rows): a probability or an expected value, for unobserved rows too."""

    @abstractmethod
    def pointwise(self, parameters: Parameters, units: Ints | slice = slice(None)) -> Floats:
        """(..., units): each unit's log-likelihood, as the graph has it."""

    @abstractmethod
    def replicate(self, parameters: Parameters, rng: np.random.Generator) -> Floats:
        """(rows,): new judgments for every row, from one set of parameters."""


class Symmetries(Protocol):
    """Changes of the parameters that leave the likelihood alone."""

    @abstractmethod
    def normalise(self, parameters: Parameters) -> Parameters:
        """The documented form of these parameters."""

    @abstractmethod
    def align(self, draws: Parameters, reference: Parameters) -> Parameters:
        """Carry each draw nearest a normalised reference."""

    @abstractmethod
    def turned(self, parameters: Parameters, matrix: Floats) -> Parameters:
        """Points as `points @ matrix`, which only reorders and reflects unless `turns_freely`."""


@runtime_checkable
class Jumps(Protocol):
    """Ways out of a local optimum, without which a search only tries many starts."""

    def perturb(self, parameters: Parameters, rng: np.random.Generator) -> Parameters:
        """A random jump, which may land in a better basin."""


@runtime_checkable
class Improves(Protocol):
    def improve(
        self, parameters: Parameters, rng: np.random.Generator, prior_weight: float
    ) -> Parameters | None:
        """A jump from a local optimum that is expected to help, if one can be found."""


@runtime_checkable
class Reducible(Protocol):
    def reduced(self, rng: np.random.Generator) -> Any:
        """The problem of a sample of large data, to search in its place; or None."""


@runtime_checkable
class Staged(Protocol):
    """Terms that compete with the map, of which a variational fit would keep only one."""

    @property
    def held_scales(self) -> Parameters:
        """Learned scales that such a fit holds at these values."""

    @property
    def stages(self) -> tuple[Collection[str], Collection[str]]:
        """The free variables that enter late, and those that are held from then on."""


@runtime_checkable
class Rivals(Protocol):
    """What a map is tested against, if that is more than an effect for each label."""

    def rivals(self) -> Sequence[Any]:
        """The problems with no map and with the map; then any that have a term for its pairs."""


@runtime_checkable
class Effects(Protocol):
    @property
    def effects(self) -> Mapping[str, str]:
        """For each role that has levels apart from the map, the parameter that holds them."""


@runtime_checkable
class Cautions(Protocol):
    """What the user should know about a fit."""

    def warnings(self, parameters: Parameters, method: str) -> list[str]:
        """Reasons to doubt these estimates, each with its remedy."""

    def notes(self, parameters: Parameters, method: str) -> list[str]:
        """Things to know that are no fault, such as a convention applied."""

    def runaways(self, held: Parameters, freed: Parameters) -> list[str]:
        """Name what ran off between an optimum under very weak priors and one under none."""


@runtime_checkable
class Measures(Protocol):
    """The family's own measures of fit, given every row's fitted value."""

    def measures(self, parameters: Parameters, fitted: Floats) -> dict[str, float]: ...

    def measures_by(self, role: str, parameters: Parameters, fitted: Floats) -> pd.DataFrame: ...


@runtime_checkable
class Distances(Protocol):
    def distances(self, parameters: Parameters) -> tuple[Floats, tuple[str, ...]]:
        """Distances (or utilities) between the map's points, and their dims after any draws."""

    def row_distances(self, parameters: Parameters, rows: Ints) -> Floats:
        """The distance (or utility) behind each of some rows of one table."""


@runtime_checkable
class Contours(Protocol):
    def contours(self, parameters: Parameters) -> tuple[Floats, Floats, str]:
        """Around each point of the last set, the ellipsoid inside which a 1 is likelier than a 0.

        Its centre and half-axes are (slice, label, dim), with one slice if all are alike, and NaN
        half-axes where there is none. The word is the slices' role.
        """


@runtime_checkable
class Choices(Protocol):
    """Judgments that order the stimuli within lists."""

    def came_first(self, values: Floats) -> Floats:
        """(rows,): 1 for the stimulus that these values put first in its list, shared if tied."""

    def chances(self, parameters: Parameters, rows: Ints | slice) -> Floats:
        """(..., rows): the probability of coming first."""

    def utility_labels(self) -> pd.DataFrame:
        """The labels of each subject with each stimulus, in each situation that they met."""

    def utilities(self, parameters: Parameters, rows: Ints | slice) -> Floats:
        """(..., rows of those labels): the utilities, which average 0 over the stimuli."""


@runtime_checkable
class Stresses(Protocol):
    """Kruskal's account of the fit. Arrays cover the rows that are in the likelihood."""

    def disparities(self, parameters: Parameters) -> Floats:
        """The judgments, transformed to be as near their distances as the model allows."""

    def stress_by_row(self, parameters: Parameters) -> Floats:
        """Each row's part of the squared stress."""

    def stress_by_dims(self) -> pd.DataFrame:
        """By number of dimensions: `stress`, and the `permuted` mean with `lower` and `upper`."""


@runtime_checkable
class Places(Protocol):
    def place(
        self, parameters: Parameters, judgments: Any, attributes: Any, seed: int, level: Any
    ) -> pd.DataFrame:
        """Rows as in `coordinates` for new labels, from their judgments or their attributes.

        Unless `level` is None, points from judgments also get limits.
        """


@runtime_checkable
class WhatIf(Protocol):
    """What the things judged would get at other places."""

    def what_if(
        self, parameters: Parameters, draws: Parameters | None, points: pd.DataFrame, level: float
    ) -> pd.DataFrame:
        """The answer for `points`, a row of coordinates for each label."""

    def appeal(self, parameters: Parameters, points: Floats) -> Floats:
        """(points,): the mean fitted judgment of a new thing at each of (points, dim)."""


@runtime_checkable
class Tastes(Protocol):
    """Subjects with utilities of their own."""

    def panel(self) -> Panel | None:
        """Who judges what; None if this table is not of subjects and stimuli."""

    def tastes(
        self, draws: Parameters, judges: Ints, like: Ints, given: Parameters, fitted: bool
    ) -> Floats:
        """(draws, judges, stimuli): utilities whose softmax is a first choice, or `fitted` values.

        Each stimulus is `like` a fitted one, or at −1 the average one, but for what is `given`.
        """


@runtime_checkable
class Segments(Protocol):
    def segments(self, parameters: Parameters, draws: Parameters | None) -> pd.DataFrame | None:
        """`subject`, `segment`, and a membership probability for each segment; or None."""


@runtime_checkable
class Ideals(Protocol):
    """Segments that each have one ideal, from which their first choices follow."""

    def recall(self, memberships: Floats) -> None:
        """Take the probabilities of `segments` from a fit that was saved without its judgments."""

    def shares(
        self,
        parameters: Parameters,
        draws: Parameters | None,
        level: float,
        points: pd.DataFrame | None = None,
        removed: Collection[str] = (),
        seed: int = 0,
    ) -> pd.DataFrame:
        """Each object's share by segment and in total, with any `points` moved or added."""

    def share_warnings(self) -> list[str]:
        """Reasons to doubt those shares."""
