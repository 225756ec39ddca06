"""Opening a scheme, and changing its terms."""

import datetime as dt
from typing import TYPE_CHECKING, Annotated

import typer

from gridledger.cli.options import Commands, date_option
from gridledger.cli.runtime import now, on_ledger, say, user

if TYPE_CHECKING:
    from gridledger_infra.database import Connection


def open_scheme(
    context: typer.Context,
    scheme: Annotated[str, typer.Argument(metavar="SCHEME", help="Such as aahedc or tnuos-generation.")],
    issuer: Annotated[
        str | None, typer.Option(metavar="ID", help="Who issues its documents. NESO, for its own.")
    ] = None,
    first: Annotated[
        dt.date | None, date_option("--from", about="The first day charged for. Default: last 1 April.")
    ] = None,
    until: Annotated[dt.date | None, date_option(about="The last day charged for.")] = None,
    term: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="Override a term. May be repeated.")
    ] = None,
    effective: Annotated[
        dt.date | None, date_option(about="When the terms change. Default: after the last closed day.")
    ] = None,
) -> None:
    """Open a scheme, and add its published tariffs and Bank Rate to the ledger.

    On a scheme that is already open it changes only what is given, and a changed term reprices nothing earlier.
    """
    import json

    from gridledger.charges import SCHEMES
    from gridledger.core.facts import FOR_EVER
    from gridledger.intake.openings import rates_held
    from gridledger.intake.terms import Wanted, open_or_change

    if scheme not in SCHEMES:
        raise typer.BadParameter(f"{scheme!r} is not one of {', '.join(SCHEMES)}.")
    if not (party := issuer or SCHEMES[scheme].usual_issuer):
        raise typer.BadParameter(f"{scheme} needs --issuer.")
    terms = {}
    for name, equals, value in (text.partition("=") for text in term or ()):
        if not equals:
            raise typer.BadParameter(f"--term must be NAME=VALUE, but is {name!r}.")
        try:
            terms[name] = json.loads(value, parse_float=str)
        except ValueError:
            terms[name] = value

    async def work(connection: "Connection") -> None:
        opened = await open_or_change(
            connection, Wanted(scheme, party, first, until, terms, effective), now=now(), by=user()
        )
        opening = opened.opening
        ends = "" if opening.last == FOR_EVER else f" until {opening.last}"
        print(f"{scheme} is open for {party} from {opening.first}{ends}.", *opened.changes, sep="\n")
        print(*await rates_held(connection, scheme), "Load anything newer with `gridledger ingest`.", sep="\n")
        for warning in opened.warnings:
            say(f"Warning: {warning}")

    on_ledger(context, work)


COMMANDS: Commands = {"open": open_scheme}
