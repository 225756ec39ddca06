"""Values waiting on disk, to come back a few meters at a time. A file's rows may be in any order."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from gridledger.feeds.tables.blocks import Array

VALUES_AT_ONCE = 300_000
COUNTED, ON_THE_CLOCK, IN_UTC = range(3)
"""What a value's minute is: time since its day began, what the file's clock read, or UTC by the row's own offset."""
CHANNELS = ("AI", "AE", "RI", "RE")


class Values(NamedTuple):
    """Columns, with an item for each value that a file supplies."""

    meter: Array
    """As `Spool.number_of` gave it."""
    day: Array
    """Its ordinal."""
    minute: Array
    basis: Array
    channel: Array
    """A place in CHANNELS."""
    estimated: Array
    amount: Array
    row: Array
    text: pa.Array
    """In kWh, as the event will have it."""

    def take(self, places: Array) -> "Values":
        return Values(*(column.take(places) for column in self))

    def where(self, wanted: Array) -> "Values":
        return self if wanted.all() else self.take(np.flatnonzero(wanted))


_TYPES = (np.int32, np.int32, np.int16, np.int8, np.int8, np.int8, np.int64, np.int64)
_SCHEMA = pa.schema(zip(Values._fields, [*map(pa.from_numpy_dtype, _TYPES), pa.string()], strict=True))


@dataclass
class Spool:
    path: str
    writer: pa.RecordBatchFileWriter
    mpans: dict[str, int] = field(default_factory=dict)
    counts: Array = field(default_factory=lambda: np.zeros(0, np.int64))

    def number_of(self, mpan: str) -> int:
        return self.mpans.setdefault(mpan, len(self.mpans))

    def add(self, values: Values) -> None:
        if not len(values.meter):
            return
        if (np.diff(values.meter) < 0).any():
            values = values.take(np.argsort(values.meter, kind="stable"))
        columns = [column.astype(kind, copy=False) for column, kind in zip(values, _TYPES, strict=False)]
        self.writer.write_batch(pa.record_batch([*columns, values.text], schema=_SCHEMA))
        counts = np.bincount(values.meter, minlength=len(self.mpans))
        counts[: len(self.counts)] += self.counts
        self.counts = counts

    def by_meters(self) -> Iterator[Values]:
        """Each holds all the values of some meters, a meter's own in the order in which they were added."""
        self.writer.close()
        groups = (np.cumsum(self.counts) - self.counts) // VALUES_AT_ONCE
        firsts = np.unique(groups, return_index=True)[1].tolist()
        for first, beyond in zip(firsts, [*firsts[1:], len(groups)], strict=False):
            if self.counts[first:beyond].any():
                yield self._between(first, beyond)

    def _between(self, first: int, beyond: int) -> Values:
        # Mapped anew each time, so that the pages that were read do not stay in memory.
        with pa.memory_map(self.path) as mapped:
            file = pa.ipc.open_file(mapped)
            parts = []
            for batch in map(file.get_batch, range(file.num_record_batches)):
                start, end = np.searchsorted(batch["meter"].to_numpy(), np.array([first, beyond], np.int32))
                if end > start:
                    parts.append(batch.slice(start, end - start))
            *numbers, text = pa.concat_batches(parts).columns
        return Values._make([*(column.to_numpy() for column in numbers), text])


@contextmanager
def spooling() -> Iterator[Spool]:
    with tempfile.NamedTemporaryFile(prefix="gridledger-") as file, pa.OSFile(file.name, "wb") as sink:
        yield Spool(file.name, pa.ipc.new_file(sink, _SCHEMA))
