"""Options that say what a file does not say for itself."""

import datetime as dt
from pathlib import Path
from typing import Annotated, Literal

import typer

from gridledger.cli.options import date_option


def _gsp_group(text: str) -> str:
    if (group := "_" + text.upper().removeprefix("_")) not in {f"_{letter}" for letter in "ABCDEFGHJKLMNP"}:
        raise typer.BadParameter(f"{text!r} is not a GSP Group from _A to _P.")
    return group


def _mpan(text: str) -> str:
    from gridledger_events.mpans import mpan_core

    try:
        return mpan_core(text)
    except ValueError as error:
        raise typer.BadParameter(f"It {error}.") from None


def _encoding(text: str) -> str:
    from gridledger.feeds.text import code_page_named

    try:
        return code_page_named(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not an encoding such as cp1250 or cp850.") from None


Files = Annotated[list[Path], typer.Argument(exists=True, dir_okay=False, metavar="FILE...", show_default=False)]
FilesOrInput = Annotated[
    list[Path],
    typer.Argument(
        exists=True, dir_okay=False, allow_dash=True, metavar="FILE...", show_default=False, help="- is standard input."
    ),
]
Published = Annotated[dt.date | None, date_option(about="When the files were published, if they do not say.")]
Issuer = Annotated[str | None, typer.Option(metavar="ID", help="The issuer, if the files do not say.")]
GspGroup = Annotated[
    str | None, typer.Option(parser=_gsp_group, metavar="_L", help="The GSP Group, if the files do not say.")
]
Times = Annotated[Literal["utc", "clock"] | None, typer.Option(help="Whether meter files are in UTC or UK clock time.")]
Stamps = Annotated[
    Literal["start", "end"] | None, typer.Option(help="Which end of its half hour a meter file's time marks.")
]
Mpan = Annotated[
    str | None, typer.Option("--mpan", parser=_mpan, metavar="MPAN", help="The meter, for a file that names none.")
]
Unit = Annotated[
    Literal["kWh", "Wh", "MWh", "kW", "W", "MW", "kVArh", "VArh", "MVArh", "kVAr"] | None,
    typer.Option(case_sensitive=False, metavar="kWh|Wh|MWh|kW|...", help="The unit, if a meter file gives none."),
]
Dates = Annotated[
    Literal["day-first", "month-first", "year-first"] | None, typer.Option(help="How to read a date such as 03/11/25.")
]
DecimalMark = Annotated[Literal["point", "comma"] | None, typer.Option(help="The decimal mark of a CSV file.")]
Encoding = Annotated[
    str | None, typer.Option(parser=_encoding, metavar="NAME", help="The code page of text that is not Unicode.")
]
LayoutFile = Annotated[
    Path | None,
    typer.Option("--layout", exists=True, dir_okay=False, metavar="FILE", help="Read meter exports by this layout."),
]
