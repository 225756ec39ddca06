"""Forecasts, site counts and Triads as people list them: a row for each zone, band or Triad."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

from gridledger.core.errors import listing
from gridledger.feeds.items import Finding, Found, Notice, Options, Rejected, build
from gridledger.feeds.tables.cells import read_moment, read_year
from gridledger.feeds.tables.records import Record, Table, key_of
from gridledger_events.demand import DemandForecast, SiteCountReported, TriadsPublished, ZoneForecast
from gridledger_events.envelope import Fact

_VOLUMES = tuple(ZoneForecast.model_fields)


class _Layout(NamedTuple):
    needs: Sequence[str]
    may_have: Sequence[str]
    about: Callable[[Record], dict[str, Any]]
    """The fields that the rows of one fact share."""
    finish: Callable[[dict[str, Any], Sequence[Record]], Fact]


def read_demand_table(table: Table, _options: Options) -> Iterator[Finding] | None:
    for layout in _LAYOUTS:
        if table.has(*layout.needs) and (not layout.may_have or any(map(table.has, layout.may_have))):
            return _read(table, layout)
    return None


def _read(table: Table, layout: _Layout) -> Iterator[Finding]:
    """A fact replaces the one before it whole, so it is never stored with a row left out."""
    known = set(map(key_of, (*layout.needs, *layout.may_have, "published", "note")))
    if unknown := [table.header.cells[index] for key, index in table.columns.items() if key not in known]:
        yield Notice(f"{table.sheet.name}: there is no field for {listing(unknown)}, so that is left out.")
    groups, strays = defaultdict(list), []
    for item in table.each(lambda record: [((tuple(layout.about(record).items()), _published(record)), record)]):
        if isinstance(item, Rejected):
            strays.append(item)
        else:
            groups[item[0]].append(item[1])
    yield from strays
    for (about, published), records in groups.items():
        try:
            if strays:
                raise ValueError(f"{strays[0].origin} cannot be read, and may belong with these rows")
            yield Found(layout.finish(dict(about), records), records[0].origin, published)
        except ValueError as error:
            content = "\n".join(record.row.raw for record in records).encode(errors="replace")
            yield Rejected(content, records[0].origin, f"{' '.join(str(value) for _, value in about)}: {error}")


def _published(record: Record) -> dt.datetime | None:
    if not record.text("published"):
        return None
    return record.read("published", partial(read_moment, sheet=record.table.sheet))


def _once_each(called: str, pairs: Sequence[tuple[Any, Any]]) -> dict[Any, Any]:
    found: dict[Any, Any] = {}
    for key, value in pairs:
        if found.setdefault(key, value) != value:
            raise ValueError(f"{called} {key} is given twice, with different values")
    return found


def _forecast(about: dict[str, Any], records: Sequence[Record]) -> Fact:
    def volumes(record: Record) -> dict[str, str]:
        return {name: f"{record.number(name):f}" for name in _VOLUMES if record.text(name)}

    zones = _once_each("zone", [(record.whole("zone"), volumes(record)) for record in records])
    unmetered = {record.number("unmetered_kwh") for record in records if record.text("unmetered_kwh")}
    if len(unmetered) > 1:
        raise ValueError("unmetered_kwh is for the whole supplier, but its rows give different values")
    return build(DemandForecast, **about, zones=zones, unmetered_kwh=next(iter(unmetered), None))


def _sites(record: Record) -> int:
    if re.fullmatch(r"\d{1,3}\.\d{3}", cell := record.text("sites")):
        raise ValueError(f"sites could be thousands or a decimal, as it is {cell!r}. Write it with no separators")
    return record.whole("sites")


def _site_count(about: dict[str, Any], records: Sequence[Record]) -> Fact:
    bands = _once_each("band", [(record.name("band"), _sites(record)) for record in records])
    return build(SiteCountReported, **about, bands=bands)


def _triads(about: dict[str, Any], records: Sequence[Record]) -> Fact:
    periods = _once_each("date", [(record.date("date"), record.whole("period")) for record in records])
    return build(TriadsPublished, **about, triads=[{"date": day, "period": period} for day, period in periods.items()])


_LAYOUTS = (
    _Layout(
        ("supplier", "year", "zone"),
        (*_VOLUMES, "unmetered_kwh"),
        lambda record: {"supplier": record.name("supplier"), "year": record.read("year", read_year)},
        _forecast,
    ),
    _Layout(
        ("supplier", "date", "band", "sites"),
        (),
        lambda record: {"supplier": record.name("supplier"), "date": record.date("date")},
        _site_count,
    ),
    _Layout(("year", "triad", "date", "period"), (), lambda record: {"year": record.read("year", read_year)}, _triads),
)
