"""A file of SPSS, Stata or SAS as a grid of cells."""

import re
from dataclasses import replace
from pathlib import Path

import pandas as pd

from bayesmds.data.limits import MAX_CELLS, check_limit
from bayesmds.errors import InputError
from bayesmds.reading.formats.frames import grid_of_frame
from bayesmds.reading.grid import Grid, label_of

# By pyreadstat's name for each format: how its files start, and what to call one.
_FORMATS = {
    "sav": (rb"\$FL[23]", "an SPSS"),
    "dta": (rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01", "a Stata"),
    "sas7bdat": (rb"\x00{12}\xc2\xea\x81\x60", "a SAS"),
    "xport": (rb"HEADER RECORD\*{7}LIB", "a SAS transport"),
}


def statistical_format(raw: bytes) -> str | None:
    """The format that a file's first bytes show, if it is one of these."""
    return next((kind for kind, (start, _) in _FORMATS.items() if re.match(start, raw)), None)


def grid_of_statistical(path: Path, kind: str, encoding: str | None = None) -> Grid:
    """The cells, with declared missing values empty, and the labels of values and variables."""
    import pyreadstat

    reader, source = getattr(pyreadstat, f"read_{kind}"), path.name
    try:
        _, about = reader(str(path), metadataonly=True, encoding=encoding)
        check_limit(source, (about.number_rows or 0) * len(about.column_names), MAX_CELLS, "cell")
        frame, about = reader(str(path), encoding=encoding)
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
        raise InputError(
            f"{source} cannot be read as {_FORMATS[kind][1]} file ({error})."
        ) from None
    grid = grid_of_frame(pd.DataFrame(frame), source, about.variable_value_labels)
    described = {name: label_of(text) for name, text in about.column_names_to_labels.items()}
    return replace(grid, numbering=None, descriptions=described)
