"""The map's orientation, taken out of its points so that NUTS can treat it apart.

The points' prior is the same in every orientation. So is the likelihood where the dimensions count
alike, and where they nearly do it nearly is. Left in the points, that is a long curved ridge. So
the points are held facing as they do at the mode and, where the axes matter, then turned by angles
of their own. Neither step changes the posterior.
"""

import itertools

import numpy as np

from bayesmds.arrays import Floats, Parameters, Tensor
from bayesmds.core.problem import Problem
from bayesmds.engine.density import HELD
from bayesmds.engine.stack import known, pm, pt
from bayesmds.inference.alignment import firm_axes

_NUDGE = 0.02
# A longitude's window is half a turn wide. Each quarter turn has a copy of the mode with its axes
# swapped, and an edge would tilt a chain that stayed in that copy. So the edges lie between them.
_WINDOW, _WINDOW_EDGE = (-np.pi / 4, 3 * np.pi / 4), 0.1


def hold_rotation(
    problem: Problem, mode: Parameters | None, upright: Tensor, unit: float
) -> Tensor:
    """Hold the first set's `upright` points in the open model, if the mode has a shape to hold.

    Returns the matrix that then turns all points, or None if none is needed. `unit` is the
    typical size of a coordinate.
    """
    if mode is None or len(problem.coords["dim"]) == 1:
        return None
    name = problem.point_sets[0].name
    left, sizes, right = firm_axes(mode[name])
    if not left.size or mode[name].std() < 1e-3 * unit:
        return None

    def loglik(shift: Floats) -> float:
        return problem.pointwise(mode | {name: mode[name] + shift}).sum()

    # Gram–Schmidt gives a frame that turns with the points, so the potential has the same average
    # over the rotations of any map.
    frame: list[Tensor] = []
    total = 0.0
    for contrast, size, direction in zip(left.T, sizes, right, strict=False):
        # Each angle is held as firmly as the data hold the shape, to suit the sampler's scales.
        shift = _NUDGE * size * np.outer(contrast, right[-1])
        firmness = (2 * loglik(0 * shift) - loglik(shift) - loglik(-shift)) / _NUDGE**2
        axis = (known(contrast)[:, None] * upright).sum(axis=0)
        for earlier in frame:
            axis -= earlier * (earlier * axis).sum()
        frame.append(axis / pt.sqrt((axis**2).sum()))
        total += known(max(firmness, len(left))) * ((frame[-1] * known(direction)).sum() - 1)
    pm.Potential(HELD, total)
    return None if problem.turns_freely else _turn(len(problem.coords["dim"]))


def _turn(dims: int) -> Tensor:
    """A product of turns in planes that is uniform over the rotations, reflections aside."""
    planes = list(itertools.combinations(range(dims), 2))
    pm.modelcontext(None).add_coord("plane", range(len(planes)))
    free = pm.Flat("turn", dims="plane")
    axes, log_density = [pt.as_tensor(axis) for axis in np.eye(dims)], 0.0
    for plane, (i, j) in enumerate(planes):
        u = free[plane]
        if j == i + 1:
            # A longitude. Half a turn only reflects, and this soft window wraps to a constant.
            cos, sin = pt.cos(u), pt.sin(u)
            beyond = _WINDOW[0] - u, u - _WINDOW[1]
            log_density -= sum(pt.softplus(each / _WINDOW_EDGE) for each in beyond)
        else:
            # A latitude, on Mercator's scale.
            cos, sin = 2 / (pt.exp(u) + pt.exp(-u)), 2 * pt.sigmoid(2 * u) - 1
            log_density += (j - i) * pt.log(cos)
        axes[i], axes[j] = cos * axes[i] + sin * axes[j], cos * axes[j] - sin * axes[i]
    pm.Potential("turn_density", log_density)
    return pt.stack(axes)
