"""The terms of the `connection` scheme."""

import datetime as dt
from decimal import Decimal

from pydantic import Field

from gridledger.charges.connection.statement import OwnerTerms
from gridledger.core.periods import DAY, Period
from gridledger.core.terms import Percent
from gridledger_events.indices import PriceIndex


class ConnectionTerms(OwnerTerms):
    price_index: PriceIndex = Field(default="cpih", description="For a year whose terms give no indexation.")
    outturn_interest_margin_percent: Percent = Decimal(0)

    def invoice_date(self, month: Period) -> dt.date:
        """Before any move to a business day."""
        return month.first.replace(day=self.invoice_day)

    def due_date(self, month: Period) -> dt.date:
        return self.invoice_date(month) + self.payment_days * DAY
