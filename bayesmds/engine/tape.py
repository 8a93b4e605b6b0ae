"""A small machine that evaluates a lowered graph, so that no graph needs compiling of its own.

Numba takes 20 to 30 seconds to compile the hundred small operations of one model's priors and
transforms. This loop is compiled once, and runs those of every model almost as fast. All numbers
live in one memory; an instruction reads any addresses and writes a run of new ones.
"""

import math
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bayesmds.arrays import Floats, Ints
from bayesmds.engine.kernels import compiled_loop

(COPY, SUM, ADD, SUB, MUL, DIV, POW, NEG, ABS, SIGN, SQRT) = range(11)
(EXP, LOG, LOG1P, SIGMOID, SOFTPLUS, MAXIMUM, GT, GE, EQ, SWITCH, SIN, COS) = range(11, 23)
#: Sums of equal stretches of one run of addresses, which need no list of the addresses.
RUN_SUMS = 23
#: Arithmetic whose operands are each a run of addresses or a single one has this added to its
#: code. It too needs no list, and it uses vector instructions.
DIRECT = 32
DIRECT_CODES = COPY, ADD, SUB, MUL, DIV, NEG

Step = tuple[Callable[..., None], tuple[Any, ...]]


@dataclass(frozen=True)
class Run:
    """An array that lies at consecutive addresses."""

    at: slice
    shape: tuple[int, ...]


@dataclass(frozen=True)
class Call:
    """Work left to a function, such as a kernel, which gets each `Run` as an array in place."""

    function: Callable[..., None]
    arguments: tuple[Any, ...]


@dataclass(frozen=True, eq=False)
class Tape:
    """A function from a vector, held at the first addresses, to the values at `outputs`.

    Each stage is a table of instructions and the call that follows them. An instruction is its
    code, the start and length of what it writes, how many addresses each operand reads, and where
    in `addresses` those of its three operands begin. A `DIRECT` one lists only their ends.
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
        memory, steps = self._local.state
        memory[: len(vector)] = vector
        memory[len(vector)] = last
        for function, arguments in steps:
            function(*arguments)
        return memory.take(self.outputs)

    def steps(self) -> Iterator[Step]:
        """Each function in turn, with its arguments, of which those in memory are `Run`s."""
        whole = Run(slice(0, len(self.memory)), self.memory.shape)
        for table, call in self.stages:
            if len(table):
                yield _run, (whole, table, self.addresses)
            if call is not None:
                yield call.function, call.arguments

    def margins(self, size: int, spare: int) -> tuple[Run, Run, Run, Run]:
        """What a change of variables around a density of `size` variables works on.

        They are the vector, all of this memory, and new room: `spare` numbers, and the results.
        """
        used = len(self.memory)
        places = (0, size), (0, used), (used, spare), (used + spare, size + 1)
        vector, whole, room, results = (Run(slice(at, at + n), (n,)) for at, n in places)
        return vector, whole, room, results

    def between(self, before: Call, after: Call, results: Run) -> "Tape":
        """This tape between two calls on its `margins`, of which the second fills the results."""
        memory = np.pad(self.memory, (0, results.at.stop - len(self.memory)))
        none = np.zeros((0, 7), np.uint64)
        stages = (none, before), *self.stages, (none, after)
        return Tape(memory, self.addresses, stages, np.arange(results.at.start, len(memory)))

    def _state(self) -> tuple[Floats, list[Step]]:
        memory = self.memory.copy()

        def view(each: Any) -> Any:
            return memory[each.at].reshape(each.shape) if isinstance(each, Run) else each

        return memory, [(function, tuple(map(view, given))) for function, given in self.steps()]


def density_of(tape: Tape, last: float) -> Callable[[Floats], tuple[float, Floats]]:
    """The function of a tape whose outputs are a log density and then its gradient."""

    def evaluate(vector: Floats) -> tuple[float, Floats]:
        result = tape(vector, last)
        total = result.item(0)
        return -math.inf if total != total else total, result[1:]

    return evaluate


@compiled_loop
def _sum(values: Floats) -> float:
    total = 0.0
    for i in range(len(values)):
        total += values[i]
    return total


@compiled_loop
def _direct(code: int, x: Floats, y: Floats, out: Floats) -> None:
    """An operand that is shorter than the result is one number."""
    whole_x, whole_y, one_x, one_y = len(x) == len(out), len(y) == len(out), x[0], y[0]
    # A sum, a difference, a copy and a change of sign are all of one form.
    by_x, by_y = -1.0 if code == NEG else 1.0, -1.0 if code == SUB else 1.0
    if code in (COPY, NEG):
        whole_y, one_y = False, 0.0
    if code == MUL:
        for i in range(len(out)):
            out[i] = (x[i] if whole_x else one_x) * (y[i] if whole_y else one_y)
    elif code == DIV:
        for i in range(len(out)):
            out[i] = (x[i] if whole_x else one_x) / (y[i] if whole_y else one_y)
    else:
        for i in range(len(out)):
            out[i] = by_x * (x[i] if whole_x else one_x) + by_y * (y[i] if whole_y else one_y)


@compiled_loop
def _run(memory: Floats, instructions: Ints, addresses: Ints) -> None:
    for step in range(len(instructions)):
        code, out, length = instructions[step, 0], instructions[step, 1], instructions[step, 2]
        count, a, b = instructions[step, 3], instructions[step, 4], instructions[step, 5]
        if code >= DIRECT:
            one = np.uint64(1)
            x_run = memory[addresses[a] : addresses[a + one] + one]
            y_run = memory[addresses[b] : addresses[b + one] + one]
            _direct(np.int64(code) - DIRECT, x_run, y_run, memory[out : out + count])
        elif code == SUM:
            for i in range(length):
                memory[out + i] = 0.0
            # Neighbours mostly share a total, and a register adds faster than memory.
            total = 0.0
            for i in range(count):
                total += memory[addresses[a + i]]
                if i == count - np.uint64(1) or addresses[b + i] != addresses[b + i + np.uint64(1)]:
                    memory[out + addresses[b + i]] += total
                    total = 0.0
        elif code == RUN_SUMS:
            width = count // length
            for i in range(length):
                first = addresses[a] + i * width
                memory[out + i] = _sum(memory[first : first + width])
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
