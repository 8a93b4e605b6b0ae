"""The map's orientation, taken out of its points so that NUTS can treat it apart.

The points' prior is the same in every orientation. So is the likelihood without weights, and with
nearly equal weights it nearly is. Left in the points, that is a long curved ridge.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from bayesmds.arrays import Floats, Parameters
from bayesmds.inference.alignment import centred
from bayesmds.models.threeway.evidence import Evidence

# A direction with less than this share of the first one's spread is too faint to steer by.
_FAINT = 0.3
_NUDGE = 0.02


@dataclass(frozen=True, eq=False)
class Bearings:
    """What holds the columns facing as they do at a mode.

    `contrasts` (axis, column) pick out the mode's main axes, `directions` (axis, dim) say where
    those point, and `firmness` (axis,) is the precision of each angle.
    """

    contrasts: Floats
    directions: Floats
    firmness: Floats


def planes(dims: int) -> list[tuple[int, int]]:
    """The pairs of axes in which a map can turn."""
    return list(itertools.combinations(range(dims), 2))


def bearings_at(evidence: Evidence, mode: Parameters) -> Bearings | None:
    """Each angle is held as firmly as the rows hold the columns, to suit the sampler's scales."""
    design, name = evidence.design, evidence.design.points("column")
    if design.external or design.dims == 1:
        return None
    left, sizes, right = np.linalg.svd(centred(mode[name]), full_matrices=False)
    count = min(int((sizes > _FAINT * sizes[0]).sum()), len(sizes) - 1)
    if not count or evidence.standard("column", mode[name]).std() < 1e-3:
        return None
    precision = mode["sigma"] ** -2 if design.link == "normal" else 1.0

    def loglik(shift: Floats) -> float:
        return precision * evidence.records.totals(mode | {name: mode[name] + shift}).value[0]

    firmness = np.empty(count)
    for axis in range(count):
        shift = _NUDGE * sizes[axis] * np.outer(left[:, axis], right[-1])
        firmness[axis] = (2 * loglik(0 * shift) - loglik(shift) - loglik(-shift)) / _NUDGE**2
    return Bearings(left.T[:count], right[:count], np.maximum(firmness, design.size("column")))
