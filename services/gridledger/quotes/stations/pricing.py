"""A station's charge for a year, beside what it would be with another TEC."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from gridledger.charges.tariffs import tariff_table
from gridledger.charges.tnuos.generation import is_chargeable
from gridledger.charges.tnuos.quotes import quote_station, soft_statuses
from gridledger.core.errors import MissingFactsError, RefusedError
from gridledger.core.facts import Facts
from gridledger.core.money import plain
from gridledger.core.periods import Period
from gridledger.core.scheme import Charge
from gridledger.feeds.formats.tec_register import RegisterRow
from gridledger.feeds.items import printable
from gridledger.quotes.station import StationQuote, StationRow
from gridledger.quotes.stations.describing import Described, Given, describe_station
from gridledger.quotes.stations.names import match_name
from gridledger_events.documents import Line
from gridledger_events.stations import StationRegistered
from gridledger_events.tnuos import CircuitTariffPublished, OffshoreTariffPublished

_NO_CHARGE = Decimal("0.00")


def price_station(facts: Facts, year: Period, given: Given, whole_rows: Sequence[RegisterRow] = ()) -> StationQuote:
    """Raises RefusedError."""
    try:
        described = describe_station(facts, year, given, whole_rows)
        station, tec_mw, new_mw = described.station, described.tec_mw, given.new_tec_mw
        today = quote_station(facts, year, station, tec_mw, alf=given.alf)
        changed = None
        if new_mw is not None:
            changed = quote_station(facts, year, _resized(station, new_mw - tec_mw), new_mw, alf=given.alf)
    except MissingFactsError as missing:
        raise RefusedError(f"Cannot quote: {printable(str(missing), 2000)}.") from missing

    notes = [*described.notes, *today.notes]
    if changed and new_mw is not None:
        notes += [f"At {plain(new_mw)} MW: {note}" for note in changed.notes if note not in today.notes]
        notes.append(
            "A year is charged on its highest TEC. So a rise on any day is paid for from 1 April, "
            "and a cut counts from the first year that starts at the lower TEC."
        )
    tariffs = [*today.tariffs, *(changed.tariffs if changed else ())]
    if any("generic ALF" in rate.name for rate in tariffs):
        notes.append(f"The ALF is the generic one for {station.technology}. --alf gives the station's own.")
    if soft := soft_statuses(tariffs):
        notes.append(f"It is priced on {' and '.join(soft)} tariffs.")
    is_charged = is_chargeable(station, max(tec_mw, new_mw or tec_mw))
    return StationQuote(
        _rows(station.station, today, changed),
        notes=notes,
        left_out=_local_tariffs_not_given(facts, year, described) if is_charged else (),
    )


def _resized(station: StationRegistered, more_mw: Decimal) -> StationRegistered:
    """All that connects at its substation changes by as much, which may put that in another class."""
    if station.substation is None:
        return station
    substation = station.substation.model_copy(update={"tec_mw": station.substation.tec_mw + more_mw})
    return station.model_copy(update={"substation": substation})


def _rows(station: str, today: Charge, changed: Charge | None) -> Iterator[StationRow]:
    """A component that only one of the two has is zero in the other."""
    before = {line.component: line for line in today.lines}
    after = {line.component: line for line in changed.lines} if changed else {}
    for component, line in sorted((before | after).items(), key=lambda named: named[0] == "rounding"):
        quantity, amount = _figures(before.get(component))
        new_quantity, new_amount = _figures(after.get(component)) if changed else (None, None)
        rate = before.get(component, line).rate
        yield StationRow(station, component, quantity, line.unit, rate, amount, new_quantity, new_amount)


def _figures(line: Line | None) -> tuple[Decimal, Decimal]:
    return (line.quantity, line.amount) if line else (Decimal(0), _NO_CHARGE)


def _local_tariffs_not_given(facts: Facts, year: Period, described: Described) -> Iterator[str]:
    """A likeness of names is no proof of how a station connects, so it is only suggested."""
    station = described.station
    if station.offshore:
        return
    if station.technology == "offshore_wind":
        names = [row.fact.offshore for row in tariff_table(facts, OffshoreTariffPublished, year)]
        name = match_name(station.station, names).name or "NAME"
        yield f'No offshore tariff is included, and it is often most of the charge. Give --offshore "{name}".'
    elif station.connection == "transmission":
        if not station.substation:
            voltage = (described.listing and described.listing.voltage_kv) or "KV"
            yield (
                f"No substation tariff is included. Give --substation-kv {voltage}, with --redundancy for a double "
                "busbar and --substation-mw if others connect there."
            )
        names = [row.fact.circuit for row in tariff_table(facts, CircuitTariffPublished, year)]
        if not station.circuit and (circuit := match_name(station.station, names).name):
            yield f'No local circuit tariff is included. If it uses that circuit, give --circuit "{circuit}".'
