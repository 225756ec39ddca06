"""Commands that bring facts in."""

import datetime as dt
from collections.abc import AsyncIterator, Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from gridledger.cli.options import Commands, Format, date_option
from gridledger.cli.output import print_rows, progress
from gridledger.cli.runtime import now, on_ledger, say, settings_of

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
    from gridledger_infra.kafka import Cluster

    options = Options(now(), published, issuer, gsp_group, times, stamps)

    async def work(cluster: Cluster) -> int:
        async with stream.publishing(cluster) as sender:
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


COMMANDS: Commands = {"ingest": ingest, "publish": publish, "template": template}
