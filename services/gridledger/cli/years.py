"""What the commands about one charging year share."""

import datetime as dt
import re
from collections.abc import Awaitable, Callable
from decimal import Decimal
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from gridledger.cli.options import date_option
from gridledger.cli.runtime import on_ledger

if TYPE_CHECKING:
    from gridledger_infra.database import Connection

T = TypeVar("T")


def year_label(text: str) -> str:
    from gridledger.feeds.tables.cells import read_year

    try:
        label = read_year(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a charging year such as 2025/26.") from None
    if not "1990" <= label < "2190":
        raise typer.BadParameter(f"{text} is not between 1990/91 and 2189/90.")
    return label


YearArgument = Annotated[str, typer.Argument(parser=year_label, metavar="YEAR", help="Such as 2025/26.")]
PublishedOption = Annotated[dt.date | None, date_option(about="With --publish, the day to date it. Default: now.")]


def quantity(text: str) -> Decimal:
    if not re.fullmatch(r"[0-9]{1,12}(\.[0-9]{1,6})?", text):
        raise typer.BadParameter(f"{text!r} must be a number that is not negative, such as 1200 or 0.35.")
    return Decimal(text)


def quantity_option(metavar: str, about: str) -> Any:
    return typer.Option(parser=quantity, metavar=metavar, help=about)


def work_out(context: typer.Context, what: str, work: Callable[["Connection"], Awaitable[T]]) -> T:
    """Facts that are missing end the command with a sentence, where billing would hold an account."""
    from gridledger.core.errors import MissingFactsError, RefusedError

    async def refusing(connection: "Connection") -> T:
        try:
            return await work(connection)
        except MissingFactsError as missing:
            raise RefusedError(f"Cannot {what}: {missing}.") from missing

    return on_ledger(context, refusing)
