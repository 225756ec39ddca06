"""Pricing every registered site, month by month."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from difflib import get_close_matches

import numpy as np

from gridledger.charges.duos.register import Register
from gridledger.charges.duos.supplies import Supply
from gridledger.core.errors import listing
from gridledger.core.facts import FOR_EVER
from gridledger.core.periods import Period, days
from gridledger.core.readings import NOT_SUPPLIED, Reading
from gridledger.quotes.sites import duos
from gridledger.quotes.sites.days import months_to_price
from gridledger.quotes.sites.inputs import Inputs
from gridledger.quotes.sites.losses import Losses
from gridledger.quotes.sites.national import NationalCharges
from gridledger.quotes.sites.workings import LeftOut, Month, Site, Wh
from gridledger_events.duos import ConnectionPointRegistered
from gridledger_events.duos_schedule import SchedulePublished
from gridledger_events.envelope import LONG_AGO
from gridledger_events.readings import periods_in

_NO_WORKBOOK = "no workbook is given for"


class UnpricedError(Exception):
    """No DUoS at all can be worked out for a site. The message is the rest of a sentence."""


@dataclass
class Pricer:
    inputs: Inputs
    loss_factors: Mapping[str, Decimal]
    wanted: Period | None
    meters_used: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        self.facts = self.inputs.facts()
        self._losses = Losses(self.loss_factors, self.inputs.tables)
        self._by_meter: dict[str, list[Reading]] = defaultdict(list)
        for (meter, _), reading in self.inputs.readings.items():
            self._by_meter[meter].append(reading)

    @property
    def points(self) -> list[str]:
        return self.facts.subjects(ConnectionPointRegistered)

    def site(self, point: str) -> Site:
        """Raises UnpricedError."""
        periods, notes = months_to_price(self._readings_at(point), self.wanted)
        site = Site(point, [month for period in periods if (month := self._month(point, period))], notes)
        if not site.months:
            raise UnpricedError(f"there are no readings for it{f' in {self.wanted}' if self.wanted else ''}")
        if not any("duos" in month.lines for month in site.months):
            raise UnpricedError(self._why_not(site))
        site.notes += duos.notes_on(priced for month in site.months for priced in month.priced)
        if "export" in site.directions:
            site.notes.append("Export is priced for DUoS alone. Any TNUoS credit for it is not included.")
        return site

    def _readings_at(self, point: str) -> dict[dt.date, list[Reading]]:
        by_day = defaultdict(list)
        for tenure in self.facts.derived(Register).tenures_at(point, LONG_AGO, FOR_EVER):
            meter = tenure.registration.gross_meter or tenure.registration.mpan
            self.meters_used |= {meter, tenure.registration.mpan}
            for reading in self._by_meter[meter]:
                if tenure.first <= reading.day <= tenure.last:
                    by_day[reading.day].append(reading)
        return by_day

    def _month(self, point: str, period: Period) -> Month | None:
        if not (runs := duos.runs_at(self.facts, point, period)):
            return None
        month = Month(period, [supply for run in runs for supply in run])
        if faults := dict.fromkeys(fault for supply in month.supplies for fault in supply.faults):
            reason = "; ".join(faults) if self._has_workbook(point, period) else f"{_NO_WORKBOOK} {period.year}"
            month.left_out.append(LeftOut("duos", "DUoS", reason))
        else:
            month.priced, month.lines["duos"] = duos.price(point, duos.measures_of(runs, self.inputs.readings), period)
        for supply in month.supplies:
            month.notes += _notes_on_tariff(supply)
        if settled := self._metered_and_settled(month):
            group = self._registration(point).gsp_group
            NationalCharges(self.facts, self.inputs.tables, month, group, settled).add_to_month()
        return month

    def _registration(self, point: str) -> ConnectionPointRegistered:
        return self.facts.about(ConnectionPointRegistered, point)[-1].fact

    def _has_workbook(self, point: str, period: Period) -> bool:
        site = self._registration(point)
        subject = SchedulePublished.subject_on(site.distributor, site.gsp_group, period.first)
        return bool(self.facts.about(SchedulePublished, subject))

    def _metered_and_settled(self, month: Month) -> dict[dt.date, list[Decimal]]:
        """Fills in the month's metered half hours, and gives its import times the loss factors."""
        settled: dict[dt.date, list[Decimal]] = {}
        for supply in month.supplies:
            if supply.embedded:
                continue  # Its energy has passed through the boundary's meter.
            dates = list(days(supply.first, supply.last))
            metered = month.metered.setdefault(supply.direction, {})
            for mpan, meter in zip(supply.mpans, supply.meters, strict=True):
                own = {day: self._active_wh(meter, day) for day in dates}
                for day, wh in own.items():
                    metered[day] = _summed(metered[day], wh) if day in metered else wh
                if supply.direction == "import":
                    factors, note = self._losses.factors_of(supply, mpan.mpan, dates)
                    month.notes.append(note)
                    _add_with_losses(settled, own, factors)
        return settled

    def _active_wh(self, meter: str, day: dt.date) -> Wh:
        reading = self.inputs.readings.get((meter, day))
        active = reading.wh("active_kwh") if reading else None
        return np.full(periods_in(day), NOT_SUPPLIED, np.int64) if active is None else active

    def _why_not(self, site: Site) -> str:
        """The rules' own reason, and what would mend it."""
        schedules = [known.fact for known in self.facts.every(SchedulePublished)]
        reasons = [gap.reason for month in site.months for gap in month.left_out if gap.charge == "duos"]
        reason = next((reason for reason in reasons if not reason.startswith(_NO_WORKBOOK)), None)
        if reason is None:
            given = listing(sorted({f"{schedule.gsp_group} from {schedule.effective_from}" for schedule in schedules}))
            first, last = site.months[0].period.first, site.months[-1].period.last
            return f"its readings are for {first} to {last}, and the workbook's charges are for {given}"
        if "which is not in" in reason:
            supply = next(supply for supply in site.supplies if reason in supply.faults or not supply.tariff)
            own = (schedule for schedule in schedules if schedule.gsp_group == self._registration(site.name).gsp_group)
            ids = [name for schedule in own for tariff in schedule.tariffs for name in (*tariff.ids, tariff.name)]
            if close := get_close_matches(supply.tariff_id, dict.fromkeys(ids), cutoff=0.6):
                return f"{reason}. The nearest are {listing(close)}"
        options = [f"--{name.replace('_', '-')}" for name in ("mic_kva", "mec_kva") if name in reason]
        return f"{reason}. Give it with {options[0]}, or in a list of sites" if options else reason


def _notes_on_tariff(supply: Supply) -> Iterator[str]:
    if not (supply.schedule and supply.tariff):
        return
    if supply.schedule.fact.status != "final":
        yield f"{supply.schedule} is only a {supply.schedule.fact.status}."
    if supply.tariff.kind == "aggregated" and supply.direction == "import":
        yield (
            f"{supply.tariff.name} is billed to suppliers in aggregate. It is priced here on the site's own half "
            "hours, and its TNUoS as that of a half-hourly site."
        )
    for reason, _ in supply.reasons:
        yield f"On {supply.tariff.name}: {reason}."


def _summed(one: Wh, other: Wh) -> Wh:
    neither = (one == NOT_SUPPLIED) & (other == NOT_SUPPLIED)
    return np.where(neither, NOT_SUPPLIED, one.clip(0) + other.clip(0))


def _add_with_losses(
    settled: dict[dt.date, list[Decimal]], metered: Mapping[dt.date, Wh], factors: Sequence[Decimal]
) -> None:
    per_wh = (factor.scaleb(-3) for factor in factors)
    for day, wh in metered.items():
        so_far = settled.get(day, [Decimal(0)] * len(wh))
        settled[day] = [kwh + own * next(per_wh) for kwh, own in zip(so_far, wh.clip(0).tolist(), strict=True)]
