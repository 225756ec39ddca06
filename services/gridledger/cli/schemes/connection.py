"""Quoting a connection asset's charges. It needs no ledger."""

import datetime as dt
import re
from decimal import Decimal
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gridledger.cli.options import Commands, Format, FormatOption, date_option
from gridledger.cli.output import print_rows
from gridledger.cli.runtime import now, say, settings_of

if TYPE_CHECKING:
    from gridledger.charges.connection.quote import SteadyRates
    from gridledger_events.assets import AssetCommissioned

_NUMBER = re.compile(r"£?(\d{1,3}(,\d{3}){1,3}|\d{1,12})(\.\d{1,6})?%?")


def _number(text: str) -> Decimal:
    if not _NUMBER.fullmatch(text):
        raise typer.BadParameter(f"{text!r} is not a number of zero or more, such as 3000000 or 3.62.")
    return Decimal(re.sub(r"[£,%]", "", text))


def _number_option(metavar: str, about: str, *names: str) -> Any:
    return typer.Option(*names, parser=_number, metavar=metavar, help=about)


def quote_asset(
    context: typer.Context,
    gav: Annotated[Decimal | None, _number_option("POUNDS", "Its Gross Asset Value.")] = None,
    item: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME[=QUANTITY]", help="Add an indicative cost, by number or km. May be repeated."),
    ] = None,
    list_items: Annotated[bool, typer.Option("--list-items", help="Print the indicative costs.")] = False,
    life: Annotated[int, typer.Option(metavar="YEARS", help="Its depreciation period.")] = 40,
    first: Annotated[
        dt.date | None, date_option("--from", about="The first day charged for. Default: that of the rates' year.")
    ] = None,
    contribution: Annotated[Decimal | None, _number_option("POUNDS", "A capital contribution at the start.")] = None,
    inflation: Annotated[Decimal | None, _number_option("PERCENT", "Yearly indexation. Default: none.")] = None,
    return_percent: Annotated[Decimal | None, _number_option("PERCENT", "The rate of return.", "--return")] = None,
    maintenance: Annotated[Decimal | None, _number_option("PERCENT", "The maintenance rate.")] = None,
    running_cost: Annotated[Decimal | None, _number_option("PERCENT", "The running cost rate.")] = None,
    terminate: Annotated[
        str | None, typer.Option(metavar="WHEN", help="Price a termination on a date, or on a year's last day.")
    ] = None,
    removal: Annotated[Decimal | None, _number_option("POUNDS", "The cost of removal on termination.")] = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Print a connection asset's charges year by year, or the cost of terminating it.

    The rates are SSEN Transmission's newest that are shipped, unless they are given.
    """
    from gridledger.core.errors import MissingFactsError
    from gridledger.feeds.items import build
    from gridledger.published.asset_costs import IndicativeCost, indicative_costs
    from gridledger_events.assets import AssetCommissioned

    with settings_of(context):
        if list_items:
            print_rows((cost._asdict() for cost in indicative_costs().values()), IndicativeCost._fields, form)
            return
        if gav is None and not item:
            raise typer.BadParameter("Give --gav, or an --item from --list-items.")
        if removal is not None and not terminate:
            raise typer.BadParameter("--removal needs --terminate.")
        try:
            given = {
                "return_percent": return_percent,
                "maintenance_percent": maintenance,
                "running_cost_percent": running_cost,
            }
            rates = _rates({name: rate for name, rate in given.items() if rate is not None}, inflation or Decimal(0))
            asset = build(
                AssetCommissioned,
                asset="the asset",
                owner=rates.published.owner,
                payer="quote",
                charging_from=first or dt.date(int(rates.published.year[:4]), 4, 1),
                gav=sum(map(_cost_of, item or ()), gav or Decimal(0)),
                life_years=life,
                capital_contribution=contribution,
            )
            if terminate:
                _print_termination(asset, rates, terminate, removal, form)
            else:
                _print_schedule(asset, rates, form)
        except (ValueError, MissingFactsError) as error:
            raise typer.BadParameter(f"{error}.") from error
        say(_assumed(rates))


def _rates(given: dict[str, Decimal], inflation: Decimal) -> "SteadyRates":
    from gridledger.charges.connection.quote import SteadyRates
    from gridledger.feeds.items import build
    from gridledger.published import shipped_facts
    from gridledger_events.owners import ConnectionTermsPublished

    if inflation > 50:
        raise ValueError(f"--inflation must be at most 50 percent a year, but is {inflation}")
    newest = max(shipped_facts(ConnectionTermsPublished, now=now()), key=lambda terms: terms.year)
    return SteadyRates(build(ConnectionTermsPublished, **newest.model_dump() | given), 1 + inflation.scaleb(-2))


def _cost_of(item: str) -> Decimal:
    from gridledger.core.money import pennies, product
    from gridledger.published.asset_costs import indicative_costs

    name, _, quantity = item.partition("=")
    if not (cost := indicative_costs().get(name.lower())):
        raise ValueError(f"{name!r} has no indicative cost. See --list-items")
    if cost.per == "km" and not quantity:
        raise ValueError(f"{name} is priced by the km, so give its length, such as {name}=1.5")
    count = _number(quantity or "1")
    if cost.per != "km" and count % 1:
        raise ValueError(f"{name} is priced by the item, so its quantity must be whole")
    return pennies(product(cost.gbp, count))


def _print_schedule(asset: "AssetCommissioned", rates: "SteadyRates", form: Format) -> None:
    from gridledger.charges.connection.quote import schedule

    rows = list(schedule(asset, rates))
    print_rows(rows, list(rows[0]), form)


def _print_termination(
    asset: "AssetCommissioned", rates: "SteadyRates", when: str, removal: Decimal | None, form: Format
) -> None:
    from gridledger.charges.connection.quote import termination_cost
    from gridledger.core.money import pennies, total

    if (day := _day_of(when)) < asset.charging_from:
        raise ValueError(f"--terminate is {day}, before the first day charged for, {asset.charging_from}")
    items = termination_cost(asset, rates, day, removal and pennies(removal))
    rows = [{"charge": item.description, "amount": item.amount, "working": item.working} for item in items]
    rows.append({"charge": "Total", "amount": total(item.amount for item in items), "working": ""})
    print_rows(rows, list(rows[0]), form)


def _day_of(when: str) -> dt.date:
    from gridledger.feeds.tables.cells import read_year

    try:
        day = dt.date.fromisoformat(when) if len(when) == 10 else dt.date(int(read_year(when)[:4]) + 1, 3, 31)
    except ValueError:
        day = dt.date.max
    if day.year > 2199:
        raise ValueError(f"--terminate must be a date such as 2030-10-01 or a year such as 2030/31, but is {when!r}")
    return day


def _assumed(rates: "SteadyRates") -> str:
    terms = rates.published
    indexed = f"GAV rises by {((rates.ratio - 1) * 100).normalize():f}% a year" if rates.ratio != 1 else "no indexation"
    return (
        f"Pounds before VAT. Every year: return {terms.return_percent}%, maintenance {terms.maintenance_percent}%, "
        f"running cost {terms.running_cost_percent}%, {indexed}. "
        f"Rates not given are {terms.publisher}'s for {terms.year}."
    )


COMMANDS: Commands = {"quote asset": quote_asset}
