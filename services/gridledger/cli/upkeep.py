"""Commands that check and repair the ledger."""

from typing import TYPE_CHECKING

import typer

from gridledger.cli.options import Commands
from gridledger.cli.output import progress
from gridledger.cli.runtime import on_ledger

if TYPE_CHECKING:
    from gridledger_infra.database import Connection


def verify(context: typer.Context) -> None:
    """Check the log's positions, hash chain and document numbers."""
    from gridledger.billing import verify as checks

    async def work(connection: "Connection") -> None:
        with progress("Verifying") as update:
            head = await checks.verify(connection, lambda position: update(f"{position:,} events"))
        print(f"The log is whole: {head.position:,} events, with the head hash {head.hash.hex()}.")

    on_ledger(context, work)


def rebuild(context: typer.Context) -> None:
    """Derive the projections again from the log."""
    from gridledger.billing import projections

    async def work(connection: "Connection") -> None:
        with progress("Rebuilding") as update:
            count = await projections.rebuild(connection, lambda position: update(f"{position:,} events"))
        print(f"Rebuilt the projections from {count:,} events.")

    on_ledger(context, work)


COMMANDS: Commands = {"verify": verify, "rebuild": rebuild}
