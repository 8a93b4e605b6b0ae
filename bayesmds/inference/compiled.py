"""A target's graph as a function of one flat vector, compiled once for each structure."""

import math
import weakref
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesmds.arrays import Floats, Parameters, Tensor
from bayesmds.inference.stack import GRAPH_LOCK, compile_to_numba, interpreted, pm, pt, pytensor
from bayesmds.inference.target import Graph, Target


@dataclass(frozen=True)
class _Functions:
    """Each takes arrays for the free variables, then the graph's data."""

    density: Callable[..., Any]
    constrain: Callable[..., Any]
    unconstrain: Callable[..., Any]


_by_structure: dict[Hashable, _Functions] = {}
_by_target: "weakref.WeakKeyDictionary[Target, dict[bool, Compiled]]" = weakref.WeakKeyDictionary()


class Compiled:
    """The log density of one target on its unconstrained scale. Safe to call from threads."""

    def __init__(self, graph: Graph, names: Sequence[str]) -> None:
        model = graph.model
        self._names = tuple(names)
        self._free = [variable.name for variable in model.free_RVs]
        structure, shared = _describe(graph, self._names)
        if structure not in _by_structure:
            _by_structure[structure] = _compile(graph, self._names, shared)
        self._functions = _by_structure[structure]
        self._data = [np.asarray(variable.get_value(borrow=True), order="C") for variable in shared]

        ones = {
            name: np.ones(
                [len(model.coords[dim]) for dim in model.named_vars_to_dims.get(name, ())]
            )
            for name in self._free
        }
        self._layout: list[tuple[slice, tuple[int, ...]]] = []
        self.size = 0
        for value in self._unconstrain(ones):
            self._layout.append((slice(self.size, self.size + value.size), value.shape))
            self.size += value.size
        self.blocks = [block for block, _ in self._layout if block.stop > block.start]
        # Numba compiles at the first call, which should not be left to a worker thread.
        self.density(1.0)(np.zeros(self.size))

    def density(self, prior_weight: float) -> Callable[[Floats], tuple[float, Floats]]:
        """The log-likelihood plus `prior_weight` times the log prior, with its gradient."""
        function, layout = self._functions.density, self._layout
        rest = (np.asarray(float(prior_weight)), *self._data)

        def evaluate(vector: Floats) -> tuple[float, Floats]:
            value, *gradients = function(*[vector[at].reshape(to) for at, to in layout], *rest)
            total = float(value)
            return -math.inf if total != total else total, np.concatenate(gradients, axis=None)

        return evaluate

    def to_vector(self, free_values: Parameters) -> Floats:
        """Flatten values of the free variables."""
        return np.concatenate(self._unconstrain(free_values), axis=None)

    def to_parameters(self, vector: Floats) -> Parameters:
        """The named parameters at a flat vector."""
        values = [vector[at].reshape(to) for at, to in self._layout]
        with np.errstate(all="ignore"):
            arrays = self._functions.constrain(*values, *self._data)
        return {name: np.array(a, dtype=float) for name, a in zip(self._names, arrays, strict=True)}

    def _unconstrain(self, free_values: Parameters) -> list[Floats]:
        values = [np.asarray(free_values[name], dtype=float) for name in self._free]
        with np.errstate(all="ignore"):
            return [np.asarray(a) for a in self._functions.unconstrain(*values, *self._data)]


def compiled(target: Target, sampling: bool = False) -> Compiled:
    """The target's log density, compiling only if this process has not met its structure."""
    with GRAPH_LOCK:
        known = _by_target.setdefault(target, {})
        if sampling not in known:
            known[sampling] = Compiled(target.graph(sampling), list(target.dims))
        return known[sampling]


def compilations() -> int:
    """How many graph structures this process has compiled."""
    return len(_by_structure)


def _describe(graph: Graph, names: Sequence[str]) -> tuple[Hashable, list[Tensor]]:
    """A key that graphs share when they differ only in their data, and those data in order."""
    model = graph.model
    likelihood = (
        [*model.observed_RVs, *(model.rvs_to_values[rv] for rv in model.observed_RVs)]
        if graph.fused_loglik is None
        else [graph.fused_loglik]
    )
    roots = [*model.free_RVs, *likelihood, *model.potentials, *(model[name] for name in names)]
    numbers: dict[Tensor, int] = {}
    entries: list[Hashable] = []
    shared: list[Tensor] = []

    def visit(variable: Tensor) -> int:
        if variable not in numbers:
            if (node := variable.owner) is not None:
                kind: Hashable = (type(node.op).__name__, str(node.op), variable.index)
                kind = (kind, tuple(visit(parent) for parent in node.inputs))
            elif isinstance(variable, pytensor.graph.basic.Constant):
                kind = repr(np.asarray(variable.data).tolist())
            else:
                kind = "input"
                if isinstance(variable.type, pt.TensorType):
                    shared.append(variable)
            numbers[variable] = len(entries)
            entries.append((kind, str(variable.type)))
        return numbers[variable]

    order = tuple(visit(root) for root in roots)
    transforms = tuple(type(model.rvs_to_transforms[rv]).__name__ for rv in model.free_RVs)
    return (tuple(entries), order, transforms), shared


def _compile(graph: Graph, names: Sequence[str], shared: list[Tensor]) -> _Functions:
    model = graph.model
    values = [model.rvs_to_values[rv] for rv in model.free_RVs]
    data = [variable.type(variable.name) for variable in shared]

    def of_data(outputs: Sequence[Tensor]) -> list[Tensor]:
        return pytensor.graph.clone_replace(list(outputs), dict(zip(shared, data, strict=True)))

    if graph.fused_loglik is None:
        loglik = model.datalogp
    else:
        [loglik] = model.replace_rvs_by_values([graph.fused_loglik])
    prior_weight = pt.dscalar("prior_weight")
    [total] = of_data([loglik + prior_weight * model.varlogp])
    with model:
        total = pm.pytensorf.rewrite_pregrad(total)
        gradients = pytensor.grad(total, values, disconnected_inputs="ignore")
        density = compile_to_numba([*values, prior_weight, *data], [total, *gradients])

    natural = [rv.type(rv.name) for rv in model.free_RVs]
    forward = [
        value
        if (to := model.rvs_to_transforms[rv]) is None
        else to.forward(value, *rv.owner.inputs)
        for rv, value in zip(model.free_RVs, natural, strict=True)
    ]
    parameters = model.replace_rvs_by_values([model[name] for name in names])
    return _Functions(
        density=density,
        constrain=interpreted([*values, *data], of_data(parameters)),
        unconstrain=interpreted([*natural, *data], of_data(forward)),
    )
