"""Judgments and parameters that cannot be used."""

import numpy as np
import pandas as pd

from bayesmds.arrays import Parameters
from bayesmds.data.checks import check_connected, check_judged, check_varied, check_weights, refuse
from bayesmds.errors import InputError
from bayesmds.findings import Option
from bayesmds.findings.phrases import name_some
from bayesmds.scaling.table import PairTable

# So many equal judgments, and no others, are no accident.
_LONGEST_RUN = 10


def check(table: PairTable) -> None:
    """Refuse a table from which no map follows."""
    model, count = table.model, len(table.objects)
    check_weights(table.data)
    if count < model.dims + 2:
        raise InputError(
            f"{table.data.source} has {count} objects. A map in {model.dims} dimensions needs at "
            f"least {model.dims + 2}, since fewer fit any judgments. ",
            ("Fit fewer ", Option("dims"), "."),
        )
    data = table.data.with_values(np.where(table.units >= 0, table.data.values, np.nan))
    check_varied(data)
    if model.transform == "ratio" and model.higher == "farther":
        refuse(
            data,
            data.values < 0,
            lambda row: (
                f"the value {data.values[row]:g} is negative, so it cannot be proportional to a ",
                ("distance. Use ", Option("transform", "interval"), "."),
            ),
        )
    check_connected(data, "first", "second", same_objects=True)
    if table.several:
        check_judged(data, "subject")
        own = pd.Series(table.pairs.values).groupby(table.pairs.subjects)
        flat = (own.min() == own.max()) & (own.size() >= _LONGEST_RUN)
        if names := [table.subjects[s] for s in flat.index[flat]]:
            raise InputError(
                f"{data.source}: the subject {name_some(names)} gave every pair the same value, "
                "which says nothing of a map. ",
                ("Leave them out with ", Option("omit", {"subject": names[0]}), "."),
            )


def positive(parameters: Parameters) -> Parameters:
    """A user's parameters, unless a weight, slope or SD is not above 0."""
    for name in ("weights", "slope", "sigma"):
        if name in parameters and (parameters[name] <= 0).any():
            raise InputError(f"The parameter {name!r} must be above 0.")
    return parameters


def ordered(given: Parameters, direction: float) -> Parameters:
    """A user's cutpoints, with classes numbered from 1 unless their values are given too."""
    cutpoints = given.get("cutpoints", np.empty(0))
    values = given.get("category_values", np.arange(1.0, len(cutpoints) + 2)[:: int(direction)])
    limits = given.get("category_limits", (values[:-1] + values[1:]) / 2)
    shaped = cutpoints.shape == limits.shape == values[1:].shape == (max(len(cutpoints), 1),)
    rising = (cutpoints, direction * limits, direction * values)
    if not (shaped and all(np.isfinite(a).all() and (np.diff(a) > 0).all() for a in rising)):
        raise InputError(
            "The parameter 'cutpoints' must be a rising list. 'category_values' needs one number "
            "more and 'category_limits' as many, each running from the nearest class outward."
        )
    return {"cutpoints": cutpoints, "category_limits": limits, "category_values": values}
