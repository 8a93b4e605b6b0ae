"""A profile's attributes as the arrows of a map."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesmds.arrays import Flags, Floats
from bayesmds.core.record import Record
from bayesmds.errors import require_whole
from bayesmds.plots.canvas.palette import WINE, Color
from bayesmds.plots.canvas.styles import Stylesheet
from bayesmds.reading.numerals import as_texts
from bayesmds.results import profiles
from bayesmds.results.orientation import require_attribute

MOST_ARROWS = 30
ROLE = "profile"


@dataclass(frozen=True)
class Arrows:
    """Attributes, longest first. Each of `ways` is a direction times R², on the dimensions shown.

    `angles` are the degrees by which they may be off there. `reach` is the length of an R² of 1.
    """

    texts: list[str]
    ways: Floats
    angles: Floats
    clear: Flags
    color: Color
    centre: Floats
    left_out: int
    reach: float = 1.0

    @property
    def tips(self) -> Floats:
        return self.centre + self.reach * self.ways

    @property
    def key(self) -> str:
        count = len(self.texts)
        part = f" (best {count} of {count + self.left_out:,})" if self.left_out else ""
        return f"attribute, length by R²{part}"


def arrows_of(
    fit: Record, styling: Stylesheet, dims: list[int], index: int | None, wanted: Any, level: float
) -> Arrows | None:
    """The attributes that are `wanted`: by name, so many of the best, all (True) or none."""
    if wanted is False or (wanted is None and not profiles.explains_map(fit)):
        return None
    found = profiles.directions(fit, index)
    ways, clear = (found.units * found.r2[:, None])[:, dims], found.clear(level)
    lengths = np.linalg.norm(ways, axis=1)
    order = [k for k in np.lexsort((-lengths, ~clear)).tolist() if np.isfinite(lengths[k])]
    if wanted is None or wanted is True or isinstance(wanted, int):
        most = MOST_ARROWS if wanted is None else len(lengths) if wanted is True else wanted
        require_whole("attributes", most, 1, 10**6)
        order, left_out = order[:most], len(order[most:])
    else:
        named = {require_attribute(name, found.attributes) for name in as_texts(wanted)}
        order, left_out = [k for k in order if k in named], 0
    if not order:
        return None
    return Arrows(
        styling.texts((found.attributes[k] for k in order), ROLE),
        ways[order],
        found.angles(level, dims)[order],
        clear[order],
        styling.color(ROLE, WINE),
        found.centre[dims],
        left_out,
    )
