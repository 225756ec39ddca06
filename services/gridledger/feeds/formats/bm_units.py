"""Elexon's register of BM Units, as CSV or JSON."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Callable, Iterator

from gridledger.feeds.items import Finding, Found, Notice, Options, build
from gridledger.feeds.json_values import array_table
from gridledger.feeds.sources import Source
from gridledger.feeds.tables.records import Record, Table
from gridledger_events.envelope import LONG_AGO
from gridledger_events.settlement import BmUnitRegistered

_CSV = ["BM Unit ID", "Party ID", "BMU Type", "GSP Group Id"]
_JSON = ["elexonBmUnit", "leadPartyId", "bmUnitType", "gspGroupId"]
_CATEGORIES = {"G": "supplier", "S": "supplier", "I": "interconnector"}


def read_bm_units(table: Table, _options: Options) -> Iterator[Finding] | None:
    if not table.has(*_CSV[:3], "Effective From"):
        return None
    return _read(table, _CSV, lambda record: record.date("Effective From"))


def read_bm_units_json(source: Source, head: str, options: Options) -> Iterator[Finding] | None:
    start = re.match(r"\s*\[", head)
    if not start or not all(f'"{column}"' in head for column in _JSON[:3]):
        return None
    return _undated(array_table(source, start.end(), _JSON), options)


def _undated(table: Table, options: Options) -> Iterator[Finding]:
    yield from _read(table, _JSON, lambda _record: options.published or LONG_AGO)
    if not options.published:
        yield Notice(
            f"{table.sheet.name} gives no dates, so its lead parties are taken to have always led their units. "
            "Load a newer register with --published, so that it holds from that day."
        )


def _read(table: Table, columns: list[str], effective_from: Callable[[Record], dt.date]) -> Iterator[Finding]:
    unit, party, kind, group = columns
    skipped: Counter[str] = Counter()
    seen = set()

    def registration(record: Record) -> Iterator[Found]:
        if not (record.text(unit) and record.text(party)):
            skipped["have no BM Unit or no lead party"] += 1
        elif (category := _CATEGORIES.get(record.text(kind).upper())) is None:
            skipped["are of a type that does not show what the unit is. Register those that are liable"] += 1
        else:
            fact = build(
                BmUnitRegistered,
                bm_unit=record.text(unit),
                lead_party=record.text(party),
                effective_from=effective_from(record),
                category=category,
                gsp_group=record.text(group).upper() or None,
            )
            if fact in seen:
                skipped["repeat an earlier row"] += 1
            else:
                seen.add(fact)
                yield Found(fact, record.origin)

    yield from table.each(registration)
    for cause, count in skipped.items():
        yield Notice(f"{table.sheet.name}: left out {count:,} rows that {cause}.")
