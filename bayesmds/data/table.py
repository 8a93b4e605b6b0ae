"""The labelled long table that every family fits."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bayesmds.arrays import Flags, Floats, Ints
from bayesmds.data.survey import Survey


@dataclass(frozen=True, eq=False)
class Data:
    """Judgments in long form, one row each. Made by `bayesmds.read`.

    Attributes
    ----------
    labels
        For each role (``"subject"``, ``"stimulus"``, ...), its distinct labels as text.
    codes
        For each role, the position in `labels` of every row's label.
    values
        The judgments; NaN where one is missing.
    lines
        Each row's number in its source, for messages.
    numbers
        Further numeric columns by role: ``"trials"`` and ``"weight"``.
    source
        The file's name, or a word for data that came from memory.
    layout
        How the source was laid out: ``"long"``, ``"wide"``, ``"matrix"``, ``"orderings"``,
        ``"best-worst"`` or ``"array"``.
    unused
        The source's columns that were given no role, for messages.
    headers
        The source's own name for a role's column, where it is not the role's.
    notes, doubts
        The account of where each row and column ended, and the guesses that could change a result.
        Each doubt was also issued as a warning.
    survey
        The subjects' survey weights, groups and waves, if they have any. Sessions are a role.
    """

    labels: Mapping[str, tuple[str, ...]]
    codes: Mapping[str, Ints]
    values: Floats
    lines: Ints
    numbers: Mapping[str, Floats] = field(default_factory=dict)
    source: str = "data"
    layout: str = "long"
    unused: tuple[str, ...] = ()
    headers: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    survey: Survey | None = None

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        sizes = ", ".join(f"{role}: {len(labels)}" for role, labels in self.labels.items())
        return f"<Data from {self.source}: {len(self)} rows ({sizes})>"

    @property
    def observed(self) -> Flags:
        """Which rows hold a judgment."""
        return ~np.isnan(self.values)

    @property
    def who(self) -> str:
        """The role that holds the subjects, if any does. Stacked matrices have them as slices."""
        return "slice" if "slice" in self.labels and "subject" not in self.labels else "subject"

    @cached_property
    def sample(self) -> Survey:
        """The survey of just this table's subjects. Without one, they all count alike."""
        subjects = self.labels.get(self.who, ())
        return self.survey.among(subjects) if self.survey else Survey.plain(subjects)

    def column(self, role: str) -> np.ndarray:
        """Every row's label in one role."""
        return np.array(self.labels[role], dtype=object)[self.codes[role]]

    def where(self, row: int) -> str:
        """Name the source and row of the judgment at a position."""
        place = f"{self.source}, row {self.lines[row]}"
        if self.layout == "long":
            return place
        # One row of these sources holds many judgments, so the labels must pick the cell.
        return f"{self.source if self.layout == 'array' else place} ({self.cell(row)})"

    def cell(self, row: int, without: str = "") -> str:
        """Name the labels of the judgment at a position, `without` that of one role."""
        roles = (role for role in self.labels if role != without)
        return ", ".join(f"{r} {self.labels[r][self.codes[r][row]]!r}" for r in roles)

    def select(self, rows: Flags | Ints) -> "Data":
        """Keep some rows, and every label."""
        return replace(
            self,
            codes={role: codes[rows] for role, codes in self.codes.items()},
            values=self.values[rows],
            lines=self.lines[rows],
            numbers={role: numbers[rows] for role, numbers in self.numbers.items()},
        )

    def without_unused_labels(self) -> "Data":
        """The same rows, with only the labels that they have."""
        found = {role: np.unique(codes, return_inverse=True) for role, codes in self.codes.items()}
        labels = {role: tuple(self.labels[role][at] for at in found[role][0]) for role in found}
        return replace(self, labels=labels, codes={role: found[role][1] for role in found})

    def with_roles(self, sources: Mapping[str, str]) -> "Data":
        """The same rows with just these roles, each played by the role that it maps to."""
        labels = {role: self.labels[old] for role, old in sources.items()}
        codes = {role: self.codes[old] for role, old in sources.items()}
        return replace(self, labels=labels, codes=codes)

    def with_values(self, values: Floats) -> "Data":
        """The same cells holding other judgments."""
        return replace(self, values=np.asarray(values, dtype=float))

    def to_frame(self) -> pd.DataFrame:
        """A long frame whose columns are named by role."""
        labels = {role: self.column(role) for role in self.labels}
        return pd.DataFrame({**labels, "value": self.values, **self.numbers})
