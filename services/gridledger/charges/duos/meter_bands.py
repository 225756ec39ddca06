"""The time bands in which a meter's half hours were charged."""

import datetime as dt
from typing import Any

from gridledger.charges.duos.bands import clock_half_hours
from gridledger.charges.duos.monthly import least_status
from gridledger.charges.duos.register import Register
from gridledger.charges.duos.supplies import supplies_at
from gridledger.core.scheme import Case
from gridledger_events.time_bands import WEEKDAYS, bands_by_half_hour


def bands_of_meter(case: Case[Any], meter: str, day: dt.date) -> list[str]:
    """One for each settlement period, and "" for a period that is in none. Empty if it was not charged that day."""
    for point in sorted(case.facts.derived(Register).points_of_meter(meter)):
        runs = supplies_at(case.facts, point, case.opening.issuer, day, day, least_status(case))
        for supply in next(runs, ()):
            if meter in supply.meters:
                claims = bands_by_half_hour(supply.time_bands, f"{day:%m-%d}", WEEKDAYS[day.weekday()])
                return [next(iter(claims[half_hour]), "") for half_hour in clock_half_hours(day)]
    return []
