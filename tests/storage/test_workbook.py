"""Workbooks, as another library reads them."""

import numpy as np
import openpyxl
import pandas as pd
from openpyxl.utils.escape import unescape

from bayesmds.storage import workbook


def test_labels_stay_text_and_numbers_stay_numbers(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "_PIECE", 3)
    labels = ["007", "=1+1", "#N/A", " <b>&", "日本酒", "a\x07b", "TRUE", None]
    values = [1 / 3, -2e-30, np.nan, np.inf, 0, 5, 6, 7]
    frame = pd.DataFrame({"=label": labels, "value": values, "n": range(8), "clear": True})
    sheet = workbook.Sheet("=What it is", frame, ["0", "0.0%", "#,##0", "0"])
    sheets = {"one": sheet, "empty": sheet._replace(table=frame[:0])}
    workbook.write_workbook(sheets, tmp_path / "t.xlsx")
    book = openpyxl.load_workbook(tmp_path / "t.xlsx")
    assert book.sheetnames == ["one", "empty"]
    assert (book["one"]["A1"].value, book["one"]["A1"].data_type) == ("=What it is", "s")
    first, second, third, fourth = book["one"].iter_cols(min_row=2)
    assert (second[1].number_format, third[1].number_format) == ("0.0%", "#,##0")
    assert [unescape(cell.value) for cell in first[:-1]] == ["=label", *labels[:-1]]
    assert {(cell.data_type, cell.number_format) for cell in first[:-1]} == {("s", "@")}
    assert [cell.value for cell in second[1:5]] == [0.333333333333333, -2e-30, None, None]
    assert [cell.value for cell in third[1:]] == list(range(8))
    assert fourth[8].value is True
