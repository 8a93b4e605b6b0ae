"""The joint map."""

from typing import Any

from bayesmds.core.record import Record
from bayesmds.views.canvas import Canvas
from bayesmds.views.framing import frame_of, scale_vectors
from bayesmds.views.map1d import draw_strip
from bayesmds.views.map2d import draw_plane, open_plane
from bayesmds.views.scene import choose_dims, map_scene


def draw_map(
    canvas: Canvas, fit: Record, *, dims: Any = None, crop: bool = True, **options: Any
) -> None:
    """Draw a map on one dimension or two; `options` are those of `map_scene`."""
    scene = scale_vectors(
        map_scene(fit, canvas.styling, choose_dims(dims, fit.model.dims), **options)
    )
    if canvas.title is None:
        canvas.title = scene.title
    frame = frame_of(scene, crop)
    if len(scene.axes) == 1:
        draw_strip(canvas, scene, frame)
    else:
        open_plane(canvas, scene, frame)
        draw_plane(canvas, scene, frame)
