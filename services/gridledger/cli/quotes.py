"""Commands that price a year for a station or a supplier. They write nothing to the ledger."""

import re
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gridledger.cli.options import Commands, Format, FormatOption
from gridledger.cli.output import Row, print_rows
from gridledger.cli.runtime import now, say
from gridledger.cli.years import YearArgument, work_out

if TYPE_CHECKING:
    from gridledger.core.scheme import Charge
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
    name: Annotated[str | None, typer.Option(metavar="STATION", help="Start from this registered station.")] = None,
    zone: Annotated[int | None, typer.Option(metavar="N", help="Its generation zone.")] = None,
    technology: Annotated[str | None, typer.Option(metavar="NAME", help="Such as onshore_wind.")] = None,
    tec_mw: Annotated[Decimal | None, _number("MW", "Its highest TEC in the year.")] = None,
    alf: Annotated[Decimal | None, _number("FRACTION", "Default: its own, or else the generic one.")] = None,
    embedded: Annotated[bool, typer.Option("--embedded", help="It connects to a distribution network.")] = False,
    substation_kv: Annotated[int | None, typer.Option(metavar="KV", help="132, 275 or 400.")] = None,
    substation_mw: Annotated[Decimal | None, _number("MW", "All the TEC at the substation. Default: its own.")] = None,
    redundancy: Annotated[bool, typer.Option("--redundancy", help="The substation has a double busbar.")] = False,
    circuit: Annotated[str | None, typer.Option(metavar="NAME", help="Its name in the local circuit table.")] = None,
    offshore: Annotated[str | None, typer.Option(metavar="NAME", help="Its name in the offshore table.")] = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Price a station's TNUoS for a year, component by component."""
    from gridledger.charges.tariffs import year_named
    from gridledger.charges.tnuos.alf import registration_in
    from gridledger.charges.tnuos.generation import TnuosGeneration
    from gridledger.charges.tnuos.quotes import quote_station
    from gridledger.charges.tnuos.tec import highest_tec
    from gridledger.feeds.items import build
    from gridledger.store.lookups import facts_with_shipped
    from gridledger_events.stations import StationRegistered

    if name is None and None in (zone, technology, tec_mw):
        raise typer.BadParameter("Give --name, or all of --zone, --technology and --tec-mw.")
    if substation_kv is None and (redundancy or substation_mw is not None):
        raise typer.BadParameter("--redundancy and --substation-mw need --substation-kv.")
    if (alf or 0) > 1 or (tec_mw or 0) > 100_000:
        raise typer.BadParameter("--alf is a fraction of at most 1, and --tec-mw is at most 100000.")
    period = year_named(year)

    async def work(connection: "Connection") -> None:
        facts = await facts_with_shipped(connection, TnuosGeneration.fact_types, now=now())
        fields = {"station": "station", "party": "quote", "effective_from": period.first, "connection": "transmission"}
        if name is not None:
            fields = registration_in(facts, name, period).model_dump()
        mw = highest_tec(facts, name or "", period.first, period.last) if tec_mw is None else tec_mw
        site = {"voltage_kv": substation_kv, "tec_mw": max(substation_mw or 0, mw), "redundancy": redundancy}
        given = {
            "zone": zone,
            "technology": technology and technology.lower(),
            "connection": "embedded" if embedded else None,
            "substation": None if substation_kv is None else site,
            "circuit": circuit,
            "offshore": offshore,
        }
        try:
            priced = build(StationRegistered, **fields | {key: it for key, it in given.items() if it is not None})
        except ValueError as error:
            raise typer.BadParameter(f"{error}.") from error
        _print_quote(quote_station(facts, period, priced, mw, alf=alf), form)

    work_out(context, "quote", work)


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
    from gridledger.charges.tariffs import year_named
    from gridledger.charges.tnuos.demand.volumes import Sites, Volumes, ZoneVolume
    from gridledger.charges.tnuos.quotes import quote_supplier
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
        {zone: ZoneVolume(*(Fraction(it.get(zone, 0)) for it in zonal)) for given in zonal for zone in given},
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
    from gridledger.core.money import total

    rows: list[Row] = [dict(line) for line in charge.lines]
    rows.append(dict.fromkeys(_COLUMNS) | {"subject": "total", "amount": total(it.amount for it in charge.lines)})
    print_rows(rows, _COLUMNS, form)
    for note in charge.notes:
        say(note)
    soft = sorted(
        {status for it in charge.tariffs for status in ("forecast", "draft") if status in it.name.split()[1:2]}
    )
    caveat = f", on {' and '.join(soft)} tariffs" if soft else ""
    say(f"Amounts are in pounds, without VAT{caveat}.")


COMMANDS: Commands = {"quote station": station, "quote supplier": supplier}
