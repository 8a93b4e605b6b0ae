"""Fitting a frame to a scene in which some points may have run far off."""

from dataclasses import dataclass

import numpy as np

from bayesmds.arrays import Flags, Floats
from bayesmds.plots.map.layers import Layer
from bayesmds.plots.map.scene import Scene

# In units of the bulk's radius: how far a point must lie to cause cropping, and what is kept.
_TOO_FAR, _KEPT = 8.0, 4.0
# The stragglers of a crowd this large would otherwise halve the room for the labelled points.
_THRONG, _STRAGGLERS, _BEYOND_CONTOURS = 500, 0.003, 0.01


@dataclass(frozen=True)
class Frame:
    """The lower and upper limits of each dimension shown."""

    low: Floats
    high: Floats

    @property
    def size(self) -> Floats:
        return self.high - self.low

    def shaped(self, shape: float) -> "Frame":
        """A plane widened about its middle until its height is `shape` times its width."""
        width, height = self.size
        more = (np.array([max(width, height / shape), max(height, width * shape)]) - self.size) / 2
        return Frame(self.low - more, self.high + more)

    def holds(self, points: Floats) -> Flags:
        return np.all((points >= self.low) & (points <= self.high), axis=-1)

    def pull_in(self, points: Floats, toward: Floats | None = None) -> Floats:
        """Move outside points straight toward the centre, or another point, to the edge."""
        start = (self.low + self.high) / 2 if toward is None else toward
        inset = 0.015 * self.size
        room = np.where(points > start, self.high - inset - start, start - self.low - inset)
        excess = (np.abs(points - start) / room).max(axis=-1, keepdims=True)
        pulled = start + (points - start) / excess.clip(1)
        return np.where(self.holds(points)[..., None], points, pulled)


def frame_of(scene: Scene, crop: bool = True, origin: bool = False) -> Frame:
    """A frame around the points and their outlines; with `crop`, less any that lie far off."""
    first = [layer for layer in scene.layers if layer.leading] or scene.layers[:1]
    leading = np.concatenate([layer.points for layer in first])
    centre, limit = np.median(leading, axis=0), np.inf
    parts = [layer.points for layer in scene.layers]
    tracks = [layer.shown_tracks for layer in scene.layers]
    parts += [some[~np.isnan(some[..., 0])] for some in tracks if some is not None]
    radius = np.quantile(np.linalg.norm(leading - centre, axis=1), 0.7)
    if rest := [layer.points for layer in scene.layers if not layer.leading]:
        typical = np.median(np.linalg.norm(np.concatenate(rest) - centre, axis=1))
        radius = np.clip(typical, radius, 2.5 * radius)
    farthest = np.linalg.norm(np.concatenate(parts) - centre, axis=1).max()
    if crop and len(leading) > 3 and 0 < _TOO_FAR * radius < farthest:
        limit = _KEPT * radius
    if crop and len(centre) > 1:
        parts[: len(scene.layers)] = map(_bulk, scene.layers)
    points = np.concatenate(parts)
    points = points[np.linalg.norm(points - centre, axis=1) <= limit]
    if scene.arrows is not None:
        # The labels need room beyond the tips.
        ends = scene.arrows.centre + 1.12 * (scene.arrows.tips - scene.arrows.centre)
        points = np.vstack([points, scene.arrows.centre, ends])
    if origin or any(layer.vectors for layer in scene.layers):
        points = np.vstack([points, np.zeros_like(centre)])
    low, high = points.min(axis=0), points.max(axis=0)
    span = (high - low).max() or 1.0
    # Outlines may widen the frame, but one vast region must not shrink the map to a dot.
    slack = span * (0.3 if (high > low).any() else 1e3)
    near = Frame(low, high)
    for layer in scene.layers:
        for middle, half in _outlines(layer):
            kept = near.holds(layer.points)
            low = np.vstack([low, (middle - half)[kept].clip(near.low - slack)]).min(axis=0)
            tops = (middle + half)[kept].clip(None, near.high + slack)
            high = np.vstack([high, tops]).max(axis=0)
    margin = 0.07 * ((high - low).max() or 1.0)
    frame = Frame(low - margin, high + margin)
    if len(centre) != 2:
        return frame
    # A plane that is too flat or too tall cannot hold its labels.
    return frame.shaped(float(np.clip(frame.size[1] / frame.size[0], 0.55, 1.05)))


def _bulk(layer: Layer) -> Floats:
    if layer.leading or len(layer.points) < _THRONG:
        return layer.points
    tail = _BEYOND_CONTOURS if layer.dense else _STRAGGLERS
    return layer.points.clip(*np.quantile(layer.points, [tail, 1 - tail], axis=0))


def _outlines(layer: Layer) -> list[tuple[Floats, Floats]]:
    """Centres and half-widths of the boxes around a layer's regions, spreads and contours."""
    boxes = [] if layer.spread is None else [(layer.points, layer.spread)]
    for centres, halves in zip(*layer.contours or ((), ()), strict=True):
        boxes.append((centres, np.nan_to_num(halves)))
    if layer.regions is not None:
        boxes.append((layer.regions[0], np.linalg.norm(layer.regions[1], axis=1)))
    return boxes
