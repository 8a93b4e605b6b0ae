"""A set of points that are drawn alike."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np

from bayesmds.arrays import Flags, Floats
from bayesmds.plots.canvas.palette import Color
from bayesmds.plots.canvas.styles import Stylesheet

_MOST_TRACKS = 12


@dataclass(frozen=True)
class Layer:
    """Points drawn alike. Arrays end in (point, dimension shown).

    `regions` holds centres and axes of credible ellipsoids, `spread` the things' own standard
    deviations, and `tracks` the positions of floating points in each slice. Layers that are
    `leading` are the ones that the frame is fitted to and whose labels never give way. Those
    that are `dense` are drawn as a density. `contours` holds the centres and half-axes of ellipses
    of even odds in each slice, with NaN half-axes where there is none.
    """

    name: str
    role: str
    labels: Sequence[str]
    texts: Sequence[str]
    points: Floats
    color: Color
    colors: Floats
    marker: str = "o"
    leading: bool = False
    vectors: bool = False
    tracks: Floats | None = None
    regions: tuple[Floats, Floats] | None = None
    spread: Floats | None = None
    spread_key: str = ""
    #: Between a point's two dimensions shown, which tilts its outline.
    spread_correlation: Floats | None = None
    dense: bool = False
    #: What the legend says of the vectors' lengths.
    lengths: str = "rescaled"
    contours: tuple[Floats, Floats] | None = None

    @property
    def shown_tracks(self) -> Floats | None:
        """The tracks, unless they are too many to tell apart."""
        return self.tracks if self.leading or len(self.points) <= _MOST_TRACKS else None

    def unlabelled(self) -> "Layer":
        return replace(self, texts=[""] * len(self.texts))

    def recoloured(self, styling: Stylesheet, color: Color) -> "Layer":
        """In another colour, except the points that the user gave their own."""
        colors = np.array([styling.color(label, color, self.role) for label in self.labels])
        return replace(self, color=color, colors=colors)

    def scaled(self, factor: float) -> "Layer":
        tracks = None if self.tracks is None else self.tracks * factor
        regions = self.regions and (self.regions[0] * factor, self.regions[1] * factor)
        return replace(self, points=self.points * factor, tracks=tracks, regions=regions)

    def of_one_length(self) -> "Layer":
        """Vectors as their directions alone, which leaves no place for regions."""

        def unit(tips: Floats) -> Floats:
            return tips / np.maximum(np.linalg.norm(tips, axis=-1, keepdims=True), 1e-300)

        tracks = None if self.tracks is None else unit(self.tracks)
        return replace(self, points=unit(self.points), tracks=tracks, regions=None)

    def select(self, kept: Flags) -> "Layer":
        """Some of the points."""
        tilt = self.spread_correlation
        return replace(
            self,
            labels=list(compress(self.labels, kept)),
            texts=list(compress(self.texts, kept)),
            points=self.points[kept],
            colors=self.colors[kept],
            tracks=None if self.tracks is None else self.tracks[:, kept],
            regions=self.regions and (self.regions[0][kept], self.regions[1][kept]),
            spread=None if self.spread is None else self.spread[kept],
            spread_correlation=None if tilt is None else tilt[kept],
            contours=self.contours and (self.contours[0][:, kept], self.contours[1][:, kept]),
        )


def make_layer(
    styling: Stylesheet, role: str, labels: Sequence[str], points: Floats, color: Any, **rest: Any
) -> Layer:
    """A layer in the user's words and colours."""
    color = styling.role_color(role, color)
    name, texts = styling.role(role), styling.texts(labels, role)
    colors = np.array([styling.color(label, color, role) for label in labels]).reshape(-1, 4)
    return Layer(name, role, labels, texts, points, color, colors, **rest)
