"""How commands behave at the console: arguments, warnings, errors and exit statuses."""

import io
import re
import sys
import textwrap
import warnings
from typing import Any

import click

from bayesmds.errors import DataWarning, FitWarning, InputError

_NUMBER = re.compile(r"-?\d+(\.\d*)?")


class BadInput(click.ClickException):
    """Shown as its message alone."""

    exit_code = 2


class Command(click.Command):
    """A command whose repeatable options also take a run of numbers, as in ``--dims 1 2 3``."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        repeatable = {flag for param in self.params if param.multiple for flag in param.opts}
        spelled: list[str] = []
        flag = None
        for before, arg in zip(["", *args], args, strict=False):
            if not _NUMBER.fullmatch(arg):
                name, _, value = arg.partition("=")
                flag = name if name in repeatable and _NUMBER.fullmatch(value) else None
            elif before in repeatable:
                flag = before
            elif flag:
                spelled.append(flag)
            spelled.append(arg)
        return super().parse_args(ctx, spelled)


class Program(click.Group):
    """The outermost group, which turns bad input into a message and exit status 2."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            # A label that the console's code page lacks must not cost the user a fit.
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: warn(str(message))
            for category in (DataWarning, FitWarning):
                warnings.simplefilter("default", category)
            try:
                return super().invoke(ctx)
            except InputError as error:
                raise BadInput(str(error)) from None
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


def warn(text: str) -> None:
    """Print a warning on standard error, wrapped if a person is reading."""
    line = f"Warning: {text}"
    if sys.stderr.isatty():
        line = textwrap.fill(line, 100, subsequent_indent="  ", break_on_hyphens=False)
    tell(line)
