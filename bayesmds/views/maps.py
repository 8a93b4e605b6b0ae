"""The joint map."""

from typing import Any

from bayesmds.core.record import Record
from bayesmds.views.canvas import Canvas
from bayesmds.views.effects import draw_effects
from bayesmds.views.explaining import support_mark
from bayesmds.views.framing import frame_of, scale_vectors
from bayesmds.views.map1d import draw_strip
from bayesmds.views.map2d import draw_plane, open_plane
from bayesmds.views.scene import choose_dims, map_scene


def draw_map(
    canvas: Canvas, fit: Record, *, dims: Any = None, crop: bool = True, **options: Any
) -> None:
    """Draw a map on one dimension or two; `options` are those of `map_scene`."""
    if not fit.problem.point_sets and dims is None and not options:
        canvas.title = canvas.title or "No map: overall levels only"
        draw_effects(canvas, fit)
        return
    scene = scale_vectors(
        map_scene(fit, canvas.styling, choose_dims(dims, fit.model.dims), **options)
    )
    if canvas.title is None:
        canvas.title = scene.title
    mark_support(canvas, fit)
    frame = frame_of(scene, crop)
    if len(scene.axes) == 1:
        draw_strip(canvas, scene, frame)
    else:
        open_plane(canvas, scene, frame)
        draw_plane(canvas, scene, frame)


def mark_support(canvas: Canvas, fit: Record) -> None:
    """Put a lack of support in the title, so that it goes wherever the picture does."""
    if mark := support_mark(fit):
        canvas.title = f"{canvas.title} ({mark.lower()})" if canvas.title else mark
