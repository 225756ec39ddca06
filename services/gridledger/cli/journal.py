"""The journal, and closing its months."""

import datetime as dt
from pathlib import Path
from typing import Annotated

import typer

from gridledger.cli.options import AsOf, Commands, Format, FormatOption
from gridledger.cli.output import print_rows
from gridledger.cli.rendering import First, IssuerFilter
from gridledger.cli.runtime import expected_failures, now, on_ledger, today, user


def _month(text: str) -> dt.date:
    try:
        return dt.date.fromisoformat(f"{text}-01")
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a month such as 2026-04.") from None


def journal(
    context: typer.Context,
    issuer: IssuerFilter = None,
    first: First = None,
    as_of: AsOf = None,
    codes: Annotated[
        Path | None,
        typer.Option(exists=True, dir_okay=False, metavar="FILE", help="A table of each account and its code."),
    ] = None,
    form: FormatOption = Format.CSV,
) -> None:
    """Print the issuers' double-entry journal."""
    from gridledger.feeds.account_codes import read_account_codes
    from gridledger.ledger.journal import Posting
    from gridledger.reports import journal as report

    day = as_of or today()
    postings = on_ledger(context, lambda connection: report.journal(connection, issuer=issuer, first=first, day=day))
    with expected_failures():
        code_of = report.codes_for(postings, read_account_codes(codes)) if codes else {}
        rows = (posting._asdict() | {"code": code_of.get(posting.account)} for posting in postings)
        print_rows(rows, (*Posting._fields, "code") if codes else Posting._fields, form, empty="No postings.")


def close_month(
    context: typer.Context,
    month: Annotated[dt.date, typer.Argument(parser=_month, metavar="MONTH", help="Such as 2026-04.")],
    issuer: IssuerFilter = None,
) -> None:
    """Make the journal final up to a month's end. What comes late is then posted in the next month."""
    from gridledger.billing import closing
    from gridledger.core.periods import month_of

    closed = on_ledger(
        context,
        lambda connection: closing.close_month(connection, month_of(month), issuer=issuer, now=now(), by=user()),
    )
    for period in closed:
        print(f"{period.issuer}'s journal is closed through {period.through}.")


COMMANDS: Commands = {"journal": journal, "close-month": close_month}
