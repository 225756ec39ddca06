"""A BM Unit's energy over a quarter, with substitutes for the days that are missing (3.9, 3.10)."""

import datetime as dt
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from gridledger.charges.aahedc.liability import chargeable_wh
from gridledger.core.business_days import BusinessDays
from gridledger.core.readings import Readings
from gridledger_events.documents import Substitution
from gridledger_events.settlement import RUNS


@dataclass
class UnitVolume:
    unit: str
    wh: int = 0
    days: int = 0
    net_days: int = 0
    runs: Counter[str] = field(default_factory=Counter)
    substitutions: list[Substitution] = field(default_factory=list)
    missing: list[dt.date] = field(default_factory=list)


def unit_volume(
    unit: str, days: Iterable[dt.date], readings: Readings, *, calendar: BusinessDays, weeks: int | None
) -> UnitVolume:
    """With `weeks` as None, nothing is substituted."""
    volume = UnitVolume(unit)
    for day in days:
        volume.days += 1
        reading = readings.get((unit, day))
        if reading is None and weeks is not None:
            for other_day, method in _stand_ins(day, calendar, weeks):
                if reading := readings.get((unit, other_day)):
                    volume.substitutions.append(Substitution(meter=unit, date=day, method=method, taken_from=other_day))
                    break
        if reading is None:
            volume.missing.append(day)
        else:
            volume.wh += chargeable_wh(reading, day)
            volume.runs[RUNS[reading.quality]] += 1
            volume.net_days += reading.remark == "net"
    return volume


def _stand_ins(day: dt.date, calendar: BusinessDays, weeks: int) -> Iterator[tuple[dt.date, str]]:
    if last_year := calendar.same_holiday_last_year(day):
        yield last_year, "the same bank holiday last year"
    for back in range(1, weeks + 1):
        yield day - dt.timedelta(weeks=back), f"the same weekday {back} week{'s' * (back > 1)} before"
