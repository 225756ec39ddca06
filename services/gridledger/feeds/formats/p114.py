"""Elexon's P114 flows: the envelope, S0142 (SAA-I014) and C0421 (CDCA-I042).

The layouts come from third parties' descriptions. Only the envelope has been checked on a real file.
Field 1 is the one after the record type.
"""

import datetime as dt
import re
import struct
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import partial, reduce
from operator import xor

from gridledger.core.errors import RefusedError, shortened
from gridledger.core.money import rounded
from gridledger.feeds.days import Day, HalfHour, gathered, half_hour_number, kwh_text, signed_volume, unit_day
from gridledger.feeds.items import Finding, Found, Options, Rejected, build
from gridledger.feeds.sources import Source
from gridledger.feeds.text import lines
from gridledger_events.settlement import RUNS, BmUnitMetered

SUPPLIER_UNITS = ("2__", "C__")
_NOT_GIVEN = ""
_LEAST_MULTIPLIER, _MOST_MULTIPLIER = Decimal("0.5"), Decimal("1.5")
"""Transmission losses are a few per cent, so a field outside these holds something else."""


@dataclass(frozen=True)
class _Line:
    origin: str
    number: int
    raw: str
    fields: list[str]

    def text(self, field: int) -> str:
        return self.fields[field].strip() if field < len(self.fields) else ""

    def matching(self, field: int, pattern: str, meaning: str) -> str:
        if not re.fullmatch(pattern, text := self.text(field), re.ASCII):
            raise ValueError(f"{self.fields[0]} field {field} must be {meaning}, but is {shortened(text)}")
        return text

    def mwh(self, field: int) -> Decimal:
        return Decimal(self.matching(field, r"[+-]?(\d{1,12}(\.\d{0,12})?|\.\d{1,12})", "a number"))

    def day(self, field: int) -> dt.date:
        return dt.date.fromisoformat(self.matching(field, r"(19|20|21)\d{6}", "a date"))

    def run(self, field: int) -> str:
        return self.matching(field, "|".join(RUNS), "a settlement run")

    def period(self, field: int, day: dt.date) -> int:
        return half_hour_number(int(self.matching(field, r"\d{1,3}", "a settlement period")), day)

    def rejected(self, error: ValueError) -> Rejected:
        return Rejected(self.raw.encode(), self.origin, str(error))

    def misfit(self, cause: object) -> RefusedError:
        return RefusedError(f"line {self.number} does not fit the flow's layout: {cause}")


def checksum(line: bytes) -> int:
    """The XOR of a line's big-endian 32-bit words, padded with zero bytes."""
    padded = line + bytes(-len(line) % 4)
    return reduce(xor, struct.unpack(f">{len(padded) // 4}I", padded), 0)


def read_flow(source: Source, head: str, _options: Options) -> Iterator[Finding] | None:
    return _flow(source) if head.lstrip().startswith("AAA|") else None


def _flow(source: Source) -> Iterator[Finding]:
    _check_trailer(source)
    records = _records(source)
    header = next(records)
    if (read := _FLOWS.get(kind := header.text(1)) or _FLOWS.get(kind[:5])) is None:
        raise RefusedError(f"it is a whole {shortened(kind)} flow, but only S0142013, S0142014 and C0421 are read")
    try:
        created = dt.datetime.strptime(header.matching(3, r"(19|20|21)\d{12}", "a time") + "Z", "%Y%m%d%H%M%S%z")
    except ValueError as error:
        raise header.misfit(error) from error
    yield from gathered(read(records), partial(_unit_day, created))


def _records(source: Source) -> Iterator[_Line]:
    for number, line in enumerate(lines(source), 1):
        if (raw := line.rstrip("\r\n")).strip(" \t\x1a"):
            yield _Line(f"{source.name} line {number}", number, raw, raw.split("|"))


def _check_trailer(source: Source) -> None:
    count = total = 0
    trailer = None
    for line in _records(source):
        if trailer:
            raise RefusedError(f"line {line.number} comes after the ZZZ trailer")
        count += 1
        if line.fields[0] == "ZZZ":
            trailer = line
        else:
            total ^= checksum(line.raw.encode())
    if not trailer:
        raise RefusedError("it has no ZZZ trailer, so it may be cut short")
    for field, name, actual in ((1, "line count", count), (2, "checksum", total)):
        if trailer.text(field).lstrip("0") != str(actual).lstrip("0"):
            raise RefusedError(f"its trailer gives the {name} as {shortened(trailer.text(field))}, but it is {actual}")


def _s0142(records: Iterator[_Line]) -> Iterator[HalfHour | Rejected]:
    day, run, within = None, "", None
    for line in records:
        match line.fields[0]:
            case "SRH":
                try:
                    day, run, within = line.day(1), line.run(2), None
                except ValueError as error:
                    raise line.misfit(error) from error
            case "BPH":
                within = None
            case "SP7":
                within = line
            case "BP7":
                if not (day and within):
                    raise line.misfit("BP7 must come under SRH, BPH and SP7")
                try:
                    values = (*_demand(line), _bsuos_kwh(line))
                    yield HalfHour(day, (line.text(1), run), within.period(1, day), values, line.origin, line.raw)
                except ValueError as error:
                    yield line.rejected(error)


def _demand(line: _Line) -> tuple[str, ...]:
    """The metered volume is net, so a supplier unit's gross import is its Final Demand where that is given."""
    metered = line.mwh(8)
    if not (line.text(24) and line.text(1).startswith(SUPPLIER_UNITS)):
        return signed_volume(metered)
    gross = abs(line.mwh(24))
    return kwh_text(gross), kwh_text(max(metered + gross, Decimal(0))), ""


def _bsuos_kwh(line: _Line) -> str:
    """Final Demand times the transmission loss multiplier. A doubtful multiplier costs this channel, and no other."""
    try:
        final_demand, multiplier = abs(line.mwh(24)), line.mwh(12)
    except ValueError:
        return _NOT_GIVEN
    if not _LEAST_MULTIPLIER < multiplier < _MOST_MULTIPLIER:
        return _NOT_GIVEN
    return f"{rounded(final_demand * multiplier * 1000, 3):f}"


def _unit_day(created: dt.datetime, day: Day) -> Found:
    """A day has a BSUoS volume only if each of its half hours has."""
    bsuos = [values[-1] for values in day.whole()]
    found = unit_day(day._replace(periods={period: values[:-1] for period, values in day.periods.items()}), created)
    if _NOT_GIVEN in bsuos:
        return found
    return found._replace(fact=build(BmUnitMetered, **dict(found.fact) | {"bsuos_kwh": bsuos}))


def _c0421(records: Iterator[_Line]) -> Iterator[HalfHour | Rejected]:
    unit = None
    for line in records:
        if line.fields[0] == "ABV":
            unit = line
        elif line.fields[0] == "ABP":
            if not unit:
                raise line.misfit("ABP must come under ABV")
            try:
                day, mwh = unit.day(2), line.mwh(3)
                if mwh < 0:
                    raise ValueError(f"ABP field 3 must not be negative, but is {mwh}")
                volume = signed_volume(-mwh if line.matching(4, "[IE]", "I or E") == "I" else mwh)
                values = (*volume, _NOT_GIVEN)
                yield HalfHour(day, (unit.text(1), unit.run(3)), line.period(1, day), values, line.origin, line.raw)
            except ValueError as error:
                yield line.rejected(error)


_FLOWS: dict[str, Callable[[Iterator[_Line]], Iterator[HalfHour | Rejected]]] = {
    "S0142013": _s0142,
    "S0142014": _s0142,
    "C0421": _c0421,
}
