"""From a PyTensor graph and its data to a tape.

Shapes and all that depends on the data alone are worked out here, once. Operations that only move
numbers cost nothing, since they are applied to the addresses. Any operation that the tape lacks
is called as PyTensor defines it.
"""

import functools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bayesmds.arrays import Floats, Tensor
from bayesmds.inference import tape
from bayesmds.inference.recording import Recorder, Unknown
from bayesmds.inference.stack import pytensor, selection_of
from bayesmds.inference.tape import Tape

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
# The transforms keep every variable within its support, so checks of that are not needed.
_UNCHANGED = ("CheckParameterValue", "Assert", "SpecifyShape", "ViewOp")
_INCREMENTS = ("IncSubtensor", "AdvancedIncSubtensor")


def lower(
    inputs: Mapping[Tensor, tuple[int, ...]], known: Mapping[Tensor, Any], outputs: Sequence[Tensor]
) -> tuple[Tape, list[tuple[int, ...]]]:
    """A tape from the inputs, of these shapes and laid end to end, and the outputs' shapes."""
    lowering = _Lowering(inputs, known)
    with np.errstate(all="ignore"):
        values = [lowering.value(output) for output in outputs]
    return lowering.recorder.finish(values), [_shape(value) for value in values]


class _Lowering:
    def __init__(self, inputs: Mapping[Tensor, tuple[int, ...]], known: Mapping[Tensor, Any]):
        self.recorder = Recorder()
        self._values = {variable: self.recorder.reserve(to) for variable, to in inputs.items()}
        # Room for the tape's last input, where the graph has no use for it.
        self.recorder.reserve(())
        self._values |= known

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
            needed = node.inputs[:1] if _kind(node.op) in _UNCHANGED else node.inputs
            if lacking := [parent for parent in needed if parent not in self._values]:
                waiting += [top, *lacking]
            else:
                results = self._apply(node, [self._values[parent] for parent in needed])
                self._values |= zip(node.outputs, results, strict=True)
        return self._values[variable]

    def _apply(self, node: Any, operands: list[Any]) -> Sequence[Any]:
        kind = _kind(node.op)
        unknown = [at for at, operand in enumerate(operands) if isinstance(operand, Unknown)]
        if kind in _UNCHANGED:
            return operands
        if isinstance(node.op, pytensor.compile.builders.OpFromGraph):
            return self._inline(node.op, operands)
        if not unknown:
            return _perform(node, operands)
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
        shape = np.broadcast_shapes(*map(_shape, operands))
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
        return self.recorder.total(terms, np.repeat(np.arange(math.prod(shape)), width), shape)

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
        places = [(at, node.inputs[at].dtype) for at in unknown]
        node.op.prepare_node(node, None, None, "py")
        perform, count = node.op.perform, len(node.outputs)

        def function(arrays: list[Floats]) -> list[Floats]:
            given, storage = list(operands), [[None] for _ in range(count)]
            for (at, dtype), array in zip(places, arrays, strict=True):
                given[at] = array if dtype == "float64" else array.astype(dtype)
            perform(node, given, storage)
            return [result for [result] in storage]  # type: ignore[misc]

        return self.recorder.call(function, [operands[at] for at in unknown])


def _perform(node: Any, operands: list[Any]) -> list[Any]:
    storage: list[list[Any]] = [[None] for _ in node.outputs]
    node.op.prepare_node(node, None, None, "py")
    node.op.perform(node, operands, storage)
    return [result for [result] in storage]


def _kind(op: Any) -> str:
    return type(op).__name__


def _shape(operand: Any) -> tuple[int, ...]:
    return np.shape(operand.at if isinstance(operand, Unknown) else operand)


def _is_all(operand: Any, value: float) -> bool:
    return not isinstance(operand, Unknown) and bool(np.all(operand == value))


def _broadcast(operand: Any, shape: tuple[int, ...]) -> Any:
    if isinstance(operand, Unknown):
        return Unknown(np.broadcast_to(operand.at, shape))
    return np.broadcast_to(operand, shape).copy()
