"""Any supported file or frame as a grid of cells."""

import os
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.data.limits import MAX_BYTES, MAX_CELLS, check_limit
from bayesmds.errors import InputError
from bayesmds.findings import Finding
from bayesmds.reading.formats.delimited import grid_of_text
from bayesmds.reading.formats.frames import grid_of_frame
from bayesmds.reading.formats.preflib import grid_of_preflib
from bayesmds.reading.formats.text import decode
from bayesmds.reading.formats.workbooks import grid_of_workbook
from bayesmds.reading.grid import Declared, Grid, label_of
from bayesmds.reading.words import NO

_UNSUPPORTED = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file",
    b"\x1f\x8b": "compressed with gzip",
    b"\x89HDF": "a netCDF file, perhaps a saved fit",
    b"%PDF": "a PDF document",
    b"PAR1": "a Parquet file",
    b"\x93NUMPY": "a NumPy array",
    b"MATLAB ": "a MATLAB workspace",
}
# By pyreadstat's name for each format: how its files start, and what to call one.
_STATISTICAL = {
    "sav": (rb"\$FL[23]", "an SPSS"),
    "dta": (rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01", "a Stata"),
    "sas7bdat": (rb"\x00{12}\xc2\xea\x81\x60", "a SAS"),
    "xport": (rb"HEADER RECORD\*{7}LIB", "a SAS transport"),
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
    for kind, (start, _) in _STATISTICAL.items():
        if re.match(start, raw):
            return _open_statistical(path, kind, dialect.encoding)
    doubts: list[Finding] = []
    text = decode(raw, source, dialect.encoding, doubts.extend)
    grid = grid_of_preflib(text, source) or grid_of_text(text, source, dialect.delimiter)
    return replace(grid, doubts=doubts)


def _open_statistical(path: Path, kind: str, encoding: str | None) -> Grid:
    """The cells, with declared missing values empty, and the labels of values and variables."""
    import pyreadstat

    reader, source = getattr(pyreadstat, f"read_{kind}"), path.name
    try:
        _, about = reader(str(path), metadataonly=True, encoding=encoding)
        check_limit(source, (about.number_rows or 0) * len(about.column_names), MAX_CELLS, "cell")
        frame, about = reader(str(path), encoding=encoding)
        # Only a second reading tells the declared missing values from the blanks.
        again = kind != "xport" and pd.DataFrame(frame).isna().any(axis=None)
        raw = reader(str(path), encoding=encoding, user_missing=True)[0] if again else frame
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
        _, program = _STATISTICAL[kind]
        raise InputError(f"{source} cannot be read as {program} file ({error}).") from None
    grid = grid_of_frame(pd.DataFrame(frame), source, about.variable_value_labels)
    described = {name: label_of(text) for name, text in about.column_names_to_labels.items()}
    entries = list(grid.entries)
    for k, name in enumerate(about.column_names if again else ()):
        own = pd.Series(raw[name]).where(pd.Series(frame[name]).isna()).iloc[grid.lines[1:] - 1]
        for code in own.dropna().unique():
            # Some programs declare "not ticked" missing.
            if code != 0 and about.variable_value_labels.get(name, {}).get(code, "") not in NO:
                grid.codes[np.flatnonzero(own == code) + 1, k] = len(entries)
                entries.append(entry := Declared())
                entry.code = label_of(code)
    sets = [each["variable_list"] for each in about.mr_sets.values() if not each["is_dichotomy"]]
    return replace(grid, entries=entries, numbering=None, descriptions=described, sets=sets)
