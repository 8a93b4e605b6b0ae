"""Colours that stay apart for colour-blind readers, and shapes that say the same in grey."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.colors import LinearSegmentedColormap, to_rgba

from bayesmds.errors import InputError

Color = tuple[float, float, float, float]

INK = "#1c2530"
MUTED = "#5b6673"
RULE = "#c3cad2"
FAINT = "#e6e9ed"

# Okabe and Ito's set without its yellow, which is too pale on white, and with Tol's wine.
SERIES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#882255", "#555555")
BLUE, VERMILION, GREEN = SERIES[:3]
WINE = SERIES[6]
MARKERS = ("o", "^", "s", "D", "v", "P", "X", "p", "<", ">", "h")

# One hue that only darkens, and never so far that labels on it are lost.
SHADES = LinearSegmentedColormap.from_list("shades", ["#ffffff", "#dcefdf", "#9dd3b8", "#4fae97"])


def rgba(color: Any) -> Color:
    """A user's colour in Matplotlib's terms."""
    try:
        return to_rgba(color)
    except (ValueError, TypeError):
        raise InputError(
            f"{color!r} is not a colour. Give a name or a code like '#0072b2'."
        ) from None


def darker(color: Sequence[float]) -> Color:
    """A colour dark enough for small text on white."""
    lightness = float(np.dot(color[:3], (0.3, 0.59, 0.11)))
    factor = min(1.0, 0.3 / max(lightness, 1e-9))
    return color[0] * factor, color[1] * factor, color[2] * factor, 1.0


def cycle(choices: Sequence[str], index: int) -> str:
    """The colour or marker of the `index`-th series."""
    return choices[index % len(choices)]
