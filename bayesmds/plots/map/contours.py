"""Giving a map's rows their contours, inside which a 1 is likelier than a 0."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.core.record import Record
from bayesmds.errors import InputError
from bayesmds.findings import Option, name_some
from bayesmds.plots.canvas.palette import SERIES
from bayesmds.plots.canvas.styles import Stylesheet
from bayesmds.plots.map import subsets
from bayesmds.plots.map.layers import Layer
from bayesmds.results import spaces

#: A contour's words in the legend, and its colour unless it has its point's.
Key = tuple[str, str | None]


def with_contours(
    fit: Record, styling: Stylesheet, layer: Layer, asked: Any, dims: list[int], label: Any
) -> tuple[Layer, list[Key]]:
    """The layer with the contours of the slice `label`, or of every slice, and a key for each."""
    problem, parameters = fit.problem, fit.parameters
    found = fit.offered(problem.contours(parameters), "contours")
    centres, halves, role = found.centres, found.halves, found.role
    slices = problem.coords[role] if len(centres) > 1 else ()
    if label is not None and spaces.slice_role(problem):
        index = spaces.find_slice(problem, label)
        stretch = np.sqrt(spaces.slice_weights(problem, parameters, index))
        centres, halves = centres * stretch, halves * stretch
    if label is not None and slices:
        if str(label) not in slices:
            raise InputError(f"There is no {role} {str(label)!r}. There are {name_some(slices)}.")
        centres, halves = (each[[slices.index(str(label))]] for each in (centres, halves))
    if len(centres) > (len(SERIES) if len(dims) > 1 else 1):
        raise InputError(
            f"Each {role} has contours of its own, too many for one map. Choose one with ",
            Option("slice"),
            ".",
        )
    points = problem.point_sets[-1]
    rows = pd.Index(problem.coords[problem.dims[points.name][-2]]).get_indexer(layer.labels)
    [wanted] = subsets.chosen("contours", asked, [layer], styling)
    centres, halves = (each[:, rows][..., dims] for each in (centres, halves))
    words = "50% chance, higher inside"
    if len(dims) < fit.model.dims:
        words += " if level on the other dimensions"
    keys: list[Key] = []
    for at, lacking in enumerate(np.isnan(halves[:, wanted, 0]).sum(axis=1)):
        own = f"{words} (nowhere for {lacking})" if lacking else words
        if len(centres) > 1:
            keys.append((f"{styling.role(role)} {styling.text(slices[at])}: {own}", SERIES[at]))
        else:
            keys.append((own, None))
    return replace(layer, contours=(centres, np.where(wanted[:, None], halves, np.nan))), keys
