"""Kafka's record batches, as a fetch returns them: https://kafka.apache.org/documentation/#recordbatch."""

import struct
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from hashlib import sha256
from io import BytesIO
from typing import Any, NamedTuple

from aiokafka import codec
from aiokafka.record.control_record import ABORT_MARKER, ControlRecord
from aiokafka.record.default_records import DefaultRecordBatch
from aiokafka.record.util import decode_varint

from gridledger_infra.bookmarks import Bookmark

_PREFIX = struct.Struct(">qi")  # a batch's first offset, and the length of the rest; the checksum covers neither
_HEADER_BYTES = 61
_FORMAT = 2
_UNPACK = {0: bytes, 1: codec.gzip_decode, 2: codec.snappy_decode, 3: codec.lz4_decode, 4: codec.zstd_decode}


class Record(NamedTuple):
    offset: int
    timestamp: int
    key: bytes | None
    value: bytes
    headers: Sequence[tuple[str, bytes | None]]
    fault: str | None = None
    """Why a Kafka client cannot decode it."""

    @classmethod
    def of(cls, record: Any) -> "Record":
        """From one of aiokafka's."""
        return cls(record.offset, record.timestamp, record.key, record.value or b"", record.headers)

    def digest(self) -> bytes:
        return sha256(b"%d %b" % (self.timestamp, self.value)).digest()

    def bookmark(self) -> Bookmark:
        """The one that follows it."""
        return Bookmark(self.offset + 1, self.offset, self.digest())


class DamagedError(Exception):
    """A batch cannot be read. The message says why, to follow "its batch"."""


@dataclass(frozen=True)
class Batch:
    content: bytes
    first_offset: int
    next_offset: int
    producer: int
    is_transactional: bool
    is_marker: bool
    """Whether it only marks the end of its producer's transaction."""

    def check(self) -> None:
        """Until this passes, none of the fields can be trusted."""
        batch = DefaultRecordBatch(self.content)
        if batch.magic != _FORMAT:
            raise DamagedError("is not in the format of Kafka 0.11 and later")
        if not batch.validate_crc():
            raise DamagedError("fails its checksum")

    def records(self) -> list[Record]:
        try:
            try:
                return [Record.of(record) for record in DefaultRecordBatch(self.content)]
            except UnicodeDecodeError:
                return list(_leniently(self.content))
        except Exception as error:  # each compression library has errors of its own
            raise DamagedError(f"cannot be decoded ({error})") from error

    def aborts(self) -> bool:
        return any(ControlRecord.parse(record.key) == ABORT_MARKER for record in self.records())


class AbortedTransactions:
    """Follows one fetch's batches in order. A transaction runs from its first offset to its producer's marker."""

    def __init__(self, aborted: Sequence[tuple[int, int]]) -> None:
        self._ahead = deque(sorted((first_offset, producer) for producer, first_offset in aborted))
        self._producers: set[int] = set()

    def admits(self, batch: Batch) -> bool:
        """Whether the batch holds records that count."""
        while self._ahead and self._ahead[0][0] < batch.next_offset:
            self._producers.add(self._ahead.popleft()[1])
        if batch.is_marker:
            if batch.aborts():
                self._producers.discard(batch.producer)
            return False
        return not (batch.is_transactional and batch.producer in self._producers)


def batches(fetched: bytes) -> Iterator[Batch]:
    """A fetch may end with part of a batch, which is left out."""
    start = 0
    while start + _HEADER_BYTES <= len(fetched):
        first_offset, length = _PREFIX.unpack_from(fetched, start)
        end = start + _PREFIX.size + length
        if not start + _HEADER_BYTES <= end <= len(fetched):
            return
        content = fetched[start:end]
        batch = DefaultRecordBatch(content)
        yield Batch(
            content, first_offset, batch.next_offset, batch.producer_id, batch.is_transactional, batch.is_control_batch
        )
        start = end


def _leniently(content: bytes) -> Iterator[Record]:
    """Brokers accept a header name that is not UTF-8, but aiokafka gives up on the whole batch that has one."""
    batch = DefaultRecordBatch(content)
    unpacked = _UNPACK[batch.compression_type](content[_HEADER_BYTES:])
    fields = _Fields(unpacked)
    while fields.tell() < len(unpacked):
        fields.number()  # the record's length
        fields.read(1)  # its attributes, which are unused
        timestamp = batch.first_timestamp + fields.number()
        if batch.timestamp_type:  # the broker's time stands for every record's
            timestamp = batch.max_timestamp
        offset = batch.base_offset + fields.number()
        key = fields.sized()
        value = fields.sized()
        sent = [(fields.sized() or b"", fields.sized()) for _ in range(fields.number())]
        headers = [(name.decode(errors="backslashreplace"), text) for name, text in sent]
        is_sound = all(name.encode() == raw for (name, _), (raw, _) in zip(headers, sent, strict=True))
        yield Record(
            offset, timestamp, key, value or b"", headers, None if is_sound else "a header's name is not UTF-8"
        )


class _Fields(BytesIO):
    def number(self) -> int:
        start = self.tell()
        number, length = decode_varint(bytearray(self.read(10)), 0)
        self.seek(start + length)
        return int(number)

    def sized(self) -> bytes | None:
        size = self.number()
        return None if size < 0 else self.read(size)
