"""A meter file's or a data frame's readings, for those who use them without a ledger."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from pydantic import ValidationError

from gridledger.core.errors import RefusedError, describe
from gridledger.feeds.envelopes import Enveloper
from gridledger.feeds.files import read_file, read_table
from gridledger.feeds.items import Found, Item, Message, Notice, Options, Rejected, Written
from gridledger_events.catalogue import decode
from gridledger_events.duos import MpanMetered

_FRAME = "the data frame"


@dataclass
class MeterReadings:
    """A day may come as two readings, actual and estimated. One that is `partial` has None in its gaps."""

    readings: list[MpanMetered] = field(default_factory=list)
    rejected: list[Rejected] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)


def read_meter_file(path: Path, options: Options) -> MeterReadings:
    """Anything that `ingest` takes. A fact that is no meter's reading is rejected."""
    return _gathered(read_file(path, options))


def read_meter_frame(frame: object, options: Options) -> MeterReadings:
    """From a pandas, Polars or pyarrow table, in any layout that a file may have. A named index is a column."""
    from gridledger.feeds.tables.typed import frame_sheet

    enveloper = Enveloper(options, b"")
    try:
        findings = read_table([frame_sheet(frame, _FRAME)], options)
        return _gathered(
            enveloper.message(found) if isinstance(found, Found | Written) else found for found in findings
        )
    except RefusedError as refusal:
        return MeterReadings(rejected=[Rejected(b"", _FRAME, str(refusal))])


def _gathered(items: Iterable[Item]) -> MeterReadings:
    found = MeterReadings()
    for item in items:
        if isinstance(item, Notice):
            found.notices.append(item)
        elif isinstance(reading := _reading(item) if isinstance(item, Message) else item, Rejected):
            found.rejected.append(reading)
        else:
            found.readings.append(reading)
    return found


def _reading(message: Message) -> MpanMetered | Rejected:
    if MpanMetered.TYPE.encode() not in message.body:
        return Rejected(message.body, message.origin, "it is not an MPAN's half-hourly reading")
    try:
        reading = decode(MpanMetered.TYPE, message.body).data
    except ValidationError as error:
        return Rejected(message.body, message.origin, describe(error))
    assert isinstance(reading, MpanMetered)
    return reading
