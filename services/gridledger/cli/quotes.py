"""Commands that price a year for a station or a supplier. They write nothing to the ledger."""

import re
import warnings
from dataclasses import asdict
from decimal import Decimal
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gridledger.cli.options import Commands, Format, FormatOption
from gridledger.cli.output import Row, print_rows
from gridledger.cli.runtime import now, on_ledger, say, settings_of
from gridledger.cli.years import YearArgument, work_out

if TYPE_CHECKING:
    from gridledger.core.scheme import Charge
    from gridledger.quotes.station import StationQuote, StationRow
    from gridledger.quotes.stations.describing import Given
    from gridledger_infra.database import Connection

_COLUMNS = ("subject", "component", "quantity", "unit", "rate", "amount")


def _quantity(text: str) -> Decimal:
    if not re.fullmatch(r"[0-9]{1,12}(\.[0-9]{1,6})?", text):
        raise typer.BadParameter(f"{text!r} must be a number that is not negative, such as 1200 or 0.35.")
    return Decimal(text)


def _number(metavar: str, about: str) -> Any:
    return typer.Option(parser=_quantity, metavar=metavar, help=about)


def _repeated(metavar: str, about: str) -> Any:
    return typer.Option(metavar=metavar, help=f"{about} May be repeated.")


def station(
    context: typer.Context,
    year: YearArgument,
    files: Annotated[
        list[Path] | None,
        typer.Argument(exists=True, dir_okay=False, metavar="[FILE]...", help="A TEC register, or tariff tables."),
    ] = None,
    name: Annotated[str | None, typer.Option(metavar="STATION", help="As registered, or in the TEC register.")] = None,
    zone: Annotated[int | None, typer.Option(metavar="N", help="Its generation zone.")] = None,
    technology: Annotated[str | None, typer.Option(metavar="NAME", help="Such as onshore_wind.")] = None,
    tec_mw: Annotated[Decimal | None, _number("MW", "Its highest TEC in the year.")] = None,
    new_tec_mw: Annotated[Decimal | None, _number("MW", "Price this TEC too, side by side.")] = None,
    alf: Annotated[Decimal | None, _number("FRACTION", "Default: its own, or else the generic one.")] = None,
    embedded: Annotated[
        bool | None, typer.Option("--embedded/--transmission", help="Which kind of network it connects to.")
    ] = None,
    substation_kv: Annotated[int | None, typer.Option(metavar="KV", help="132, 275 or 400.")] = None,
    substation_mw: Annotated[Decimal | None, _number("MW", "All the TEC at the substation. Default: its own.")] = None,
    redundancy: Annotated[bool, typer.Option("--redundancy", help="The substation has a double busbar.")] = False,
    circuit: Annotated[str | None, typer.Option(metavar="NAME", help="Its name in the local circuit table.")] = None,
    offshore: Annotated[str | None, typer.Option(metavar="NAME", help="Its name in the offshore table.")] = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Price a station's TNUoS for a year, component by component.

    Given a file, such as NESO's TEC register, it needs no ledger. Otherwise it uses the ledger's stations and tariffs.
    """
    from gridledger.quotes.station import quote_station
    from gridledger.quotes.stations.describing import Given, WrongOptionError

    with settings_of(context), warnings.catch_warnings(action="ignore", category=UserWarning):  # said below
        try:
            given = Given(
                name=name,
                zone=zone,
                technology=technology,
                tec_mw=tec_mw,
                new_tec_mw=new_tec_mw,
                alf=alf,
                embedded=embedded,
                substation_kv=substation_kv,
                substation_mw=substation_mw,
                redundancy=redundancy,
                circuit=circuit,
                offshore=offshore,
            )
            quote = quote_station(*files, year=year, **asdict(given)) if files else _from_ledger(context, year, given)
        except WrongOptionError as error:
            raise typer.BadParameter(str(error)) from error
        _print_station(quote, form, with_change=new_tec_mw is not None)


def _from_ledger(context: typer.Context, year: str, given: "Given") -> "StationQuote":
    from gridledger.charges.tnuos.generation import TnuosGeneration
    from gridledger.core.periods import year_named
    from gridledger.quotes.stations.pricing import price_station
    from gridledger.store.lookups import facts_with_shipped

    facts = on_ledger(context, partial(facts_with_shipped, kinds=TnuosGeneration.fact_types, now=now()))
    return price_station(facts, year_named(year), given)


def _print_station(quote: "StationQuote", form: Format, *, with_change: bool) -> None:
    columns = (*_COLUMNS, "new_quantity", "new_amount", "change") if with_change else _COLUMNS
    rows: list[dict[str, Any]] = [_station_row(row) for row in quote]
    totals = {"subject": "total", "amount": quote.total, "new_amount": quote.new_total or Decimal("0.00")}
    rows.append(dict.fromkeys(columns) | totals)
    if with_change:
        rows = [row | {"change": row["new_amount"] - row["amount"]} for row in rows]
    print_rows(rows, columns, form)
    for sentence in (*quote.notes, *quote.left_out, "Amounts are in pounds, without VAT."):
        say(sentence)


def _station_row(row: "StationRow") -> dict[str, Any]:
    """Without the trailing zeros that a data frame needs."""
    from gridledger.core.money import plain

    figures = {"quantity": row.quantity, "rate": row.rate, "new_quantity": row.new_quantity}
    short = {name: Decimal(plain(figure)) for name, figure in figures.items() if figure is not None}
    return row._asdict() | short | {"subject": row.station}


def supplier(
    context: typer.Context,
    year: YearArgument,
    hh_kw: Annotated[list[str] | None, _repeated("ZONE=KW", "HH gross demand, as a mean over the Triads.")] = None,
    nhh_kwh: Annotated[list[str] | None, _repeated("ZONE=KWH", "NHH energy from 16:00 to 19:00.")] = None,
    export_kw: Annotated[list[str] | None, _repeated("ZONE=KW", "Embedded export, as a mean over the Triads.")] = None,
    sites: Annotated[list[str] | None, _repeated("BAND=COUNT", "Sites held all year, such as Domestic=1200.")] = None,
    unmetered_kwh: Annotated[Decimal | None, _number("KWH", "The year's unmetered supplies.")] = None,
    annual_kwh: Annotated[Decimal | None, _number("KWH", "The year's whole energy, to add AAHEDC.")] = None,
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
        pairs[key] = pairs.get(key, Decimal(0)) + _quantity(value)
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


COMMANDS: Commands = {"quote station": station, "quote supplier": supplier}
