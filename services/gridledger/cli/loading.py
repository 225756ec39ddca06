"""Commands that bring facts in."""

import datetime as dt
from collections.abc import AsyncIterator, Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from gridledger.cli.options import Commands, Format, date_option
from gridledger.cli.output import print_rows, progress
from gridledger.cli.runtime import now, on_ledger, say, settings_of, today

if TYPE_CHECKING:
    from gridledger.feeds.items import Item, Options
    from gridledger.intake.storing import Receipt
    from gridledger_infra.database import Connection

FAULTS_SHOWN = 20


def _gsp_group(text: str) -> str:
    if (group := "_" + text.upper().removeprefix("_")) not in {f"_{letter}" for letter in "ABCDEFGHJKLMNP"}:
        raise typer.BadParameter(f"{text!r} is not a GSP Group from _A to _P.")
    return group


Files = Annotated[list[Path], typer.Argument(exists=True, dir_okay=False, metavar="FILE...", show_default=False)]
Published = Annotated[dt.date | None, date_option(about="When the files were published, if they do not say.")]
Issuer = Annotated[str | None, typer.Option(metavar="ID", help="The issuer, if the files do not say.")]
GspGroup = Annotated[
    str | None, typer.Option(parser=_gsp_group, metavar="_L", help="The GSP Group, if the files do not say.")
]
Times = Annotated[Literal["utc", "clock"] | None, typer.Option(help="Whether meter files are in UTC or UK clock time.")]
Stamps = Annotated[
    Literal["start", "end"] | None, typer.Option(help="Which end of its half hour a meter file's time marks.")
]


def ingest(
    context: typer.Context,
    files: Files,
    published: Published = None,
    issuer: Issuer = None,
    gsp_group: GspGroup = None,
    times: Times = None,
    stamps: Stamps = None,
) -> None:
    """Add the facts in files to the ledger.

    Each file is recognised by its content, also inside gzip and zip. Loading one twice changes nothing.
    """
    from gridledger.feeds.items import Options
    from gridledger.intake import storing

    options = Options(now(), published, issuer, gsp_group, times, stamps)

    async def work(connection: "Connection") -> int:
        return await _load(files, options, "stored", lambda items: storing.ingest(connection, items, now=options.now))

    if on_ledger(context, work):
        say("What was rejected is kept, with its bytes: see `gridledger rejects`.")
        raise typer.Exit(1)


def publish(
    context: typer.Context,
    files: Files,
    published: Published = None,
    issuer: Issuer = None,
    gsp_group: GspGroup = None,
    times: Times = None,
    stamps: Stamps = None,
) -> None:
    """Send the facts in files to the input topics."""
    import asyncio
    import logging

    from gridledger.feeds.items import Options
    from gridledger.stream import publish as stream
    from gridledger_events.topics import Topic
    from gridledger_infra.kafka import Cluster, ensure_topics, sending

    options = Options(now(), published, issuer, gsp_group, times, stamps)

    async def work(cluster: Cluster) -> int:
        await ensure_topics(cluster, Topic)
        async with sending(cluster) as sender:
            return await _load(files, options, "sent", lambda items: stream.publish(sender, items, now=options.now))

    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)  # its failures come back as errors
    with settings_of(context) as settings:
        rejected = asyncio.run(work(settings.cluster()))
    if rejected:
        raise typer.Exit(1)


async def _load(
    files: list[Path], options: "Options", verb: str, take: Callable[[Iterable["Item"]], AsyncIterator["Receipt"]]
) -> int:
    """Gives how much was rejected."""
    from gridledger.feeds.files import read_file
    from gridledger.feeds.items import printable

    all_rejected = 0
    for path in files:
        stored = repeated = rejected = warned = 0
        with progress(f"Reading {path.name}") as update:
            async for receipt in take(read_file(path, options)):
                for notice in receipt.notices[: max(0, FAULTS_SHOWN - warned)]:
                    say(f"Warning: {printable(notice.text, 1000)}")
                for fault in receipt.rejected[: max(0, FAULTS_SHOWN - rejected)]:
                    say(f"Rejected {printable(f'{fault.origin}: {fault.reason}', 1000)}.")
                stored, repeated = stored + receipt.stored, repeated + receipt.repeated
                rejected, warned = rejected + len(receipt.rejected), warned + len(receipt.notices)
                update(f"{stored + repeated:,} facts")
        counts = {"already stored": repeated, "rejected": rejected, "warning(s)": warned}
        print(
            f"{path.name}: {stored:,} {verb}"
            + "".join(f", {count:,} {what}" for what, count in counts.items() if count)
        )
        all_rejected += rejected
    return all_rejected


def template(
    fact_type: Annotated[str | None, typer.Argument(metavar="[TYPE]", help="Such as tec.changed.")] = None,
    long: Annotated[bool, typer.Option("--long", help="A row per half hour, not per day.")] = False,
) -> None:
    """Print a made-up example of a fact type as CSV, or list the types."""
    from gridledger.feeds.templates import template as example
    from gridledger_events.catalogue import FACTS, short_name

    kinds = {short_name(name): kind for name, kind in FACTS.items()}
    if fact_type is None:
        about = ({"type": name, "what": (kind.__doc__ or "").partition("\n")[0]} for name, kind in kinds.items())
        print_rows(about, ("type", "what"))
    elif kind := kinds.get(fact_type) or FACTS.get(fact_type):
        rows = example(kind, long=long)
        print_rows(rows, list(rows[0]), Format.CSV)
    else:
        raise typer.BadParameter(f"{fact_type!r} is not one of {', '.join(kinds)}.")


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


COMMANDS: Commands = {"open": open_scheme, "ingest": ingest, "publish": publish, "template": template}
