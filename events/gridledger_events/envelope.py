"""The CloudEvents 1.0 envelope, and what every payload inside it declares."""

import datetime as dt
from collections.abc import Hashable
from typing import Any, ClassVar, Generic, Literal, Self, TypeVar

from pydantic import BaseModel, ConfigDict, model_validator

from gridledger_events.fields import Day, Label, Moment, Year
from gridledger_events.topics import Topic

LEDGER_SOURCE = "gridledger"
"""The `source` of the events that the ledger itself writes. No producer may use it."""

LONG_AGO = dt.date(1970, 1, 1)


class Record(BaseModel):
    """A frozen value that refuses fields it does not know, so that a misspelt one is never lost."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", validate_by_name=True, serialize_by_alias=True, defer_build=True
    )


class Payload(Record):
    """The `data` of one event type."""

    TYPE: ClassVar[str]
    TOPIC: ClassVar[Topic] = Topic.REFERENCE


class Fact(Payload):
    """Something that the outside world tells the ledger."""

    ABOUT: ClassVar[tuple[str, ...]] = ()
    """Facts that agree in these fields are about the same thing, and one wins. With none, all stand."""

    TIMELESS: ClassVar[bool] = False
    """Whether the fact applies whatever its `time`."""

    BY_MONTH: ClassVar[bool] = False
    """Whether `subject` is the one month and payer that the fact bears on, so that it is read only for their charge."""

    EXAMPLE: ClassVar[dict[str, Any]]
    """Made-up `data`, for templates and the AsyncAPI document."""

    @property
    def about(self) -> tuple[Hashable, ...]:
        return tuple(getattr(self, name) for name in self.ABOUT)

    @property
    def subject(self) -> str:
        """What the fact is looked up by: the first field of `ABOUT`."""
        return str(getattr(self, self.ABOUT[0])) if self.ABOUT else ""

    def earliest_day(self) -> dt.date:
        """The first day on which anyone could have known it, for files that carry no time."""
        return LONG_AGO


class YearFact(Fact):
    """A rate that is set for a charging year before that year begins."""

    year: Year

    def earliest_day(self) -> dt.date:
        return dt.date(int(self.year[:4]), 3, 31)


class Registration(Fact):
    """Holds from `effective_from` until the next one for the same subject, or to `effective_to`."""

    effective_from: Day
    effective_to: Day | None = None

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.effective_to and self.effective_to < self.effective_from:
            raise ValueError("effective_to is before effective_from")
        return self


P_co = TypeVar("P_co", bound=Payload, covariant=True)


class Event(BaseModel, Generic[P_co]):
    """One Kafka message, or one line of a JSON Lines file. `source` and `id` identify it."""

    model_config = ConfigDict(frozen=True, extra="ignore", defer_build=True)

    specversion: Literal["1.0"]
    id: Label
    source: Label
    type: str
    time: Moment
    """When the fact was published."""
    origin: Label | None = None
    """The file and row that it was read from."""
    loaded: Moment | None = None
    """When a file with no time of its own was loaded. It ranks the fact in place of `time`."""
    data: P_co

    def to_bytes(self) -> bytes:
        return self.model_dump_json(exclude_none=True, by_alias=True).encode()
