"""The judged pairs as plain arrays."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bayesmds.arrays import Flags, Floats, Ints
from bayesmds.scaling.distances import FIRST, SECOND, SUBJECT

# A sample keeps about this many pairs for each object and subject, and at least this many in all.
_KEPT_EACH, _KEPT_IN_ALL = 40, 10_000


@dataclass(frozen=True, eq=False)
class Pairs:
    """`places` is (3, pairs). `values` rise with distance, and `weights` are above 0."""

    places: Ints
    values: Floats
    weights: Floats
    n_subjects: int
    n_objects: int

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def subjects(self) -> Ints:
        return self.places[SUBJECT].astype(np.intp)

    @property
    def keys(self) -> Ints:
        """A number for each pair of objects, the same in either order."""
        first, second = self.places[[FIRST, SECOND]].astype(np.int64)
        return np.minimum(first, second) * self.n_objects + np.maximum(first, second)

    @cached_property
    def totals(self) -> Floats:
        """Each subject's sum of weights."""
        return self.sums(np.ones(len(self)))

    def sums(self, terms: Floats) -> Floats:
        """Each subject's weighted sum."""
        if self.n_subjects == 1:
            return np.array([self.weights @ terms])
        return np.bincount(self.subjects, self.weights * terms, self.n_subjects).astype(float)

    def means(self, terms: Floats) -> Floats:
        """Each subject's weighted mean; 0 for one without judgments."""
        return ratio(self.sums(terms), self.totals)

    def each(self, by_subject: Floats) -> Floats:
        """A number of each subject's, in a form that multiplies the pairs."""
        return by_subject if self.n_subjects == 1 else by_subject[self.subjects]

    def centred(self, terms: Floats) -> Floats:
        """Less each subject's mean."""
        return terms - self.each(self.means(terms))

    def with_values(self, values: Floats) -> "Pairs":
        return replace(self, values=values)

    def shuffled(self, rng: np.random.Generator) -> "Pairs":
        """Each subject's values dealt to their pairs at random."""
        values = np.empty(len(self))
        dealt = np.argsort(self.subjects + rng.random(len(self)))
        values[np.argsort(self.subjects, kind="stable")] = self.values[dealt]
        return self.with_values(values)

    def sample(self, rng: np.random.Generator) -> Flags | None:
        """Enough of many pairs to fix every point and weight; None if most are needed."""
        ends = self.places[[FIRST, SECOND]]
        by_object = np.bincount(ends.ravel())[ends].min(axis=0)
        fewest = np.minimum(by_object, np.bincount(self.subjects)[self.subjects])
        chances = np.clip(_KEPT_EACH / fewest, min(_KEPT_IN_ALL / len(self), 1), 1)
        return rng.random(len(self)) < chances if chances.mean() < 0.5 else None

    def thinned(self) -> "Pairs":
        """That sample, the same each time, or else all the pairs."""
        if (kept := self.sample(np.random.default_rng(0))) is None:
            return self
        places = np.ascontiguousarray(self.places[:, kept])
        return replace(self, places=places, values=self.values[kept], weights=self.weights[kept])

    def pooled(self, terms: Floats) -> tuple[Ints, Ints, Floats]:
        """The two objects of each distinct pair, and its weighted mean of `terms`."""
        which, keys = pd.factorize(self.keys)
        means = np.bincount(which, self.weights * terms) / np.bincount(which, self.weights)
        return keys // self.n_objects, keys % self.n_objects, means


def ratio(above: Floats, below: Floats | Ints) -> Floats:
    """A quotient that is 0 where there is nothing to divide by."""
    return above / np.where(below > 0, below, np.inf)
