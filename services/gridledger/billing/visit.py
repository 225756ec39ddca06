"""Record: one account's billing day, under its lock. Each step commits alone, and a repeat finds it done."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from gridledger.billing import decide
from gridledger.billing.accruing import Standing, accrual_duty, accrual_of, standing_of
from gridledger.billing.decide import BillingDay, Outcome
from gridledger.billing.pricing import Pricing
from gridledger.billing.rating import Priced
from gridledger.core.errors import MissingFactsError
from gridledger.core.periods import Period
from gridledger.core.scheme import Duty
from gridledger.ledger.account import Account
from gridledger.ledger.documents import Draft
from gridledger.ledger.marks import Leftover, Subjects, both
from gridledger.ledger.open_items import OpenItems
from gridledger_events.documents import Document


@dataclass
class Visit:
    today: BillingDay
    pricing: Pricing
    account: Account
    open_items: OpenItems
    marks: Mapping[Period, Subjects]
    """What new facts may have moved."""
    leftovers: Mapping[Period, Leftover]
    """What stayed marked after earlier visits."""
    issued: list[Document] = field(default_factory=list)
    accruals: int = 0
    acted_on: set[Period] = field(default_factory=set)
    """The periods in which a duty was done, or newly held."""
    _settled: dict[Period, Priced] = field(default_factory=dict)
    """The finished periods that this visit has billed in full, which need not be rated again."""

    async def do(self, duties: Iterable[Duty]) -> None:
        for duty in duties:
            if await self._is_owed(duty):
                await self._try(duty)
        for dropped in decide.dropped_duties(self.today, self.account):
            await self._record(dropped)

    async def accrue(self, periods: Iterable[Period], pricing: Pricing) -> None:
        """Bring the periods' liabilities up to date, and keep marked whatever is still to bill."""
        accruals, changed = [], {}
        for period in sorted(periods):
            before = self.leftovers.get(period, Leftover())
            if standing := await self.standing(period, before, pricing):
                accruals.append(
                    accrual_of(self.today.scheme, self.account, period, standing, pricing.day, pricing.store.position)
                )
                if standing.leftover != before:
                    changed[period.label] = standing.leftover
        recorded = list(filter(None, accruals))
        await pricing.store.record(recorded, pricing.day)
        await pricing.store.keep_leftovers(self.account.payer, changed)
        self.accruals += len(recorded)

    async def standing(self, period: Period, before: Leftover, pricing: Pricing) -> Standing | None:
        """None for a period in which the payer has no part."""
        if period in self._settled:
            return standing_of(pricing.calendar, self.account, self._settled[period], before)
        was_accrued = (self.today.scheme, period.label) in self.account.accrued
        if was_accrued or period in self.leftovers or await pricing.has_a_stake(self.account, period):
            return await pricing.standing(self.account, period, self._marked(period), before)
        return None

    async def _is_owed(self, duty: Duty) -> bool:
        if not decide.is_still_owed(self.today, self.account, duty):
            return False
        if duty.kind == "interest" or self.account.progress(self.today.scheme, duty.key).waiting:
            return True
        if duty.is_correction and duty.charge_period in self._settled:
            return False
        return await self.pricing.has_a_stake(self.account, duty.charge_period)

    async def _try(self, duty: Duty) -> None:
        period, priced = duty.charge_period, None
        drafted: Draft | MissingFactsError | None
        try:
            priced = await self.pricing.price(self.account, duty, self._subjects_for(duty), open_items=self.open_items)
            drafted = self.pricing.draft(self.account, duty, priced)
        except MissingFactsError as missing:
            drafted, priced = missing, None
        outcome = decide.outcome_of(self.today, self.account, duty, drafted)
        await self._record(outcome)
        if duty.kind != "interest":
            self._settled.pop(period, None)
            if outcome or priced:
                self.acted_on.add(period)
            if priced and self._leaves_nothing_to_bill(duty, priced):
                self._settled[period] = priced._replace(lines=[], readings={})

    def _leaves_nothing_to_bill(self, duty: Duty, priced: Priced) -> bool:
        calendar, period = self.today.calendar, duty.charge_period
        billed_in_part = duty.months_left or priced.charge.deferred or priced.charge.awaits_facts
        is_last = duty.is_correction or duty == calendar.scheduled_for(period)[-1]
        if billed_in_part or not is_last or decide.waiting_in(calendar, self.account, period):
            return False
        return accrual_duty(calendar, self.account, period, self.today.day) is not None

    def _subjects_for(self, duty: Duty) -> Subjects:
        if duty.kind == "interest" and self.today.real_interest_until:
            real = (
                document for document in self.account.documents if document.basis.position < self.pricing.store.position
            )
            return frozenset(document.number for document in real)
        if duty.is_correction and not self.account.progress(self.today.scheme, duty.key).waiting:
            return self._marked(duty.charge_period)
        return None

    def _marked(self, period: Period) -> Subjects:
        """The subjects to look at. Where a duty was done for some other reason than a mark, that is all of them."""
        subjects = both(self.marks.get(period, frozenset()), self.leftovers.get(period, Leftover()).subjects)
        return subjects or None

    async def _record(self, outcome: Outcome) -> None:
        store = self.pricing.store
        if isinstance(outcome, Draft):
            self.issued.append(await store.issue(outcome))
        elif outcome:
            await store.record([outcome], self.today.day)
        if outcome:
            await store.catch_up(self.account)
