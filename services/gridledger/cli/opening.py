"""Opening a scheme, and changing its terms."""

import datetime as dt
from typing import TYPE_CHECKING, Annotated

import typer

from gridledger.cli.options import Commands, date_option
from gridledger.cli.runtime import now, on_ledger, today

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
) -> None:
    """Open a scheme, and add its published tariffs and Bank Rate to the ledger.

    On a scheme that is already open it changes only what is given.
    """
    import json

    from gridledger.charges import SCHEMES
    from gridledger.core.errors import RefusedError
    from gridledger.core.periods import year_of
    from gridledger.feeds.items import build
    from gridledger.intake import openings
    from gridledger.store.openings import latest_opening
    from gridledger_events.accounts import SchemeOpened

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
        before = await latest_opening(connection, scheme, party)
        try:
            opened = build(
                SchemeOpened,
                scheme=scheme,
                issuer=party,
                from_=first or (before.from_ if before else year_of(today()).first),
                until=until or (before and before.until),
                terms=(before.terms if before else {}) | terms,
            )
        except ValueError as error:
            raise RefusedError(f"Cannot open {scheme}: {error}.") from error
        await openings.open_scheme(connection, opened, now=now())
        print(f"{scheme} is open for {party} from {opened.from_}{f' until {opened.until}' if opened.until else ''}.")
        print(*await openings.rates_held(connection, scheme), "Load anything newer with `gridledger ingest`.", sep="\n")

    on_ledger(context, work)


COMMANDS: Commands = {"open": open_scheme}
