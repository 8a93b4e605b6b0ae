"""A target's graph as a function of one flat vector, differentiated once for each structure."""

import math
import weakref
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from bayesmds.arrays import Floats, Parameters, Tensor
from bayesmds.inference.lowering import lower
from bayesmds.inference.stack import GRAPH_LOCK, pm, pt, pytensor
from bayesmds.inference.target import Graph, Target


@dataclass(frozen=True)
class _Expressions:
    """Graphs of the `data`, and of the free variables' unconstrained `values` or `natural` ones."""

    data: list[Tensor]
    values: list[Tensor]
    natural: list[Tensor]
    prior_weight: Tensor
    density: list[Tensor]
    constrained: list[Tensor]
    unconstrained: list[Tensor]


_by_structure: dict[Hashable, _Expressions] = {}
_by_target: "weakref.WeakKeyDictionary[Target, dict[bool, Compiled]]" = weakref.WeakKeyDictionary()


class Compiled:
    """The log density of one target on its unconstrained scale. Safe to call from threads."""

    def __init__(self, graph: Graph, names: Sequence[str]) -> None:
        model = graph.model
        structure, shared = _describe(graph, names)
        if structure not in _by_structure:
            _by_structure[structure] = _differentiate(graph, names, shared)
        made = _by_structure[structure]
        arrays = (np.asarray(variable.get_value(borrow=True), order="C") for variable in shared)
        data = dict(zip(made.data, arrays, strict=True))

        self._free = [variable.name for variable in model.free_RVs]
        natural = {
            variable: tuple(
                len(model.coords[dim]) for dim in model.named_vars_to_dims.get(name, ())
            )
            for variable, name in zip(made.natural, self._free, strict=True)
        }
        self._unconstrain, shapes = lower(natural, data, made.unconstrained)
        values = dict(zip(made.values, shapes, strict=True))
        self.blocks = [run for run in _runs(shapes) if run.stop > run.start]
        self.size = sum(map(math.prod, shapes))
        self._constrain, shapes = lower(values, data, made.constrained)
        self._layout = list(zip(names, _runs(shapes), shapes, strict=True))
        self._density, _ = lower(values | {made.prior_weight: ()}, data, made.density)
        # Numba compiles at the first call, which should not be left to a worker thread.
        self.density(1.0)(np.zeros(self.size))

    def density(self, prior_weight: float) -> Callable[[Floats], tuple[float, Floats]]:
        """The log-likelihood plus `prior_weight` times the log prior, with its gradient."""
        tape = self._density

        def evaluate(vector: Floats) -> tuple[float, Floats]:
            result = tape(vector, prior_weight)
            total = result.item(0)
            return -math.inf if total != total else total, result[1:]

        return evaluate

    def to_vector(self, free_values: Parameters) -> Floats:
        """Flatten values of the free variables."""
        return self._unconstrain(np.concatenate([free_values[n] for n in self._free], axis=None))

    def to_parameters(self, vectors: Floats) -> Parameters:
        """The named parameters at a flat vector, or at each of several."""
        flat = np.apply_along_axis(self._constrain, -1, vectors)
        leading = vectors.shape[:-1]
        return {name: flat[..., at].reshape((*leading, *to)) for name, at, to in self._layout}


def compiled(target: Target, sampling: bool = False) -> Compiled:
    """The target's log density, differentiating only if this process has not met its structure."""
    with GRAPH_LOCK:
        known = _by_target.setdefault(target, {})
        if sampling not in known:
            known[sampling] = Compiled(target.graph(sampling), list(target.dims))
        return known[sampling]


def _runs(shapes: Sequence[tuple[int, ...]]) -> list[slice]:
    ends = np.cumsum([0, *map(math.prod, shapes)]).tolist()
    return list(map(slice, ends[:-1], ends[1:]))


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


def _differentiate(graph: Graph, names: Sequence[str], shared: list[Tensor]) -> _Expressions:
    model = graph.model
    values = [model.rvs_to_values[rv] for rv in model.free_RVs]
    data = [variable.type(variable.name) for variable in shared]

    def of_data(outputs: Sequence[Tensor]) -> list[Tensor]:
        return pytensor.graph.clone_replace(list(outputs), dict(zip(shared, data, strict=True)))

    if graph.fused_loglik is None:
        loglik, logprior = model.datalogp, model.varlogp
    else:
        [loglik] = model.replace_rvs_by_values([graph.fused_loglik])
        logprior = model.varlogp + model.potentiallogp
    prior_weight = pt.dscalar("prior_weight")
    [total] = of_data([loglik + prior_weight * logprior])
    if graph.fused_loglik is None:
        # Stable forms of logs and exponentials. The fused graphs are written in them already.
        total = pm.pytensorf.rewrite_pregrad(total)
    gradients = pytensor.grad(total, values, disconnected_inputs="ignore")

    natural = [rv.type(rv.name) for rv in model.free_RVs]
    forward = [
        value
        if (to := model.rvs_to_transforms[rv]) is None
        else to.forward(value, *rv.owner.inputs)
        for rv, value in zip(model.free_RVs, natural, strict=True)
    ]
    parameters = model.replace_rvs_by_values([model[name] for name in names])
    return _Expressions(
        data,
        values,
        natural,
        prior_weight,
        [total, *gradients],
        *map(of_data, (parameters, forward)),
    )
