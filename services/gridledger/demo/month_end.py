"""The demo's month end: what has gone wrong by the morning of 1 December, and the files that put it right.

- A hold. KETTLE's new battery has never been energised, so it has no readings for last quarter's AAHEDC.
- A stray payment. KETTLE has paid November's TNUoS with no invoice number.
- A wrong file. The bakery's last week of November came in Wh, under a heading of kWh.
- An overdue account. GALE paid November's TNUoS only yesterday, and that bank statement is not loaded yet.
"""

import datetime as dt
from collections.abc import Iterator, Sequence
from decimal import Decimal
from pathlib import Path

from gridledger.core.periods import DAY, days, start_of
from gridledger.demo.stories import duos
from gridledger.demo.story import told
from gridledger.feeds.items import Found
from gridledger.render.cells import write_csv
from gridledger_events.bank import BankCreditReceived
from gridledger_events.documents import Document
from gridledger_events.settlement import BmUnitRegistered
from gridledger_events.stations import TecChanged

TODAY = dt.date(2023, 12, 1)
NOW = start_of(TODAY) + dt.timedelta(hours=10)
WRONG_FILE, MENDED_FILE, BANK_FILE = "bakery-week-48.csv", "bakery-week-48-corrected.csv", "bank-statement.csv"

_OPENING_BALANCE = Decimal("250000.00")


def facts() -> Iterator[Found]:
    """Beside the year's own."""
    battery = {"bm_unit": "E_KBAT-1", "lead_party": "KETTLE", "category": "additional_load", "gsp_group": "_N"}
    yield told(dt.date(2023, 8, 21), BmUnitRegistered, **battery, effective_from=dt.date(2023, 9, 1))
    # No mistake, but a large change for the preview to mark.
    yield told(dt.date(2023, 11, 13), TecChanged, station="Made-up Hydro", effective_from=TODAY, tec_mw=110)


def is_left_unpaid(document: Document) -> bool:
    return _is_novembers_tnuos(document, "GALE") or _is_novembers_tnuos(document, "KETTLE")


def stray_payment(documents: Sequence[Document]) -> Found:
    (invoice,) = (document for document in documents if _is_novembers_tnuos(document, "KETTLE"))
    credit = {"amount": invoice.gross, "payer_name": "KETTLE ENERGY LTD", "reference": "NETWORK CHGS NOV"}
    return told(invoice.due_date, BankCreditReceived, issuer="NESO", received_on=invoice.due_date, **credit)


def write_files(folder: Path, documents: Sequence[Document]) -> None:
    folder.mkdir(exist_ok=True)
    headings = ("MPAN", "Period start (UTC)", "Active import (kWh)", "Reactive import (kVArh)")
    _write(folder / WRONG_FILE, headings, list(_bakery_week(scale=1000)))
    _write(folder / MENDED_FILE, headings, list(_bakery_week(scale=1)))
    balance, rows = _OPENING_BALANCE, list[Sequence[object]]()
    for document in documents:
        if _is_novembers_tnuos(document, "GALE"):
            balance += document.gross
            rows.append((TODAY - DAY, f"GALE FORCE (MADE UP) {document.number}", document.gross, balance))
    _write(folder / BANK_FILE, ("Date", "Description", "Amount", "Balance"), rows)


def _is_novembers_tnuos(document: Document, payer: str) -> bool:
    return document.scheme.startswith("tnuos") and (document.payer, document.period) == (payer, "2023-11")


def _bakery_week(*, scale: int) -> Iterator[Sequence[object]]:
    for day in days(TODAY - 7 * DAY, TODAY - DAY):
        for period, (kwh, kvarh) in enumerate(zip(*duos.bakery_use(day), strict=True)):
            yield duos.BAKERY, f"{day} {period // 2:02d}:{period % 2 * 30:02d}", kwh * scale, kvarh * scale


def _write(path: Path, headings: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    with path.open("w", encoding="utf-8") as file:
        write_csv(file, headings, rows)
