"""Commands that give documents and accounts to a finance office."""

import datetime as dt
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from gridledger.cli.options import AsOf, Commands, Format, FormatOption, date_option
from gridledger.cli.output import print_rows
from gridledger.cli.runtime import on_ledger, say, today

if TYPE_CHECKING:
    from gridledger.ledger.account import Account
    from gridledger_infra.database import Connection

First = Annotated[dt.date | None, date_option("--from", about="Leave out what came before this day.")]
IssuerFilter = Annotated[str | None, typer.Option(metavar="ID", help="Only this issuer.")]


def render(
    context: typer.Context,
    numbers: Annotated[list[str], typer.Argument(metavar="NUMBER...", show_default=False)],
    form: Annotated[
        Literal["pdf", "ubl", "csv", "xlsx"], typer.Option("--format", help="csv and xlsx give the backing sheet.")
    ] = "pdf",
    into: Annotated[Path, typer.Option(file_okay=False, metavar="FOLDER", help="Where the files go.")] = Path(),
) -> None:
    """Write documents as PDF, UBL or backing sheets, each named after its number."""
    from gridledger.render import formats

    async def work(connection: "Connection") -> None:
        for number in numbers:
            invoice = await formats.invoice_of(connection, number)
            rendered = formats.render(invoice, form)
            into.mkdir(parents=True, exist_ok=True)
            (into / rendered.file_name).write_bytes(rendered.content)
            print(into / rendered.file_name)
            if invoice.gaps and form in ("pdf", "ubl"):
                lacking = " and ".join(invoice.gaps)
                say(f"Warning: {number} is not valid for VAT without {lacking}. Load a party.registered that has it.")

    on_ledger(context, work)


def statement(
    context: typer.Context,
    payer: Annotated[str, typer.Argument(metavar="PAYER")],
    issuer: IssuerFilter = None,
    first: First = None,
    as_of: AsOf = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Show a statement of account: documents and payments, with a running balance."""
    from gridledger.core.errors import RefusedError, listing
    from gridledger.ledger import statements

    async def work(connection: "Connection") -> None:
        day = as_of or today()
        if not (accounts := await _accounts(connection, day, issuer, payer)):
            raise RefusedError(f"{payer} has no such account on {day}. `gridledger liabilities` lists them.")
        if accounts[1:]:
            raise RefusedError(f"{payer} has accounts with {listing(it.issuer for it in accounts)}. Give --issuer.")
        rows = (line._asdict() for line in statements.statement(accounts[0], first=first, day=day))
        title = f"{payer}'s account with {accounts[0].issuer} to {day}"
        print_rows(rows, statements.StatementLine._fields, form, title=title, empty="Nothing is billed or paid yet.")

    on_ledger(context, work)


def aged_debt(
    context: typer.Context, issuer: IssuerFilter = None, as_of: AsOf = None, form: FormatOption = Format.TABLE
) -> None:
    """Show what each account owes, by how long it has been due."""
    from gridledger.ledger import statements

    async def work(connection: "Connection") -> None:
        day = as_of or today()
        rows = [statements.aged_debt(it, day=day)._asdict() for it in await _accounts(connection, day, issuer)]
        print_rows(rows, statements.AgedDebt._fields, form, empty="No accounts.")

    on_ledger(context, work)


def journal(
    context: typer.Context,
    issuer: IssuerFilter = None,
    first: First = None,
    as_of: AsOf = None,
    form: FormatOption = Format.CSV,
) -> None:
    """Print the issuers' double-entry journal."""
    from gridledger.ledger import statements

    async def work(connection: "Connection") -> None:
        day = as_of or today()
        postings = statements.journal(await _accounts(connection, day, issuer), first=first, day=day)
        print_rows((it._asdict() for it in postings), statements.Posting._fields, form, empty="No postings.")

    on_ledger(context, work)


async def _accounts(
    connection: "Connection", day: dt.date, issuer: str | None, payer: str | None = None
) -> list["Account"]:
    from gridledger.store import listings, queries

    keys = [it for it in await queries.accounts(connection) if issuer in (None, it[0]) and payer in (None, it[1])]
    return [account async for account in listings.accounts_on(connection, day, keys)]


COMMANDS: Commands = {"render": render, "statement": statement, "aged-debt": aged_debt, "journal": journal}
