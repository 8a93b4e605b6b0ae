"""Judgments gathered for the density kernels, with identical ones evaluated once."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats, Ints, Parameters
from bayesmds.proscal.answer_scales import AnswerScale
from bayesmds.proscal.densities.likelihood import Judging
from bayesmds.proscal.design import Design
from bayesmds.proscal.structure import joined
from bayesmds.proscal.tables import HEDONICS, PROXIMITIES

if TYPE_CHECKING:
    from bayesmds.proscal.model import Proscal


@dataclass(frozen=True)
class Block:
    """The judgments of one kind.

    `members` and `bounds` hold the distinct cases, as `Judging.evaluate` takes them; where
    `segments` is not 0 they are repeated for each ideal in turn. An entry is one judgment, or one
    set of dependent ratings, and `cases` and `rows` give each entry's case and first row.
    """

    answer_scale: AnswerScale
    judging: Judging
    members: Ints
    bounds: Floats
    cases: Ints
    rows: Ints
    segments: int

    @property
    def cost(self) -> int:
        """The work of evaluating it, in units of about 10 ns for each dimension."""
        if self.judging.joint:
            levels = sum(len(np.unique(column)) for column in self.bounds.T[::2])
            return 20_000 * levels * len(np.unique(self.members[:, 0]))
        exact = self.bounds[:, 0] == self.bounds[:, 1]
        each = 50 if self.members.shape[1] == 2 else np.where(exact, 220, 60).mean()
        work = len(self.members) * each
        if self.judging.ratios:
            work = min(work, 1500 * len(distinct_rows(self.members)[0]) + 3 * len(self.members))
        return int(work * (4 if self.judging.cityblock else 1))

    def evaluate(self, parameters: Parameters) -> Floats:
        """(entries, segments or 1): the log-likelihoods at one set of parameters."""
        points = joined(parameters, "points"), joined(parameters, "variances")
        measurement = self.answer_scale.measurement(parameters)
        values, _ = self.judging.evaluate(*points, measurement, self.members, self.bounds)
        return values.reshape(max(self.segments, 1), -1).T[self.cases]


def judging_of(model: "Proscal", kind: str) -> Judging:
    """How judgments of a kind arise under a model."""
    dependent = model.sampling == "dependent" and kind in HEDONICS
    joint = dependent and kind == "ratings"
    return Judging(model.metric == "cityblock", dependent and not joint, joint, kind == "ratios")


def gather(
    design: Design, scale: AnswerScale, judging: Judging, rows: Ints, bounds: Floats
) -> Block:
    """The block of some rows of one kind, given those rows' bounds."""
    kind, n = scale.kind, len(design.objects)
    first, second = design.first[rows], design.second[rows]
    if kind in PROXIMITIES:
        members = np.sort(np.column_stack([first, second]), axis=1)
    else:
        ideal = n + design.ideal_of[design.subject[rows]] * (not design.mixture)
        members = np.column_stack([ideal, first, second][: 2 if kind == "ratings" else 3])
    if judging.joint:
        sets, leading = rating_sets(design, rows)
        wide = np.full((len(leading), n, 2), np.nan)
        wide[sets, first] = bounds
        members = np.column_stack([members[leading, 0], np.tile(np.arange(n), (len(leading), 1))])
        rows, bounds = rows[leading], wide.reshape(len(leading), -1)
    kept, cases = distinct_rows(np.column_stack([members, np.nan_to_num(bounds, nan=-1e300)]))
    members, bounds = members[kept], bounds[kept]
    segments = len(design.ideals) if design.mixture and kind in HEDONICS else 0
    if segments:
        members, bounds = np.tile(members, (segments, 1)), np.tile(bounds, (segments, 1))
        members[:, 0] += np.repeat(np.arange(segments), len(kept))
    return Block(scale, judging, members, bounds, cases, rows, segments)


def rating_sets(design: Design, rows: Ints) -> tuple[Ints, Ints]:
    """The set that each of these ratings is in, and each set's first position among them.

    A set rests on one draw of the ideal. A subject's k-th ratings of the objects form one.
    """
    span = design.spans["ratings"]
    # Missing ratings count too, or a later replicate would slide into an earlier set.
    cells = pd.Series(design.subject[span] * len(design.objects) + design.first[span])
    replicate = cells.groupby(cells).cumcount().to_numpy()[rows - span.start]
    leading, sets = distinct_rows(np.column_stack([design.subject[rows], replicate]))
    return sets, leading


def distinct_rows(table: np.ndarray) -> tuple[Ints, Ints]:
    """Where each distinct row first occurs, in sorted order, and which of them every row is."""
    _, first, which = np.unique(table, axis=0, return_index=True, return_inverse=True)
    return first, which.ravel()
