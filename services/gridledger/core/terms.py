"""The terms on which an issuer opens a scheme."""

import datetime as dt
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Annotated, Generic, Literal, TypeVar

from pydantic import AfterValidator, Field, StrictBool

from gridledger.core.periods import Period
from gridledger_events.envelope import Record
from gridledger_events.fields import Count, Quantity, TariffStatus


def _in_every_year(month_day: str) -> str:
    try:
        dt.date.fromisoformat(f"2001-{month_day}")
    except ValueError:
        raise ValueError("must be a month and day such as 04-30") from None
    return month_day


Percent = Annotated[Quantity, Field(le=100)]
PaymentDays = Annotated[Count, Field(le=366)]
DayOfMonth = Annotated[Count, Field(ge=1, le=28)]
MonthDay = Annotated[str, Field(min_length=5, max_length=5), AfterValidator(_in_every_year)]


def next_month_day(month_day: str, *, after: dt.date) -> dt.date:
    day = dt.date.fromisoformat(f"{after.year}-{month_day}")
    return day if day > after else day.replace(year=after.year + 1)


class Terms(Record):
    """What every scheme lets an operator set. A scheme adds its own."""

    payment_days: PaymentDays = 14
    vat_percent: Percent = Decimal(20)
    late_interest: StrictBool = True
    interest_margin_percent: Percent = Decimal(8)
    interest_year_days: Literal[360, 365, 366] = 365
    tariff_status: TariffStatus = Field(default="final", description="The least firm tariff to bill on.")


T_co = TypeVar("T_co", bound=Terms, covariant=True)


@dataclass(frozen=True)
class Opening(Generic[T_co]):
    """One issuer's use of one scheme."""

    scheme: str
    issuer: str
    first: dt.date
    last: dt.date
    terms: T_co
    """The latest, or those of the day that `on` was asked for."""
    history: tuple[tuple[dt.date, T_co], ...] = ()
    """Where the terms have changed: each version with its first billing day, in order, from `date.min`."""

    def __str__(self) -> str:
        return f"{self.scheme} for {self.issuer}"

    @property
    def versions(self) -> tuple[tuple[dt.date, T_co], ...]:
        return self.history or ((dt.date.min, self.terms),)

    def terms_on(self, day: dt.date) -> T_co:
        return next(terms for start, terms in reversed(self.versions) if start <= day)

    def on(self, day: dt.date) -> "Opening[T_co]":
        """With the terms that were in force on a billing day."""
        return replace(self, terms=self.terms_on(day)) if self.history else self

    def days_of(self, period: Period) -> tuple[dt.date, dt.date]:
        """The first and last of a period's days that are charged for."""
        return max(period.first, self.first), min(period.last, self.last)
