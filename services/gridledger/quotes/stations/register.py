"""What the TEC register says of one station."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from gridledger.charges.tnuos.tec import Snapshot, highest_tec, snapshots
from gridledger.core.errors import MissingFactsError, listing, shortened
from gridledger.core.facts import Facts
from gridledger.core.money import plain
from gridledger.core.periods import Period
from gridledger.feeds.formats.tec_register import RegisterRow
from gridledger.feeds.items import printable
from gridledger.feeds.tables.records import key_of
from gridledger.quotes.stations.names import match_name
from gridledger_events.stations import Technology, TecRegisterPublished

# By the start of a plant type's letters.
_TECHNOLOGIES: dict[tuple[str, ...], Technology] = {
    ("energystorage", "battery"): "battery",
    ("biomass",): "biomass",
    ("ccgt", "chp"): "ccgt_chp",
    ("coal",): "coal",
    ("ocgt", "oil", "gasreciprocating"): "gas_oil",
    ("nuclear",): "nuclear",
    ("windoffshore",): "offshore_wind",
    ("windonshore",): "onshore_wind",
    ("pumpstorage", "pumpedstorage"): "pumped_storage",
    ("reactivecompensation",): "reactive_compensation",
    ("pvarray", "solar"): "solar",
    ("tidal",): "tidal",
    ("wave",): "wave",
}
_EMBEDDED = re.compile("embedded|bega|bella", re.IGNORECASE)  # BEGA, an embedded generator's agreement
_VOLTAGE = re.compile(r"\b(132|275|400)(?:/\d+)* ?kV", re.IGNORECASE)  # Whitelee 275/33kV
_NAMES_SHOWN = 12


@dataclass(frozen=True)
class Listing:
    name: str
    rows: list[RegisterRow]
    namesakes: list[str]
    snapshot: Snapshot

    @property
    def technology(self) -> Technology | None:
        """None unless all its rows give one and the same."""
        found = {_technology(plant_type) for row in self.rows for plant_type in row.plant_type.split(";")}
        return found.pop() if len(found) == 1 else None

    @property
    def is_embedded(self) -> bool | None:
        found = {bool(_EMBEDDED.search(row.agreement)) for row in self.rows if row.agreement}
        return found.pop() if len(found) == 1 else None

    @property
    def voltage_kv(self) -> str | None:
        return next((voltage[1] for row in self.rows if (voltage := _VOLTAGE.search(row.site))), None)

    @property
    def doubt(self) -> str | None:
        """Why its TEC cannot be taken from the register."""
        if self.name in self.snapshot.unread:
            return "one of its rows cannot be read"
        return "several projects share its name" if self.snapshot.entries[self.name].shared else None

    def tec_in(self, facts: Facts, year: Period) -> Decimal | None:
        """A register that is later than the year speaks for it too."""
        return None if self.doubt else highest_tec(facts, self.name, year.first, max(year.last, self.snapshot.day))

    def told(self) -> Iterator[str]:
        """Its rows in words."""
        yield f"The TEC register has {self.name}:"
        for row in self.rows:
            stage = row.stage
            capacity = f"{plain(stage.connected_mw)} MW connected, {plain(stage.total_mw)} MW in all"
            since = f" from {stage.effective_from}" if stage.effective_from else ""
            details = filter(None, (row.status, row.plant_type, row.agreement, row.site, row.customer))
            yield "  " + printable(" | ".join([capacity + since, *details]), 500)
        if self.namesakes:
            yield f"It also has {listing(self.namesakes, limit=_NAMES_SHOWN)}."

    def tec_assumptions(self, year: Period) -> Iterator[str]:
        day = self.snapshot.day
        if day > year.last:
            yield f"The register is taken as of {day}, after {year}, and its MW Connected as holding in that year."
        if overdue := self.snapshot.entries[self.name].overdue:
            yield (
                f"What was due on {listing(overdue)} is not counted, as the register, taken as of {day}, does not show "
                "it connected. --tec-mw gives another TEC."
            )


def look_up(facts: Facts, name: str, whole_rows: Sequence[RegisterRow]) -> Listing | None:
    """In the latest register, if there is one. A ledger keeps only the stages, so `whole_rows` may be empty."""
    if not (registers := facts.about(TecRegisterPublished, "")):
        return None
    latest = max(registers, key=lambda known: (known.published, known.rank)).fact
    snapshot = snapshots(facts)[-1]
    match = match_name(name, [*snapshot.entries, *snapshot.unread])
    if match.name is None:
        maybe = f". It has {listing(match.others, limit=_NAMES_SHOWN)}" if match.others else ""
        raise MissingFactsError(f"no one station in the TEC register is called {shortened(name)}{maybe}")
    whole = {row.stage: row for row in whole_rows}
    rows = [whole.get(stage, RegisterRow(stage)) for stage in latest.stages if stage.station == match.name]
    return Listing(match.name, rows, match.others, snapshot)


def _technology(plant_type: str) -> Technology | None:
    letters = key_of(plant_type)
    if letters == "hydro":  # and not hydrogen
        return "hydro"
    return next((technology for starts, technology in _TECHNOLOGIES.items() if letters.startswith(starts)), None)
