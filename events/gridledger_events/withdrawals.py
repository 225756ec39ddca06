"""Taking a fact back."""

from typing import Self

from pydantic import Field, model_validator

from gridledger_events.envelope import Fact
from gridledger_events.fields import DecidedBy, Label, Text

_MAX_IDENTITY_BYTES = 1100


class FactWithdrawn(Fact):
    """A fact counts as never sent, for every document dated after this was published. Any input topic takes it."""

    TYPE = "gridledger.fact.withdrawn.v1"
    EXAMPLE = {"fact_source": "connections", "fact_id": "tec-17", "reason": "Sent for the wrong station"}

    fact_source: Label = Field(description="The `source` of the fact's event.")
    fact_id: Label = Field(description="Its `id`. The fact may come later, and may itself be a withdrawal.")
    reason: Text
    decided_by: DecidedBy = None

    @property
    def subject(self) -> str:
        return f"{self.fact_source}\n{self.fact_id}"

    @model_validator(mode="after")
    def _could_name_an_event(self) -> Self:
        if len(self.subject.encode()) > _MAX_IDENTITY_BYTES:
            raise ValueError("fact_source and fact_id are longer than any event's")
        return self
