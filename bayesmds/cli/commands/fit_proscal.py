"""`bayesmds fit proscal`."""

import functools
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

import bayesmds as bm
from bayesmds.cli import folders
from bayesmds.cli import options as shared
from bayesmds.cli.console import Command, tell
from bayesmds.cli.fit_request import FitRequest, fit_options, preset_option
from bayesmds.errors import InputError
from bayesmds.findings import name_some

_PAIRS = ("subject", "first", "second", "value")
_KINDS = {
    "dissimilarities": (_PAIRS, "Larger is more different."),
    "similarities": (_PAIRS, "Larger is more alike."),
    "ratings": (("subject", "object", "value", "segment"), "Needs --higher."),
    "ratios": ((*_PAIRS, "segment"), "Above 1 if the second is preferred."),
    "choices": ((*_PAIRS, "segment"), "1 if the first was chosen, else 0."),
}
METRICS = shared.choice("euclidean", "cityblock")
SAMPLINGS = shared.choice("independent", "dependent")


def _scale_option(flag: str, help: str) -> shared.Decorator:
    return click.option(flag, type=(float, float), metavar="LOW HIGH", help=help)


@click.command(cls=Command)
@shared.section(
    "Judgments",
    *(
        shared.file(f"--{kind}", f"{','.join(roles)}. {help}")
        for kind, (roles, help) in _KINDS.items()
    ),
    shared.higher("Whether a high rating is liked (closer) or disliked (farther)."),
    shared.switch("--rounded", "Treat ratings as rounded to whole numbers."),
    _scale_option("--rating-scale", "The ends of the rating scale. [default: as observed]"),
    shared.toggle(
        "rating-constant",
        "Estimate the ratings' origin. [default: with --subject-effect; and for liking "
        "without --rating-scale, beside proximities or --external]",
    ),
    shared.switch("--subject-effect", "Model how high each subject rates, apart from their taste."),
    shared.one_of(
        "--similarity",
        ("gaussian", "exponential"),
        "How similarity falls with distance. [default: gaussian; exponential for cityblock]",
    ),
    _scale_option("--similarity-scale", "The ends of the similarity scale. [default: 0 1]"),
    shared.switch("--standardise", "Scale each subject's dissimilarities to a mean square of 1."),
    shared.file(
        "--segments-from",
        "Each subject's segment: subject,segment. A mixture's segments.csv reanalyses it.",
    ),
    shared.paired(
        "--column",
        "columns",
        metavar="KIND.ROLE=COLUMN",
        help="A role's column in one file, as in ratings.value=rank.",
    ),
)
@shared.section(
    "A judgment file of the original program",
    shared.file("--judgments", "Bare numbers, in sets."),
    shared.count("--objects", "How many real objects it has."),
    shared.paired("--sets", convert=int, metavar="KIND=N", help="How many sets of each kind."),
    click.option("--ideals", metavar="1,2,...", help="Each set's ideal, or a repeating pattern."),
)
@shared.swept("--metric", type=METRICS, help="[default: euclidean]")
@shared.switch("--anisotropic", "Let variances differ between dimensions.")
@shared.swept(
    "--variances",
    metavar="shared|role|each|FILE|1,1,2,...",
    help="One for all, one for objects and one for ideals, one each, by label,set, or the "
    "set of each object and then of each ideal. [default: shared]",
)
@shared.swept(
    "--sampling", type=SAMPLINGS, help="Of the ideal within a judgment. [default: independent]"
)
@shared.swept("--segments", type=int, metavar="N...", help="Find this many segments.")
@shared.swept("--measurement", metavar="abc", help="The letters to estimate in a + b·d^c.")
@shared.switch("--ratio-power", "Estimate an exponent for the ratios.")
@shared.file("--equal-coordinates", "Points that coincide: label,group")
@shared.switch("--external-variances", "Fix the variances of --external too: var1,var2,...")
@click.option(
    "--target",
    metavar="FILE[,FILE]",
    help="Compare the map with this: role,label,dim1,...[,var1,...], a fit, or the original "
    "program's .dat or .asc files of coordinates and variances.",
)
@click.option(
    "--reanalyse",
    is_flag=True,
    help="Then fit again with each subject in their likeliest segment, into DIR/reanalysis.",
)
@preset_option
@shared.characteristics_option
@fit_options
@shared.reading_options("subject", "first", "second", "object", "segment", "value")
def proscal(
    request: FitRequest,
    reading: shared.ReadOptions,
    columns: dict[str, str],
    segments_from: Path | None,
    reanalyse: bool,
    **options: Any,
) -> None:
    """Objects and ideals as normal distributions (PROSCAL).

    Give one or more files of judgments. A segment column gives each segment an ideal, and
    --segments finds them. To use --keep or --omit on one file, name it, as in
    --keep ratings.scenario=snack. With --external start the objects stay at their estimated start.
    --start also takes the original program's target files: coordinates[,variances[,measurement]].
    """
    files = shared.given({kind: options.pop(kind) for kind in _KINDS})
    original = {name: options.pop(name) for name in ("judgments", "objects", "sets", "ideals")}
    if bool(files) == bool(shared.given(original)):
        flags = ", ".join(f"--{kind}" for kind in _KINDS)
        raise InputError(f"Give judgments: one or more of {flags}, or else --judgments.")
    if not files:
        options["higher"] = options["higher"] or "farther"

    @functools.cache
    def read() -> Any:
        data = _read_tables(files, reading, columns) if files else _read_original(**original)
        return data if segments_from is None else bm.proscal.with_segments(data, segments_from)

    options["variances"] = _variance_sets(options, read)
    if options["target"] is not None:
        options["target"] = _configuration(options["target"], options, read)
    if (start := request.settings.get("start", "auto")) not in bm.Proscal._starts:
        start = _configuration(start, options, read)
        request = replace(request, settings={**request.settings, "start": start})
    if not reanalyse:
        request.fit(bm.Proscal, options, read)
        return
    if not options["segments"] or any(isinstance(v, shared.Sweep) for v in options.values()):
        raise InputError("--reanalyse follows one mixture: give --segments N, and compare nothing.")
    again = replace(request, out=request.out and request.out / "reanalysis")
    if again.out is not None:
        folders.check_folder(again.out, again.overwrite)
    mixture = request.fit(bm.Proscal, options, read)
    tell("\nThe reanalysis:")
    again.produce(
        lambda _, executor, progress, **__: bm.proscal.reanalyse(
            mixture, executor=executor, progress=progress
        ),
        read,
    )


def _bound(options: Mapping[str, Any], data: Any, *names: str) -> Any:
    """The data under some of the options, which tells the points' labels and variance sets."""
    some = shared.given({name: options[name] for name in ("segments", "higher", *names)})
    model = bm.Proscal(**{n: v[0] if isinstance(v, shared.Sweep) else v for n, v in some.items()})
    return model._bind(model._tables(data))


def _variance_sets(options: Mapping[str, Any], read: Callable[[], Any]) -> Any:
    """`--variances`, with a list of sets in the manual's order turned into a set for each label."""
    given = options["variances"]
    if not isinstance(given, str) or "," not in given or os.path.exists(given):
        return given
    sets, design = shared.as_list(given), _bound(options, read()).design
    if len(sets) != design.n_points:
        raise InputError(
            f"--variances lists {len(sets)} sets, but there are {len(design.objects)} objects and "
            f"{len(design.ideals)} ideals."
        )
    if (order := list(dict.fromkeys(sets))) != [str(k + 1) for k in range(len(order))]:
        # A file of variances lists the sets without their numbers.
        raise InputError("--variances must number the sets 1, 2, ... as they first occur.")
    return dict(zip(design.point_labels, sets, strict=True))


def _configuration(text: str, options: Mapping[str, Any], read: Callable[[], Any]) -> Any:
    """A saved fit, or what the original program's target files hold; otherwise the text itself."""
    whole = os.path.expanduser(text)
    paths = [whole] if os.path.exists(whole) else shared.as_list(text)
    if os.path.isdir(whole) or whole.endswith(".nc"):
        return bm.load(whole)
    if len(paths) < 2 and Path(whole).suffix.lower() not in (".dat", ".asc"):
        return text
    if len(paths) > 3:
        raise InputError(
            f"{text} names {len(paths)} files. Give coordinates[,variances[,measurement]]."
        )
    problem = _bound(options, read(), "variances")
    design, sets = problem.design, problem.structure.sets
    # One set, or one for each point, is plain from the length of the file.
    by_set = options["variances"] not in (None, "shared", "each")
    return bm.proscal.read_targets(
        *paths,
        objects=design.objects,
        ideals=None if design.mixture else design.ideals,
        variance_sets=sets if by_set else None,
    )


def _read_tables(
    files: Mapping[str, Path], reading: shared.ReadOptions, columns: Mapping[str, str]
) -> dict[str, Any]:
    roles = [f"{kind}.{role}" for kind in files for role in _KINDS[kind][0]]
    if unknown := [name for name in columns if name not in roles]:
        raise InputError(f"--column takes one of {name_some(roles, 20)}, not {unknown[0]!r}.")
    if unused := [r for r in reading.columns if all(r not in _KINDS[kind][0] for kind in files)]:
        raise InputError(f"--{unused[0]} names a column that {' and '.join(files)} do not have.")
    tables = {}
    for kind, path in files.items():
        filters = {
            k: _own(reading.options[k], kind) for k in ("keep", "omit") if k in reading.options
        }
        own = replace(reading, columns={**reading.columns, **_own(columns, kind)})
        tables[kind] = own.read(path, _KINDS[kind][0], **filters)
    return tables


def _own(named: Mapping[str, Any], kind: str) -> dict[str, Any]:
    """The entries for one kind's file: those with its prefix, and those with no kind's."""
    others = tuple(f"{other}." for other in _KINDS if other != kind)
    return {n.removeprefix(f"{kind}."): v for n, v in named.items() if not n.startswith(others)}


def _read_original(
    judgments: Path | None, objects: int | None, sets: dict[str, int], ideals: str | None
) -> dict[str, Any]:
    from bayesmds.proscal import read_judgments

    if judgments is None or objects is None or not sets:
        raise InputError("--judgments, --objects and --sets go together.")
    return read_judgments(judgments, objects, sets, shared.as_list(ideals or ""))
