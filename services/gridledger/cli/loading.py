"""Commands that bring facts in."""

import sys
from collections.abc import AsyncIterator, Callable, Iterable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridledger.cli.file_options import (
    Dates,
    DecimalMark,
    Encoding,
    FilesOrInput,
    GspGroup,
    Issuer,
    LayoutFile,
    Mpan,
    Published,
    Stamps,
    Times,
    Unit,
)
from gridledger.cli.options import Commands, Format
from gridledger.cli.output import print_rows, progress
from gridledger.cli.runtime import now, on_ledger, say, settings_of, user

if TYPE_CHECKING:
    from gridledger.feeds.items import Item, Notice, Options, Rejected
    from gridledger.intake.storing import Receipt
    from gridledger_infra.database import Connection

FAULTS_SHOWN = 20
_LONG_LOAD_BYTES = 1024 * 1024


def ingest(
    context: typer.Context,
    files: FilesOrInput,
    published: Published = None,
    issuer: Issuer = None,
    gsp_group: GspGroup = None,
    times: Times = None,
    stamps: Stamps = None,
    mpan: Mpan = None,
    unit: Unit = None,
    dates: Dates = None,
    decimal: DecimalMark = None,
    encoding: Encoding = None,
    layout: LayoutFile = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show how each file is read, and store nothing.")] = False,
    save_layout: Annotated[
        Path | None, typer.Option(dir_okay=False, metavar="FILE", help="With --dry-run, save the layout to edit.")
    ] = None,
) -> None:
    """Add the facts in files to the ledger.

    Each file is recognised by its content, also inside gzip and zip. Loading one twice changes nothing.
    """
    from gridledger.feeds.items import Options
    from gridledger.intake import storing
    from gridledger.intake.workers import checkers

    options = Options(now(), published, issuer, gsp_group, times, stamps, mpan, unit, dates, decimal, encoding, layout)
    if save_layout and not (dry_run and len(files) == 1):
        raise typer.BadParameter("--save-layout goes with --dry-run and one file.")
    if save_layout and save_layout.exists():
        raise typer.BadParameter(f"{save_layout} exists, and may have been edited. Remove it, or give another name.")
    if dry_run:
        with settings_of(context):
            rejected = sum(_try(path, options, save_layout) for path in files)
        raise typer.Exit(1 if rejected else 0)

    async def work(connection: "Connection") -> int:
        def take(items: Iterable["Item"], name: str) -> AsyncIterator["Receipt"]:
            return storing.ingest(connection, items, now=options.now, file=name, by=user(), workers=workers)

        return await _load(files, options, "stored", take)

    with settings_of(context), checkers() if _may_be_long(files) else nullcontext() as workers:
        rejected = on_ledger(context, work)
    if rejected:
        say("What was rejected is kept, with its bytes: see `gridledger rejects`.")
        raise typer.Exit(1)


def publish(
    context: typer.Context,
    files: FilesOrInput,
    published: Published = None,
    issuer: Issuer = None,
    gsp_group: GspGroup = None,
    times: Times = None,
    stamps: Stamps = None,
    mpan: Mpan = None,
    unit: Unit = None,
    dates: Dates = None,
    decimal: DecimalMark = None,
    encoding: Encoding = None,
    layout: LayoutFile = None,
) -> None:
    """Send the facts in files to the input topics."""
    import asyncio
    import logging

    from gridledger.feeds.items import Options
    from gridledger.stream import publish as stream
    from gridledger_infra.kafka import Cluster

    options = Options(now(), published, issuer, gsp_group, times, stamps, mpan, unit, dates, decimal, encoding, layout)

    async def work(cluster: Cluster) -> int:
        async with stream.publishing(cluster) as sender:
            return await _load(
                files, options, "sent", lambda items, _name: stream.publish(sender, items, now=options.now)
            )

    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)  # its failures come back as errors
    with settings_of(context) as settings:
        rejected = asyncio.run(work(settings.cluster()))
    if rejected:
        raise typer.Exit(1)


async def _load(
    files: list[Path], options: "Options", verb: str, take: Callable[[Iterable["Item"], str], AsyncIterator["Receipt"]]
) -> int:
    """Gives how much was rejected."""
    from gridledger.feeds.items import Watcher

    all_rejected = 0
    for path in files:
        name, tally = _name_of(path), _Tally()
        with progress(f"Reading {name}") as update:
            async for receipt in take(_read(path, replace(options, watcher=Watcher(update))), name):
                tally.add(receipt.stored, receipt.repeated, receipt.rejected, receipt.notices)
                update(f"{tally.taken + tally.repeated:,} facts")
        print(f"{name}: {tally.summary(verb)}")
        all_rejected += tally.rejected
    return all_rejected


def _try(path: Path, options: "Options", save_layout: Path | None) -> int:
    """A dry run. Gives how much would be rejected."""
    from gridledger.cli.previews import print_preview
    from gridledger.core.errors import RefusedError
    from gridledger.feeds.items import Watcher
    from gridledger.intake.uploads import preview_file

    name = _name_of(path)
    with progress(f"Reading {name}") as update:
        outcome = preview_file(path, replace(options, watcher=Watcher(update)), read=_read)
    for warning in outcome.warnings[:FAULTS_SHOWN]:
        say(f"Warning: {warning}")
    for rejection in outcome.rejections[:FAULTS_SHOWN]:
        say(f"Rejected {rejection}.")
    print_preview(outcome)
    tally, layouts = _Tally(outcome.taken, 0, outcome.rejected, outcome.warned), outcome.layouts
    print(f"{name}: {tally.summary('read')}. Nothing was stored.")
    if save_layout:
        if not layouts:
            raise RefusedError(f"{name} is no meter export or bank's table, so it has no layout to save.")
        sheet, layout = next(iter(layouts.items()))
        save_layout.write_text(layout.as_toml(), encoding="utf-8")
        say(f"The layout of {sheet} is in {save_layout}.")
    return tally.rejected


def _may_be_long(files: list[Path]) -> bool:
    """Whether other processes are worth starting. Nobody knows the length of a pipe."""
    return not all(path.is_file() for path in files) or sum(path.stat().st_size for path in files) > _LONG_LOAD_BYTES


def _name_of(path: Path) -> str:
    return "stdin" if str(path) == "-" else path.name


def _read(path: Path, options: "Options") -> Iterator["Item"]:
    from gridledger.feeds.files import read_file, read_pipe

    return read_pipe(sys.stdin.buffer, _name_of(path), options) if str(path) == "-" else read_file(path, options)


@dataclass
class _Tally:
    """What became of one file. Its first faults are told as they come."""

    taken: int = 0
    repeated: int = 0
    rejected: int = 0
    warned: int = 0

    def add(self, taken: int, repeated: int, rejected: list["Rejected"], notices: list["Notice"]) -> None:
        from gridledger.feeds.items import printable

        for notice in notices[: max(0, FAULTS_SHOWN - self.warned)]:
            say(f"Warning: {printable(notice.text, 1000)}")
        for fault in rejected[: max(0, FAULTS_SHOWN - self.rejected)]:
            say(f"Rejected {printable(f'{fault.origin}: {fault.reason}', 1000)}.")
        self.taken, self.repeated = self.taken + taken, self.repeated + repeated
        self.rejected, self.warned = self.rejected + len(rejected), self.warned + len(notices)

    def summary(self, verb: str) -> str:
        counts = {"already stored": self.repeated, "rejected": self.rejected, "warning(s)": self.warned}
        return f"{self.taken:,} {verb}" + "".join(f", {count:,} {what}" for what, count in counts.items() if count)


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
