"""The joint map."""

from typing import TYPE_CHECKING, Any

from bayesmds.views.framing import frame_of, scale_vectors
from bayesmds.views.plane import draw_plane, open_plane
from bayesmds.views.scene import choose_dims, map_scene
from bayesmds.views.sheet import Sheet
from bayesmds.views.strip import draw_strip

if TYPE_CHECKING:
    from bayesmds.results.fit import Fit


def draw_map(
    sheet: Sheet, fit: "Fit", *, dims: Any = None, crop: bool = True, **options: Any
) -> None:
    """Draw a map on one dimension or two; `options` are those of `map_scene`."""
    scene = scale_vectors(
        map_scene(fit, sheet.styling, choose_dims(dims, fit.model.dims), **options)
    )
    if sheet.title is None:
        sheet.title = scene.title
    frame = frame_of(scene, crop)
    if len(scene.axes) == 1:
        draw_strip(sheet, scene, frame)
    else:
        open_plane(sheet, scene, frame)
        draw_plane(sheet, scene, frame)
