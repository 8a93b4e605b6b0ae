"""Any supported file or frame as a grid of cells."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from bayesmds.data.limits import MAX_BYTES, check_limit
from bayesmds.errors import InputError
from bayesmds.reading.formats.delimited import grid_of_text
from bayesmds.reading.formats.frames import grid_of_frame
from bayesmds.reading.formats.statistical import grid_of_statistical, statistical_format
from bayesmds.reading.formats.text import decode
from bayesmds.reading.formats.workbooks import grid_of_workbook
from bayesmds.reading.grid import Grid

_UNSUPPORTED = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file",
    b"\x1f\x8b": "compressed with gzip",
    b"\x89HDF": "a netCDF file, perhaps a saved fit",
    b"%PDF": "a PDF document",
    b"PAR1": "a Parquet file",
    b"\x93NUMPY": "a NumPy array",
    b"MATLAB ": "a MATLAB workspace",
}


@dataclass(frozen=True, kw_only=True)
class Dialect:
    """What the user says of how a file was saved; `None` is detected."""

    sheet: str | int | None = None
    encoding: str | None = None
    delimiter: str | None = None


def open_grid(source: Any, dialect: Dialect) -> Grid:
    """The cells of a frame or of a file, whose kind is told by its content and not its name."""
    if isinstance(source, pd.Series):
        source = source.to_frame("value")
    if isinstance(source, pd.DataFrame):
        grid = grid_of_frame(source)
    elif isinstance(source, str | os.PathLike):
        grid = _open_file(Path(source).expanduser(), dialect)
    else:
        raise InputError(f"Expected a file's path or a pandas frame, not {type(source).__name__}.")
    if len(grid) < 2:
        raise InputError(f"{grid.source} {'has only one row' if len(grid) else 'is empty'}.")
    return grid


def read_bytes(path: Path) -> bytes:
    """A file's content, or an `InputError` that says why it cannot be had."""
    try:
        check_limit(str(path), path.stat().st_size, MAX_BYTES, "byte")
        if path.is_file():
            return path.read_bytes()
        # A pipe does not know its size.
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {(error.strerror or str(error)).lower()}.") from None
    check_limit(str(path), len(raw), MAX_BYTES, "byte")
    return raw


def _open_file(path: Path, dialect: Dialect) -> Grid:
    raw, source = read_bytes(path), path.name
    if raw.startswith(b"PK\x03\x04"):
        return grid_of_workbook(raw, source, dialect.sheet)
    for magic, kind in _UNSUPPORTED.items():
        if raw.startswith(magic):
            raise InputError(
                f"{source} is {kind}. Give the table as CSV, xlsx, or an SPSS, Stata or SAS file."
            )
    if dialect.sheet is not None:
        raise InputError(f"{source} is not a workbook, so it has no sheet {dialect.sheet!r}.")
    if program := statistical_format(raw):
        return grid_of_statistical(path, program, dialect.encoding)
    return grid_of_text(decode(raw, source, dialect.encoding), source, dialect.delimiter)
