"""The templates, and the parts from which they build a page."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined, pass_context
from jinja2.runtime import Context
from markupsafe import Markup, escape

from bayesmds.findings import Audience, Finding, Part
from bayesmds.plots.canvas.axes import Canvas, drawn
from bayesmds.report.tables import Table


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

    `findings` are for the top of the page. `headlines` are figures with captions.
    """

    anchor: str
    heading: str
    paragraphs: Sequence[str | Finding] = ()
    pictures: Sequence[Picture] = ()
    tables: Sequence[Table] = ()
    folded: Sequence[Table] = ()
    code: str = ""
    findings: Sequence[Finding] = ()
    headlines: Sequence[tuple[str, str]] = ()
    notes: Sequence[Finding] = ()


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
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("bayesmds.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["prose"] = _prose
    return environment


@pass_context
def _prose(context: Context, part: Part) -> Markup:
    """Word and escape a sentence, and set the names in its backticks as code."""
    text = escape(context["audience"].say(part))
    return Markup(re.sub(r"`(\w+)`", r"<code>\1</code>", str(text)))
