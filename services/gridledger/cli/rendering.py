"""Commands that give documents and accounts to a finance office."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from gridledger.cli.options import AsOf, Commands, Format, FormatOption, PayerFilter, SchemeFilter, date_option
from gridledger.cli.output import print_rows
from gridledger.cli.runtime import on_ledger, say, today

if TYPE_CHECKING:
    from gridledger.ledger.account import Account
    from gridledger.render.formats import Rendered
    from gridledger_infra.database import Connection

First = Annotated[dt.date | None, date_option("--from", about="Leave out what came before this day.")]
Into = Annotated[Path, typer.Option(file_okay=False, metavar="FOLDER", help="Where the files go.")]
IssuerFilter = Annotated[str | None, typer.Option(metavar="ID", help="Only this issuer.")]


def render(
    context: typer.Context,
    numbers: Annotated[list[str] | None, typer.Argument(metavar="[NUMBER]...", show_default=False)] = None,
    period: Annotated[
        str | None, typer.Option("--period", metavar="PERIOD", help="All those for a month, quarter or year: 2026-04.")
    ] = None,
    issued_on: Annotated[dt.date | None, date_option(about="All those issued on this day.")] = None,
    scheme: SchemeFilter = None,
    issuer: IssuerFilter = None,
    payer: PayerFilter = None,
    form: Annotated[
        Literal["pdf", "ubl", "csv", "xlsx", "evidence"],
        typer.Option("--format", help="csv and xlsx give the backing sheet, and evidence a file for `replay`."),
    ] = "pdf",
    into: Into = Path(),
) -> None:
    """Write documents as PDF, UBL, backing sheets or evidence, each named after its number."""
    from gridledger.audit.evidence import evidence_of
    from gridledger.core.errors import RefusedError
    from gridledger.render import formats
    from gridledger.render.batches import numbers_of

    account = {"scheme": scheme, "issuer": issuer, "payer": payer}
    if numbers and (period or issued_on or any(account.values())):
        raise typer.BadParameter("Give either numbers, or options that choose the documents.")
    if not (numbers or period or issued_on):
        raise typer.BadParameter("Give the documents' numbers, --period or --issued-on.")

    async def work(connection: "Connection") -> None:
        chosen = numbers or await numbers_of(connection, period=period, issued_on=issued_on, **account)
        if not chosen:
            raise RefusedError("There is no such document. `gridledger documents` lists them.")
        with _saving(into) as save:
            for number in chosen:
                if form == "evidence":
                    save(number, formats.as_evidence(number, await evidence_of(connection, number)))
                else:
                    save(number, formats.render(await formats.invoice_of(connection, number), form))

    on_ledger(context, work)


def statement(
    context: typer.Context,
    payer: Annotated[str | None, typer.Argument(metavar="[PAYER]", help="For pdf, the default is every payer.")] = None,
    issuer: IssuerFilter = None,
    first: First = None,
    as_of: AsOf = None,
    form: Annotated[
        Literal["table", "jsonl", "csv", "pdf"], typer.Option("--format", help="pdf writes a file for each account.")
    ] = "table",
    into: Into = Path(),
) -> None:
    """Show a statement of account: documents and payments, with a running balance."""
    from gridledger.core.errors import RefusedError, listing
    from gridledger.ledger import statements

    if not payer and form != "pdf":
        raise typer.BadParameter("Give a payer, or --format pdf for a statement of every account.")

    async def work(connection: "Connection") -> None:
        day = as_of or today()
        if not (accounts := await _accounts(connection, day, issuer, payer)):
            whose = payer or "The ledger"
            raise RefusedError(f"{whose} has no such account on {day}. `gridledger liabilities` lists them.")
        if form == "pdf":
            await _save_statements(connection, accounts, into, first=first, day=day)
            return
        if accounts[1:]:
            issuers = listing(account.issuer for account in accounts)
            raise RefusedError(f"{payer} has accounts with {issuers}. Give --issuer.")
        rows = (line._asdict() for line in statements.statement(accounts[0], first=first, day=day))
        title, empty = f"{payer}'s account with {accounts[0].issuer} to {day}", "Nothing is billed or paid yet."
        print_rows(rows, statements.StatementLine._fields, Format(form), title=title, empty=empty)

    on_ledger(context, work)


async def _save_statements(
    connection: "Connection", accounts: list["Account"], into: Path, *, first: dt.date | None, day: dt.date
) -> None:
    from gridledger.render.statement import statement_pdf
    from gridledger.store.listings import parties

    registered = await parties(connection, {party for account in accounts for party in (account.issuer, account.payer)})
    with _saving(into) as save:
        for account in accounts:
            save(f"{account.payer}'s statement", statement_pdf(account, registered, first=first, day=day))


@contextmanager
def _saving(folder: Path) -> Iterator[Callable[[str, "Rendered"], None]]:
    """Gives a function that writes a file and prints its path. At the end, each warning is given once."""
    from gridledger.core.errors import listing

    warned: dict[str, list[str]] = defaultdict(list)

    def save(name: str, rendered: "Rendered") -> None:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / rendered.file_name).write_bytes(rendered.content)
        print(folder / rendered.file_name)
        for warning in rendered.warnings:
            warned[warning].append(name)

    try:
        yield save
    finally:
        for warning, names in warned.items():
            say(f"Warning: {'each of ' if names[1:] else ''}{listing(names)} {warning}")


def aged_debt(
    context: typer.Context, issuer: IssuerFilter = None, as_of: AsOf = None, form: FormatOption = Format.TABLE
) -> None:
    """Show what each account owes, by how long it has been due."""
    from gridledger.ledger import statements

    async def work(connection: "Connection") -> None:
        day = as_of or today()
        accounts = await _accounts(connection, day, issuer)
        rows = [statements.aged_debt(account, day=day)._asdict() for account in accounts]
        print_rows(rows, statements.AgedDebt._fields, form, empty="No accounts.")

    on_ledger(context, work)


async def _accounts(
    connection: "Connection", day: dt.date, issuer: str | None, payer: str | None = None
) -> list["Account"]:
    from gridledger.store import listings, queries

    keys = [key for key in await queries.accounts(connection) if issuer in (None, key[0]) and payer in (None, key[1])]
    return [account async for account in listings.accounts_on(connection, day, keys)]


COMMANDS: Commands = {"render": render, "statement": statement, "aged-debt": aged_debt}
