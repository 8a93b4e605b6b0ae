"""`bayesmds predict`."""

from pathlib import Path
from typing import Any

import click

import bayesmds as bm
from bayesmds.cli import folders
from bayesmds.cli import options as shared
from bayesmds.cli.console import Command, tell
from bayesmds.cli.saved import Orientation, orienting_options
from bayesmds.errors import InputError

_ROLES = (
    *("slice", "row", "column", "subject", "stimulus", "situation"),
    *("first", "second", "object", "task", "value", "trials", "weight"),
)


@click.command(cls=Command)
@click.argument("path", metavar="FIT", type=shared.FILE)
@click.option("--unobserved", is_flag=True, help="Predict the cells that are empty or not listed.")
@click.option(
    "--place", type=shared.FILE, metavar="FILE", help="Place new labels from their judgments."
)
@click.option(
    "--attributes", type=shared.FILE, metavar="FILE", help="Place new labels from their attributes."
)
@click.option(
    "--what-if", type=shared.FILE, metavar="FILE", help="Move or add products: label,dim1,dim2,..."
)
@shared.paired(
    "--move", convert=shared.as_numbers, metavar="LABEL=X,Y", help="Move or add one product."
)
@click.option("--coordinates", is_flag=True, help="Give the map's points.")
@shared.level_option
@shared.seed_option
@click.option("--out", type=shared.FILE, metavar="FILE", help="[default: standard output]")
@click.option(
    "--save",
    type=shared.FOLDER,
    metavar="DIR",
    help="Write the turned fit's map, tables and report.",
)
@shared.overwrite_option
@orienting_options
@shared.reading_options(*_ROLES)
def predict(
    path: Path,
    level: float,
    seed: int | None,
    out: Path | None,
    save: Path | None,
    overwrite: bool,
    orientation: Orientation,
    reading: shared.Reading,
    **questions: Any,
) -> None:
    """Predict judgments, place new points, or ask what if.

    FIT is a fit.nc, or the folder that holds one. The answer is a CSV table: by default every
    row's fitted value or, if the map is turned, its new coordinates. The flags for reading apply
    to the file of --place.
    """
    asked = {name: value for name, value in questions.items() if value}
    if len(asked) > 1:
        raise InputError(f"Give one of {' and '.join(f'`{name}`' for name in asked)} at a time.")
    if (unused := [*reading.columns, *reading.options]) and "place" not in asked:
        raise InputError(f"`{unused[0]}` applies only to the file of --place.")
    folders.check_file(out, overwrite)
    if save is not None:
        folders.check_folder(save, overwrite)
    fit = orientation.apply(bm.load(path))
    if "place" in asked:
        table = fit.place(reading.read(asked["place"]), level=level, seed=seed or 0)
    elif "attributes" in asked:
        table = fit.place(attributes=asked["attributes"], seed=seed or 0)
    elif "what_if" in asked:
        table = fit.what_if(asked["what_if"], level)
    elif "move" in asked:
        dims = fit.model.dims
        if unfit := [label for label, point in asked["move"].items() if len(point) != dims]:
            raise InputError(f"{unfit[0]!r} needs {dims} numbers, one for each dimension.")
        table = fit.what_if(asked["move"], level)
    elif "coordinates" in asked or (orientation and not asked):
        table = fit.coordinates()
    else:
        table = fit.predict(level, missing="unobserved" in asked)
        if table.empty:
            tell("Every cell has a judgment, so none is left to predict.")
    if save is not None:
        folders.write_fit(fit, save, overwrite=overwrite)
    folders.write_table(table, out, overwrite)
