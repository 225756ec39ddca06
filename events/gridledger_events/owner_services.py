"""Work that a Transmission Owner charges for job by job: applications, studies and one-off works."""

import datetime as dt
from typing import Annotated, Literal, Self

from pydantic import Field, StrictBool, model_validator

from gridledger_events.fields import Day, Id, Label, Megawatts, Quantity
from gridledger_events.owners import STATEMENT, Cost, OwnerFact, Percentage

REFUND_WITHIN_YEARS = 3

FeeBasis = Literal["fixed", "variable"]
StaffDays = Annotated[dict[Id, Annotated[Quantity, Field(le=100_000)]], Field(max_length=20)]
OtherChargeKind = Literal[
    "one_off",
    "abortive",
    "outage",
    "temporary_de_energisation",
    "permanent_de_energisation",
    "removal",
    "cancelled_works",
    "capital_contribution",
    "miscellaneous",
]


class JobFact(OwnerFact):
    ABOUT = ("reference", "owner")

    reference: Id


class CostedFact(JobFact):
    """Gives staff time, which is priced at the charge-out rates, and other costs."""

    days: StaffDays = Field(default={}, description="Days of work, by grade.")
    costs: Cost | None = Field(default=None, description="Everything but staff time.")

    @model_validator(mode="after")
    def _has_something_to_price(self) -> Self:
        if not self.days and self.costs is None:
            raise ValueError("days or costs must be given")
        return self


class ApplicationReceived(JobFact):
    """An application for a new or modified connection."""

    TYPE = "gridledger.application.received.v1"
    EXAMPLE = {
        "reference": "APP-1",
        "owner": "TO-A",
        "payer": "NESO",
        "received_on": "2024-05-13",
        "application": "onshore_entry",
        "role": "host",
        "mw": "350",
    }

    payer: Id
    received_on: Day
    application: Id = Field(description="Its type, as the fee table names it.")
    role: Literal["host", "affected"]
    mw: Megawatts | None = Field(default=None, description="The final value applied for.")
    modification: StrictBool = False
    before_charges: StrictBool = Field(
        default=False, description="Whether it modifies an agreement under which no charges are payable yet."
    )
    basis: FeeBasis | None = Field(default=None, description="Fixed, unless the fee is indicative or an advance.")
    advance: Cost | None = Field(default=None, description="An agreed advance, in place of the table's fee.")

    @model_validator(mode="after")
    def _an_advance_is_variable(self) -> Self:
        if self.advance is not None and self.basis == "fixed":
            raise ValueError(f"a fee that departs from the table is variable, not fixed ({STATEMENT}, 6.4)")
        return self

    def earliest_day(self) -> dt.date:
        return self.received_on


class ApplicationFeeRefunded(JobFact):
    """An application led to a connection, so its fee is given back."""

    TYPE = "gridledger.application-fee.refunded.v1"
    EXAMPLE = {
        "reference": "APP-1",
        "owner": "TO-A",
        "commissioned_on": "2026-04-01",
        "refunded_on": "2026-04-20",
        "external_costs": "1500",
    }

    commissioned_on: Day
    refunded_on: Day
    external_costs: Cost

    @model_validator(mode="after")
    def _in_the_first_years(self) -> Self:
        start, day = self.commissioned_on, self.refunded_on
        if day < start or (day.year - REFUND_WITHIN_YEARS, day.month, day.day) >= (start.year, start.month, start.day):
            raise ValueError(
                f"a fee is refunded on commissioning or in the {REFUND_WITHIN_YEARS} years after it ({STATEMENT}, 6.5)"
            )
        return self

    def earliest_day(self) -> dt.date:
        return self.refunded_on


class StudyOrdered(CostedFact):
    """A feasibility study and its estimate, which is its fee if fixed and its advance if variable."""

    TYPE = "gridledger.study.ordered.v1"
    EXAMPLE = {
        "reference": "STUDY-1",
        "owner": "TO-A",
        "payer": "NESO",
        "ordered_on": "2024-05-13",
        "basis": "variable",
        "days": {"3": "4", "4": "20"},
        "costs": "1000",
    }

    payer: Id
    ordered_on: Day
    basis: FeeBasis

    def earliest_day(self) -> dt.date:
        return self.ordered_on


class ActualCostsReported(CostedFact):
    """What an application or a study with a variable fee cost in the end."""

    TYPE = "gridledger.actual-costs.reported.v1"
    EXAMPLE = {
        "reference": "STUDY-1",
        "owner": "TO-A",
        "completed_on": "2024-08-30",
        "days": {"3": "5", "4": "22.5"},
        "costs": "840",
    }

    completed_on: Day

    def earliest_day(self) -> dt.date:
        return self.completed_on


class OtherChargeRaised(CostedFact):
    """One-off or abortive works, an outage service, a de-energisation or another charge at cost."""

    TYPE = "gridledger.other-charge.raised.v1"
    EXAMPLE = {
        "reference": "WORKS-1",
        "owner": "TO-A",
        "payer": "NESO",
        "raised_on": "2024-07-15",
        "kind": "one_off",
        "description": "Diverting a made-up line",
        "costs": "120000",
        "return_percent": "3.5",
    }

    payer: Id
    raised_on: Day
    kind: OtherChargeKind
    description: Label | None = None
    return_percent: Percentage | None = Field(default=None, description="The return that is added to the cost.")
    out_of_hours: StrictBool = False
    payable_on: Day | None = Field(default=None, description="For one-off works: the agreed date of payment.")

    @model_validator(mode="after")
    def _keeps_to_the_statement(self) -> Self:
        if self.kind == "one_off" and self.return_percent is None:
            raise ValueError(f"one-off works need return_percent, even if it is 0 ({STATEMENT}, 8.2)")
        if self.return_percent and self.kind not in ("one_off", "abortive", "capital_contribution", "miscellaneous"):
            raise ValueError(f"{self.kind} is charged at cost, with no return_percent ({STATEMENT}, 13, 14 and 17)")
        if self.kind == "permanent_de_energisation" and not self.out_of_hours:
            raise ValueError(f"a permanent de-energisation is charged only if out_of_hours ({STATEMENT}, 14.1)")
        if self.payable_on and self.kind != "one_off":
            raise ValueError(f"only one-off works have their own payable_on ({STATEMENT}, 8.4)")
        if self.payable_on and self.payable_on < self.raised_on:
            raise ValueError("payable_on is before raised_on")
        return self

    def earliest_day(self) -> dt.date:
        return self.raised_on
