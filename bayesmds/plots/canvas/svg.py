"""Figures for web pages, whose text is left for the browser to draw.

The reader's browser has fonts for every script, which the machine that ran the fit may lack.
Matplotlib offers this only through a global setting, so the renderer here does it instead.
"""

import base64
import io
import re
import unicodedata
from typing import Any

from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from bayesmds.plots.canvas.fonts import is_standard

# Verdana has nearly the widths of DejaVu Sans, by which the text was laid out.
_FAMILIES = "'DejaVu Sans', Verdana, sans-serif"
_ANCHORS = {"left": ("start", 0.0), "center": ("middle", 0.5), "right": ("end", 1.0)}
_RANDOM_ID = re.compile(r'(?:(?<= id=")|(?<=href="#)|(?<="url\(#))\w+[0-9a-f]{10}\b')


class _Renderer(RendererSVG):
    def get_text_width_height_descent(self, s: str, prop: Any, ismath: Any) -> Any:
        like = "".join(c if is_standard(c) else _of_like_width(c) for c in s)
        return super().get_text_width_height_descent(like, prop, ismath)

    def draw_text(  # type: ignore[override]
        self, gc: Any, x: float, y: float, s: str, prop: Any, angle: float, **rest: Any
    ) -> None:
        if rest.get("ismath"):
            super().draw_text(gc, x, y, s, prop, angle, **rest)
            return
        text = rest.get("mtext")
        anchor, share = _ANCHORS[text.get_ha() if text is not None and not angle else "center"]
        width = self.get_text_width_height_descent(s, prop, False)[0]
        style = {
            "transform": f"translate({x:.2f} {y:.2f}) rotate({-angle:g})",
            "x": f"{share * width:.2f}",
            "text-anchor": anchor,
            "font-family": _FAMILIES,
            "font-size": f"{prop.get_size_in_points():g}",
            "font-style": prop.get_style(),
            "font-weight": str(prop.get_weight()),
            "fill": to_hex(gc.get_rgb()),
        }
        self.writer.element("text", s, attrib=style)


class PageCanvas(FigureCanvasBase):
    """The canvas of a figure that will be shown in a browser."""

    def __init__(self, figure: Figure) -> None:
        super().__init__(figure)
        figure.dpi = 72
        self._markup = io.StringIO()
        self._renderer: _Renderer | None = None

    def get_renderer(self) -> _Renderer:
        width, height = self.figure.get_size_inches() * 72
        if self._renderer is None or self._renderer.get_canvas_width_height() != (width, height):
            self._markup = io.StringIO()
            blank = dict.fromkeys(("Creator", "Date", "Format", "Type"))
            self._renderer = _Renderer(width, height, self._markup, metadata=blank)
        return self._renderer

    def address(self) -> str:
        """Draw the figure, once, as a ``data:`` address that is the same on every run."""
        self.figure.draw(self.get_renderer())
        self.get_renderer().finalize()
        ids: dict[str, str] = {}
        markup = _RANDOM_ID.sub(
            lambda found: ids.setdefault(found[0], f"id{len(ids)}"), self._markup.getvalue()
        )
        return "data:image/svg+xml;base64," + base64.b64encode(markup.encode()).decode()


def _of_like_width(character: str) -> str:
    return "W" if unicodedata.east_asian_width(character) in "WF" else "n"
