"""What the package raises and warns with."""

from collections.abc import Iterable
from numbers import Integral


class InputError(ValueError):
    """Data or options that cannot be used. The message names the place and the cause."""


class DataWarning(UserWarning):
    """Data that can be used but look mistaken."""


class FitWarning(UserWarning):
    """A fit that should not be taken at face value. The message names a remedy."""


def name_some(names: Iterable[object], most: int = 6, quote: bool = True) -> str:
    """List names for a message, counting those past the first `most`."""
    quoted = [repr(str(name)) if quote else str(name) for name in names]
    rest = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest


def require_choice(name: str, value: object, choices: Iterable[object]) -> None:
    """Refuse an option that is not one of its choices."""
    if value not in (allowed := list(choices)):
        raise InputError(f"`{name}` is {value!r}; it must be one of {allowed}.")


def require_whole(name: str, value: object, least: int, most: int) -> None:
    """Refuse an option that is not a whole number in its range."""
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        raise InputError(f"`{name}` is {value!r}; it must be a whole number, {least} to {most:,}.")
