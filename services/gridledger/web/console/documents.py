"""Documents: the list, and one document's lines, workings and half hours."""

import datetime as dt
from collections import defaultdict
from decimal import Decimal
from functools import partial
from operator import attrgetter
from typing import Any, Literal

from fastapi import APIRouter, Request, Response

from gridledger.audit.explain import explain
from gridledger.audit.half_hours import BandedDay, half_hours
from gridledger.core.errors import RefusedError
from gridledger.core.money import total
from gridledger.core.periods import DAY, start_of
from gridledger.ledger.account import Account
from gridledger.ledger.liabilities import standing
from gridledger.ledger.payments import settle
from gridledger.render.formats import invoice_of
from gridledger.render.lines import groups_of
from gridledger.render.wording import scheme_title, title_of
from gridledger.reports.receivables import DocumentRow
from gridledger.store import listings
from gridledger.web import charts
from gridledger.web.console.background import Slow
from gridledger.web.console.book import Book, account_on, documents_found
from gridledger.web.console.tables import Orders, View, as_csv
from gridledger.web.context import AsOf, Date, OwnLedger
from gridledger.web.pages import page, waiting
from gridledger.web.rules import Reader
from gridledger_events.documents import Document, Line

router = APIRouter()
SUBJECTS_ON_A_PAGE = 10
_COLUMNS = ("number", "scheme", "issuer", "payer", "period", "issue_date", "due_date", "net", "vat", "gross")
_ORDERS: Orders[DocumentRow] = {
    "number": attrgetter("document.number"),
    "payer": lambda row: row.document.payer_details.name.casefold(),
    "issued": attrgetter("document.issue_date", "document.number"),
    "due": attrgetter("document.due_date", "document.number"),
    "amount": attrgetter("document.gross"),
}


@router.get("/documents")
async def documents(
    request: Request,
    book: Book,
    day: AsOf,
    view: View,
    status: Literal["", "paid", "due", "overdue", "credit", "cancelled"] = "",
    kind: Literal["", "invoice", "reconciliation", "interest"] = "",
    scheme: str = "",
    period: str = "",
) -> Response:
    if book is None:
        return waiting(request, "Documents")
    rows = [
        row
        for row in documents_found(book, view)
        if status in ("", row.standing.word)
        and kind in ("", row.document.KIND)
        and scheme in ("", row.document.scheme)
        and period in ("", row.document.period)
    ]
    table = view.table(rows, _ORDERS, usual="-issued")
    if view.download:
        cells = ((*attrgetter(*_COLUMNS)(row.document), title_of(row.document), *row.standing) for row in rows)
        return as_csv(f"documents-{day}", (*_COLUMNS, "kind", "status", "unpaid"), cells)
    of_scheme = (row.document for row in book.documents if scheme in ("", row.document.scheme))
    return page(
        request,
        "documents",
        day,
        table=table,
        gross=total(row.document.gross for row in rows),
        unpaid=total(row.standing.unpaid for row in rows),
        schemes={name: scheme_title(name) for name in sorted({row.document.scheme for row in book.documents})},
        periods=sorted({document.period for document in of_scheme}, reverse=True),
    )


@router.get("/documents/{number:path}")
async def document(
    request: Request,
    caller: Reader,
    ledger: OwnLedger,
    slow: Slow,
    day: AsOf,
    view: View,
    number: str,
    tab: Literal["lines", "workings", "half-hours"] | None = None,
    subject: str = "",
    meter: str = "",
    on: Date = None,
) -> Response:
    await listings.refuse_unless_own(ledger, number, caller.payer)
    if (invoice := await slow.read(("invoice", number), partial(invoice_of, number=number))) is None:
        return waiting(request, number)
    found = invoice.described
    lines = _by_subject(found)
    if subject and subject not in lines:
        raise RefusedError(f"{number} has no line for {subject}.")
    subjects = view.paged([subject] if subject else _sought(found, lines, view), size=SUBJECTS_ON_A_PAGE)
    account = await account_on(ledger, found.issuer, found.payer, day)
    shown, tab = tuple(subjects.rows), tab or ("half-hours" if meter or on else "lines")
    if not shown:
        tab = "lines"  # which says that the search found nothing

    values: dict[str, Any]
    if tab == "lines":
        of_this_page = found.model_copy(update={"lines": [line for name in shown for line in lines[name]]})
        values = {"groups": groups_of(of_this_page), "invoice": invoice}
    elif tab == "workings":
        explaining = partial(explain, number=number, subjects=shown if len(shown) < len(lines) else None)
        values = {"explanation": await slow.read((tab, number, shown), explaining)}
    else:
        fetching = partial(half_hours, document=found, subjects=shown)
        meters = await slow.read((tab, number, shown), fetching, is_lasting=True)
        values = {"meters": meters, "drawn": _drawn(meters, meter, on) if meters else None}
    return page(
        request,
        f"document_{tab.replace('-', '_')}",
        day,
        document=found,
        tab=tab,
        lines=lines,
        subjects=subjects,
        standing=standing(account, day=day).get(number),
        payments=_payments_of(account, number, day),
        cancelled_by=next((other for other in account.documents if other.cancels == number), None),
        **values,
    )


def _by_subject(document: Document) -> dict[str, list[Line]]:
    lines = defaultdict(list)
    for line in document.lines:
        lines[line.subject].append(line)
    return dict(lines)


def _sought(document: Document, lines: dict[str, list[Line]], view: View) -> list[str]:
    """A site is found by its name or by its MPANs."""
    if not view.q:
        return list(lines)
    mpans = defaultdict(list)
    for row in document.basis.backing:
        mpans[row.get("connection_point")].append(row.get("mpans"))
    return [subject for subject in lines if view.finds(subject, *mpans[subject])]


def _payments_of(account: Account, number: str, day: dt.date) -> list[tuple[dt.date, Decimal]]:
    """The days on which money or credit was set against a document, and how much."""
    debts = settle(account.standing_documents(), account.facts(start_of(day + DAY)), through=day).debts
    return [paid for debt in debts if debt.document and debt.document.number == number for paid in debt.payments]


def _drawn(meters: dict[str, dict[dt.date, BandedDay]], meter: str, on: dt.date | None) -> dict[str, Any]:
    """The meter and day that were asked for, or else the first meter on the day of its highest half hour."""
    meter = meter if meter in meters else next(iter(meters))
    days = meters[meter]

    def peak(day: dt.date) -> int:
        channels = (days[day].reading.wh(channel) for channel in days[day].reading.kind.CHANNELS)
        return max(int(values.max()) for values in channels if values is not None)

    day = on if on and on in days else max(days, key=peak)
    reading, bands = days[day]
    return {
        "meter": meter,
        "day": day,
        "lacks": on if on != day else None,
        "first": min(days),
        "last": max(days),
        "chart": charts.day_chart(reading, bands),
        "bands": bands,
        "times": charts.clock_times(day),
        "channels": charts.half_hours(reading),
    }
