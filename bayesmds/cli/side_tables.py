"""What is known of the stimuli and the subjects: `--profile`, `--follow`, `--characteristics`."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

import bayesmds as bm
from bayesmds.cli import options as shared
from bayesmds.errors import InputError
from bayesmds.findings import Finding, sentences

PROFILE_OPTIONS = (
    # It sets `with_profile` on a saved fit, and messages name it so.
    click.option(
        "--profile",
        "with_profile",
        type=shared.FILE,
        metavar="FILE",
        help="Attributes of the stimuli, to explain the axes: a label and a column each, or "
        "label,attribute,value.",
    ),
    click.option(
        "--follow", metavar="ATTRIBUTE", help="Turn the map so that this attribute points right."
    ),
)
characteristics_option = click.option(
    "--characteristics",
    "people",
    type=shared.FILE,
    metavar="FILE",
    help="A row for each subject, from which the segments' make-up is given.",
)
SEGMENT_OPTIONS = shared.section(
    "Segments",
    click.option(
        "--segments",
        metavar="N|auto",
        callback=lambda _, __, text: int(text) if text and text.isdecimal() else text,
        help="Group the subjects by taste, into so many segments or as many as the data show.",
    ),
    characteristics_option,
)
# The roles that may hold the things judged, likeliest first.
_JUDGED = (("stimulus",), ("object", "first", "second"), ("column",), ("attribute",), ("row",))


def checked_profile(path: Path, follow: str | None, data: Any) -> Any:
    """Read a profile before the fit, so that a fault in it costs no waiting."""
    from bayesmds.reading.profiles import read_profile
    from bayesmds.results.orientation import require_attribute

    tables = data.values() if isinstance(data, Mapping) else [data]
    named = [table.labels for table in tables if isinstance(table, bm.Data)]
    choices = ([x for t in named for role in roles for x in t.get(role, ())] for roles in _JUDGED)
    profile = read_profile(path, next(filter(None, choices), None))
    if follow is not None:
        require_attribute(follow, list(profile.columns))
    return profile


def with_side_tables(result: Any, profile: Any, follow: str | None, people: Any) -> Any:
    """A new fit, or each of a comparison's, with any profile and characteristics."""
    if isinstance(result, bm.Comparison):
        fits = {n: with_side_tables(fit, profile, follow, people) for n, fit in result.fits.items()}
        return replace(result, fits=fits)
    if profile is not None and getattr(result.model, "profile", None) is None:
        result = _attempted(result, "profile", lambda fit: fit.with_profile(profile))
    if follow is not None and result.model.dims:
        result = _attempted(result, "profile", lambda fit: fit.orient(follow=follow))
    if people is not None and result.segments() is not None:
        result = _attempted(result, "characteristics", lambda fit: fit.with_characteristics(people))
    return result


def _attempted(fit: "bm.Fit", table: str, change: "Callable[[bm.Fit], bm.Fit]") -> "bm.Fit":
    """Now that the fit is made, a fault in a side table only warns."""
    try:
        return change(fit)
    except InputError as error:
        failure = Finding("side_table_failed", table=table, cause=error.parts)
        return replace(fit, warnings=sentences([*fit.warnings, failure]))
