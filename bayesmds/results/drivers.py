"""Drivers of liking: how each attribute of a profile goes with the stimuli's mean liking."""

import numpy as np
import pandas as pd
from scipy import special, stats

from bayesmds.core.record import Record
from bayesmds.results import comparisons, profiles, scores
from bayesmds.results.kept import keeping
from bayesmds.results.panel import panel_of
from bayesmds.results.tallies import tally

_FEWEST = 4
_COLUMNS = ["by", "group", "attribute", "n", "slope", "correlation", "lower", "upper", "p"]


def has_drivers(record: Record) -> bool:
    return profiles.profile_of(record) is not None and panel_of(record) is not None


@keeping("drivers")
def table(record: Record, level: float) -> pd.DataFrame:
    """For each group and attribute, its `correlation` with liking over the `n` stimuli.

    The limits allow for the number of stimuli and of people. `slope` is the change in the score for
    one unit of the attribute. `clear` allows for the number of attributes.
    """
    found, profile = tally(record), profiles.profile_of(record)
    assert profile is not None
    values, sign = profile.reindex(list(found.stimuli)), scores.direction(record)
    parts = []
    for (by, group), liking in zip(found.groups, found.found[:, :, 0].swapaxes(0, 1), strict=True):
        rows = []
        for name, own in values.items():
            known = own.notna().to_numpy() & ~np.isnan(liking[0])
            x, y, count = own.to_numpy(float)[known], liking[:, known], int(known.sum())
            if count < _FEWEST or not (np.ptp(x) and np.ptp(y[0])):
                continue
            x, y = x - x.mean(), y - y.mean(axis=1, keepdims=True)
            r = (sign * y @ x / np.sqrt((y**2).sum(axis=1) * (x @ x))).clip(-1 + 1e-9, 1 - 1e-9)
            # Fisher's z. The test needs no more, since noise in the means only hides a link.
            z, p = np.arctanh(r), special.betainc(count / 2 - 1, 0.5, 1 - r[0] ** 2)
            reach = special.ndtri((1 + level) / 2) * np.sqrt(1 / (count - 3) + z[1:].var())
            ends = np.tanh(z[0] + np.array([-reach, reach]))
            rows.append((by, group, name, count, y[0] @ x / (x @ x), r[0], *ends, p))
        part = pd.DataFrame(rows, columns=_COLUMNS)
        q = stats.false_discovery_control(part["p"].to_numpy(float)) if rows else np.zeros(0)
        parts.append(part.assign(clear=q <= comparisons.FALSE_ALARM))
    return pd.concat([part for part in parts if len(part)] or parts, ignore_index=True)
