"""`bayesmds fit asymmetric`, `fit pickany`, `fit metric` and `fit unfolding`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

import bayesmds as bm
from bayesmds.cli import options as shared
from bayesmds.cli.commands.analyse import higher_option, unranked_option
from bayesmds.cli.console import Command
from bayesmds.cli.fit_run import Run, fit_options
from bayesmds.cli.side_tables import SEGMENT_OPTIONS

_DATA = click.argument("path", metavar="FILE", type=shared.FILE)
_LINK = shared.swept("--link", type=shared.choice("probit", "logit"), help="[default: probit]")
_PROCEDURE = ("optimiser", "iterations", "inner_iterations", "tolerance")
_DIAGONAL_HELP = "Fit the cells whose row and column have the same label."


def _table(flag: str, help: str) -> shared.Decorator:
    return click.option(flag, type=shared.FILE, metavar="FILE", help=help)


def _weights(default: str) -> shared.Decorator:
    return shared.swept(
        "--weights",
        type=shared.choice("nonnegative", "free", "ones"),
        help=f"The weights of the dimensions. [default: {default}]",
    )


_EXTERNAL_ROWS = _table("--external-rows", "Fixed points for the rows; --external fixes columns.")
_LINEAR_POINTS = shared.together(
    _table("--attributes", "Make the stimuli linear in these: label,variable,..."),
    _table("--characteristics", "Make the subjects linear in these: label,variable,..."),
    _table(
        "--situational-characteristics", "The same, for --floating: subject,situation,variable,..."
    ),
    click.option(
        "--variables",
        type=shared.as_list,
        metavar="NAME,...",
        help="The columns of those files to use, if not all.",
    ),
    shared.switch("--floating-coefficients", "Estimate their coefficients for each situation."),
    click.option(
        "--intercept/--no-intercept",
        default=None,
        help="A constant among the attributes and characteristics. [default: intercept]",
    ),
)


def _number_or_file(text: str) -> float | Path:
    try:
        return float(text)
    except ValueError:
        return Path(text)


@click.command(cls=Command)
@_DATA
@_weights("nonnegative")
@shared.swept(
    "--threshold",
    type=shared.choice("free", "nonnegative", "zero"),
    help="Each slice's threshold. [default: free]",
)
@shared.swept(
    "--sigma",
    type=shared.choice("one", "slice"),
    help="The error's SD; by slice it needs --weights ones. [default: one]",
)
@_LINK
@shared.switch("--row-effect", "Model how much a row sends, apart from its position.")
@shared.switch("--column-effect", "Model how much a column receives, apart from its position.")
@shared.switch("--diagonal", _DIAGONAL_HELP)
@_EXTERNAL_ROWS
@fit_options
@shared.reading_options("slice", "row", "column", "value", "trials")
def asymmetric(path: Path, run: Run, reading: shared.Reading, **options: Any) -> None:
    """Who or what is tied to whom: 0/1 or counts.

    The model of DeSarbo et al. (1987). FILE has the columns slice,row,column,value[,trials], or
    holds matrices. Two-way data lack the slice. Kinds of --start: auto, random, candecomp.
    """
    run.fit(bm.AsymmetricUnfolding, options, lambda: reading.read(path))


@click.command(cls=Command)
@_DATA
@shared.swept(
    "--space", type=shared.choice("vector", "ideal"), help="What a subject is. [default: ideal]"
)
@shared.switch("--floating", "Give each subject a point or vector in each situation.")
@shared.swept(
    "--threshold",
    type=shared.choice("constant", "subject", "stimulus", "situation"),
    help="One threshold, or one for each of these. [default: constant]",
)
@shared.switch("--nonnegative-threshold", "Keep the thresholds at or above 0.")
@_weights("nonnegative for ideal points, free for fixed vectors, ones for floating vectors")
@shared.swept(
    "--weights-by",
    type=shared.choice("situation", "subject"),
    help="By subject is for ideal points in two-way data. [default: situation]",
)
@shared.swept(
    "--sigma",
    type=shared.choice("one", "subject"),
    help="The error's SD; by subject is for ideal points. [default: one]",
)
@_LINK
@shared.switch("--subject-effect", "Model how much a subject picks, apart from position.")
@shared.switch("--stimulus-effect", "Model how much a stimulus is picked, apart from position.")
@_LINEAR_POINTS
@shared.switch("--stretch", "Give each vector made from characteristics its own length.")
@_table("--external-subjects", "Fixed points for the subjects; --external fixes stimuli.")
@_table("--external-weights", "Fixed weights: situation,dim1,dim2,...")
@click.option(
    "--external-thresholds",
    type=_number_or_file,
    metavar="N|FILE",
    help="A fixed threshold, or a file of them: label,threshold",
)
@fit_options
@shared.reading_options("subject", "stimulus", "situation", "value", "trials")
def pickany(path: Path, run: Run, reading: shared.Reading, **options: Any) -> None:
    """Which stimuli each subject picks: 0/1.

    The models of Jedidi and DeSarbo (1991). FILE has the columns subject,stimulus,situation,value,
    or a row for each subject and a column for each stimulus. Two-way data lack the situation.
    Kinds of --start: auto, random, candecomp, metric.
    """
    run.fit(bm.PickAny, options, lambda: reading.read(path))


@click.command(cls=Command)
@_DATA
@click.option(
    "--higher",
    type=shared.choice("closer", "farther"),
    help="What a high value means: closer for liking, farther for a rank. [required]",
)
@shared.swept(
    "--scale",
    type=shared.choice("interval", "ratio"),
    help="With or without a constant for each slice. [default: interval]",
)
@_weights("nonnegative")
@shared.switch("--floating", "Give each row a point in each slice.")
@shared.switch("--two-stage", "Find the floating points by regression, after fixed ones.")
@shared.swept(
    "--cell-weights",
    type=shared.choice("equal", "inverse", "row_rank", "slice_rank", "step", "bimodal", "user"),
    help="How much each cell counts; user takes the weight column. [default: equal]",
)
@shared.swept(
    "--power", type=float, metavar="P...", help="Of inverse and rank weights. [default: 2]"
)
@shared.swept(
    "--nearest",
    type=int,
    metavar="N...",
    help="Step and bimodal weights are 1 for so many of a row's nearest cells. [default: 4]",
)
@shared.swept(
    "--farthest",
    type=int,
    metavar="N...",
    help="Bimodal weights are 1 for so many of its farthest too. [default: 2]",
)
@shared.swept("--low-weight", type=float, metavar="W...", help="Of the other cells. [default: 0.1]")
@click.option(
    "--centre",
    type=shared.choice("grand", "slice", "row", "column"),
    multiple=True,
    help="Remove these means, one or more.",
)
@shared.switch("--standardise", "Give each column a mean of 0 and an SD of 1.")
@_table("--groups", "Average the slices in groups: label,group")
@click.option(
    "--diagonal/--no-diagonal", default=None, help=f"{_DIAGONAL_HELP} [default: diagonal]"
)
@_EXTERNAL_ROWS
@click.option(
    "--vectors",
    type=shared.as_list,
    metavar="LABEL,...",
    help="The rows that are vectors; the others are ideal points.",
)
@_LINEAR_POINTS
@shared.section(
    "The paper's procedure",
    click.option(
        "--optimiser",
        type=shared.choice("search", "alternating"),
        help="Search for the best map, or alternate as the paper does. [default: search]",
    ),
    click.option("--iterations", type=int, metavar="N", help="The most rounds. [default: 50]"),
    click.option(
        "--inner-iterations",
        type=int,
        metavar="N",
        help="The most steps for each set of points in a round. [default: 5]",
    ),
    click.option("--tolerance", type=float, help="Stop at a smaller gain. [default: 1e-6]"),
)
@fit_options
@shared.reading_options(
    "slice", "row", "column", "value", "weight", slice="situation", row="subject", column="stimulus"
)
def metric(path: Path, run: Run, reading: shared.Reading, **options: Any) -> None:
    """Ratings, rankings or proximities.

    The model of DeSarbo and Carroll (1985). FILE has the columns slice,row,column,value[,weight],
    a row for each subject and a column for each stimulus, or matrices. Two-way data lack the
    slice. Kinds of --start: auto, random, candecomp, close.
    """
    procedure = shared.given({name: options.pop(name) for name in _PROCEDURE})
    run = replace(run, settings={**run.settings, **procedure})
    run.fit(bm.MetricUnfolding, options, lambda: reading.read(path))


@click.command(cls=Command)
@_DATA
@click.option(
    "--response",
    type=shared.choice("binary", "normal", "ordinal", "ranking", "best-worst"),
    help="The kind of judgment. [default: normal with --higher, and otherwise binary]",
)
@higher_option
@click.option(
    "--categories",
    metavar="N,N,...",
    callback=lambda _, __, text: text and text.split(","),
    help="The points of an ordinal scale. [default: those used]",
)
@shared.switch("--subject-spread", "Let each subject use more or less of an ordinal scale.")
@unranked_option
@click.option(
    "--fading/--no-fading",
    default=None,
    help="Later choices in a list have more noise than the first. [default: fading]",
)
@shared.swept(
    "--space",
    type=shared.choice("none", "product", "distance", "squared"),
    help="No map, directions, distances, or squared distances. [default: distance]",
)
@shared.swept(
    "--weights",
    type=shared.choice("ones", "nonnegative"),
    help="Each slice's weights for the dimensions. [default: ones]",
)
@click.option(
    "--effects/--no-effects",
    default=None,
    help="A level for each label, apart from the map. [default: effects]",
)
@shared.swept(
    "--own-terms",
    type=shared.choice("none", "unmapped", "all"),
    help="The pairs of roles with a term for each pair of labels. [default: unmapped]",
)
@shared.swept(
    "--points",
    type=shared.choice("one", "two"),
    help="The points of each label in a square table. [default: two]",
)
@click.option(
    "--roles",
    type=shared.choice("preferences", "ties", "cata"),
    help="The kind of table. [default: from its columns]",
)
@_LINK
@shared.switch("--diagonal", _DIAGONAL_HELP)
@SEGMENT_OPTIONS
@fit_options
@shared.reading_options(
    *("subject", "stimulus", "situation", "attribute", "task", "first", "second"),
    *("slice", "row", "column", "value", "trials"),
)
def unfolding(path: Path, run: Run, reading: shared.Reading, **options: Any) -> None:
    """Ratings, picks, rankings, ties or CATA, with levels kept out of the map.

    The model among whose forms `bayesmds analyse` chooses. FILE has the columns
    subject,stimulus,[situation],[task],value; or [slice],row,column,value; or
    subject,stimulus,attribute,value. Kinds of --start: auto, random, candecomp.
    """
    run.fit(bm.Unfolding, options, lambda: reading.read(path))
