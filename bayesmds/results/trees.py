"""The groups of a fit's `DataTree` that are indexed by judgment."""

import numpy as np
import xarray as xr

from bayesmds.results.frames import labelled_rows
from bayesmds.results.problem import Problem


def observed_data(problem: Problem) -> xr.Dataset:
    """The judgments in the likelihood as `value`, along `observation`, with their labels."""
    scored = np.flatnonzero(problem.units >= 0)
    rows = labelled_rows(problem).iloc[scored]
    roles = list(rows)[: list(rows).index("value")]
    labels = {role: ("observation", rows[role].fillna("").to_numpy(object)) for role in roles}
    return xr.Dataset(
        {"value": ("observation", rows["value"].to_numpy())},
        coords={"observation": scored, **labels},
    )
