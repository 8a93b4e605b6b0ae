"""Later waves of a tracker, set on a saved map whose own figures stay as they are.

All the waves are fitted together once more. The new waves' rows are taken from that fit, and its
movements are carried onto the saved axes.
"""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.core.problem import tables_of
from bayesmds.core.record import Record
from bayesmds.data.samples import with_labels
from bayesmds.data.sittings import joined
from bayesmds.data.table import Data
from bayesmds.errors import FitWarning, InputError
from bayesmds.findings import Finding, Option, findings_in
from bayesmds.results import frames, kept, movements
from bayesmds.results.survey_tables import of_the_survey
from bayesmds.storage.netcdf import LATER, as_table, table_group


def with_waves(record: Record, source: Any, refit: Callable[[Any, Data, str], Record]) -> Record:
    """See `Fit.with_waves`. `refit` fits a model to a table by a method."""
    record.require_data("Adding a wave")
    record.require_graph("Adding a wave")
    table, model = next(iter(record.data.values())), record.model
    if table.sample.waves is None:
        raise InputError("This fit has no waves. Fit it again with ", Option("wave"), ".")
    later = as_table(record.groups[LATER]) if LATER in record.groups else None
    earlier = table if later is None else joined(table, later)
    new = _new_waves(earlier, next(iter(tables_of(model, source).values())))
    # A later wave may use a step of the scale that no earlier one did.
    fresh = {name: None for name in ("categories", "segments") if hasattr(model, name)}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FitWarning)
        method = "auto" if record.draws else record.method
        whole = refit(replace(model, **fresh), joined(earlier, new), method)
    waves = new.sample.waves
    assert waves is not None
    names = {*of_the_survey(whole)} & {"scores", "differences", "shares", "reach"}
    found = {name: kept.MAKERS[name](whole, kept.LEVEL) for name in sorted(names)}
    if record.problem.point_sets:
        found |= _on_saved_axes(record, whole, waves.labels)
    groups = {**record.groups, LATER: table_group(new if later is None else joined(later, new))}
    for name, rows in found.items():
        own = rows["second" if "second" in rows else "group"].isin(waves.labels)
        parts = kept.rows_of(record, name), rows[own & (rows["by"] == waves.name)]
        groups[kept.PREFIX + name] = kept.as_group(pd.concat([p for p in parts if p is not None]))
    note = Finding("waves_added", waves.labels, source=new.source)
    doubts = [] if whole.converged else [Finding("waves_unsettled", waves.labels)]
    doubts += findings_in(new.doubts)
    return replace(
        record, groups=groups, notes=(*record.notes, note), warnings=(*record.warnings, *doubts)
    )


def _new_waves(earlier: Data, given: Data) -> Data:
    """The waves of a table that the earlier one lacks, under its name for them."""
    old, survey = earlier.sample, given.sample
    if (waves := survey.waves) is None or old.waves is None:
        raise InputError(f"Name the waves of {given.source} with ", Option("wave", "COLUMN"), ".")
    if (survey.weighted_by is None) != (old.weighted_by is None):
        raise InputError(
            "Either every wave is weighted or none is. ",
            ("Give " if old.weighted_by else "Leave out ", Option("survey_weight"), "."),
        )
    if not (new := ~np.isin(waves.texts, old.waves.labels)).any():
        raise InputError(f"The fit already has every wave of {given.source}.")
    table = with_labels(given, ["subject"], set(np.array(survey.subjects, dtype=object)[new]))
    survey = table.sample
    assert survey.waves is not None
    named = replace(survey, groupings=(replace(survey.waves, name=old.waves.name),))
    return replace(table.without_unused_labels(), survey=named)


def _on_saved_axes(saved: Record, whole: Record, new: tuple[str, ...]) -> dict[str, pd.DataFrame]:
    """The refit's movements and positions. A new wave's run on from the saved last one's."""
    axes, role = list(saved.problem.coords["dim"]), saved.problem.point_sets[0].role
    ours, theirs = (
        frames.coordinates(each.problem, each.parameters)
        .set_index(["role", "label"])
        .loc[role, axes]
        for each in (saved, whole)
    )
    common = ours.index.intersection(theirs.index)
    middles = theirs.loc[common].mean().to_numpy(), ours.loc[common].mean().to_numpy()
    matrix = np.linalg.lstsq(theirs.loc[common] - middles[0], ours.loc[common] - middles[1])[0]
    moves, places = movements.table(whole, kept.LEVEL), movements.positions(whole, kept.LEVEL)
    moves[axes] = moves[axes].to_numpy(float) @ matrix
    places[axes] = (places[axes].to_numpy(float) - middles[0]) @ matrix + middles[1]
    keys, old = ["by", "group", "role", "label"], movements.positions(saved, kept.LEVEL)
    gaps = (old.set_index(keys)[axes] - places.set_index(keys)[axes]).reindex(
        pd.MultiIndex.from_frame(places[keys])
    )
    places[axes] += gaps.groupby(level=["role", "label"]).ffill().fillna(0.0).to_numpy()
    return {"movements": moves, "positions": places[places["group"].isin(new)]}
