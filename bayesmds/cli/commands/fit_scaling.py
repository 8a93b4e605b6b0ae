"""`bayesmds fit scaling`."""

from pathlib import Path
from typing import Any

import click

import bayesmds as bm
from bayesmds.cli import options as shared
from bayesmds.cli.console import Command
from bayesmds.cli.fit_request import FitRequest, fit_options
from bayesmds.errors import InputError

_OF_PAIRS, _OF_SORTS = ("first", "second", "value", "weight"), ("object", "group")


@click.command(cls=Command)
@shared.file_argument
@shared.one_of(
    "--higher",
    ("closer", "farther"),
    "What a high value means: closer for a similarity, farther for a dissimilarity. "
    "[required, except with --sorting]",
)
@shared.some_of(
    "--transform",
    ("ratio", "interval", "ordinal"),
    "Values follow distances in proportion, along a line, or in order. [default: interval]",
)
@shared.some_of(
    "--ties",
    ("secondary", "primary"),
    "In ordinal stress ties stay tied, or with primary may part. [default: secondary]",
)
@shared.some_of(
    "--weights",
    ("nonnegative", "ones"),
    "Each subject's weights for the dimensions (INDSCAL). [default: nonnegative]",
)
@shared.switch("--sorting", "FILE holds free sorts: subject,object,group.")
@fit_options
@shared.reading_options("subject", *_OF_PAIRS, *_OF_SORTS)
def scaling(path: Path, request: FitRequest, reading: shared.ReadOptions, **options: Any) -> None:
    """Similarities or dissimilarities of pairs: ordinary MDS.

    FILE has the columns [subject],first,second,value[,weight], or holds a symmetric matrix, or one
    for each subject. --method ml minimises Stress-1. Kinds of --start: auto, random, classical.
    """
    request.fit(bm.Scaling, options, lambda: read_proximities(path, reading, options["sorting"]))


# The points of this family are always estimated.
scaling.params = [param for param in scaling.params if param.name != "external"]


def read_proximities(path: Path, reading: shared.ReadOptions, sorting: bool) -> Any:
    """The file's pairs, or its sorts pooled as pairs."""
    from bayesmds.scaling.sorts import pooled, read_sorts

    others, word = (_OF_PAIRS, "without") if sorting else (_OF_SORTS, "with")
    if unused := [role for role in others if role in reading.columns]:
        raise InputError(f"--{unused[0]} applies only {word} --sorting.")
    if sorting:
        return pooled(read_sorts(path, **reading.columns, **reading.options))
    return reading.read(path, ("subject", *_OF_PAIRS))
