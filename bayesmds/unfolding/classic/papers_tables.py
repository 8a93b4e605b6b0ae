"""The 1987 paper's Tables 8 and 9, for any fit of 0/1 judgments."""

from typing import Any

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats, Parameters
from bayesmds.core.record import Record
from bayesmds.results.frames import estimated
from bayesmds.unfolding.closeness import spatial_term
from bayesmds.unfolding.table import ThreeWayTable


def thresholds(record: Record, table: ThreeWayTable) -> pd.DataFrame:
    """Each cell's weighted squared distance, or utility, and the threshold that it must pass.

    Any effects are part of the threshold. From a posterior, both figures are its means.
    """
    predictor = table.predictor
    name, sign = ("utility", 1) if predictor.vector else ("squared_distance", -1)

    def spatial(parameters: Parameters, rows: Any) -> Floats:
        return spatial_term(predictor, parameters, table.cells_at(rows))

    def threshold(parameters: Parameters, rows: Any) -> Floats:
        cells = table.cells_at(rows)
        margin = table.closeness(parameters, cells)
        if predictor.sigma_by:
            margin = margin * parameters["sigma"][..., cells[predictor.sigma_by]]
        return spatial(parameters, rows) - sign * margin

    rows = record.problem.labelled_rows()
    found = rows[list(table.data.labels)].copy()
    for column, evaluate in ((name, spatial), ("threshold", threshold)):
        found[column] = estimated(record, found[[]], column, evaluate, 0.9)[column]
    found["predicted"] = (sign * found[name] >= sign * found["threshold"]).astype(int)
    return found.assign(observed=rows["value"], **rows.filter(["trials"]))


def correlations(record: Record) -> pd.DataFrame:
    """Each dimension of the row points against each of the column points, over their labels."""
    rows, columns = (record.estimates[f"{way}_points"].to_pandas() for way in ("row", "column"))
    rows, columns = rows.align(columns, "inner", axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        found = np.corrcoef(rows.T, columns.T)[: rows.shape[1], rows.shape[1] :]
    names = [f"column_{axis}" for axis in columns]
    return pd.DataFrame(found, rows.columns.rename("row_points"), names).reset_index()
