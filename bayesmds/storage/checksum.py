"""A checksum of a whole file, kept at its end, where netCDF readers do not look.

HDF5 does not guard its heap of strings, and one wrong byte there can make it loop for ever. So
damage has to be found before the library opens the file.
"""

import zlib
from pathlib import Path

_MARK = b"\nbayesmds crc32 "
_DIGITS = 8
_PIECE = 2**22


def append_checksum(path: Path) -> None:
    """Append the checksum."""
    checksum = _checksum(path, path.stat().st_size)
    with path.open("ab") as file:
        file.write(_MARK + checksum)


def fails_checksum(path: Path) -> bool:
    """Whether a file differs from its checksum. One that another program rewrote has none."""
    size = max(0, path.stat().st_size - len(_MARK) - _DIGITS)
    with path.open("rb") as file:
        file.seek(size)
        end = file.read()
    return end.startswith(_MARK) and end != _MARK + _checksum(path, size)


def _checksum(path: Path, size: int) -> bytes:
    total = 0
    with path.open("rb") as file:
        for start in range(0, size, _PIECE):
            total = zlib.crc32(file.read(min(_PIECE, size - start)), total)
    return f"{total:0{_DIGITS}x}".encode()
