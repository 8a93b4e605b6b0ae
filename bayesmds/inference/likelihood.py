"""Maximum likelihood by letting the priors go, and noticing when it does not exist."""

from dataclasses import dataclass

import numpy as np

from bayesmds.arrays import Floats, Parameters
from bayesmds.core.problem import Problem
from bayesmds.inference.lbfgs import maximise
from bayesmds.inference.objective import compiled

# A search for the maximum likelihood keeps this trace of the priors, so that its many ascents
# do not spend themselves following points to infinity.
SEARCH_PRIOR_WEIGHT = 1e-2

_PRIOR_WEIGHTS = (1e-1, SEARCH_PRIOR_WEIGHT, 1e-4, 0.0)


@dataclass(frozen=True)
class Maximum:
    """The highest likelihood found. Unless `attained`, it is a lower bound."""

    parameters: Parameters
    loglik: float
    finished: bool
    runaways: tuple[str, ...]

    @property
    def attained(self) -> bool:
        return self.finished and not self.runaways


def release_priors(problem: Problem, vector: Floats, prior_weight: float, work: float) -> Maximum:
    """Continue from an optimum under `prior_weight`, spending about `work` cost units a stage."""
    graph = compiled(problem)
    iterations = int(np.clip(work / problem.cost, 60, 4000))
    for weight in (weight for weight in _PRIOR_WEIGHTS if weight < prior_weight):
        held = vector
        tolerance = max(weight * 1e-2, 1e-8)
        optimum = maximise(graph.density(weight), held, graph.blocks, iterations, tolerance)
        vector = optimum.vector
    freed = graph.to_parameters(vector)
    runaways = problem.runaways(graph.to_parameters(held), freed)
    return Maximum(freed, problem.loglik(freed), optimum.converged, tuple(runaways))
