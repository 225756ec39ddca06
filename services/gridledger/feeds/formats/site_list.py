"""A list of sites: a row per MPAN, with its connection point's columns beside its own."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from hashlib import sha256
from typing import Any, NamedTuple

from gridledger.core.errors import RefusedError, listing
from gridledger.core.facts import ALWAYS
from gridledger.core.periods import DAY
from gridledger.feeds.formats.plain_columns import columns_of
from gridledger.feeds.items import Finding, Found, Notice, Options, Rejected, build
from gridledger.feeds.tables.cells import read_moment
from gridledger.feeds.tables.records import Record, Table, key_of
from gridledger_events.accounts import PartyRegistered
from gridledger_events.duos import ConnectionPointRegistered, MpanRegistered
from gridledger_events.envelope import Fact

_ALIASES = {
    **dict.fromkeys(("site", "sitename"), "connection_point"),
    **dict.fromkeys(("llfc", "duostariffid", "tariff"), "tariff_id"),
    **dict.fromkeys(("from", "startdate"), "effective_from"),
    "mpancore": "mpan",
    "mic": "mic_kva",
    "mec": "mec_kva",
    "gsp": "gsp_group",
    "dno": "distributor",
}
_OWN = ("supplier_name", "published", "note")


def read_site_list(table: Table, options: Options) -> Iterator[Finding] | None:
    headings = [_ALIASES.get(key_of(heading), heading) for heading in table.header.cells]
    table = Table(table.sheet, table.header._replace(cells=headings))
    of_the_point = any(table.has(name) for name in ("mic_kva", "mec_kva", "distributor", "gsp_group"))
    return _SiteList(table, options).read() if of_the_point and table.has("mpan", "tariff_id") else None


class _Stated(NamedTuple):
    """What the rows of one point and date say about it."""

    fields: dict[str, Any]
    record: Record
    time: dt.datetime | None


@dataclass
class _SiteList:
    table: Table
    options: Options
    points: dict[str, dict[dt.date, _Stated]] = field(default_factory=lambda: defaultdict(dict))
    suppliers: dict[str, Found] = field(default_factory=dict)

    @property
    def supplied(self) -> dict[str, str]:
        offered = {"distributor": self.options.issuer, "gsp_group": self.options.gsp_group}
        return {name: value for name, value in offered.items() if value}

    def read(self) -> Iterator[Finding]:
        columns = [*columns_of(MpanRegistered), *columns_of(ConnectionPointRegistered)]
        needed = dict.fromkeys(
            column.heading for column in columns if column.required and column.heading not in self.supplied
        )
        if lacks := [heading for heading in needed if not self.table.has(heading)]:
            options = ". --issuer and --gsp-group can stand in" if {*lacks} & {"distributor", "gsp_group"} else ""
            raise RefusedError(f"as a list of sites it lacks the column {listing(lacks)}{options}")
        known = {key_of(heading) for heading in (*_OWN, *(column.heading for column in columns))}
        if unknown := [heading for heading in self.table.header.cells if heading and key_of(heading) not in known]:
            yield Notice(
                f"{self.table.sheet.name}: a list of sites has no column {listing(unknown)}, so that is left out."
            )
        yield from self.table.each(self._row)
        for stated in self.points.values():
            yield from _registrations(stated)
        yield from self.suppliers.values()

    def _row(self, record: Record) -> Iterator[Found]:
        """Rows of one point and date add up to its registration. An MPAN's last day is not the point's."""
        time = (
            record.read("published", partial(read_moment, sheet=self.table.sheet)) if record.text("published") else None
        )
        mpan = build(MpanRegistered, **self._fields(MpanRegistered, record))
        fields = self.supplied | self._fields(ConnectionPointRegistered, record) | {"effective_to": None}
        dated = self.points[mpan.connection_point]
        earlier = dated[mpan.effective_from].fields if mpan.effective_from in dated else {}
        if clash := [name for name, value in earlier.items() if fields.get(name, value) != value]:
            raise ValueError(f"an earlier row gives {mpan.connection_point} another {listing(clash)} from that day")
        dated[mpan.effective_from] = _Stated(earlier | fields, record, time)
        if (name := record.text("supplier_name")) or mpan.supplier not in self.suppliers:
            # Dated long ago, so that the supplier's own details win whenever they come.
            party = build(PartyRegistered, party=mpan.supplier, name=name or mpan.supplier, roles=["supplier"])
            long_ago, identity = ALWAYS + (2 if name else 1) * DAY, sha256(repr(party).encode()).hexdigest()[:32]
            self.suppliers[mpan.supplier] = Found(party, record.origin, long_ago, identity)
        yield Found(mpan, record.origin, time)

    def _fields(self, kind: type[Fact], record: Record) -> dict[str, Any]:
        filled = (column for column in columns_of(kind) if record.text(column.heading))
        return {
            column.heading: record.read(column.heading, partial(column.read, self.table.sheet)) for column in filled
        }


def _registrations(stated: dict[dt.date, _Stated]) -> Iterator[Found | Rejected]:
    """An empty cell keeps the point's earlier value, as when only the supplier changes."""
    fields: dict[str, Any] = {}
    for day in sorted(stated):
        more, record, time = stated[day]
        if fields and fields | more == fields | {"effective_from": day}:
            continue
        fields = fields | {"capacity_agreed_on": None} | more
        try:
            yield Found(build(ConnectionPointRegistered, **fields), record.origin, time)
        except ValueError as error:
            yield Rejected(record.row.raw.encode(errors="replace"), record.origin, str(error))
