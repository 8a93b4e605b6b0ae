"""`bayesmds check`."""

import warnings
from pathlib import Path

import click

from bayesmds.cli import options as shared
from bayesmds.cli.console import Command, in_shell
from bayesmds.data.roles import LABEL_ROLES, NUMBER_ROLES
from bayesmds.errors import DataWarning


@click.command(cls=Command)
@shared.file_argument
@shared.reading_options(*LABEL_ROLES, *NUMBER_ROLES)
def check(path: Path, reading: shared.ReadOptions) -> None:
    """Show how a file is read, without fitting anything.

    Prints each role's labels, a corner of the table, where each row and column ended, and any
    doubts. Give the flags that settle them here first, and then to the command that fits.
    """
    from bayesmds.reading.preview import preview, repeated_cells

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)
        data = reading.read(path)
    doubts = (*data.doubts, *repeated_cells(data))
    click.echo(preview(data))
    for title, texts in (("Account", data.notes), ("Doubts", doubts)):
        if texts:
            click.echo(f"\n{title}:" + "".join(f"\n  - {in_shell(text)}" for text in texts))
    if not doubts:
        click.echo("\nNo doubts.")
