"""Places in Kafka's partitions. These need no Kafka client, so whatever stores them need not load one."""

from typing import Literal, NamedTuple


class Partition(NamedTuple):
    topic: str
    number: int

    def __str__(self) -> str:
        return f"{self.topic} partition {self.number}"


class Bookmark(NamedTuple):
    """How far a partition has been read. The last record tells the partition from a new one of the same name."""

    next_offset: int
    last_offset: int | None = None
    last_digest: bytes | None = None


class Gap(NamedTuple):
    """Offsets that can no longer be read. Nobody knows the last of a partition that was replaced."""

    cause: Literal["expired", "missing", "replaced"]
    first_offset: int
    last_offset: int | None = None
