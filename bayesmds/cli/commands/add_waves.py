"""`bayesmds add-waves`."""

from pathlib import Path
from typing import Any

import click

import bayesmds as bm
from bayesmds.cli import options as shared
from bayesmds.cli.console import Command
from bayesmds.cli.fit_request import FitRequest
from bayesmds.data.roles import LABEL_ROLES, NUMBER_ROLES


@click.command("add-waves", cls=Command)
@shared.fit_argument
@click.argument("file", metavar="FILE", type=shared.FILE)
@shared.reading_options(*LABEL_ROLES, *NUMBER_ROLES)
@shared.characteristics_option
@shared.seed_option
@shared.folder_option
@shared.WORDING_OPTIONS
@shared.overwrite_option
@shared.quiet_option
def add_waves(
    path: Path, file: Path, reading: shared.ReadOptions, seed: int | None, **where: Any
) -> None:
    """Set a tracker's later waves on a saved map, which stays as it is.

    FIT is a fit.nc with waves, or the folder that holds one. FILE is read as the earlier waves
    were, with --wave. It may hold those too.
    """
    # The characteristics are for the reader alone.
    fit, _ = bm.load(path), where.pop("people")
    FitRequest(settings={}, **where).produce(
        lambda data, progress, **_: fit.with_waves(data, seed=seed or 0, progress=progress),
        lambda: reading.read(file),
    )
