"""Pricing a station's year. It writes nothing to the ledger."""

import warnings
from dataclasses import asdict
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gridledger.cli.options import Commands, Format, FormatOption
from gridledger.cli.output import print_rows
from gridledger.cli.runtime import now, on_ledger, say, settings_of
from gridledger.cli.years import YearArgument, quantity_option

if TYPE_CHECKING:
    from gridledger.quotes.station import StationQuote, StationRow
    from gridledger.quotes.stations.describing import Given

_COLUMNS = ("subject", "component", "quantity", "unit", "rate", "amount")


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
    tec_mw: Annotated[Decimal | None, quantity_option("MW", "Its highest TEC in the year.")] = None,
    new_tec_mw: Annotated[Decimal | None, quantity_option("MW", "Price this TEC too, side by side.")] = None,
    alf: Annotated[Decimal | None, quantity_option("FRACTION", "Default: its own, or else the generic one.")] = None,
    embedded: Annotated[
        bool | None, typer.Option("--embedded/--transmission", help="Which kind of network it connects to.")
    ] = None,
    substation_kv: Annotated[int | None, typer.Option(metavar="KV", help="132, 275 or 400.")] = None,
    substation_mw: Annotated[
        Decimal | None, quantity_option("MW", "All the TEC at the substation. Default: its own.")
    ] = None,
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


COMMANDS: Commands = {"quote station": station}
