"""Playing the demo's stories through the real intake and billing run. A story is registered here."""

import asyncio
import datetime as dt
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from gridledger.billing.run import bill
from gridledger.core.errors import RefusedError
from gridledger.core.periods import DAY, month_of
from gridledger.demo import aahedc, bsuos, connection, demand, duos, generation
from gridledger.demo.story import YEAR, party, told
from gridledger.feeds.envelopes import Enveloper
from gridledger.feeds.items import Found, Options, build
from gridledger.intake import storing
from gridledger.intake.openings import open_scheme
from gridledger_events.accounts import PaymentReceived, RefundPaid, SchemeOpened
from gridledger_events.documents import Document
from gridledger_infra import eventlog
from gridledger_infra.database import SCHEMA, Connection, connected
from gridledger_infra.embedded import embedded_postgres

__all__ = ["LAST_DAY", "MID_YEAR", "YEAR", "fresh_ledger", "highlights", "play"]

STORIES = (
    *aahedc.STORIES,
    *generation.STORIES,
    *demand.STORIES,
    *bsuos.STORIES,
    *duos.STORIES,
    *connection.STORIES,
)
MID_YEAR = dt.date(2023, 10, 20)
LAST_DAY = dt.date(2024, 7, 31)


@contextmanager
def fresh_ledger(folder: Path) -> Iterator[str]:
    """An empty ledger. Only a folder that the demo made is ever emptied."""
    marker = folder / "made-by-the-demo"
    if folder.exists() and any(folder.iterdir()) and not marker.exists():
        raise RefusedError(
            f"{folder} was not made by the demo, so it is left alone. Choose another folder with --data."
        )
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    marker.touch()

    async def empty(url: str) -> None:
        async with connected(url) as connection:
            await connection.execute(f"DROP SCHEMA IF EXISTS {SCHEMA} CASCADE")

    with embedded_postgres(folder) as url:
        asyncio.run(empty(url))
        yield url


async def play(
    connection: Connection, *, now: dt.datetime, progress: Callable[[str], None]
) -> tuple[int, list[Document]]:
    """Gives how many facts went in, and the documents that came out."""
    enveloper = Enveloper(Options(now), b"demo")
    await connection.execute("SET synchronous_commit = off")  # it can be made again, so it need not wait for the disk

    async def load(facts: Iterable[Found]) -> None:
        async for receipt in storing.ingest(connection, map(enveloper.message, facts), now=now):
            if receipt.rejected:
                raise RefusedError(f"The demo's own data was rejected: {receipt.rejected[0].reason}.")

    await load([party("NESO", "Example System Operator (made up)", "system_operator")])
    for story in STORIES:
        progress(f"loading {story.scheme}")
        opened = build(SchemeOpened, scheme=story.scheme, issuer=story.issuer, from_=YEAR.first, until=story.until)
        await open_scheme(connection, opened, now=now)
        await load(story.facts())
    facts, documents = (await eventlog.head(connection)).position, list[Document]()
    for day in _month_ends():
        progress(f"{day:%B %Y}")
        issued = (await bill(connection, through=day, now=now)).documents
        payments = [_payment(document) for document in issued if document.gross and document.due_date <= LAST_DAY]
        await load(payments)
        facts, documents = facts + len(payments), documents + issued
    return facts, documents


def highlights(documents: list[Document]) -> dict[str, list[Document]]:
    """Each payer's first and last invoice under each scheme, and everything that is not an invoice."""
    series: dict[tuple[str, str], list[Document]] = {}
    for document in documents:
        if document.KIND == "invoice":
            series.setdefault((document.scheme, document.payer), []).append(document)
    return {
        "Invoices (each payer's first and last)": [it for _, own in sorted(series.items()) for it in (own[0], own[-1])],
        "Late interest": [document for document in documents if document.KIND == "interest"],
        "Reconciliations": [document for document in documents if document.KIND == "reconciliation"],
    }


def _month_ends() -> Iterator[dt.date]:
    """Billing pauses at each, so that what was issued can be paid."""
    month = month_of(YEAR.first)
    while month.first <= LAST_DAY:
        yield month.last
        month = month_of(month.last + DAY)


def _payment(document: Document) -> Found:
    account = {"issuer": document.issuer, "payer": document.payer, "amount": abs(document.gross)}
    if document.gross < 0:
        return told(document.due_date, RefundPaid, **account, paid_on=document.due_date)
    story = next(story for story in STORIES if story.scheme == document.scheme)
    late = story.days_late.get((document.payer, document.period), 0) if document.KIND == "invoice" else 0
    day = document.due_date + late * DAY
    return told(day, PaymentReceived, **account, received_on=day, document=document.number)
