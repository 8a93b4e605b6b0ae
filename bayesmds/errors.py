"""What the package raises and warns with."""

import warnings
from collections.abc import Iterable, Iterator
from numbers import Integral, Real

from bayesmds.findings import PYTHON, Option, Part


class Message(Exception):
    """Words, findings and options, kept as `parts` so that the shell can spell them its own way."""

    def __init__(self, *parts: Part) -> None:
        self.parts = tuple(_flat(parts))
        super().__init__(PYTHON.say(*self.parts))


class InputError(Message, ValueError):
    """Data or options that cannot be used. The message names the place and the cause."""


class DataWarning(Message, UserWarning):
    """Data that can be used but look mistaken."""


class FitWarning(Message, UserWarning):
    """A fit that should not be taken at face value. The message names a remedy."""


def warn_of_fit(doubts: Iterable[Part], stacklevel: int = 2) -> None:
    """Issue each doubt as a `FitWarning`, at a `stacklevel` that counts from the caller."""
    for doubt in doubts:
        warnings.warn(FitWarning(doubt), stacklevel=stacklevel + 1)


def require_choice(name: str, value: object, choices: Iterable[object]) -> None:
    """Refuse an option that is not one of its choices."""
    if value not in (allowed := list(choices)):
        raise InputError(Option(name), f" is {value!r}; it must be one of {allowed}.")


def require_whole(name: str, value: object, least: int, most: int) -> None:
    """Refuse an option that is not a whole number in its range."""
    if isinstance(value, bool) or not (isinstance(value, Integral) and least <= int(value) <= most):
        raise InputError(
            Option(name), f" is {value!r}; it must be a whole number, {least} to {most:,}."
        )


def require_fraction(name: str, value: object) -> None:
    """Refuse an option that is not a number strictly between 0 and 1."""
    if not (isinstance(value, Real) and 0 < float(value) < 1):
        raise InputError(Option(name), f" is {value!r}; it must lie between 0 and 1.")


def _flat(parts: tuple[Part, ...]) -> Iterator[Part]:
    for part in parts:
        yield from _flat(part) if isinstance(part, tuple) else [part]
