"""Simulated people who come from segments."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from scipy import special

from bayesmds.unfolding.predictor import CENTRES, MEMBERSHIP, SIZES


def in_camps(
    truth: xr.Dataset, count: int, scales: Mapping[str, float], rng: np.random.Generator
) -> xr.Dataset:
    """One cloud of people, gathered about the places of the first few."""
    points = truth["subject_points"].to_numpy()
    sizes = special.softmax(rng.normal(0, scales[SIZES], count))
    members, centres = (
        rng.choice(count, len(points), p=sizes),
        np.resize(points, (count, points.shape[1])),
    )
    spread = points.std(axis=0) * scales["segment_spread"] / scales["subject_points"]
    found = {
        "subject_points": (("subject", "dim"), rng.normal(centres[members], spread)),
        CENTRES: (("segment", "dim"), centres),
        SIZES: ("segment", sizes),
        MEMBERSHIP: (("subject", "segment"), np.eye(count)[members]),
    }
    return truth.assign(found).assign_coords(segment=[str(k + 1) for k in range(count)])
