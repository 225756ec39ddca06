"""The next billing run, tried in private and set beside the last one."""

import datetime as dt
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from gridledger.billing.run import bill, days_behind, first_late_day
from gridledger.core.money import ZERO, total
from gridledger.core.periods import uk_day
from gridledger.ledger.account import uncancelled
from gridledger.ledger.documents import summary
from gridledger.reports.outlook import coming
from gridledger.store.database import open_preview
from gridledger.store.listings import document_summaries
from gridledger_events.documents import Document
from gridledger_events.operations import AccountHeld

LARGE_PERCENT = 20
LARGE_POUNDS = Decimal(100)
"""A change is large if it reaches both."""


class Compared(NamedTuple):
    """A document of the next run, and the invoice before it of the same payer, scheme and issuer."""

    new: Document | None
    """None if the scheme invoices a new period, and this payer of the last one gets no invoice."""
    last: Document | None
    """None for a payer's first invoice, and for what is not an invoice."""

    @property
    def document(self) -> Document:
        return next(document for document in self if document)

    @property
    def change(self) -> Decimal:
        """Before VAT."""
        return (self.new.net if self.new else ZERO) - (self.last.net if self.last else ZERO)

    @property
    def is_large(self) -> bool:
        if self.last is None:
            return False
        return abs(self.change) >= max(LARGE_POUNDS, abs(self.last.net) * LARGE_PERCENT / 100)


class NextRun(NamedTuple):
    through: dt.date
    """Today, unless today would issue nothing: then the next day on which something falls due."""
    rows: list[Compared]
    """Large changes first."""
    holds: list[AccountHeld]
    open_days: int
    """How many days up to today are not yet closed."""
    late_from: dt.date | None
    """The first issue day that has been missed."""
    dated_today: bool

    @property
    def documents(self) -> list[Document]:
        return [row.new for row in self.rows if row.new]

    @property
    def gross(self) -> Decimal:
        return total(document.gross for document in self.documents)


async def next_run(url: str, *, now: dt.datetime, backdated: bool = False) -> NextRun:
    """What missed days owed is dated today, unless it is `backdated` to those days."""
    through = uk_day(now)
    async with open_preview(url) as preview:
        earlier = [document async for _, document in document_summaries(preview)]
        open_days = await days_behind(preview, today=through)
        late_from = await first_late_day(preview, through=through, now=now)
        dated_today = bool(late_from) and not backdated
        run = await bill(preview, through=through, now=now, dated_today=dated_today)
        if not run.documents and (ahead := await coming(preview, after=through)):
            through = ahead[0].day
            run = await bill(preview, through=through, now=now)
    rows = sorted(compared([summary(document) for document in run.documents], earlier), key=_largest_first)
    return NextRun(through, rows, run.holds, open_days, late_from, dated_today)


def compared(documents: Sequence[Document], earlier: Sequence[Document]) -> Iterator[Compared]:
    """Both are in the order of their issue."""
    invoiced = [document for document in uncancelled(list(earlier)) if document.KIND == "invoice"]
    latest = {_series(invoice): invoice for invoice in sorted(invoiced, key=lambda invoice: invoice.period)}
    last_periods: dict[tuple[str, str], str] = {}
    for invoice in invoiced:
        opening = (invoice.scheme, invoice.issuer)
        last_periods[opening] = max(invoice.period, last_periods.get(opening, ""))

    moved_on = set()
    for document in documents:
        if document.KIND != "invoice":
            yield Compared(document, None)
            continue
        yield Compared(document, latest.get(_series(document)))
        latest[_series(document)] = document
        if document.period > last_periods.get((document.scheme, document.issuer), ""):
            moved_on.add((document.scheme, document.issuer))
    for invoice in latest.values():
        opening = (invoice.scheme, invoice.issuer)
        if opening in moved_on and invoice.period == last_periods.get(opening):
            yield Compared(None, invoice)


def _series(document: Document) -> tuple[str, str, str]:
    return document.scheme, document.issuer, document.payer


def _largest_first(row: Compared) -> tuple[bool, Decimal]:
    return not row.is_large, -abs(row.change)
