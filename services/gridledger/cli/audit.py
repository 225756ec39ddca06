"""Commands that question what was billed."""

import datetime as dt
from typing import TYPE_CHECKING, Annotated

import typer

from gridledger.cli.file_options import (
    Dates,
    DecimalMark,
    Encoding,
    Files,
    GspGroup,
    Issuer,
    LayoutFile,
    Mpan,
    Stamps,
    Times,
    Unit,
)
from gridledger.cli.options import Commands, Format, FormatOption, date_option
from gridledger.cli.output import progress
from gridledger.cli.runtime import ledger_url, now, on_ledger, say
from gridledger.cli.what_ifs import Explain, Show, look_at, print_comparison

if TYPE_CHECKING:
    from gridledger_infra.database import Connection


def explain(
    context: typer.Context,
    number: Annotated[str, typer.Argument(metavar="NUMBER")],
    subject: Annotated[str | None, typer.Option(metavar="NAME", help="Only the lines for this subject.")] = None,
) -> None:
    """Show how each line of a document was worked out, and what has arrived since."""
    from gridledger.audit import explain as audit
    from gridledger.cli.explanation import print_explanation

    async def work(connection: "Connection") -> None:
        subjects = None if subject is None else [subject]
        print_explanation(await audit.explain(connection, number, subjects, with_other_payers=True))

    on_ledger(context, work)


def what_if(
    context: typer.Context,
    files: Files,
    through: Annotated[
        dt.date | None, date_option(about="The day to bill through. Default: the end of the facts' charging year.")
    ] = None,
    issuer: Issuer = None,
    gsp_group: GspGroup = None,
    times: Times = None,
    stamps: Stamps = None,
    mpan: Mpan = None,
    unit: Unit = None,
    dates: Dates = None,
    decimal: DecimalMark = None,
    encoding: Encoding = None,
    layout: LayoutFile = None,
    documents: Annotated[
        bool, typer.Option("--documents", help="List what the accounts that differ would be issued.")
    ] = False,
    show: Show = None,
    explained: Explain = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Show how each account would differ with the facts in files. Nothing is stored.

    The facts count as known already, a draft tariff counts as final, and what is not yet issued bears no interest.
    """
    import asyncio
    from functools import partial

    from gridledger.audit import what_if as audit
    from gridledger.cli.views import print_documents
    from gridledger.feeds.files import read_file
    from gridledger.feeds.items import Options

    options = Options(now(), None, issuer, gsp_group, times, stamps, mpan, unit, dates, decimal, encoding, layout)
    extra = (item for path in files for item in read_file(path, options))
    with ledger_url(context) as url:
        look = partial(look_at, shown=show, explained=explained)
        with progress("Billing with and without them"):
            comparison = asyncio.run(audit.what_if(url, extra, day=through, now=options.now, look=look))
        if documents:
            print_documents(comparison.documents, form, empty="No document would change.")
        elif not (show or explained):
            print_comparison(comparison, form)
        say(f"This looks as far as {comparison.through}. See more with --documents, --show N or --explain N.")


COMMANDS: Commands = {"explain": explain, "what-if": what_if}
