"""What the user said of a table, and what was decided without them."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import groupby, islice
from typing import Any

from bayesmds.errors import DataWarning, InputError
from bayesmds.findings import CLIENT, Finding, Option, Sentence, counted, findings_in, sentences
from bayesmds.reading.header import name_key
from bayesmds.reading.numerals import Notation

# The findings that quote a cell which may be one person's judgment.
_QUOTING = (
    *("stray_value", "no_header", "no_likely_header", "numeric_header", "maybe_numeric_header"),
    *("code_page", "anchored_points"),
)


@dataclass(frozen=True, kw_only=True)
class Wishes:
    """The arguments of `read` that bear on a table's shape; `None` leaves one to be guessed.

    `described` says that a wide table's columns are attributes. `named` gives columns by role,
    and `counts` says that one number of trials was given.
    `design` is the source of a best–worst design, to which the `encoding` applies too. `survey` has
    each column of weights, groups, waves or sessions, after the argument that names it.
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
    survey: tuple[tuple[str, str], ...] = ()

    @property
    def sittings(self) -> dict[str, str]:
        """The columns that tell one subject's rows apart: of waves and of sessions."""
        return {role: name for role, name in self.survey if role in ("wave", "session")}

    def wants_question(self, *names: str) -> bool:
        """Whether `keep` and `omit` leave in the question that goes by these names."""
        kept, omitted = self.keep.get("question") or names, self.omit.get("question", ())
        own = set(map(name_key, names))
        return not own.isdisjoint(map(name_key, kept)) and own.isdisjoint(map(name_key, omitted))

    def ignoring(self, *names: str) -> Option:
        """The option that passes over these columns too. Advice must repeat what was given."""
        return Option("ignore", [*self.ignore, *names])

    def including(self, *names: str) -> Option:
        """The option that reads judgments in these columns too."""
        return Option("include", [*self.include, *names])


@dataclass
class Log:
    """The decisions about one source: `notes` are all but certain, and `doubts` need checking.

    `columns` gives the name of each that was passed over, and why. `lines` are the rows that a
    note has accounted for.
    """

    notes: list[Finding] = field(default_factory=list)
    doubts: list[Finding] = field(default_factory=list)
    columns: dict[int, tuple[str, Finding]] = field(default_factory=dict)
    lines: set[int] = field(default_factory=set)

    def note(self, finding: Finding) -> None:
        self.notes.append(finding)

    def doubt(self, finding: Finding) -> None:
        self.doubts.append(finding)

    def rows(self, lines: Iterable[int], place: Finding) -> None:
        """Say where some rows ended, but for those that have a place already."""
        if fresh := sorted(set(map(int, lines)) - self.lines):
            self.lines.update(fresh)
            rows = counted(len(fresh), "row")
            self.note(Finding("rows_placed", runs(fresh), rows=rows, place=place))


def runs(lines: Iterable[int]) -> list[str]:
    """Rising numbers in brief, as 2–5 and 9, and as dots after the first 20 such runs."""
    groups = ([n for _, n in run] for _, run in groupby(enumerate(lines), lambda p: p[1] - p[0]))
    found = [f"{run[0]}–{run[-1]}" if run[1:] else str(run[0]) for run in islice(groups, 21)]
    return [*found[:20], "..."] if found[20:] else found


def without_judgments(said: Iterable[str]) -> tuple[Sentence, ...]:
    """Notes or doubts that are fit for a file which must show no judgment."""
    return sentences(
        Finding("withheld") if found.code in _QUOTING or "verbatim" in found.figures else found
        for found in findings_in(said)
    )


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
