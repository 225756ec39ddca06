"""Whether a meter's day is a payer's own. A charge may also read days of the meter's earlier or later holder."""

import datetime as dt
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from gridledger.charges.duos.bands import clock_half_hours
from gridledger.charges.duos.monthly import least_status
from gridledger.charges.duos.register import Register
from gridledger.charges.duos.supplies import supplies_at
from gridledger.core.facts import Facts, R
from gridledger.core.scheme import Case
from gridledger_events.duos import MpanMetered
from gridledger_events.readings import DayReading
from gridledger_events.settlement import BmUnitMetered, BmUnitRegistered
from gridledger_events.stations import StationRegistered
from gridledger_events.time_bands import WEEKDAYS, bands_by_half_hour

Bands = Sequence[str]
"""The time band of each settlement period, or "" for one in none. It is empty where the charge has no bands."""


def _of_bm_unit(case: Case[Any], unit: str, day: dt.date) -> Bands | None:
    if (registered := _registered_on(case.facts, BmUnitRegistered, unit, day)) is None:
        return None
    station = _registered_on(case.facts, StationRegistered, registered.station or "", day)
    return () if case.payer in (registered.lead_party, station and station.party) else None


def _of_mpan(case: Case[Any], meter: str, day: dt.date) -> Bands | None:
    for point in sorted(case.facts.derived(Register).points_of_meter(meter)):
        runs = supplies_at(case.facts, point, case.opening.issuer, day, day, least_status(case))
        for supply in next(runs, ()):
            if supply.supplier == case.payer and meter in supply.meters:
                claims = bands_by_half_hour(supply.time_bands, f"{day:%m-%d}", WEEKDAYS[day.weekday()])
                return [next(iter(claims[half_hour]), "") for half_hour in clock_half_hours(day)]
    return None


def _registered_on(facts: Facts, kind: type[R], subject: str, day: dt.date) -> R | None:
    tenures = facts.tenures(kind, subject)
    return next((tenure.registration for tenure in tenures if tenure.first <= day <= tenure.last), None)


OWN_BANDS: Mapping[type[DayReading], Callable[[Case[Any], str, dt.date], Bands | None]] = {
    BmUnitMetered: _of_bm_unit,
    MpanMetered: _of_mpan,
}
"""For each type of reading: the time bands of a meter's day, or None if that day is not the payer's."""
