"""Keeping compiled code between runs, which saves time and must never stop one."""

from contextlib import suppress
from typing import Any

from numba.core.caching import FunctionCache


class _Cache(FunctionCache):
    """Numba's own cache lets a full disk or an unreadable file end the computation."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(OSError):
            return super().load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


def cached(compiled: Any) -> Any:
    """Let a function that Numba compiles keep its code, if some folder is open to writing."""
    # With NUMBA_DISABLE_JIT the function is a plain one.
    if hasattr(compiled, "py_func"):
        with suppress(RuntimeError):
            compiled._cache = _Cache(compiled.py_func)  # noqa: SLF001
    return compiled
