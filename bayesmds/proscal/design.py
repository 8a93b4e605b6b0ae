"""Who judged what: the objects, subjects and ideals behind every row of the tables."""

import warnings
from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from bayesmds.arrays import Flags, Ints
from bayesmds.data.checks import refuse
from bayesmds.data.table import Data
from bayesmds.errors import DataWarning, InputError
from bayesmds.findings import Finding, Option, name_some
from bayesmds.proscal.tables import HEDONICS


class Design:
    """The tables' rows, one table after another, as positions among shared labels.

    Points are numbered with the real objects first and the ideals after them.

    Attributes
    ----------
    objects, ideals, subjects
        Labels. The subjects are those of the ratings, ratios and choices.
    spans
        Each table's rows.
    first, second
        Each row's objects; a rating has no second, so -1.
    subject
        Each row's subject, or -1 for a proximity.
    stated, stated_labels
        Each subject's segment as the tables give it, or -1.
    mixture
        Whether membership is estimated. If not, a subject's ideal is `ideal_of`.
    """

    def __init__(
        self, tables: Mapping[str, Data], segments: int | None, objects: tuple[str, ...] = ()
    ) -> None:
        self.tables, self.mixture = tables, segments is not None
        hedonic = [table for kind, table in tables.items() if kind in HEDONICS]
        found = [label for table in tables.values() for label in _objects_of(table)]
        self.objects = tuple(dict.fromkeys([*objects, *found]))
        self.subjects = tuple(dict.fromkeys(s for t in hedonic for s in t.labels["subject"]))
        ends = np.cumsum([0, *map(len, tables.values())]).tolist()
        self.spans = {kind: slice(*ends[k : k + 2]) for k, kind in enumerate(tables)}
        self.first, self.second, self.subject = np.full((3, ends[-1]), -1)
        for kind, table in tables.items():
            span, role = self.spans[kind], "object" if kind == "ratings" else "first"
            self.first[span] = _positions(table, role, self.objects)
            if kind != "ratings":
                self.second[span] = _positions(table, "second", self.objects)
            if kind in HEDONICS:
                self.subject[span] = _positions(table, "subject", self.subjects)
        self.stated_labels, self.stated = self._stated_segments(hedonic)
        count = segments or max(len(self.stated_labels), 1)
        numbered = tuple(f"I{k + 1}" for k in range(count if hedonic else 0))
        self.ideals = self.stated_labels if len(self.stated_labels) == count else numbered
        self.ideal_of = np.maximum(self.stated, 0)
        observed = np.concatenate([table.observed for table in tables.values()])
        self.scored: Flags = observed & (self.first != self.second)

    @property
    def n_points(self) -> int:
        return len(self.objects) + len(self.ideals)

    @property
    def point_labels(self) -> tuple[str, ...]:
        return point_labels(self.objects, self.ideals)

    def rows_of(self, *kinds: str) -> Ints:
        """The rows of these kinds that are in the likelihood."""
        chosen = np.zeros(len(self.scored), dtype=bool)
        for kind in self.spans.keys() & kinds:
            chosen[self.spans[kind]] = True
        return np.flatnonzero(chosen & self.scored)

    def cells(self) -> Ints:
        """(rows, 4): the numbers of each row's table, objects and stated ideal; -1 is none."""
        tables = np.repeat(np.arange(len(self.tables)), [len(t) for t in self.tables.values()])
        ideals = np.append(self.ideal_of, -1)[self.subject]
        return np.column_stack([tables, self.first, self.second, ideals])

    def linked_points(self) -> Ints:
        """(pairs, 2): the distinct pairs of points whose distance some judgment rests on."""
        first, second, subject = (x[self.scored] for x in (self.first, self.second, self.subject))
        liked, n = subject >= 0, len(self.objects)
        links = [first[~liked] * self.n_points + second[~liked]]
        for objects in (first, second):
            rows = liked & (objects >= 0)
            if self.mixture:
                ideals = n + np.arange(len(self.ideals))
                links.append(np.add.outer(np.unique(objects[rows]) * self.n_points, ideals).ravel())
            else:
                links.append(objects[rows] * self.n_points + n + self.ideal_of[subject[rows]])
        return np.column_stack(np.divmod(np.unique(np.concatenate(links)), self.n_points))

    def check(self, internal: bool) -> None:
        """Refuse a design that cannot place every point on one map."""
        sources = " and ".join(dict.fromkeys(table.source for table in self.tables.values()))
        if len(self.objects) < 3:
            raise InputError(f"{sources}: a map needs at least 3 objects.")
        if self.stated_labels and not self.mixture and (self.stated < 0).any():
            lacking = [s for s, k in zip(self.subjects, self.stated, strict=True) if k < 0]
            raise InputError(
                f"{sources}: no segment is given for subject {name_some(lacking)}. Give every "
                "subject one, or let the model find the segments with ",
                (Option("segments"), "."),
            )
        if self.mixture and len(self.ideals) > len(self.subjects):
            raise InputError(
                f"{len(self.ideals)} segments cannot be found among {len(self.subjects)} subjects."
            )
        links, labels = self.linked_points(), np.array(self.point_labels, dtype=object)
        unseen = ~np.isin(np.arange(self.n_points), links)
        unseen[: len(self.objects)] &= internal
        if unseen.any():
            raise InputError(
                f"{sources}: every judgment of {name_some(labels[unseen])} is missing, so it "
                "cannot be placed. ",
                ("Leave it out with ", Option("omit", {"COLUMN": "LABEL"}), "."),
            )
        graph = coo_array((np.ones(len(links)), tuple(links.T)), shape=(self.n_points,) * 2)
        count, group = connected_components(graph, directed=False)
        if internal and count > 1:
            main = group == np.bincount(group).argmax()
            raise InputError(
                f"{sources}: the judgments fall into {count} groups that cannot share a map. None "
                f"connects {name_some(labels[~main])} with {name_some(labels[main])}. Check that "
                "the labels are spelled alike, or fit each group alone."
            )
        for table in self.tables.values():
            own = set(_objects_of(table))
            if absent := [label for label in self.objects if label not in own]:
                doubt = Finding("absent_from_table", absent, source=table.source)
                warnings.warn(DataWarning(doubt), stacklevel=2)

    def _stated_segments(self, tables: list[Data]) -> tuple[tuple[str, ...], Ints]:
        labels = tuple(dict.fromkeys(s for t in tables for s in t.labels.get("segment", ())))
        stated = np.full(len(self.subjects), -1)
        for table in (table for table in tables if "segment" in table.labels):
            subject = _positions(table, "subject", self.subjects)
            segment = _positions(table, "segment", labels)
            new, at = np.unique(subject, return_index=True)
            stated[new] = np.where(stated[new] < 0, segment[at], stated[new])
            _refuse_second_segment(table, np.array(labels, dtype=object)[stated[subject]])
        return labels, stated


def point_labels(objects: tuple[str, ...], ideals: tuple[str, ...]) -> tuple[str, ...]:
    """Objects and then ideals, which are written "ideal X" if one has an object's label."""
    clash = not set(objects).isdisjoint(ideals)
    return (*objects, *(f"ideal {label}" if clash else label for label in ideals))


def _refuse_second_segment(table: Data, earlier: np.ndarray) -> None:
    segments = table.column("segment")
    refuse(
        table,
        segments != earlier,
        lambda row: (
            f"subject {table.column('subject')[row]!r} is in segment {segments[row]!r} "
            f"here and in {earlier[row]!r} before. A subject belongs to one segment."
        ),
    )


def _objects_of(table: Data) -> tuple[str, ...]:
    if "object" in table.labels:
        return table.labels["object"]
    first, second = table.labels["first"], table.labels["second"]
    # In a lower triangle the leading object has a column and no row.
    return first + second if second[0] in first else second + first


def _positions(table: Data, role: str, labels: tuple[str, ...]) -> Ints:
    return pd.Index(labels).get_indexer(table.labels[role])[table.codes[role]]
