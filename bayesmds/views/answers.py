"""The sections of a report that answer a client's questions.

To add one, write a function that returns a `Section`, or None where it does not apply, and list
it in `ANSWERS`. The section's `findings` open the report.
"""

from collections.abc import Callable
from typing import Any

from bayesmds.core.problem import OFFSET
from bayesmds.core.protocols import WhatIf
from bayesmds.core.record import Record
from bayesmds.errors import name_some
from bayesmds.results import frames, profiles
from bayesmds.views import axes, explaining, market, tables
from bayesmds.views.maps import draw_map, planes
from bayesmds.views.pages import Section, picture
from bayesmds.views.profile import draw_profile
from bayesmds.views.roles import judged_name, plural_of, role_name
from bayesmds.views.surface import draw_surface
from bayesmds.views.tables import Table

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
    found, things = profiles.directions(fit), plural_of(judged_name(fit))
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


def _new_item(fit: Record) -> Section | None:
    # The empty middle of a degenerate map would be shown as the best place for a new item.
    sound = fit.converged and not any("is degenerate" in warning for warning in fit.warnings)
    sound &= isinstance(fit.problem, WhatIf) and OFFSET not in fit.estimates
    # With an effect for each item, its place does not say how well it would do.
    sound &= not explaining.support_mark(fit) and "intercept" not in fit.estimates
    if not (0 < fit.model.dims <= 2 and sound and explaining.is_of_preferences(fit)):
        return None
    caption = "What a new item would get at each place on the map, averaged over everyone."
    caption += " Darker places appeal more." * (fit.model.dims == 2)
    caption += " Only the region between the items that were judged is shown."
    surface = picture("Where a new item would do well", caption, draw_surface, fit)
    return Section("make", "What to make", (), [surface])


def _market(fit: Record) -> Section | None:
    if not any(points.sizes for points in fit.problem.point_sets):
        return None
    shares, who = market.shares_of(fit), role_name(fit, "subject")
    caption = (
        f"How often each {judged_name(fit)} would be the one nearest a person's ideal, and so be "
        "chosen."
    )
    pictures = [picture("Shares", caption, market.draw_shares, fit, table=shares)]
    percent = {name: (name.capitalize(), ".1%") for name in ("share", "lower", "upper")}
    folded = [tables.frame_table("Shares", shares, 2, percent)]
    if (segments := frames.segments(fit)) is None:
        return Section("market", "Shares", (), pictures, folded=folded)
    chances = {n: (f"P({n[2:]})", ".3f") for n in segments.columns if n.startswith("p_")}
    if segments[list(chances)].isin((0, 1)).all(axis=None):
        segments = segments.drop(columns=list(chances))
    else:
        caption = f"Each thin column is one {who}. One of a single colour is placed with certainty."
        pictures.append(picture("Segments", caption, market.draw_segments, fit))
    columns = {**chances, "subject": (tables.heading(who), "")}
    folded.append(tables.frame_table("Membership of the segments", segments, 2, columns))
    return Section("market", "Segments and shares", (), pictures, folded=folded)


#: In the order of the report.
ANSWERS: tuple[Callable[[Record], Section | None], ...] = (_axes, _new_item, _market)
