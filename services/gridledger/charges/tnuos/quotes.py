"""A year's charge for a station or for a supplier's volumes, by the rules that bill it."""

from collections.abc import Iterable
from decimal import Decimal

from gridledger.charges.tariffs import rate_used, tariff_row
from gridledger.charges.tnuos import EMBEDDED_LIABLE_FROM_MW
from gridledger.charges.tnuos.demand.rating import rate_volumes
from gridledger.charges.tnuos.demand.volumes import BANDED_FROM, Volumes
from gridledger.charges.tnuos.generation import is_chargeable
from gridledger.charges.tnuos.station_tariff import TariffBook
from gridledger.core.errors import MissingFactsError
from gridledger.core.facts import Facts
from gridledger.core.money import Exact, pennies, plain, product, rounded, total
from gridledger.core.periods import Period
from gridledger.core.scheme import Charge
from gridledger_events.aahedc import AahedcTariffPublished
from gridledger_events.documents import Line, RateUsed
from gridledger_events.stations import StationRegistered


def quote_station(
    facts: Facts, year: Period, station: StationRegistered, tec_mw: Decimal, *, alf: Decimal | None
) -> Charge:
    if not is_chargeable(station, tec_mw):
        why = f"An embedded station under {EMBEDDED_LIABLE_FROM_MW} MW" if tec_mw else "A station with no TEC"
        return Charge(notes=[f"{why} pays no generation charge."])
    tariff = TariffBook(facts, year, "forecast").tariff_of(station, tec_mw, alf=alf)
    kw = Decimal(plain(tec_mw * 1000))
    lines = [_line(station.station, name, kw, "kW", rate) for name, rate in tariff.components.items()]
    # An invoice rounds the wider tariff and then the charge, once each.
    if rest := pennies(product(kw, tariff.gbp_per_kw)) - total(line.amount for line in lines):
        lines.append(_line(station.station, "rounding", Decimal(1), "item", rest))
    charge = Charge(
        lines, tariff.rates, notes=[f"The tariff is £{tariff.gbp_per_kw}/kW, at an ALF of {plain(tariff.alf)}."]
    )
    if tariff.gbp_per_kw < 0:
        charge.notes.append("It is negative, so the year is reconciled to the station's three winter peaks.")
    return charge


def quote_supplier(facts: Facts, year: Period, volumes: Volumes, *, annual_kwh: Decimal | None) -> Charge:
    """TNUoS on the volumes, and AAHEDC on the year's whole energy where that is given."""
    if year.first < BANDED_FROM and (volumes.sites or volumes.unmetered_kwh):
        raise MissingFactsError(f"{year} has no residual bands, as its residual is inside the zonal tariffs")
    charge = rate_volumes(facts, year, volumes, at_least="forecast")
    if total(line.amount for line in charge.lines) < 0:
        charge.notes.append("The TNUoS charge is a net export credit, which is paid at reconciliation.")
    if annual_kwh:
        row = tariff_row(facts, AahedcTariffPublished, year, at_least="forecast", called="AAHEDC tariff")
        charge.lines.append(_line("AAHEDC", "energy", annual_kwh, "kWh", row.fact.p_per_kwh.scaleb(-2)))
        charge.tariffs.append(rate_used("AAHEDC tariff", row.fact.p_per_kwh, "p/kWh", row))
    return charge


def soft_statuses(tariffs: Iterable[RateUsed]) -> list[str]:
    """Which of `draft` and `forecast` are among rates with names such as `2026/27 draft AAHEDC tariff`."""
    return sorted({status for rate in tariffs for status in rate.name.split()[1:2] if status in ("draft", "forecast")})


def _line(subject: str, component: str, quantity: Decimal, unit: str, rate: Exact) -> Line:
    return Line(
        subject=subject,
        component=component,
        description=component,
        quantity=quantity,
        unit=unit,
        rate=Decimal(plain(rounded(rate, 12))),
        amount=pennies(product(quantity, rate)),
    )
