"""The sections of a report that answer a client's questions.

To add one, write a function that returns a `Section`, or None where it does not apply, and list
it in `ANSWERS`. The section's `findings` open the report.
"""

from collections.abc import Callable
from typing import Any

from bayesmds.core.record import Record
from bayesmds.findings.phrases import name_some, plural
from bayesmds.plots.maps import draw_map, planes
from bayesmds.plots.profile import draw_profile
from bayesmds.report import axes, decisions, tables
from bayesmds.report.pages import Section, picture
from bayesmds.report.tables import Table
from bayesmds.results import profiles
from bayesmds.results.nouns import judged_name

_PROFILE_COLUMNS = {
    "r2": ("R²", ".2f"),
    "r2_lower": ("R², lower", ".2f"),
    "r2_upper": ("R², upper", ".2f"),
    "angle": ("Direction, ± degrees", ".0f"),
    "p": ("p", ".3f"),
    "q": ("p, adjusted", ".3f"),
    "n": ("Values", "d"),
}


def _axes(fit: Record) -> Section | None:
    if not profiles.explains_map(fit):
        return None
    found, things = profiles.directions(fit), plural(judged_name(fit))
    words = (
        f"Each arrow points toward the {things} that are highest on an attribute. The longer it "
        "is, the more of the attribute the map accounts for (R²). "
        + "Its wedge shows the directions that it could also take. "
        * (fit.model.dims > 1)
        + f"A grey arrow may be chance, given the number of {things}. An attribute that goes with "
        "an axis need not be the cause of it."
    )
    table = profiles.table(fit, 0.9).sort_values("r2", ascending=False, kind="stable")
    options: dict[str, Any] = {"show": fit.problem.point_sets[0].role, "regions": False}
    pictures = [
        picture(name or "Attributes on the map", "", draw_map, fit, dims=dims, **options)
        for name, dims in planes(fit)
    ]
    if table["r2"].notna().any():
        caption = "An interval that reaches 0 means that an unrelated attribute could fit as well."
        pictures.append(picture("How well each attribute fits", caption, draw_profile, fit))
    rows = [
        [f"Dimension {number}", *(name_some(end, 12, quote=False) or "–" for end in ends)]
        for number, ends in enumerate(profiles.axis_attributes(found), 1)
    ]
    head = ["Axis", "Left or bottom", "Right or top"]
    ends = [Table("Attributes that are higher toward each end", head, rows, stubs=3)]
    return Section(
        "axes",
        "What the axes mean",
        [words],
        pictures,
        ends * bool(table["clear"].any()),
        [tables.frame_table("Each attribute's direction and fit", table, 1, _PROFILE_COLUMNS)],
        findings=axes.meanings(fit),
        notes=axes.remarks(fit),
    )


#: In the order of the report.
ANSWERS: tuple[Callable[[Record], Section | None], ...] = (
    _axes,
    decisions.what_to_make,
    decisions.who_wants_what,
    decisions.shares,
)
