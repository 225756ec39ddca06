"""What fuzz.py gives to each parser. A target may refuse its input clearly, and anything that it raises is a fault."""

import io
import zipfile
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import openpyxl

from gridledger.core.errors import RefusedError
from gridledger.feeds.formats.duos_schedule import read_duos_schedule
from gridledger.feeds.formats.duos_schedule.ids import tariff_ids
from gridledger.feeds.formats.duos_schedule.when import read_days, read_times
from gridledger.feeds.formats.tnuos_workbook import read_tnuos_workbook
from gridledger.feeds.items import Options
from gridledger.feeds.received import read_received
from gridledger.feeds.sources import Source
from gridledger.feeds.tables.sheets import Row, Sheet
from tests.feeds.bank.statements import CAMT, MT940, TABLE
from tests.feeds.bank.test_bank_tables import EXPORTS
from tests.feeds.meters.exports import export
from tests.feeds.meters.test_layouts import ORDINARY
from tests.feeds.samples import EVENTS, FLOWS, TEXTS
from tests.feeds.test_any_bytes import OPTIONS, WORKBOOKS
from tests.feeds.test_settlement_files import flow
from tests.quotes.test_bill_check import bill, ubl
from tests.support.books import NOW, encoded
from tests.support.duos import A
from tests.support.files import read

_CHOICES = (
    OPTIONS,
    {"issuer": "DNO"},
    OPTIONS | {"times": "clock", "stamps": "end", "mpan": A, "dates": "day-first"},
    OPTIONS | {"dates": "month-first", "decimal": "comma", "unit": "kW"},
)
_TYPED_BILLS = (
    bill(Excess_capacity="0,8p,£ -") + ",,,Total,£721.80\n,VAT @ 20%,,,144.36\n",
    "Invoice 7\n\nCharge;Amount (£)\nDUoS units;436,80\nFixed;(60,00)\nTotal DUoS;376,80",
    "From,To,Item,Days,kVA,Rate (p/kVA/day),Cost\n01/09/2026,30/09/2026,Capacity,30,150,5,225.00 CR\n",
    "Period,Description,Amount\nSep 2026,Red 1320 kWh @ 20p,264.00\n01/09/2026 - 30/09/2026,Hydro levy,637p\n",
)
_TIMES_AND_IDS = (
    "Monday to Friday (Including Bank Holidays) Nov to Feb (excluding 22nd Dec to 4th Jan)",
    "Weekends, all year",
    "7:30 to 16.00 & 1900–23:59",
    "100-102, D01 and A1 to A9",
)
_CELL, _ROW, _SHEET = "|", "\n", "\f"
"""A workbook is fuzzed as text, as few changes to its zip would get past the library that opens it."""


class Target(NamedTuple):
    samples: list[str | bytes]
    parse: Callable
    """Takes a folder to write in, and the input."""


def _any_file(folder, content):
    """The input's length picks the options, so that a finding needs nothing but its bytes."""
    found = read(folder, content, **_CHOICES[len(content) % len(_CHOICES)])
    assert found.events or found.rejected or found.warnings, "it was passed over in silence"
    assert all(rejected.origin and rejected.reason.strip() for rejected in found.rejected)


def _flow_under_a_right_trailer(folder, content):
    kind, *lines = content.decode(errors="replace").split("\n")
    _any_file(folder, flow(kind, *lines).encode())


def _without_its_frame(text):
    header, *lines, _trailer = text.splitlines()
    return "\n".join([header.split("|")[1], *lines])


def _bill(folder, content):
    (folder / "bill").write_bytes(content)
    with suppress(RefusedError):
        read_received(folder / "bill")


def _times_and_ids(_folder, content):
    for read_cell in (read_days, read_times, tariff_ids):
        with suppress(ValueError):
            read_cell(content.decode(errors="replace"))


def _schedule(folder, content):
    """The cells come from the text. The file is only looked at for cells with errors, and has none."""
    with zipfile.ZipFile(folder / "workbook", "w") as archive:
        for name in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels"):
            archive.writestr(name, "")
    sheets = [_sheet(*text.split(_ROW)) for text in content.decode(errors="replace").split(_SHEET)]
    for read_workbook in (read_duos_schedule, read_tnuos_workbook):
        with suppress(RefusedError):
            list(read_workbook(Source(folder / "workbook", "workbook"), sheets, Options(NOW, **OPTIONS)) or ())


def _sheet(name, *lines):
    """As in a real sheet, every row has the same width."""
    table = [[cell.strip() for cell in line.split(_CELL)] for line in lines]
    width = max(map(len, table), default=0)
    rows = [Row(at, cells + [""] * (width - len(cells)), "") for at, cells in enumerate(table, 1) if any(cells)]
    return Sheet(name, rows.__iter__, tab=name)


def _as_text(workbook):
    def line(cells):
        return _CELL.join("" if cell is None else str(cell).replace("\n", " ") for cell in cells)

    sheets = openpyxl.load_workbook(io.BytesIO(workbook))
    return _SHEET.join(_ROW.join([sheet.title, *map(line, sheet.values)]) for sheet in sheets)


def _texts(*words):
    return [text for name, text in TEXTS.items() if any(word in name for word in words)]


_SMALL_EXPORTS = [content for seed in range(60) if len(content := export(seed).content) < 6000]
_OF_THEIR_OWN = {*_texts("meter ", "D0036", "JSON", "events"), *FLOWS.values()}

TARGETS = {
    "tables": Target([text for text in TEXTS.values() if text not in _OF_THEIR_OWN], _any_file),
    "meters": Target([*_texts("meter export"), *ORDINARY.values(), *_SMALL_EXPORTS], _any_file),
    "d0036-d0379": Target(_texts("D0036", "D0379"), _any_file),
    "p114": Target([_without_its_frame(text) for text in FLOWS.values()], _flow_under_a_right_trailer),
    "json": Target([*_texts("JSON", "events"), *map(encoded, EVENTS.values())], _any_file),
    "bills": Target([*_TYPED_BILLS, ubl(), ubl("CreditNote")], _bill),
    "banks": Target([CAMT, MT940, TABLE, *EXPORTS.values()], _any_file),
    "time-bands": Target(list(_TIMES_AND_IDS), _times_and_ids),
    "schedules": Target([_as_text(workbook) for workbook in WORKBOOKS.values()], _schedule),
}
