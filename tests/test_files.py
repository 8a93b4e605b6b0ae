"""A file is written whole or not at all, and over another only when asked."""

import errno

import pytest

from bayesmds.errors import InputError
from bayesmds.files import atomically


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
