"""Commands that move and repair the ledger."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridledger.cli.options import Commands
from gridledger.cli.output import progress
from gridledger.cli.runtime import on_ledger, settings_of

if TYPE_CHECKING:
    from gridledger_infra.database import Connection


def export(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(dir_okay=False, metavar="FILE", help="Such as ledger.jsonl.gz.")],
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Write the whole ledger to one file."""
    from gridledger.audit.transfer import export_ledger

    if file.exists() and not (force and file.is_file()):
        raise typer.BadParameter(f"{file} exists. Choose another name, or replace an ordinary file with --force.")
    with progress("Exporting") as update:
        head = on_ledger(context, lambda ledger: export_ledger(ledger, file, lambda at: update(f"{at:,} events")))
    print(f"Exported {head.position:,} events. The head is {head}")


def import_(
    context: typer.Context, file: Annotated[Path, typer.Argument(exists=True, dir_okay=False, metavar="FILE")]
) -> None:
    """Fill an empty ledger from an exported one."""
    from gridledger.audit.transfer import import_ledger

    with progress("Importing") as update:
        head = on_ledger(context, lambda ledger: import_ledger(ledger, file, lambda at: update(f"{at:,} events")))
    print(f"The ledger holds the file's {head.position:,} events. The head is {head}")


def rebuild(context: typer.Context) -> None:
    """Derive the projections again from the log."""
    from gridledger.store import projections

    async def work(connection: "Connection") -> None:
        with progress("Rebuilding") as update:
            count = await projections.rebuild(connection, lambda position: update(f"{position:,} events"))
        print(f"Rebuilt the projections from {count:,} events.")

    on_ledger(context, work)


def republish(
    context: typer.Context,
    first: Annotated[int, typer.Option("--from", min=0, max=2**62, metavar="POSITION", help="The first to send.")],
) -> None:
    """Send documents to their topic again, with the same ids and bytes."""
    import logging

    from gridledger.stream import relay

    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)  # its failures come back as errors
    with settings_of(context) as settings:
        cluster = settings.cluster()
    with progress("Publishing"):
        count = on_ledger(context, lambda connection: relay.republish(connection, cluster, first=first))
    print(f"Published {count:,} event(s) again.")


COMMANDS: Commands = {"export": export, "import": import_, "rebuild": rebuild, "republish": republish}
