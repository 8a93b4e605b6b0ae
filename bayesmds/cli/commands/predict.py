"""`bayesmds predict`."""

from pathlib import Path
from typing import Any

import click

import bayesmds as bm
from bayesmds.cli import folders
from bayesmds.cli import options as shared
from bayesmds.cli.console import Command, tell
from bayesmds.cli.saved import Orientation, orienting_options
from bayesmds.errors import InputError, require_choice
from bayesmds.findings import Option, name_some

_ROLES = (
    *("slice", "row", "column", "subject", "stimulus", "situation"),
    *("first", "second", "object", "task", "value", "trials", "weight"),
)


@click.command(cls=Command)
@shared.fit_argument
@click.option("--unobserved", is_flag=True, help="Predict the cells that are empty or not listed.")
@shared.file("--place", "Place new labels from their judgments.")
@shared.file("--attributes", "Place new labels from their attributes.")
@shared.file("--what-if", "Move or add products: label,dim1,dim2,...")
@shared.paired(
    "--move", convert=shared.as_numbers, metavar="LABEL=X,Y", help="Move or add one product."
)
@click.option("--coordinates", is_flag=True, help="Give the map's points.")
@click.option(
    "--table", metavar="NAME", help="Give a table of the fit's folder. --keep picks its rows."
)
@shared.level_option
@shared.seed_option
@shared.file("--out", "[default: standard output]")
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
    reading: shared.ReadOptions,
    **questions: Any,
) -> None:
    """Predict judgments, place new points, or ask what if.

    FIT is a fit.nc, or the folder that holds one. The answer is a CSV table: by default every
    row's fitted value or, if the map is turned, its new coordinates. The flags for reading apply
    to the file of --place.
    """
    asked = {name: value for name, value in questions.items() if value}
    if len(asked) > 1:
        first, second, *_ = map(Option, asked)
        raise InputError("Give one of ", first, " and ", second, " at a time.")
    keep = reading.options.get("keep", {}) if "table" in asked else {}
    flags = [name for name in reading.options if not (keep and name == "keep")]
    if (unused := [*reading.columns, *flags]) and "place" not in asked:
        raise InputError(Option(unused[0]), " applies only to the file of --place.")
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
    elif "table" in asked:
        table = _rows_with(fit.table(asked["table"]), keep)
    elif "move" in asked:
        shared.check_points(asked["move"], fit.model.dims)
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


def _rows_with(table: Any, keep: dict[str, list[str]]) -> Any:
    kept = table
    for column, labels in keep.items():
        require_choice("keep", column, list(table))
        present = table[column].astype(str).unique()
        if absent := [label for label in labels if label not in present]:
            raise InputError(f"There is no {column} {absent[0]!r}, only {name_some(present, 12)}.")
        kept = kept[kept[column].astype(str).isin(labels)]
    return kept
