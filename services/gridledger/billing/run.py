"""A billing run: every open scheme, day by day, up to a date."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from gridledger.billing.day import Biller
from gridledger.billing.find import fact_types_of
from gridledger.billing.noticing import give_notices
from gridledger.charges import SCHEMES
from gridledger.core.errors import RefusedError
from gridledger.core.facts import END_OF_TIME, FactIndex
from gridledger.core.periods import DAY, days, start_of, uk_day
from gridledger.core.terms import Opening, Terms
from gridledger.intake.allocating import Credit, match_credits
from gridledger.intake.gaps import topic_gaps
from gridledger.intake.openings import ensure_bank_holidays
from gridledger.ledger.account import Account
from gridledger.ledger.calendar import Calendar
from gridledger.ledger.matching import Doubt
from gridledger.store import queries
from gridledger.store.acknowledgements import unacknowledged
from gridledger.store.billing import BillingStore
from gridledger.store.listings import current_holds
from gridledger.store.lookups import assume_usual_holidays, facts_held
from gridledger.store.openings import open_schemes
from gridledger_events.accounts import BankHolidaysPublished
from gridledger_events.documents import Document
from gridledger_events.operations import AccountHeld, BillingDayClosed
from gridledger_infra import eventlog
from gridledger_infra.database import Connection

Wanted = Callable[[Opening[Terms], BillingDayClosed | None], bool]


@dataclass
class Run:
    documents: list[Document] = field(default_factory=list)
    accruals: int = 0
    holds: list[AccountHeld] = field(default_factory=list)
    """All that stand after the run, old and new."""
    warnings: list[str] = field(default_factory=list)
    """About the run itself. What needs a person is in `reports.status`."""
    billers: list[Biller] = field(default_factory=list)
    """With the facts and accounts that they have loaded."""


async def bill(
    connection: Connection,
    *,
    through: dt.date,
    now: dt.datetime,
    dated_today: bool = False,
    wanted: Wanted = lambda _opening, _closed: True,
    progress: Callable[[int, int], None] = lambda _done, _days: None,
    marking_everything: bool = False,
    real_interest_until: dt.date | None = None,
) -> Run:
    """Close every billing day up to `through`, for the openings that are `wanted`.

    With `dated_today`, what the days before it owed is issued on `through` itself, with the full payment term.
    """
    run, stop = Run(), None
    while stop != through:
        unmatched = await match_credits(connection)
        run.billers = await billers_of(connection, through, now)
        billers = [biller for biller in run.billers if wanted(biller.calendar.opening, biller.closed)]
        for biller in billers:
            biller.marking_everything, biller.real_interest_until = marking_everything, real_interest_until
        run.warnings = _warnings(billers, through)
        stop = through if dated_today else _next_stop(unmatched, billers, through)
        billing = [biller for biller in billers if stop == through or biller.next_day <= stop]
        resumed = stop if dated_today else min([stop, *(biller.next_day for biller in billing)])
        await bill_days(billing, stop, dated_today=dated_today, progress=progress)
        await give_notices(billing, first=resumed, last=stop)
        run.documents += (document for biller in billing for document in biller.issued)
        run.accruals += sum(biller.accruals for biller in billing)
    if unmatched:
        await match_credits(connection)
    run.documents.sort(key=lambda document: (document.issue_date, document.number))
    run.holds = await current_holds(connection)
    return run


def _warnings(billers: Sequence[Biller], through: dt.date) -> list[str]:
    if not billers:
        return ["No scheme is open, so there is nothing to bill. See `gridledger open`."]
    return [
        f"{biller.calendar.opening} is already billed through {biller.closed.day}."
        for biller in billers
        if biller.closed and biller.closed.day > through
    ]


def _next_stop(unmatched: Sequence[tuple[Credit, Doubt]], billers: Sequence[Biller], through: dt.date) -> dt.date:
    """A bank credit that was loaded with the history may name a document that this run has yet to issue.

    So the run stops on the credit's day, matches it, and goes on with the allocation among its facts.
    """
    awaiting = {(credit.fact.issuer, credit.fact.received_on) for credit, doubt in unmatched if doubt.awaits_billing}
    stops = (
        day
        for issuer, day in awaiting
        for biller in billers
        if biller.store.issuer == issuer and biller.next_day <= day
    )
    return min([through, *stops])


async def refuse_if_facts_were_lost(connection: Connection) -> None:
    """To be called before any run that is kept."""
    if gaps := await unacknowledged(connection, await topic_gaps(connection)):
        raise RefusedError(f"{gaps[0].detail} See `gridledger status`.")


async def bill_days(
    billers: Sequence[Biller], through: dt.date, *, dated_today: bool, progress: Callable[[int, int], None]
) -> None:
    """Day by day across the schemes, as a payer's credit under one pays what it owes under another."""
    for biller in billers:
        if biller.closed and biller.closed.day == through:
            await biller.bill_again(through, biller.index.before(start_of(through)))
    first = min((biller.next_day for biller in billers), default=through + DAY)
    for day in days(max(first, through) if dated_today else first, through):
        facts = billers[0].index.before(start_of(day))
        for biller in billers:
            if day >= biller.next_day:
                await biller.bill(day, facts, last=day == through, after=biller.next_day - DAY if dated_today else None)
        progress((day - first).days + 1, (through - first).days + 1)


async def billers_of(connection: Connection, through: dt.date, now: dt.datetime) -> list[Biller]:
    """One for each opening, all on the same facts. It adds the bank holidays that the log lacks."""
    openings: list[Opening[Terms]] = []
    position = (await eventlog.head(connection)).position
    # The holidays must lie within the position, and so must no opening that they were not fetched for.
    while (current := await open_schemes(connection, position=position)) != openings:
        openings = current
        await ensure_bank_holidays(connection, openings, through=through, now=now)
        position = (await eventlog.head(connection)).position
    kinds = fact_types_of(SCHEMES[opening.scheme] for opening in openings)
    index = await queries.fact_index(connection, kinds, position=position)
    return await billers_on(connection, openings, index, position=position, through=through)


async def billers_on(
    connection: Connection, openings: Sequence[Opening[Terms]], index: FactIndex, *, position: int, through: dt.date
) -> list[Biller]:
    """An issuer's billers share its accounts, as one account runs across its schemes."""
    billers, accounts = [], defaultdict[str, dict[str, Account]](dict)
    for opening in openings:
        closed = await queries.last_closed(connection, opening.scheme, opening.issuer)
        calendar = Calendar(index.latest, SCHEMES[opening.scheme], opening, through)
        store = BillingStore(connection, opening.scheme, opening.issuer, position)
        billers.append(Biller(store, calendar, index, closed, accounts=accounts[opening.issuer]))
    return billers


async def days_behind(connection: Connection, *, today: dt.date) -> int:
    """The longest catch-up that billing through today would make."""
    behind = 0
    for opening in await open_schemes(connection):
        closed = await queries.last_closed(connection, opening.scheme, opening.issuer)
        resumes = closed.day if closed and closed.opened_from <= opening.first else opening.first - DAY
        behind = max(behind, (today - resumes).days)
    return behind


async def first_late_day(connection: Connection, *, through: dt.date, now: dt.datetime) -> dt.date | None:
    """The first issue day before today that a run would close, for a scheme that has been billed before."""
    last, late_days = min(through, uk_day(now) - DAY), []
    index = (await facts_held(connection, [BankHolidaysPublished])).index
    for opening in await open_schemes(connection):
        closed = await queries.last_closed(connection, opening.scheme, opening.issuer)
        if closed and closed.day < last:
            assume_usual_holidays(index, opening.first, last)
            calendar = Calendar(index.before(END_OF_TIME), SCHEMES[opening.scheme], opening, last)
            late_days += [
                calendar.issue_day(duty)
                for duty in (*calendar.next_scheduled(closed.day), calendar.next_invoice_day(closed.day))
                if calendar.has_come(duty, last)
            ]
    return min(late_days, default=None)
