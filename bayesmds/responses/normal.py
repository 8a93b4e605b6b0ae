"""Numbers with normal errors."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from bayesmds.arrays import Floats, Parameters, Tensor
from bayesmds.engine.kernels import compiled_loop
from bayesmds.responses.base import Response
from bayesmds.responses.latent import Latent

# The least residual SD, as a share of the data's: error-free data then have a finite optimum.
SIGMA_FLOOR = 1e-3


@compiled_loop
def _normal(
    closeness: Floats,
    own: Floats,
    values: Floats,
    weights: Floats,
    direction: float,
    logp: Floats,
    slope: Floats,
    own_slopes: Floats,
) -> None:
    inverse = 1 / own[0]
    constant = math.log(inverse / math.sqrt(2 * math.pi))
    for n in range(len(closeness)):
        error = direction * values[n] - closeness[n]
        slope[n] = pull = weights[n] * error * inverse * inverse
        logp[n] = constant - 0.5 * error * pull
        own_slopes[0, n] = (error * pull - 1) * inverse
    for n in range(len(closeness)):
        if weights[n] != 1:
            logp[n] += 0.5 * math.log(weights[n])


@dataclass(frozen=True)
class Normal(Response):
    """value ~ Normal(± closeness, σ² / weight), with the minus where `higher` means farther."""

    higher: str

    loop: ClassVar[Any] = _normal
    # A quarter of the data's variance predicted held-out judgments best.
    map_variance: ClassVar[float] = 0.25

    @property
    def dims(self) -> Mapping[str, tuple[str, ...]]:
        return {"sigma": ()}

    @property
    def priors(self) -> Mapping[str, float]:
        return {"sigma": 1.0}

    @property
    def direction(self) -> float:
        return 1.0 if self.higher == "closer" else -1.0

    @property
    def constants(self) -> tuple[float]:
        return (self.direction,)

    def scores(self, values: Floats, weights: Floats) -> Floats:
        return self.direction * values

    def expected(self, closeness: Floats, own: Floats) -> Floats:
        return self.direction * closeness

    def draw(self, closeness: Floats, own: Floats, weights: Floats, rng: Any) -> Floats:
        return rng.normal(self.expected(closeness, own), own[0] / np.sqrt(weights))

    def latent(self, closeness: Floats, own: Floats) -> Latent:
        return Latent(self.direction * closeness, own)

    def centre_and_spread(self, scores: Floats) -> tuple[float | None, float]:
        return (float(scores.mean()), float(scores.std())) if len(scores) else (None, 1.0)

    def variables(self, spread: Tensor, scale: Callable[[str], Tensor]) -> dict[str, Tensor]:
        # Imported here because it loads PyMC.
        from bayesmds.engine.stack import pm, pt

        log_sigma = pm.Normal("sigma_log", -0.5, scale("sigma"))
        return {"sigma": spread * (SIGMA_FLOOR + pt.exp(log_sigma))}

    def free_values(self, parameters: Parameters, spread: float) -> Parameters:
        return {"sigma_log": np.log(np.maximum(parameters["sigma"] / spread - SIGMA_FLOOR, 1e-9))}

    def start(self, residuals: Floats, values: Floats) -> Parameters:
        return {"sigma": np.asarray(residuals.std())}
