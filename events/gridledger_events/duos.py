"""Sites on a distribution network, their readings, and consumption that is reported in aggregate."""

import datetime as dt
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, StrictBool, model_validator

from gridledger_events.duos_schedule import Direction
from gridledger_events.envelope import Fact, Registration
from gridledger_events.fields import Count, Day, Energy, GspGroup, Id, Kwh, Label, Proportion, Quantity, Run, Text
from gridledger_events.mpans import Mpan, TariffId
from gridledger_events.readings import PARTIAL, DayReading, periods_in
from gridledger_events.topics import Topic

Kva = Annotated[Quantity, Field(le=10**8, decimal_places=3)]


class ConnectionPointRegistered(Registration):
    """A point of connection to a distribution network, and the capacity agreed for it."""

    TYPE = "gridledger.connection-point.registered.v1"
    ABOUT = ("connection_point", "effective_from")
    EXAMPLE = {
        "connection_point": "Made-up Works",
        "distributor": "DNO-A",
        "gsp_group": "_L",
        "effective_from": "2025-04-01",
        "mic_kva": "120",
    }

    connection_point: Label
    distributor: Id
    gsp_group: GspGroup
    mic_kva: Kva | None = Field(default=None, description="Maximum import capacity.")
    mec_kva: Kva | None = Field(default=None, description="Maximum export capacity.")
    capacity_agreed_on: Day | None = Field(default=None, description="If that was before `effective_from`.")
    standby_kva: Kva | None = Field(default=None, description="Held at a second source, beside the MIC.")
    interruptible_kva: Kva | None = Field(default=None, description="The part of an EHV MIC that may be cut off.")
    generation_connected_on: Day | None = Field(default=None, description="Before April 2005, EHV export is exempt.")
    generation_opted_in_from: Day | None = Field(default=None, description="Ends that exemption for good.")
    exempt_mec_kva: Kva | None = Field(default=None, description="The exempt part, if the MEC was raised since.")

    @model_validator(mode="after")
    def _parts_fit_the_whole(self) -> Self:
        if (self.interruptible_kva or 0) > (self.mic_kva or 0):
            raise ValueError("interruptible_kva is more than mic_kva")
        if self.exempt_mec_kva is not None and not self.generation_connected_on:
            raise ValueError("exempt_mec_kva needs generation_connected_on")
        return self


class MpanRegistered(Registration):
    """Where a metering point is, who supplies it and on which tariff."""

    TYPE = "gridledger.mpan.registered.v1"
    ABOUT = ("mpan", "effective_from")
    EXAMPLE = {
        "mpan": "2299000000009",
        "connection_point": "Made-up Works",
        "supplier": "SUP-A",
        "direction": "import",
        "tariff_id": "L01",
        "effective_from": "2025-04-01",
    }

    mpan: Mpan
    connection_point: Label
    supplier: Id = Field(description="Who pays: the supplier, or the LDNO on an LDNO tariff.")
    direction: Direction
    tariff_id: TariffId
    capacity_share: Proportion | None = Field(default=None, description="Where suppliers or tariffs share a point.")
    energised: StrictBool | None = Field(default=None, description="False stops every charge.")
    measurement_class: Literal["A", "B", "C", "D", "E", "F", "G"] | None = None
    connection_type: Literal["W", "L", "H", "E", "U"] | None = Field(default=None, description="Once under MHHS.")
    transitional: StrictBool | None = Field(default=None, description="Protected under P432 or MHHS.")
    annual_kwh: Kwh | None = Field(default=None, description="Sets the residual band where the MIC does not.")
    private_network: Literal["embedded", "shared"] | None = Field(
        default=None, description="`embedded` behind a difference-metered boundary, or `shared` metering."
    )
    gross_meter: Mpan | None = Field(default=None, description="The reference of a boundary's gross readings.")


class MpanMetered(DayReading):
    """An MPAN's half-hourly readings for a day. `null` is a half hour not supplied."""

    TYPE = "gridledger.mpan.metered.v1"
    ABOUT = ("mpan", "date")
    CHANNELS = ("active_kwh", "reactive_import_kvarh", "reactive_export_kvarh")
    EXAMPLE = {
        "mpan": "2299000000009",
        "date": "2025-04-01",
        "active_kwh": [25.5] * 48,
        "reactive_import_kvarh": [6.2] * 48,
        "reactive_export_kvarh": [0] * 48,
    }

    mpan: Mpan
    active_kwh: list[Energy | None] = Field(max_length=50, description="In the MPAN's own direction.")
    reactive_import_kvarh: list[Energy | None] | None = Field(default=None, max_length=50)
    reactive_export_kvarh: list[Energy | None] | None = Field(default=None, max_length=50)
    estimated: StrictBool | None = None
    partial: StrictBool | None = Field(default=None, description="True keeps other readings' values in its gaps.")

    @property
    def quality(self) -> int:
        return 0 if self.estimated else 1

    @property
    def remark(self) -> str | None:
        return PARTIAL if self.partial else None


class CapacityReductionRequested(Fact):
    """A customer asks for a lower MIC or MEC. It applies from the next month, once in 12 months."""

    TYPE = "gridledger.capacity-reduction.requested.v1"
    ABOUT = ("connection_point", "direction", "received_on")
    EXAMPLE = {"connection_point": "Made-up Works", "direction": "import", "kva": "100", "received_on": "2026-06-12"}

    connection_point: Label
    direction: Direction
    kva: Kva
    received_on: Day

    def earliest_day(self) -> dt.date:
        return self.received_on


class SiteCertified(Fact):
    """Valid evidence that a site is Non-Final Demand or a Back-up Connection, and so pays no residual."""

    TYPE = "gridledger.site.certified.v1"
    ABOUT = ("connection_point", "mpan", "certified_as", "received_on")
    EXAMPLE = {"connection_point": "Made-up Works", "certified_as": "non_final_demand", "received_on": "2025-06-12"}

    connection_point: Label
    mpan: Mpan | None = Field(default=None, description="Without it, every import MPAN at the point.")
    certified_as: Literal["non_final_demand", "back_up"]
    received_on: Day
    qualified_to: Day | None = Field(default=None, description="The last day on which it met the criteria.")

    def earliest_day(self) -> dt.date:
        return self.received_on


class TariffCorrected(Fact):
    """The distributor agrees that an MPAN was on the wrong tariff, whoever supplied it at the time."""

    TYPE = "gridledger.mpan-tariff.corrected.v1"
    ABOUT = ("mpan", "requested_on")
    EXAMPLE = {"mpan": "2299000000009", "tariff_id": "L02", "wrong_from": "2025-04-01", "requested_on": "2026-02-03"}

    mpan: Mpan
    tariff_id: TariffId
    wrong_from: Day
    requested_on: Day

    def earliest_day(self) -> dt.date:
        return self.requested_on

    @model_validator(mode="after")
    def _looks_back(self) -> Self:
        if self.wrong_from > self.requested_on:
            raise ValueError("wrong_from is after requested_on")
        return self


class AggregateReported(Fact):
    """One run's MPAN count and consumption for a supplier, tariff and day: by time band, or by half hour."""

    TYPE = "gridledger.aggregate.reported.v1"
    TOPIC = Topic.SETTLEMENT
    ABOUT = ("distributor", "supplier", "gsp_group", "tariff_id", "invalid_combination", "date", "run")
    BY_MONTH = True
    EXAMPLE = {
        "distributor": "DNO-A",
        "supplier": "SUP-A",
        "gsp_group": "_L",
        "tariff_id": "D01",
        "date": "2025-04-01",
        "run": "SF",
        "mpans": 1200,
        "red_kwh": "1450.5",
        "amber_kwh": "5200",
        "green_kwh": "3100",
    }

    distributor: Id
    supplier: Id = Field(description="Who pays: the supplier, or the LDNO on an LDNO tariff.")
    gsp_group: GspGroup
    tariff_id: TariffId
    date: Day
    run: Run
    mpans: Count
    red_kwh: Kwh | None = Field(default=None, description="Black, for unmetered supplies.")
    amber_kwh: Kwh | None = Field(default=None, description="Yellow, for unmetered supplies.")
    green_kwh: Kwh | None = None
    half_hourly_kwh: list[Kwh] | None = Field(default=None, max_length=50)
    invalid_combination: Text | None = Field(default=None, description="Names it, if the combination is not valid.")

    @property
    def subject(self) -> str:
        return f"{self.date.isoformat()[:7]} {self.supplier}"

    @property
    def banded_kwh(self) -> tuple[Decimal | None, ...]:
        return self.red_kwh, self.amber_kwh, self.green_kwh

    def earliest_day(self) -> dt.date:
        return self.date + dt.timedelta(days=1)

    @model_validator(mode="after")
    def _consumption_is_given_one_way(self) -> Self:
        values = self.half_hourly_kwh
        if (values is None) == (self.red_kwh is None and self.amber_kwh is None and self.green_kwh is None):
            raise ValueError("give either red_kwh, amber_kwh and green_kwh, or half_hourly_kwh")
        if values is not None and len(values) != (periods := periods_in(self.date)):
            raise ValueError(f"half_hourly_kwh has {len(values)} values, but {self.date} has {periods} periods")
        return self
