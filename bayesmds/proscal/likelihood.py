"""The likelihood of a design's judgments, by unit and by segment, in NumPy."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import logsumexp, softmax

from bayesmds.arrays import Floats, Ints, Parameters
from bayesmds.proscal.answer_scales import (
    RATING_CONSTANT,
    answer_scale,
    judges_of,
    root_mean_squares,
)
from bayesmds.proscal.blocks import Block, gather, judging_of
from bayesmds.proscal.design import Design
from bayesmds.proscal.levels import LevelBlock, gather_levels

if TYPE_CHECKING:
    from bayesmds.proscal.model import Proscal


class Likelihood:
    """A design's judgments under a model.

    Attributes
    ----------
    subject_scales
        What each subject's dissimilarities are divided by, if they are standardised.
    modelled, bounds, constants
        For every row: its y, what it says of y, and a constant in its log-likelihood.
    recalled
        (subjects, segments): memberships that stand in for judgments that were withheld.
    """

    def __init__(self, model: "Proscal", design: Design) -> None:
        self.model, self.design = model, design
        self.answer_scales = {k: answer_scale(model, k, design.tables) for k in design.tables}
        self.subject_scales: Floats | None = None
        self.recalled: Floats | None = None
        self.modelled, self.constants = np.zeros((2, len(design.scored)))
        self.bounds = np.zeros((len(design.scored), 2))
        for kind, table in design.tables.items():
            values, scored = table.values, design.scored[design.spans[kind]]
            if kind == "dissimilarities" and model.standardise:
                self.subject_scales = root_mean_squares(table, scored)
                values = values / self.subject_scales[judges_of(table)[1]]
            rows, scale = design.rows_of(kind), self.answer_scales[kind]
            self.bounds[rows], self.constants[rows] = scale.bounds(values[scored])
            # A similarity of zero is an infinite y, for which its lower bound stands in.
            y = scale.modelled(values[scored])
            self.modelled[rows] = np.where(np.isinf(y), self.bounds[rows, 0], y)

    @cached_property
    def rough(self) -> tuple[Floats, float, float]:
        """Every row's y without a guess at the ratings' constant and levels, for units and starts.

        The guess at the constant and the levels' SD follow it.
        """
        y, rows = self.modelled.copy(), self.design.rows_of("ratings")
        constant = spread = 0.0
        if not len(rows):
            return y, constant, spread
        scale = self.answer_scales["ratings"]
        if scale.levelled:
            whose = np.unique(self.design.subject[rows], return_inverse=True)[1]
            levels = np.bincount(whose, y[rows]) / np.bincount(whose) - y[rows].mean()
            y[rows], spread = y[rows] - levels[whose], float(levels.std())
        if RATING_CONSTANT in scale.coefficients:
            constant = float(y[rows].min() - 0.2 * y[rows].std())
        y[rows] = np.maximum(y[rows] - constant, 0)
        return y, constant, spread

    @cached_property
    def blocks(self) -> list[Block | LevelBlock]:
        """Every judgment in the likelihood."""
        return self.blocks_of(self.design.scored)

    def blocks_of(self, chosen: np.ndarray) -> list[Block | LevelBlock]:
        """A block for each kind that has judgments among the chosen rows."""
        blocks: list[Block | LevelBlock] = []
        for kind, scale in self.answer_scales.items():
            rows = self.design.rows_of(kind)
            if len(rows := rows[chosen[rows]]):
                judging = judging_of(self.model, kind)
                make = gather_levels if scale.levelled else gather
                blocks.append(make(self.design, scale, judging, rows, self.bounds[rows]))
        return blocks

    def scorer(self, owners: Ints, count: int) -> Callable[[Parameters], Floats]:
        """A function that gives (..., count), the log-likelihood of each owner's rows.

        An owner of -1 leaves a row out. In a mixture, and with dependent ratings or levels, a
        subject's rows must have one owner.
        """
        joint = self._joint(owners, count)
        if not self.design.mixture:
            return lambda parameters: joint(parameters)[..., 0]
        return lambda parameters: logsumexp(joint(parameters), axis=-1)

    def memberships(self, parameters: Parameters, subjects: Ints) -> Floats:
        """(..., subjects, segments): the probability that each of some subjects is in each."""
        design = self.design
        if self.recalled is not None or not design.mixture:
            if self.recalled is None:
                known = np.eye(len(design.ideals))[design.ideal_of[subjects]]
            else:
                known = self.recalled[subjects]
            return np.broadcast_to(known, parameters["segment_sizes"].shape[:-1] + known.shape)
        # The last place is the one that a proximity's subject, -1, points to.
        owner_of = np.full(len(design.subjects) + 1, -1)
        owner_of[subjects] = np.arange(len(subjects))
        return softmax(self._joint(owner_of[design.subject], len(subjects))(parameters), axis=-1)

    def _joint(self, owners: Ints, count: int) -> Callable[[Parameters], Floats]:
        """As `scorer`, with a last axis: the log probability of the rows and of each segment."""
        chosen = self.design.scored & (owners >= 0)
        whole = np.array_equal(chosen, self.design.scored)
        blocks = self.blocks if whole else self.blocks_of(chosen)
        constants = np.bincount(owners[chosen], self.constants[chosen], count)

        def evaluate(parameters: Parameters) -> Floats:
            leading = parameters["object_points"].shape[:-2]
            sizes = parameters["segment_sizes"] if self.design.mixture else np.ones((*leading, 1))
            joint: Floats = np.log(np.maximum(sizes, 1e-300))[..., None, :] + constants[:, None]
            for index in np.ndindex(leading):
                draw = {name: values[index] for name, values in parameters.items()}
                for block in blocks:
                    whose, by_segment = owners[block.rows], block.evaluate(draw).T
                    joint[index] += np.transpose([np.bincount(whose, c, count) for c in by_segment])
            return joint

        return evaluate
