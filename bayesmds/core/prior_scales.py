"""The priors' scales as inputs of a graph: given, or learned about the given values."""

from collections.abc import Collection, Mapping

import numpy as np

from bayesmds.arrays import Tensor
from bayesmds.engine.stack import pm

# The SD of a learned scale's logarithm about that of its fixed value.
_LOG_SCALE_SD = 0.5
# The same where any term may turn out to be absent, or to be most of the data.
_VAGUE_LOG_SCALE_SD = 1.0

#: The data of a graph whose subjects' own priors are weighted.
OWN_EMPHASIS = "subject_emphasis"


class Scales:
    """Makes each named prior scale inside a `pm.Model`, as data or as `<name>_scale`."""

    def __init__(
        self, values: Mapping[str, float], learned: Collection[str], vague: bool = False
    ) -> None:
        self._values, self._learned = values, learned
        self._doubt = _VAGUE_LOG_SCALE_SD if vague else _LOG_SCALE_SD

    def __call__(self, name: str) -> Tensor:
        value = pm.Data(f"{name}_prior_sd", np.float64(self._values[name]))
        if name not in self._learned:
            return value
        return pm.LogNormal(f"{name}_scale", pm.math.log(value), self._doubt)


def about_zero(name: str, sd: Tensor, along: str) -> Tensor:
    """Values that sum to 0. Weighted subjects each need a variable, so theirs only centre on 0."""
    weighted = along == "subject" and OWN_EMPHASIS in pm.modelcontext(None)
    return (pm.Normal if weighted else pm.ZeroSumNormal)(name, sigma=sd, dims=along)
