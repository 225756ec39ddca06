"""Commands for input that did not get in."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridledger.cli.options import Commands, one_line
from gridledger.cli.runtime import now, on_ledger, say, user

if TYPE_CHECKING:
    from gridledger_infra.database import Connection


def retry(
    context: typer.Context,
    positions: Annotated[
        list[int] | None,
        typer.Argument(min=1, max=2**62, metavar="[POSITION]...", help="As `gridledger rejects` lists them."),
    ] = None,
    every: Annotated[bool, typer.Option("--all", help="Every rejected input that no retry has stored.")] = False,
    mended: Annotated[
        Path | None,
        typer.Option("--with", exists=True, dir_okay=False, metavar="FILE", help="Store this file in its place."),
    ] = None,
) -> None:
    """Try rejected input again, once its cause is mended."""
    from gridledger.feeds.items import printable
    from gridledger.intake import retrying

    if bool(positions) == every:
        raise typer.BadParameter("Give either positions or --all.")
    if mended:
        if not positions:
            raise typer.BadParameter("--with needs the positions of the inputs that the file mends.")
        settled = on_ledger(
            context, lambda connection: retrying.replace(connection, positions, mended, now=now(), by=user())
        )
        print(f"Stored {mended.name} in place of {settled:,} rejected input(s).")
        return

    async def work(connection: "Connection") -> int:
        stored = refused = 0
        async for outcome in retrying.retry(connection, positions or None, now=now(), by=user()):
            if outcome.refusal:
                refused += 1
                say(f"Still rejected: {outcome.origin}: {printable(outcome.refusal, 1000)}.")
            else:
                stored += 1
        print(f"{stored:,} now stored, {refused:,} still rejected")
        return refused

    if on_ledger(context, work):
        raise typer.Exit(1)


def skip(
    context: typer.Context,
    topic: Annotated[str, typer.Argument(metavar="TOPIC")],
    partition: Annotated[int, typer.Argument(min=0, metavar="PARTITION")],
    offset: Annotated[int, typer.Argument(min=0, metavar="OFFSET", help="Where the intake is stuck.")],
    reason: Annotated[str, typer.Option(parser=one_line, metavar="TEXT", help="Why. It is kept in the log.")],
) -> None:
    """Let the intake go on past damaged messages, which are then lost."""
    from gridledger.intake import gaps
    from gridledger_infra.bookmarks import Partition

    place = Partition(topic, partition)
    last = on_ledger(
        context, lambda connection: gaps.skip(connection, place, offset, reason=reason, now=now(), by=user())
    )
    print(f"Skipped {place} offsets {offset} to {last}. Have their producer send them again.")


COMMANDS: Commands = {"retry": retry, "skip": skip}
