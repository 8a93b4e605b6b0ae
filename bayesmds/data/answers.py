"""Who said what about what, in one form for the checks that need no model."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from bayesmds.arrays import Flags, Floats, Ints
from bayesmds.data.pairs import shared_labels
from bayesmds.data.survey import Survey
from bayesmds.data.table import Data


@dataclass(frozen=True, eq=False)
class Answers:
    """One entry for each judgment.

    Attributes
    ----------
    kind
        ``"tastes"`` if the map is of how people differ. Otherwise it is of one table, on which any
        people should agree: a ``"table"`` of `items` by `others`, or symmetric ``"pairs"``.
    form
        Whether the values are ``"numbers"``, ``"rates"`` of 0/1, or ``"orders"`` within lists.
    people, things
        The labels of the people, if there are any, and of the things judged.
    persons, items
        Each judgment's place among those.
    others
        Its situation, attribute, or row, or the other thing of its pair.
    lists
        A number shared by the judgments that one person gave in one situation or task.
    values
        Higher for what is liked, picked or near.
    survey
        That of the `people`, if they have one.
    """

    kind: Literal["tastes", "table", "pairs"]
    form: Literal["numbers", "rates", "orders"]
    people: tuple[str, ...]
    things: tuple[str, ...]
    persons: Ints
    items: Ints
    others: Ints
    lists: Ints
    values: Floats
    survey: Survey | None = None

    @property
    def weights(self) -> Floats:
        """Each judgment's survey weight."""
        return self.survey.weights[self.persons] if self.survey else np.ones(len(self.persons))

    @property
    def clusters(self) -> Ints:
        """A number that a person's judgments share, in whatever wave."""
        return self.survey.persons[self.persons] if self.survey else self.persons

    def surveyed(self, data: Data, average: bool = True) -> "Answers":
        """With their table's survey and, unless they are in lists, one mean for its sessions."""
        found = replace(self, survey=data.survey and data.sample)
        if not (average and "session" in data.labels):
            return found
        cells = np.column_stack([self.persons, self.items, self.others])
        _, first, cell = np.unique(cells, axis=0, return_index=True, return_inverse=True)
        means = means_by(self.values, (cell.ravel(),), first.shape)
        return replace(found.select(first), values=means)

    def of(self, chosen: Flags) -> "Answers":
        """Those of some of the people."""
        return self.select(chosen[self.persons]) if self.people else self

    def select(self, rows: Flags | Ints) -> "Answers":
        names = ("persons", "items", "others", "lists", "values")
        return replace(self, **{name: getattr(self, name)[rows] for name in names})

    @property
    def count(self) -> int:
        """How many people answered, or 1 for a single table."""
        return len(np.unique(self.persons))

    @property
    def repeated(self) -> bool:
        """Whether people usually state their taste for a thing more than once."""
        pairs = len(np.unique(self.persons * len(self.things) + self.items))
        return self.kind == "tastes" and len(self.values) > 1.2 * pairs


def of_pairs(data: Data, nearness: Floats) -> Answers:
    """From a table of proximities, with NaN for any row that does not count."""
    things, first, second = shared_labels(data, "first", "second")
    persons = data.codes.get("subject", np.zeros(len(data), dtype=int))
    ends = np.minimum(first, second), np.maximum(first, second)
    people = data.labels.get("subject", ())
    found = Answers("pairs", "numbers", people, things, persons, *ends, persons, nearness)
    return found.select(~np.isnan(nearness) & (first != second)).surveyed(data)


def means_by(values: Floats, keys: tuple[Ints, ...], shape: tuple[int, ...]) -> Floats:
    """An array of the mean value at each combination of keys, and NaN where there is none."""
    places, size = np.ravel_multi_index(keys, shape), int(np.prod(shape))
    counts = np.bincount(places, minlength=size)
    return (np.bincount(places, values, size) / np.where(counts, counts, np.nan)).reshape(shape)
