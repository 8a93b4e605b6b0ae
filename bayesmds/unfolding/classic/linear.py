"""The options by which a family's points are linear in known variables."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from bayesmds.data.table import Data
from bayesmds.data.wording import plural
from bayesmds.errors import InputError, name_some
from bayesmds.reading.side_tables import read_labelled
from bayesmds.unfolding.base import ThreeWayModel
from bayesmds.unfolding.classic.variables import REMEDY, as_names, chosen, column_doubts
from bayesmds.unfolding.point_sources import PointSource, linear_points
from bayesmds.unfolding.predictor import Way

_TABLE_LEVELS = {"attributes": 1, "characteristics": 1, "situational_characteristics": 2}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LinearPointsModel(ThreeWayModel):
    """A family whose points may be linear in the columns of tables. `PickAny` describes them."""

    floating: bool = False
    attributes: Any = None
    characteristics: Any = None
    situational_characteristics: Any = None
    variables: Any = None
    floating_coefficients: bool = False
    intercept: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        for option, source in self._variable_tables.items():
            self._set(**{option: read_labelled(source, levels=_TABLE_LEVELS[option])})
        self._set(variables=as_names(self.variables))
        if self.variables:
            self._set(**chosen(self._variable_tables, self.variables))
        fixed, rows = self._externals["row"], plural(self._roles["row"])
        for options in (
            ("external", "attributes"),
            (fixed, "characteristics", "situational_characteristics"),
        ):
            if len(given := [name for name in options if getattr(self, name) is not None]) > 1:
                raise InputError(
                    f"`{given[0]}` and `{given[1]}` both place the same points. Keep one."
                )
        if self.floating and getattr(self, fixed) is not None:
            raise InputError(f"`{fixed}` fixes the {rows}, so they cannot be `floating`.")
        if self.situational_characteristics is not None and not self.floating:
            raise InputError(
                f"`situational_characteristics` move the {rows}, so need floating=True."
            )
        if self.floating_coefficients and not (
            self.floating and self._variables("row") is not None
        ):
            raise InputError("`floating_coefficients` needs floating=True and characteristics.")

    @property
    def _variable_tables(self) -> dict[str, pd.DataFrame]:
        return {name: table for name in _TABLE_LEVELS if (table := getattr(self, name)) is not None}

    def _variables(self, way: Way) -> pd.DataFrame | None:
        if way == "row" and self.characteristics is None:
            return self.situational_characteristics
        return {"row": self.characteristics, "column": self.attributes}.get(way)

    def _sources(self, data: Data, roles: Any = None) -> dict[Way, PointSource]:
        sides, labels = super()._sources(data), self._labels(data)
        if self.attributes is not None:
            sides["column"] = self._linear("attributes", labels["column"])
        for option in self._variable_tables.keys() - {"attributes"}:
            slices = labels["slice"] if self.characteristics is None else ()
            floating = self.floating_coefficients or (self.floating and not slices)
            sides["row"] = self._linear(option, labels["row"], slices, floating)
        return sides

    def _linear(self, option: str, labels: tuple[str, ...], *by_slice: Any) -> PointSource:
        """Points linear in an option's table. A column that looks amiss may be why that fails."""
        what = option.removeprefix("situational_")
        try:
            return linear_points(getattr(self, option), labels, what, self.intercept, *by_slice)
        except InputError as error:
            if doubts := self._doubts(option):
                raise InputError(" ".join([str(error), *doubts, REMEDY])) from None
            raise

    def _doubts(self, option: str) -> list[str]:
        what = option.replace("_", " ")
        return column_doubts(getattr(self, option), what, self.variables or ())

    def _variable_warnings(self) -> list[str]:
        doubts = [doubt for option in self._variable_tables for doubt in self._doubts(option)]
        return [" ".join([*doubts, REMEDY])] * bool(doubts)

    def _variable_notes(self) -> list[str]:
        notes = []
        for option, table in self._variable_tables.items():
            whose = plural(self._roles["column" if option == "attributes" else "row"])
            whose += "'" if whose.endswith("s") else "'s"
            notes.append(
                f"The {whose} points are linear in these {option.replace('_', ' ')}: "
                f"{name_some(table.columns, table.shape[1])}."
            )
        return notes
