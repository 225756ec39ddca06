"""Commands that find what is wrong, and put it right."""

from collections import Counter
from typing import TYPE_CHECKING, Annotated

import typer

from gridledger.cli.options import Commands, Format, FormatOption, one_line
from gridledger.cli.output import print_rows, progress
from gridledger.cli.runtime import ledger_url, now, on_ledger, run_on, say, user
from gridledger.cli.what_ifs import print_comparison

if TYPE_CHECKING:
    from gridledger.core.concerns import Concern
    from gridledger.intake.withdrawing import Target
    from gridledger_infra.database import Connection

SHOWN_OF_A_KIND = 10
Reason = Annotated[str, typer.Option(parser=one_line, metavar="TEXT", help="Kept in the log.")]


def status(context: typer.Context, form: FormatOption = Format.TABLE) -> None:
    """List all that needs a person, each with what to type. It exits with 1 if there is anything."""
    from gridledger.reports import status as report

    with progress("Checking"):
        concerns = on_ledger(context, lambda connection: report.status(connection, now=now()))
    if form is Format.TABLE:
        _print_concerns(concerns)
    else:
        print_rows(map(vars, concerns), ("kind", "subject", "detail", "amount", "remedy"), form)
    if concerns:
        raise typer.Exit(1)


def _print_concerns(concerns: list["Concern"]) -> None:
    from textwrap import fill

    from gridledger.core.money import pounds
    from gridledger.feeds.items import printable

    counts = Counter[str]()
    for concern in concerns:
        counts[concern.kind] += 1
        if counts[concern.kind] <= SHOWN_OF_A_KIND:
            amount = "" if concern.amount is None else f" ({pounds(concern.amount)})"
            print(f"{concern.kind}: {printable(concern.subject, 500)}{amount}")
            print(
                fill(
                    printable(concern.detail, 2000),
                    100,
                    initial_indent="  ",
                    subsequent_indent="  ",
                    break_on_hyphens=False,
                )
            )
            print(f"  > {printable(concern.remedy, 2000)}\n")
    for kind, count in counts.items():
        if count > SHOWN_OF_A_KIND:
            print(f"{count - SHOWN_OF_A_KIND:,} more are of the kind {kind}. `--format csv` lists them all.")
    print(f"{len(concerns):,} item(s) need a person." if concerns else "Nothing needs a person.")


def acknowledge(
    context: typer.Context,
    kind: Annotated[str, typer.Argument(metavar="KIND", help="As `status` gives it.")],
    reason: Reason,
    subject: Annotated[
        str | None, typer.Argument(metavar="[SUBJECT]", help="Without it, every item of the kind.")
    ] = None,
) -> None:
    """Accept items of `status` as they are. Each comes back if it changes."""
    from gridledger.reports import status as report

    accepted = on_ledger(
        context, lambda connection: report.acknowledge(connection, kind, subject, reason=reason, now=now(), by=user())
    )
    print(f"Acknowledged {len(accepted):,} item(s) of the kind {kind}.")


def loads(context: typer.Context, form: FormatOption = Format.TABLE) -> None:
    """List each load of a file that stored something."""
    from gridledger.intake.withdrawing import is_withdrawn
    from gridledger.store import loads as recorded
    from gridledger.store.lookups import withdrawn_now

    async def work(connection: "Connection") -> None:
        withdrawn, counts = await withdrawn_now(connection), ("stored", "repeated", "rejected")
        rows = [
            {"position": load.position, "file": load.file, "time": f"{load.time:%Y-%m-%dT%H:%M:%SZ}"}
            | {what: load.count(what) for what in counts}
            | {"withdrawn": is_withdrawn(load, withdrawn)}
            for load in await recorded.loads(connection)
        ]
        print_rows(rows, ("position", "file", "time", *counts, "withdrawn"), form, empty="No file has been loaded.")

    on_ledger(context, work)


def withdraw(
    context: typer.Context,
    reason: Reason,
    file: Annotated[str | None, typer.Option(metavar="NAME", help="All that this file's latest load stored.")] = None,
    position: Annotated[
        int | None, typer.Option(min=1, max=2**62, metavar="N", help="The fact, or the load, at this place in the log.")
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show the effect, and store nothing.")] = False,
    form: FormatOption = Format.TABLE,
) -> None:
    """Take back a fact, or a load of a file, and show how each account changes.

    Nothing leaves the log. Documents that were issued stand, and the next billing days correct them.
    """
    import asyncio
    from pathlib import PurePath

    from gridledger.audit.what_if import if_withdrawn
    from gridledger.intake import withdrawing

    if (file is None) == (position is None):
        raise typer.BadParameter("Give either --file or --position.")

    async def find(connection: "Connection") -> "Target":
        if position:
            return await withdrawing.target_at(connection, position)
        return await withdrawing.target_in_file(connection, PurePath(file or "").name)

    with ledger_url(context) as url:
        target = run_on(url, find)
        with progress("Billing with and without it"):
            comparison = asyncio.run(if_withdrawn(url, target, now=now()))
        print_comparison(comparison, form)
        if dry_run:
            say(f"This would withdraw {target.described}. Nothing was stored.")
        else:
            undoing = run_on(
                url, lambda connection: withdrawing.withdraw(connection, target, reason=reason, now=now(), by=user())
            )
            say(f"Withdrew {target.described}. To undo that: {undoing}")


COMMANDS: Commands = {"status": status, "acknowledge": acknowledge, "loads": loads, "withdraw": withdraw}
