"""The billing days of one scheme and issuer. Each has three steps:

1. **Find** (find.py): each fact that has come or been withdrawn marks the payers and periods that it may move.
2. **Decide** (decide.py, rating.py, accruing.py): pure functions say what each marked account is owed.
3. **Record** (visit.py): the outcomes are written under the account's lock. A charge stays marked until it is billed.

Marks only save work. With `marking_everything` the same documents are issued.
"""

import datetime as dt
from dataclasses import dataclass, field, replace

from gridledger.billing import decide
from gridledger.billing.decide import BillingDay
from gridledger.billing.find import EVERYTHING, Finder, mark_for_anyone, mark_unfinished, marks_of, marks_of_co_holders
from gridledger.billing.pricing import Pricing
from gridledger.billing.visit import Visit
from gridledger.core.facts import ALWAYS, FactIndex, Facts
from gridledger.core.periods import DAY, Period, start_of
from gridledger.ledger.account import Account
from gridledger.ledger.calendar import Calendar
from gridledger.ledger.marks import Leftover, Marks, Window
from gridledger.ledger.open_items import OpenItems
from gridledger.store.billing import BillingStore
from gridledger_events.documents import Document
from gridledger_events.operations import BillingDayClosed


@dataclass
class Biller:
    """Bills the days after the last closed one, in order, on the facts up to its store's position.

    A day in the calendar, and the last day of a run, bring accruals up to date and are closed by an event. The
    days between only bill what a new fact lets through, and are covered by the next closing.
    """

    store: BillingStore
    calendar: Calendar
    index: FactIndex
    closed: BillingDayClosed | None
    marking_everything: bool = False
    real_interest_until: dt.date | None = None
    """Set in a what-if. Nobody could have paid its documents, so they bear no interest, and nor do days to come."""
    issued: list[Document] = field(default_factory=list)
    accruals: int = 0
    accounts: dict[str, Account] = field(default_factory=dict)
    _open_items: dict[str, OpenItems] = field(default_factory=dict)
    _waiting: dict[str, bool] | None = None
    _has_begun: bool = False

    def __post_init__(self) -> None:
        self._finder = Finder(self.store, self.calendar, self.index)

    @property
    def next_day(self) -> dt.date:
        return self.closed.day + DAY if self.closed else self.calendar.first_day

    async def bill(self, day: dt.date, facts: Facts, *, last: bool, after: dt.date | None = None) -> None:
        """With `after`, all that the days since then owed is issued on this one."""
        today = BillingDay(self.calendar, day, after or day - DAY, self.real_interest_until)
        pricing = Pricing(self.store, self.calendar, day, facts, keeps_readings=False)
        closing = last or bool(today.scheduled or today.invoice)
        marks = await self.find(today, pricing, closing=closing)
        payers = sorted(await self._payers_to_visit(today, marks, closing=closing))

        # Take the accounts that no other biller has, then wait for the rest: one may have died with its claim.
        taken = [payer for payer in payers if not await self._visit(today, pricing, payer, marks, closing, wait=False)]
        for payer in taken:
            await self._visit(today, pricing, payer, marks, closing, wait=True)
        if payers:
            self._waiting = None
        if closing:
            await self._accrue_co_holders(today, pricing)
            self.closed = await self.store.close(day, self.calendar.opening.first, self.calendar.scheme.rule_version)
        self._has_begun = True

    async def bill_again(self, day: dt.date, facts: Facts) -> None:
        """On the last closed day: accrue what has come since, and retry what waits on the facts of the day's end."""
        today = BillingDay(self.calendar, day, after=day)
        pricing = Pricing(self.store, self.calendar, day, facts, keeps_readings=False)
        by_evening = replace(pricing, facts=self.index.before(start_of(day + DAY)))
        marks = await self.find(today, pricing, closing=True)
        for payer in sorted({*marks.payers, *await self._payers_waiting()}):
            await self._visit_again(today, pricing, by_evening, payer, marks)
        marks = await marks_of_co_holders(pricing)
        for payer in sorted(marks.payers):
            await self._visit_again(today, pricing, by_evening, payer, marks)

    async def find(self, today: BillingDay, pricing: Pricing, *, closing: bool) -> Marks:
        """What may have moved since the last closing or, on a day between two closings, since the day before."""
        window = Window(start_of(today.after), pricing.facts.cutoff, self.store.position)
        since_closing = closing or not self._has_begun
        if since_closing and self.closed:
            window = window._replace(start=start_of(self.closed.day), after=self.closed.position)
        elif since_closing:
            window = window._replace(start=ALWAYS, after=0)
        if await self._must_mark_everything(today, since_closing=since_closing):
            changes = {EVERYTHING}
        else:  # Between closings a reading can only matter to a duty that is waiting for it.
            changes = await self._finder.changes(window, with_readings=closing or bool(await self._payers_waiting()))
        marks = await marks_of(changes, pricing)
        await mark_for_anyone(marks, {duty.charge_period for duty in today.scheduled}, pricing)
        if since_closing:
            await mark_unfinished(marks, pricing)
        return marks

    async def account(self, payer: str) -> Account:
        account = self.accounts.setdefault(payer, Account(self.store.issuer, payer, self.index.withdrawals))
        await self.store.catch_up(account)
        return account

    def pricing_on_all_facts(self, day: dt.date) -> Pricing:
        """For looking ahead: on every fact in the log, whenever it was published."""
        return Pricing(self.store, self.calendar, day, self.index.latest)

    async def begin_visit(self, today: BillingDay, pricing: Pricing, payer: str, marks: Marks) -> Visit:
        account = await self.account(payer)
        leftovers: dict[Period, Leftover] = {}
        for label, leftover in (await self.store.leftovers(payer)).items():
            if period := self.calendar.period(label):
                leftovers[period] = leftover
        if payer not in self._open_items:
            self._open_items[payer] = OpenItems(account)
        return Visit(today, pricing, account, self._open_items[payer], marks.of(payer), leftovers)

    async def _must_mark_everything(self, today: BillingDay, *, since_closing: bool) -> bool:
        """When terms change, and when the marks that were kept are not those of this log and these rules."""
        after = self.closed.day if since_closing and self.closed else today.after
        if self.marking_everything or any(after < start <= today.day for start, _ in self.calendar.opening.versions):
            return True
        if not since_closing:
            return False
        return not (self.closed and await self.store.marks_are_kept(self.closed.day, self.calendar.scheme.rule_version))

    async def _payers_to_visit(self, today: BillingDay, marks: Marks, *, closing: bool) -> set[str]:
        payers = (
            marks.payers if closing else {payer for payer in marks.payers if self._may_be_owed(today, payer, marks)}
        )
        waiting = await self._payers_waiting()
        payers |= {payer for payer, for_interest in waiting.items() if for_interest or not self._has_begun}
        if today.invoice:
            payers |= await self.store.payers_on_record()
        return payers

    def _may_be_owed(self, today: BillingDay, payer: str, marks: Marks) -> bool:
        account = self.accounts.get(payer)
        return account is None or bool(decide.duties_owed(today, account, marks.of(payer), ()))

    async def _payers_waiting(self) -> dict[str, bool]:
        if self._waiting is None:
            self._waiting = await self.store.payers_waiting()
        return self._waiting

    async def _visit(
        self, today: BillingDay, pricing: Pricing, payer: str, marks: Marks, closing: bool, *, wait: bool
    ) -> bool:
        """False if another biller has the account."""
        async with self.store.claimed(payer, wait=wait) as mine:
            if not mine or await self.store.is_done(payer, today.day):
                return mine
            visit = await self.begin_visit(today, pricing, payer, marks)
            moved = set(visit.marks)
            if not self._has_begun:  # An operator may have released or cancelled something since the last run.
                moved |= {
                    duty.charge_period
                    for duty in decide.duties_to_retry(today, visit.account)
                    if duty.kind != "interest"
                }
            unbilled = [period for period, leftover in visit.leftovers.items() if leftover.is_unbilled]
            await visit.do(decide.duties_owed(today, visit.account, moved, unbilled))
            await visit.accrue({*visit.acted_on, *(visit.marks if closing else ())}, pricing)
            if closing:
                await self.store.note_visit(payer, today.day)
            self._count(visit)
        return True

    async def _visit_again(
        self, today: BillingDay, pricing: Pricing, by_evening: Pricing, payer: str, marks: Marks
    ) -> None:
        async with self.store.claimed(payer):
            if await self.store.last_closed_day() != today.day:
                return
            visit = await self.begin_visit(today, by_evening, payer, marks)
            await visit.do(decide.duties_to_retry(today, visit.account))
            periods = {*visit.marks, *visit.acted_on}
            retried = {period for period in periods if self._was_billed_on(by_evening.facts, visit.account, period)}
            await visit.accrue(retried, by_evening)
            await visit.accrue(periods - retried, pricing)
            self._count(visit)

    async def _accrue_co_holders(self, today: BillingDay, pricing: Pricing) -> None:
        """After every other visit, as a buyer's may have come before its seller's."""
        marks = await marks_of_co_holders(pricing)
        for payer in sorted(marks.payers):
            async with self.store.claimed(payer):
                if await self.store.last_closed_day() < today.day:
                    visit = await self.begin_visit(today, pricing, payer, marks)
                    await visit.accrue(visit.marks, pricing)
                    self._count(visit)

    def _was_billed_on(self, facts: Facts, account: Account, period: Period) -> bool:
        charged = account.charged(self.store.scheme, period.label)
        return any(document.basis.facts_before == facts.cutoff for document in charged)

    def _count(self, visit: Visit) -> None:
        self.issued += visit.issued
        self.accruals += visit.accruals
