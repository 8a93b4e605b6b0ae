"""Draws from a problem's prior."""

from collections.abc import Callable

import numpy as np

from bayesmds.arrays import Floats, Parameters
from bayesmds.core.problem import Problem
from bayesmds.errors import InputError

_MOST_TRIES = 1000


def draw_from_prior(
    problem: Problem, count: int, rng: np.random.Generator, learn: bool = False
) -> Parameters:
    """Draws of a problem's parameters, with a leading axis of `count`; `learn` as for its graph.

    The prior's potentials, which must not exceed 0, are taken into account by rejection.
    """
    # Imported here because they load PyMC.
    from bayesmds.engine.density import FRAME
    from bayesmds.engine.stack import GRAPH_LOCK, INTERPRETED, pm, pt

    with GRAPH_LOCK:
        model = problem.graph(learn or problem.model.hierarchical is True)
        potentials = [potential for potential in model.potentials if potential.name != FRAME]
        outputs = [pt.sum(potentials), *(model[name] for name in problem.dims)]
        draw = pm.compile([], outputs, random_seed=int(rng.integers(2**31)), mode=INTERPRETED)
        each = [_accepted(draw, rng) for _ in range(count)]
    return dict(zip(problem.dims, map(np.stack, zip(*each, strict=True)), strict=True))


def _accepted(draw: Callable[[], list[Floats]], rng: np.random.Generator) -> list[Floats]:
    for _ in range(_MOST_TRIES):
        log_chance, *arrays = draw()
        if -log_chance <= rng.exponential():
            return [np.array(array, dtype=float) for array in arrays]
    raise InputError(
        "These priors almost never give a map whose two sets of points overlap. Make the "
        'scales of the two sets more alike, or widen the prior "separation".'
    )
