"""The price indices by which amounts are carried from one year to the next."""

import datetime as dt
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from gridledger_events.envelope import Fact
from gridledger_events.fields import PeriodLabel, Quantity

PriceIndex = Literal["rpi", "cpih"]


def _a_month(label: str) -> str:
    if label[4] != "-":
        raise ValueError("must be a month such as 2025-10")
    return label


Month = Annotated[PeriodLabel, AfterValidator(_a_month)]


class PriceIndexPublished(Fact):
    """One month's all-items index, from the Office for National Statistics."""

    TYPE = "gridledger.price-index.published.v1"
    ABOUT = ("index", "month")
    EXAMPLE = {"index": "cpih", "month": "2099-10", "value": "250.0"}

    index: PriceIndex
    month: Month
    value: Annotated[Quantity, Field(gt=0)] = Field(description="The level of the index, not its rate of change.")

    def earliest_day(self) -> dt.date:
        year, month = divmod(int(self.month[:4]) * 12 + int(self.month[5:]), 12)
        return dt.date(year, month + 1, 1)
