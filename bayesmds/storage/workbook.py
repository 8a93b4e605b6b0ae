"""Tables as the sheets of one Excel workbook.

The XML is written here a column at a time. The libraries make a call for each cell, and so
XlsxWriter takes five times as long over the predictions of a large study. Every text is written as
a text, so the file has no formulas.
"""

import math
import re
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd

#: Excel's limit, less the first line and the headings.
MOST_ROWS = 1_048_574
_LONGEST_TEXT, _PIECE, _WIDEST = 32_767, 50_000, 100
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_LINKS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
# What XML cannot hold is spelled _xHHHH_, and so is the start of text that reads like that.
_UNSAFE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
# The first styles are: plain; text, which stays text when edited; a heading; wrapped prose; and a
# sheet's first line. One for each format of numbers follows.
_TEXT, _HEADING, _PROSE, _LINE, _NUMBERS = range(1, 6)
_FONT = '<font>{}<sz val="11"/><name val="Calibri"/></font>'
_FIRST_FORMAT = 164


class Sheet(NamedTuple):
    """At most `MOST_ROWS` rows under a `line`, with a format for the numbers of each column."""

    line: str
    table: pd.DataFrame
    forms: Sequence[str]


def write_workbook(sheets: Mapping[str, Sheet], path: Path) -> None:
    """Write sheets, each under a name that is a plain word."""
    texts: dict[str, int] = {}
    forms: dict[str, int] = {}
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
        for (_, name), sheet in zip(parts, sheets.values(), strict=False):
            add(f"xl/{name}", _sheet(sheet, texts, forms))
        add("xl/styles.xml", [_styles(forms)])
        strings = "".join(f'<si><t xml:space="preserve">{_safe(text)}</t></si>' for text in texts)
        add("xl/sharedStrings.xml", [f"<sst {_MAIN}>{strings}</sst>"])


def _sheet(sheet: Sheet, texts: dict[str, int], forms: dict[str, int]) -> Iterator[str]:
    frame = sheet.table
    styles = [_NUMBERS + forms.setdefault(form, len(forms)) for form in sheet.forms]
    widths = "".join(
        f'<col min="{n}" max="{n}" width="{_width(name, column)}" customWidth="1"/>'
        for n, (name, column) in enumerate(frame.items(), 1)
    )
    header = "".join(_text(str(name), texts, _HEADING) for name in frame.columns)
    yield (
        f'<worksheet {_MAIN}><sheetPr><pageSetUpPr fitToPage="1"/></sheetPr>'
        '<sheetViews><sheetView workbookViewId="0"><pane ySplit="2" '
        'topLeftCell="A3" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
        f'<cols>{widths}</cols><sheetData><row r="1">{_text(sheet.line, texts, _LINE)}</row>'
        f'<row r="2" ht="46" customHeight="1">{header}</row>'
    )
    for first in range(0, len(frame), _PIECE):
        each = zip(frame[first : first + _PIECE].items(), styles, strict=True)
        columns = [_cells(column, texts, style) for (_, column), style in each]
        rows = enumerate(map("".join, zip(*columns, strict=True)), first + 3)
        yield "".join(f'<row r="{number}">{cells}</row>' for number, cells in rows)
    yield '</sheetData><pageSetup orientation="landscape" fitToHeight="0"/></worksheet>'


def _cells(column: pd.Series, texts: dict[str, int], style: int) -> list[str]:
    if column.dtype.kind in "if":
        numbers, form = column.to_numpy(float).tolist(), f'<c s="{style}"><v>%.15g</v></c>'
        return [form % x if math.isfinite(x) else "<c/>" for x in numbers]
    # Among mixed values, True and 1 would count as one.
    if pd.api.types.infer_dtype(column) != "string":
        return [_cell(value, texts, style) for value in column.tolist()]
    codes, distinct = pd.factorize(column)
    cells = [_cell(value, texts, style) for value in (*distinct, None)]
    return np.array(cells, dtype=object)[codes].tolist()


def _cell(value: Any, texts: dict[str, int], style: int) -> str:
    if isinstance(value, bool | np.bool_):
        return f'<c t="b"><v>{int(value)}</v></c>'
    if isinstance(value, Real) and math.isfinite(value):
        return f'<c s="{style if value % 1 else 0}"><v>{float(value):.15g}</v></c>'
    if value is None or value is pd.NA or isinstance(value, Real):
        return "<c/>"
    return _text(str(value), texts, _PROSE if len(str(value)) > _WIDEST else _TEXT)


def _text(text: str, texts: dict[str, int], style: int) -> str:
    return f'<c t="s" s="{style}"><v>{texts.setdefault(text[:_LONGEST_TEXT], len(texts))}</v></c>'


def _width(name: Any, column: pd.Series) -> int:
    """A heading may take three lines."""
    cells = [cell for cell in column.iloc[:200] if isinstance(cell, str)]
    return min(_WIDEST, max(10, len(str(name)) // 2, *map(len, [*str(name).split(), *cells])) + 3)


def _styles(forms: Iterable[str]) -> str:
    numbered = list(enumerate(forms, _FIRST_FORMAT))
    codes = "".join(f'<numFmt numFmtId="{n}" formatCode="{form}"/>' for n, form in numbered)
    text, wrapped = 'numFmtId="49" applyNumberFormat="1"', '<alignment wrapText="1"{}/>'
    styles = [
        "/>",
        f'{text} applyAlignment="1"><alignment horizontal="left" indent="1"/></xf>',
        f'{text} fontId="1" fillId="2" applyFont="1" applyFill="1" applyAlignment="1">'
        + wrapped.format(' horizontal="center" vertical="center"')
        + "</xf>",
        f'applyAlignment="1">{wrapped.format("")}</xf>',
        'fontId="2" applyFont="1"/>',
        *(f'numFmtId="{n}" applyNumberFormat="1"/>' for n, _ in numbered),
    ]
    cells = "".join(f'<xf xfId="0" {style}' for style in styles)
    return (
        f'<styleSheet {_MAIN}><numFmts count="{len(numbered)}">{codes}</numFmts><fonts count="3">'
        f"{''.join(map(_FONT.format, ('', '<b/>', '<i/>')))}</fonts>"
        '<fills count="3"><fill><patternFill patternType="none"/></fill>'
        '<fill><patternFill patternType="gray125"/></fill>'
        '<fill><patternFill patternType="solid"><fgColor rgb="FFE8F2F9"/></patternFill></fill>'
        '</fills><borders count="1"><border/></borders><cellStyleXfs count="1"><xf/></cellStyleXfs>'
        f'<cellXfs count="{len(styles)}">{cells}</cellXfs><cellStyles count="1">'
        '<cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
    )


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
