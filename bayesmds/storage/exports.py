"""A fit's tables as CSV, JSON and Excel files that any program reads safely."""

import json
import math
import re
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.core.record import Record
from bayesmds.findings import sentences
from bayesmds.results import (
    estimates,
    frames,
    kept,
    levels,
    profiles,
    prospects,
    respondents,
    scores,
)
from bayesmds.results.reading import account_of, cautions_of, doubts_of
from bayesmds.results.segments import profiles as segment_profiles
from bayesmds.results.survey_tables import of_the_survey, sample_of
from bayesmds.storage import sheets, workbook

# A spreadsheet would run these as formulas. A plain negative number such as -18 is harmless.
_FORMULA = re.compile(r"(?!-\d+(\.\d+)?\Z)'*[=+\-@]")
_ROWS_AT_ONCE = 100_000


def as_csv(frame: pd.DataFrame) -> str:
    """CSV text in which no label can pass for a formula; `bayesmds.read` undoes the guard."""
    firsts = range(0, len(frame) or 1, _ROWS_AT_ONCE)
    return "".join(_lines(frame.iloc[first : first + _ROWS_AT_ONCE], not first) for first in firsts)


def _lines(frame: pd.DataFrame, header: bool) -> str:
    guarded = frame.rename(columns=_as_text)
    for k, (_, column) in enumerate(frame.items()):
        number = pd.api.types.is_float_dtype(column)
        if number or not pd.api.types.is_numeric_dtype(column):
            # By way of codes, each distinct value is worded once.
            codes, cells = pd.factorize(column)
            words = map("%.15g".__mod__ if number else _as_text, cells.tolist())
            texts = pd.Series([*words, None], dtype=object)
            guarded.isetitem(k, texts.take(codes).set_axis(column.index))
    return guarded.to_csv(index=False, header=header, lineterminator="\n")


def csv_bytes(text: str) -> bytes:
    """UTF-8, marked as such only where Excel would otherwise garble a label."""
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    path.write_bytes(csv_bytes(as_csv(frame)))


def write_json(content: Mapping[str, Any], path: Path) -> None:
    """Write strict JSON, with null for a number that is not finite."""
    path.write_text(json.dumps(_strict(content), indent=2, allow_nan=False) + "\n", "utf-8")


def summary_of(fit: Record) -> dict[str, Any]:
    """The content of ``summary.json``."""
    return {
        "family": fit.model.family,
        "model": repr(fit.model),
        "method": fit.method,
        "dims": fit.model.dims,
        **fit.statistics,
        **sample_of(fit),
        "warnings": cautions_of(fit),
        "notes": sentences(fit.notes),
        "doubts": doubts_of(fit),
        "reading": account_of(fit),
        "settings": fit.settings,
        "versions": fit.versions,
    }


def tables_of(fit: Record) -> dict[str, pd.DataFrame]:
    """The tables of a fit's folder, by name."""
    return {name: make() for name, make in table_makers(fit).items()}


def table_makers(fit: Record) -> dict[str, Callable[[], pd.DataFrame]]:
    """How to make each of the tables that this fit has."""
    made: dict[str, Any] = {n: partial(kept.MAKERS[n], fit, 0.9) for n in of_the_survey(fit)}
    made["coordinates"] = partial(frames.coordinates, fit.problem, fit.parameters)
    if "weights" in fit.estimates:
        made["weights"] = partial(estimates.weights, fit)
    made["estimates"] = partial(estimates.others, fit, 0.9)
    if profiles.explains_map(fit):
        made["profile"] = partial(profiles.table, fit, 0.9)
    made["predictions"] = partial(frames.predictions, fit, 0.9)
    if fit.has_data:
        made["measures"] = partial(estimates.measures, fit)
    if (segments := frames.segments(fit)) is not None:
        made["segments"] = segments.copy
        made["segment_profiles"] = partial(segment_profiles, fit, 0.9)
    if prospects.has_best(fit):
        made["prospects"] = partial(prospects.table, fit, None, 0.9)
        made["best_profile"] = partial(prospects.best_profile, fit)
    if fit.problem.effects:
        made["effects"] = partial(levels.table, fit, 0.9)
    if fit.problem.in_lists:
        made["utilities"] = partial(scores.utilities, fit, 0.9)
    if respondents.has_people(fit):
        made["respondents"] = partial(respondents.table, fit)
    if "candidates" in fit.statistics:
        made["candidates"] = partial(pd.DataFrame, fit.statistics["candidates"])
    return made | fit.problem.own_tables(fit)


def write_excel(fit: Record, tables: Mapping[str, pd.DataFrame], path: Path) -> None:
    """Write a sheet for each table, and the summary, which names any that is too long for Excel.

    `fit` has a client's nouns.
    """
    rows: list[tuple[str, Any]] = []
    shown = {name: table for name, table in tables.items() if len(table) <= workbook.MOST_ROWS}
    for name in (name for name in tables if name not in shown):
        words = f"The {len(tables[name]):,} rows of {name} are too many for Excel. See {name}.csv."
        rows.append(("left out", words))
    summary = _strict(summary_of(fit))
    for name, value in ({"findings": [], "warnings": []} | summary).items():
        if isinstance(value, Mapping):
            rows += [(f"{name}: {key}", item) for key, item in value.items()]
        elif name not in tables:
            rows += [(name, item) for item in (value if isinstance(value, list) else [value])]
    shown["summary"] = pd.DataFrame(rows, columns=["item", "value"], dtype=object)
    # An empty table, such as the coordinates of no map, would be a poor first sheet.
    order = sorted(dict.fromkeys([*sheets.LINES, *shown]), key=lambda n: not len(shown.get(n, ())))
    made = {name: sheets.sheet(fit, name, shown[name]) for name in order if name in shown}
    workbook.write_workbook(made, path)


def _as_text(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def _strict(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
