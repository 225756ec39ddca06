"""What the ledger records of input that it could not read, or read at a second attempt."""

from typing import Literal

from pydantic import Field

from gridledger_events.envelope import Payload
from gridledger_events.fields import DecidedBy, Text
from gridledger_events.topics import Topic


class PartitionEvent(Payload):
    """About some offsets of one partition of an input topic."""

    TOPIC = Topic.OPERATIONS

    cluster: str = Field(description="The Kafka cluster's id.")
    group: str
    topic: str
    partition: int
    first_offset: int


class GapFound(PartitionEvent):
    """Messages went from an input topic before they were read. No day closes until this is acknowledged."""

    TYPE = "gridledger.topic-gap.found.v1"

    cause: Literal["expired", "missing", "replaced"]
    last_offset: int | None = Field(default=None, description="Absent if the partition was replaced.")


class OffsetsSkipped(PartitionEvent):
    """An operator decided to read on past messages that are damaged."""

    TYPE = "gridledger.offsets.skipped.v1"

    last_offset: int
    fault: str
    reason: Text
    decided_by: DecidedBy = None


class InputRetried(Payload):
    """Input that had been rejected is now in the log."""

    TYPE = "gridledger.input.retried.v1"
    TOPIC = Topic.OPERATIONS

    position: int = Field(description="Of the `input.rejected` event.")
    origin: Text
    mended_by: Text | None = Field(default=None, description="The file that was stored in its place.")
    decided_by: DecidedBy = None
