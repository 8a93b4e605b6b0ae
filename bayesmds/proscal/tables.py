"""The five kinds of judgment as tables, and the checks of their values."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesmds.data.checks import check_binary, check_varied, refuse
from bayesmds.data.pairs import shared_labels
from bayesmds.data.table import Data
from bayesmds.errors import DataWarning, InputError
from bayesmds.findings import Finding, Option, name_some
from bayesmds.reading.sources import Roles, as_data

if TYPE_CHECKING:
    from bayesmds.proscal.model import Proscal

PROXIMITIES = ("dissimilarities", "similarities")
HEDONICS = ("ratings", "ratios", "choices")
KINDS = PROXIMITIES + HEDONICS

_PROXIMITY = Roles(("subject", "first", "second"), optional=("subject",), symmetric=True)
_PREFERENCE = Roles(("subject", "first", "second", "segment"), optional=("segment",))
_RATING = Roles(("subject", "object", "segment"), optional=("segment",))
ROLES = dict(zip(KINDS, (_PROXIMITY, _PROXIMITY, _RATING, _PREFERENCE, _PREFERENCE), strict=True))


def as_tables(data: Any) -> dict[str, Data]:
    """A mapping from kinds of judgment to anything readable, as tables in the order of `KINDS`."""
    if not isinstance(data, Mapping) or not data:
        raise InputError(
            "Say what kind of judgments the data are, as in {'dissimilarities': data}. "
            f"The kinds, which can be combined: {name_some(KINDS)}."
        )
    if unknown := [kind for kind in data if kind not in KINDS]:
        raise InputError(f"{name_some(unknown)} is not one of the kinds {name_some(KINDS)}.")
    tables = {kind: as_data(data[kind], ROLES[kind]) for kind in KINDS if kind in data}
    for kind in ("ratios", "choices"):
        if kind in tables and tables[kind].layout != "long":
            tables[kind] = _one_triangle(tables[kind], kind)
    return tables


def check_values(kind: str, table: Data, varied: bool = True) -> None:
    """Refuse values that this kind of judgment cannot take, and warn of those left out."""
    values = table.values
    if kind == "choices":
        check_binary(table)
    if not table.observed.any() or (varied and kind != "choices"):
        check_varied(table)
    if kind in ("dissimilarities", "ratios"):
        refuse(
            table,
            values < 0,
            lambda row: (
                f"{kind} cannot be negative. If {values[row]:g} means missing, give ",
                (Option("missing", f"{values[row]:g}"), "."),
            ),
        )
    if kind != "ratings":
        _, first, second = shared_labels(table, "first", "second")
        if len(same := np.flatnonzero((first == second) & table.observed)):
            found = Finding("paired_with_itself", place=table.where(int(same[0])), count=len(same))
            warnings.warn(DataWarning(found), stacklevel=2)


def check_scales(model: "Proscal", tables: Mapping[str, Data]) -> None:
    """Refuse similarities and ratings that are not on a model's answer scales."""
    if "similarities" in tables:
        _check_within(tables["similarities"], model.similarity_scale or (0, 1), "similarity_scale")
    if (ratings := tables.get("ratings")) is not None:
        _check_within(ratings, model.rating_scale or (0, math.inf), "rating_scale")
        values, rounded = ratings.values, Option("rounded")
        refuse(
            ratings,
            model.rounded & ratings.observed & (values != np.round(values)),
            lambda row: (rounded, f" needs whole numbers, and this rating is {values[row]:g}."),
        )


def _check_within(table: Data, ends: tuple[float, float], name: str) -> None:
    low, high = ends
    place = "negative" if high == math.inf else f"outside the scale from {low:g} to {high:g}"
    refuse(
        table,
        (table.values < low) | (table.values > high),
        lambda row: (
            f"the value {table.values[row]:g} is {place}. If it means missing, give ",
            (Option("missing"), " when reading; otherwise give the scale's ends as "),
            (Option(name), "."),
        ),
    )


def stacked(upper: Data, lower: Data) -> Data:
    """The rows of two tables with the same roles, one after the other."""
    labels, codes = {}, {}
    for role, known in upper.labels.items():
        labels[role] = tuple(dict.fromkeys(known + lower.labels[role]))
        places = pd.Index(labels[role]).get_indexer(lower.labels[role])
        codes[role] = np.concatenate([upper.codes[role], places[lower.codes[role]]])
    values, lines = np.append(upper.values, lower.values), np.append(upper.lines, lower.lines)
    notes, doubts = upper.notes + lower.notes, upper.doubts + lower.doubts
    return Data(labels, codes, values, lines, source=lower.source, notes=notes, doubts=doubts)


def _one_triangle(table: Data, kind: str) -> Data:
    """Preference matrices without their diagonal, nor cells that only restate their mirror."""
    _, first, second = shared_labels(table, "first", "second")
    keys = [table.codes["subject"], np.minimum(first, second), np.maximum(first, second)]
    scores = table.values - 0.5 if kind == "choices" else np.log(np.maximum(table.values, 1e-300))
    pairs = pd.Series(scores).groupby(keys)
    judged = pairs.transform("count").to_numpy()
    twice = (judged == 2) & (first != second)
    # Reciprocals are printed to two decimals or so, as 0.11 is for a ninth.
    restated = twice & (np.abs(pairs.transform("sum").to_numpy()) < 0.1)
    spare = np.where(judged == 1, ~table.observed, first < second)
    if not np.array_equal(twice, restated):
        spare &= ~twice
    return replace(table.select(~spare & (first != second)), layout="long")
