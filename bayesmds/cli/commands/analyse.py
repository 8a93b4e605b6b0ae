"""`bayesmds analyse`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

import bayesmds as bm
from bayesmds.cli import options as shared
from bayesmds.cli.console import Command, Group
from bayesmds.cli.fit_request import (
    OUTPUT_OPTIONS,
    SAMPLER_OPTIONS,
    FitRequest,
    omit_option,
    take_request,
)
from bayesmds.findings import Option
from bayesmds.findings.options import quoted

_KINDS = {
    "ratings": (
        ("subject", "stimulus", "situation", "attribute", "value"),
        """Liking, or any other numbers that subjects give to stimuli.

        FILE has the columns subject,stimulus,[situation],value, or a row for each subject and a
        column for each stimulus. For ratings of qualities such as sweet or modern, it has the
        columns subject,stimulus,attribute,value, or with --layout attributes a column for each.
        """,
    ),
    "picks": (
        ("subject", "stimulus", "situation", "value", "trials"),
        """Which stimuli each subject picks: 0/1 or counts.

        FILE has the columns subject,stimulus,[situation],value,[trials], or a row for each subject
        and a column for each stimulus.
        """,
    ),
    "rankings": (
        ("subject", "stimulus", "situation", "task", "first", "second", "value"),
        """Rankings, whole or in part, and paired choices.

        FILE has the columns subject,stimulus,[situation],[task],value, where 1 is first; or a row
        for each subject, with a column for each stimulus or for each of the first, second, ...
        choices. Paired choices have subject,first,second,value, where 1 means the first was chosen.
        With --layout wins, a square table says how often the row was chosen over the column.
        """,
    ),
    "best-worst": (
        ("subject", "task", "stimulus", "situation", "value"),
        """Choices of the best and the worst of a few stimuli (MaxDiff).

        FILE has the columns subject,task,stimulus,value, with 1 for the best, -1 for the worst and
        0 for the others. With --design, it holds the positions that were chosen.
        """,
    ),
    "ties": (
        ("slice", "row", "column", "value", "trials"),
        """Who or what is tied to whom: 0/1 or counts.

        FILE has the columns [slice],row,column,value,[trials], or holds matrices.
        """,
    ),
    "cata": (
        ("subject", "stimulus", "attribute", "value", "trials"),
        """Check all that apply: the attributes ticked for each product.

        FILE has the columns subject,stimulus,attribute,value. A table of counts has no subject,
        and needs --trials.
        """,
    ),
    "proximities": (
        ("subject", "first", "second", "value", "weight"),
        """Similarities or dissimilarities of pairs.

        FILE has the columns [subject],first,second,value, or holds a symmetric matrix, or one for
        each subject.
        """,
    ),
    "sorts": (
        ("subject", "object", "value"),
        """Free sorts: the groups into which each assessor put the objects.

        FILE has a row for each object and a column for each assessor, or the columns
        subject,object,group. A group is a number or any words.
        """,
    ),
    "napping": (
        ("subject", "object"),
        """Napping, or projective mapping: where each assessor put the objects on a sheet.

        FILE has a row for each object and the columns X1,Y1,X2,Y2,... for the assessors, or the
        columns subject,object,x,y.
        """,
    ),
}
_MODEL = (
    *("roles", "response", "higher", "subject_spread", "unranked", "space", "transform", "dims"),
    *("points", "weights", "own_terms", "segments"),
)
_OPTIONS = shared.together(
    shared.file_argument,
    shared.count("--dims", "Fix the dimensions. [default: chosen]"),
    shared.section(
        "Fitting",
        shared.one_of(
            "--method",
            ("auto", "vi", "nuts"),
            "The best posterior that the size allows, a quick one, or a long run. [default: auto]",
        ),
        shared.seed_option,
        SAMPLER_OPTIONS,
        omit_option,
        shared.scheduler_option,
    ),
    OUTPUT_OPTIONS,
)
higher_option = shared.higher(
    "What a high value means: closer for liking or similarity, farther for a rank or a "
    "dissimilarity. [required for ratings and proximities]"
)
unranked_option = shared.one_of(
    "--unranked",
    ("last", "unknown"),
    "Whether what a subject left unranked lies below all that they ranked. [required if any "
    "ranking is incomplete]",
)
_OF_KIND = {"ratings": higher_option, "proximities": higher_option, "rankings": unranked_option}


@click.group(cls=Group)
def analyse() -> None:
    """Find the map that a file of judgments supports, if any.

    The answers are tested for a common pattern. Of the maps that it allows, the simplest that
    predicts held-out judgments about as well as the best is fitted. For a kind's columns and
    options: bayesmds analyse KIND --help
    """


def _command(kind: str) -> click.Command:
    def run(path: Path, reading: shared.ReadOptions, **options: Any) -> None:
        request = take_request(options, "auto")
        if kind in ("sorts", "napping"):
            reading = replace(reading, options={**reading.options, "layout": kind})
        fit = request.produce(
            lambda data, profile, **settings: bm.analyse(
                data, kind, profile=profile, **shared.given(options), **settings
            ),
            lambda: reading.read(path),
        )
        command = same_fit(fit, path, reading, request)
        click.echo(f"\nThe same fit, without the search among models:\n  {command}")

    roles, help = _KINDS[kind]
    options = _OPTIONS(shared.reading_options(*roles)(run))
    if kind not in ("ties", "cata", "proximities", "sorts", "napping"):
        options = shared.SEGMENT_OPTIONS(options)
    elif kind != "ties":
        options = shared.characteristics_option(options)
    if kind in _OF_KIND:
        options = _OF_KIND[kind](options)
    return click.command(kind, cls=Command, help=help)(options)


def same_fit(fit: "bm.Fit", path: Path, reading: shared.ReadOptions, request: FitRequest) -> str:
    """The `bayesmds fit` command that gives an analysis's result."""
    model = {name: getattr(fit.model, name) for name in _MODEL if getattr(fit.model, name, None)}
    usual = {"start": "auto", "effort": 1.0, "draws": 2000}
    settings = {name: value for name, value in fit.settings.items() if value != usual.get(name)}
    files = {"profile": request.profile, "follow": request.follow}
    files["characteristics"] = request.people
    given = {**reading.columns, **reading.options, **model, **shared.given(files), **settings}
    flags = {name: "--" + name.replace("_", "-") for name in given}
    flags |= {f"no_{name}": f"--no-{flag[2:]}" for name, flag in flags.items()}
    arguments = (Option(name, value).in_shell(flags) for name, value in given.items())
    return " ".join(["bayesmds fit", fit.model.family, quoted(str(path)), *arguments])


for _kind in _KINDS:
    analyse.add_command(_command(_kind))
