"""How the kernels are compiled, and complex arithmetic that the compiler can vectorise."""

from collections.abc import Callable
from typing import Any, Literal

import numba
import numpy as np

from bayesmds.engine.cache import cached

# Infinities mark open intervals, so the compiler may not assume them away.
SETTINGS = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"arcp", "contract", "nsz", "reassoc"},
}


# `None` for false, since Numba compiles no branch that an argument's type rules out.
Switch = Literal[True] | None


def kernel(function: Callable[..., Any], **options: bool) -> Any:
    """Compile a function."""
    return cached(numba.njit(**SETTINGS, no_cfunc_wrapper=True, **options)(function))


def inlined(function: Callable[..., Any]) -> Any:
    """Compile a step inside a vectorised loop, which a function call would break."""
    return kernel(function, forceinline=True)


# Cases are integrated a block at a time. Their working values are fields of one record, whose
# fixed layout lets the compiler see that no two overlap, and so vectorise across the block.
BLOCK = 32
Record = Any


def block_record(reals: str, complexes: str) -> np.dtype:
    """A record type with these fields, each an array over the block.

    A complex field keeps its real parts apart from its imaginary ones, as vector registers do.
    """
    fields = [(name, np.float64, BLOCK) for name in reals.split()]
    return np.dtype(fields + [(name, np.float64, 2 * BLOCK) for name in complexes.split()])


@inlined
def load(field: Record, i: int) -> complex:
    """Case `i` of a complex field."""
    return complex(field[i], field[BLOCK + i])


@inlined
def store(field: Record, i: int, z: complex) -> None:
    """Set case `i` of a complex field."""
    field[i], field[BLOCK + i] = z.real, z.imag


@inlined
def times(real: float, z: complex) -> complex:
    """A real number times a complex one, without promoting the first."""
    return complex(real * z.real, real * z.imag)


@inlined
def reciprocal(z: complex) -> complex:
    """1 / z without branches."""
    return times(1.0 / (z.real * z.real + z.imag * z.imag + 1e-300), z.conjugate())


@inlined
def exponential(z: complex) -> complex:
    """exp(z) by scaling and squaring."""
    return sixteenth_power(sixteenth_power(exponential_root(z)))


@inlined
def exponential_root(z: complex) -> complex:
    """exp(z / 256).

    Zero where |z| > 256: on our contours such a term has decayed or oscillates to nothing.
    """
    usable = z.real * z.real + z.imag * z.imag < 65536.0
    x = times(1 / 256 if usable else 0.0, z)
    square = x * x
    high = (times(1 / 120, x) + 1 / 24) + square * (
        times(1 / 5040, x) + times(1 / 40320, square) + 1 / 720
    )
    value = (x + 1.0) + square * (times(1 / 6, x) + 0.5 + square * high)
    return times(1.0 if usable else 0.0, value)


@inlined
def sixteenth_power(z: complex) -> complex:
    """z¹⁶."""
    z *= z
    z *= z
    z *= z
    return z * z
