"""A worksheet is read whole, as a rectangle, so one far-off cell could take all the memory there is."""

import re
import zipfile
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from xml.parsers import expat

from gridledger.core.errors import RefusedError
from gridledger.feeds.sources import FREELY_UNPACKED_BYTES, Source

MAX_SHEET_CELLS = 4_000_000
_REFERENCE = re.compile(r"([A-Za-z]{0,3})([0-9]{1,9})")


def check_size(source: Source) -> None:
    _check(source.path, source.digest)


@lru_cache(maxsize=64)
def _check(path: Path, _digest: bytes) -> None:
    """A quote opens a workbook three times, so one that has passed is remembered by its content."""
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > FREELY_UNPACKED_BYTES:
            raise RefusedError(f"the workbook unpacks to more than {FREELY_UNPACKED_BYTES:,} bytes. Save it as CSV")
        for member in archive.infolist():
            if b"sheetData" in (content := archive.read(member)):
                parser = expat.ParserCreate()
                parser.StartElementHandler = _Extent().enter
                try:
                    parser.Parse(content, True)
                except (expat.ExpatError, LookupError) as error:
                    raise RefusedError(f"the workbook's part {member.filename} is damaged: {error}") from error


@dataclass
class _Extent:
    """A row or cell that does not give its place follows the one before. Cells with only a style do not count."""

    row: int = 0
    column: int = 0
    cell_row: int = 0
    rows: int = 0
    columns: int = 0

    def enter(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        if tag in ("c", "row"):
            place = _REFERENCE.fullmatch(attributes.get("r", ""))
            if "r" in attributes and not place:
                raise RefusedError(f"a worksheet has a cell at {attributes['r'][:20]!r}, which is no place")
            if tag == "row":
                self.row, self.column = int(place[2]) if place else self.row + 1, 0
            else:
                self.cell_row, self.column = (
                    (int(place[2]), column_number(place[1])) if place else (self.row, self.column + 1)
                )
        elif tag in ("v", "is"):
            self.rows, self.columns = max(self.rows, self.cell_row), max(self.columns, self.column)
            if self.rows * self.columns > MAX_SHEET_CELLS:
                raise RefusedError(f"a worksheet spans more than {MAX_SHEET_CELLS:,} cells. Save it as CSV")


@lru_cache(maxsize=1024)
def column_number(letters: str) -> int:
    """1 for A."""
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters.upper())))
