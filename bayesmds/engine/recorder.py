"""Writing a tape: arrays of addresses, the instructions between them, and what can be dropped."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesmds.arrays import Floats, Ints
from bayesmds.engine import tape
from bayesmds.engine.tape import Call, Run, Tape

# A sum this long is looked over for terms that repeat.
_LONG = 1000
# Shorter arithmetic gains nothing from vector instructions.
_LEAST_DIRECT = 32


@dataclass(frozen=True, eq=False)
class Unknown:
    """An array that depends on the tape's inputs, as the address of each element."""

    at: Ints


@dataclass(frozen=True, eq=False)
class _Step:
    """An instruction, or with `call` a function, that reads addresses and writes a run."""

    writes: slice
    reads: tuple[Ints, ...]
    code: int = tape.COPY
    call: Call | None = None


class Recorder:
    """Collects steps. Operands are `Unknown`, or arrays whose values are known now."""

    def __init__(self) -> None:
        self._size = 0
        self._constants: list[tuple[slice, Floats]] = []
        self._steps: list[_Step] = []
        self._done: dict[tuple[Any, ...], Unknown] = {}

    def copy(self) -> "Recorder":
        other = Recorder()
        other._size, other._done = self._size, dict(self._done)
        other._constants, other._steps = list(self._constants), list(self._steps)
        return other

    def reserve(self, shape: Sequence[int]) -> Unknown:
        """An array at new addresses."""
        first, self._size = self._size, self._size + math.prod(shape)
        return Unknown(np.arange(first, self._size).reshape(shape))

    def addresses(self, operand: Any) -> Ints:
        """Where an operand lies, once a known one has been given a place."""
        if isinstance(operand, Unknown):
            return operand.at
        values = np.asarray(operand, dtype=float)
        uniform = values.size > 1 and (values == values.flat[0]).all()
        kept = values.ravel()[: 1 if uniform else None]
        key = ("constant", kept.tobytes())
        if key not in self._done:
            self._done[key] = self.reserve(kept.shape)
            self._constants.append((slice(self._size - len(kept), self._size), kept))
        at = self._done[key].at
        whole = at.size == values.size
        return at.reshape(values.shape) if whole else np.broadcast_to(at[0], values.shape)

    def each(self, code: int, *operands: Any) -> Unknown:
        """An elementwise instruction. What broadcasting only repeats is computed once."""
        reads: Sequence[Ints] = list(map(self.addresses, operands))
        if any(at.shape != reads[0].shape for at in reads):
            reads = np.broadcast_arrays(*reads)
        shape = reads[0].shape
        for axis, length in enumerate(shape):
            if length > 1 and all(_repeats(at, axis) for at in reads):
                reads = [at.take([0], axis=axis) for at in reads]
        made = self._write(code, reads[0].shape, reads)
        return made if made.at.shape == shape else Unknown(np.broadcast_to(made.at, shape))

    def total(self, terms: Ints, into: Ints, shape: Sequence[int]) -> Unknown:
        """An array of sums: the value at each of `terms` goes to its position in `into`."""
        return self._write(tape.SUM, shape, (terms, into))

    def row_sums(self, terms: Ints, shape: Sequence[int]) -> Unknown:
        """The sum of the values at each row of addresses."""
        if _is_run(terms):
            return self._write(tape.RUN_SUMS, shape, (terms,))
        if len(terms) == 1 and terms.size > _LONG:
            at, counts = np.unique(terms, return_counts=True)
            if 4 * len(at) < terms.size:
                terms = self.each(tape.MUL, Unknown(at), counts).at[None]
        return self.total(terms, np.repeat(np.arange(len(terms)), terms.shape[1]), shape)

    def call(
        self, function: Callable[..., None], arguments: list[Any], shapes: list[tuple[int, ...]]
    ) -> list[Unknown]:
        """The results of `function(*arguments, *results)`, which fills arrays of these shapes."""
        # Only a run of addresses can be handed over as an array.
        arguments = [
            self._write(tape.COPY, each.at.shape, (each.at,))
            if isinstance(each, Unknown) and not _is_run(each.at)
            else each
            for each in arguments
        ]
        first = self._size
        results = [self.reserve(shape) for shape in shapes]
        call = Call(function, tuple(map(_as_argument, arguments + results)))
        reads = tuple(each.at for each in arguments if isinstance(each, Unknown))
        self._steps.append(_Step(slice(first, self._size), reads, call=call))
        return results

    def finish(self, outputs: Sequence[Any]) -> Tape:
        """The tape of those steps that the outputs need."""
        wanted = np.concatenate([self.addresses(output) for output in outputs], axis=None)
        addresses: list[Ints] = [np.zeros(0, dtype=int)]
        used = 0
        stages: list[tuple[Ints, Call | None]] = []
        table: list[list[int]] = []
        for step in [*self._needed(wanted), None]:
            if step is None or step.call is not None:
                call = None if step is None else step.call
                stages.append((np.array(table, np.uint64).reshape(-1, 7), call))
                table = []
                continue
            (code, listed), run = _listed(step), step.writes
            starts = [used + listed[0].size * min(n, len(listed) - 1) for n in range(3)]
            table.append([code, run.start, run.stop - run.start, step.reads[0].size, *starts])
            addresses += listed
            used += sum(at.size for at in listed)
        memory = np.zeros(self._size)
        for run, values in self._constants:
            memory[run] = values
        flat = np.concatenate([at.astype(np.uint32) for at in addresses], axis=None)
        return Tape(memory, flat, tuple(stages), wanted)

    def _needed(self, wanted: Ints) -> list[_Step]:
        live, steps = np.zeros(self._size, dtype=bool), []
        live[wanted] = True
        for step in reversed(self._steps):
            if live[step.writes].any():
                steps.append(step)
                for at in step.reads[:1] if step.code == tape.SUM else step.reads:
                    live[at] = True
        return steps[::-1]

    def _write(self, code: int, shape: Sequence[int], reads: Sequence[Ints]) -> Unknown:
        key = (code, tuple(shape), *(at.tobytes() for at in reads))
        if key not in self._done:
            first = self._size
            self._done[key] = self.reserve(shape)
            self._steps.append(_Step(slice(first, self._size), tuple(reads), code))
        return self._done[key]


def _listed(step: _Step) -> tuple[int, Sequence[Ints]]:
    """An instruction's code, and those addresses of each operand that the tape needs."""
    if step.code == tape.RUN_SUMS:
        return step.code, [step.reads[0].flat[:1]]
    direct = step.code in tape.DIRECT_CODES and step.reads[0].size >= _LEAST_DIRECT
    if direct and all(
        _is_run(at) or not any(at.strides) or at.min() == at.max() for at in step.reads
    ):
        return step.code + tape.DIRECT, [at.flat[[0, -1]] for at in step.reads]
    return step.code, step.reads


def _repeats(at: Ints, axis: int) -> bool:
    if not (at.size and at.strides[axis]):
        return True
    neighbour = math.prod(at.shape[axis + 1 :])
    return at.flat[0] == at.flat[neighbour] and not np.diff(at, axis=axis).any()


def _is_run(at: Ints) -> bool:
    ends = at.size > 0 and at.flat[-1] - at.flat[0] == at.size - 1
    return bool(ends and (at.size < 3 or (np.diff(at.ravel()) == 1).all()))


def _as_argument(argument: Any) -> Any:
    if not isinstance(argument, Unknown):
        return argument
    first = int(argument.at.flat[0]) if argument.at.size else 0
    return Run(slice(first, first + argument.at.size), argument.at.shape)
