"""What the search and the sampler need to know about a model bound to its data."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesmds.arrays import Parameters, Tensor


@dataclass(frozen=True)
class Graph:
    """A PyMC model, and optionally a faster expression for its summed log-likelihood.

    Potentials belong to the likelihood, unless `fused_loglik` stands for it: then to the prior.
    Every array of data, and every prior scale, enters `model` as `pm.Data`, and every free
    variable is a scalar or has named dims. One compilation then serves all data sets.
    """

    model: Any
    fused_loglik: Tensor | None = None


class Target(ABC):
    """A model bound to data. It is pickled to reach worker processes, so it holds plain arrays.

    `Parameters` here are the named variables of the graph that `dims` lists.
    """

    @property
    @abstractmethod
    def dims(self) -> Mapping[str, tuple[str, ...]]:
        """The name and dims of each parameter."""

    @property
    @abstractmethod
    def cost(self) -> int:
        """The work of one gradient, in units of about 10 ns; it scales the search."""

    @abstractmethod
    def graph(self, sampling: bool = False) -> Graph:
        """Build the PyMC model. Hierarchical prior scales are free only when `sampling`."""

    @abstractmethod
    def free_values(self, parameters: Parameters) -> Parameters:
        """Values of the graph's free variables, hierarchical ones too, for these parameters."""

    @abstractmethod
    def start(self, kind: str, index: int, rng: np.random.Generator) -> Parameters:
        """The `index`-th start of a kind that the model lists; ``"auto"`` mixes the kinds."""

    @abstractmethod
    def complete(self, given: Parameters, rng: np.random.Generator) -> Parameters:
        """A start that keeps the given parameters and finds values for the others."""

    @abstractmethod
    def perturb(
        self, parameters: Parameters, rng: np.random.Generator, prior_weight: float
    ) -> Parameters:
        """A random jump from a local optimum, which may land in a better basin."""

    def improve(
        self, parameters: Parameters, rng: np.random.Generator, prior_weight: float
    ) -> Parameters | None:
        """A jump from a local optimum that is expected to help, if one can be found."""
        return None

    def reduced(self, rng: np.random.Generator) -> "Target | None":
        """A much smaller target whose `transferable` optimum is a good start for this one."""
        return None

    def about(self, mode: Parameters) -> "Target":
        """A target with the same posterior up to its symmetries, easier to sample near `mode`."""
        return self

    def transferable(self, parameters: Parameters) -> Parameters:
        """Those parameters of a `reduced` target that the full one shares."""
        return parameters

    @abstractmethod
    def runaways(self, held: Parameters, freed: Parameters) -> list[str]:
        """Name what ran off between an optimum under very weak priors and one under none."""

    @abstractmethod
    def normalise(self, parameters: Parameters) -> Parameters:
        """The source's documented form of these parameters, with the same likelihood."""

    @abstractmethod
    def align(self, draws: Parameters, reference: Parameters) -> Parameters:
        """Carry each draw, by the model's symmetries alone, nearest a normalised reference."""
