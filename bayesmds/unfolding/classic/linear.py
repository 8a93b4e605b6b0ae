"""The options by which a family's points are linear in known variables."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from bayesmds.data.table import Data
from bayesmds.errors import InputError
from bayesmds.findings import Finding, Option
from bayesmds.findings.phrases import plural
from bayesmds.reading.side_tables import read_labelled
from bayesmds.unfolding.base import ThreeWayModel
from bayesmds.unfolding.classic.classic_problem import Setup
from bayesmds.unfolding.classic.variables import as_names, chosen, column_doubts
from bayesmds.unfolding.point_sources import PointSource, linear_points
from bayesmds.unfolding.predictor import SIDES, Way

FLOATING = Option("floating", True)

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
                    Option(given[0]),
                    " and ",
                    Option(given[1]),
                    " both place the same points. Keep one.",
                )
        if self.floating and getattr(self, fixed) is not None:
            raise InputError(Option(fixed), f" fixes the {rows}, so they cannot be floating.")
        if self.situational_characteristics is not None and not self.floating:
            raise InputError(
                Option("situational_characteristics"), f" move the {rows}, so need ", FLOATING, "."
            )
        if self.floating_coefficients and not (
            self.floating and self._variables("row") is not None
        ):
            raise InputError(
                Option("floating_coefficients"), " needs ", FLOATING, " and characteristics."
            )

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
            if doubts := column_doubts({option: getattr(self, option)}, self.variables or ()):
                raise InputError(error.parts, " ", *doubts) from None
            raise

    def _setup(self, notes: list[Finding], **more: Any) -> Setup:
        """With what there is to say of the variables."""
        tables = self._variable_tables
        for option, table in tables.items():
            role = self._roles["column" if option == "attributes" else "row"]
            notes.append(Finding("linear_points", table, role=role, what=option.replace("_", " ")))
        return Setup(
            read=self._as_data,
            notes=notes,
            warnings=column_doubts(tables, self.variables or ()),
            variables={way: t for way in SIDES if (t := self._variables(way)) is not None},
            **more,
        )
