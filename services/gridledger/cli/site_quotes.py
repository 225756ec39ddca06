"""Pricing a site, or a list of sites, from files alone."""

import warnings
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gridledger.cli.comparing import print_check
from gridledger.cli.file_options import (
    Dates,
    DecimalMark,
    Encoding,
    Files,
    GspGroup,
    LayoutFile,
    Mpan,
    Stamps,
    Times,
    Unit,
)
from gridledger.cli.options import Commands, Format, FormatOption
from gridledger.cli.output import Row, print_rows, progress
from gridledger.cli.runtime import expected_failures, say

if TYPE_CHECKING:
    from gridledger.quotes.site import SiteQuote
    from gridledger.quotes.sites.totals import Totals

_SENTENCES_SHOWN = 40


def _decimal(text: str) -> Decimal:
    from gridledger.core.errors import RefusedError
    from gridledger.quotes.site import exact

    try:
        return exact("It", text)
    except RefusedError as refusal:
        raise typer.BadParameter(str(refusal)) from None


def _number(metavar: str, about: str) -> Any:
    return typer.Option(parser=_decimal, metavar=metavar, help=about)


def _text(name: str, metavar: str, about: str) -> Any:
    return typer.Option(name, metavar=metavar, help=about)


def site(
    files: Files,
    tariff_id: Annotated[str | None, _text("--tariff-id", "ID", "Its LLFC or DUoS Tariff ID, such as L02.")] = None,
    mic_kva: Annotated[Decimal | None, _number("KVA", "Its agreed import capacity.")] = None,
    mec_kva: Annotated[Decimal | None, _number("KVA", "Its agreed export capacity.")] = None,
    loss_factor: Annotated[Decimal | None, _number("X", "Such as 1.08. Default: the workbook's.")] = None,
    period: Annotated[
        str | None,
        _text("--period", "PERIOD", "2026-09, 2026/27 or 2026-09-15..2026-10-14. Default: all the readings."),
    ] = None,
    bill: Annotated[
        Path | None,
        typer.Option(exists=True, dir_okay=False, metavar="FILE", help="Check this bill against the quote."),
    ] = None,
    report: Annotated[
        Path | None, typer.Option(dir_okay=False, metavar="FILE.html", help="Also write a page of charts and advice.")
    ] = None,
    gsp_group: GspGroup = None,
    times: Times = None,
    stamps: Stamps = None,
    mpan: Mpan = None,
    unit: Unit = None,
    dates: Dates = None,
    decimal: DecimalMark = None,
    encoding: Encoding = None,
    layout: LayoutFile = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Price a site's DUoS, TNUoS, BSUoS and AAHEDC for each month. It needs no ledger.

    The files are the distributor's workbook and the half-hourly readings, in any order. With a list of sites among
    them, which has the columns mpan, tariff_id and mic_kva, it prices a portfolio.
    """
    from gridledger.feeds.received import read_received
    from gridledger.quotes.bills.against_quote import check_against_quote
    from gridledger.quotes.site import quote_site

    if report and report.suffix.lower() not in (".html", ".htm"):  # so that it never replaces a meter file
        raise typer.BadParameter("Its name must end with .html.", param_hint="--report")
    with expected_failures():
        received = read_received(bill, dates) if bill else None
        period = period or (received.about.get("period") if received else None)
        with progress("Pricing"), warnings.catch_warnings(action="ignore", category=UserWarning):  # said below
            quote = quote_site(
                *files,
                tariff_id=tariff_id,
                mic_kva=mic_kva,
                mec_kva=mec_kva,
                loss_factor=loss_factor,
                period=period,
                gsp_group=gsp_group,
                times=times,
                stamps=stamps,
                mpan=mpan,
                unit=unit,
                dates=dates,
                decimal=decimal,
                encoding=encoding,
                layout=layout,
            )
        workings = quote._workings
        checked = check_against_quote(received.lines, workings, period_is_known=bool(period)) if received else None
        if checked:
            print_check(checked.check, f"the quote for {checked.period}", form)
        else:
            _print_quote(quote, form)
        _say_each([*quote.notes, *(checked.notes if checked else ())])
        _say_each(quote.left_out)
        if report:
            from gridledger.render.site_report import site_report

            report.write_text(site_report(quote, checked), encoding="utf-8")
            say(f"The report is in {report}.")
    if workings.rejected or (checked and checked.check.differing):
        raise typer.Exit(1)


def _print_quote(quote: "SiteQuote", form: Format) -> None:
    from gridledger.core.money import plain
    from gridledger.quotes.site import SiteRow
    from gridledger.quotes.sites.totals import by_month, by_site, overall

    sites = quote._workings.sites
    rows = (
        row._asdict() | {"quantity": Decimal(plain(row.quantity)), "rate": Decimal(plain(row.rate))} for row in quote
    )
    if form is not Format.TABLE:
        print_rows(rows, SiteRow._fields, form)
        return
    if len(sites) == 1:
        print_rows(rows, SiteRow._fields[1:])
    else:
        _print_totals("site", [*by_site(sites), overall(sites)])
    _print_totals("month", [*by_month(sites), overall(sites)])
    more = "" if len(sites) == 1 else " --format csv gives each site's components."
    say(f"\nRates and amounts are in pounds, before VAT.{more}")


def _print_totals(heading: str, totals: Sequence["Totals"]) -> None:
    from gridledger.core.money import rounded
    from gridledger.quotes.sites.workings import CHARGES

    rows: list[Row] = [
        {
            heading: row.label,
            **{CHARGES[charge]: amount for charge, amount in row.amounts.items()},
            "total": row.amount,
            "kWh": rounded(row.kwh, 0),
            "p/kWh": row.pence_per_kwh,
            "left out": ", ".join(_lacking(CHARGES[charge], row.amounts[charge]) for charge in row.left_out),
        }
        for row in totals
    ]
    columns = [column for column in rows[0] if column != "left out" or totals[-1].left_out]
    print_rows(rows, columns, title=f"By {heading}")


def _lacking(charge: str, amount: Decimal | None) -> str:
    return charge if amount is None else f"some {charge}"


def _say_each(sentences: Sequence[str]) -> None:
    for sentence in sentences[:_SENTENCES_SHOWN]:
        say(sentence)
    if len(sentences) > _SENTENCES_SHOWN:
        say(f"There are {len(sentences) - _SENTENCES_SHOWN:,} more of these, which --report lists.")


COMMANDS: Commands = {"quote site": site}
