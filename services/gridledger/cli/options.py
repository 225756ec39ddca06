"""Options that several commands share."""

import datetime as dt
from collections.abc import Callable
from enum import StrEnum
from typing import Annotated, Any

import typer

Commands = dict[str, Callable[..., None]]


class Format(StrEnum):
    TABLE = "table"
    JSONL = "jsonl"
    CSV = "csv"


def _date(text: str) -> dt.date:
    try:
        day = dt.date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a date such as 2025-10-31.") from None
    if not 1970 <= day.year <= 2199:
        raise typer.BadParameter(f"{text} is not between 1970 and 2199.")
    return day


def date_option(*names: str, about: str) -> Any:
    return typer.Option(*names, parser=_date, metavar="DATE", help=about)


def one_line(text: str) -> str:
    if not text.strip() or not text.isprintable() or len(text) > 500:
        raise typer.BadParameter("It must be one line of text, of up to 500 characters.")
    return text.strip()


FormatOption = Annotated[Format, typer.Option("--format", help="How to print it.")]
AsOf = Annotated[dt.date | None, date_option(about="At the end of this day. Default: today.")]
SchemeFilter = Annotated[str | None, typer.Option("--scheme", metavar="SCHEME", help="Only this scheme.")]
PayerFilter = Annotated[str | None, typer.Option("--payer", metavar="ID", help="Only this payer.")]
