"""What the two ways of billing share: their terms and their calendar (2.6 and 2.15)."""

import datetime as dt
from collections.abc import Iterator
from typing import TypeVar

from gridledger.charges.calendars import monthly_in_arrears
from gridledger.charges.duos.schedule import last_day_of
from gridledger.core.business_days import BusinessDays
from gridledger.core.late_fees import LateFeeTerms
from gridledger.core.periods import DAY
from gridledger.core.scheme import Case, Duty, Scheme
from gridledger.core.terms import DayOfMonth, Opening
from gridledger_events.duos import AggregateReported
from gridledger_events.duos_schedule import SchedulePublished
from gridledger_events.envelope import Fact
from gridledger_events.fields import TariffStatus


class DuosTerms(LateFeeTerms):
    invoice_day: DayOfMonth = 10


T = TypeVar("T", bound=DuosTerms)


class MonthlyInArrears(Scheme[T]):
    issuer_role = "distributor"
    usual_issuer = None

    def invoices(self, opening: Opening[T], business_days: BusinessDays) -> Iterator[Duty]:
        return monthly_in_arrears(opening, invoice_day=opening.terms.invoice_day)

    def days_touched(self, fact: Fact) -> tuple[dt.date, dt.date]:
        match fact:
            case SchedulePublished():
                return fact.effective_from, last_day_of(fact, whole_year=True)
            case AggregateReported():
                return fact.date, fact.date
        return super().days_touched(fact)


def days_charged(case: Case[T]) -> tuple[dt.date, dt.date]:
    """An accrual in mid-month takes the days that are over."""
    first, last = case.opening.days_of(case.period)
    return first, min(last, case.day - DAY)


def least_status(case: Case[T]) -> TariffStatus:
    """An accrual makes do with any schedule, until the month's invoice is due."""
    return "forecast" if case.duty is None and case.day <= case.period.last else case.opening.terms.tariff_status
