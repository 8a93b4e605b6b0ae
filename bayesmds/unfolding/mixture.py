"""Subjects whose points come from a mixture of segments: the prior, and the segments' order."""

from functools import reduce
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from bayesmds.arrays import Floats, Parameters, Tensor
from bayesmds.findings import Finding, Option

#: The parameters: each segment's centre and share of the people, and each subject's chances.
CENTRES, SIZES, MEMBERSHIP = "segment_points", "segment_sizes", "membership"


def variables(name: str, role: str, count: int, scale: Any) -> tuple[Tensor, dict[str, Tensor]]:
    """The subjects' standard points and the segments' parameters, inside the open `pm.Model`."""
    # Imported here because it loads PyMC.
    from bayesmds.engine.stack import pm, pt

    centres = pm.Normal(f"{CENTRES}_standard", 0, scale(name), dims=("segment", "dim"))
    odds = pt.exp(pm.ZeroSumNormal(f"{SIZES}_deviation", scale(SIZES), dims="segment"))
    sizes, spread = odds / odds.sum(), scale("segment_spread")

    def joint(
        points: Tensor, centres: Tensor, sizes: Tensor, spread: Tensor
    ) -> tuple[Tensor, Tensor]:
        gaps = (points[:, None] - centres.reshape((count, -1))) / spread.ravel()[0]
        each = (-0.5 * gaps**2 - pt.log(spread.ravel()[0] * np.sqrt(2 * np.pi))).sum(axis=-1)
        each += pt.log(sizes.ravel())
        return each, reduce(lambda a, b: a + pt.softplus(b - a), (each[:, k] for k in range(count)))

    def random(centres: Floats, sizes: Floats, spread: Floats, rng: Any, size: Any) -> Floats:
        chosen = rng.choice(count, size, p=sizes.ravel())
        return rng.normal(centres.reshape(count, -1)[chosen], spread.item())

    points = pm.CustomDist(
        f"{name}_standard",
        *(centres, sizes, spread),
        logp=lambda *arguments: joint(*arguments)[1],
        random=random,
        signature="(k,d),(k),()->(d)",
        class_name=f"{__name__}{count}",
        dims=(role, "dim"),
    )
    each, total = joint(points, centres, sizes, spread)
    return points, {CENTRES: centres, SIZES: sizes, MEMBERSHIP: pt.exp(each - total[:, None])}


def usual(points: Floats, count: int) -> Parameters:
    """Equal segments along the first dimension of these points."""
    groups = np.array_split(np.argsort(points[:, 0]), count)
    return {
        CENTRES: np.array([points[group].mean(axis=0) for group in groups]),
        SIZES: np.full(count, 1 / count),
        MEMBERSHIP: np.full((len(points), count), 1 / count),
    }


def in_order(p: Parameters, reference: Parameters | None = None) -> Parameters:
    """The segments with the largest first, or in each draw as they best match a reference."""
    if SIZES not in p:
        return p
    order = np.argsort(-p[SIZES], axis=-1, kind="stable")
    for draw in np.ndindex(order.shape[:-1]) if reference else ():
        assert reference is not None
        shared = reference[MEMBERSHIP].T @ p[MEMBERSHIP][draw]
        order[draw] = linear_sum_assignment(shared, maximize=True)[1]
    return p | {
        CENTRES: np.take_along_axis(p[CENTRES], order[..., None], -2),
        SIZES: np.take_along_axis(p[SIZES], order, -1),
        MEMBERSHIP: np.take_along_axis(p[MEMBERSHIP], order[..., None, :], -1),
    }


def warnings(p: Parameters) -> list[Finding]:
    if SIZES not in p:
        return []
    if not len(empty := np.setdiff1d(range(len(p[SIZES])), p[MEMBERSHIP].argmax(1))):
        return []
    return [Finding("empty_segment", remedy=[Option("segments")], segment=empty[0] + 1)]
