"""Files are written whole or not at all, and over others only when asked."""

import errno
import itertools
import shutil
import signal
from pathlib import Path

import pytest

from bayesmds.errors import InputError
from bayesmds.files import atomically, check_room, together


def write(path, text, overwrite=False, then=lambda: None):
    with atomically(path, overwrite) as draft:
        draft.write_text(text)
        then()


def test_replacing_must_be_asked_for(tmp_path):
    write(path := tmp_path / "new" / "a.txt", "first")
    with pytest.raises(InputError, match=r"a\.txt exists"):
        write(path, "second")
    assert path.read_text() == "first"
    write(path, "second", overwrite=True)
    assert path.read_text() == "second"


@pytest.mark.parametrize(
    ("failure", "raised", "message"),
    [
        (OSError(errno.ENOSPC, ""), InputError, "no space left"),
        (KeyboardInterrupt("stop"), KeyboardInterrupt, "stop"),
    ],
)
def test_failure_leaves_the_old_file_and_no_draft(tmp_path, failure, raised, message):
    def fail():
        raise failure

    write(path := tmp_path / "a.txt", "first")
    with pytest.raises(raised, match=message):
        write(path, "half", overwrite=True, then=fail)
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "first"


def test_file_that_appears_meanwhile_is_kept(tmp_path):
    path = tmp_path / "a.txt"
    with pytest.raises(InputError, match="exists"):
        write(path, "mine", then=lambda: path.write_text("theirs"))
    assert path.read_text() == "theirs"


OLD = {"a": "old", "sub/b": "old", "outdated": "old", "mine": "mine", ".draft-notes": "mine"}
NEW = {"a": "new", "sub/b": "new", "more/c": "new"}


def fill(folder, files):
    for name, text in files.items():
        write(folder / name, text)


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.is_file() and path.read_text()
        for path in folder.rglob("*")
    }


def replace_all(folder, then=lambda: None):
    with together(folder, True, ["outdated"]) as draft:
        for name, text in NEW.items():
            (draft / name).parent.mkdir(exist_ok=True)
            (draft / name).write_text(text)
        then()


def test_files_are_replaced_together_and_abandoned_drafts_go(tmp_path):
    fill(tmp_path, OLD | {".draft-0123456789ab/a": "half", ".draft-0123456789ab.nc": "half"})
    replace_all(tmp_path)
    mine = {name: text for name, text in OLD.items() if text == "mine"}
    assert contents(tmp_path) == NEW | mine | {"sub": False, "more": False}


@pytest.mark.parametrize("failing", range(6))
def test_a_failure_at_any_rename_restores_the_folder(tmp_path, monkeypatch, failing):
    def rename(source, target):
        if next(calls) == failing:
            raise OSError(errno.EIO, "")
        return source.rename(target)

    fill(tmp_path, OLD)
    before, calls = contents(tmp_path), itertools.count()
    monkeypatch.setattr(Path, "replace", rename)
    with pytest.raises(InputError, match="input/output error"):
        replace_all(tmp_path)
    assert contents(tmp_path) == before


def test_a_request_to_stop_leaves_no_draft_and_no_new_folder(tmp_path):
    handler = signal.getsignal(signal.SIGTERM)
    with pytest.raises(SystemExit, match="143"):
        replace_all(tmp_path / "new" / "maps", then=lambda: signal.raise_signal(signal.SIGTERM))
    assert contents(tmp_path) == {}
    assert signal.getsignal(signal.SIGTERM) == handler


def test_room_is_checked_without_a_trace(tmp_path):
    check_room(tmp_path / "new" / "fit.nc", 50_000)
    with pytest.raises(InputError, match=r"fit\.nc: no space left.*MB free"):
        check_room(tmp_path / "new" / "fit.nc", 2 * shutil.disk_usage(tmp_path).total)
    assert contents(tmp_path) == {}
