"""The templates, and the parts from which they build a page."""

import base64
import hashlib
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any, Literal

from jinja2 import Environment, PackageLoader, StrictUndefined, pass_context
from jinja2.runtime import Context
from markupsafe import Markup, escape

from bayesmds.findings import Audience, Finding, Part
from bayesmds.plots.canvas.axes import Canvas, drawn
from bayesmds.report.client import CLOSES, OPENS
from bayesmds.report.tables import Table

_MODULES = ("arrays", "market", "hull", "labels", "layout", "map", "explorer", "simulator", "page")
_VENDORS = ("LICENSES.txt", "preact.js", "d3-random.js")


@dataclass(frozen=True)
class Picture:
    """A plot as a ``data:`` address. `width` is its own, in CSS pixels."""

    name: str
    caption: str
    address: str
    width: int
    height: int


@dataclass(frozen=True)
class Section:
    """A heading, then paragraphs, pictures, tables in view, and tables that open on a click.

    `findings` come first, as a list. `headlines` are figures with captions. Where scripts run, an
    `app` takes the place of the `stand_ins`.
    """

    anchor: str
    heading: str
    paragraphs: Sequence[Part] = ()
    pictures: Sequence[Picture] = ()
    tables: Sequence[Table] = ()
    folded: Sequence[Table] = ()
    code: str = ""
    findings: Sequence[Finding] = ()
    headlines: Sequence[tuple[str, str]] = ()
    notes: Sequence[Part] = ()
    app: Literal["explorer", "simulator"] | None = None
    stand_ins: Sequence[Picture | Table] = ()


def picture(
    name: str, caption: str, draw: Callable[..., None], result: Any, **options: Any
) -> Picture:
    """Draw a plot for a page."""
    figure: Any = drawn(Canvas("page"), draw, result, **options).figure
    width, height = (figure.get_size_inches() * 96).round().astype(int)
    return Picture(name, caption, figure.canvas.address(), width, height)


def render(template: str, audience: Audience, **context: Any) -> str:
    """Fill a template. Everything in `context` is escaped, and its findings are worded."""
    return _environment().get_template(template).render(context, audience=audience)


@cache
def script() -> tuple[Markup, str]:
    """The page's one script, and the hash by which its security policy admits it.

    The modules are set end to end in one scope, so their imports and exports are taken out.
    """
    folder = files("bayesmds.report") / "scripts"
    own = "".join((folder / f"{name}.js").read_text("utf-8") for name in _MODULES)
    own = re.sub(r"^import [^;]*;\n|^export ", "", own, flags=re.MULTILINE)
    notice, *vendors = ((folder / "vendor" / name).read_text("utf-8") for name in _VENDORS)
    text = f"/*\n{notice}*/\n{';'.join(vendors)};\n{{\n{own}}}\n"
    digest = base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
    return Markup(text), f"sha256-{digest}"


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("bayesmds.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["prose"] = _prose
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment


@pass_context
def _prose(context: Context, part: Part) -> Markup:
    """Word and escape a sentence. A client's has its labels in bold, and an analyst's its code."""
    text = str(escape(context["audience"].say(part)))
    if context["audience"].client:
        return Markup(re.sub(f"{OPENS}(.*?){CLOSES}", r"<strong>\1</strong>", text, flags=re.S))
    return Markup(re.sub(r"`(\w+)`", r"<code>\1</code>", text))
