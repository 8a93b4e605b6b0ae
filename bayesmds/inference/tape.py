"""A small machine that evaluates a lowered graph, so that no graph needs compiling of its own.

Numba takes 20 to 30 seconds to compile the hundred small operations of one model's priors and
transforms. This loop is compiled once, and runs those of every model almost as fast. All numbers
live in one memory; an instruction reads any addresses and writes a run of new ones.
"""

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numba
import numpy as np

from bayesmds.arrays import Floats, Ints

(COPY, SUM, ADD, SUB, MUL, DIV, POW, NEG, ABS, SIGN, SQRT) = range(11)
(EXP, LOG, LOG1P, SIGMOID, SOFTPLUS, MAXIMUM, GT, GE, EQ, SWITCH, SIN, COS) = range(11, 23)


@dataclass(frozen=True)
class Call:
    """Work that the machine leaves to a function of arrays, such as a likelihood's kernel."""

    function: Callable[[list[Floats]], Sequence[Floats]]
    #: The run of addresses and the shape of each argument and result.
    arguments: tuple[tuple[slice, tuple[int, ...]], ...]
    results: tuple[tuple[slice, tuple[int, ...]], ...]


@dataclass(frozen=True, eq=False)
class Tape:
    """A function from a vector, held at the first addresses, to the values at `outputs`.

    Each stage is a table of instructions and the call that follows them. An instruction is its
    code, the start and length of what it writes, how many addresses each operand reads, and where
    in `addresses` those of its three operands begin.
    """

    memory: Floats
    addresses: Ints
    stages: tuple[tuple[Ints, Call | None], ...]
    outputs: Ints
    _local: threading.local = field(default_factory=threading.local)

    def __call__(self, vector: Floats, last: float = 0.0) -> Floats:
        """Evaluate at the inputs `vector` and then `last`. Each thread has its own memory."""
        if not hasattr(self._local, "state"):
            self._local.state = self._state()
        memory, stages = self._local.state
        memory[: len(vector)] = vector
        memory[len(vector)] = last
        for instructions, function, arguments, results in stages:
            _run(memory, instructions, self.addresses)
            if function is not None:
                for place, result in zip(results, function(arguments), strict=True):
                    place[...] = result
        return memory.take(self.outputs)

    def _state(self) -> tuple[Floats, list[tuple]]:
        memory = self.memory.copy()

        def views(runs: Sequence[tuple[slice, tuple[int, ...]]]) -> list[Floats]:
            return [memory[run].reshape(shape) for run, shape in runs]

        return memory, [
            (table, None, [], [])
            if call is None
            else (table, call.function, views(call.arguments), views(call.results))
            for table, call in self.stages
        ]


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _run(memory: Floats, instructions: Ints, addresses: Ints) -> None:
    for step in range(len(instructions)):
        code, out, length = instructions[step, 0], instructions[step, 1], instructions[step, 2]
        count, a, b = instructions[step, 3], instructions[step, 4], instructions[step, 5]
        if code == SUM:
            for i in range(length):
                memory[out + i] = 0.0
            # Neighbours mostly share a total, and a register adds faster than memory.
            total = 0.0
            for i in range(count):
                total += memory[addresses[a + i]]
                if i == count - np.uint64(1) or addresses[b + i] != addresses[b + i + np.uint64(1)]:
                    memory[out + addresses[b + i]] += total
                    total = 0.0
        elif code == MUL:
            for i in range(count):
                memory[out + i] = memory[addresses[a + i]] * memory[addresses[b + i]]
        elif code == ADD:
            for i in range(count):
                memory[out + i] = memory[addresses[a + i]] + memory[addresses[b + i]]
        elif code == SUB:
            for i in range(count):
                memory[out + i] = memory[addresses[a + i]] - memory[addresses[b + i]]
        elif code == COPY:
            for i in range(count):
                memory[out + i] = memory[addresses[a + i]]
        else:
            c = instructions[step, 6]
            for i in range(count):
                x, y = memory[addresses[a + i]], memory[addresses[b + i]]
                if code == DIV:
                    x = x / y
                elif code == NEG:
                    x = -x
                elif code == POW:
                    x = x**y
                elif code == ABS:
                    x = abs(x)
                elif code == SIGN:
                    x = 1.0 if x > 0 else -1.0 if x < 0 else x
                elif code == SQRT:
                    x = math.sqrt(x)
                elif code == EXP:
                    x = math.exp(x)
                elif code == LOG:
                    x = math.log(x)
                elif code == LOG1P:
                    x = math.log1p(x)
                elif code == SIGMOID:
                    x = 1 / (1 + math.exp(-x))
                elif code == SOFTPLUS:
                    x = (x if x > 0 else 0.0) + math.log1p(math.exp(-abs(x)))
                elif code == SIN:
                    x = math.sin(x)
                elif code == COS:
                    x = math.cos(x)
                elif code == MAXIMUM:
                    x = x if x > y or x != x else y
                elif code == GT:
                    x = 1.0 if x > y else 0.0
                elif code == GE:
                    x = 1.0 if x >= y else 0.0
                elif code == EQ:
                    x = 1.0 if x == y else 0.0
                else:
                    x = y if x != 0 else memory[addresses[c + i]]
                memory[out + i] = x
