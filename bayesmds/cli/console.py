"""How commands behave at the console: arguments, warnings, errors and exit statuses."""

import atexit
import gc
import io
import re
import sys
import textwrap
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import click

from bayesmds.data.roles import LABEL_ROLES, Roles
from bayesmds.errors import DataWarning, FitWarning, InputError, Message
from bayesmds.findings import Audience, Finding, Option, Part, Sentence

_NUMBER = re.compile(r"-?\d+(\.\d*)?")
_PARAMS = "bayesmds.params"

# Imports and graphs make millions of lasting objects, which the collector would keep revisiting.
_OBJECTS_A_COLLECTION = 100_000


class BadInput(click.ClickException):
    """Shown as its message alone."""

    exit_code = 2


class Command(click.Command):
    """A command with help in sections, whose repeatable options also take a run of values.

    A run is of numbers, as in ``--dims 1 2 3``, or of the option's own choices.
    """

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta[_PARAMS] = self.params
        repeatable = {flag: param for param in self.params if param.multiple for flag in param.opts}
        spelled: list[str] = []
        flag = ""
        for before, arg in zip(["", *args], args, strict=False):
            if before in repeatable:
                flag = before if _continues(repeatable[before], arg) else ""
            elif flag and _continues(repeatable[flag], arg):
                spelled.append(flag)
            else:
                name, _, value = arg.partition("=")
                flag = name if name in repeatable and _continues(repeatable[name], value) else ""
            spelled.append(arg)
        return super().parse_args(ctx, spelled)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Options": []}
        for param in self.get_params(ctx):
            if isinstance(param, click.Option) and (record := param.get_help_record(ctx)):
                sections.setdefault(getattr(param, "section", "Options"), []).append(record)
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl(records)


class Group(click.Group):
    """Lists its commands in the order of use."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


class Families(Group):
    """A command that takes saved fits, or else a family's name and that family's arguments."""

    def __init__(self, name: str, saved: click.Command) -> None:
        super().__init__(name, help=saved.help)
        self.saved = saved
        saved.epilog = f"For a family's options: bayesmds {name} FAMILY --help"

    def make_context(
        self, info_name: str | None, args: list[str], parent: Any = None, **extra: Any
    ) -> click.Context:
        if args and args[0] in self.commands:
            return super().make_context(info_name, args, parent, **extra)
        try:
            return self.saved.make_context(info_name, args, parent, **extra)
        except click.NoSuchOption as error:
            flags = (f for c in self.commands.values() for param in c.params for f in param.opts)
            if error.option_name not in flags:
                raise
            raise click.UsageError(
                f"{error.option_name} is not for saved fits. It follows a family's name: "
                f"bayesmds {self.name} {'|'.join(self.commands)} ...",
                error.ctx,
            ) from None


class Program(Group):
    """The outermost group, which turns bad input into a message and exit status 2."""

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            # A label that the console's code page lacks must not cost the user a fit.
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        ctx.call_on_close(partial(gc.set_threshold, *gc.get_threshold()))
        gc.set_threshold(_OBJECTS_A_COLLECTION)
        atexit.register(gc.freeze)
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: warn(*parts_of(message))
            for category in (DataWarning, FitWarning):
                warnings.simplefilter("default", category)
            try:
                return super().invoke(ctx)
            except InputError as error:
                raise BadInput(in_shell(*error.parts)) from None
            except MemoryError:
                raise click.ClickException(
                    "Out of memory. Use fewer draws, dimensions or judgments."
                ) from None
            except KeyboardInterrupt:
                tell("Interrupted.")
                ctx.exit(130)


def tell(text: str) -> None:
    """Print a remark on standard error, apart from the results."""
    click.echo(text, err=True)


def warn(*parts: Part) -> None:
    """Print a warning on standard error, wrapped if a person is reading."""
    line = in_shell("Warning: ", *parts)
    if sys.stderr.isatty():
        line = textwrap.fill(line, 100, subsequent_indent="  ", break_on_hyphens=False)
    tell(line)


def parts_of(warning: Warning | str) -> tuple[Part, ...]:
    """What a warning says, whether it is ours or another library's."""
    return warning.parts if isinstance(warning, Message) else (str(warning),)


def in_shell(*parts: Part) -> str:
    """A message with the running command's flags for its options."""
    return shell_audience(*parts).say(*parts)


def shell_audience(*parts: Part) -> Audience:
    """Someone who typed the running command, and is to be told these parts.

    A flag answers to its own name and to that of the Python argument that it sets. A role that has
    no flag takes that of a role that it can stand in for, beside the others that the parts name.
    """
    params = click.get_current_context().meta.get(_PARAMS, ())
    options = [param for param in params if isinstance(param, click.Option)]
    every = [flag for option in options for flag in option.opts + option.secondary_opts]
    flags = {flag.lstrip("-").replace("-", "_"): flag for flag in every}
    flags |= {str(option.name): option.opts[0] for option in options}
    of_roles = [flag for each in options if str(each.name).endswith("_role") for flag in each.opts]
    roles = [role for role in LABEL_ROLES if f"--{role}" in of_roles]
    stand_ins = Roles(tuple(roles)).match({option.name for option in options_in(parts)})
    return Audience(flags | {role: f"--{own}" for own, role in stand_ins.items()})


def options_in(part: object) -> Iterator[Option]:
    """Every option that a message names, however deep in its findings."""
    if isinstance(part, Sentence):
        part = part.finding
    if isinstance(part, Finding):
        part = *part.remedy, *part.figures.values()
    if isinstance(part, Option):
        yield part
    for each in part if isinstance(part, tuple) else ():
        yield from options_in(each)


def _continues(param: click.Parameter, arg: str) -> bool:
    if isinstance(param.type, click.Choice):
        return arg.casefold() in param.type.choices
    return bool(_NUMBER.fullmatch(arg))
