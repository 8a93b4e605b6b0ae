"""`bayesmds demo`."""

import itertools
import os
from functools import partial
from pathlib import Path

import click

import bayesmds as bm
from bayesmds.cli import options as shared
from bayesmds.cli.console import Command, tell
from bayesmds.cli.fit_request import FitRequest

_FOLDER = "bayesmds-demo"


@click.command(cls=Command)
@click.option(
    "--survey", is_flag=True, help="Write the tutorial's simulated survey instead, and fit nothing."
)
@click.option(
    "--out",
    type=shared.FOLDER,
    metavar="DIR",
    help=f"The folder for the results. [default: ./{_FOLDER}, or the next free name]",
)
@shared.overwrite_option
@shared.quiet_option
def demo(survey: bool, out: Path | None, overwrite: bool, quiet: bool) -> None:
    """Map 28 emotions from a published table.

    The table is Table 4 of DeSarbo et al. (1987): for each pair of emotions, how many of 63
    persons associated the second with the first.
    """
    from bayesmds.datasets import emotions, write_example_survey

    folder = out or (Path(_FOLDER) if overwrite else _free_folder())
    if survey:
        write_example_survey(folder, overwrite=overwrite)
        tell(f"Wrote a simulated survey to {folder}: teas.csv, and four more files")
        return
    request = FitRequest(
        settings={"seed": 1},
        out=folder,
        overwrite=overwrite,
        quiet=quiet,
        nouns={"item": "emotion"},
    )
    request.produce(partial(bm.analyse, kind="ties"), emotions)
    tell(f"\nOpen {folder / 'report.html'} to see the map. For your data: bayesmds analyse --help")


def _free_folder() -> Path:
    names = itertools.chain([_FOLDER], (f"{_FOLDER}-{n}" for n in itertools.count(2)))
    return Path(next(name for name in names if not os.path.lexists(name)))
