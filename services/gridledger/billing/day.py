"""The billing days of one scheme and issuer: which accounts to visit, and closing the day."""

import datetime as dt
from dataclasses import dataclass, field, replace
from typing import Any

from gridledger.billing import changes
from gridledger.billing.changes import Arrival, Touched, Window
from gridledger.billing.pricing import Pricing
from gridledger.billing.visit import Visit
from gridledger.core.facts import ALWAYS, FactIndex, Facts
from gridledger.core.periods import DAY, Period, start_of
from gridledger.core.scheme import Change, Duty, Scheme
from gridledger.core.terms import Opening, Terms
from gridledger.ledger.account import Account
from gridledger.ledger.calendar import charge_periods
from gridledger.store import queries, recording
from gridledger_events.documents import Document
from gridledger_events.operations import BillingDayClosed
from gridledger_infra import eventlog
from gridledger_infra.database import Connection, claimed

_DONE_ALREADY = """SELECT EXISTS (SELECT FROM visits WHERE (scheme, issuer, payer) = ($1, $2, $3) AND day >= $4)
    OR (SELECT known_from FROM entries WHERE type = $5 AND subject = $1 || ' ' || $2
        ORDER BY position DESC LIMIT 1) >= $6"""
"""Whether another biller has visited an account on a day, or has closed that day."""


def account_lock(issuer: str, payer: str) -> str:
    return f"account {issuer!r} {payer!r}"


@dataclass
class Biller:
    """Bills the days after the last closed one, in order, on the facts up to one position.

    A calendar day, and the last day of a run, bring accruals up to date and are closed by an event. The
    days between only bill what a new fact lets through, and are covered by the next closing.
    """

    connection: Connection
    scheme: Scheme[Any]
    opening: Opening[Terms]
    index: FactIndex
    position: int
    calendar: dict[Duty, dt.date]
    closed: BillingDayClosed | None
    issued: list[Document] = field(default_factory=list)
    accruals: int = 0
    new_readings: set[Change] = field(default_factory=set)
    _arrivals: list[Arrival] | None = None
    _waiting: set[str] | None = None
    _unreconciled: Touched | None = None

    @property
    def next_day(self) -> dt.date:
        return self.closed.day + DAY if self.closed else min([self.opening.first, *self.calendar.values()])

    async def bill(self, day: dt.date, facts: Facts, *, last: bool) -> None:
        duties = [duty for duty, issue_day in self.calendar.items() if issue_day == day]
        closing = last or bool(duties)
        if closing or day == self.next_day:
            window = self._since_closing(day)
        else:
            window = Window(start_of(day - DAY), start_of(day), self.position)
        pricing = Pricing(self.connection, self.scheme, self.opening, day, facts, self.position)
        work = await self._work(window, pricing, accruing=closing)
        if duties:
            await self._add_those_due(work, duties, pricing)

        # Take the accounts that no other biller has, then wait for the rest: one may have died with its claim.
        taken = [it for it in sorted(work) if not await self._visit(pricing, it, work[it], closing, wait=False)]
        for payer in taken:
            await self._visit(pricing, payer, work[payer], closing, wait=True)
        if work:
            self._waiting = None
        if closing:
            await self._close(day)

    async def bill_again(self, day: dt.date, facts: Facts) -> None:
        """On the last closed day: retry what is waiting, on the facts published by the end of that day."""
        pricing = Pricing(self.connection, self.scheme, self.opening, day, facts, self.position)
        work = await self._work(self._since_closing(day), pricing, accruing=True)
        for payer in await self._payers_waiting():
            work.setdefault(payer, set())
        retrying = replace(pricing, facts=self.index.before(start_of(day + DAY)))
        for payer, periods in sorted(work.items()):
            async with claimed(self.connection, account_lock(self.opening.issuer, payer)):
                if await self._last_closed_day() == day:
                    visit = await self._begin(retrying, payer)
                    await visit.do_duties(only_waiting=True)
                    await self._finish(visit, pricing, periods)

    async def _add_those_due(self, work: dict[str, set[Period]], duties: list[Duty], pricing: Pricing) -> None:
        unreconciled = self._unreconciled.periods if self._unreconciled else ()
        for payer in {*await queries.payers_on_record(self.connection, self.opening), *unreconciled}:
            work.setdefault(payer, set())
        for period in {duty.charge_period for duty in duties if duty.kind != "interest" and not duty.if_changed}:
            await pricing.read_facts_of([period])
            for payer in self.scheme.payers(pricing.facts, self.opening, period):
                work.setdefault(payer, set()).add(period)

    def _since_closing(self, day: dt.date) -> Window:
        if self.closed is None:
            return Window(ALWAYS, start_of(day), 0)
        return Window(start_of(self.closed.day), start_of(day), self.closed.position)

    async def _work(self, window: Window, pricing: Pricing, *, accruing: bool) -> dict[str, set[Period]]:
        """The payers that the window's facts touch, each with the charge periods to accrue."""
        day = pricing.day
        if self._arrivals is None:
            self._arrivals = await self._arrived(self._since_closing(day))
        waiting = await self._payers_waiting()
        touched = await self._touched(window, self._arrivals, pricing, with_readings=accruing or bool(waiting))
        if touched.all_waiting or day == self.next_day:
            touched.add(waiting, ())
        touched.add(waiting & touched.paid, ())
        self._unreconciled = None
        if accruing and self.scheme.reconciles_on_change:
            since = await self._since_invoicing(day)
            if since == window:
                self._unreconciled = touched
            else:
                self._unreconciled = await self._touched(since, await self._arrived(since), pricing, with_readings=True)
        return {payer: set(periods) for payer, periods in touched.periods.items()}

    async def _arrived(self, window: Window) -> list[Arrival]:
        return await changes.arrivals(self.connection, self.scheme, self.opening, window, position=self.position)

    async def _since_invoicing(self, day: dt.date) -> Window:
        """Since the closing of the last invoice day before this one."""
        invoice_days = (on for duty, on in self.calendar.items() if duty.kind == "invoice" or duty.if_changed)
        last = max((on for on in invoice_days if on < day), default=None)
        closed = last and await queries.last_closed(
            self.connection, self.opening.scheme, self.opening.issuer, before=start_of(last + DAY)
        )
        return (
            Window(start_of(closed.day), start_of(day), closed.position) if closed else Window(ALWAYS, start_of(day), 0)
        )

    async def _touched(
        self, window: Window, arrivals: list[Arrival], pricing: Pricing, *, with_readings: bool
    ) -> Touched:
        arrived = [
            it
            for it in arrivals
            if it.known_from < window.end and (it.known_from >= window.start or it.position > window.after)
        ]
        readings = []
        if with_readings:
            readings = await changes.new_readings(self.connection, self.scheme, window, position=self.position)
            self.new_readings.update(readings)
        if not (arrived or readings):
            return Touched()
        periods, facts = charge_periods(self.scheme, self.opening, through=pricing.day), pricing.facts
        by_month = {kind.TYPE for kind in self.scheme.fact_types if kind.BY_MONTH}
        await pricing.read_facts_of({it.subject[:7] for it in arrived if it.type in by_month})
        touched = changes.touched_accounts(self.scheme, self.opening, facts, periods, arrived, readings)
        await pricing.read_facts_of(touched.everyone)
        for period in touched.everyone:
            touched.add(self.scheme.payers(facts, self.opening, period), [period])
        if touched.everyone:
            touched.add(await queries.payers_on_record(self.connection, self.opening), touched.everyone)
        return touched

    async def _payers_waiting(self) -> set[str]:
        if self._waiting is None:
            self._waiting = await queries.payers_waiting(self.connection, self.opening)
        return self._waiting

    async def _visit(self, pricing: Pricing, payer: str, periods: set[Period], closing: bool, *, wait: bool) -> bool:
        """False if another biller has the account."""
        account = (self.opening.scheme, self.opening.issuer, payer)
        async with claimed(self.connection, account_lock(self.opening.issuer, payer), wait=wait) as mine:
            if not mine:
                return False
            if await self.connection.fetchval(
                _DONE_ALREADY, *account, pricing.day, BillingDayClosed.TYPE, start_of(pricing.day)
            ):
                return True
            visit = await self._begin(pricing, payer)
            await visit.do_duties(only_waiting=False, touched=periods)
            await self._finish(visit, pricing, periods if closing else set())
            if closing:
                await self.connection.execute(
                    """INSERT INTO visits VALUES ($1, $2, $3, $4, $5)
                       ON CONFLICT (scheme, issuer, payer) DO UPDATE SET day = $4, position = $5""",
                    *account,
                    pricing.day,
                    self.position,
                )
        return True

    async def _begin(self, pricing: Pricing, payer: str) -> Visit:
        account = await queries.catch_up(self.connection, Account(self.opening.issuer, payer), facts_to=self.position)
        return Visit(pricing, self.calendar, account, self._unreconciled)

    async def _finish(self, visit: Visit, pricing: Pricing, periods: set[Period]) -> None:
        self.issued += visit.issued
        self.accruals += await visit.accrue(pricing, periods | visit.periods)

    async def _last_closed_day(self) -> dt.date:
        closed = await queries.last_closed(self.connection, self.opening.scheme, self.opening.issuer)
        return closed.day if closed else dt.date.min

    async def _close(self, day: dt.date) -> None:
        scheme, issuer = self.opening.scheme, self.opening.issuer
        async with eventlog.writing(self.connection) as writer:
            # Another biller may have done some accounts on fewer facts. The next day looks at the rest.
            earliest = await self.connection.fetchval(
                "SELECT min(position) FROM visits WHERE scheme = $1 AND issuer = $2 AND day >= $3", scheme, issuer, day
            )
            position = min(self.position, earliest or self.position)
            self.closed = BillingDayClosed(
                scheme=scheme,
                issuer=issuer,
                day=day,
                opened_from=self.opening.first,
                position=position,
                head=str(writer.head),
            )
            if await self._last_closed_day() < day:
                await recording.write(writer, [self.closed], time=start_of(day))
