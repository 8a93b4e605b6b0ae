"""What differs on Windows. Most is imitated here, and `make test-windows` runs it all for real."""

import errno
import io
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

from bayesmds import files
from bayesmds.cli import folders
from bayesmds.errors import InputError
from bayesmds.findings import options

on_windows = pytest.mark.skipif(sys.platform != "win32", reason="needs Windows")
AWKWARD = [
    "Wave 2",
    "Ann's",
    'a "b", c',
    "R&D | x > y",
    "5%PATH%",
    "C:\\my data\\",
    "^(x)",
    "$5",
    "",
]


def test_redirected_csv_is_not_in_the_code_page(monkeypatch):
    stream, frame = io.TextIOWrapper(io.BytesIO(), "cp1252"), pd.DataFrame({"label": ["Pâté", "Ж"]})
    monkeypatch.setattr(folders, "sys", SimpleNamespace(platform="win32", stdout=stream))
    monkeypatch.setattr(sys, "stdout", stream)
    folders.write_table(frame, None, False)
    assert stream.buffer.getvalue() == "label\nPâté\nЖ\n".encode("utf-8-sig")


@pytest.mark.parametrize(
    ("argument", "cmd", "powershell"),
    [
        ("Age,Region", "Age,Region", "Age,Region"),
        ("C:\\data\\é.csv", "C:\\data\\é.csv", "C:\\data\\é.csv"),
        ("Ann's R&D", '"Ann\'s R&D"', '"Ann\'s R&D"'),
        ("Ann's $5", '"Ann\'s $5"', "'Ann''s $5'"),
        ("5%x", '"5"%"x"', "'5%x'"),
    ],
)
def test_printed_arguments_suit_the_shell(monkeypatch, argument, cmd, powershell):
    monkeypatch.setattr(options, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setenv("PROMPT", "$P$G")
    assert options.quoted(argument) == cmd
    monkeypatch.delenv("PROMPT")
    assert options.quoted(argument) == powershell


@on_windows
def test_cmd_gives_back_each_printed_argument(monkeypatch, tmp_path):
    monkeypatch.setenv("PROMPT", "$P$G")
    (script := tmp_path / "echo.py").write_text("import sys; print(sys.argv[1:])")
    line = " ".join(map(options.quoted, [sys.executable, str(script), *AWKWARD]))
    said = subprocess.run(line, shell=True, input="", capture_output=True, text=True, check=True)
    assert said.stdout.strip() == str(AWKWARD)


@pytest.fixture
def denied(tmp_path, monkeypatch):
    """A folder that `os.access` calls open, and in which `tempfile` would try without end."""
    opening = Path.open

    def refuse(path, *arguments, **settings):
        if tmp_path in path.parents:
            raise PermissionError(errno.EACCES, "")
        return opening(path, *arguments, **settings)

    monkeypatch.setattr(Path, "open", refuse)
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda **_: pytest.fail("it would never end"))
    return tmp_path


def test_a_denied_folder_is_refused_at_once(denied):
    with pytest.raises(InputError, match="not a folder open to writing"):
        folders.check_folder(denied / "out", overwrite=False)


def test_numba_gives_up_on_a_denied_folder(denied):
    from numba.core.caching import _CacheLocator

    import bayesmds.engine.cache  # noqa: F401

    with pytest.raises(PermissionError):
        _CacheLocator.ensure_cache_path(SimpleNamespace(get_cache_path=lambda: str(denied)))


def test_a_result_that_is_open_elsewhere_is_named_before_the_fit(tmp_path, monkeypatch):
    def in_use(*_):
        error = PermissionError(errno.EACCES, "")
        error.winerror = 32
        raise error

    if sys.platform != "win32":
        monkeypatch.setattr(os, "rename", in_use)
    said = r"tables\.xlsx: it is open in another program"
    with (tmp_path / "tables.xlsx").open("wb"), pytest.raises(InputError, match=said):
        folders.check_folder(tmp_path, overwrite=True)


def test_a_drive_that_is_not_there(monkeypatch):
    if sys.platform != "win32":
        monkeypatch.setattr(Path, "exists", lambda _: False)
    with pytest.raises(InputError, match="there is no drive"):
        files.nearest_folder(Path("Q:/maps/today"))


@on_windows
def test_writing_to_a_drive_that_is_not_there():
    with pytest.raises(InputError, match="Cannot write"), files.together(Path("Q:/maps"), False):
        pass
