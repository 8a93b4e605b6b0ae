"""Survey weights in a model whose subjects have variables of their own.

A weight should say how much a person counts toward the map, and not how sure we are of that person.
So the graph raises both their likelihood and their own priors to its power, and the methods divide
it out of the slopes of their own variables again. The shared variables then follow the weighted
marginal likelihood, and each person's follow their ordinary posterior. No single density has that
form, so NUTS cannot sample it, but variational and Langevin steps need only the slopes.
"""

from collections.abc import Callable

import numpy as np

from bayesmds.arrays import Floats
from bayesmds.core.problem import Problem
from bayesmds.engine.density import Compiled

Density = Callable[[Floats], tuple[float, Floats]]


def weights_of(problem: Problem, graph: Compiled) -> Floats:
    """For each element of a graph's vector, its subject's weight, or 1."""
    found, model = np.ones(graph.size), graph.model
    if (weights := problem.own_emphasis) is None:
        return found
    for name, run in graph.runs.items():
        if "subject" in (dims := model.named_vars_to_dims.get(name, ())):
            shape = [len(model.coords[dim]) for dim in dims]
            along = np.reshape(weights, [-1 if d == "subject" else 1 for d in dims])
            found[run] = np.broadcast_to(along, shape).ravel()
    return found


def unweighted(density: Density, weights: Floats) -> Density:
    """The same heights, with each slope divided by its weight."""

    def evaluate(vector: Floats) -> tuple[float, Floats]:
        height, slopes = density(vector)
        return height, slopes / weights

    return density if (weights == 1).all() else evaluate
