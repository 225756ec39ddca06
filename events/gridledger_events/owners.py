"""What a Transmission Owner's facts have in common, and the rates that it publishes each year.

Paragraph numbers are those of SSEN Transmission's Basis of Transmission Owner Charges, April 2024.
"""

from decimal import Decimal
from typing import Annotated, Self

from pydantic import AfterValidator, Field, StrictBool, model_validator

from gridledger_events.envelope import Fact
from gridledger_events.fields import Id, Label, Megawatts, Money, Proportion, Quantity, TariffStatus
from gridledger_events.tariffs import Tariff

STATEMENT = "Basis of Transmission Owner Charges"

Cost = Annotated[Money, Field(ge=0)]
Percentage = Annotated[Quantity, Field(le=100)]


def _a_ratio(value: Decimal) -> Decimal:
    if not Decimal("0.5") <= value <= Decimal("1.5"):
        raise ValueError("must be this year's index over last year's, from 0.5 to 1.5, such as 1.0649")
    return value


class OwnerFact(Fact):
    """Something that a Transmission Owner records. Stating it again corrects it."""

    owner: Id
    withdrawn: StrictBool = Field(default=False, description="Takes back a fact that was stated in error.")


class OwnerTariff(Tariff):
    """One row of a Transmission Owner's rates."""

    status: TariffStatus = "final"
    owner: Id


class ConnectionTermsPublished(OwnerTariff):
    """A year's rates for Site Specific Charges."""

    TYPE = "gridledger.connection-terms.published.v1"
    ABOUT = ("year", "status", "owner")
    EXAMPLE = {
        "owner": "TO-A",
        "year": "2099/00",
        "return_percent": "3.5",
        "maintenance_percent": "0.4",
        "running_cost_percent": "1.1",
        "indexation": "1.02",
    }

    return_percent: Percentage
    maintenance_percent: Percentage
    running_cost_percent: Percentage
    indexation: Annotated[Quantity, AfterValidator(_a_ratio)] | None = Field(
        default=None, description="This year's index over last year's. Without it, the ONS figures give it."
    )

    @model_validator(mode="after")
    def _not_fractions(self) -> Self:
        """A spreadsheet's cell that shows 3.62% holds 0.0362."""
        if 0 < self.return_percent + self.maintenance_percent + self.running_cost_percent < Decimal("0.2"):
            raise ValueError("the rates look like fractions. Give them as percentages: 3.62, not 0.0362")
        return self


class ApplicationFeePublished(OwnerTariff):
    """A year's fixed fees for one type of application."""

    TYPE = "gridledger.application-fee.published.v1"
    ABOUT = ("year", "status", "owner", "application")
    EXAMPLE = {"owner": "TO-A", "year": "2099/00", "application": "storage", "host": "25000", "affected": "10000"}

    application: Id
    host: Cost
    affected: Cost
    threshold_mw: Megawatts | None = None
    host_above: Cost | None = Field(default=None, description="The fee for more than `threshold_mw`.")
    affected_above: Cost | None = None
    modification_factor: Proportion | None = Field(default=None, description="What a modification pays of the fee.")
    indicative: StrictBool = Field(default=False, description="Whether the fee is always an advance on actual costs.")

    @model_validator(mode="after")
    def _threshold_has_its_fees(self) -> Self:
        if len({value is None for value in (self.threshold_mw, self.host_above, self.affected_above)}) > 1:
            raise ValueError("threshold_mw, host_above and affected_above must be given together")
        return self


class ChargeOutRatePublished(OwnerTariff):
    """A year's daily rate for one grade of staff."""

    TYPE = "gridledger.charge-out-rate.published.v1"
    ABOUT = ("year", "status", "owner", "grade")
    EXAMPLE = {"owner": "TO-A", "year": "2099/00", "grade": "4", "title": "Engineer", "gbp_per_day": "600"}

    grade: Id
    title: Label | None = None
    gbp_per_day: Cost
