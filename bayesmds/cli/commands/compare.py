"""`bayesmds compare` and `bayesmds report`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

import bayesmds as bm
from bayesmds.cli import folders
from bayesmds.cli import options as shared
from bayesmds.cli.console import Command, in_shell, tell
from bayesmds.cli.fit_request import show, working
from bayesmds.cli.saved import Orientation, load_named, orienting_options
from bayesmds.errors import InputError

_FITS = click.argument("paths", metavar="FIT...", nargs=-1, required=True, type=shared.FILE)


@click.command(cls=Command)
@_FITS
@shared.folds_option
@click.option("--test", is_flag=True, help="The chi-squared deviance test of two nested fits.")
@click.option(
    "--bootstrap",
    "replicates",
    type=click.IntRange(min=1),
    metavar="N",
    help="The deviance test with N parametric bootstrap replicates, which is more reliable.",
)
@shared.seed_option
@shared.scheduler_option
@shared.folder_option
@shared.overwrite_option
@shared.quiet_option
def compare_saved(
    paths: tuple[Path, ...],
    folds: int | None,
    test: bool,
    replicates: int | None,
    seed: int | None,
    scheduler: str | None,
    out: Path | None,
    overwrite: bool,
    quiet: bool,
) -> None:
    """Compare fits of the same data.

    Each FIT is a fit.nc, or the folder that holds one. To fit and compare in one step, give a
    family's arguments as for `bayesmds fit`, with several values of an option:

    \b
        bayesmds compare pickany picks.csv --dims 1 2 3 4 --space vector ideal
    """
    tested = test or replicates is not None
    if tested and len(paths) != 2:
        raise InputError(f"A deviance test needs two fits, not {len(paths)}.")
    if out is not None:
        if (out / "fit.nc").exists():
            raise InputError(
                f"{out} holds a fit and its report. Give the comparison its own --out."
            )
        folders.check_folder(out, overwrite, folders.COMPARISON_FILES)
    fits = load_named(paths)
    with working(scheduler) as executor:
        settings = {"seed": seed or 0, "executor": executor, "progress": not quiet}
        outcome = None
        if tested:
            smaller, larger = sorted(fits.values(), key=lambda fit: fit.n_parameters)
            outcome = bm.deviance_test(smaller, larger, replicates=replicates or 0, **settings)
        comparison = bm.compare(fits, folds=folds, **settings)
    try:
        if out is not None:
            folders.write_comparison(comparison, out, overwrite=overwrite, test=outcome)
    finally:
        show(comparison)
        if outcome is not None:
            click.echo(f"\n{replace(outcome, notes=tuple(map(in_shell, outcome.notes)))}")


@click.command(cls=Command)
@_FITS
@shared.out_file("report.html", "The page to write.")
@shared.WORDING_OPTIONS
@shared.overwrite_option
@orienting_options
def report(
    paths: tuple[Path, ...], out: Path, overwrite: bool, orientation: Orientation, **wording: Any
) -> None:
    """Write an HTML report of a saved fit, or of several compared.

    Each FIT is a fit.nc, or the folder that holds one. The page works offline.
    """
    if out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"The report is one page, so --out must end in .html; it is {out}.")
    folders.check_file(out, overwrite)
    fits = {name: orientation.apply(fit) for name, fit in load_named(paths).items()}
    subject = bm.compare(fits, progress=False) if len(fits) > 1 else fits.popitem()[1]
    subject.report(out, overwrite=overwrite, **wording)
    tell(f"Wrote {out}")
