"""A user's own labels and colours."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from bayesmds.errors import InputError
from bayesmds.findings import Option, name_some
from bayesmds.plots.canvas.palette import SERIES, Color, cycle, rgba


class Lookup:
    """A user's mapping whose keys are labels, roles, or pairs of role and label."""

    def __init__(self, option: str, given: Any) -> None:
        if given is not None and not isinstance(given, Mapping | pd.Series):
            raise InputError(
                Option(option), " must be a mapping from labels, such as a dict or Series."
            )
        self.option = option
        self.entries = {
            tuple(map(str, key)) if isinstance(key, tuple) else str(key): value
            for key, value in ({} if given is None else given).items()
            if not (pd.api.types.is_scalar(value) and pd.isna(value))
        }
        self.asked: dict[str, None] = {}
        self.used = False

    def get(self, label: str, role: str = "", default: Any = None) -> Any:
        """The entry for a label, in this role or in any."""
        self.asked[label] = None
        for key in ((role, label), label):
            if key in self.entries:
                self.used = True
                return self.entries[key]
        return default

    def check(self) -> None:
        """Refuse a mapping that matched nothing. One made for several plots may match in part."""
        if self.entries and not self.used:
            raise InputError(
                Option(self.option),
                f" names {name_some(self.entries)}, but this plot shows "
                f"{name_some(self.asked, 12)}.",
            )


class Stylesheet:
    """The `labels` and `colors` of one plot.

    `labels` may also be True or False, to label every point or none; that is kept in `labelled`.
    `names` are the words for roles that `labels` leaves out.
    """

    def __init__(self, labels: Any = None, colors: Any = None) -> None:
        self.labelled = labels if isinstance(labels, bool) else None
        self.labels = Lookup("labels", None if isinstance(labels, bool) else labels)
        self.colors = Lookup("colors", colors)
        self.names: Mapping[str, str] = {}

    def role(self, role: str) -> str:
        name = self.names.get(role, role)
        return str(self.labels.get(role, default=self.labels.get(name, default=name)))

    def role_color(self, role: str, default: Any) -> Color:
        """A role's colour, given under its own name or the file's word for it."""
        return self.color(role, self.color(self.names.get(role, role), default))

    def axis(self, index: int, usual: str | None = None) -> str:
        """The name of the dimension at a position from 0."""
        return str(self.labels.get(f"dim{index + 1}", default=usual or f"Dimension {index + 1}"))

    def text(self, label: str, role: str = "") -> str:
        return str(self.labels.get(label, role, label))

    def texts(self, labels: Iterable[str], role: str = "") -> list[str]:
        return [self.text(label, role) for label in labels]

    def color(self, label: str, default: Any, role: str = "") -> Color:
        return rgba(self.colors.get(label, role, default))

    def segment(self, label: str) -> str:
        """A segment's name. A bare number could be taken for an object's."""
        words = self.text(label, "ideal")
        return f"segment {words}" if words.isdigit() else words

    def segment_color(self, label: str, number: int) -> Color:
        """Segments leave the first colour to the objects, so it means one thing in every plot."""
        return self.color(label, self.color("ideal", cycle(SERIES[1:], number)), "ideal")

    def check(self) -> None:
        self.labels.check()
        self.colors.check()
