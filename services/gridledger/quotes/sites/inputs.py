"""What a quote's files hold, kept in memory in place of a ledger."""

import datetime as dt
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from pathlib import Path

from pydantic import ValidationError
from pydantic_core import from_json

from gridledger.core.errors import describe
from gridledger.core.facts import ALWAYS, FOR_EVER, FactIndex, Facts, Known
from gridledger.core.periods import start_of
from gridledger.core.reading_arrays import overlaid
from gridledger.core.readings import Reading, pack
from gridledger.feeds.files import read_file
from gridledger.feeds.formats.duos_schedule.site_tables import SiteTables, site_tables
from gridledger.feeds.items import Item, Message, Notice, Options, Rejected, printable
from gridledger.feeds.meter_readings import read_meter_frame
from gridledger.published import shipped_facts
from gridledger.quotes.sites.site_list import Listed, read_list
from gridledger.quotes.sites.workings import UNNAMED_METER
from gridledger_events.aahedc import AahedcTariffPublished
from gridledger_events.bsuos import BsuosTariffPublished
from gridledger_events.catalogue import FACTS, decode
from gridledger_events.demand import TriadsPublished
from gridledger_events.duos import MpanMetered
from gridledger_events.duos_schedule import SchedulePublished
from gridledger_events.envelope import Fact
from gridledger_events.readings import PARTIAL
from gridledger_events.tnuos import DemandTariffPublished, ResidualTariffPublished

_SHIPPED = (
    DemandTariffPublished,
    ResidualTariffPublished,
    TriadsPublished,
    BsuosTariffPublished,
    AahedcTariffPublished,
)
_ASKS_FOR_A_METER = "give --mpan"
_ONLY_FOR_A_LEDGER = "--issuer gives another id"
"""Ends the notice of the id under which a workbook is stored."""


@dataclass
class Inputs:
    index: FactIndex = field(default_factory=FactIndex)
    readings: dict[tuple[str, dt.date], Reading] = field(default_factory=dict)
    listed: list[Listed] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    rejected: list[str] = field(default_factory=list)
    tables: dict[int, SiteTables] = field(default_factory=dict)
    """The rest of each schedule's workbook, by the schedule's position."""
    days_given_twice: int = 0
    _position: int = 0

    @property
    def meters(self) -> list[str]:
        return sorted({meter for meter, _ in self.readings})

    def facts(self) -> Facts:
        return self.index.before(start_of(FOR_EVER))

    def add(self, fact: Fact, origin: str = "") -> None:
        """Among facts about the same thing, the last to be added wins."""
        self._position += 1
        self.index.add([Known(fact, self._position, ALWAYS, ALWAYS, source=origin)])

    def reject(self, origin: str, reason: object) -> None:
        self.rejected.append(f"Rejected {printable(f'{origin}: {reason}', 1000)}.")

    def take(self, items: Iterable[Item | Listed | MpanMetered]) -> None:
        for item in items:
            match item:
                case MpanMetered():
                    self._add_reading(item)
                case Listed():
                    self.listed.append(item)
                case Rejected():
                    self.reject(item.origin, item.reason)
                case Notice() if _ONLY_FOR_A_LEDGER not in item.text:
                    self.notices.append(printable(item.text, 1000))
                case Message():
                    self._take_message(item)

    def _take_message(self, message: Message) -> None:
        try:
            fact = _fact_in(message)
            if isinstance(fact, MpanMetered):
                self._add_reading(fact)
            else:
                self.add(fact, message.origin)
        except ValidationError as error:
            self.reject(message.origin, describe(error))
        except ValueError as error:
            self.reject(message.origin, error)

    def _add_reading(self, metered: MpanMetered) -> None:
        """As in a ledger, an actual reading outranks an estimate, and then the later outranks the earlier."""
        (packed,) = pack([metered])
        if isinstance(packed, ValueError):
            raise packed
        best = Reading(MpanMetered, metered.date, metered.quality, metered.remark, 0, packed)
        if other := self.readings.get((metered.mpan, metered.date)):
            if other.quality > best.quality:
                best, other = other, best
            if best.remark == PARTIAL:
                best = overlaid(best, other)
            elif best.packed != other.packed:
                self.days_given_twice += 1
        self.readings[metered.mpan, metered.date] = best


def read_inputs(sources: Iterable[object], options: Options) -> Inputs:
    """Each is a path or a data frame. The tariffs that ship come first, so that a file's own outrank them."""
    inputs = Inputs()
    for kind in _SHIPPED:
        for fact in shipped_facts(kind, now=options.now):
            inputs.add(fact)
    for source in sources:
        inputs.take(_items_of(source, options))
        if isinstance(source, Path):
            _add_tables(inputs, source)
    if inputs.days_given_twice:
        inputs.notices.append(
            f"{inputs.days_given_twice:,} day(s) are given twice with different readings. "
            "An actual reading is used before an estimate, and then the later file's."
        )
    return inputs


def _items_of(source: object, options: Options) -> Iterator[Item | Listed | MpanMetered]:
    """A ledger needs to know whose readings it is given. One site's quote does not."""
    items = _read(source, options)
    first = list(islice(items, 1))
    if not options.mpan and any(isinstance(item, Rejected) and _ASKS_FOR_A_METER in item.reason for item in first):
        return _read(source, replace(options, mpan=UNNAMED_METER))
    return chain(first, items)


def _read(source: object, options: Options) -> Iterator[Item | Listed | MpanMetered]:
    if isinstance(source, Path):
        return read_list(source, options) or read_file(source, options)
    found = read_meter_frame(source, options)
    return chain(found.rejected, found.notices, found.readings)


def _add_tables(inputs: Inputs, path: Path) -> None:
    """For the schedules that were just read from a file."""
    if new := [known for known in inputs.facts().every(SchedulePublished) if known.position not in inputs.tables]:
        by_origin = site_tables(path) if path.is_file() else {}
        inputs.tables |= {known.position: by_origin.get(known.source, SiteTables({}, [])) for known in new}


def _fact_in(message: Message) -> Fact:
    event = from_json(message.body)
    name = event.get("type") if isinstance(event, dict) else None
    fact = decode(name, message.body).data if isinstance(name, str) and name in FACTS else None
    if not isinstance(fact, Fact):
        raise ValueError("it is not a fact of a known type")
    return fact
