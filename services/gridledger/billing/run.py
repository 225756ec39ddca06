"""A billing run: every open scheme, day by day, up to a date."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass, field

from gridledger.billing.changes import SHARED_FACTS
from gridledger.billing.day import Biller
from gridledger.charges import SCHEMES
from gridledger.core.periods import DAY, days, start_of
from gridledger.core.terms import Opening, Terms
from gridledger.intake.openings import ensure_bank_holidays
from gridledger.ledger.calendar import issue_days
from gridledger.store import queries
from gridledger.store.listings import current_holds
from gridledger.store.openings import open_schemes
from gridledger_events.documents import Document
from gridledger_events.operations import AccountHeld, BillingDayClosed
from gridledger_infra import eventlog
from gridledger_infra.database import Connection


@dataclass
class Run:
    documents: list[Document] = field(default_factory=list)
    accruals: int = 0
    holds: list[AccountHeld] = field(default_factory=list)
    """All that stand after the run, old and new."""
    warnings: list[str] = field(default_factory=list)


async def bill(
    connection: Connection,
    *,
    through: dt.date,
    now: dt.datetime,
    wanted: Callable[[Opening[Terms], BillingDayClosed | None], bool] = lambda _opening, _closed: True,
    progress: Callable[[int, int], None] = lambda _done, _days: None,
) -> Run:
    """Close every billing day up to `through`, for the openings that are `wanted`."""
    billers = await _billers(connection, through, now, wanted)
    run = Run(warnings=[] if billers else ["No scheme is open, so there is nothing to bill. See `gridledger open`."])
    for biller in billers:
        if biller.closed and biller.closed.day > through:
            run.warnings.append(f"{biller.opening} is already billed through {biller.closed.day}.")
        elif biller.closed and biller.closed.day == through:
            await biller.bill_again(through, biller.index.before(start_of(through)))

    # Day by day across the schemes, as a payer's credit under one pays what it owes under another.
    first = min((biller.next_day for biller in billers), default=through + DAY)
    for day in days(first, through):
        facts = billers[0].index.before(start_of(day))
        for biller in billers:
            if day >= biller.next_day:
                await biller.bill(day, facts, last=day == through)
        progress((day - first).days + 1, (through - first).days + 1)

    for biller in billers:
        run.documents += biller.issued
        run.accruals += biller.accruals
        if biller.opening.first <= through:
            facts = biller.index.before(start_of(through + DAY))
            run.warnings += biller.scheme.warnings(facts, biller.opening, through, biller.new_readings)
    run.documents.sort(key=lambda document: (document.issue_date, document.number))
    run.holds = await current_holds(connection)
    return run


async def days_behind(connection: Connection, *, today: dt.date) -> int:
    """The longest catch-up that billing through today would make."""
    behind = 0
    for opening in await open_schemes(connection):
        closed = await queries.last_closed(connection, opening.scheme, opening.issuer)
        resumes = closed.day if closed and closed.opened_from <= opening.first else opening.first - DAY
        behind = max(behind, (today - resumes).days)
    return behind


async def _billers(
    connection: Connection,
    through: dt.date,
    now: dt.datetime,
    wanted: Callable[[Opening[Terms], BillingDayClosed | None], bool],
) -> list[Biller]:
    openings: list[Opening[Terms]] = []
    position = (await eventlog.head(connection)).position
    # The holidays must lie within the position, and so must no opening that they were not fetched for.
    while (current := await open_schemes(connection, position=position)) != openings:
        openings = current
        await ensure_bank_holidays(connection, openings, through=through, now=now)
        position = (await eventlog.head(connection)).position
    kinds = {*SHARED_FACTS, *(kind for opening in openings for kind in SCHEMES[opening.scheme].fact_types)}
    index = await queries.fact_index(connection, kinds, position=position)
    business_days = index.before(start_of(through)).business_days
    billers = []
    for opening in openings:
        closed = await queries.last_closed(connection, opening.scheme, opening.issuer)
        if wanted(opening, closed):
            scheme = SCHEMES[opening.scheme]
            calendar = issue_days(scheme, opening, business_days, through=through)
            billers.append(Biller(connection, scheme, opening, index, position, calendar, closed))
    return billers
