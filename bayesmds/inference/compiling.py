"""A problem's graph as a fast density, and its parameters as the graph's free variables."""

import weakref
from typing import Any

import numpy as np

from bayesmds.arrays import Parameters
from bayesmds.core.problem import Problem
from bayesmds.engine.density import Compiled
from bayesmds.engine.stack import GRAPH_LOCK

_by_problem: "weakref.WeakKeyDictionary[Problem, Compiled]" = weakref.WeakKeyDictionary()


def compiled(problem: Problem) -> Compiled:
    """The density that the search climbs, in which the priors' scales are fixed."""
    with GRAPH_LOCK:
        if problem not in _by_problem:
            _by_problem[problem] = _compile(problem, False, None)
        return _by_problem[problem]


def compiled_posterior(problem: Problem, mode: Parameters | None) -> Compiled:
    """The density with any scales that are to be learned, held facing as at the `mode`."""
    with GRAPH_LOCK:
        return _compile(problem, True, mode)


def free_values(problem: Problem, parameters: Parameters) -> Parameters:
    """A value for every free variable of the problem's graphs, and for others besides."""
    scales = {f"{name}_scale": np.asarray(value) for name, value in problem.scales.items()}
    dims = len(problem.coords["dim"])
    upright = {"turn": np.zeros(dims * (dims - 1) // 2)}
    return scales | upright | parameters | problem.free_values(parameters)


def free_draws(problem: Problem, model: Any, draws: Parameters) -> Parameters:
    """Draws of the model's free variables that have the likelihood of these aligned draws."""
    values = problem.free_values(draws)
    return {rv.name: values[rv.name] for rv in model.free_RVs if rv.name in values}


def _compile(problem: Problem, learn: bool, mode: Parameters | None) -> Compiled:
    if problem.edited is not None:
        return problem.edited.compiled(learn)
    model = problem.graph(learn, mode)
    learned = [f"{name}_scale" for name in problem.scales if f"{name}_scale" in model]
    return Compiled(model, [*problem.dims, *learned])
