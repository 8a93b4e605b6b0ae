"""What the user said of a table, and what was decided without them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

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


@dataclass
class Log:
    """The decisions about one source, in words."""

    source: str
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        """Record a decision that is all but certain."""
        self.notes.append(text)

    def doubt(self, text: str) -> None:
        """Record a decision that the user should check."""
        self.doubts.append(f"{self.source}: {text}")
