"""Which of a survey's tables a fit has, and the size of its sample."""

from typing import Any

import numpy as np
import pandas as pd

from bayesmds.core.record import Record
from bayesmds.results import (
    discrimination,
    drivers,
    frames,
    kept,
    levels,
    market,
    movements,
    segments,
)
from bayesmds.results.panel import panel_of
from bayesmds.results.tallies import has_tally

_FEWEST_SHARED = 3


def of_the_survey(record: Record) -> list[str]:
    """Names among `kept.MAKERS`."""
    scored, mapped = has_tally(record), movements.has_movements(record)
    grouped = any(table.survey and table.survey.groupings for table in record.data.values())
    wanted = {
        "scores": scored,
        "differences": scored and grouped,
        "discrimination": discrimination.has_attributes(record),
        "movements": mapped,
        "positions": mapped,
        "drivers": scored and drivers.has_drivers(record),
    }
    known = (name for name in wanted if kept.known(record, name))
    # Without the judgments, the model can still supply these.
    modelled = {"shares": panel_of(record) is not None, "reach": market.has_reach(record)}
    return [name for name in known if wanted[name]] + [name for name in modelled if modelled[name]]


def for_sharing(record: Record) -> dict[str, pd.DataFrame]:
    """Those tables, without the scores of so few people that they would show someone's answer."""
    names, members = of_the_survey(record), frames.segments(record)
    if levels.averaged(record):
        names.append(levels.KEPT)
    if members is not None and members["segment"].value_counts().min() >= _FEWEST_SHARED:
        names.append(segments.LIKING)
    tables = {name: kept.MAKERS[name](record, kept.LEVEL) for name in names}
    if (scores := tables.get("scores")) is None:
        return tables
    tables["scores"] = scores = scores[scores["n"] >= _FEWEST_SHARED]
    if (gaps := tables.get("differences")) is not None:
        cell = [name for name in ("stimulus", "attribute") if name in gaps]
        shared = pd.MultiIndex.from_frame(scores[["by", "group", *cell]])
        ends = (pd.MultiIndex.from_frame(gaps[["by", end, *cell]]) for end in ("first", "second"))
        tables["differences"] = gaps[np.all([each.isin(shared) for each in ends], axis=0)]
    groups = pd.MultiIndex.from_frame(scores[["by", "group"]])
    for name in (name for name in ("shares", "reach") if "by" in tables.get(name, ())):
        tables[name] = tables[name][
            pd.MultiIndex.from_frame(tables[name][["by", "group"]]).isin(groups)
        ]
    return tables


def sample_of(record: Record) -> dict[str, Any]:
    """The number of `people`, and with survey weights their column and the `effective_n`."""
    table = next(iter(record.data.values()))
    if "subject" not in table.labels:
        return {}
    sample = table.sample
    found: dict[str, Any] = {"people": len(set(sample.names)), "survey_weight": sample.weighted_by}
    return found | ({"effective_n": sample.effective_size} if sample.weighted_by else {})
