"""`load`: a saved fit as a `Fit` of its own family."""

import os
from dataclasses import fields
from pathlib import Path

from bayesmds.errors import InputError, name_some
from bayesmds.models.registry import FAMILIES
from bayesmds.results.fit import Fit
from bayesmds.results.storage import read_parts

_SIGNATURE = b"\x89HDF\r\n\x1a\n"


def load(path: str | os.PathLike[str]) -> Fit:
    """Open a fit written by `Fit.save`, or the ``fit.nc`` in a folder of results.

    The file holds only numbers and text, so opening it runs no code.

    Raises
    ------
    InputError
        If the file is absent, damaged, not a fit, or saved by a newer bayesmds.
    """
    file = Path(path).expanduser()
    if os.path.isdir(file):
        file /= "fit.nc"
    _check_signature(file)
    try:
        family, options, parts = read_parts(file)
        _check_known(file, family, options)
        return Fit(model=FAMILIES[family](**options), **parts)
    except (InputError, MemoryError):
        raise
    except Exception as error:
        # Damage surfaces in HDF5, xarray or the JSON parser, each with exceptions of its own.
        raise InputError(
            f"{file} is damaged or incomplete, and cannot be opened ({error}). "
            "Copy it again from its source, or fit again."
        ) from None


def _check_signature(file: Path) -> None:
    try:
        with file.open("rb") as stream:
            start = stream.read(len(_SIGNATURE))
    except OSError as error:
        raise InputError(f"Cannot read {file}: {(error.strerror or str(error)).lower()}.") from None
    if start != _SIGNATURE:
        raise InputError(f"{file} is not a saved fit, such as the fit.nc that a fit's --out gets.")


def _check_known(file: Path, family: str, options: dict[str, object]) -> None:
    unknown = [family]
    if family in FAMILIES:
        unknown = sorted(options.keys() - {option.name for option in fields(FAMILIES[family])})
    if unknown:
        raise InputError(
            f"{file} was saved by a newer bayesmds: this one does not know {name_some(unknown)}. "
            "Upgrade bayesmds to open it."
        )
