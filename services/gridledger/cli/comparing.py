"""Checking a bill that someone received."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from gridledger.cli.file_options import Dates
from gridledger.cli.options import Commands, Format, FormatOption, PayerFilter, SchemeFilter
from gridledger.cli.output import Row, print_rows, progress
from gridledger.cli.runtime import ledger_url, now, run_on, say, today
from gridledger.core.money import pounds

if TYPE_CHECKING:
    from gridledger.quotes.bills.checking import Check, Compared
    from gridledger_infra.database import Connection

_COLUMNS = ("subject", "component", "received", "ours", "difference", "note")


def compare(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False, metavar="FILE")],
    period: Annotated[str | None, typer.Option("--period", metavar="PERIOD", help="Such as 2025-10.")] = None,
    scheme: SchemeFilter = None,
    payer: PayerFilter = None,
    kind: Annotated[
        Literal["invoice", "reconciliation", "interest"] | None, typer.Option(help="Default: invoice.")
    ] = None,
    number: Annotated[str | None, typer.Option("--number", metavar="NUMBER", help="A document of this ledger.")] = None,
    dates: Dates = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Check an invoice that you received against our own calculation, and say why they differ. Nothing is stored.

    FILE is UBL, or a table with the column amount, and subject or description. Quantity and rate are optional.
    """
    from gridledger.audit.compare import our_document
    from gridledger.cli.views import kind_of
    from gridledger.feeds.received import read_received
    from gridledger.quotes.bills.checking import check_bill
    from gridledger.quotes.bills.other_rates import FACT_TYPES
    from gridledger.quotes.bills.ours import ours_of_document
    from gridledger.store.lookups import facts_with_shipped

    options = {"period": period, "scheme": scheme, "payer": payer, "kind": kind}
    given = {name: value for name, value in options.items() if value}

    async def work(preview: "Connection") -> bool:
        received = read_received(file, dates)
        wanted = {"number": number} if number else received.about | given
        with progress("Calculating"):
            document = await our_document(preview, wanted, today=today(), now=now())
        facts = await facts_with_shipped(preview, FACT_TYPES, now=now())
        check = check_bill(received.lines, ours_of_document(document), facts)
        print_check(check, f"our {document.scheme} {kind_of(document)} for {document.payer}, {document.period}", form)
        return bool(check.differing)

    with ledger_url(context) as url:
        differs = run_on(url, work, preview=True)
    if differs:
        raise typer.Exit(1)


def print_check(check: "Check", ours: str, form: Format) -> None:
    """The rows that differ, their causes, and the verdict."""
    if form is Format.TABLE:
        print_rows((row._asdict() for row in check.differing), _COLUMNS)
        print_rows(_why(check), ("line", "cause", "amount", "detail"), title="Why")
        shares = (cause._asdict() for cause in check.totals[0].causes)
        print_rows(shares, ("cause", "amount", "detail"), title="The net difference, by cause")
    else:
        rows = (row._asdict() | {"causes": _causes(row, form)} for row in check.differing)
        print_rows(rows, (*_COLUMNS, "causes"), form)
    verdict = "differs from" if check.differing else "agrees with"
    (print if form is Format.TABLE else say)(f"It {verdict} {ours} (net {pounds(check.totals[0].ours)}).")


def _why(check: "Check") -> Iterator[Row]:
    one_subject = len({row.subject for row in check.lines if row.causes and row.subject}) == 1
    for row in (*check.lines, *check.totals[1:]):
        name = row.component if one_subject and row.component else f"{row.subject} {row.component}".strip()
        yield from ({"line": name, **cause._asdict()} for cause in row.causes)


def _causes(row: "Compared", form: Format) -> list[object]:
    if form is Format.JSONL:
        return [cause._asdict() for cause in row.causes]
    return [f"{cause.cause} {cause.amount} ({cause.detail})" for cause in row.causes]


COMMANDS: Commands = {"compare": compare}
