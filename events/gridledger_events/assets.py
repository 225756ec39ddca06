"""The life of a connection asset, from its commissioning to its disposal."""

import datetime as dt
from decimal import Decimal
from typing import Annotated, ClassVar, Self

from pydantic import AfterValidator, Field, StrictBool, model_validator

from gridledger_events.fields import Count, Day, Id, Label, Money, Proportion, Year
from gridledger_events.owners import STATEMENT, Cost, OwnerFact

LONGEST_LIFE_YEARS = 40
ELECTRONIC_METERING_LIFE_YEARS = 10
CONTRIBUTION_PAID_DAYS_AHEAD = 45


def _a_permitted_life(years: int) -> int:
    if not 1 <= years <= LONGEST_LIFE_YEARS:
        raise ValueError(f"must be from 1 to {LONGEST_LIFE_YEARS} years ({STATEMENT}, 3.3)")
    return years


Life = Annotated[Count, AfterValidator(_a_permitted_life)]


class AssetFact(OwnerFact):
    ABOUT: ClassVar[tuple[str, ...]] = ("asset", "owner")

    asset: Label


class ValuedFact(AssetFact):
    """Gives a Gross Asset Value whole, or by its components, or both."""

    gav: Cost | None = None
    construction: Cost | None = None
    engineering: Cost | None = None
    interest_during_construction: Cost | None = None
    liquidated_damages_premium: Cost | None = None

    @property
    def components(self) -> dict[str, Decimal]:
        names = ("construction", "engineering", "interest_during_construction", "liquidated_damages_premium")
        return {name: cost for name in names if (cost := getattr(self, name)) is not None}

    @property
    def value(self) -> Decimal:
        return sum(self.components.values(), Decimal(0)) if self.gav is None else self.gav

    @model_validator(mode="after")
    def _has_one_value(self) -> Self:
        if not self.value:
            raise ValueError(f"gav, or the sum of its components, must be given and above zero ({STATEMENT}, 5.1)")
        if self.components and (summed := sum(self.components.values())) != self.value:
            raise ValueError(f"gav is {self.value}, but its components add up to {summed} ({STATEMENT}, 5.1)")
        return self


class AssetCommissioned(ValuedFact):
    """A row of a Transmission Owner's register of connection assets."""

    TYPE = "gridledger.asset.commissioned.v1"
    EXAMPLE = {
        "asset": "Made-up Bay",
        "owner": "TO-A",
        "payer": "NESO",
        "charging_from": "2024-04-01",
        "gav": "3000000",
        "life_years": 40,
    }

    payer: Id
    charging_from: Day
    life_years: Life
    capital_contribution: Cost | None = Field(default=None, description="Paid before commissioning, return aside.")
    electronic_metering: StrictBool = False
    valued_in: Year | None = Field(
        default=None, description="The year to which the value and the contribution are already indexed."
    )
    payer_from: Day | None = Field(
        default=None, description="When this payer took the asset over. Without it, a new payer is a correction."
    )

    @model_validator(mode="after")
    def _keeps_to_the_statement(self) -> Self:
        if self.capital_contribution and self.capital_contribution > self.value:
            raise ValueError(f"capital_contribution is more than the GAV, which is a full one ({STATEMENT}, 3.6)")
        if self.electronic_metering and self.life_years > ELECTRONIC_METERING_LIFE_YEARS:
            raise ValueError(
                f"life_years is {self.life_years}, but electronic metering has a life of "
                f"{ELECTRONIC_METERING_LIFE_YEARS} years ({STATEMENT}, 12.1)"
            )
        if self.valued_in and dt.date(int(self.valued_in[:4]) + 1, 3, 31) < self.charging_from:
            raise ValueError("valued_in ends before charging_from")
        return self


class CapitalContributionNotified(AssetFact):
    """A later capital contribution, which lowers an asset's charge from `year`. State it again once it is paid."""

    TYPE = "gridledger.capital-contribution.notified.v1"
    ABOUT = ("asset", "owner", "year", "notified_on")
    EXAMPLE = {
        "asset": "Made-up Bay",
        "owner": "TO-A",
        "year": "2025/26",
        "amount": "500000",
        "notified_on": "2024-09-20",
        "paid_on": "2025-02-14",
    }

    year: Year
    amount: Annotated[Money, Field(gt=0)]
    notified_on: Day
    paid_on: Day | None = None

    @property
    def takes_effect(self) -> dt.date:
        return dt.date(int(self.year[:4]), 4, 1)

    @property
    def pay_by(self) -> dt.date:
        return self.takes_effect - dt.timedelta(days=CONTRIBUTION_PAID_DAYS_AHEAD)

    @model_validator(mode="after")
    def _in_time(self) -> Self:
        if self.withdrawn:
            return self
        if self.notified_on > (notify_by := dt.date(self.takes_effect.year - 1, 10, 1)):
            raise ValueError(f"a contribution for {self.year} must be notified by {notify_by} ({STATEMENT}, 3.8)")
        if self.paid_on and self.paid_on > self.pay_by:
            raise ValueError(
                f"a contribution for {self.year} must be paid by {self.pay_by}, "
                f"{CONTRIBUTION_PAID_DAYS_AHEAD} days before the year ({STATEMENT}, 3.8)"
            )
        return self

    def earliest_day(self) -> dt.date:
        return self.notified_on


class AssetOutturned(ValuedFact):
    """The final cost of an asset that was commissioned at an indicative GAV."""

    TYPE = "gridledger.asset.outturned.v1"
    EXAMPLE = {"asset": "Made-up Bay", "owner": "TO-A", "agreed_on": "2025-06-16", "gav": "3200000"}

    agreed_on: Day

    def earliest_day(self) -> dt.date:
        return self.agreed_on


class AssetReplaced(ValuedFact):
    """The owner replaced an asset before the end of its life, at its own cost."""

    TYPE = "gridledger.asset.replaced.v1"
    ABOUT = ("asset", "owner", "replaced_on")
    EXAMPLE = {"asset": "Made-up Bay", "owner": "TO-A", "replaced_on": "2050-06-01", "gav": "5000000", "life_years": 40}

    replaced_on: Day
    life_years: Life


class AssetTerminated(AssetFact):
    """An asset is no longer required from a day on."""

    TYPE = "gridledger.asset.terminated.v1"
    EXAMPLE = {"asset": "Made-up Bay", "owner": "TO-A", "terminated_on": "2030-10-01", "removal_cost": "80000"}

    terminated_on: Day
    write_off: StrictBool = Field(default=False, description="Whether it is written off as one-off works.")
    removal_cost: Cost | None = Field(default=None, description="Of removing it and making good.")
    use_of_system: Cost | None = Field(default=None, description="The year's outstanding TNUoS and BSUoS.")


class AssetReused(AssetFact):
    """A terminated asset is in use again, so part of its termination charge is repaid."""

    TYPE = "gridledger.asset.reused.v1"
    EXAMPLE = {"asset": "Made-up Bay", "owner": "TO-A", "reused_on": "2031-06-01", "nav": "2000000"}

    reused_on: Day
    nav: Cost = Field(description="The NAV that it is given for charging in its new use.")
    storage_cost: Cost | None = None

    def earliest_day(self) -> dt.date:
        return self.reused_on


class AssetSold(AssetFact):
    """A terminated asset that could have been re-used was sold, and the payer has a share of the proceeds."""

    TYPE = "gridledger.asset.sold.v1"
    EXAMPLE = {"asset": "Made-up Bay", "owner": "TO-A", "sold_on": "2031-06-01", "proceeds": "400000", "share": "0.8"}

    sold_on: Day
    proceeds: Cost
    share: Proportion

    def earliest_day(self) -> dt.date:
        return self.sold_on
