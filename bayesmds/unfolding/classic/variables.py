"""Which columns of a table of attributes or characteristics place the points."""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.errors import InputError
from bayesmds.findings import Finding, Option
from bayesmds.findings.phrases import name_some

VARIABLES = Option("variables")

# Whole names, so that "citrus notes", "glycemic index" and "acid" pass.
_IDENTIFIER = re.compile(
    r"(?i:(.*[\W_])?(id|uuid|sku|ean|barcode)|(row|line|serial)[\W_]?(no|nr|num|number)?"
    r"|index|no|nr|number|#|code|key|name|unnamed.*)\.?|.*[a-z](ID|Id)"
)
_REMARK = re.compile(r"(note|comment|remark|description)s?", re.IGNORECASE)
# Among fewer rows, a run of whole numbers or a text for each is as likely to be a real variable.
_FEWEST_ROWS = 5
_NEARLY_ALL, _WORDS_OF_A_REMARK, _LEAST_CODE = 0.75, 5, 1e10


def as_names(option: Any) -> tuple[str, ...] | None:
    """The `variables` option as a tuple."""
    if option is None:
        return None
    names = [option] if isinstance(option, str) or not isinstance(option, Iterable) else option
    if not (names := tuple(dict.fromkeys(map(str, names)))):
        raise InputError(VARIABLES, " is empty. Name at least one column, or leave it out.")
    return names


def chosen(tables: Mapping[str, pd.DataFrame], names: Collection[str]) -> dict[str, pd.DataFrame]:
    """Each table with only the named columns; one that has none of them stays whole."""
    if not tables:
        raise InputError(VARIABLES, " chooses among attributes or characteristics; give one.")
    columns = list(dict.fromkeys(name for table in tables.values() for name in table))
    if unknown := [name for name in names if name not in columns]:
        raise InputError(
            VARIABLES,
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
    return [Finding("odd_variables", remedy=[VARIABLES], doubts=doubts)] if doubts else []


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
