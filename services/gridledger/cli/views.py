"""How documents, holds and liabilities look on the command line."""

from collections.abc import Iterable
from dataclasses import asdict, fields

from gridledger.cli.options import Format
from gridledger.cli.output import Row, print_rows
from gridledger.core.money import pounds
from gridledger.ledger.liabilities import Liability
from gridledger_events.documents import Document, PartyDetails
from gridledger_events.operations import AccountHeld

_DOCUMENT_COLUMNS = ("number", "kind", "scheme", "payer", "period", "issue_date", "due_date", "net", "vat", "gross")


def kind_of(document: Document) -> str:
    if document.cancels:
        return "cancellation"
    return "credit note" if document.KIND == "invoice" and document.gross < 0 else document.KIND


def print_documents(documents: Iterable[Document], form: Format, *, empty: str = "", title: str = "") -> None:
    columns = (*_DOCUMENT_COLUMNS, "issuer", "cancels") if form is Format.CSV else _DOCUMENT_COLUMNS
    rows = (dict(document) | {"kind": kind_of(document)} for document in documents)
    print_rows(rows, columns, form, empty=empty, title=title)


def print_holds(holds: Iterable[AccountHeld], form: Format, *, empty: str = "", title: str = "") -> None:
    columns = ("scheme", "issuer", "payer", "kind", "period", "day", "releasable", "reasons")
    print_rows(map(dict, holds), columns, form, empty=empty, title=title)


def print_liabilities(liabilities: Iterable[Liability], form: Format, *, empty: str = "", title: str = "") -> None:
    print_rows(map(asdict, liabilities), [field.name for field in fields(Liability)], form, empty=empty, title=title)


def print_document(document: Document) -> None:
    """One document in full, with its workings."""
    from gridledger.render.wording import is_paid_out

    basis, kind = document.basis, kind_of(document)
    credit = " (credit note)" if document.gross < 0 and kind != "credit note" else ""
    if is_paid_out(document):
        kind, credit = "payment advice", ""
    print(f"{kind.capitalize()} {document.number}{credit}: {document.scheme}, {document.period}")
    print(f"From    {_party(document.issuer, document.issuer_details)}")
    print(f"To      {_party(document.payer, document.payer_details)}")
    print(f"Issued  {document.issue_date}, due {document.due_date}")
    if document.cancels:
        print(f"Cancels {document.cancels}: {document.reason}")
    columns = ["subject", "description", "quantity", "unit", "rate", "charge", "billed_before", "amount"]
    lines: list[Row] = [dict(line) for line in document.lines]
    print_rows(lines, [column for column in columns if any(line[column] is not None for line in lines)], title="Lines")
    vat = f"VAT at {document.vat_percent}% {pounds(document.vat)}"
    print(f"\nNet {pounds(document.net)}   {vat}   Gross {pounds(document.gross)}")
    for note in basis.notes:
        print(note)
    print_rows(map(dict, basis.tariffs), ("name", "value", "unit", "position"), title="Rates")
    print_backing(document, Format.TABLE)
    print_rows(map(dict, basis.substitutions), ("meter", "date", "method", "taken_from"), title="Substitutions")
    runs = ", ".join(f"{run} {count:,}" for run, count in basis.runs.items())
    print(
        f"\nRule version {basis.rule_version}, on facts published before {basis.facts_before:%Y-%m-%d %H:%M} UTC "
        f"and up to position {basis.position}.{f' Meter days by run: {runs}.' if runs else ''}"
    )


def print_backing(document: Document, form: Format) -> None:
    rows = document.basis.backing
    columns = dict.fromkeys(column for row in rows for column, cell in row.items() if cell or form != Format.TABLE)
    filled = ({column: row.get(column, "") for column in columns} for row in rows)
    print_rows(filled, list(columns), form, title="Backing sheet")


def _party(party: str, details: PartyDetails) -> str:
    parts = (f"{details.name} ({party})", details.address, details.vat_number and f"VAT {details.vat_number}")
    return " ".join(", ".join(filter(None, parts)).split())
