"""A fit's weights, its other estimates, and its fit by label, as tables."""

import itertools
from functools import partial
from typing import Any

import pandas as pd

from bayesmds.arrays import Floats, Parameters
from bayesmds.core.record import Record
from bayesmds.results import market_points
from bayesmds.results.frames import estimated
from bayesmds.results.residuals import misfit_roles, residuals


def weights(record: Record) -> pd.DataFrame:
    """`label`, `dim1`, ...: a table that `external_weights` can read."""
    table = record.estimates["weights"].to_pandas()
    return table.rename_axis(index="label", columns=None).reset_index()


def others(record: Record, level: float) -> pd.DataFrame:
    """Each element of each parameter that no other table holds together with its limits."""
    problem, draws, parts = record.problem, market_points.draws_of(record), []
    elsewhere: set[Any] = {*problem.effects.values(), "membership"}
    if record.draws is None:
        elsewhere |= {"weights", *(n for s in problem.point_sets for n in (s.name, s.variances))}

    def elements(name: Any, parameters: Parameters, rows: Any) -> Floats:
        leading = () if record.draws is None else (len(parameters[name]),)
        return parameters[name].reshape(*leading, -1)[..., rows]

    for name, variable in record.estimates.items():
        if name not in elsewhere:
            labels = itertools.product(*(variable[d].to_numpy().astype(str) for d in variable.dims))
            rows = pd.DataFrame({"parameter": name, "index": list(map(", ".join, labels))})
            own = partial(elements, name)
            parts.append(estimated(record, rows, "estimate", own, level, draws=draws))
    table = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
    return table.reindex(columns=["parameter", "index", "estimate", "lower", "upper"])


def measured_roles(record: Record) -> list[str]:
    """The roles for whose labels fit is measured."""
    each = (misfit_roles(residuals(record, kind)) for kind in record.data)
    return list(dict.fromkeys(itertools.chain(*each)))


def measures(record: Record) -> pd.DataFrame:
    """`role`, `label`, and the measures of fit of `Fit.measures`."""
    measure, roles = record.problem.measures_by, measured_roles(record)
    parts = {role: measure(role, record.parameters, record.fitted) for role in roles}
    return pd.concat(parts, names=["role", "label"]).reset_index()
