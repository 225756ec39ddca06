"""Loading what a charge needs, and rating it. It reads the ledger and writes nothing."""

import asyncio
import datetime as dt
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

from gridledger.billing import accruing, rating
from gridledger.billing.accruing import Standing
from gridledger.billing.decide import is_finished
from gridledger.billing.rating import Priced, within_bounds
from gridledger.core.errors import MissingFactsError
from gridledger.core.facts import Facts
from gridledger.core.periods import Period
from gridledger.core.readings import Readings
from gridledger.core.scheme import Case, Charge, Duty
from gridledger.core.terms import Terms
from gridledger.ledger.account import Account
from gridledger.ledger.calendar import Calendar
from gridledger.ledger.documents import Draft
from gridledger.ledger.holders import changed_hands
from gridledger.ledger.marks import Leftover, Subjects
from gridledger.ledger.open_items import OpenItems
from gridledger.store.billing import BillingStore


@dataclass(frozen=True)
class Pricing:
    """One opening, on one day's facts."""

    store: BillingStore
    calendar: Calendar
    day: dt.date
    facts: Facts
    keeps_readings: bool = True
    """Whether what is priced must hold the readings behind it. Without them, a large account takes far less memory."""
    _last_read: dict[str, Facts] = field(default_factory=dict, init=False)
    """One payer's month, which is asked for several times in a row. The fields above fix what it holds."""

    async def payers(self, period: Period) -> Collection[str]:
        """All who may have a charge for the period."""
        scheme = self.calendar.scheme
        reported = await self.store.monthly_payers(scheme.fact_types, period.label, self.facts)
        return {*scheme.payers(self.facts, self.calendar.opening, period), *reported}

    async def facts_for(self, payer: str, period: Period) -> Facts:
        """The day's facts, with the payer's own of the types that are kept by month."""
        subject = f"{period.label} {payer}"
        if subject not in self._last_read:
            monthly = await self.store.monthly_facts(self.calendar.scheme.fact_types, subject, self.facts)
            self._last_read.clear()
            self._last_read[subject] = self.facts.with_monthly(monthly) if monthly else self.facts
        return self._last_read[subject]

    async def has_a_stake(self, account: Account, period: Period) -> bool:
        """Whether the payer has a charge for the period, or was billed one."""
        was_billed = bool(account.charged(self.calendar.opening.scheme, period.label))
        return was_billed or await self._is_a_payer(account.payer, period)

    async def price(
        self,
        account: Account,
        duty: Duty,
        subjects: Subjects = None,
        *,
        explaining: bool = False,
        open_items: OpenItems | None = None,
    ) -> Priced:
        """Raises MissingFactsError."""
        case = replace(self.case(account, duty.charge_period, duty), subjects=subjects, explaining=explaining)
        if duty.kind == "interest":
            billed = await self.store.billed("", account.payer)
            with within_bounds():
                late = (open_items or OpenItems(account)).late_debts(cutoff=self.facts.cutoff, day=self.day)
                return rating.interest_priced(case, late, billed)
        priced = await self.rate(case, rating.may_be_left_out(self.calendar, account, duty.charge_period))
        return rating.with_workings_for_its_lines(self.calendar.scheme, priced) if duty.is_correction else priced

    def draft(self, account: Account, duty: Duty, priced: Priced) -> Draft | None:
        """Raises MissingFactsError."""
        return rating.draft_of(self.calendar, account, duty, priced, position=self.store.position)

    async def standing(self, account: Account, period: Period, subjects: Subjects, before: Leftover) -> Standing:
        """Rate a marked period. It accrues all that can be rated, so one bad site does not hide the rest."""
        calendar = self.calendar
        duty = accruing.accrual_duty(calendar, account, period, self.day)
        subjects = subjects if duty else None
        case = replace(self.case(account, period, duty), subjects=subjects)
        try:
            standing = accruing.standing_of(calendar, account, await self.rate(case, None), before)
            if calendar.is_cut_short(period) and is_finished(calendar, account, period, self.day):
                last = await self.price(account, calendar.scheduled_for(period)[-1])
                standing = accruing.with_early_end(calendar, account, standing, last)
        except MissingFactsError as missing:
            return accruing.standing_when_missing(calendar, account, period, duty, subjects, before, missing)
        return standing

    def case(self, account: Account, period: Period, duty: Duty | None) -> Case[Terms]:
        return rating.case_of(self.calendar, account, period, duty, self.day, self.facts)

    async def rate(self, case: Case[Terms], may_leave_out: Collection[str] | None) -> Priced:
        """Raises MissingFactsError. Whoever is no payer has an empty charge, and so is credited all that was billed."""
        scheme, charge, fault = self.calendar.scheme, Charge(), None
        readings: Readings = {}
        case = replace(case, facts=await self.facts_for(case.payer, case.period))
        with within_bounds():
            if await self._is_a_payer(case.payer, case.period):
                if not self.keeps_readings and len(parts := scheme.parts(case)) > 1:
                    case = replace(case, measured=await self._measured(parts))
                else:
                    readings = await self._readings(case)
                case, charge, fault = rating.rated(scheme, case, readings, may_leave_out)
            billed = await self.store.billed(
                case.period.label, case.payer, only=case.subjects, anyones=changed_hands(charge, case.payer)
            )
            return Priced(case, charge, readings, billed, rating.lines_of(self.calendar, case, charge, billed), fault)

    async def _readings(self, case: Case[Terms]) -> Readings:
        return await self.store.readings(self.calendar.scheme.readings_needed(case), self.facts)

    async def _measured(self, parts: Sequence[Case[Terms]]) -> dict[str, Any]:
        """One part is measured while the database finds the next one's readings."""
        measured: dict[str, Any] = {}
        readings = await self._readings(parts[0])
        for part, following in pairwise(parts):
            fetching = asyncio.create_task(self._readings(following))
            try:
                measured |= await asyncio.to_thread(self.calendar.scheme.measure, part, readings)
            finally:
                readings = await fetching
        measured |= self.calendar.scheme.measure(parts[-1], readings)
        return measured

    async def _is_a_payer(self, payer: str, period: Period) -> bool:
        facts = await self.facts_for(payer, period)
        return payer in self.calendar.scheme.payers(facts, self.calendar.opening, period)
