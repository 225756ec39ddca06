"""D0036, half-hourly advances. The layout is a third party's, and was not checked against the specification."""

import datetime as dt
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from typing import get_args

from gridledger.core.errors import RefusedError, shortened
from gridledger.feeds import text
from gridledger.feeds.items import Finding, Notice, Options, Rejected
from gridledger.feeds.meter_days import EXACT_KWH, Channel, MeterFile, Values
from gridledger.feeds.sources import Source
from gridledger_events.mpans import mpan_core
from gridledger_events.readings import periods_in

_FLOW = "D0036001"


@dataclass
class _Day:
    """A 102 record, with the 101 above it and the 103s under it."""

    line: int
    lines: list[str] = field(default_factory=list)


def read_d0036(source: Source, head: str, options: Options) -> Iterator[Finding] | None:
    if not (header := re.match(r"\s*ZHV\|[^|\n]*\|([^|\r\n]*)", head)):
        return None
    if header[1] != _FLOW:
        raise RefusedError(f"it is the data flow {shortened(header[1])}, and only {_FLOW} can be read")
    file = MeterFile(source.name, options)
    return file.readings(_values(source, file))


def _values(source: Source, file: MeterFile) -> Iterator[Values | Rejected | Notice]:
    for day in _days(source):
        if isinstance(day, Notice):
            yield day
            continue
        origin, raw = f"{source.name} line {day.line}", "\n".join(day.lines)
        try:
            yield from _of_day([[it.strip() for it in f"{line}||".split("|")] for line in day.lines], file, origin, raw)
        except ValueError as error:
            yield Rejected(raw.encode(errors="replace"), origin, str(error))


def _days(source: Source) -> Iterator[_Day | Notice]:
    """The readings wait until this has ended, so a file that is cut short stores nothing."""
    lines = ((number, line.strip(" \r\n\x1a")) for number, line in enumerate(text.lines(source), 1))
    records = (it for it in lines if it[1])
    next(records)
    meter, day = None, None
    for count, (number, line) in enumerate(records):
        record, _, rest = line.partition("|")
        if record == "103" and day:
            day.lines.append(line)
            continue
        if day:
            yield day
        day = _Day(number, [meter, line]) if record == "102" and meter else None
        if record == "101":
            meter = line
        elif record == "ZPT":
            if after := next(records, None):
                raise RefusedError(f"line {after[0]} comes after its ZPT trailer")
            stated = f"{rest}|".split("|")[1]
            if stated.isdecimal() and int(stated) not in (count, count + 2):
                yield Notice(f"{source.name} has {count:,} records, but its trailer seems to count {stated}.")
            return
        elif not day:
            raise RefusedError(f"line {number} is a {shortened(record)} record, which does not belong there in a D0036")
    raise RefusedError("it has no ZPT trailer, so it may have been cut short")


def _of_day(records: list[list[str]], file: MeterFile, origin: str, raw: str) -> list[Values]:
    (_, written, quantity, *_), (_, date, *_), *half_hours = records
    try:
        mpan = mpan_core(written)
    except ValueError as error:
        raise ValueError(f"the MPAN {error}, but is {shortened(written)}") from error
    channel: Channel | None = next((it for it in get_args(Channel) if it == quantity), None)
    if channel is None:
        raise ValueError(f"the measurement quantity must be AI, AE, RI or RE, but is {shortened(quantity)}")
    day = _date(date)
    values = [_value(number, record[1], record[2], file) for number, record in enumerate(half_hours, 1)]
    if len(values) not in (48, periods_in(day)):
        raise ValueError(f"{day} has {len(values)} half hours for MPAN {mpan}, which is not a whole day")
    if periods_in(day) != 48:
        file.times = file.times or ("utc" if len(values) == 48 else "clock")
    flags = [record[1] for record in half_hours]
    parts = {
        flag: [it if own == flag else "" for it, own in zip(values, flags, strict=True)] for flag in sorted({*flags})
    }
    return [Values(mpan, channel, flag == "E", part, origin, raw, day, whole_day=True) for flag, part in parts.items()]


def _date(written: str) -> dt.date:
    try:
        if re.fullmatch(r"(19|20|21)[0-9]{6}", written):
            return dt.date.fromisoformat(written)
    except ValueError:
        pass
    raise ValueError(f"the date must be such as 20251031, but is {shortened(written)}")


def _value(number: int, flag: str, value: str, file: MeterFile) -> str:
    if flag not in ("A", "E"):
        raise ValueError(f"half hour {number} must be marked A or E, but is {shortened(flag)}")
    if EXACT_KWH.fullmatch(value):
        return value
    if not re.fullmatch(r"[0-9]{0,9}\.[0-9]{1,12}", value):
        raise ValueError(f"half hour {number} must be a number that is not negative, but is {shortened(value)}")
    return file.kwh(Decimal(value))
