"""Options that several commands share."""

import csv
import functools
import os
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

import bayesmds as bm
from bayesmds.data.roles import LAYOUTS, RoleError
from bayesmds.errors import InputError

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


class _Place(click.Path):
    """A path with ``~`` expanded, which a shell leaves undone in ``--out=~/maps``."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return super().convert(os.path.expanduser(value), param, ctx)


# Whether a file exists is left to the library, whose message says more.
FILE = _Place(path_type=Path, readable=False)
FOLDER = _Place(path_type=Path, file_okay=False)
_ROLE_HELP = {
    "value": "The column of judgments.",
    "trials": "The column of trials behind each count, or one number for all.",
    "weight": "The column of cell weights.",
    "task": "The column that tells a subject's tasks or lists apart.",
    "first": "The column of each pair's first object.",
    "second": "The column of each pair's second object.",
}


class Sweep(tuple[Any, ...]):
    """Several values of a model's option, each to be fitted in turn."""


@dataclass(frozen=True)
class ReadOptions:
    """The arguments of `bayesmds.read` that the user gave, and the roles that have flags."""

    columns: Mapping[str, str]
    options: Mapping[str, Any]
    offered: tuple[str, ...]

    def read(self, path: Path, roles: Collection[str] | None = None, **changes: Any) -> "bm.Data":
        """Read a file, applying the flags of these roles or else of all."""
        roles = roles or self.offered
        columns = {role: name for role, name in self.columns.items() if role in roles}
        try:
            return bm.read(path, **{**columns, **self.options, **changes})
        except RoleError as error:
            flags = ", ".join(f"--{role}" for role in roles)
            raise InputError(*error.parts, f" The flags for its columns are {flags}.") from None


def given(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that the user set, so that defaults are stated once, in the library."""
    return {n: v for n, v in options.items() if (v if type(v) in (tuple, dict) else v is not None)}


def choice(*words: str) -> click.Choice[str]:
    """One of some words, in any case."""
    return click.Choice(words, case_sensitive=False)


def switch(flag: str, help: str) -> Decorator:
    """A flag for a model's true-or-false option, which is left unset if absent."""
    return click.option(flag, is_flag=True, default=None, help=help)


def toggle(name: str, help: str) -> Decorator:
    """The same as a pair of flags, `--name` and `--no-name`."""
    return click.option(f"--{name}/--no-{name}", default=None, help=help)


def higher(help: str) -> Decorator:
    """`--higher`, which says what a high value means."""
    return one_of("--higher", ("closer", "farther"), help)


def file(flag: str, help: str) -> Decorator:
    """An option that names a file."""
    return click.option(flag, type=FILE, metavar="FILE", help=help)


def count(flag: str, help: str) -> Decorator:
    """An option that takes a whole number."""
    return click.option(flag, type=int, metavar="N", help=help)


def one_of(flag: str, words: Sequence[str], help: str) -> Decorator:
    """An option that takes one of some words."""
    return click.option(flag, type=choice(*words), help=help)


def some_of(flag: str, words: Sequence[str], help: str) -> Decorator:
    """The same for an option of the model, whose values may be `swept`."""
    return swept(flag, type=choice(*words), help=help)


def out_file(default: str, help: str) -> Decorator:
    """`--out`, for a command that always writes a file."""
    return click.option(
        "--out", type=FILE, metavar="FILE", default=default, show_default=True, help=help
    )


def swept(*names: str, **settings: Any) -> Decorator:
    """An option of the model that, given several values, fits and compares each."""

    def gather(ctx: click.Context, param: click.Parameter, values: tuple[Any, ...]) -> Any:
        distinct = Sweep(dict.fromkeys(values))
        return distinct if len(distinct) > 1 else next(iter(distinct), None)

    return click.option(*names, multiple=True, callback=gather, **settings)


def paired(
    *names: str,
    convert: Callable[[str], Any] = str,
    check: Callable[[dict[str, Any]], dict[str, Any]] = dict,
    **settings: Any,
) -> Decorator:
    """A repeatable option of the form NAME=VALUE, which gives a dictionary."""

    def gather(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> Any:
        pairs: dict[str, Any] = {}
        for text in texts:
            # A label may hold an equals sign, as in "9 = Like", and a number cannot.
            name, equals, value = (
                text.partition("=") if convert in (str, as_list) else text.rpartition("=")
            )
            try:
                if not (name and equals):
                    raise ValueError
                converted = convert(value)
            except ValueError:
                raise click.BadParameter(f"{text!r} is not of the form {param.metavar}.") from None
            pairs[name] = pairs.get(name, []) + converted if convert is as_list else converted
        return check(pairs)

    return click.option(*names, multiple=True, callback=gather, **settings)


def as_list(text: str) -> list[str]:
    """Items parted by commas; one that holds a comma goes in double quotes."""
    return [item.strip() for item in next(csv.reader([text], skipinitialspace=True), [])]


def as_numbers(text: str) -> list[float]:
    """Numbers parted by commas."""
    return [float(number) for number in text.split(",")]


def check_points(points: Mapping[str, list[float]], dims: int) -> None:
    """Refuse a label's numbers that do not suit the map. With no map, the library says more."""
    if dims and (unfit := [label for label, point in points.items() if len(point) != dims]):
        raise InputError(f"{unfit[0]!r} needs {dims} numbers, one for each dimension.")


def together(*decorators: Decorator) -> Decorator:
    """Several options as one decorator, listed in this order."""
    return lambda command: functools.reduce(lambda f, add: add(f), reversed(decorators), command)


def section(title: str, *decorators: Decorator) -> Decorator:
    """Options that help lists under a title of their own."""

    def decorate(command: Any) -> Callable[..., Any]:
        before = len(getattr(command, "__click_params__", ()))
        command = together(*decorators)(command)
        for param in command.__click_params__[before:]:
            param.section = title
        return command

    return decorate


def _listed(flag: str, metavar: str, help: str) -> Decorator:
    def gather(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> Any:
        return tuple(item for text in texts for item in as_list(text))

    return click.option(flag, multiple=True, callback=gather, metavar=metavar, help=help)


_FILE_OPTIONS = {
    "layout": one_of(
        "--layout",
        LAYOUTS,
        "A row for each judgment, a row for each subject, a column for each attribute, "
        "matrices, columns of first and later choices, each task's best and worst, free sorts, "
        "positions on a sheet, or how often the row won over the column. [default: detected]",
    ),
    "missing": _listed("--missing", "CODE,...", "Missing codes."),
    "recode": paired(
        "--recode", convert=float, metavar="CODE=N", help="The number that a code stands for."
    ),
    "fill": click.option(
        "--fill", type=float, metavar="N", help="The value of empty and unlisted cells."
    ),
    "count": click.option(
        "--count", metavar="COLUMN", help="The column of how many people a row stands for."
    ),
    "survey_weight": click.option(
        "--survey-weight", metavar="COLUMN", help="The column of each subject's weight."
    ),
    "by": _listed("--by", "COLUMN,...", "Give the results for each group in these columns."),
    "wave": click.option("--wave", metavar="COLUMN", help="The column of a tracker's waves."),
    "session": click.option(
        "--session", metavar="COLUMN", help="The column that tells a subject's repeats apart."
    ),
    "keep": paired(
        "--keep", convert=as_list, metavar="COLUMN=LABEL,...", help="Read only these labels."
    ),
    "omit": paired(
        "--omit", convert=as_list, metavar="COLUMN=LABEL,...", help="Leave out these labels."
    ),
    "ignore": _listed("--ignore", "COLUMN,...", "Columns to pass over."),
    "include": _listed("--include", "COLUMN,...", "Columns that do hold judgments."),
    "header": count("--header", "Rows of header, 0 to 3."),
    "transpose": toggle("transpose", "The rows are the stimuli."),
    "separator": click.option(
        "--separator", metavar="MARK", help="What parts several ticked options in a cell."
    ),
    "sheet": click.option("--sheet", metavar="NAME", help="The workbook's sheet."),
    "encoding": click.option("--encoding", metavar="NAME", help="Such as cp1250."),
    "delimiter": click.option("--delimiter", metavar="MARK", help="Such as ';' or tab."),
    "decimal": one_of("--decimal", (".", ","), "The decimal mark."),
}
_TASK_OPTIONS = {
    "design": file("--design", "The items that each best–worst task showed."),
    "coding": one_of(
        "--coding", ("positions", "items"), "What best–worst answers give. [default: detected]"
    ),
}


def reading_options(*roles: str, **aliases: str) -> Decorator:
    """Flags for these roles and for the file's form. The command gets them as `reading`.

    `aliases` gives some of the roles a second flag. With the role `task` come those for a design.
    """
    file_options = _FILE_OPTIONS | (_TASK_OPTIONS if "task" in roles else {})
    role_options = [
        click.option(
            f"--{role}",
            *([f"--{aliases[role]}"] if role in aliases else []),
            f"{role}_role",
            metavar="COLUMN",
            help=_ROLE_HELP.get(role, f"The column of {role} labels."),
        )
        for role in roles
    ]

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(command)
        def gather(**options: Any) -> Any:
            columns = given({role: options.pop(f"{role}_role") for role in roles})
            form = given({name: options.pop(name) for name in file_options})
            people = click.get_current_context().params.get("people")
            if people and form.keys() & {"by", "survey_weight"}:
                form["characteristics"] = people
            return command(reading=ReadOptions(columns, form, roles), **options)

        return section("Reading the file", *role_options, *file_options.values())(gather)

    return decorate


fit_argument = click.argument("path", metavar="FIT", type=FILE)
file_argument = click.argument("path", metavar="FILE", type=FILE)
folder_option = click.option(
    "--out", type=FOLDER, metavar="DIR", help="The folder for the results."
)
overwrite_option = click.option("--overwrite", is_flag=True, help="Replace existing results.")
seed_option = click.option(
    "--seed", type=click.IntRange(min=0), metavar="N", help="Makes the result reproducible."
)
folds_option = click.option(
    "--folds", type=click.IntRange(min=2), metavar="K", help="Compare by K-fold cross-validation."
)
quiet_option = click.option("--quiet", "-q", is_flag=True, help="Show no progress.")
scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Run the jobs on this Dask cluster."
)
level_option = click.option(
    "--level",
    type=click.FloatRange(0, 1, min_open=True, max_open=True),
    default=0.9,
    show_default=True,
    metavar="P",
    help="The intervals' probability.",
)
PROFILE_OPTIONS = (
    # It sets `with_profile` on a saved fit, and messages name it so.
    click.option(
        "--profile",
        "with_profile",
        type=FILE,
        metavar="FILE",
        help="Attributes of the stimuli, to explain the axes: a label and a column each, or "
        "label,attribute,value.",
    ),
    click.option(
        "--follow", metavar="ATTRIBUTE", help="Turn the map so that this attribute points right."
    ),
)
characteristics_option = click.option(
    "--characteristics",
    "people",
    type=FILE,
    metavar="FILE",
    help="A row for each subject, for the columns of --by or the segments' make-up.",
)
SEGMENT_OPTIONS = section(
    "Segments",
    click.option(
        "--segments",
        metavar="N|auto",
        callback=lambda _, __, text: int(text) if text and text.isdecimal() else text,
        help="Group the subjects by taste, into so many segments or as many as the data show.",
    ),
    characteristics_option,
)


def _nouns(given: dict[str, str]) -> dict[str, str]:
    """Refuse a wrong one before any work."""
    if given:
        from bayesmds.results.nouns import checked_nouns

        checked_nouns(given)
    return given


WORDING_OPTIONS = together(
    click.option("--title", metavar="TEXT", help="The report's heading."),
    paired(
        "--noun",
        "nouns",
        metavar="KIND=WORD",
        check=_nouns,
        help="The report's word for person, product, attribute or situation.",
    ),
)
