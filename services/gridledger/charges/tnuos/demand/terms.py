"""The dates of the demand charge, which an operator can override."""

from typing import Annotated

from pydantic import Field

from gridledger.core.terms import MonthDay, PaymentDays, Terms
from gridledger_events.fields import Count


class DemandTerms(Terms):
    invoice_day: Annotated[Count, Field(ge=1, le=28)] = 1
    initial_reconciliation_date: MonthDay = "06-30"
    final_reconciliation_date: MonthDay = "07-31"
    reconciliation_payment_days: PaymentDays = 30
