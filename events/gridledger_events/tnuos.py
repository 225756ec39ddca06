"""The rows of the Transmission Network Use of System tariff tables. Rates are £/kW unless named otherwise."""

from typing import Literal, Self

from pydantic import Field, StrictBool, model_validator

from gridledger_events.fields import Id, Label, Number, Proportion, Zone
from gridledger_events.stations import Technology, Voltage
from gridledger_events.tariffs import Tariff

_MADE_UP = {"year": "2099/00", "status": "draft"}


class WiderTariffPublished(Tariff):
    """The four elements of a generation zone's wider tariff."""

    TYPE = "gridledger.wider-tariff.published.v1"
    ABOUT = ("year", "status", "zone")
    EXAMPLE = {**_MADE_UP, "zone": 1, "peak": "3", "shared": "20", "not_shared": "17", "adjustment": "-1"}

    zone: Zone
    zone_name: Label | None = None
    peak: Number
    shared: Number
    not_shared: Number
    adjustment: Number = Field(description="Called the generation residual until April 2021.")


class SubstationTariffPublished(Tariff):
    """An onshore local substation tariff."""

    TYPE = "gridledger.substation-tariff.published.v1"
    ABOUT = ("year", "status", "voltage_kv", "large", "redundancy")
    EXAMPLE = {**_MADE_UP, "voltage_kv": 275, "large": False, "redundancy": True, "gbp_per_kw": "0.3"}

    voltage_kv: Voltage
    large: StrictBool = Field(description="Whether 1,320 MW or more connects there.")
    redundancy: StrictBool
    gbp_per_kw: Number


class CircuitTariffPublished(Tariff):
    """An onshore local circuit tariff."""

    TYPE = "gridledger.circuit-tariff.published.v1"
    ABOUT = ("year", "status", "circuit")
    EXAMPLE = {**_MADE_UP, "circuit": "Made-up Glen", "gbp_per_kw": "1.5"}

    circuit: Label
    gbp_per_kw: Number


class OffshoreTariffPublished(Tariff):
    """An offshore generator's three local tariffs."""

    TYPE = "gridledger.offshore-tariff.published.v1"
    ABOUT = ("year", "status", "offshore")
    EXAMPLE = {**_MADE_UP, "offshore": "Made-up Bank", "substation": "10", "circuit": "50", "etuos": "1"}

    offshore: Label
    substation: Number
    circuit: Number
    etuos: Number


class SmallGeneratorDiscountPublished(Tariff):
    """What comes off the tariff of a station under 100 MW that connects to transmission at 132 kV."""

    TYPE = "gridledger.small-generator-discount.published.v1"
    ABOUT = ("year", "status")
    EXAMPLE = {**_MADE_UP, "discount_gbp_per_kw": "11.5"}

    discount_gbp_per_kw: Number


class GenericAlfPublished(Tariff):
    """The ALF of a station that has none of its own."""

    TYPE = "gridledger.generic-alf.published.v1"
    ABOUT = ("year", "status", "technology")
    EXAMPLE = {**_MADE_UP, "technology": "onshore_wind", "alf": "0.35"}

    technology: Technology
    alf: Proportion


class DemandTariffPublished(Tariff):
    """One of a demand zone's three tariffs. The `nhh` rate is in p/kWh."""

    TYPE = "gridledger.demand-tariff.published.v1"
    ABOUT = ("year", "status", "zone", "kind")
    EXAMPLE = {**_MADE_UP, "zone": 9, "kind": "hh", "rate": "2.5"}

    zone: Zone
    zone_name: Label | None = None
    kind: Literal["hh", "nhh", "embedded_export"]
    rate: Number


class ResidualTariffPublished(Tariff):
    """A band of the demand residual."""

    TYPE = "gridledger.residual-tariff.published.v1"
    ABOUT = ("year", "status", "band")
    EXAMPLE = {**_MADE_UP, "band": "Domestic", "gbp_per_site_day": "0.12"}

    band: Id
    gbp_per_site_day: Number | None = None
    p_per_kwh: Number | None = Field(default=None, description="For unmetered supplies.")

    @model_validator(mode="after")
    def _one_rate(self) -> Self:
        if (self.gbp_per_site_day is None) == (self.p_per_kwh is None):
            raise ValueError("needs either gbp_per_site_day or p_per_kwh")
        return self
