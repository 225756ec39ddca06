"""Pricing a supplier's year. It writes nothing to the ledger."""

import re
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gridledger.cli.options import Commands, Format, FormatOption
from gridledger.cli.output import Row, print_rows
from gridledger.cli.runtime import now, say
from gridledger.cli.years import YearArgument, quantity, quantity_option, work_out

if TYPE_CHECKING:
    from gridledger.core.scheme import Charge
    from gridledger_infra.database import Connection

_COLUMNS = ("subject", "component", "quantity", "unit", "rate", "amount")


def _repeated(metavar: str, about: str) -> Any:
    return typer.Option(metavar=metavar, help=f"{about} May be repeated.")


def supplier(
    context: typer.Context,
    year: YearArgument,
    hh_kw: Annotated[list[str] | None, _repeated("ZONE=KW", "HH gross demand, as a mean over the Triads.")] = None,
    nhh_kwh: Annotated[list[str] | None, _repeated("ZONE=KWH", "NHH energy from 16:00 to 19:00.")] = None,
    export_kw: Annotated[list[str] | None, _repeated("ZONE=KW", "Embedded export, as a mean over the Triads.")] = None,
    sites: Annotated[list[str] | None, _repeated("BAND=COUNT", "Sites held all year, such as Domestic=1200.")] = None,
    unmetered_kwh: Annotated[Decimal | None, quantity_option("KWH", "The year's unmetered supplies.")] = None,
    annual_kwh: Annotated[Decimal | None, quantity_option("KWH", "The year's whole energy, to add AAHEDC.")] = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Price a supplier's volumes for a year, component by component."""
    from gridledger.charges.tnuos.demand.volumes import Sites, Volumes, ZoneVolume
    from gridledger.charges.tnuos.quotes import quote_supplier
    from gridledger.core.periods import year_named
    from gridledger.store.lookups import facts_with_shipped
    from gridledger_events.aahedc import AahedcTariffPublished
    from gridledger_events.tnuos import DemandTariffPublished, ResidualTariffPublished

    period = year_named(year)
    zonal = [_by_zone("--hh-kw", hh_kw), _by_zone("--nhh-kwh", nhh_kwh), _by_zone("--export-kw", export_kw)]
    counts = _pairs("--sites", sites)
    if any(count != int(count) or count > 10**9 for count in counts.values()):
        raise typer.BadParameter("--sites takes whole numbers, up to 1000000000.")
    if not (any(zonal) or counts or unmetered_kwh or annual_kwh):
        raise typer.BadParameter("Give a volume to price, such as --hh-kw 9=1000.")
    days = (period.last - period.first).days + 1
    volumes = Volumes(
        {zone: ZoneVolume(*(Fraction(by_zone.get(zone, 0)) for by_zone in zonal)) for given in zonal for zone in given},
        [Sites(band, period.first, days, int(count)) for band, count in counts.items()],
        Fraction(unmetered_kwh or 0),
    )

    async def work(connection: "Connection") -> None:
        kinds = (DemandTariffPublished, ResidualTariffPublished, AahedcTariffPublished)
        facts = await facts_with_shipped(connection, kinds, now=now())
        _print_quote(quote_supplier(facts, period, volumes, annual_kwh=annual_kwh), form)

    work_out(context, "quote", work)


def _pairs(option: str, texts: list[str] | None) -> dict[str, Decimal]:
    """A name that is repeated adds up."""
    pairs: dict[str, Decimal] = {}
    for text in texts or ():
        key, equals, value = (part.strip() for part in text.partition("="))
        if not (key and equals):
            raise typer.BadParameter(f"{option} takes a name and a number, such as 9=1000, but is {text!r}.")
        pairs[key] = pairs.get(key, Decimal(0)) + quantity(value)
    return pairs


def _by_zone(option: str, texts: list[str] | None) -> dict[int, Decimal]:
    pairs = _pairs(option, texts)
    if unknown := [key for key in pairs if not re.fullmatch(r"[1-9][0-9]{0,2}", key)]:
        raise typer.BadParameter(f"{option} takes a zone's number, such as 9, but is given {unknown[0]!r}.")
    return {int(key): value for key, value in pairs.items()}


def _print_quote(charge: "Charge", form: Format) -> None:
    from gridledger.charges.tnuos.quotes import soft_statuses
    from gridledger.core.money import total

    rows: list[Row] = [dict(line) for line in charge.lines]
    rows.append(dict.fromkeys(_COLUMNS) | {"subject": "total", "amount": total(line.amount for line in charge.lines)})
    print_rows(rows, _COLUMNS, form)
    for note in charge.notes:
        say(note)
    soft = soft_statuses(charge.tariffs)
    caveat = f", on {' and '.join(soft)} tariffs" if soft else ""
    say(f"Amounts are in pounds, without VAT{caveat}.")


COMMANDS: Commands = {"quote supplier": supplier}
