"""The priors' scales as inputs of a graph: given, or learned about the given values."""

from collections.abc import Collection, Mapping

import numpy as np

from bayesmds.arrays import Tensor
from bayesmds.engine.stack import pm

# The SD of a learned scale's logarithm about that of its fixed value.
_LOG_SCALE_SD = 0.5


class Scales:
    """Makes each named prior scale inside a `pm.Model`, as data or as `<name>_scale`."""

    def __init__(self, values: Mapping[str, float], learned: Collection[str]) -> None:
        self._values, self._learned = values, learned

    def __call__(self, name: str) -> Tensor:
        value = pm.Data(f"{name}_prior_sd", np.float64(self._values[name]))
        if name not in self._learned:
            return value
        return pm.LogNormal(f"{name}_scale", pm.math.log(value), _LOG_SCALE_SD)
