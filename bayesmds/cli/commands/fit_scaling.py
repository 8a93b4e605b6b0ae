"""`bayesmds fit scaling`."""

from pathlib import Path
from typing import Any

import click

import bayesmds as bm
from bayesmds.cli import options as shared
from bayesmds.cli.console import Command
from bayesmds.cli.fit_run import Run, fit_options
from bayesmds.errors import InputError

_OF_PAIRS, _OF_SORTS = ("first", "second", "value", "weight"), ("object", "group")


@click.command(cls=Command)
@click.argument("path", metavar="FILE", type=shared.FILE)
@click.option(
    "--higher",
    type=shared.choice("closer", "farther"),
    help="What a high value means: closer for a similarity, farther for a dissimilarity. "
    "[required, except with --sorting]",
)
@shared.swept(
    "--transform",
    type=shared.choice("ratio", "interval", "ordinal"),
    help="Values follow distances in proportion, along a line, or in order. [default: interval]",
)
@shared.swept(
    "--ties",
    type=shared.choice("secondary", "primary"),
    help="In ordinal stress ties stay tied, or with primary may part. [default: secondary]",
)
@shared.swept(
    "--weights",
    type=shared.choice("nonnegative", "ones"),
    help="Each subject's weights for the dimensions (INDSCAL). [default: nonnegative]",
)
@shared.switch("--sorting", "FILE holds free sorts: subject,object,group.")
@fit_options
@shared.reading_options("subject", *_OF_PAIRS, *_OF_SORTS)
def scaling(path: Path, run: Run, reading: shared.Reading, **options: Any) -> None:
    """Similarities or dissimilarities of pairs: ordinary MDS.

    FILE has the columns [subject],first,second,value[,weight], or holds a symmetric matrix, or one
    for each subject. --method ml minimises Stress-1. Kinds of --start: auto, random, classical.
    """
    run.fit(bm.Scaling, options, lambda: read_proximities(path, reading, options["sorting"]))


# The points of this family are always estimated.
scaling.params = [param for param in scaling.params if param.name != "external"]


def read_proximities(path: Path, reading: shared.Reading, sorting: bool) -> Any:
    """The file's pairs, or its sorts pooled as pairs."""
    from bayesmds.scaling.sorts import pooled, read_sorts

    if unused := [
        role for role in (_OF_PAIRS if sorting else _OF_SORTS) if role in reading.columns
    ]:
        raise InputError(
            f"`{unused[0]}` applies only {'without' if sorting else 'with'} --sorting."
        )
    if sorting:
        return pooled(read_sorts(path, **reading.columns, **reading.options))
    return reading.read(path, ("subject", *_OF_PAIRS))
