"""Power stations, their Transmission Entry Capacity (TEC) and their Annual Load Factors (ALFs)."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, StrictBool

from gridledger_events.envelope import Fact, Record, Registration, YearFact
from gridledger_events.fields import Day, Id, Label, Megawatts, Proportion, Zone
from gridledger_events.topics import Topic

Technology = Literal[
    "battery",
    "biomass",
    "ccgt_chp",
    "coal",
    "gas_oil",
    "hydro",
    "nuclear",
    "offshore_wind",
    "onshore_wind",
    "pumped_storage",
    "reactive_compensation",
    "solar",
    "tidal",
    "wave",
]
Voltage = Annotated[
    Literal[132, 275, 400],
    BeforeValidator(lambda kv: int(kv) if kv in ("132", "275", "400") else kv),
]


class Substation(Record):
    voltage_kv: Voltage
    tec_mw: Megawatts = Field(description="The TEC of all that connects there.")
    redundancy: StrictBool


class StationRegistered(Registration):
    """Who pays for a station, and what decides its tariff."""

    TYPE = "gridledger.station.registered.v1"
    ABOUT = ("station", "effective_from")
    EXAMPLE = {
        "station": "Made-up Wind",
        "party": "GEN-A",
        "effective_from": "2026-04-01",
        "zone": 10,
        "technology": "onshore_wind",
        "connection": "transmission",
        "substation": {"voltage_kv": 275, "tec_mw": "240", "redundancy": False},
        "circuit": "Whitelee",
    }

    station: Label
    party: Id
    zone: Zone
    technology: Technology
    connection: Literal["transmission", "embedded"]
    substation: Substation | None = None
    circuit: Label | None = Field(default=None, description="Its name in the local circuit table.")
    offshore: Label | None = Field(default=None, description="Its name in the offshore table.")


class TecChanged(Fact):
    """A station's whole TEC from a day on."""

    TYPE = "gridledger.tec.changed.v1"
    TOPIC = Topic.TEC
    ABOUT = ("station", "effective_from")
    EXAMPLE = {"station": "Made-up Wind", "effective_from": "2026-04-01", "tec_mw": "100"}

    station: Label
    effective_from: Day
    tec_mw: Megawatts


class TecStage(Record):
    """One row of the TEC register."""

    station: Label
    project: Label = Field(description="Tells apart projects that share a name.")
    connected_mw: Megawatts
    total_mw: Megawatts = Field(description="The cumulative total once this stage takes effect.")
    effective_from: Day | None = None
    built: StrictBool


class TecRegisterPublished(Fact):
    """The whole TEC register as it stood at the event's `time`."""

    TYPE = "gridledger.tec-register.published.v1"
    TOPIC = Topic.TEC
    EXAMPLE = {
        "stages": [{"station": "Made-up Wind", "project": "1", "connected_mw": "100", "total_mw": "100", "built": True}]
    }

    stages: list[TecStage] = Field(min_length=1, max_length=20_000)
    unread: list[Label] = Field(
        default=[], description="Stations with a row that could not be read. The register before stands for them."
    )


class AlfPublished(YearFact):
    """A station's own ALF for a year."""

    TYPE = "gridledger.alf.published.v1"
    ABOUT = ("station", "year")
    EXAMPLE = {"station": "Made-up Wind", "year": "2026/27", "alf": "0.35"}

    station: Label
    alf: Proportion
