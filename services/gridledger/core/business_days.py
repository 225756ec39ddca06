"""Business days in England and Wales, from the bank holidays in the log."""

import datetime as dt
from collections.abc import Iterable

from gridledger.core.errors import MissingFactsError
from gridledger.core.periods import DAY
from gridledger_events.accounts import BankHolidaysPublished


class BusinessDays:
    def __init__(self, years: Iterable[BankHolidaysPublished]) -> None:
        self._years = {year.calendar_year: {day.date: day.name for day in year.holidays} for year in years}

    def holiday_name(self, day: dt.date) -> str | None:
        return self._holidays(day.year).get(day)

    def same_holiday_last_year(self, day: dt.date) -> dt.date | None:
        """Matched by name, as Easter moves. A substitute day with no match stands for its holiday."""
        if not (name := self.holiday_name(day)):
            return None
        last_year = {called: date for date, called in self._years.get(day.year - 1, {}).items()}
        return last_year.get(name) or last_year.get(name.partition(" (")[0])

    def is_business_day(self, day: dt.date) -> bool:
        return day.weekday() < 5 and not self.holiday_name(day)

    def on_or_after(self, day: dt.date) -> dt.date:
        while not self.is_business_day(day):
            day += DAY
        return day

    def before(self, day: dt.date) -> dt.date:
        day -= DAY
        while not self.is_business_day(day):
            day -= DAY
        return day

    def _holidays(self, year: int) -> dict[dt.date, str]:
        if year not in self._years:
            raise MissingFactsError(f"the bank holidays of {year} are not in the log")
        return self._years[year]
