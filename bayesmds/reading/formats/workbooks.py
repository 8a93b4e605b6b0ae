"""A sheet of an xlsx workbook as a grid of cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from bayesmds.data.limits import MAX_BYTES, check_limit
from bayesmds.errors import InputError
from bayesmds.findings import Finding, Option, name_some
from bayesmds.reading.grid import Grid, grid_of_rows

_STRICT = re.compile(rb"purl\.oclc\.org/ooxml/(\w+)/")


def grid_of_workbook(raw: bytes, source: str, sheet: str | int | None = None) -> Grid:
    """Read the named sheet, the one at a position counted from 1, or the only one with a table."""
    import openpyxl

    try:
        archive = zipfile.ZipFile(io.BytesIO(raw))
        unpacked = sum(part.file_size for part in archive.infolist())
        check_limit(f"{source}, once unpacked,", unpacked, MAX_BYTES, "byte")
        if b"purl.oclc.org/ooxml" in archive.read("_rels/.rels"):
            raw = _from_strict(archive)
        with warnings.catch_warnings():
            # Its warnings concern styles and extensions, which are not read.
            warnings.simplefilter("ignore", UserWarning)
            typed, computed = (
                openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=only)
                for only in (False, True)
            )
            grids = {
                name: grid_of_rows(_rows(typed[name], computed[name]), f"{source}, sheet {name!r}")
                for name in _candidates(typed, source, sheet)
            }
            if not grids:
                raise ValueError("it has no sheet of cells")
    except InputError:
        raise
    except Exception as error:
        # A damaged workbook fails in zipfile, the XML parser or openpyxl, each in its own way.
        raise InputError(
            f"{source} cannot be read as an xlsx workbook ({error}). Save it again as xlsx or CSV."
        ) from None
    full_rows = {name: (grid.codes != 0).sum(axis=1) > 1 for name, grid in grids.items()}
    tables = [name for name in grids if full_rows[name].sum() > 1] or list(grids)[:1]
    if len(tables) != 1:
        remedy = [Option("sheet", tables[0])]
        raise InputError(Finding("several_sheets", tables, remedy, source=source))
    return grids[tables[0]]


def _from_strict(archive: zipfile.ZipFile) -> bytes:
    """A Strict Open XML workbook in the usual namespaces, which alone openpyxl knows."""
    with zipfile.ZipFile(memory := io.BytesIO(), "w") as copy:
        for name in archive.namelist():
            part = _STRICT.sub(rb"schemas.openxmlformats.org/\1/2006/", archive.read(name))
            copy.writestr(name, part)
    return memory.getvalue()


def _candidates(book: Any, source: str, sheet: str | int | None) -> list[str]:
    names = [page.title for page in book.worksheets]
    if sheet is None:
        return [page.title for page in book.worksheets if page.sheet_state == "visible"] or names
    wanted = str(sheet).strip().casefold()
    by_name = [name for name in names if name.strip().casefold() == wanted]
    by_position = [name for position, name in enumerate(names, 1) if str(position) == wanted]
    if not (by_name or by_position):
        raise InputError(f"{source} has no sheet {sheet!r}. Its sheets: {name_some(names, 20)}.")
    return by_name or by_position


def _rows(typed: Any, computed: Any) -> Iterator[list[Any]]:
    # Some programs record a wrong extent, which would cut the table short.
    typed.reset_dimensions()
    computed.reset_dimensions()
    # The second parse is needed for formulas only, so it advances no further than they do.
    results = enumerate(computed.iter_rows())
    for number, cells in enumerate(typed.iter_rows()):
        if any(cell.data_type == "f" for cell in cells):
            stored = next(row for position, row in results if position == number)
            # A formula that was never calculated stays text; it must not pass as missing.
            cells = [
                cell if result.value is None and result.data_type == "n" else result
                for cell, result in zip(cells, stored, strict=True)
            ]
        row = [_shown(cell) for cell in cells]
        while row and row[-1] is None:
            row.pop()
        yield row


def _shown(cell: Any) -> Any:
    if isinstance(cell.value, bool):
        return str(cell.value)
    if isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))
    return cell.value
