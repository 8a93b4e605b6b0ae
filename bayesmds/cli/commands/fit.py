"""The families of `bayesmds fit` that read one file."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

import bayesmds as bm
from bayesmds.cli import options as shared
from bayesmds.cli.commands.analyse import higher_option, unranked_option
from bayesmds.cli.console import Command
from bayesmds.cli.fit_request import FitRequest, fit_options, preset_option
from bayesmds.errors import InputError

_LINK = shared.some_of("--link", ("probit", "logit"), "[default: probit]")
_PROCEDURE = ("optimiser", "iterations", "inner_iterations", "tolerance")
_DIAGONAL_HELP = "Fit the cells whose row and column have the same label."
_OF_PAIRS, _OF_SORTS = ("first", "second", "value", "weight"), ("object", "group")


def _weights(default: str) -> shared.Decorator:
    return shared.some_of(
        "--weights",
        ("nonnegative", "free", "ones"),
        f"The weights of the dimensions. [default: {default}]",
    )


_EXTERNAL_ROWS = shared.file(
    "--external-rows", "Fixed points for the rows; --external fixes columns."
)
_LINEAR_POINTS = shared.together(
    shared.file("--attributes", "Make the stimuli linear in these: label,variable,..."),
    shared.file("--characteristics", "Make the subjects linear in these: label,variable,..."),
    shared.file(
        "--situational-characteristics", "The same, for --floating: subject,situation,variable,..."
    ),
    click.option(
        "--variables",
        type=shared.as_list,
        metavar="NAME,...",
        help="The columns of those files to use, if not all.",
    ),
    shared.switch("--floating-coefficients", "Estimate their coefficients for each situation."),
    shared.toggle(
        "intercept", "A constant among the attributes and characteristics. [default: intercept]"
    ),
)


def _number_or_file(text: str) -> float | Path:
    try:
        return float(text)
    except ValueError:
        return Path(text)


@click.command(cls=Command)
@shared.file_argument
@_weights("nonnegative")
@shared.some_of(
    "--threshold", ("free", "nonnegative", "zero"), "Each slice's threshold. [default: free]"
)
@shared.some_of(
    "--sigma", ("one", "slice"), "The error's SD; by slice it needs --weights ones. [default: one]"
)
@_LINK
@shared.switch("--row-effect", "Model how much a row sends, apart from its position.")
@shared.switch("--column-effect", "Model how much a column receives, apart from its position.")
@shared.switch("--diagonal", _DIAGONAL_HELP)
@_EXTERNAL_ROWS
@preset_option
@fit_options
@shared.reading_options("slice", "row", "column", "value", "trials")
def asymmetric(
    path: Path, request: FitRequest, reading: shared.ReadOptions, **options: Any
) -> None:
    """Who or what is tied to whom: 0/1 or counts.

    The model of DeSarbo et al. (1987). FILE has the columns slice,row,column,value[,trials], or
    holds matrices. Two-way data lack the slice. Kinds of --start: auto, random, candecomp.
    """
    request.fit(bm.AsymmetricUnfolding, options, lambda: reading.read(path))


@click.command(cls=Command)
@shared.file_argument
@shared.some_of("--space", ("vector", "ideal"), "What a subject is. [default: ideal]")
@shared.switch("--floating", "Give each subject a point or vector in each situation.")
@shared.some_of(
    "--threshold",
    ("constant", "subject", "stimulus", "situation"),
    "One threshold, or one for each of these. [default: constant]",
)
@shared.switch("--nonnegative-threshold", "Keep the thresholds at or above 0.")
@_weights("nonnegative for ideal points, free for vectors unless they absorb them")
@shared.some_of(
    "--weights-by",
    ("situation", "subject"),
    "By subject is for ideal points in two-way data. [default: situation]",
)
@shared.some_of(
    "--sigma", ("one", "subject"), "The error's SD; by subject is for ideal points. [default: one]"
)
@_LINK
@shared.switch("--subject-effect", "Model how much a subject picks, apart from position.")
@shared.switch("--stimulus-effect", "Model how much a stimulus is picked, apart from position.")
@_LINEAR_POINTS
@shared.switch("--stretch", "Give each vector made from characteristics its own length.")
@shared.file("--external-subjects", "Fixed points for the subjects; --external fixes stimuli.")
@shared.file("--external-weights", "Fixed weights: situation,dim1,dim2,...")
@click.option(
    "--external-thresholds",
    type=_number_or_file,
    metavar="N|FILE",
    help="A fixed threshold, or a file of them: label,threshold",
)
@click.option(
    "--external-sigma",
    type=_number_or_file,
    metavar="N|FILE",
    help="For ideal points, a fixed σ, or a file of them: subject,sigma",
)
@preset_option
@fit_options
@shared.reading_options("subject", "stimulus", "situation", "value", "trials")
def pickany(path: Path, request: FitRequest, reading: shared.ReadOptions, **options: Any) -> None:
    """Which stimuli each subject picks: 0/1.

    The models of Jedidi and DeSarbo (1991). FILE has the columns subject,stimulus,situation,value,
    or a row for each subject and a column for each stimulus. Two-way data lack the situation.
    Kinds of --start: auto, random, candecomp, metric.
    """
    request.fit(bm.PickAny, options, lambda: reading.read(path))


@click.command(cls=Command)
@shared.file_argument
@shared.higher("What a high value means: closer for liking, farther for a rank. [required]")
@shared.some_of(
    "--scale",
    ("interval", "ratio"),
    "With or without a constant for each slice. [default: interval]",
)
@_weights("nonnegative")
@shared.switch("--floating", "Give each row a point in each slice.")
@shared.switch("--two-stage", "Find the floating points by regression, after fixed ones.")
@shared.some_of(
    "--cell-weights",
    ("equal", "inverse", "row_rank", "slice_rank", "step", "bimodal", "user"),
    "How much each cell counts; user takes the weight column. [default: equal]",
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
@shared.file("--groups", "Average the slices in groups: label,group")
@shared.toggle("diagonal", f"{_DIAGONAL_HELP} [default: diagonal]")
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
    shared.one_of(
        "--optimiser",
        ("search", "alternating"),
        "Search for the best map, or alternate as the paper does. [default: search]",
    ),
    shared.count("--iterations", "The most rounds. [default: 50]"),
    shared.count(
        "--inner-iterations", "The most steps for each set of points in a round. [default: 5]"
    ),
    click.option("--tolerance", type=float, help="Stop at a smaller gain. [default: 1e-6]"),
)
@preset_option
@fit_options
@shared.reading_options(
    "slice", "row", "column", "value", "weight", slice="situation", row="subject", column="stimulus"
)
def metric(path: Path, request: FitRequest, reading: shared.ReadOptions, **options: Any) -> None:
    """Ratings, rankings or proximities.

    The model of DeSarbo and Carroll (1985). FILE has the columns slice,row,column,value[,weight],
    a row for each subject and a column for each stimulus, or matrices. Two-way data lack the
    slice. Kinds of --start: auto, random, candecomp, close.
    """
    procedure = shared.given({name: options.pop(name) for name in _PROCEDURE})
    request = replace(request, settings={**request.settings, **procedure})
    request.fit(bm.MetricUnfolding, options, lambda: reading.read(path))


@click.command(cls=Command)
@shared.file_argument
@shared.one_of(
    "--response",
    ("binary", "normal", "ordinal", "ranking", "best-worst"),
    "The kind of judgment. [default: normal with --higher, and otherwise binary]",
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
@shared.toggle(
    "fading", "Later choices in a list have more noise than the first. [default: fading]"
)
@shared.some_of(
    "--space",
    ("none", "product", "distance", "squared"),
    "No map, directions, distances, or squared distances. [default: distance]",
)
@shared.some_of(
    "--weights", ("ones", "nonnegative"), "Each slice's weights for the dimensions. [default: ones]"
)
@shared.toggle("effects", "A level for each label, apart from the map. [default: effects]")
@shared.some_of(
    "--own-terms",
    ("none", "unmapped", "all"),
    "The pairs of roles with a term for each pair of labels. [default: unmapped]",
)
@shared.some_of(
    "--points", ("one", "two"), "The points of each label in a square table. [default: two]"
)
@shared.one_of(
    "--roles", ("preferences", "ties", "cata"), "The kind of table. [default: from its columns]"
)
@_LINK
@shared.switch("--diagonal", _DIAGONAL_HELP)
@shared.SEGMENT_OPTIONS
@fit_options
@shared.reading_options(
    *("subject", "stimulus", "situation", "attribute", "task", "first", "second"),
    *("slice", "row", "column", "value", "trials"),
)
def unfolding(path: Path, request: FitRequest, reading: shared.ReadOptions, **options: Any) -> None:
    """Ratings, picks, rankings, ties or CATA, with levels kept out of the map.

    The model among whose forms `bayesmds analyse` chooses. FILE has the columns
    subject,stimulus,[situation],[task],value; or [slice],row,column,value; or
    subject,stimulus,attribute,value. Kinds of --start: auto, random, candecomp.
    """
    request.fit(bm.Unfolding, options, lambda: reading.read(path))


@click.command(cls=Command)
@shared.file_argument
@shared.higher(
    "What a high value means: closer for a similarity, farther for a dissimilarity. "
    "[required, except with --sorting]"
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
@shared.characteristics_option
@fit_options
@shared.reading_options("subject", *_OF_PAIRS, *_OF_SORTS)
def scaling(path: Path, request: FitRequest, reading: shared.ReadOptions, **options: Any) -> None:
    """Similarities or dissimilarities of pairs: ordinary MDS.

    FILE has the columns [subject],first,second,value[,weight], or holds a symmetric matrix, or one
    for each subject. --method ml minimises Stress-1. Kinds of --start: auto, random, classical.
    """
    request.fit(bm.Scaling, options, lambda: _read_proximities(path, reading, options["sorting"]))


# The points of this family are always estimated.
scaling.params = [param for param in scaling.params if param.name != "external"]


def _read_proximities(path: Path, reading: shared.ReadOptions, sorting: bool) -> Any:
    """The file's pairs, or its sorts pooled as pairs."""
    from bayesmds.scaling.sorts import pooled, read_sorts

    if reading.options.get("layout") in ("sorts", "napping"):
        return reading.read(path, ("subject", "object", "value"))
    others, word = (_OF_PAIRS, "without") if sorting else (_OF_SORTS, "with")
    if unused := [role for role in others if role in reading.columns]:
        raise InputError(f"--{unused[0]} applies only {word} --sorting.")
    if sorting:
        return pooled(read_sorts(path, **reading.columns, **reading.options))
    return reading.read(path, ("subject", *_OF_PAIRS))
