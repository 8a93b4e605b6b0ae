"""A PyMC model as a function of one flat vector, differentiated once for each structure."""

import copy
import math
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from bayesmds.arrays import Floats, Parameters, Tensor
from bayesmds.engine.lowering import lower, lower_in_part
from bayesmds.engine.stack import NUMBERED, ancestors, pm, pt, pytensor
from bayesmds.engine.tape import Tape, density_of

#: The name of a potential that only holds what the data leave open, so is no part of the prior.
FRAME = "frame"
#: The name of the potential that keeps the sampler's map facing as it does at the mode.
HELD = "rotation_held"
#: For some free variables by name, what is added to the coordinates that the methods move in. Each
#: may depend on the unsheared variables and on those before it, so the Jacobian is 1.
Shears = Mapping[str, Tensor]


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


class Compiled:
    """The log density of one model on its unconstrained scale. Safe to call from threads.

    `names` are the variables to report. In a family's own graph every array of data is a shared
    variable and every free variable has named dims, so one derivative serves all data sets. Any
    other graph comes with `initial` values of its free variables, and is differentiated anew.
    """

    def __init__(
        self,
        model: Any,
        names: Sequence[str],
        initial: Parameters | None = None,
        shears: Shears | None = None,
    ) -> None:
        shears = shears or {}
        self.model, self.names, self._initial = model, list(names), initial or {}
        if initial is None:
            structure = _describe(model, names, shears)
            if structure not in _by_structure:
                _by_structure[structure] = _differentiate(model, names, shears)
            made = _by_structure[structure]
        else:
            made = _differentiate(model, names, shears, edited=True)
        shared = _shared(model, names, shears)
        arrays = (np.asarray(variable.get_value(borrow=True), order="C") for variable in shared)
        self._made, self._known = made, dict(zip(made.data, arrays, strict=True))
        self._data = {own.name: twin for own, twin in zip(shared, made.data, strict=True)}
        self.free = [variable.name for variable in model.free_RVs]
        self._begun: Callable[[Mapping[Tensor, Any]], Tape] | None = None
        self._lower()

    def with_data(self, data: Parameters) -> "Compiled":
        """The same model with other values of some named data, which only its likelihood uses.

        It spares building the model again, which takes longer than a small fit.
        """
        twins = {self._data[name]: array for name, array in data.items() if name in self._data}
        if self._begun is None:
            self._begun = lower_in_part(self._inputs, self._known, self._made.density, twins)
        other = copy.copy(self)
        other.tape = self._begun({v: np.asarray(a, v.dtype, "C") for v, a in twins.items()})
        return other

    def _lower(self) -> None:
        made, data = self._made, self._known
        start = [self._initial.get(name, np.ones(self._shape(name))) for name in self.free]
        natural = dict(zip(made.natural, start, strict=True))
        self._unconstrain, shapes = lower(natural, data, made.unconstrained)
        self.runs = dict(zip(self.free, _runs(shapes), strict=True))
        self.blocks = [run for run in self.runs.values() if run.stop > run.start]
        self.size = sum(map(math.prod, shapes))
        self._example = self.to_vector(self._initial) if self._initial else np.zeros(self.size)
        runs = zip(self.runs.values(), shapes, strict=True)
        examples = (self._example[at].reshape(to) for at, to in runs)
        self._values = dict(zip(made.values, examples, strict=True))
        self._constrain, shapes = lower(self._values, data, made.constrained)
        self._layout = list(zip(self.names, _runs(shapes), shapes, strict=True))
        self._inputs = inputs = self._values | {self._made.prior_weight: np.ones(())}
        # In a family's own graph the transforms keep every parameter valid, so none is checked.
        self.tape, _ = lower(inputs, self._known, self._made.density, checked=bool(self._initial))
        # Numba compiles at the first call, which should not be left to a worker thread.
        self.density(1.0)(self._example)

    def density(self, prior_weight: float) -> Callable[[Floats], tuple[float, Floats]]:
        """The log-likelihood plus `prior_weight` times the log prior, with its gradient."""
        return density_of(self.tape, prior_weight)

    def to_vector(self, free_values: Parameters) -> Floats:
        """Flatten values of the free variables."""
        values = self._initial | free_values
        return self._unconstrain(np.concatenate([values[name] for name in self.free], axis=None))

    def to_parameters(self, vectors: Floats) -> Parameters:
        """The named variables at a flat vector, or at each of several."""
        flat = np.apply_along_axis(self._constrain, -1, vectors)
        leading = vectors.shape[:-1]
        return {name: flat[..., at].reshape((*leading, *to)) for name, at, to in self._layout}

    def _shape(self, name: str) -> tuple[int, ...]:
        dims = () if self._initial else self.model.named_vars_to_dims.get(name, ())
        return tuple(len(self.model.coords[dim]) for dim in dims)


class Holding(Compiled):
    """The density of a graph's other free variables, with some held and no longer reported."""

    def __init__(self, whole: Compiled, values: Parameters) -> None:
        self.model, self._whole, self._held = whole.model, whole, values
        self.free = [name for name in whole.free if name not in values]
        places = [np.arange(whole.size)[whole.runs[name]] for name in self.free]
        self._moving = np.concatenate(places)
        self.runs = dict(zip(self.free, _runs([each.shape for each in places]), strict=True))
        self.blocks = [run for run in self.runs.values() if run.stop > run.start]
        self.size = len(self._moving)
        self._example = whole.to_vector({n: np.ones(whole._shape(n)) for n in self.free} | values)

    def density(self, prior_weight: float) -> Callable[[Floats], tuple[float, Floats]]:
        whole = self._whole.density(prior_weight)

        def evaluate(vector: Floats) -> tuple[float, Floats]:
            full = self._example.copy()
            full[self._moving] = vector
            value, slopes = whole(full)
            return value, slopes[self._moving]

        return evaluate

    def to_vector(self, free_values: Parameters) -> Floats:
        return self._whole.to_vector(free_values | self._held)[self._moving]

    def to_parameters(self, vectors: Floats) -> Parameters:
        full = np.tile(self._example, (*vectors.shape[:-1], 1))
        full[..., self._moving] = vectors
        return {n: v for n, v in self._whole.to_parameters(full).items() if n not in self._held}


def labelled(model: Any, arrays: Parameters, leading: tuple[str, ...] = ()) -> xr.Dataset:
    """Values of a model's variables, with the dims and coordinates that PyMC would give them."""
    variables = {}
    for name, array in arrays.items():
        given = model.named_vars_to_dims.get(name) or [None] * (np.ndim(array) - len(leading))
        dims = [dim or f"{name}_dim_{axis}" for axis, dim in enumerate(given)]
        variables[name] = (*leading, *dims), array
    used = dict.fromkeys(dim for dims, _ in variables.values() for dim in dims)
    return xr.Dataset(variables, {d: list(model.coords[d]) for d in used if model.coords.get(d)})


def prior_inputs(model: Any) -> Parameters:
    """The data that the free variables' priors depend on, by name.

    PyMC draws a variable anew unless it finds these unchanged. So any that is only numbered is
    first renamed after its variable, as it would be in another build of the model.
    """
    found = {}
    for variable in model.free_RVs:
        for number, each in enumerate(filter(_is_data, ancestors([variable]))):
            if (each.name or NUMBERED).startswith(NUMBERED):
                each.name = f"{variable.name}_input{number}"
            if each.name not in model.dim_lengths:
                found[each.name] = np.array(each.get_value())
    return found


def free_behind(model: Any, names: Collection[str]) -> set[str]:
    """The free variables that these variables depend on."""
    found = set(ancestors([model[name] for name in names]))
    return {variable.name for variable in model.free_RVs if variable in found}


def _runs(shapes: Sequence[tuple[int, ...]]) -> list[slice]:
    ends = np.cumsum([0, *map(math.prod, shapes)]).tolist()
    return list(map(slice, ends[:-1], ends[1:]))


def _is_data(variable: Tensor) -> bool:
    return isinstance(variable.type, pt.TensorType) and hasattr(variable, "get_value")


def _roots(model: Any, names: Sequence[str], shears: Shears) -> list[Tensor]:
    observed = [model.rvs_to_values[rv] for rv in model.observed_RVs]
    named = [*(model[name] for name in (*names, *shears)), *shears.values()]
    return [*model.basic_RVs, *observed, *model.potentials, *named]


def _shared(model: Any, names: Sequence[str], shears: Shears) -> list[Tensor]:
    """The model's data, in an order that its structure decides."""
    return [variable for variable in ancestors(_roots(model, names, shears)) if _is_data(variable)]


def _describe(model: Any, names: Sequence[str], shears: Shears) -> Hashable:
    """A key that graphs share when they differ only in their data."""
    numbers: dict[Tensor, int] = {}
    entries: list[Hashable] = []

    def visit(variable: Tensor) -> int:
        if variable not in numbers:
            kind: Hashable = "input"
            if (node := variable.owner) is not None:
                parents = tuple(visit(parent) for parent in node.inputs)
                kind = type(node.op).__name__, str(node.op), variable.index, parents
            elif isinstance(variable, pytensor.graph.basic.Constant):
                kind = repr(np.asarray(variable.data).tolist())
            numbers[variable] = len(entries)
            entries.append((kind, str(variable.type)))
        return numbers[variable]

    order = tuple(map(visit, _roots(model, names, shears)))
    transforms = tuple(type(model.rvs_to_transforms[rv]).__name__ for rv in model.free_RVs)
    return tuple(entries), order, transforms


def _plain_logp(model: Any, term: Tensor) -> Tensor:
    """What `model.logp` gives for a named distribution or a potential, without its rewriting."""
    if (value := model.rvs_to_values.get(term)) is None:
        return term
    if (to := model.rvs_to_transforms[term]) is None:
        return pm.logp(term, value, warn_rvs=False)
    logp = pm.logp(term, to.backward(value, *term.owner.inputs), warn_rvs=False)
    return logp.sum() + to.log_jac_det(value, *term.owner.inputs).sum()


def _forward(model: Any, variable: Tensor, value: Tensor) -> Tensor:
    to = model.rvs_to_transforms[variable]
    return value if to is None else to.forward(value, *variable.owner.inputs)


def _sheared(model: Any, shears: Shears, data: dict[Tensor, Tensor]) -> dict[Tensor, Tensor]:
    """The swaps of the `data`, with those that make value variables stand for sheared ones.

    A sheared variable's transform must be linear.
    """
    swaps, shifts = dict(data), [_forward(model, model[n], shift) for n, shift in shears.items()]
    for name, shift in zip(shears, model.replace_rvs_by_values(shifts), strict=True):
        value = model.rvs_to_values[model[name]]
        moved = value + pytensor.graph.clone_replace(shift, swaps)
        swaps[value] = value.type.filter_variable(moved)
    return swaps


def _differentiate(
    model: Any, names: Sequence[str], shears: Shears, edited: bool = False
) -> _Expressions:
    values = [model.rvs_to_values[rv] for rv in model.free_RVs]
    data = {variable: variable.type(variable.name) for variable in _shared(model, names, shears)}

    terms = [*model.basic_RVs, *model.potentials]
    plain = [model["value"]] if edited else terms
    others = [term for term in terms if term not in plain]
    logps = model.replace_rvs_by_values([_plain_logp(model, term) for term in plain])
    logps += model.logp(others, sum=False) if others else []
    sums: dict[bool, list[Tensor]] = {False: [], True: []}
    for term, logp in zip([*plain, *others], logps, strict=True):
        sums[term not in model.observed_RVs and term.name != FRAME].append(logp.sum())
    prior_weight = pt.dscalar("prior_weight")
    total = pt.sum(sums[False]) + prior_weight * pt.sum(sums[True])
    parameters = model.replace_rvs_by_values([model[name] for name in names])
    swaps = _sheared(model, shears, data)
    total, *parameters = pytensor.graph.clone_replace([total, *parameters], swaps)
    if edited:
        # Stable forms of logs and exponentials. The families' graphs are written in them already.
        total = pm.pytensorf.rewrite_pregrad(total)
    gradients = pytensor.grad(total, values, disconnected_inputs="ignore")

    natural = {rv: rv.type(rv.name) for rv in model.free_RVs}
    forward = [
        _forward(model, rv, value - shears[rv.name] if rv.name in shears else value)
        for rv, value in natural.items()
    ]
    # A bounded variable's transform may depend on other free variables.
    forward = pytensor.graph.clone_replace(forward, natural | data)
    return _Expressions(
        list(data.values()),
        values,
        list(natural.values()),
        prior_weight,
        [total, *gradients],
        parameters,
        forward,
    )
