"""Decoding text, in the one place that does it."""

import codecs
import io
from collections.abc import Iterator
from typing import TextIO

from gridledger.core.errors import RefusedError
from gridledger.feeds.items import MAX_EVENT_BYTES
from gridledger.feeds.sources import Source

HEAD_CHARACTERS = 64 * 1024
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WITHOUT_A_MARK = {"utf-16": "utf-16-le", "utf-32": "utf-32-le"}
"""Python will not read a file in these unless it has a byte-order mark, and one that has needs no telling."""


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("gridledger-windows-1252", _as_windows_1252)


def code_page_named(name: str) -> str:
    """Python's name for an encoding that a user gives. Raises ValueError if no file can be read in it."""
    try:
        found = codecs.lookup(name).name
        found = _WITHOUT_A_MARK.get(found, found)
        io.TextIOWrapper(io.BytesIO(b"a,1\n\xff"), found, "replace").read()
    except (LookupError, ValueError):
        raise ValueError("must be an encoding such as cp1250 or cp850") from None
    return found


def encoding_of(source: Source) -> str:
    """By its byte-order mark, or by the zero bytes of UTF-16. Anything else starts out as UTF-8."""
    head = source.head(512)
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > len(head) * 0.4 and not head[1 - offset :: 2].count(0):
            return encoding
    return source.code_page if source.code_page and not head.startswith(codecs.BOM_UTF8) else "utf-8-sig"


def open_text(source: Source, *, newline: str | None = "") -> TextIO:
    """Bytes that are not UTF-8 are read as Windows-1252, which is what Excel saves in the UK."""
    encoding = encoding_of(source)
    errors = "gridledger-windows-1252" if encoding == "utf-8-sig" else "replace"
    return source.path.open(encoding=encoding, errors=errors, newline=newline)


def head_of(source: Source) -> str:
    with open_text(source) as file:
        return file.read(HEAD_CHARACTERS)


def lines(source: Source) -> Iterator[str]:
    """With their line ends."""
    with open_text(source) as file:
        for number, line in enumerate(iter(lambda: file.readline(MAX_EVENT_BYTES + 1), ""), 1):
            if len(line) > MAX_EVENT_BYTES:
                raise too_long(number)
            yield line


def too_long(line_number: int) -> RefusedError:
    return RefusedError(f"line {line_number} is longer than {MAX_EVENT_BYTES:,} characters")
