"""Values waiting on disk, to come back a few meters at a time. A file's rows may be in any order."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from gridledger.feeds.tables.blocks import Array

VALUES_AT_ONCE = 300_000
VALUES_IN_A_PIECE = 2048
"""Few, so that a file in time order, which has every meter in every block, is not read whole for each few meters."""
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
    sink: pa.NativeFile
    writer: pa.RecordBatchFileWriter
    mpans: dict[str, int] = field(default_factory=dict)
    counts: Array = field(default_factory=lambda: np.zeros(0, np.int64))
    _spans: list[tuple[int, int]] = field(default_factory=list)
    """The first and last meter of each piece that was written."""

    def number_of(self, mpan: str) -> int:
        return self.mpans.setdefault(mpan, len(self.mpans))

    def add(self, values: Values) -> None:
        if not len(values.meter):
            return
        if (np.diff(values.meter) < 0).any():
            values = values.take(np.argsort(values.meter, kind="stable"))
        columns = [column.astype(kind, copy=False) for column, kind in zip(values, _TYPES, strict=False)]
        batch = pa.record_batch([*columns, values.text], schema=_SCHEMA)
        for start in range(0, len(batch), VALUES_IN_A_PIECE):
            piece = batch.slice(start, VALUES_IN_A_PIECE)
            self.writer.write_batch(piece)
            self._spans.append((int(values.meter[start]), int(values.meter[start + len(piece) - 1])))
        counts = np.bincount(values.meter, minlength=len(self.mpans))
        counts[: len(self.counts)] += self.counts
        self.counts = counts

    def by_meters(self) -> Iterator[Values]:
        """Each holds all the values of some meters, a meter's own in the order in which they were added."""
        self.writer.close()
        self.sink.flush()
        groups = (np.cumsum(self.counts) - self.counts) // VALUES_AT_ONCE
        firsts = np.unique(groups, return_index=True)[1].tolist()
        lowest, highest = np.array(self._spans, np.int32).reshape(-1, 2).T
        with pa.OSFile(self.path) as source:  # Not mapped, as the pages that were read would stay in memory.
            file = pa.ipc.open_file(source, options=pa.ipc.IpcReadOptions(use_threads=False))
            for first, beyond in zip(firsts, [*firsts[1:], len(groups)], strict=False):
                if self.counts[first:beyond].any():
                    pieces = np.flatnonzero((lowest < beyond) & (highest >= first)).tolist()
                    yield _of_meters(map(file.get_batch, pieces), first, beyond)


def _of_meters(pieces: Iterable[pa.RecordBatch], first: int, beyond: int) -> Values:
    bounds, parts = np.array([first, beyond], np.int32), []
    for piece in pieces:
        start, end = np.searchsorted(piece["meter"].to_numpy(), bounds)
        parts.append(piece.slice(start, end - start))
    *numbers, text = pa.concat_batches(parts).columns
    return Values._make([*(column.to_numpy() for column in numbers), text])


@contextmanager
def spooling() -> Iterator[Spool]:
    with (
        tempfile.NamedTemporaryFile(prefix="gridledger-") as file,
        pa.output_stream(file.name, compression=None, buffer_size=2**20) as sink,
    ):
        yield Spool(file.name, sink, pa.ipc.new_file(sink, _SCHEMA, options=pa.ipc.IpcWriteOptions(use_threads=False)))
