"""Compiled functions that call each other, and are optimised only once.

Numba wraps, optimises and assembles each function together with all that it calls. The densities
nest five deep, so the innermost would be optimised five times. Here a caller of the same kind gets
its callees as bare LLVM code, and only the outermost function is optimised and assembled.
"""

import gc
from collections.abc import Callable
from functools import cache, cached_property
from typing import Any, ClassVar

from numba import types
from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher, cpu_target
from numba.core.typing.templates import AbstractTemplate
from numba.extending import lower_builtin

# Numba's passes for array expressions, closures, `with` and literals, which plain loops do without.
_NEEDLESS = {
    "WithLifting",
    "InlineClosureLikes",
    "MakeFunctionToJitFunction",
    "InlineInlinables",
    "FindLiterallyCalls",
    "LiteralUnroll",
    "LiteralPropagationSubPipelinePass",
    "NopythonRewrites",
}


class _Loops(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [each for each in pipeline.passes if each[0].__name__ not in _NEEDLESS]
        pipeline.finalize()
        return [pipeline]


class _Bare(JITCodeLibrary):
    """Code that is only ever linked into other code."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class Linked(CPUDispatcher):
    """An ordinary compiled function, except to others of its class, for which it is a bare one."""

    _compiling: ClassVar[bool] = False

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function, targetoptions=options, pipeline_class=_Loops)

    @global_compiler_lock
    def compile(self, signature: Any) -> Any:
        # Numba makes millions of objects that stay alive, which the collector would visit in vain.
        before, collects = Linked._compiling, gc.isenabled()
        Linked._compiling = True
        gc.disable()
        try:
            return super().compile(signature)
        finally:
            Linked._compiling = before
            if collects:
                gc.enable()

    @property
    def _numba_type_(self) -> Any:
        return self._bare_type if Linked._compiling else super()._numba_type_

    @cached_property
    def _bare_type(self) -> Any:
        bare = cache(self._bare)

        class Template(AbstractTemplate):
            key = self

            def generic(self, kinds: tuple[Any, ...], keywords: Any) -> Any:
                return bare(tuple(map(types.unliteral, kinds))).signature

        @lower_builtin(self, types.VarArg(types.Any))
        def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            made = bare(signature.args)
            context.add_linking_libs([made.library])
            return context.call_internal(builder, made.fndesc, signature, values)

        cpu_target.target_context.refresh()
        return types.Function(Template)

    def _bare(self, kinds: tuple[Any, ...]) -> Any:
        function: Callable[..., Any] = self.py_func
        flags = cpu_target.options.parse_as_flags(compiler.Flags(), self.targetoptions)
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        contexts = cpu_target.typing_context, cpu_target.target_context
        library = _Bare(contexts[1].codegen(), function.__qualname__)
        return compiler.compile_extra(
            *contexts, function, kinds, None, flags, {}, library=library, pipeline_class=_Loops
        )
