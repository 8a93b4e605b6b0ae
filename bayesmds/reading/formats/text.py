"""The bytes of a text file as text."""

import codecs
import re
from collections.abc import Callable

from bayesmds.errors import InputError
from bayesmds.findings import Finding, Option
from bayesmds.reading.account import warn_of

_Tell = Callable[[list[Finding]], None]
# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [
    *(f"cp{number}" for number in (1250, 1251, 1252, 1253, 1254, 1255, 1256, 1257)),
    *("cp874", "cp932", "gb18030", "cp949", "cp950", "mac_roman", "cp850"),
]
# Bytes that spell no letter or common sign in Western text, or four accented letters in a row.
_NOT_WESTERN = re.compile(
    rb"[^\x00-\x7f\x80\x85\x8c\x91-\x97\x99\x9c\xa0-\xa3\xa7\xa9-\xab\xae\xb0\xb2\xb4\xb5\xb7"
    rb"\xba\xbb\xbd\xbf-\xff]|[\xc0-\xff]{4}"
)


def decode(raw: bytes, source: str, encoding: str | None = None, tell: _Tell = warn_of) -> str:
    """Decode by the given encoding, a byte-order mark, UTF-8, or else a code page.

    A code page can only be guessed, so that comes with a doubt to `tell`, which shows the outcome.
    """
    encoding = encoding or _marked(raw)
    try:
        text = raw.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"There is no text encoding called {encoding!r}.") from None
    except UnicodeError as error:
        if encoding or b"\0" in raw or _mostly_utf8(raw):
            row = raw.count(b"\n", 0, getattr(error, "start", 0)) + 1
            remedy, tried = [Option("encoding", "cp1252")], encoding or "UTF-8"
            fault = Finding("wrong_encoding", (), remedy, source=source, row=row, encoding=tried)
            raise InputError(fault) from None
        text = _from_code_page(raw, source, tell)
    if "\0" in text:
        row = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            f"{source}, row {row} holds a zero byte, so the file is damaged or is not "
            "a text table, an xlsx workbook or an SPSS, Stata or SAS file."
        )
    return text.lstrip("\ufeff")


def _marked(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # Delimiters and digits give UTF-16 away even without a mark: every other byte is zero.
    head = raw[:4000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 > min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _mostly_utf8(raw: bytes) -> bool:
    """Whether only stray bytes spoil UTF-8, so that a code page would garble the rest."""
    text = raw.decode(errors="replace")
    spoiled = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - spoiled >= spoiled


def _from_code_page(raw: bytes, source: str, tell: _Tell) -> str:
    encoding = "cp1252"
    # A few accented labels are too little for a detector, which then prefers exotic pages.
    if _NOT_WESTERN.search(raw):
        from charset_normalizer import from_bytes

        lines = dict.fromkeys(line for line in raw.splitlines() if not line.isascii())
        best = from_bytes(b"\n".join(list(lines)[:2000]), cp_isolation=_CODE_PAGES).best()
        encoding = best.encoding if best else encoding
    text = decode(raw, source, encoding)
    sample = re.search(r"[^,;\t\r\n\"]{0,20}[^\x00-\x7f][^,;\t\r\n\"]{0,20}", text)
    remedy, shown = [Option("encoding", "cp1250")], sample[0] if sample else ""
    tell([Finding("code_page", (), remedy, source=source, encoding=encoding, sample=shown)])
    return text
