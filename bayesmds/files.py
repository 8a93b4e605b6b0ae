"""Writing a file whole or not at all, and over another only when asked."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from bayesmds.errors import InputError


def check_free(path: Path, overwrite: bool) -> None:
    """Refuse a path that is a folder, or a file that the user did not ask to replace."""
    if os.path.isdir(path):
        raise InputError(f"{path} is a folder; give the name of a file.")
    if os.path.lexists(path) and not overwrite:
        raise InputError(
            f"{path} exists. Choose another name, or replace it with overwrite=True (--overwrite)."
        )


@contextmanager
def writable(path: Path) -> Iterator[None]:
    """Report a failure of the file system as a fault in the user's choice of `path`."""
    try:
        yield
    except OSError as error:
        cause = os.strerror(error.errno).lower() if error.errno else str(error)
        raise InputError(f"Cannot write {path}: {cause}.") from None


@contextmanager
def atomically(path: str | os.PathLike[str], overwrite: bool = False) -> Iterator[Path]:
    """Yield a draft's path to write to; the draft takes the place of `path` once it is whole."""
    target = Path(path).expanduser()
    check_free(target, overwrite)
    # Beside the target, since only a rename within one file system is atomic.
    draft = target.with_name(f".draft-{secrets.token_hex(6)}{target.suffix}")
    try:
        with writable(target):
            target.parent.mkdir(parents=True, exist_ok=True)
            yield draft
            with draft.open("r+b") as file:
                os.fsync(file.fileno())
            check_free(target, overwrite)
            draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()
