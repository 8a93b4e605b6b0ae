"""Prior scales by name, fixed or hierarchical, and draws from a graph's prior."""

from collections.abc import Collection, Mapping

import numpy as np

from bayesmds.arrays import Parameters, Tensor
from bayesmds.inference.stack import GRAPH_LOCK, pm
from bayesmds.inference.target import Target

# The SD of a hierarchical scale's logarithm about that of its fixed value.
_LOG_SCALE_SD = 0.5


class Scales:
    """Makes each named prior scale inside a `pm.Model`, as data or as `<name>_scale`."""

    def __init__(self, values: Mapping[str, float], hierarchical: Collection[str]) -> None:
        self._values, self._hierarchical = values, hierarchical

    def __call__(self, name: str) -> Tensor:
        value = pm.Data(f"{name}_prior_sd", np.float64(self._values[name]))
        if name not in self._hierarchical:
            return value
        return pm.LogNormal(f"{name}_scale", pm.math.log(value), _LOG_SCALE_SD)


def draw_from_prior(target: Target, count: int, rng: np.random.Generator) -> Parameters:
    """Draws of a target's parameters, with a leading axis of `count`."""
    with GRAPH_LOCK:
        model = target.graph(sampling=True).model
        variables = [model[name] for name in target.dims]
        draw = pm.compile([], variables, random_seed=int(rng.integers(2**31)), mode="FAST_COMPILE")
        each = [[np.array(array, dtype=float) for array in draw()] for _ in range(count)]
    return dict(zip(target.dims, map(np.stack, zip(*each, strict=True)), strict=True))
