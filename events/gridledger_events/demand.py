"""What TNUoS demand charges rest on: suppliers' forecasts and site counts, system demand and the Triads."""

import datetime as dt
from decimal import Decimal
from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from gridledger_events.envelope import Fact, Record, YearFact
from gridledger_events.fields import Count, Day, Id, Megawatts, Quantity, Run, Year, Zone
from gridledger_events.readings import periods_in
from gridledger_events.topics import Topic

Kilowatts = Annotated[Quantity, Field(le=10**8)]
KilowattHours = Annotated[Quantity, Field(le=10**12)]
SettlementPeriod = Annotated[Count, Field(ge=1, le=50)]


class ZoneForecast(Record):
    hh_kw: Kilowatts = Field(default=Decimal(0), description="Half-hourly gross demand, as a mean over the Triads.")
    nhh_kwh: KilowattHours = Field(default=Decimal(0), description="Non-half-hourly energy from 16:00 to 19:00.")
    export_kw: Kilowatts = Field(default=Decimal(0), description="Embedded export, as a mean over the Triads.")


class DemandForecast(YearFact):
    """A supplier's volumes for a year, by demand zone. It replaces the supplier's earlier forecast."""

    TYPE = "gridledger.demand.forecast.v1"
    ABOUT = ("supplier", "year")
    EXAMPLE = {
        "supplier": "SUP-A",
        "year": "2026/27",
        "zones": {"9": {"hh_kw": "12000", "nhh_kwh": "30000000", "export_kw": "500"}},
    }

    supplier: Id
    zones: dict[Zone, ZoneForecast] = Field(max_length=100)
    unmetered_kwh: KilowattHours | None = Field(default=None, description="The year's unmetered supplies.")

    @model_validator(mode="after")
    def _names_a_zone(self) -> Self:
        if not self.zones:
            raise ValueError(f"the forecast of {self.supplier} for {self.year} names no zone")
        return self


class SiteCountReported(Fact):
    """A supplier's final demand sites in each residual band, from a day until its next report."""

    TYPE = "gridledger.site-count.reported.v1"
    ABOUT = ("supplier", "date")
    EXAMPLE = {"supplier": "SUP-A", "date": "2026-04-01", "bands": {"Domestic": 1200, "LV1": 15}}

    supplier: Id
    date: Day
    bands: dict[Id, Count] = Field(max_length=100)

    def earliest_day(self) -> dt.date:
        return self.date - dt.timedelta(days=1)


class UnmeteredSupplyReported(Fact):
    """The energy that a supplier's unmetered supplies took in a whole year."""

    TYPE = "gridledger.unmetered-supply.reported.v1"
    ABOUT = ("supplier", "year")
    EXAMPLE = {"supplier": "SUP-A", "year": "2025/26", "supplied_kwh": "2500000"}

    supplier: Id
    year: Year
    supplied_kwh: KilowattHours

    def earliest_day(self) -> dt.date:
        return dt.date(int(self.year[:4]) + 1, 4, 1)


class HalfHour(Record):
    date: Day
    period: SettlementPeriod

    @model_validator(mode="after")
    def _within_the_day(self) -> Self:
        if self.period > periods_in(self.date):
            raise ValueError(f"{self.date} has {periods_in(self.date)} settlement periods, so no period {self.period}")
        return self


class SystemPeakMeasured(Fact, HalfHour):
    """The half hour of a day in which net system demand was highest."""

    TYPE = "gridledger.system-peak.measured.v1"
    TOPIC = Topic.SETTLEMENT
    ABOUT = ("date", "run")
    EXAMPLE = {"date": "2099-01-15", "period": 35, "peak_mw": "44000.5", "run": "SF"}

    peak_mw: Megawatts
    run: Run | None = Field(default=None, description="Without one it ranks as II.")

    def earliest_day(self) -> dt.date:
        return self.date + dt.timedelta(days=1)


class TriadsPublished(Fact):
    """A year's three Triads. They override those that are worked out from system demand."""

    TYPE = "gridledger.triads.published.v1"
    ABOUT = ("year",)
    EXAMPLE = {
        "year": "2098/99",
        "triads": [
            {"date": "2099-01-15", "period": 35},
            {"date": "2098-12-02", "period": 36},
            {"date": "2099-02-10", "period": 36},
        ],
    }

    year: Year
    triads: list[HalfHour] = Field(min_length=3, max_length=3)

    def earliest_day(self) -> dt.date:
        return dt.date(int(self.year[:4]) + 1, 3, 1)

    @model_validator(mode="after")
    def _in_winter_and_apart(self) -> Self:
        days = sorted(triad.date for triad in self.triads)
        for day in days:
            if not dt.date(int(self.year[:4]), 11, 1) <= day < self.earliest_day():
                raise ValueError(f"triads has {day}, which is not in November to February of {self.year}")
        for earlier, later in pairwise(days):
            if (later - earlier).days <= 10:
                raise ValueError(f"triads has {earlier} and {later}, which are not ten clear days apart")
        return self
