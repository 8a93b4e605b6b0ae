"""What the package raises and warns with."""

from collections.abc import Iterable


class InputError(ValueError):
    """Data or options that cannot be used. The message names the place and the cause."""


class DataWarning(UserWarning):
    """Data that can be used but look mistaken."""


class FitWarning(UserWarning):
    """A fit that should not be taken at face value. The message names a remedy."""


def name_some(names: Iterable[object], most: int = 6) -> str:
    """List names for a message, counting those past the first `most`."""
    quoted = [repr(str(name)) for name in names]
    rest = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest
