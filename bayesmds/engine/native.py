"""A tape as C functions, which nutpie's threads call without Python's lock.

Every step of a tape is compiled already, so the density is only a list of calls. It is written as
LLVM code, in milliseconds: a `numba.cfunc` would optimise each kernel again, for seconds. That
takes Numba's internals, so only `nuts` loads this module, and it does without if anything fails.
"""

import ctypes
import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.extending import is_jitted

from bayesmds.arrays import Floats, Ints
from bayesmds.engine.kernels import compiled_loop
from bayesmds.engine.tape import Run, Tape

_INT, _LONG = ir.IntType(32), ir.IntType(64)
_DOUBLES = ir.DoubleType().as_pointer()
# nutpie's codes. It takes a positive one for a divergence, and stops at a negative one.
_FAILED, _NOT_FINITE = -1, 1
_PLAIN = Run | np.ndarray | np.number | int | float | None
_numbers = itertools.count()


@dataclass(frozen=True)
class Function:
    """The address of a C function, and all that must live for as long as it may be called."""

    address: int
    needs: Any


def is_native(tape: Tape) -> bool:
    """Whether every step is a compiled loop of arrays and numbers, and none is left to Python."""
    return all(
        is_jitted(function)
        and len(arguments) == function.__code__.co_argcount
        and all(isinstance(each, _PLAIN) for each in arguments)
        for function, arguments in tape.steps()
    )


@global_compiler_lock
def functions(tape: Tape, size: int, threads: int) -> tuple[Function, Function]:
    """nutpie's density and its copying of a draw, for at most so many threads.

    The tape takes a vector of `size` and then 1, and gives the log density and its gradient.
    """
    memories, owners = np.tile(tape.memory, (threads, 1)), np.zeros(threads, np.int64)
    memories[:, size] = 1.0
    library = cpu_target.target_context.codegen().create_library("tape")
    module = library.create_ir_module("tape")
    # All of Numba's libraries share one set of names.
    density, copy = (f"bayesmds_{name}_{next(_numbers)}" for name in ("density", "copy"))

    writer = _Writer(module, density, [_LONG, _DOUBLES, _DOUBLES, _DOUBLES])
    _, vector, gradient, value, _ = writer.builder.function.args
    memory = writer.claim(memories, owners)
    whole = _At(memory, tape.memory.shape)
    writer.call(_copy, [_At(vector, (size,)), whole])
    for function, arguments in tape.steps():
        writer.call(function, [writer.within(memory, each) for each in arguments])
    results = _At(value, (1,)), _At(gradient, (size,))
    code = writer.call(_collect, [whole, tape.outputs, *results])
    writer.builder.ret(writer.builder.trunc(code, _INT))

    writer = _Writer(module, copy, [_LONG, _LONG, _DOUBLES, _DOUBLES])
    writer.call(_copy, [_At(pointer, (size,)) for pointer in writer.builder.function.args[2:4]])
    writer.builder.ret(_INT(0))

    library.add_ir_module(module)
    needs = library, tape, memories, owners
    return (
        Function(library.get_pointer_to_function(density), needs),
        Function(library.get_pointer_to_function(copy), needs),
    )


@dataclass(frozen=True)
class _At:
    """An array of floats whose place is known only when the code runs."""

    pointer: Any
    shape: tuple[int, ...]


class _Writer:
    """Writes a function that returns a code, and whose last argument, a pointer, goes unused."""

    def __init__(self, module: Any, name: str, arguments: list[Any]) -> None:
        function = ir.Function(module, ir.FunctionType(_INT, [*arguments, _DOUBLES]), name)
        self.builder = ir.IRBuilder(function.append_basic_block())
        self._context = cpu_target.target_context

    def claim(self, memories: Floats, owners: Ints) -> Any:
        """The row of memory that the calling thread owns, or else the first that has no owner."""
        builder = self.builder
        identify = ctypes.cast(ctypes.pythonapi.PyThread_get_thread_ident, ctypes.c_void_p).value
        word = ir.IntType(8 * ctypes.sizeof(ctypes.c_ulong))
        thread = builder.zext(
            builder.call(self._pointer(identify, ir.FunctionType(word, [])), []), _LONG
        )
        found = builder.append_basic_block()
        with builder.goto_block(found):
            memory = builder.phi(_DOUBLES)
        for row in range(len(owners)):
            place = self._pointer(owners[row:].ctypes.data, _LONG)
            with builder.if_then(self._is(place, _LONG(0))):
                builder.cmpxchg(place, _LONG(0), thread, "monotonic")
            mine = self._is(place, thread)
            own = self._pointer(memories[row].ctypes.data, ir.DoubleType())
            memory.add_incoming(own, builder.block)
            builder.cbranch(mine, found, following := builder.append_basic_block())
            builder.position_at_end(following)
        builder.ret(_INT(_FAILED))
        builder.position_at_end(found)
        return memory

    def within(self, memory: Any, argument: Any) -> Any:
        if not isinstance(argument, Run):
            return argument
        return _At(self.builder.gep(memory, [_LONG(argument.at.start)]), argument.shape)

    def call(self, function: Callable[..., Any], arguments: Sequence[Any]) -> Any:
        """Call a compiled loop by its address, and give up if it raises."""
        loop: Any = function
        kinds, values = zip(*map(self._typed, arguments), strict=True)
        loop.compile(kinds)
        made, convention = loop.overloads[kinds], self._context.call_conv
        result = made.signature.return_type
        address = made.library.get_pointer_to_function(made.fndesc.llvm_func_name)
        callee = self._pointer(address, convention.get_function_type(result, kinds))
        status, value = convention.call_function(self.builder, callee, result, kinds, values)
        with cgutils.if_unlikely(self.builder, status.is_error):
            self.builder.ret(_INT(_FAILED))
        return value

    def _typed(self, argument: Any) -> tuple[Any, Any]:
        """Numba's type of an argument, and its value in the code."""
        if isinstance(argument, _At):
            pointer, argument = argument.pointer, np.empty(argument.shape)
        elif isinstance(argument, np.ndarray):
            pointer = self._pointer(argument.ctypes.data, ir.IntType(8))
        else:
            kind = numba.typeof(argument)
            return kind, self._context.get_constant(kind, argument)
        kind = numba.typeof(argument)
        array = self._context.make_array(kind)(self._context, self.builder)
        self._context.populate_array(
            array,
            data=self.builder.bitcast(pointer, array.data.type),
            shape=list(map(_LONG, argument.shape)),
            strides=list(map(_LONG, argument.strides)),
            itemsize=argument.itemsize,
            meminfo=None,
        )
        return kind, array._getvalue()  # noqa: SLF001

    def _is(self, place: Any, value: Any) -> Any:
        return self.builder.icmp_unsigned(
            "==", self.builder.load_atomic(place, "monotonic", 8), value
        )

    def _pointer(self, address: int | None, kind: Any) -> Any:
        return self.builder.inttoptr(_LONG(address), kind.as_pointer())


@compiled_loop
def _copy(source: Floats, target: Floats) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@compiled_loop
def _collect(memory: Floats, outputs: Ints, value: Floats, gradient: Floats) -> int:
    value[0] = memory[outputs[0]]
    for i in range(len(gradient)):
        gradient[i] = memory[np.uint64(outputs[i + 1])]
    return 0 if np.isfinite(value[0]) else _NOT_FINITE
