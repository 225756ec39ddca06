"""Noticing text that is neither Unicode nor Windows-1252, which is what other bytes are taken for."""

import re

from gridledger.core.errors import RefusedError, shortened
from gridledger.feeds.items import Notice
from gridledger.feeds.sources import Source
from gridledger.feeds.text import encoding_of

_CHUNK = 1024 * 1024
_WORDS_LOOKED_AT = 1000
_NOT_UTF_8 = "\udc80-\udcff"  # what surrogateescape makes of a byte that it cannot decode
_WORD_NOT_IN_UTF_8 = re.compile(f"[A-Za-z]{{0,30}}[{_NOT_UTF_8}][A-Za-z0-9{_NOT_UTF_8}]{{0,30}}")
_LETTER = "A-Za-zÀ-ÖØ-öø-ÿ"
_ACCENTED = re.compile("[À-ÖØ-öø-ÿŠšŽžŒœŸ]")
_GARBLED = re.compile(
    "[\ufffd‚ƒ„†‡ˆ‰‹˜›¤¦¨¯¸]"  # a byte that Windows-1252 lacks, or a sign that no name holds
    f"|[£¥§ª¬±²³¶¹¼-¿×÷][{_LETTER}]{{2}}"  # £ódŸ: a sign where a letter belongs
    "|[À-ÿ]{4}"  # Ìîñêâà: another alphabet
    "|[a-z][À-ÖØ-ÞŠŽŒŸ]"  # CafŽ: a capital after a small letter
)
_REMEDY = "Give --encoding, such as cp1250 or cp850, or save it as UTF-8"


def check_code_page(source: Source) -> list[Notice]:
    """A garbled word refuses the file. Any other accent gets a warning, as it may be wrong."""
    words = _words_not_in_utf_8(source) if encoding_of(source) == "utf-8-sig" else []
    if garbled := [word for word in words if _GARBLED.search(word)]:
        raise RefusedError(f"it is not UTF-8, and as Windows-1252 it would read {shortened(garbled[0])}. {_REMEDY}")
    if doubtful := [word for word in words if _ACCENTED.search(word)]:
        reading = f"{source.name} is not UTF-8, so it is read as Windows-1252, as in {shortened(doubtful[0])}"
        return [Notice(f"{reading}. Is that wrong? {_REMEDY}.")]
    return []


def _words_not_in_utf_8(source: Source) -> list[str]:
    words: dict[str, None] = {}
    with source.path.open("rb") as file:
        while len(words) < _WORDS_LOOKED_AT and (chunk := file.read(_CHUNK) + file.readline(_CHUNK)):
            if not chunk.isascii():
                lines = (line for line in set(chunk.splitlines()) if not _is_utf_8(line))
                text = b"\n".join(sorted(lines)[:_WORDS_LOOKED_AT]).decode(errors="surrogateescape")
                words |= dict.fromkeys(_WORD_NOT_IN_UTF_8.findall(text))
    return [word.encode(errors="surrogateescape").decode("cp1252", "replace") for word in words]


def _is_utf_8(line: bytes) -> bool:
    try:
        line.decode()
    except UnicodeDecodeError:
        return False
    return True
