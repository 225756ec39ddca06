"""A distributor's schedule of charges for one GSP Group."""

import datetime as dt
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from gridledger_events.envelope import Record, Registration
from gridledger_events.fields import Day, GspGroup, Id, Label, Number, Quantity, TariffStatus
from gridledger_events.mpans import TariffId
from gridledger_events.time_bands import TimeBand, check_cover

Direction = Literal["import", "export"]
TariffKind = Literal["site", "aggregated", "unmetered", "ehv"]
ResidualGroup = Literal["lv-no-mic", "lv", "hv", "ehv"]
Pence = Annotated[Number, Field(gt=-(10**9), lt=10**9, decimal_places=10)]

RATES = ("red", "amber", "green", "fixed", "capacity", "exceeded", "reactive")


class DuosTariff(Record):
    """One row of an annex, for one direction. A rate that is left out is not charged."""

    name: Label
    ids: tuple[TariffId, ...] = Field(default=(), max_length=1000, description="Open and closed alike.")
    annex: Literal[1, 2, 3, 4, 6] = 1
    kind: TariffKind = "site"
    direction: Direction = "import"
    mpans: tuple[Id, ...] = Field(default=(), max_length=1000, description="The meters of an EHV property.")
    effective_from: Day | None = Field(default=None, description="For a new or amended EHV property.")
    residual_band: int | None = Field(default=None, ge=0, le=9, description="Of an EHV property.")
    red: Pence | None = Field(default=None, description="p/kWh in the red, black or super-red band.")
    amber: Pence | None = Field(default=None, description="p/kWh in the amber or yellow band.")
    green: Pence | None = Field(default=None, description="p/kWh.")
    fixed: Pence | None = Field(default=None, description="p/day.")
    capacity: Pence | None = Field(default=None, description="p/kVA/day.")
    exceeded: Pence | None = Field(default=None, description="p/kVA/day.")
    reactive: Pence | None = Field(default=None, description="p/kVArh.")

    @property
    def rates(self) -> tuple[Decimal, ...]:
        return tuple(getattr(self, name) or Decimal(0) for name in RATES)


class ResidualBand(Record):
    group: ResidualGroup
    band: int = Field(ge=1, le=9)
    up_to: Quantity | None = Field(default=None, description="Inclusive: kVA, or kWh a year without a MIC.")


class LossFactors(Record):
    """For information: they adjust settlement volumes, and never a distribution charge."""

    name: Label
    ids: tuple[TariffId, ...] = Field(default=(), max_length=2000)
    factors: tuple[Quantity | None, ...] = Field(min_length=1, max_length=10, description="For each loss period.")


class SchedulePublished(Registration):
    """A distributor's whole schedule of charges. It ends with its charging year, if not before."""

    TYPE = "gridledger.duos-schedule.published.v1"
    ABOUT = ("distributor", "gsp_group", "effective_from", "status")
    EXAMPLE = {
        "distributor": "DNO-A",
        "gsp_group": "_L",
        "effective_from": "2025-04-01",
        "status": "final",
        "time_bands": [
            {"table": "metered", "band": "red", "times": ["16:00-19:00"]},
            {"table": "metered", "band": "green", "times": ["19:00-16:00"]},
        ],
        "tariffs": [{"name": "Made-up LV", "ids": ["L01"], "red": "12.5", "green": "0.1", "fixed": "60"}],
    }

    distributor: Id
    gsp_group: GspGroup
    status: TariffStatus
    publisher: Label | None = None
    time_bands: list[TimeBand] = Field(max_length=200)
    tariffs: list[DuosTariff] = Field(min_length=1, max_length=10_000)
    residual_bands: list[ResidualBand] = Field(default=[], max_length=50)
    loss_periods: list[Label] = Field(default=[], max_length=10, description="When each applies, in words.")
    loss_factors: list[LossFactors] = Field(default=[], max_length=10_000)

    @staticmethod
    def subject_on(distributor: str, gsp_group: str, day: dt.date) -> str:
        return f"{distributor} {gsp_group} {day.year - (day.month < 4)}"

    @property
    def subject(self) -> str:
        return self.subject_on(self.distributor, self.gsp_group, self.effective_from)

    def earliest_day(self) -> dt.date:
        return self.effective_from - dt.timedelta(days=1)

    @model_validator(mode="after")
    def _bands_cover_each_half_hour_once(self) -> Self:
        for table in sorted({row.table for row in self.time_bands}):
            check_cover(tuple(row for row in self.time_bands if row.table == table))
        return self
