"""Prior scales by name, fixed or hierarchical, and draws from a graph's prior."""

from collections.abc import Callable, Collection, Mapping

import numpy as np

from bayesmds.arrays import Floats, Parameters, Tensor
from bayesmds.errors import InputError
from bayesmds.inference.stack import GRAPH_LOCK, INTERPRETED, pm, pt
from bayesmds.inference.target import Target

# The SD of a hierarchical scale's logarithm about that of its fixed value.
_LOG_SCALE_SD = 0.5
_MOST_TRIES = 1000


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
    """Draws of a target's parameters, with a leading axis of `count`.

    The prior's potentials, which must not exceed 0, are taken into account by rejection.
    """
    with GRAPH_LOCK:
        graph = target.graph(sampling=True)
        model = graph.model
        potentials = [] if graph.fused_loglik is None else model.potentials
        outputs = [pt.sum(potentials), *(model[name] for name in target.dims)]
        draw = pm.compile([], outputs, random_seed=int(rng.integers(2**31)), mode=INTERPRETED)
        each = [_accepted(draw, rng) for _ in range(count)]
    return dict(zip(target.dims, map(np.stack, zip(*each, strict=True)), strict=True))


def _accepted(draw: Callable[[], list[Floats]], rng: np.random.Generator) -> list[Floats]:
    for _ in range(_MOST_TRIES):
        log_chance, *arrays = draw()
        if -log_chance <= rng.exponential():
            return [np.array(array, dtype=float) for array in arrays]
    raise InputError(
        "These priors almost never give a map whose two sets of points are intermixed. Make the "
        'scales of the two sets more alike, or widen the prior "separation".'
    )
