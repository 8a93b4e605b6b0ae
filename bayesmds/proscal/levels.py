"""Ratings with a level for each subject, which is normal and is summed out on a grid.

As free parameters the levels would be unshrunken under maximum likelihood, and each would be
bounded by its subject's best rating. Summed out, they add one parameter, their SD. The grid's step
is that of a table of each distance's distribution function, which all subjects and levels share.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesmds.arrays import Floats, Ints, Parameters
from bayesmds.proscal.answer_scales import AnswerScale
from bayesmds.proscal.densities.likelihood import Judging
from bayesmds.proscal.design import Design
from bayesmds.proscal.structure import joined

EFFECTS, EFFECT_SD = "subject_effects", "subject_effect_sd"
# The grid reaches this share of the rating scale's length to either side of the average subject.
_REACH = 0.6


@dataclass(frozen=True)
class LevelBlock:
    """A block of ratings whose entries are subjects, with `rows` their first rows.

    `members` and `bounds` are the table's cases, and `levels` the grid, on the scale of distances.
    `lookup` is what `sum_over_shifts` takes after the table and the grid's weights.
    """

    answer_scale: AnswerScale
    judging: Judging
    members: Ints
    bounds: Floats
    rows: Ints
    levels: Floats
    lookup: tuple[Ints, Floats, Ints]

    @property
    def cases(self) -> Ints:
        return np.arange(len(self.rows))

    @property
    def segments(self) -> int:
        return int(self.lookup[0].shape[1])

    @property
    def cost(self) -> int:
        """As for any `Block`."""
        table = len(self.members) * 35 * (4 if self.judging.cityblock else 1)
        return table + self.lookup[0].size * len(self.levels) // 5

    def evaluate(self, parameters: Parameters) -> Floats:
        """(subjects, segments or 1): the log-likelihoods at one set of parameters."""
        return self._summed(parameters)[0]

    def chances(self, parameters: Parameters) -> Floats:
        """(subjects, segments or 1, levels): each level's probability, given the segment."""
        return self._summed(parameters)[1]

    def _summed(self, parameters: Parameters) -> list[Floats]:
        # Imported here because it loads Numba.
        from bayesmds.proscal.densities.shifted import sum_over_shifts, summed_shapes

        points = joined(parameters, "points"), joined(parameters, "variances")
        measurement = self.answer_scale.measurement(parameters)
        logs, _ = self.judging.evaluate(*points, measurement, self.members, self.bounds)
        inputs = np.exp(logs), log_weights(self.levels, parameters[EFFECT_SD], np), *self.lookup
        outputs = [np.empty(shape) for shape in summed_shapes(*inputs)]
        sum_over_shifts(*inputs, *outputs)
        return outputs


def log_weights(levels: Any, sd: Any, library: Any) -> Any:
    """The normal distribution on the grid, by NumPy or PyTensor."""
    logs = -0.5 * (levels / (sd + 1e-100)) ** 2
    return logs - library.log(library.exp(logs).sum())


def gather_levels(
    design: Design, scale: AnswerScale, judging: Judging, rows: Ints, bounds: Floats
) -> LevelBlock:
    """The block of some ratings, given their bounds."""
    order = np.argsort(design.subject[rows], kind="stable")
    rows, bounds, n, step = rows[order], bounds[order], len(design.objects), scale.level_step
    firsts = np.unique(design.subject[rows], return_index=True)[1]
    rounded = scale.rounded_within is not None
    reach = math.ceil(_REACH * (scale.length + rounded) / step)
    # Steps are counted from a boundary between rounded ratings, so those need no interpolation.
    anchor = scale.ends[0] + 0.5 * rounded
    places = (bounds - anchor) / step
    least, most = (math.floor(end(places[np.isfinite(places)])) for end in (np.min, np.max))
    edges = anchor + step * np.arange(least - reach, most + reach + 3)
    if design.mixture:
        ideals = np.arange(len(design.ideals))[None]
    else:
        ideals = design.ideal_of[design.subject[rows], None]
    pairs = ideals * n + design.first[rows, None]
    used, tables = np.unique(pairs, return_inverse=True)
    members = np.repeat(np.column_stack([n + used // n, used % n]), len(edges), axis=0)
    below = np.column_stack([np.full(len(members), -np.inf), np.tile(edges, len(used))])
    lookup = tables.reshape(pairs.shape) * len(edges), places - least, np.append(firsts, len(rows))
    levels = np.linspace(reach * step, -reach * step, 2 * reach + 1)
    return LevelBlock(scale, judging, members, below, rows[firsts], levels, lookup)
