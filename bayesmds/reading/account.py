"""What the user said of a table, and what was decided without them."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from bayesmds.errors import DataWarning, InputError
from bayesmds.findings import CLIENT, Finding, Option, findings_in
from bayesmds.reading.numerals import Notation


@dataclass(frozen=True, kw_only=True)
class Wishes:
    """The arguments of `read` that bear on a table's shape; `None` leaves one to be guessed.

    `described` says that a wide table's columns are attributes. `named` gives columns by role,
    and `counts` says that one number of trials was given.
    `design` is the source of a best–worst design, to which the `encoding` applies too.
    """

    layout: str | None
    described: bool
    named: Mapping[str, str]
    counts: bool
    notation: Notation
    header: int | None
    transpose: bool | None
    separator: str | None
    ignore: tuple[str, ...]
    include: tuple[str, ...]
    keep: Mapping[str, tuple[str, ...]]
    omit: Mapping[str, tuple[str, ...]]
    design: Any
    coding: str | None
    encoding: str | None

    def ignoring(self, *names: str) -> Option:
        """The option that passes over these columns too. Advice must repeat what was given."""
        return Option("ignore", [*self.ignore, *names])

    def including(self, *names: str) -> Option:
        """The option that reads judgments in these columns too."""
        return Option("include", [*self.include, *names])


@dataclass
class Log:
    """The decisions about one source: `notes` are all but certain, and `doubts` need checking."""

    notes: list[Finding] = field(default_factory=list)
    doubts: list[Finding] = field(default_factory=list)

    def note(self, finding: Finding) -> None:
        self.notes.append(finding)

    def doubt(self, finding: Finding) -> None:
        self.doubts.append(finding)


def warn_of(doubts: Iterable[str | Finding]) -> None:
    """Issue each as a warning, at the line that called the caller."""
    for doubt in findings_in(doubts):
        warnings.warn(DataWarning(doubt), stacklevel=3)


def advises_option(error: InputError) -> bool:
    """Whether an error names an option, which some callers of the reader cannot pass on."""
    remedies = (part.remedy for part in error.parts if isinstance(part, Finding))
    return any(remedies) or any(isinstance(part, Option) for part in error.parts)


@contextmanager
def without_options() -> Iterator[None]:
    """The reading options apply to judgments alone, so a side table is advised none."""
    try:
        yield
    except InputError as error:
        if not advises_option(error):
            raise
        raise InputError(
            f"{CLIENT.say(*error.parts)} Save this table alone as CSV UTF-8, with plain numbers, "
            "and an empty cell where one is missing."
        ) from None
