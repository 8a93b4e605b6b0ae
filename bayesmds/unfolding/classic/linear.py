"""The options by which a family's points are linear in known variables, and their columns."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.data.table import Data
from bayesmds.errors import InputError
from bayesmds.findings import Finding, Option, name_some, plural
from bayesmds.reading.side_tables import read_labelled
from bayesmds.unfolding.base import ThreeWayModel
from bayesmds.unfolding.classic.classic_problem import ClassicSetup
from bayesmds.unfolding.point_sources import PointSource, linear_points
from bayesmds.unfolding.predictor import SIDES, Way

FLOATING, _VARIABLES = Option("floating", True), Option("variables")

_TABLE_LEVELS = {"attributes": 1, "characteristics": 1, "situational_characteristics": 2}

# Whole names, so that "citrus notes", "glycemic index" and "acid" pass.
_IDENTIFIER = re.compile(
    r"(?i:(.*[\W_])?(id|uuid|sku|ean|barcode)|(row|line|serial)[\W_]?(no|nr|num|number)?"
    r"|index|no|nr|number|#|code|key|name|unnamed.*)\.?|.*[a-z](ID|Id)"
)
_REMARK = re.compile(r"(note|comment|remark|description)s?", re.IGNORECASE)
# Among fewer rows, a run of whole numbers or a text for each is as likely to be a real variable.
_FEWEST_ROWS = 5
_NEARLY_ALL, _WORDS_OF_A_REMARK, _LEAST_CODE = 0.75, 5, 1e10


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
        self._set(variables=_as_names(self.variables))
        if self.variables:
            self._set(**_chosen(self._variable_tables, self.variables))
        fixed, rows = self._externals["row"], plural(self._roles["row"])
        of_rows = fixed, "characteristics", "situational_characteristics"
        for options in (("external", "attributes"), of_rows):
            if len(given := [name for name in options if getattr(self, name) is not None]) > 1:
                first, second = map(Option, given[:2])
                raise InputError(first, " and ", second, " both place the same points. Keep one.")
        if self.floating and getattr(self, fixed) is not None:
            raise InputError(Option(fixed), f" fixes the {rows}, so they cannot be floating.")
        if self.situational_characteristics is not None and not self.floating:
            raise InputError(
                Option("situational_characteristics"), f" move the {rows}, so need ", FLOATING, "."
            )
        if self.floating_coefficients and (not self.floating or self._variables("row") is None):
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

    def _setup(self, notes: list[Finding], **more: Any) -> ClassicSetup:
        """With what there is to say of the variables."""
        tables = self._variable_tables
        for option, table in tables.items():
            role = self._roles["column" if option == "attributes" else "row"]
            notes.append(Finding("linear_points", table, role=role, what=option.replace("_", " ")))
        return ClassicSetup(
            read=self._as_data,
            notes=notes,
            warnings=column_doubts(tables, self.variables or ()),
            variables={way: t for way in SIDES if (t := self._variables(way)) is not None},
            **more,
        )


def _as_names(option: Any) -> tuple[str, ...] | None:
    """The `variables` option as a tuple."""
    if option is None:
        return None
    names = [option] if isinstance(option, str) or not isinstance(option, Iterable) else option
    if not (names := tuple(dict.fromkeys(map(str, names)))):
        raise InputError(_VARIABLES, " is empty. Name at least one column, or leave it out.")
    return names


def _chosen(tables: Mapping[str, pd.DataFrame], names: Collection[str]) -> dict[str, pd.DataFrame]:
    """Each table with only the named columns; one that has none of them stays whole."""
    if not tables:
        raise InputError(_VARIABLES, " chooses among attributes or characteristics; give one.")
    columns = list(dict.fromkeys(name for table in tables.values() for name in table))
    if unknown := [name for name in names if name not in columns]:
        raise InputError(
            _VARIABLES,
            f" names {name_some(unknown)}, which is no column of the {' or '.join(tables)}. "
            f"There are {name_some(columns, 20)}.",
        )
    return {
        option: table[[name for name in table if name in names] or list(table)]
        for option, table in tables.items()
    }


def column_doubts(tables: Mapping[str, pd.DataFrame], named: Collection[str]) -> list[Finding]:
    """One doubt for all the columns that look like no variable, unless the user `named` them."""
    doubts = [
        Finding("odd_variable", [name], what=option.replace("_", " "), sign=sign)
        for option, table in tables.items()
        for name, column in table.items()
        if name not in named and (sign := _sign(str(name), column.dropna()))
    ]
    return [Finding("odd_variables", remedy=[_VARIABLES], doubts=doubts)] if doubts else []


def _sign(name: str, column: pd.Series) -> Finding | None:
    count, distinct = len(column), column.nunique()
    if _REMARK.fullmatch(name):
        return Finding("named_like_remarks")
    if _IDENTIFIER.fullmatch(name):
        return Finding("named_like_identifier")
    if not pd.api.types.is_numeric_dtype(column):
        if count >= _FEWEST_ROWS and distinct > _NEARLY_ALL * count:
            return Finding("mostly_distinct_texts", distinct=distinct, count=count)
        wordy = count and column.str.split().str.len().mean() >= _WORDS_OF_A_REMARK
        return Finding("holds_sentences") if wordy else None
    values = np.sort(column.to_numpy())
    if count < _FEWEST_ROWS or distinct < count or (values != np.round(values)).any():
        return None
    if (np.diff(values) == 1).all():
        return Finding("counts_like_rows", first=values[0], last=values[-1])
    return Finding("long_numbers") if values[0] >= _LEAST_CODE else None
