"""A problem's graph as a fast density, and its parameters as the graph's free variables."""

import weakref
from typing import Any

import numpy as np

from bayesmds.arrays import Parameters
from bayesmds.core.problem import Problem
from bayesmds.engine.density import Compiled, Holding
from bayesmds.engine.stack import GRAPH_LOCK, untraced

_fixed: "weakref.WeakKeyDictionary[Problem, Compiled]" = weakref.WeakKeyDictionary()
_learning: "weakref.WeakKeyDictionary[Problem, Compiled]" = weakref.WeakKeyDictionary()


def compiled(problem: Problem) -> Compiled:
    """The density that the search climbs, in which the priors' scales are fixed."""
    with GRAPH_LOCK:
        if problem not in _fixed:
            if problem.usually_learns and problem.edited is None:
                graph = compiled_posterior(problem, None)
                scales = {n: v for n, v in _scales(problem).items() if n in graph.free}
                _fixed[problem] = Holding(graph, scales)
            elif problem.whole is not None:
                _fixed[problem] = compiled(problem.whole).with_data(problem.graph_data())
            else:
                _fixed[problem] = _compile(problem, False, None)
        return _fixed[problem]


def compiled_posterior(problem: Problem, mode: Parameters | None) -> Compiled:
    """The density with any scales that are to be learned, held facing as at the `mode`."""
    with GRAPH_LOCK:
        if mode is not None or problem.edited is not None:
            return _compile(problem, True, mode)
        if problem not in _learning:
            if problem.whole is not None:
                whole = compiled_posterior(problem.whole, None)
                _learning[problem] = whole.with_data(problem.graph_data())
            else:
                _learning[problem] = _compile(problem, True, None)
        return _learning[problem]


def free_values(problem: Problem, parameters: Parameters) -> Parameters:
    """A value for every free variable of the problem's graphs, and for others besides."""
    dims = len(problem.coords["dim"])
    upright = {"turn": np.zeros(dims * (dims - 1) // 2)}
    return _scales(problem) | upright | parameters | problem.free_values(parameters)


def free_draws(problem: Problem, model: Any, draws: Parameters) -> Parameters:
    """Draws of the model's free variables that have the likelihood of these aligned draws."""
    values = problem.free_values(draws)
    return {rv.name: values[rv.name] for rv in model.free_RVs if rv.name in values}


def learned_scales(problem: Problem, graph: Compiled) -> list[str]:
    """The priors' scales that are free variables of a graph, each a single number."""
    runs = {name: graph.runs[name] for name in _scales(problem) if name in graph.runs}
    return [name for name, run in runs.items() if run.stop == run.start + 1]


def _scales(problem: Problem) -> Parameters:
    return {f"{name}_scale": np.asarray(value) for name, value in problem.scales.items()}


def _compile(problem: Problem, learn: bool, mode: Parameters | None) -> Compiled:
    if problem.edited is not None:
        return problem.edited.compiled(learn)
    with untraced():
        model = problem.graph(learn, mode)
        learned = [f"{name}_scale" for name in problem.scales if f"{name}_scale" in model]
        return Compiled(model, [*problem.dims, *learned], shears=problem.shears(model))
