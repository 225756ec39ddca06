"""Loading what a charge needs, and rating it. It reads the ledger and writes nothing."""

import datetime as dt
from collections.abc import Collection
from dataclasses import dataclass, replace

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
from gridledger.store.billing import BillingStore


@dataclass(frozen=True)
class Pricing:
    """One opening, on one day's facts."""

    store: BillingStore
    calendar: Calendar
    day: dt.date
    facts: Facts

    async def payers(self, period: Period) -> Collection[str]:
        scheme = self.calendar.scheme
        await self.store.add_month(self.facts.index, scheme.fact_types, period.label)
        return scheme.payers(self.facts, self.calendar.opening, period)

    async def has_a_stake(self, account: Account, period: Period) -> bool:
        """Whether the payer has a charge for the period, or was billed one."""
        was_billed = bool(account.charged(self.calendar.opening.scheme, period.label))
        return was_billed or account.payer in await self.payers(period)

    async def price(
        self, account: Account, duty: Duty, subjects: Subjects = None, *, explaining: bool = False
    ) -> Priced:
        """Raises MissingFactsError."""
        case = replace(self.case(account, duty.charge_period, duty), subjects=subjects, explaining=explaining)
        if duty.kind == "interest":
            billed = await self.store.billed("", account.payer)
            with within_bounds():
                return rating.interest_priced(case, account, billed)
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
        with within_bounds():
            if case.payer in await self.payers(case.period):
                readings = await self.store.readings(scheme.readings_needed(case), self.facts)
                case, charge, fault = rating.rated(scheme, case, readings, may_leave_out)
            billed = await self.store.billed(
                case.period.label, case.payer, only=case.subjects, anyones=changed_hands(charge, case.payer)
            )
            return Priced(case, charge, readings, billed, rating.lines_of(self.calendar, case, charge, billed), fault)
