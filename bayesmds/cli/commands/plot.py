"""`bayesmds plot`."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import bayesmds as bm
from bayesmds.cli import folders
from bayesmds.cli import options as shared
from bayesmds.cli.console import Command, tell
from bayesmds.cli.saved import Orientation, orienting_options
from bayesmds.errors import InputError
from bayesmds.files import atomically
from bayesmds.findings import name_some

if TYPE_CHECKING:
    from bayesmds.core.record import Record

_FORMATS = (".pdf", ".svg", ".png")
_PER_INCH = {"in": 1.0, "cm": 2.54, "mm": 25.4}
_SIZE = re.compile(r"(\d+(?:\.\d+)?) ?[x×] ?(\d+(?:\.\d+)?) ?(in|cm|mm)")
_MOST_GROUPS = 8


def _inches(ctx: click.Context, param: click.Parameter, text: str | None) -> Any:
    if text is None:
        return None
    if not (match := _SIZE.fullmatch(text.strip().lower())):
        raise click.BadParameter(f"{text!r} is not a width and height such as 16x12cm or 7x5in.")
    return tuple(float(side) / _PER_INCH[match[3]] for side in match.groups()[:2])


def _listing(*names: str, help: str) -> shared.Decorator:
    def gather(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> Any:
        items = [item for text in texts for item in shared.as_list(text)]
        return items == ["all"] if items in (["all"], ["none"]) else items or None

    return click.option(*names, multiple=True, callback=gather, metavar="NAME,...", help=help)


@click.command(cls=Command)
@shared.fit_argument
@shared.out_file("map.pdf", "A .pdf, .svg or .png file.")
@click.option(
    "--size", callback=_inches, metavar="WxH", help="Such as 16x12cm or 7x5in. [default: to suit]"
)
@click.option("--kind", default="map", metavar="KIND", help="Another plot, such as effects.")
@click.option("--title", metavar="TEXT", help="A heading.")
@shared.overwrite_option
@shared.section(
    "What is shown",
    click.option("--dims", type=int, multiple=True, metavar="N...", help="The axes, as in 1 3."),
    _listing("--show", help="The roles or labels to draw."),
    _listing("--labels", "labelled", help="The roles or labels to name, or all or none."),
    _listing("--regions", help="Those that get credible regions, or all or none."),
    _listing("--contours", help="The rows that get the line inside which a 1 is likelier, or all."),
    _listing("--attributes", help="The profile's arrows, or all or none."),
    shared.file("--groups", "Colour points by group: label,group."),
    click.option("--group-by", metavar="COLUMN", help="That file's column. [default: the first]"),
    click.option("--by", metavar="NAME", help="The survey's groups or waves to show, or a role."),
    click.option("--slice", metavar="LABEL", help="One slice's or situation's own space."),
    shared.one_of(
        "--stretch", ("both", "vectors"), "What that slice's weights stretch. [default: both]"
    ),
    shared.toggle("unit-vectors", "Draw all vectors at one length. [default: with --preset]"),
    shared.count("--clusters", "For --kind paths, how many. [default: 4]"),
    click.option("--level", type=float, metavar="P", help="Of regions and wedges. [default: 0.9]"),
    shared.toggle("density", "Draw people as a density. [default: from 1,000]"),
    shared.one_of(
        "--classic",
        ("vector", "circular", "elliptical", "quadratic"),
        "For --kind prospects, the classic external map.",
    ),
    shared.paired(
        "--rename", "labels", metavar="NAME=TEXT", help="Words for a label, role, or dim1, ..."
    ),
    shared.paired("--color", "colors", metavar="NAME=COLOR", help="For a label, role or group."),
)
@orienting_options
def plot(
    path: Path,
    out: Path,
    overwrite: bool,
    orientation: Orientation,
    groups: Path | None,
    group_by: str | None,
    **options: Any,
) -> None:
    """Draw a saved fit's map as PDF, SVG or PNG.

    FIT is a fit.nc, or the folder that holds one. For a slide or a paper:

    \b
        bayesmds plot results --groups people.csv --group-by region --size 16x12cm --out map.svg
    """
    if out.suffix.lower() not in _FORMATS:
        raise InputError(f"--out must end in one of {', '.join(_FORMATS)}; it is {out}.")
    if group_by is not None and groups is None:
        raise InputError("--group-by names a column, so it needs --groups FILE.")
    folders.check_file(out, overwrite)
    from bayesmds.fit import record_of
    from bayesmds.plots.kinds import save_plot

    fit = record_of(orientation.apply(bm.load(path)))
    options = shared.given(options)
    if groups is not None:
        options["groups"] = _read_groups(groups, group_by, fit)
    with atomically(out, overwrite) as draft:
        save_plot(fit, draft, **options)
    tell(f"Wrote {out}")


def _read_groups(path: Path, column: str | None, fit: "Record") -> dict[Any, str]:
    """Each label's group; by role too, if the heading of the labels names one."""
    from bayesmds.reading.grid import label_of
    from bayesmds.reading.header import name_key
    from bayesmds.reading.side_tables import read_labelled
    from bayesmds.results.nouns import role_name

    table = read_labelled(path)
    columns = {name_key(name): name for name in table}
    if column is not None and name_key(column) not in columns:
        raise InputError(f"{path.name} has no column {column!r}. It has {name_some(table, 20)}.")
    cells = table[columns[name_key(column)] if column else table.columns[0]].dropna().sort_values()
    if cells.nunique() > _MOST_GROUPS:
        raise InputError(
            f"{cells.name!r} in {path.name} has {cells.nunique()} different values, and colours "
            f"can tell {_MOST_GROUPS} apart. Band them, or choose another column with --group-by."
        )
    words = cells.map(label_of if cells.dtype.kind != "f" else lambda x: f"{cells.name} {x:g}")
    for role in (points.role for points in fit.problem.point_sets):
        if name_key(str(table.index.name)) in (role, name_key(role_name(fit, role))):
            return {(role, label): group for label, group in words.items()}
    return words.to_dict()
