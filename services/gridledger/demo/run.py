"""Playing the demo's stories through the real intake and billing run."""

import asyncio
import datetime as dt
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from gridledger.billing.accruing import NEVER_BILLED
from gridledger.billing.run import bill
from gridledger.charges import SCHEMES
from gridledger.core.errors import RefusedError
from gridledger.core.periods import DAY, days, month_of, start_of
from gridledger.demo import month_end
from gridledger.demo.clock import MARKER
from gridledger.demo.stories import story_of
from gridledger.demo.story import YEAR, party, told
from gridledger.feeds.envelopes import Enveloper
from gridledger.feeds.items import Found, Options, build
from gridledger.intake import storing
from gridledger.intake.openings import open_scheme
from gridledger.intake.uploads import load_file
from gridledger.reports.status import acknowledge
from gridledger_events.accounts import PaymentReceived, RefundPaid, SchemeOpened
from gridledger_events.documents import Document
from gridledger_infra.database import SCHEMA, Connection, connected
from gridledger_infra.embedded import embedded_postgres

LAST_DAY = dt.date(2024, 7, 31)
YEAR_END = start_of(LAST_DAY) + dt.timedelta(hours=18)
"""A moment by which the whole year is billed and paid."""


@contextmanager
def fresh_ledger(folder: Path, *, now: dt.datetime) -> Iterator[str]:
    """An empty ledger, whose clock is stopped at `now`. Only a folder that the demo made is ever emptied."""
    marker = folder / MARKER
    if folder.exists() and any(folder.iterdir()) and not marker.exists():
        raise RefusedError(
            f"{folder} was not made by the demo, so it is left alone. Choose another folder with --data."
        )
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    marker.write_text(now.isoformat())

    async def empty(url: str) -> None:
        async with connected(url) as connection:
            await connection.execute(f"DROP SCHEMA IF EXISTS {SCHEMA} CASCADE")

    with embedded_postgres(folder) as url:
        asyncio.run(empty(url))
        yield url


async def play(
    connection: Connection, *, now: dt.datetime, progress: Callable[[str], None]
) -> tuple[int, list[Document]]:
    """The whole year. Gives how many facts went in, and the documents that came out."""
    player = _Player(connection, now, progress)
    await player.open_schemes()
    documents = await player.bill_and_pay(through=LAST_DAY)
    return player.facts, documents


async def play_to_month_end(
    connection: Connection, files: Path, *, progress: Callable[[str], None]
) -> tuple[int, list[Document]]:
    """The year as far as the month end, with its work still to do. It puts the clerk's files in a folder."""
    player = _Player(connection, month_end.NOW, progress)
    await player.open_schemes()
    await player.load(month_end.facts())
    documents = await player.bill_and_pay(through=month_end.TODAY - DAY, is_left_unpaid=month_end.is_left_unpaid)
    await player.load([month_end.stray_payment(documents)])
    month_end.write_files(files, documents)
    wrong = await load_file(connection, files / month_end.WRONG_FILE, Options(month_end.NOW), by="demo")
    (files / month_end.WRONG_FILE).unlink()
    return player.facts + wrong.taken, documents


class _Player:
    def __init__(self, connection: Connection, now: dt.datetime, progress: Callable[[str], None]) -> None:
        self._connection, self._now, self._progress = connection, now, progress
        self._enveloper = Enveloper(Options(now), b"demo")
        self.facts = 0

    async def open_schemes(self) -> None:
        # The demo can be made again, so it need not wait for the disk.
        await self._connection.execute("SET synchronous_commit = off")
        await self.load(
            [party("NESO", "Example System Operator (made up)", "system_operator", account_number="00000001")]
        )
        for story in map(story_of, SCHEMES):
            self._progress(f"loading {story.scheme}")
            opened = build(SchemeOpened, scheme=story.scheme, issuer=story.issuer, from_=YEAR.first, until=story.until)
            await open_scheme(self._connection, opened, now=self._now)
            await self.load(story.facts())

    async def load(self, facts: Iterable[Found]) -> None:
        """Those that have been published by now."""
        messages = (self._enveloper.message(fact) for fact in facts if not fact.time or fact.time < self._now)
        async for receipt in storing.ingest(self._connection, messages, now=self._now):
            if receipt.rejected:
                raise RefusedError(f"The demo's own data was rejected: {receipt.rejected[0].reason}.")
            self.facts += receipt.stored

    async def bill_and_pay(
        self, *, through: dt.date, is_left_unpaid: Callable[[Document], bool] = lambda _document: False
    ) -> list[Document]:
        """Billing pauses at the end of each month, so that what was issued can be paid."""
        pauses = {month_of(day).last for day in days(YEAR.first, through)}
        pauses.update(day for story in map(story_of, SCHEMES) for day in story.pauses)
        documents: list[Document] = []
        for day in sorted(pauses):
            self._progress(f"{day:%B %Y}")
            issued = (await bill(self._connection, through=day, now=self._now)).documents
            due = (document for document in issued if document.gross and document.due_date <= through)
            await self.load([_payment(document) for document in due if not is_left_unpaid(document)])
            documents += issued
        # As an operator would have: AAHEDC is never reconciled, so later settlement runs are only noted.
        reason = "a later settlement run"
        await acknowledge(self._connection, NEVER_BILLED, None, reason=reason, now=self._now, by="demo")
        return documents


def _payment(document: Document) -> Found:
    account = {"issuer": document.issuer, "payer": document.payer, "amount": abs(document.gross)}
    if document.gross < 0:
        return told(document.due_date, RefundPaid, **account, paid_on=document.due_date)
    story = story_of(document.scheme)
    late = story.days_late.get((document.payer, document.period), 0) if document.KIND == "invoice" else 0
    day = document.due_date + late * DAY
    return told(day, PaymentReceived, **account, received_on=day, document=document.number)
