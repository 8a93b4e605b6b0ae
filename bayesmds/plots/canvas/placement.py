"""Where to put labels so that they hide neither each other nor the points. All in points."""

from dataclasses import dataclass, field

import numpy as np

from bayesmds.arrays import Flags, Floats, Ints

#: A label farther than this from its point is tied to it by a line.
NEAR = 7.0

_GAPS = np.array([4.0, 10.0, 17.0, 26.0, 38.0, 54.0, 76.0, 105.0])
_ANGLES = np.linspace(0, 2 * np.pi, 16, endpoint=False)
_DIRECTIONS = np.tile(np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]), (len(_GAPS), 1))
_STEPS = np.repeat(_GAPS, len(_ANGLES))[:, None] * _DIRECTIONS
_ALONG = np.linspace(0.2, 0.9, 5)[:, None]
_MARKER_RADIUS = 3.5
_MOST_CROWD = 400
_SWEEPS = 4

# What each fault costs, in points of distance between a label and its point.
_OUTSIDE, _OVERLAP, _HIDES_MARKER, _CROSSED, _AMBIGUOUS, _HIDES_CROWD = 2000, 400, 60, 14, 9, 1.5
_STRUCK = 9


@dataclass(frozen=True)
class Obstacles:
    """Points that must not be hidden, and points and (lines, 2 ends, 2) that had better not be."""

    markers: Floats
    crowd: Floats = field(default_factory=lambda: np.empty((0, 2)))
    lines: Floats = field(default_factory=lambda: np.empty((0, 2, 2)))


def place(
    anchors: Floats, sizes: Floats, frame: Floats, obstacles: Obstacles, needed: Flags
) -> tuple[Floats, Floats, Flags]:
    """Choose each label's place from rings of places around its point.

    Returns its centre and the end of its line, both from its point, and whether it is clear.

    Parameters
    ----------
    anchors, sizes
        (labels, 2): the labelled points, and the labels' widths and heights.
    frame
        The lower left and upper right corners of the room.
    needed
        Labels to which the others give way.
    """
    halves = sizes / 2
    # The side or corner of a label that faces its point touches the ring.
    offsets = _STEPS + np.clip(1.6 * _DIRECTIONS, -1, 1) * halves[:, None]
    centres = anchors[:, None] + offsets
    labels = zip(anchors, centres, halves, strict=True)
    fixed = np.array([_fixed_costs(*label, frame, obstacles) for label in labels])
    ties = anchors[:, None, None] + _STEPS[:, None] * _ALONG
    tied = np.hypot(*_STEPS.T) > NEAR
    neighbours = (np.abs(anchors[:, None] - anchors).max(axis=-1) < 40).sum(axis=1)
    order = np.lexsort((-neighbours, ~needed))
    choice = np.full(len(anchors), -1)
    clear = np.ones(len(anchors), dtype=bool)
    for _ in range(_SWEEPS):
        before = choice.copy()
        for k in order:
            others = np.flatnonzero((choice >= 0) & (needed | (clear & ~needed[k])))
            others = others[others != k]
            boxes, reach = centres[others, choice[others]], halves[others]
            depth = _depth(centres[k], boxes, reach + halves[k])
            overlaps = np.where(depth > 0, 1 + depth / 4, 0).sum(axis=1)
            costs = fixed[k] + _OVERLAP * overlaps
            # Lines are costly to check, and can only matter for the best few places.
            few = np.argsort(costs, kind="stable")[:24]
            lines = ties[others, choice[others]][tied[choice[others]]]
            through = (_depth(ties[k, few], boxes, reach) > 0).any(axis=1).sum(axis=1) * tied[few]
            under = (_depth(lines, centres[k, few], halves[k]) > 0).any(axis=1).sum(axis=0)
            choice[k] = few[np.argmin(costs[few] + _CROSSED * (through + under))]
            clear[k] = overlaps[choice[k]] == 0
        if (choice == before).all():
            break
    return offsets[np.arange(len(choice)), choice], _STEPS[choice], clear


def apart(centres: Floats, sizes: Floats, order: Ints, wanted: Flags) -> Flags:
    """Which of the `wanted` labels are left if, in order, each that lies on another is dropped."""
    kept = np.zeros(len(centres), dtype=bool)
    for k in order[wanted[order]]:
        kept[k] = not (_depth(centres[k], centres[kept], (sizes[kept] + sizes[k]) / 2) > 0).any()
    return kept


def _fixed_costs(
    anchor: Floats, centres: Floats, half: Floats, frame: Floats, obstacles: Obstacles
) -> Floats:
    """What each place costs one label, wherever the others go."""
    gaps, markers = np.hypot(*_STEPS.T), obstacles.markers
    crowd = obstacles.crowd[:: max(1, len(obstacles.crowd) // _MOST_CROWD)]
    beyond = np.maximum(frame[0] - (centres - half), centres + half - frame[1]).clip(0).sum(axis=1)
    others = markers[np.abs(markers - anchor).max(axis=1) > 1e-6]
    depth = _depth(centres, others, half + _MARKER_RADIUS)
    return (
        gaps
        + 1.5 * np.abs(_DIRECTIONS[:, 0] * _DIRECTIONS[:, 1])
        - 0.5 * _DIRECTIONS @ (1.0, 0.5)
        + np.where(beyond > 0, _OUTSIDE + 20 * beyond, 0)
        + _HIDES_MARKER * (depth > 0).sum(axis=1)
        + _AMBIGUOUS * (gaps <= NEAR) * (depth > -3).any(axis=1)
        + _HIDES_CROWD * np.sqrt((_depth(centres, crowd, half + 1) > 0).sum(axis=1))
        + _STRUCK * np.sqrt(_struck(centres, half, obstacles.lines).sum(axis=1))
    )


def _struck(centres: Floats, half: Floats, lines: Floats) -> Flags:
    """(boxes, lines): whether a line passes through a box, that is, no axis separates them."""
    reach = (lines[:, 1] - lines[:, 0]) / 2
    normals, gaps = reach[:, ::-1] * (1, -1), centres[:, None] - lines.mean(axis=1)
    astride = np.abs((gaps * normals).sum(axis=-1)) < np.abs(normals) @ half
    return astride & (np.abs(gaps) < half + np.abs(reach)).all(axis=-1)


def _depth(points: Floats, centres: Floats, halves: Floats) -> Floats:
    """(..., boxes): how far each of (..., 2) points lies inside each box; negative outside."""
    return np.minimum(
        halves[..., 0] - np.abs(points[..., :1] - centres[:, 0]),
        halves[..., 1] - np.abs(points[..., 1:] - centres[:, 1]),
    )
