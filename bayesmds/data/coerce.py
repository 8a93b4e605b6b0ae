"""Whatever a user passes as data, as a `Data` with the roles a family needs."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.data.table import Data


@dataclass(frozen=True)
class Roles:
    """The label columns that a kind of table has.

    `axes` lists them in the order of an array's axes; those in `optional` may be absent.
    `numbers` are the further numeric columns that the family can use.
    """

    axes: tuple[str, ...]
    optional: tuple[str, ...] = ()
    numbers: tuple[str, ...] = ()


def as_data(source: Any, roles: Roles) -> Data:
    """Turn a `Data`, path, frame, `DataArray` or array into a `Data` with just these roles."""
    if isinstance(source, Data):
        return replace(source, labels={r: source.labels[r] for r in roles.axes if r in source.labels})
    coded = {r: pd.factorize(source[r].astype(str)) for r in roles.axes if r in source}
    return Data(
        labels={role: tuple(labels) for role, (_, labels) in coded.items()},
        codes={role: codes for role, (codes, _) in coded.items()},
        values=source["value"].to_numpy(float),
        lines=np.arange(1, len(source) + 1),
        numbers={r: source[r].to_numpy(float) for r in roles.numbers if r in source},
    )
