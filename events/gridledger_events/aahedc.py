"""Facts of the scheme for Assistance for Areas with High Electricity Distribution Costs."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from gridledger_events.fields import Money, Quantity
from gridledger_events.tariffs import Tariff

Pounds = Annotated[Money, Field(ge=0)]


class AahedcTariffPublished(Tariff):
    """A year's total AAHEDC tariff."""

    TYPE = "gridledger.aahedc-tariff.published.v1"
    ABOUT = ("year", "status")
    EXAMPLE = {"year": "2099/00", "status": "draft", "p_per_kwh": "0.05", "shetland_p_per_kwh": "0.01"}

    p_per_kwh: Quantity
    shetland_p_per_kwh: Quantity | None = Field(default=None, description="The part that assists Shetland.")

    @model_validator(mode="after")
    def _part_within_whole(self) -> Self:
        if self.shetland_p_per_kwh and self.shetland_p_per_kwh > self.p_per_kwh:
            raise ValueError("shetland_p_per_kwh is more than p_per_kwh, of which it is a part")
        return self


class AahedcAmountsPublished(Tariff):
    """The parts of a year's Total Scheme Amount, in pounds."""

    TYPE = "gridledger.aahedc-amounts.published.v1"
    ABOUT = ("year", "status")
    EXAMPLE = {
        "year": "2099/00",
        "status": "draft",
        "assistance": "80000000.00",
        "shetland": "30000000.00",
        "administration": "150000.00",
        "correction": "1000000.00",
    }

    assistance: Pounds
    shetland: Pounds
    administration: Pounds
    correction: Money | None = Field(default=None, description="Positive after an over-recovery the year before.")
