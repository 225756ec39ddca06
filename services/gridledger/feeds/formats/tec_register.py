"""NESO's TEC register. It is a snapshot, so it becomes one fact, and a newer one takes over from it."""

import datetime as dt
from collections.abc import Iterator
from decimal import Decimal

from pydantic import ValidationError

from gridledger.core.errors import RefusedError, describe, listing
from gridledger.core.periods import start_of, uk_day
from gridledger.core.tec_register import register_entries
from gridledger.feeds.items import Finding, Found, Notice, Options, printable
from gridledger.feeds.tables.records import Record, Table
from gridledger_events.stations import TecRegisterPublished, TecStage

MAX_ROWS = 20_000
_NAME, _CONNECTED, _FROM = "Project Name", "MW Connected", "MW Effective From"
_TOTAL = "Cumulative Total Capacity (MW)"


def read_tec_register(table: Table, options: Options) -> Iterator[Finding] | None:
    return _read(table, options) if table.has(_NAME, _CONNECTED, _TOTAL, _FROM) else None


def _read(table: Table, options: Options) -> Iterator[Finding]:
    name = table.sheet.name
    rows: list[TecStage] = []
    unread: set[str] = set()

    def stage(record: Record) -> Iterator[TecStage]:
        try:
            yield _stage(record)
        except ValueError:
            unread.add(printable(" ".join(record.text(_NAME).split()), 500))
            raise

    for item in table.each(stage):
        if isinstance(item, TecStage):
            rows.append(item)
        else:
            yield item
        if len(rows) + len(unread) > MAX_ROWS:
            raise RefusedError(f"it has more than {MAX_ROWS:,} rows")
    if not (stages := list(dict.fromkeys(rows))):
        return
    if repeats := len(rows) - len(stages):
        yield Notice(f"{name}: left out {repeats:,} rows that repeat an earlier row.")
    register = TecRegisterPublished(stages=stages, unread=sorted(unread))
    yield Found(register, name, start_of(options.published) if options.published else options.now)
    if not options.published:
        yield Notice(f"{name} does not say when it was published, so it holds from now. Give --published for the past.")
    yield from _doubts(name, register, options.published or uk_day(options.now))


def _stage(record: Record) -> TecStage:
    try:
        return TecStage(
            station=record.name(_NAME),
            project=record.text("Project ID") or record.text("Connection Site") or "?",
            connected_mw=record.number(_CONNECTED) if record.text(_CONNECTED) else Decimal(0),
            total_mw=record.number(_TOTAL),
            effective_from=record.date(_FROM) if record.text(_FROM) else None,
            built=record.text("Project Status").lower() == "built",
        )
    except ValidationError as error:
        raise ValueError(describe(error)) from error


def _doubts(name: str, register: TecRegisterPublished, published: dt.date) -> Iterator[Notice]:
    entries = register_entries(register, published=published)
    if shared := sorted(station for station, entry in entries.items() if entry.shared):
        yield Notice(
            f"{name}: several projects share each of these names, so their TEC is not used: {listing(shared)}."
        )
    if overdue := sorted(station for station, entry in entries.items() if entry.overdue and not entry.shared):
        yield Notice(
            f"{name}: these have an unbuilt stage whose date has passed, and it is not used: {listing(overdue)}."
        )
