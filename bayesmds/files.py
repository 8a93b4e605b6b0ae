"""Writing files whole or not at all, and over others only when asked."""

import errno
import os
import re
import secrets
import shutil
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from bayesmds.errors import InputError
from bayesmds.findings import Option

_DRAFT = re.compile(r"\.draft-[0-9a-f]{12}(\.\w+)?")
_FULL = "Free some space, or write to another disk."
_REMEDIES = {
    errno.ENOSPC: _FULL,
    errno.EDQUOT: _FULL,
    errno.EFBIG: "The disk or the session (ulimit -f) limits the size of a file.",
}
# Windows' codes for a file that another program has open, or has locked.
_IN_USE = (32, 33)
# A trial write of this much shows a quota or a limit, which the free space does not.
_MOST_TRIED = 2**20


def check_free(path: Path, overwrite: bool) -> None:
    """Refuse a path that is a folder, or a file that the user did not ask to replace."""
    if os.path.isdir(path):
        raise InputError(f"{path} is a folder; give the name of a file.")
    if os.path.lexists(path) and not overwrite:
        remedy = Option("overwrite", True)
        raise InputError(f"{path} exists. Choose another name, or replace it with ", remedy, ".")
    if os.path.lexists(path):
        # This changes nothing, but Windows refuses it while a program holds the file open.
        with writable(path):
            os.rename(path, path)


def nearest_folder(folder: Path) -> Path:
    """The folder, or else the closest of its parents that exists. It must be open to writing."""
    with writable(folder):
        nearest = next(filter(Path.exists, (folder, *folder.absolute().parents)), None)
    if nearest is None:
        raise InputError(f"Cannot write to {folder}: there is no drive {folder.absolute().anchor}")
    with writable(folder):
        try:
            with trial_file(nearest):
                return nearest
        except (PermissionError, NotADirectoryError, FileNotFoundError):
            raise InputError(
                f"Cannot write to {folder}: {nearest} is not a folder open to writing."
            ) from None


@contextmanager
def trial_file(folder: str | Path) -> Iterator[BinaryIO]:
    """Yield a new file in a folder, and then remove it.

    Only this shows whether a folder is open to writing: `os.access` does not see Windows'
    permissions. `tempfile` believes it, and so tries one name after another in a closed folder.
    """
    path = Path(folder, _draft_name())
    file = path.open("xb")
    try:
        with file:
            yield file
    finally:
        path.unlink(missing_ok=True)


def check_room(path: Path, size: int) -> None:
    """Refuse a path at which a file of `size` bytes could not be written."""
    nearest = nearest_folder(path.parent)
    with writable(path), trial_file(nearest) as trial:
        disk = shutil.disk_usage(nearest)
        # Some network disks report no size at all.
        if disk.total and disk.free < size:
            raise InputError(
                f"Cannot write {path}: no space left for it. It needs at least {size / 1e6:,.2f} "
                f"MB, and the disk has {disk.free / 1e6:,.2f} MB free. {_FULL}"
            )
        trial.write(os.urandom(min(size, _MOST_TRIED)))
        trial.truncate(size)


@contextmanager
def writable(path: Path) -> Iterator[None]:
    """Report a failure of the file system as a fault in the user's choice of `path`."""
    try:
        yield
    except OSError as error:
        cause = os.strerror(error.errno).lower() if error.errno else str(error)
        meant = Path(*(part for part in path.parts if not _DRAFT.fullmatch(part)))
        remedy = _REMEDIES.get(error.errno or 0, "")
        if getattr(error, "winerror", None) in _IN_USE:
            cause, remedy = "it is open in another program, such as Excel", "Close it there."
        raise InputError(f"Cannot write {meant}: {cause}. {remedy}".rstrip()) from None


@contextmanager
def atomically(path: str | os.PathLike[str], overwrite: bool = False) -> Iterator[Path]:
    """Yield a draft's path to write to; the draft takes the place of `path` once it is whole."""
    target = Path(path).expanduser()
    check_free(target, overwrite)
    # Beside the target, since only a rename within one file system is atomic.
    draft = target.with_name(_draft_name() + target.suffix)
    try:
        with writable(target), _on_signals(_stop, signal.SIGTERM):
            target.parent.mkdir(parents=True, exist_ok=True)
            yield draft
            with draft.open("r+b") as file:
                os.fsync(file.fileno())
            check_free(target, overwrite)
            draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def together(folder: Path, overwrite: bool, outdated: Iterable[str] = ()) -> Iterator[Path]:
    """Yield a draft folder to fill; its files then enter `folder` all together, or none does.

    With `overwrite`, the files named in `outdated` go at the same time. All others stay.
    """
    draft, aside = folder / _draft_name(), folder / _draft_name()
    abandoned = [path for path in folder.glob(".draft-*") if _DRAFT.fullmatch(path.name)]
    with writable(folder), _on_signals(_stop, signal.SIGTERM), ExitStack() as undo:
        _make_folder(folder, undo)
        draft.mkdir()
        undo.callback(_discard, draft)
        yield draft
        new = sorted(path.relative_to(draft) for path in draft.rglob("*") if path.is_file())
        for name in new:
            check_free(folder / name, overwrite)
        old = {*new, *map(Path, outdated)} if overwrite else set()
        # These few renames take no time, and an interrupt among them could lose track of one.
        with _on_signals(signal.SIG_IGN, signal.SIGINT, signal.SIGTERM):
            # Every old file leaves before a new one comes, so even a power cut cannot mix them.
            for name in sorted(old):
                if os.path.lexists(folder / name) and not os.path.isdir(folder / name):
                    _move(folder / name, aside / name, undo)
            for name in new:
                _move(draft / name, folder / name, undo)
            undo.pop_all()
            for path in (draft, aside, *(abandoned if overwrite else ())):
                _discard(path)


def _draft_name() -> str:
    return f".draft-{secrets.token_hex(6)}"


def _make_folder(folder: Path, undo: ExitStack) -> None:
    def remove() -> None:
        with suppress(OSError):
            folder.rmdir()

    if not folder.is_dir() and folder != folder.parent:
        _make_folder(folder.parent, undo)
        folder.mkdir(exist_ok=True)
        undo.callback(remove)


def _move(source: Path, target: Path, undo: ExitStack) -> None:
    _make_folder(target.parent, undo)
    with writable(source):
        source.replace(target)
    undo.callback(target.replace, source)


def _discard(path: Path) -> None:
    shutil.rmtree(path, ignore_errors=True)
    with suppress(OSError):
        path.unlink()


def _stop(number: int, frame: object) -> None:
    """End the program as a request to stop would, but by a way that removes the drafts."""
    raise SystemExit(128 + number)


@contextmanager
def _on_signals(handler: Callable[..., None] | int, *numbers: int) -> Iterator[None]:
    """Handle signals for a while, unless the program that called us has handlers of its own."""
    with ExitStack() as restore:
        if threading.current_thread() is threading.main_thread():
            for number in numbers:
                if signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler, _stop):
                    restore.callback(signal.signal, number, signal.signal(number, handler))
        yield
