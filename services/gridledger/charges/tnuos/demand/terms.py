"""The dates of the demand charge, which an operator can override."""

from gridledger.core.terms import DayOfMonth, MonthDay, PaymentDays, Terms


class DemandTerms(Terms):
    invoice_day: DayOfMonth = 1
    initial_reconciliation_date: MonthDay = "06-30"
    final_reconciliation_date: MonthDay = "07-31"
    reconciliation_payment_days: PaymentDays = 30
