"""A document's backing sheet, as CSV or as a workbook."""

import datetime as dt
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import xlsxwriter

from gridledger.render.cells import as_text, write_csv
from gridledger.render.wording import title_of
from gridledger_events.documents import Document, Line, RateUsed, Substitution

_FIGURE = re.compile(r"-?(0|[1-9][0-9]{0,11})(\.[0-9]+)?")
"""Leaves an MPAN, and any id with leading zeros, as text."""


class Sheet(NamedTuple):
    columns: Sequence[str]
    rows: list[list[object]]


def backing_sheet(document: Document) -> Sheet:
    """The scheme's own rows, or the lines where it has none."""
    if not (rows := document.basis.backing):
        return _sheet(Line.model_fields, map(dict, document.lines))
    return _sheet(dict.fromkeys(column for row in rows for column in row), rows)


def backing_csv(document: Document) -> bytes:
    columns, rows = backing_sheet(document)
    write_csv(text := io.StringIO(), ["number", *columns], ([document.number, *row] for row in rows))
    return text.getvalue().encode()


def backing_xlsx(document: Document) -> bytes:
    basis = document.basis
    facts = (
        "number",
        "scheme",
        "issuer",
        "payer",
        "period",
        "issue_date",
        "due_date",
        "net",
        "vat",
        "gross",
        "cancels",
    )
    about: list[list[object]] = [
        ["document", title_of(document)],
        ["issuer name", document.issuer_details.name],
        ["payer name", document.payer_details.name],
        *([name.replace("_", " "), value] for name in facts if (value := getattr(document, name)) is not None),
        ["rule version", basis.rule_version],
        ["log position", basis.position],
        *([f"meter days from {run}", count] for run, count in basis.runs.items()),
    ]
    about.extend(["note", note] for note in basis.notes)
    sheets = {
        "Summary": Sheet(["field", "value"], about),
        "Lines": _sheet(Line.model_fields, map(dict, document.lines)),
        "Backing": _with_figures(backing_sheet(document)) if basis.backing else None,
        "Rates": _sheet(RateUsed.model_fields, map(dict, basis.tariffs)),
        "Substitutions": _sheet(Substitution.model_fields, map(dict, basis.substitutions)),
    }
    with xlsxwriter.Workbook(saved := io.BytesIO(), {"in_memory": True}) as book:
        book.set_properties({"title": document.number, "created": dt.datetime.combine(document.issue_date, dt.time())})
        for name, sheet in sheets.items():
            if sheet and sheet.rows:
                _write(book, name, sheet)
    return saved.getvalue()


def _sheet(columns: Iterable[str], rows: Iterable[Mapping[str, object]]) -> Sheet:
    names = list(columns)
    return Sheet(names, [[row.get(name) for name in names] for row in rows])


def _with_figures(sheet: Sheet) -> Sheet:
    """A backing row is all text. A column of nothing but figures becomes numbers, so that it can be added up."""
    numeric = [all(_FIGURE.fullmatch(str(cell)) for cell in column if cell) for column in zip(*sheet.rows, strict=True)]
    rows = [
        [Decimal(str(cell)) if cell and yes else cell for cell, yes in zip(row, numeric, strict=True)]
        for row in sheet.rows
    ]
    return Sheet(sheet.columns, rows)


def _write(book: Any, name: str, sheet: Sheet) -> None:
    page, heading = book.add_worksheet(name), book.add_format({"bold": True, "bg_color": "#EEF3F6", "bottom": 1})
    date = book.add_format({"num_format": "yyyy-mm-dd"})
    places = [book.add_format({"num_format": f"#,##0.{'0' * count}".rstrip(".")}) for count in range(13)]
    for column, title in enumerate(sheet.columns):
        page.write_string(0, column, title.replace("_", " "), heading)
        widest = max(len(title), *(len(as_text(row[column])) for row in sheet.rows))
        page.set_column(column, column, min(70, widest + 5))
    for number, row in enumerate(sheet.rows, 1):
        for column, value in enumerate(row):
            if isinstance(value, Decimal):
                page.write_number(number, column, value, places[min(12, max(0, -int(value.as_tuple().exponent)))])
            elif isinstance(value, dt.date):
                page.write_datetime(number, column, value, date)
            elif isinstance(value, int):
                page.write(number, column, value)
            elif value:
                page.write_string(number, column, str(value))
    page.freeze_panes(1, 0)
