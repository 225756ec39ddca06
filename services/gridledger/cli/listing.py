"""Commands that show what the ledger holds."""

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from gridledger.cli.options import AsOf, Commands, Format, FormatOption, PayerFilter, SchemeFilter
from gridledger.cli.output import print_event, print_rows
from gridledger.cli.runtime import on_ledger, today

if TYPE_CHECKING:
    from gridledger_infra.database import Connection


def documents(
    context: typer.Context,
    scheme: SchemeFilter = None,
    payer: PayerFilter = None,
    details: Annotated[bool, typer.Option("--details", help="With jsonl, large documents' detail events too.")] = False,
    form: FormatOption = Format.TABLE,
) -> None:
    """List the issued documents. As jsonl they are exactly what is published."""
    from gridledger.cli.views import print_documents
    from gridledger.store.listings import document_summaries, indexed_events
    from gridledger.store.queries import DOCUMENT_TYPES
    from gridledger_events.documents import DocumentDetail

    async def work(connection: "Connection") -> None:
        if form is Format.JSONL:
            types = [*DOCUMENT_TYPES, DocumentDetail.TYPE] if details else DOCUMENT_TYPES
            async for _, _, body in indexed_events(connection, types, scheme=scheme, payer=payer):
                print_event(body)
        else:
            found = [document async for _, document in document_summaries(connection, scheme=scheme, payer=payer)]
            print_documents(found, form, empty="No documents.")

    on_ledger(context, work)


def show(
    context: typer.Context,
    number: Annotated[str, typer.Argument(metavar="NUMBER")],
    form: Annotated[
        Format, typer.Option("--format", help="csv or jsonl gives the backing sheet alone.")
    ] = Format.TABLE,
) -> None:
    """Show one document, with its rates, backing sheet and substitutions."""
    from gridledger.cli.views import print_backing, print_document
    from gridledger.store.listings import find_document

    async def work(connection: "Connection") -> None:
        document = await find_document(connection, number)
        if form is Format.TABLE:
            print_document(document)
        else:
            print_backing(document, form)

    on_ledger(context, work)


def liabilities(
    context: typer.Context,
    as_of: AsOf = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Show what each account has accrued, been billed, paid and still owes.

    Accrued and billed net leave out VAT and interest. The other columns include them.
    """
    from gridledger.cli.views import print_liabilities
    from gridledger.reports import liabilities as owed

    async def work(connection: "Connection") -> None:
        print_liabilities(await owed.liabilities(connection, day=as_of or today()), form, empty="No accounts.")

    on_ledger(context, work)


def holds(context: typer.Context, form: FormatOption = Format.TABLE) -> None:
    """List the documents that are held, and why."""
    from gridledger.cli.views import print_holds
    from gridledger.store.listings import current_holds

    async def work(connection: "Connection") -> None:
        print_holds(await current_holds(connection), form, empty="Nothing is held.")

    on_ledger(context, work)


def rejects(
    context: typer.Context,
    content: Annotated[
        int | None, typer.Option("--bytes", metavar="POSITION", help="Write out that input's bytes.")
    ] = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """List the input that was set aside, and why."""
    from gridledger.intake import rejects as kept

    async def work(connection: "Connection") -> None:
        if content is not None:
            sys.stdout.buffer.write(await kept.rejected_bytes(connection, content))
            return
        columns = ["position", "time", "origin", "reason", "size"]
        if form is Format.JSONL:
            columns += ["parts", "content_base64"]
        rows = []
        async for position, event in kept.rejections(connection):
            row = dict(event.data) | {"position": position, "time": f"{event.time:%Y-%m-%dT%H:%M:%SZ}"}
            rows.append({column: row[column] for column in columns})
        print_rows(rows, columns, form, empty="Nothing has been rejected.")

    on_ledger(context, work)


def events(
    context: typer.Context,
    types: Annotated[
        list[str] | None, typer.Option("--type", metavar="TYPE", help="Such as liability.accrued.")
    ] = None,
    after: Annotated[int, typer.Option(min=0, max=2**62, metavar="POSITION", help="Only later events.")] = 0,
    form: FormatOption = Format.TABLE,
) -> None:
    """List the log. As jsonl, each event is printed as it is stored."""
    from gridledger_events.catalogue import PAYLOADS, short_name
    from gridledger_infra import eventlog

    known = {short_name(name): name for name in PAYLOADS} | {name: name for name in PAYLOADS}
    if unknown := [name for name in types or () if name not in known]:
        raise typer.BadParameter(f"{unknown[0]!r} is not one of {', '.join(map(short_name, PAYLOADS))}.")

    async def work(connection: "Connection") -> None:
        rows = []
        async for page in eventlog.pages(
            connection, after=after, types=[known[name] for name in types] if types else None
        ):
            for event in page:
                if form is Format.JSONL:
                    print_event(event.body)
                else:
                    rows.append(
                        {
                            "position": event.position,
                            "type": short_name(event.type),
                            "source": event.source,
                            "id": event.id,
                        }
                    )
        print_rows(rows, ("position", "type", "source", "id"), form, empty="No events.")

    on_ledger(context, work)


COMMANDS: Commands = {
    "documents": documents,
    "show": show,
    "liabilities": liabilities,
    "holds": holds,
    "rejects": rejects,
    "events": events,
}
