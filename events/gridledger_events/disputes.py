"""Disputes over issued documents."""

import datetime as dt
from typing import Annotated, Self

from pydantic import Field, model_validator

from gridledger_events.envelope import Fact
from gridledger_events.fields import Day, DecidedBy, Label, Money, Text
from gridledger_events.topics import Topic


class DocumentDisputed(Fact):
    """A document is in valid dispute, and bears no interest or fee meanwhile. Send it again to resolve it."""

    TYPE = "gridledger.document.disputed.v1"
    TOPIC = Topic.PAYMENTS
    ABOUT = ("document", "raised_on")
    EXAMPLE = {"document": "DNO-A-000001", "raised_on": "2025-11-18", "reason": "The MIC is wrong"}

    document: Label = Field(description="Its number.")
    raised_on: Day
    resolved_on: Day | None = Field(default=None, description="The last day of the dispute.")
    disputed_amount: Annotated[Money, Field(gt=0)] | None = Field(default=None, description="If only part, gross.")
    reason: Text | None = None
    decided_by: DecidedBy = None

    def earliest_day(self) -> dt.date:
        return self.resolved_on or self.raised_on

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.resolved_on and self.resolved_on < self.raised_on:
            raise ValueError("resolved_on is before raised_on")
        return self
