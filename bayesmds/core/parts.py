"""The small values in which a problem answers the layers above it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import sparse

from bayesmds.arrays import Flags, Floats, Ints, Parameters
from bayesmds.data.survey import Survey


@dataclass(frozen=True)
class Display:
    """What plots and reports need to know of a family, beyond its points."""

    title: str
    #: For each table, whether its values are ``"counts"`` of 0/1, ``"choices"`` within lists,
    #: ``"ratios"`` or other numbers.
    outcomes: Mapping[str, Literal["counts", "choices", "ratios", "numbers"]]
    lower_is_better: bool = False
    cityblock: bool = False
    #: Whether vectors are drawn at one length, and how floating points are clustered.
    unit_vectors: bool = False
    linkage: str = "ward"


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


class Answered(NamedTuple):
    """For each judgment: its judge and stimulus, and its value out of so many `counts`.

    In `lists`, which are numbered from 0, a value is a rank, or else is `best_worst`: 1, 0 or −1.
    """

    judges: Ints
    stimuli: Ints
    values: Floats
    counts: Floats
    lists: Ints | None
    best_worst: bool


class Newcomer(NamedTuple):
    """What judges would make of a new stimulus, in a form that needs no model to work out.

    Its hidden value is `rest + gains × (nearness + levels)`, where higher is better. The nearness
    of its place to a judge's `points` is a sum over dimensions with these `weights`: of products,
    of squared gaps (negated), or the negated root of those and `softening` squared. The levels are
    those of its traits that have `signs`. Arrays begin with (draws, judges). With `categories`, the
    liking is the one in which that value falls, between (draws, categories − 1) `cuts`.
    """

    form: Literal["product", "squared", "rooted"]
    rest: Floats
    gains: Floats
    points: Floats
    weights: Floats
    softening: float
    signs: Mapping[str, float]
    categories: Floats
    cuts: Floats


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
    persons
        Which of a sample of people each judge is, if there is one. Attributes have assessors.
    survey, in_waves
        That of those people, if they have one, and which of the stimuli each wave had.
    asked
        Whether any judge's own answers say how they order the stimuli.
    points, level, traits
        The parameters that hold the stimuli's places, their popularity, and all that a new one
        takes from its neighbours.
    expected
        `expected(draws, judges, like, given)` is (draws, judges, stimuli) of fitted values. Each
        stimulus is `like` a fitted one, but for the parameters that are `given`. Below 0 it is a
        new one, like the average. Stimuli with the same number have the same noise.
    answers
        The same with each rating or pick that was given. A generator, as a last argument, draws
        those that other judges gave and this one did not.
    liking
        With a generator, values that are higher for what a judge prefers, and agree with what
        they said: ratings (negated if low is better), or else utilities with their noise.
    newcomer
        `newcomer(draws, judges, rng)` has the noise that `liking` would give a new stimulus, or
        with no generator none. It is None for a map that a `Newcomer` cannot describe.
    above
        As `expected`, the chance of liking a stimulus more than the average judged one.
    answered, said
        The judgments themselves; and as (judges, stimuli) of `liking`, with NaN for a gap.
    """

    labels: tuple[str, ...]
    judged: Flags
    subjects: Ints
    situations: Ints
    roles: tuple[str, str, str]
    people: bool
    persons: Ints | None
    survey: Survey | None
    in_waves: Flags
    asked: bool
    points: str | None
    level: str | None
    traits: tuple[str, ...]
    outcome: str
    expected: Callable[[Parameters, Ints, Ints, Parameters], Floats]
    answers: Callable[[Parameters, Ints, Ints, Parameters, Generator | None], Floats]
    liking: Callable[[Parameters, Ints, Ints, Parameters, Generator], Floats]
    newcomer: Callable[[Parameters, Ints, Generator | None], Newcomer] | None
    above: Callable[[Parameters, Ints, Ints, Parameters], Floats]
    answered: Callable[[], Answered]
    said: Callable[[], Floats]


@dataclass(frozen=True, eq=False)
class Pulls:
    """The log-likelihood near some parameters, to the second order.

    Each judgment of one of the `subjects` has a `slope` and an `information` by some quantity of
    its own. That moves with the things' points, with shared levels, and with its subject's own
    variables, as three sparse (judgments, variables) say. Those last have `owners`, and priors of
    some `precisions`. A map is `anchored` if another set of shared points fixes its axes.
    """

    subjects: Ints
    slopes: Floats
    information: Floats
    by_points: Any
    by_levels: Any
    anchored: bool
    by_own: Any
    owners: Ints
    precisions: Floats

    @classmethod
    def of(
        cls,
        subjects: Ints,
        slopes: Floats,
        information: Floats,
        by_points: Any,
        by_levels: Any,
        own: Sequence[tuple[Ints, Floats, Any]],
        anchored: bool,
    ) -> "Pulls":
        """Each kind of `own` variables says which a row has, their slopes, and their prior SDs."""
        blocks, owners, precisions = [], [], []
        for keys, values, sds in own:
            _, first, places = np.unique(keys, return_index=True, return_inverse=True)
            blocks.append(spread_over(places, values, len(first)))
            owners.append(subjects[first].repeat(values.shape[1]))
            precisions.append(np.resize(np.maximum(sds, 1e-6) ** -2.0, len(owners[-1])))
        shared = subjects, slopes, information, by_points, by_levels, anchored
        return cls(*shared, sparse.hstack(blocks), *map(np.concatenate, (owners, precisions)))


def spread_over(places: Ints, values: Floats, count: int) -> Any:
    """(rows, count × width), sparse: each of (rows, width) values in the columns of its place."""
    rows, width = values.shape
    columns = places[:, None] * width + np.arange(width)
    cells = np.arange(rows).repeat(width), columns.ravel()
    return sparse.csr_array((values.ravel(), cells), shape=(rows, count * width))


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


class Placing(NamedTuple):
    """The fitted map on which new labels are placed, and the level of any limits."""

    parameters: Parameters
    draws: Parameters | None
    level: float
    seed: int
