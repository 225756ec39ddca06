"""What a Transmission Owner recovers through its General System Charge. Sums are in pounds."""

import datetime as dt
from decimal import Decimal
from typing import Annotated, Self

from pydantic import Field, model_validator

from gridledger_events.envelope import Record
from gridledger_events.fields import Id, Money, Quantity, Year
from gridledger_events.indices import Month
from gridledger_events.owners import STATEMENT, OwnerFact

IndexLevel = Annotated[Quantity, Field(ge=1)]


class CalculatedRevenue(Record):
    """The terms of Calculated Revenue in 2018/19 prices, named as in the licence."""

    fm: Money = Field(description="Fast money.")
    pt: Money = Field(description="Pass-through items.")
    dpn: Money = Field(description="Depreciation.")
    rtn: Money = Field(description="Return.")
    rtna: Money = Field(description="Return adjustment.")
    eic: Money = Field(description="Equity issuance costs.")
    drs: Money = Field(description="Directly Remunerated Services.")
    odi: Money = Field(description="Output delivery incentive.")
    bpi: Money = Field(description="Business plan incentive.")
    ora: Money = Field(description="Other revenue allowances.")
    tax: Money
    taxa: Money = Field(default=Decimal(0), description="Tax allowance adjustment: zero unless Ofgem directs.")


class AllowedRevenueSet(OwnerFact):
    """A year's Allowed Revenue: `k` and `lar`, with either `adjr` or the terms that it comes from."""

    TYPE = "gridledger.allowed-revenue.set.v1"
    ABOUT = ("year", "owner")
    EXAMPLE = {"owner": "TO-A", "payer": "NESO", "year": "2099/00", "adjr": "600000000", "k": "-2000000", "lar": "0"}

    payer: Id
    year: Year
    k: Money = Field(description="The correction term.")
    lar: Money = Field(description="Legacy adjustments.")
    adjr: Money | None = Field(default=None, description="Adjusted revenue, as Ofgem publishes it.")
    r: CalculatedRevenue | None = None
    pi: IndexLevel | None = Field(default=None, description="The year's price index.")
    pi_2018_19: IndexLevel | None = None
    adj: Money | None = Field(default=None, description="The annual iteration's adjustment.")

    @model_validator(mode="after")
    def _adjusted_one_way(self) -> Self:
        given = {term is not None for term in (self.r, self.pi, self.pi_2018_19, self.adj)}
        if given != {self.adjr is None}:
            raise ValueError(f"give either adjr, or all of r, pi, pi_2018_19 and adj ({STATEMENT}, 2.2 and 2.3)")
        return self

    def earliest_day(self) -> dt.date:
        return dt.date(int(self.year[:4]), 3, 31)


class GeneralSystemChargeAdvised(OwnerFact):
    """The sum that the system operator tells an owner to invoice for a month."""

    TYPE = "gridledger.general-system-charge.advised.v1"
    ABOUT = ("owner", "month")
    EXAMPLE = {"owner": "TO-A", "payer": "NESO", "month": "2099-04", "amount": "50000000"}

    payer: Id
    month: Month
    amount: Money
