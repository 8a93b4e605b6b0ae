"""Who the subjects are: how much each counts, their groups, and their waves.

Someone who answers in several waves is a subject in each, and one person in all of them.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats, Ints

# In a likelihood, a weight is at least this share of the mean, so that everyone can be placed.
_LEAST_EMPHASIS = 0.01


@dataclass(frozen=True, eq=False)
class Grouping:
    """A column that divides the subjects. Each has a code among the `labels`, or −1 for none."""

    name: str
    labels: tuple[str, ...]
    codes: Ints
    waves: bool = False

    @classmethod
    def of(cls, name: str, texts: np.ndarray, order: Iterable[str], waves: bool) -> "Grouping":
        """From each subject's label. Those of the `order` that nobody has are left out."""
        present = set(texts) - {""}
        labels = tuple(label for label in dict.fromkeys(order) if label in present)
        return cls(name, labels, pd.Index(labels, dtype=object).get_indexer(pd.Index(texts)), waves)

    @property
    def texts(self) -> np.ndarray:
        return np.array([*self.labels, ""], dtype=object)[self.codes]

    @property
    def pairs(self) -> list[tuple[int, int]]:
        """The groups that are compared: each wave with the next, or else every two."""
        count = len(self.labels)
        every = ((first, second) for first in range(count) for second in range(first + 1, count))
        return [(first, second) for first, second in every if not self.waves or second == first + 1]


@dataclass(frozen=True, eq=False)
class Survey:
    """An entry for each of the `subjects`.

    Attributes
    ----------
    names
        The label that the file gives them, whatever the wave.
    weights, weighted_by
        Their survey weights, and the column that gave those, if any.
    groupings
        Any waves, and then the other divisions.
    """

    subjects: tuple[str, ...]
    names: tuple[str, ...]
    weights: Floats
    weighted_by: str | None = None
    groupings: tuple[Grouping, ...] = ()

    @classmethod
    def plain(cls, subjects: tuple[str, ...]) -> "Survey":
        return cls(subjects, subjects, np.ones(len(subjects)))

    @cached_property
    def persons(self) -> Ints:
        """For each subject, a number from 0 for the person."""
        if self.names == self.subjects:
            return np.arange(len(self.names))
        return pd.factorize(np.array(self.names, dtype=object))[0]

    @property
    def waves(self) -> Grouping | None:
        return next((each for each in self.groupings if each.waves), None)

    @property
    def wave_codes(self) -> Ints:
        return np.zeros(len(self.subjects), int) if self.waves is None else self.waves.codes

    @property
    def effective_size(self) -> float:
        return effective_size(self.weights, self.persons)

    @cached_property
    def emphasis(self) -> Floats | None:
        """How much each subject counts in a likelihood, or None if each counts once.

        It adds up to the effective size, so that a posterior reflects the design effect.
        """
        size = self.effective_size
        if size > len(self.subjects) * (1 - 1e-9):
            return None
        return (self.weights / self.weights.mean()).clip(_LEAST_EMPHASIS) * size / len(self.weights)

    def among(self, subjects: tuple[str, ...]) -> "Survey":
        """That of some of the subjects, in their order."""
        if subjects == self.subjects:
            return self
        return self.copies(pd.Index(self.subjects).get_indexer(pd.Index(subjects)), subjects)

    def copies(self, places: Ints, subjects: Sequence[str]) -> "Survey":
        """That of `subjects` who are each like the one at a place."""
        groupings = (
            Grouping.of(g.name, g.texts[places], g.labels, g.waves) for g in self.groupings
        )
        names = tuple(np.array(self.names, dtype=object)[places])
        return Survey(tuple(subjects), names, self.weights[places], self.weighted_by, (*groupings,))

    def typical(self, among: Ints) -> Ints:
        """Places among some subjects, of an effective size's worth who stand for the market.

        It is a systematic sample by weight, for methods that cannot weight.
        """
        weights = self.weights[among]
        size = round(effective_size(weights, self.persons[among]))
        steps = (np.arange(size) + 0.5) / size * weights.sum()
        order = np.argsort(weights, kind="stable")
        return np.sort(order[np.searchsorted(weights[order].cumsum(), steps)])

    def in_waves_alone(self) -> "Survey":
        return replace(self, groupings=tuple(each for each in self.groupings if each.waves))


def effective_size(weights: Floats, persons: Ints) -> float:
    """Kish's: how many people of equal weight would give a mean that is as precise."""
    sums = np.bincount(persons, weights)
    return float(sums.sum() ** 2 / max(sums @ sums, 1e-300))
