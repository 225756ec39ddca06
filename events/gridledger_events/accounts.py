"""Facts that every scheme shares: parties, openings, rates of interest, holidays and money received."""

import datetime as dt
from typing import Annotated, Literal, Self

from pydantic import Field, JsonValue, model_validator

from gridledger_events.bank_details import AccountNumber, BankAccount, Bic, Iban, SortCode
from gridledger_events.envelope import Fact, Record
from gridledger_events.fields import Day, DayLabel, DecidedBy, Id, Label, Money, Number, PeriodLabel, Text, Year
from gridledger_events.topics import Topic

Role = Literal["supplier", "generator", "system_operator", "distributor", "transmission_owner"]


class PartyRegistered(Fact):
    """A company that issues or pays documents."""

    TYPE = "gridledger.party.registered.v1"
    ABOUT = ("party",)
    TIMELESS = True
    EXAMPLE = {
        "party": "SUP-A",
        "name": "Made-up Supply Ltd",
        "roles": ["supplier"],
        "address": "1 Example Street, Exampleton",
        "vat_number": "GB999999973",
    }

    party: Id
    name: Label
    roles: list[Role] = Field(min_length=1, max_length=10)
    address: Text | None = None
    vat_number: Id | None = None
    sort_code: SortCode | None = Field(default=None, description="Of the account into which it is paid, as an issuer.")
    account_number: AccountNumber | None = None
    iban: Iban | None = None
    bic: Bic | None = None
    order_number: Label | None = Field(default=None, description="To be quoted on the documents that it pays.")
    bank_accounts: list[BankAccount] | None = Field(
        default=None, max_length=50, description="Those that it pays from, by which its bank credits are matched."
    )

    @model_validator(mode="after")
    def _account_is_whole(self) -> Self:
        if (self.sort_code is None) != (self.account_number is None):
            raise ValueError("sort_code and account_number go together")
        return self


class SchemeOpened(Fact):
    """An issuer charges under a scheme for the days `from` to `until`."""

    TYPE = "gridledger.scheme.opened.v1"
    ABOUT = ("scheme", "issuer")
    TIMELESS = True
    EXAMPLE = {
        "scheme": "aahedc",
        "issuer": "NESO",
        "from": "2025-04-01",
        "until": "2026-03-31",
        "terms": {"late_interest": True},
    }

    scheme: Id
    issuer: Id
    from_: Day = Field(alias="from")
    until: Day | None = None
    terms: dict[Id, JsonValue] = Field(default={}, max_length=100)
    effective_from: Day | None = Field(
        default=None,
        description="With it, `terms` holds only those that change on this billing day. Without it, `terms` holds "
        "them all, and what differs applies from the day after the last closed one.",
    )
    decided_by: DecidedBy = None

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.until and self.until < self.from_:
            raise ValueError("until is before from")
        if self.from_.year < 2000:
            raise ValueError("from is before the year 2000")
        return self


class AccountFact(Fact):
    """A fact about what one payer owes one issuer."""

    issuer: Id
    payer: Id


class BalanceBroughtForward(AccountFact):
    """What an earlier system billed, net of VAT, in the year in which an instalment scheme opens."""

    TYPE = "gridledger.balance.brought-forward.v1"
    ABOUT = ("scheme", "issuer", "payer", "year", "item")
    EXAMPLE = {
        "scheme": "tnuos-generation",
        "issuer": "NESO",
        "payer": "GEN-A",
        "year": "2026/27",
        "subject": "Made-up Wind",
        "billed": "250000.00",
    }

    scheme: Id
    year: Year
    item: Label | None = Field(default=None, alias="subject", description="The station or asset.")
    billed: Money


class BaseRateChanged(Fact):
    """Bank Rate from a day on."""

    TYPE = "gridledger.base-rate.changed.v1"
    ABOUT = ("effective_from",)
    EXAMPLE = {"effective_from": "2025-12-18", "percent": "3.75"}

    effective_from: Day
    percent: Annotated[Number, Field(ge=-10, le=100)]


class BankHoliday(Record):
    date: Day
    name: Label


class BankHolidaysPublished(Fact):
    """All of a calendar year's bank holidays in England and Wales."""

    TYPE = "gridledger.bank-holidays.published.v1"
    ABOUT = ("calendar_year",)
    TIMELESS = True
    EXAMPLE = {"calendar_year": 2099, "holidays": [{"date": "2099-12-25", "name": "Christmas Day"}]}

    calendar_year: int = Field(ge=1900, le=2200)
    holidays: list[BankHoliday] = Field(max_length=50)

    @model_validator(mode="after")
    def _within_the_year(self) -> Self:
        if strays := [day.date for day in self.holidays if day.date.year != self.calendar_year]:
            raise ValueError(f"holidays has {strays[0]}, which is not in {self.calendar_year}")
        return self


class Payment(AccountFact):
    """Money on a payer's account, however it got there."""

    received_on: Day
    amount: Annotated[Money, Field(gt=0)]

    @property
    def pays_for(self) -> str:
        """What it names, in words. Empty if it pays the oldest due first."""
        return ""

    def earliest_day(self) -> dt.date:
        return self.received_on


class PaymentReceived(Payment):
    """Money from a payer. Without a `document` or a `scheme` it pays the oldest due first."""

    TYPE = "gridledger.payment.received.v1"
    TOPIC = Topic.PAYMENTS
    EXAMPLE = {
        "issuer": "NESO",
        "payer": "SUP-A",
        "received_on": "2025-09-12",
        "amount": "1200.00",
        "document": "NESO-000001",
    }

    document: Label | None = None
    scheme: Id | None = None
    period: PeriodLabel | DayLabel | None = None

    @model_validator(mode="after")
    def _period_has_a_scheme(self) -> Self:
        if self.period and not self.scheme:
            raise ValueError("period needs a scheme")
        return self

    @property
    def pays_for(self) -> str:
        return self.document or " ".join(filter(None, (self.scheme, self.period)))


class PaymentReversed(AccountFact):
    """A payment or a refund bounced, or was reported in error: it counts as never made."""

    TYPE = "gridledger.payment.reversed.v1"
    TOPIC = Topic.PAYMENTS
    EXAMPLE = {"issuer": "NESO", "payer": "SUP-A", "payment_id": "bank-4711", "reason": "Recalled"}

    payment_id: Label = Field(description="The `id` of the payment's or the refund's event.")
    payment_source: Label | None = Field(default=None, description="Its `source`, where ids repeat.")
    reason: Text | None = None


class RefundPaid(AccountFact):
    """Money from the issuer to a payer that is in credit."""

    TYPE = "gridledger.refund.paid.v1"
    TOPIC = Topic.PAYMENTS
    EXAMPLE = {"issuer": "NESO", "payer": "GEN-A", "paid_on": "2026-04-15", "amount": "1200.00"}

    paid_on: Day
    amount: Annotated[Money, Field(gt=0)]

    def earliest_day(self) -> dt.date:
        return self.paid_on
