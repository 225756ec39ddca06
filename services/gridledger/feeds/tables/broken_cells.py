"""Cells that hold an error such as #REF!, or a formula with no saved value. A worksheet's rows show them as empty."""

import re
import zipfile
from collections.abc import Iterator
from posixpath import basename

from gridledger.feeds.sources import Source
from gridledger.feeds.tables.workbook_size import column_number

UNSAVED = "a formula with no saved value"

_SHEET = re.compile(rb"<(?:\w+:)?sheet\s[^>]*?\w+:id=[\"']([^\"']+)")
_RELATIONSHIP = re.compile(rb"<(?:\w+:)?Relationship\s[^>]*>")
_CELL = re.compile(rb"<c\s([^>]*?\br=\"([A-Z]{1,3})(\d+)\"[^>]*)(?<!/)>(.*?)</c>", re.DOTALL)
_VALUE = re.compile(rb"<v>([^<]+)</v>")

Broken = dict[tuple[int, int], str]
"""By row number and column index."""


def broken_cells(source: Source, sheets: int) -> list[Broken]:
    """For each of a workbook's sheets, in order."""
    with zipfile.ZipFile(source.path) as archive:
        members = {basename(name): name for name in archive.namelist()}
        targets = {
            _attribute(tag, b"Id"): basename(_attribute(tag, b"Target")).decode(errors="replace")
            for tag in _RELATIONSHIP.findall(archive.read("xl/_rels/workbook.xml.rels"))
        }
        names = [members.get(targets.get(key, "")) for key in _SHEET.findall(archive.read("xl/workbook.xml"))]
        found = [dict(_broken(archive.read(name))) if name else {} for name in names[:sheets]]
    return found + [{}] * (sheets - len(found))


def _attribute(tag: bytes, name: bytes) -> bytes:
    match = re.search(rb"\b" + name + rb"=[\"']([^\"']*)", tag)
    return match[1] if match else b""


def _broken(xml: bytes) -> Iterator[tuple[tuple[int, int], str]]:
    for attributes, letters, number, content in _CELL.findall(xml):
        is_error = b't="e"' in attributes
        if is_error or (content.startswith(b"<f") and b't="str"' not in attributes and not _VALUE.search(content)):
            value = _VALUE.search(content)
            index = column_number(letters.decode()) - 1
            yield (int(number), index), value[1].decode(errors="replace") if value else UNSAVED
