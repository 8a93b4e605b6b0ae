"""Keeping compiled code between runs, which saves time and must never stop or mislead one."""

import hashlib
import inspect
import pickle
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numpy as np
from numba.core.caching import FunctionCache, _CacheLocator
from numba.extending import is_jitted

from bayesmds.files import trial_file


def _ensure_cache_path(locator: Any) -> None:
    """Numba's own test uses `tempfile`, which in a closed folder on Windows never gives up."""
    Path(folder := locator.get_cache_path()).mkdir(parents=True, exist_ok=True)
    with trial_file(folder):
        pass


_CacheLocator.ensure_cache_path = _ensure_cache_path


class _Cache(FunctionCache):
    """Numba's own lets a damaged file or a full disk end the computation, and watches one file."""

    def __init__(self, loop: Any) -> None:
        super().__init__(loop.py_func)
        self._loop = loop

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # Unpickling damaged bytes can raise anything.
            return self._forget()

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except Exception:  # The index is written first, so may now point to older code.
            self._forget()

    def _forget(self) -> None:
        with suppress(OSError):
            self.flush()

    def _index_key(self, sig: Any, codegen: Any) -> tuple[Any, ...]:
        return *super()._index_key(sig, codegen), _fingerprint(self._loop)


def cached(loop: Any) -> Any:
    """Let a function that Numba compiles keep its code, if some folder is open to writing."""
    # With NUMBA_DISABLE_JIT the function is a plain one.
    if is_jitted(loop):
        with suppress(RuntimeError):
            loop._cache = _Cache(loop)  # noqa: SLF001
    return loop


@cache
def _fingerprint(loop: Any) -> str:
    """A hash of all that is compiled into a loop: sources, settings, constants and callees."""
    function = loop.py_func
    settings = {n: sorted(v) if isinstance(v, set) else v for n, v in loop.targetoptions.items()}
    digest = hashlib.sha256(Path(inspect.getfile(function)).read_bytes() + repr(settings).encode())
    for value in _globals(list(_names(function.__code__)), function.__globals__):
        if is_jitted(value) and value is not loop:
            digest.update(_fingerprint(value).encode())
        elif isinstance(value, int | float | complex | str | tuple | np.ndarray | np.dtype):
            digest.update(pickle.dumps(value))
    return digest.hexdigest()


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)


def _globals(names: list[str], scope: dict[str, Any]) -> Iterator[Any]:
    """What the names may stand for, in a module or in those that it imports."""
    for value in map(scope.get, names):
        yield from map(vars(value).get, names) if isinstance(value, ModuleType) else [value]
