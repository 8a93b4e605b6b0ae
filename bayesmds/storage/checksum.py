"""A checksum of a whole file, kept at its end, where netCDF readers do not look.

HDF5 does not guard its heap of strings, and one wrong byte there can make it loop for ever. So
damage has to be found before the library opens the file.
"""

import zlib
from pathlib import Path

_MARK = b"\nbayesmds crc32 "
_DIGITS = 8
_PIECE = 2**22
# By the version of HDF5's superblock: where it holds the width of an address, and the first one.
_SUPERBLOCKS = {0: (13, 24), 1: (13, 28), 2: (9, 12), 3: (9, 12)}


def checksum_of(content: bytes | memoryview) -> bytes:
    """What follows this content in its file."""
    return _spelled(zlib.crc32(content))


def verify_checksum(path: Path) -> bool:
    """Whether a file has a checksum; one that another program rewrote has none.

    Raises `ValueError` if the file differs from its checksum, or has lost part of it.
    """
    size = path.stat().st_size
    covered, total = max(0, size - len(_MARK) - _DIGITS), 0
    with path.open("rb") as file:
        superblock = file.read(128)
        file.seek(0)
        for start in range(0, covered, _PIECE):
            total = zlib.crc32(file.read(min(_PIECE, covered - start)), total)
        end = file.read()
    if end == _spelled(total):
        return True
    if end.startswith(_MARK):
        raise ValueError("its checksum does not match")
    if _declared_size(superblock) != size:
        raise ValueError("it does not end with a whole checksum")
    return False


def _spelled(total: int) -> bytes:
    return _MARK + f"{total:0{_DIGITS}x}".encode()


def _declared_size(superblock: bytes) -> int | None:
    """The end of the HDF5 data, which is the third address in the superblock."""
    if len(superblock) < 128 or superblock[8] not in _SUPERBLOCKS:
        return None
    width_at, first = _SUPERBLOCKS[superblock[8]]
    width = superblock[width_at]
    return int.from_bytes(superblock[first + 2 * width : first + 3 * width], "little")
