"""The joint map."""

from typing import Any

from bayesmds.core.record import Record
from bayesmds.plots.canvas.axes import Canvas
from bayesmds.plots.effects import draw_effects
from bayesmds.plots.map.frame import Frame, frame_of
from bayesmds.plots.map.map1d import draw_strip
from bayesmds.plots.map.map2d import draw_plane, open_plane
from bayesmds.plots.map.scene import Scene, choose_dims, map_scene
from bayesmds.results.support import marked_title


def draw_map(
    canvas: Canvas, fit: Record, *, dims: Any = None, crop: bool = True, **options: Any
) -> None:
    """Draw a map on one dimension or two; `options` are those of `map_scene`."""
    if not fit.problem.point_sets and dims is None and not options:
        canvas.title = canvas.title or "No map: overall levels only"
        draw_effects(canvas, fit)
        return
    scene = map_scene(fit, canvas.styling, choose_dims(dims, fit.model.dims), **options)
    usual = scene.title
    if usual is None and dims is None and fit.model.dims > 2:
        # Points that look close may lie apart on a dimension that is not drawn.
        usual = f"The first two of {fit.model.dims} dimensions"
    canvas.title = marked_title(fit, canvas.title, usual)
    draw_scene(canvas, scene, frame_of(scene, crop))


def draw_scene(canvas: Canvas, scene: Scene, frame: Frame) -> None:
    if len(scene.axes) == 1:
        draw_strip(canvas, scene, frame)
    else:
        if canvas.size:
            # About this much of the figure goes to the axes' names, the title and the legend.
            width, height = canvas.size
            frame = frame.shaped((height - 1.1 - 0.3 * bool(canvas.title)) / (width - 0.7))
        open_plane(canvas, scene, frame)
        draw_plane(canvas, scene, frame)


def planes(fit: Record) -> list[tuple[str, tuple[int, int] | None]]:
    """Enough views to show every dimension, each with a name if there are several."""
    count = fit.model.dims
    if count < 3:
        return [("", None)]
    pairs = [
        (first, first + 1) if first < count else (1, first) for first in range(1, count + 1, 2)
    ]
    return [("Dimensions {} and {}".format(*pair), pair) for pair in pairs]
