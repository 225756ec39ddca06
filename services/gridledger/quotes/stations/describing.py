"""The station to be priced: what was given, over what is registered, over what the TEC register says."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, get_args

from gridledger.charges.tariffs import tariff_table
from gridledger.charges.tnuos.alf import registration_in
from gridledger.charges.tnuos.tec import highest_tec
from gridledger.core.errors import MissingFactsError, RefusedError
from gridledger.core.facts import Facts
from gridledger.core.money import plain
from gridledger.core.periods import Period
from gridledger.feeds.formats.tec_register import RegisterRow
from gridledger.feeds.items import build
from gridledger.quotes.stations.register import Listing, look_up
from gridledger_events.stations import StationRegistered, Technology
from gridledger_events.tnuos import WiderTariffPublished

_MOST_MW = 100_000


class WrongOptionError(RefusedError):
    """No station could be as the options describe."""


@dataclass(frozen=True, kw_only=True)
class Given:
    """The options of `quote station`."""

    name: str | None
    zone: int | None
    technology: str | None
    tec_mw: Decimal | None
    new_tec_mw: Decimal | None
    alf: Decimal | None
    embedded: bool | None
    substation_kv: int | None
    substation_mw: Decimal | None
    redundancy: bool
    circuit: str | None
    offshore: str | None

    def __post_init__(self) -> None:
        if self.name is None and None in (self.zone, self.technology, self.tec_mw):
            raise WrongOptionError("Give --name, or all of --zone, --technology and --tec-mw.")
        if self.substation_kv is None and (self.redundancy or self.substation_mw is not None):
            raise WrongOptionError("--redundancy and --substation-mw need --substation-kv.")
        if (self.alf or 0) > 1 or max(self.tec_mw or 0, self.new_tec_mw or 0) > _MOST_MW:
            raise WrongOptionError(f"--alf is a fraction of at most 1, and a TEC is at most {_MOST_MW} MW.")


@dataclass(frozen=True)
class Described:
    station: StationRegistered
    tec_mw: Decimal
    listing: Listing | None
    notes: list[str]


def describe_station(facts: Facts, year: Period, given: Given, whole_rows: Sequence[RegisterRow]) -> Described:
    """Raises RefusedError with what the register says and all that must still be given."""
    fields: dict[str, Any] = {"station": "station", "party": "quote", "effective_from": year.first}
    listing, tec_mw = None, given.tec_mw
    if given.name is not None:
        try:
            fields = registration_in(facts, given.name, year).model_dump()
            known_mw: Decimal | None = highest_tec(facts, given.name, year.first, year.last)
        except MissingFactsError:
            if (listing := look_up(facts, given.name, whole_rows)) is None:
                raise
            fields |= _from_listing(facts, year, listing)
            known_mw = listing.tec_in(facts, year)
        tec_mw = known_mw if tec_mw is None else tec_mw

    notes = [*listing.told(), *_assumptions(year, given, listing, fields, tec_mw)] if listing else []
    fields = {"connection": "transmission"} | fields | _from_options(given, tec_mw or Decimal(0))
    needed = list(_still_needed(facts, year, fields, tec_mw, listing))
    if needed or tec_mw is None:
        raise RefusedError("\n".join([*notes, "To price it, give:", *(f"  {option}" for option in needed)]))
    try:
        return Described(build(StationRegistered, **fields), tec_mw, listing, notes)
    except ValueError as error:
        raise WrongOptionError(f"{error}.") from error


def _from_listing(facts: Facts, year: Period, listing: Listing) -> dict[str, Any]:
    """The name that was matched may be that of a registered station, which says more."""
    try:
        return registration_in(facts, listing.name, year).model_dump()
    except MissingFactsError:
        return {"station": listing.name, "technology": listing.technology} | _connection(listing.is_embedded)


def _from_options(given: Given, tec_mw: Decimal) -> dict[str, Any]:
    substation = {
        "voltage_kv": given.substation_kv,
        "tec_mw": max(given.substation_mw or 0, tec_mw),
        "redundancy": given.redundancy,
    }
    fields = {
        "zone": given.zone,
        "technology": given.technology and given.technology.lower(),
        "substation": None if given.substation_kv is None else substation,
        "circuit": given.circuit,
        "offshore": given.offshore,
    }
    return {name: value for name, value in fields.items() if value is not None} | _connection(given.embedded)


def _connection(is_embedded: bool | None) -> dict[str, str]:
    return {} if is_embedded is None else {"connection": "embedded" if is_embedded else "transmission"}


def _assumptions(
    year: Period, given: Given, listing: Listing, fields: dict[str, Any], tec_mw: Decimal | None
) -> Iterator[str]:
    if given.tec_mw is None and tec_mw is not None:
        yield f"Its highest TEC in {year} is {plain(tec_mw)} MW."
        yield from listing.tec_assumptions(year)
    if given.technology is None and listing.technology and listing.technology == fields["technology"]:
        yield f"It is taken as {listing.technology}, going by its plant type. --technology gives another."
    if given.embedded is None and "connection" not in fields:
        yield "It is taken to connect to transmission. If it does not, give --embedded."


def _still_needed(
    facts: Facts, year: Period, fields: dict[str, Any], tec_mw: Decimal | None, listing: Listing | None
) -> Iterator[str]:
    if fields.get("zone") is None:
        tariffs = sorted((row.fact for row in tariff_table(facts, WiderTariffPublished, year)), key=_zone)
        zones = "; ".join(f"{tariff.zone} {tariff.zone_name}" for tariff in tariffs if tariff.zone_name)
        yield f"--zone N, as the register has no generation zones.{f' They are {zones}.' if zones else ''}"
    if fields.get("technology") is None:
        yield f"--technology NAME, as no one plant type is known. It is one of {', '.join(get_args(Technology))}."
    if tec_mw is None and listing:
        yield f"--tec-mw MW, as {listing.doubt}."


def _zone(tariff: WiderTariffPublished) -> int:
    return tariff.zone
