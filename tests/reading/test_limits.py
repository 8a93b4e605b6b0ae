"""Sources past a limit are refused before their memory is taken."""

import tracemalloc
import zipfile

import numpy as np
import pandas as pd
import pytest

from bayesmds.data.limits import MAX_BYTES
from bayesmds.errors import InputError
from bayesmds.reading.formats import workbooks
from bayesmds.reading.layouts import tables
from bayesmds.reading.read import read
from bayesmds.reading.sources import Roles, as_data


def refused_within(megabytes, source, cause):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=cause):
            as_data(source, Roles(("subject", "stimulus")))
        assert tracemalloc.get_traced_memory()[1] < megabytes * 1e6
    finally:
        tracemalloc.stop()


def test_huge_file_is_not_read(tmp_path):
    with (path := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    refused_within(1, path, "1,000,000,001 bytes")


def test_one_endless_row_does_not_widen_all_the_others(saved):
    path = saved("subject,stimulus,value\n" + "1,a,1\n" * 20_000 + "1," * 20_000)
    refused_within(20, path, "cells; the limit is 100,000,000")


def test_identifier_taken_for_the_stimulus():
    ids = np.arange(20_000)
    frame = pd.DataFrame({"subject": ids, "stimulus": ids, "value": ids % 2})
    refused_within(30, frame, "20,000 stimuli; the limit is 10,000. Check that each role")


def test_wide_table_is_counted_before_it_is_spread(saved, monkeypatch):
    monkeypatch.setattr(tables, "MAX_JUDGMENTS", 5)
    with pytest.raises(InputError, match="6 judgments; the limit is 5"):
        read(saved("who,a,b,c\nAnn,1,0,3\nBob,2,1,1\n"))


def test_workbook_is_measured_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(workbooks, "MAX_BYTES", 100_000)
    with zipfile.ZipFile(path := tmp_path / "book.xlsx", "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/worksheets/sheet1.xml", " " * 100_001)
    with pytest.raises(InputError, match="once unpacked, has 100,001 bytes"):
        read(path)
