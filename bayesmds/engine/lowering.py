"""From a PyTensor graph and its data to a tape.

Shapes and all that depends on the data alone are worked out here, once. Operations that only move
numbers cost nothing, since they are applied to the addresses. Any operation that the tape lacks
is called as PyTensor defines it.
"""

import copy
import functools
import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from bayesmds.arrays import Floats, Tensor
from bayesmds.engine import tape
from bayesmds.engine.kernels import writable
from bayesmds.engine.operation import KernelOp
from bayesmds.engine.recorder import Recorder, Unknown
from bayesmds.engine.stack import GRAPH_LOCK, INTERPRETED, pytensor, selection_of, toposort
from bayesmds.engine.tape import Tape

_CODES = {
    "Add": tape.ADD,
    "Sub": tape.SUB,
    "Mul": tape.MUL,
    "TrueDiv": tape.DIV,
    "Pow": tape.POW,
    "Neg": tape.NEG,
    "Abs": tape.ABS,
    "Sign": tape.SIGN,
    "Sqrt": tape.SQRT,
    "Exp": tape.EXP,
    "Log": tape.LOG,
    "Log1p": tape.LOG1P,
    "Sigmoid": tape.SIGMOID,
    "Softplus": tape.SOFTPLUS,
    "Sin": tape.SIN,
    "Cos": tape.COS,
    "Maximum": tape.MAXIMUM,
    "GT": tape.GT,
    "GE": tape.GE,
    "EQ": tape.EQ,
    "Switch": tape.SWITCH,
}
_MIRRORED = {"LT": tape.GT, "LE": tape.GE}
# The operand that leaves the other as it is, when it comes second.
_NEUTRAL = {tape.ADD: 0, tape.SUB: 0, tape.MUL: 1, tape.DIV: 1, tape.POW: 1}
# For each operation that moves numbers, which of its inputs hold them.
_MOVES = {
    "MakeVector": slice(None),
    "Join": slice(None),
    **dict.fromkeys(
        ("DimShuffle", "Reshape", "Subtensor", "AdvancedSubtensor", "Split", "Alloc"), slice(1)
    ),
}
_UNCHANGED = ("SpecifyShape", "ViewOp")
_CONJUNCTIONS = ("All", "MakeVector", "ScalarFromTensor")
_INCREMENTS = ("IncSubtensor", "AdvancedIncSubtensor")


def lower(
    inputs: Mapping[Tensor, Floats],
    known: Mapping[Tensor, Any],
    outputs: Sequence[Tensor],
    checked: bool = False,
) -> tuple[Tape, list[tuple[int, ...]]]:
    """A tape from inputs like these examples, laid end to end, and the outputs' shapes.

    If `checked`, the first output is −∞ wherever one of the graph's assertions fails, such as
    PyMC's checks of a distribution's parameters. Otherwise they are left out.
    """
    return _Lowering(inputs, known, checked).finish(outputs)


def lower_in_part(
    inputs: Mapping[Tensor, Floats],
    known: Mapping[Tensor, Any],
    outputs: Sequence[Tensor],
    varying: Collection[Tensor],
) -> Callable[[Mapping[Tensor, Any]], Tape]:
    """A function from values of the `varying` data to a tape. The rest is lowered only once."""
    begun, later = _Lowering(inputs, known, False), set(varying)
    with np.errstate(all="ignore"):
        for node in toposort(outputs):
            if later.isdisjoint(node.inputs[:1] if _is_unchanged(node.op) else node.inputs):
                begun.value(node.outputs[0])
            else:
                later.update(node.outputs)
    return lambda values: begun.given(values).finish(outputs)[0]


class _Lowering:
    def __init__(self, inputs: Mapping[Tensor, Floats], known: Mapping[Tensor, Any], checked: bool):
        self._checked = checked
        self.conditions: list[Any] = []
        self.recorder = Recorder()
        self._values = {v: self.recorder.reserve(np.shape(x)) for v, x in inputs.items()}
        self._example = np.concatenate(list(inputs.values()), axis=None)
        # Room for the tape's last input, where the graph has no use for it.
        self.recorder.reserve(())
        self._values |= known

    def given(self, values: Mapping[Tensor, Any]) -> "_Lowering":
        """A copy that goes on from here with other values of data that it has not yet used."""
        other = copy.copy(self)
        vars(other).update(recorder=self.recorder.copy(), _values=self._values | dict(values))
        return other

    def finish(self, outputs: Sequence[Tensor]) -> tuple[Tape, list[tuple[int, ...]]]:
        recorder = self.recorder
        with np.errstate(all="ignore"):
            values = [self.value(output) for output in outputs]
        if self.conditions:
            conditions = np.concatenate(list(map(recorder.addresses, self.conditions)), axis=None)
            failed = recorder.row_sums(recorder.each(tape.EQ, Unknown(conditions), 0).at[None], ())
            values[0] = recorder.each(tape.SWITCH, failed, -np.inf, values[0])
        return recorder.finish(values), [_shape(value) for value in values]

    def value(self, variable: Tensor) -> Any:
        """An `Unknown`, or what the variable is known to be."""
        waiting = [variable]
        while waiting:
            top = waiting.pop()
            if top in self._values:
                continue
            if isinstance(top, pytensor.graph.basic.Constant):
                self._values[top] = top.data
                continue
            node = top.owner
            needed = node.inputs[:1] if _is_unchanged(node.op) else node.inputs
            if lacking := [parent for parent in needed if parent not in self._values]:
                waiting += [top, *lacking]
            else:
                results = self._apply(node, [self._values[parent] for parent in needed])
                self._values |= zip(node.outputs, results, strict=True)
        return self._values[variable]

    def _apply(self, node: Any, operands: list[Any]) -> Sequence[Any]:
        kind = _kind(node.op)
        unknown = [at for at, operand in enumerate(operands) if isinstance(operand, Unknown)]
        if self._checked and isinstance(node.op, pytensor.raise_op.CheckAndRaise):
            self.conditions += [self.value(term) for term in _conjuncts(node.inputs[1:])]
        if _is_unchanged(node.op):
            return operands
        if isinstance(node.op, pytensor.compile.builders.OpFromGraph):
            return self._inline(node.op, operands)
        if not unknown:
            return _performer(node)(operands)
        if isinstance(node.op, KernelOp):
            kernel, (inputs, shapes) = node.op.kernel, node.op.split(operands)
            inputs = [each if isinstance(each, Unknown) else writable(each) for each in inputs]
            shapes = [tuple(map(int, shape)) for shape in shapes]
            return self.recorder.call(kernel.fill, [*inputs, *kernel.constants], shapes)
        if kind == "Shape":
            return [np.array(_shape(operands[0]), dtype=np.int64)]
        if kind == "Elemwise" and (result := self._elementwise(node, operands)) is not None:
            return [result]
        if kind == "DimShuffle" or node.outputs[0].dtype == "float64":
            if kind in _MOVES and unknown[-1] in range(len(operands))[_MOVES[kind]]:
                return self._move(node, operands)
            if kind == "Sum":
                return [self._sum(operands[0], node.op.axis)]
            plain = not getattr(node.op, "ignore_duplicates", False)
            if kind in _INCREMENTS and unknown[-1] < 2 and plain:
                return [self._increment(node, operands)]
        return self._call(node, operands, unknown)

    def _inline(self, op: Any, operands: list[Any]) -> list[Any]:
        """Lower an inner graph, whose own function would need a compiler and a single thread."""
        outer, self._values = self._values, dict(zip(op.inner_inputs, operands, strict=True))
        results = [self.value(output) for output in op.inner_outputs]
        self._values = outer
        return results

    def _elementwise(self, node: Any, operands: list[Any]) -> Any:
        kind, each = _kind(node.op.scalar_op), self.recorder.each
        shapes = set(map(_shape, operands))
        shape = np.broadcast_shapes(*shapes) if len(shapes) > 1 else shapes.pop()
        if kind in ("Second", "Identity") or (
            kind == "Cast" and node.outputs[0].dtype == "float64"
        ):
            return _broadcast(operands[-1], shape)
        if kind == "Switch" and not isinstance(operands[0], Unknown):
            return Unknown(np.where(operands[0], *map(self.recorder.addresses, operands[1:])))
        if kind == "Sqr" or (kind == "Pow" and _is_all(operands[1], 2)):
            return _broadcast(each(tape.MUL, operands[0], operands[0]), shape)
        if kind == "Reciprocal":
            return each(tape.DIV, 1.0, operands[0])
        if kind in _MIRRORED:
            return each(_MIRRORED[kind], *operands[::-1])
        if node.outputs[0].dtype == "bool":
            # Versions of PyTensor differ in their capitals.
            kind = {"And": "Mul", "Or": "Maximum"}.get(kind.title(), kind)
            if kind.title() == "Isinf":
                return each(tape.EQ, each(tape.ABS, *operands), np.inf)
            if kind.title() == "Isnan":
                return each(tape.EQ, each(tape.EQ, *operands, *operands), 0)
            if kind == "Invert":
                return each(tape.EQ, *operands, 0)
        if (code := _CODES.get(kind)) is None:
            return None
        if code not in _NEUTRAL:
            return each(code, *operands)
        if code in (tape.ADD, tape.MUL):
            operands = sorted(operands, key=lambda operand: not isinstance(operand, Unknown))
        kept = [operands[0], *(x for x in operands[1:] if not _is_all(x, _NEUTRAL[code]))]
        return _broadcast(functools.reduce(functools.partial(each, code), kept), shape)

    def _move(self, node: Any, operands: list[Any]) -> list[Unknown]:
        for at in range(len(operands))[_MOVES[_kind(node.op)]]:
            # Join has its axis among its inputs in PyTensor 2.
            if isinstance(operands[at], Unknown) or node.inputs[at].dtype == "float64":
                operands[at] = self.recorder.addresses(operands[at]).astype(float)
        return [Unknown(np.asarray(moved).astype(np.int64)) for moved in _perform(node, operands)]

    def _sum(self, operand: Unknown, axes: Sequence[int] | None) -> Unknown:
        at = operand.at
        summed = [axis % at.ndim for axis in (range(at.ndim) if axes is None else axes)]
        kept = [axis for axis in range(at.ndim) if axis not in summed]
        shape, width = [at.shape[axis] for axis in kept], math.prod(at.shape[a] for a in summed)
        terms = at.transpose(*kept, *summed)
        if width == 1:
            return Unknown(terms.reshape(shape))
        return self.recorder.row_sums(terms.reshape(math.prod(shape), width), shape)

    def _increment(self, node: Any, operands: list[Any]) -> Unknown:
        whole, part = map(self.recorder.addresses, operands[:2])
        every = np.arange(whole.size)
        [places] = _perform(selection_of(node), [every.reshape(whole.shape), *operands[2:]])
        part, places = np.broadcast_to(part, np.shape(places)).ravel(), np.ravel(places)
        once = len(np.unique(places)) == len(places)
        if node.op.set_instead_of_inc or (once and _is_all(operands[0], 0)):
            result = whole.flatten()
            result[places] = part
            return Unknown(result.reshape(whole.shape))
        return self.recorder.total(np.append(whole, part), np.append(every, places), whole.shape)

    def _call(self, node: Any, operands: list[Any], unknown: list[int]) -> list[Unknown]:
        """Leave an operation to PyTensor. Its results' shapes are found by trying the example."""
        perform = _performer(node)

        def evaluate(arrays: Sequence[Floats]) -> list[Any]:
            given = list(operands)
            for at, array in zip(unknown, arrays, strict=True):
                given[at] = array.astype(node.inputs[at].dtype)
            return perform(given)

        def fill(*arrays: Floats) -> None:
            places = arrays[len(unknown) :]
            try:
                results = evaluate(arrays[: len(unknown)])
            except (AssertionError, ValueError):  # A singular matrix, or a loop's own check.
                results = [np.nan] * len(places)
            for place, result in zip(places, results, strict=True):
                place[...] = result

        arguments = [operands[at] for at in unknown]
        tried = [self.recorder.finish([a])(self._example).reshape(a.at.shape) for a in arguments]
        return self.recorder.call(fill, arguments, list(map(np.shape, evaluate(tried))))


def _performer(node: Any) -> Callable[[list[Any]], list[Any]]:
    if not isinstance(node.op, pytensor.graph.op.HasInnerGraph):
        return functools.partial(_perform, node)
    inputs = [variable.type() for variable in node.inputs]
    outputs = node.op.make_node(*inputs).outputs
    function = pytensor.function(inputs, outputs, mode=INTERPRETED, on_unused_input="ignore")

    def perform(operands: list[Any]) -> list[Any]:
        # Such a function keeps its working values in itself.
        with GRAPH_LOCK:
            return function(*operands)

    return perform


def _perform(node: Any, operands: list[Any]) -> list[Any]:
    if _kind(getattr(node.op, "scalar_op", None)) in ("Second", "Cast"):
        # PyTensor would take these one element at a time.
        return [np.broadcast_arrays(*operands)[-1].astype(node.outputs[0].dtype)]
    storage: list[list[Any]] = [[None] for _ in node.outputs]
    node.op.prepare_node(node, None, None, "py")
    node.op.perform(node, operands, storage)
    return [result for [result] in storage]


def _conjuncts(conditions: Sequence[Tensor]) -> Iterator[Tensor]:
    """Arrays that are true throughout if and only if the conditions are."""
    for condition in conditions:
        if condition.owner is not None and _kind(condition.owner.op) in _CONJUNCTIONS:
            yield from _conjuncts(condition.owner.inputs)
        else:
            yield condition


def _is_unchanged(op: Any) -> bool:
    return _kind(op) in _UNCHANGED or isinstance(op, pytensor.raise_op.CheckAndRaise)


def _kind(op: Any) -> str:
    return type(op).__name__


def _shape(operand: Any) -> tuple[int, ...]:
    return np.shape(operand.at if isinstance(operand, Unknown) else operand)


def _is_all(operand: Any, value: float) -> bool:
    return not isinstance(operand, Unknown) and bool(np.all(operand == value))


def _broadcast(operand: Any, shape: tuple[int, ...]) -> Any:
    if isinstance(operand, Unknown):
        same = operand.at.shape == shape
        return operand if same else Unknown(np.broadcast_to(operand.at, shape))
    return np.broadcast_to(operand, shape).copy()
