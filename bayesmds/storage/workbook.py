"""Tables as the sheets of one Excel workbook.

The XML is written here a column at a time. The libraries make a call for each cell, and so
XlsxWriter takes five times as long over the predictions of a large study. Every text is written as
a text, so the file has no formulas.
"""

import math
import re
import zipfile
from collections.abc import Iterator, Mapping
from numbers import Real
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd

#: Excel's limit, less the header.
MOST_ROWS = 1_048_575
_LONGEST_TEXT, _PIECE, _WIDEST = 32_767, 50_000, 100
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_LINKS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
# What XML cannot hold is spelled _xHHHH_, and so is the start of text that reads like that.
_UNSAFE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
# The formats are: plain; text, which stays text when edited; a heading; and wrapped prose.
_TEXT, _HEADING, _PROSE = 1, 2, 3
_STYLES = (
    f'<styleSheet {_MAIN}><fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>'
    '<font><b/><sz val="11"/><name val="Calibri"/></font></fonts><fills count="2">'
    '<fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/>'
    '</fill></fills><borders count="1"><border/></borders><cellStyleXfs count="1"><xf/>'
    '</cellStyleXfs><cellXfs count="4"><xf xfId="0"/>'
    '<xf xfId="0" numFmtId="49" applyNumberFormat="1"/>'
    '<xf xfId="0" numFmtId="49" fontId="1" applyNumberFormat="1" applyFont="1"/>'
    '<xf xfId="0" applyAlignment="1"><alignment wrapText="1"/></xf></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>'
    "</styleSheet>"
)


def write_workbook(sheets: Mapping[str, pd.DataFrame], path: Path) -> None:
    """Write frames of at most `MOST_ROWS` rows, each under a name that is a plain word."""
    texts: dict[str, int] = {}
    parts = [("worksheet", f"worksheets/sheet{n + 1}.xml") for n in range(len(sheets))]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:

        def add(name: str, pieces: Any) -> None:
            with archive.open(name, "w") as file:
                file.write(b'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n')
                for piece in pieces:
                    file.write(piece.encode())

        parts += [("styles", "styles.xml"), ("sharedStrings", "sharedStrings.xml")]
        add("[Content_Types].xml", [_content_types(parts)])
        add("_rels/.rels", [_links([("officeDocument", "xl/workbook.xml")])])
        add("xl/_rels/workbook.xml.rels", [_links(parts)])
        listed = "".join(
            f'<sheet name="{name}" sheetId="{n}" r:id="rId{n}"/>'
            for n, name in enumerate(sheets, 1)
        )
        book = f'<workbook {_MAIN} xmlns:r="{_LINKS}"><bookViews><workbookView/></bookViews>'
        add("xl/workbook.xml", [f"{book}<sheets>{listed}</sheets></workbook>"])
        for (_, name), frame in zip(parts, sheets.values(), strict=False):
            add(f"xl/{name}", _sheet(frame, texts))
        add("xl/styles.xml", [_STYLES])
        strings = "".join(f'<si><t xml:space="preserve">{_safe(text)}</t></si>' for text in texts)
        add("xl/sharedStrings.xml", [f"<sst {_MAIN}>{strings}</sst>"])


def _sheet(frame: pd.DataFrame, texts: dict[str, int]) -> Iterator[str]:
    widths = "".join(
        f'<col min="{n}" max="{n}" width="{_width(name, column)}" customWidth="1"/>'
        for n, (name, column) in enumerate(frame.items(), 1)
    )
    header = "".join(_cell(str(name), texts, _HEADING) for name in frame.columns)
    yield (
        f'<worksheet {_MAIN}><sheetViews><sheetView workbookViewId="0"><pane ySplit="1" '
        'topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
        f'<cols>{widths}</cols><sheetData><row r="1">{header}</row>'
    )
    for first in range(0, len(frame), _PIECE):
        columns = [_cells(column, texts) for _, column in frame[first : first + _PIECE].items()]
        rows = enumerate(map("".join, zip(*columns, strict=True)), first + 2)
        yield "".join(f'<row r="{number}">{cells}</row>' for number, cells in rows)
    yield "</sheetData></worksheet>"


def _cells(column: pd.Series, texts: dict[str, int]) -> list[str]:
    if column.dtype.kind == "f":
        numbers = column.to_numpy(float).tolist()
        return [f"<c><v>{x:.15g}</v></c>" if math.isfinite(x) else "<c/>" for x in numbers]
    # Among mixed values, True and 1 would count as one.
    if pd.api.types.infer_dtype(column) != "string":
        return [_cell(value, texts) for value in column.tolist()]
    codes, distinct = pd.factorize(column)
    cells = [_cell(value, texts) for value in (*distinct, None)]
    return np.array(cells, dtype=object)[codes].tolist()


def _cell(value: Any, texts: dict[str, int], style: int = _TEXT) -> str:
    if isinstance(value, bool | np.bool_):
        return f'<c t="b"><v>{int(value)}</v></c>'
    if isinstance(value, Real):
        return f"<c><v>{float(value):.15g}</v></c>" if math.isfinite(value) else "<c/>"
    if value is None or value is pd.NA:
        return "<c/>"
    text = str(value)[:_LONGEST_TEXT]
    style = _PROSE if len(text) > _WIDEST else style
    return f'<c t="s" s="{style}"><v>{texts.setdefault(text, len(texts))}</v></c>'


def _width(name: Any, column: pd.Series) -> int:
    cells = [cell for cell in column.iloc[:200] if isinstance(cell, str)]
    return min(_WIDEST, max(10, *map(len, [str(name), *cells])) + 2)


def _safe(text: str) -> str:
    return escape(_UNSAFE.sub(lambda found: f"_x{ord(found[0]):04X}_", text))


def _links(parts: list[tuple[str, str]]) -> str:
    links = "".join(
        f'<Relationship Id="rId{n}" Type="{_LINKS}/{kind}" Target="{name}"/>'
        for n, (kind, name) in enumerate(parts, 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{links}</Relationships>'


def _content_types(parts: list[tuple[str, str]]) -> str:
    types = "".join(
        f'<Override PartName="/xl/{name}" ContentType="{_TYPE}.{kind}+xml"/>'
        for kind, name in [("sheet.main", "workbook.xml"), *parts]
    )
    return (
        f'<Types xmlns="{_SCHEMAS}/package/2006/content-types"><Default Extension="rels" '
        'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{types}</Types>'
    )
