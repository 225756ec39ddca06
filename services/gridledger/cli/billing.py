"""Commands that bill, and that record an operator's decisions."""

import datetime as dt
from typing import TYPE_CHECKING, Annotated

import typer

from gridledger.cli.options import Commands, Format, FormatOption, SchemeFilter, date_option, one_line
from gridledger.cli.output import print_event, progress
from gridledger.cli.runtime import ledger_url, now, on_ledger, run_on, say, today

if TYPE_CHECKING:
    from gridledger.billing.run import Run
    from gridledger_infra.database import Connection

UNASKED_CATCH_UP_DAYS = 35
HOLDS_SHOWN = 20


def bill(
    context: typer.Context,
    through: Annotated[dt.date | None, date_option(about="The last day to close. Default: today.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show what would be issued, and store nothing.")] = False,
    form: FormatOption = Format.TABLE,
) -> None:
    """Close every billing day up to a date, and issue what falls due.

    Run again for the last closed day, it retries what is held or cancelled.
    """
    day = through or today()
    if day > today() and not dry_run:
        raise typer.BadParameter(f"{day} is in the future, which needs --dry-run.", param_hint="--through")

    from gridledger.billing import run as billing

    async def work(connection: "Connection") -> "Run":
        with progress("Billing") as update:
            return await billing.bill(
                connection, through=day, now=now(), progress=lambda at, of: update(f"day {at} of {of}")
            )

    with ledger_url(context) as url:
        if not (through or dry_run):
            behind = run_on(url, lambda connection: billing.days_behind(connection, today=day))
            if behind > UNASKED_CATCH_UP_DAYS:
                _report(run_on(url, work, preview=True), form, day, preview=True)
                _confirm(behind, day)
        run = run_on(url, work, preview=dry_run)
        _report(run, form, day, preview=dry_run)
    if run.holds:
        raise typer.Exit(1)


def _confirm(behind: int, day: dt.date) -> None:
    try:
        typer.confirm(f"This closes {behind:,} days, and a document never changes. Go on?", abort=True, err=True)
    except typer.Abort:
        say(f"\nNothing was billed. To bill without being asked, use --through {day}.")
        raise typer.Exit(1) from None


def _report(run: "Run", form: Format, day: dt.date, *, preview: bool) -> None:
    from gridledger.cli.views import print_documents
    from gridledger.core.periods import start_of
    from gridledger.ledger.account import duty_key
    from gridledger.store.recording import ledger_event

    if form is Format.JSONL:
        for document in run.documents:
            print_event(ledger_event(document, 0, start_of(document.issue_date)).to_bytes())
    else:
        print_documents(run.documents, form)
    for warning in run.warnings:
        say(f"Warning: {warning}")
    for hold in run.holds[:HOLDS_SHOWN]:
        more = f" (and {len(hold.reasons) - 1} more)" if hold.reasons[1:] else ""
        say(f"Held: {hold.payer}, {hold.scheme} {duty_key(hold)}: {hold.reasons[0]}{more}.")
    counts = f"{len(run.documents):,} document(s), {run.accruals:,} accrual(s), {len(run.holds):,} held"
    say(f"Preview through {day}, with nothing stored: {counts}." if preview else f"Billed through {day}: {counts}.")


def cancel(
    context: typer.Context,
    number: Annotated[str, typer.Argument(metavar="NUMBER")],
    reason: Annotated[str, typer.Option(parser=one_line, metavar="TEXT", help="Goes on the cancellation.")],
) -> None:
    """Issue a document's exact reverse, so that its period is billed afresh."""
    from gridledger.billing import operator

    reverse = on_ledger(context, lambda connection: operator.cancel(connection, number, reason=reason))
    print(f"{reverse.number} cancels {number}, for £{reverse.gross:,} on {reverse.issue_date}.")
    say(f"Load the corrected facts before the next billing day, which bills {reverse.period} afresh.")


def release(
    context: typer.Context,
    payer: Annotated[str, typer.Argument(metavar="PAYER")],
    scheme: SchemeFilter = None,
    issuer: Annotated[str | None, typer.Option(metavar="ID", help="Only this issuer.")] = None,
    period: Annotated[str | None, typer.Option("--period", metavar="PERIOD", help="Only this period.")] = None,
    reason: Annotated[str, typer.Option(parser=one_line, metavar="TEXT", help="Kept in the log.")] = "none given",
) -> None:
    """Let a held payer be billed with its missing volumes as zero."""
    from gridledger.billing import operator
    from gridledger.ledger.account import duty_key

    for released in on_ledger(
        context,
        lambda connection: operator.release(
            connection, payer, scheme=scheme, issuer=issuer, period=period, reason=reason, now=now()
        ),
    ):
        print(f"Released {payer}'s {released.scheme} {duty_key(released)}. The next `gridledger bill` issues it.")


COMMANDS: Commands = {"bill": bill, "release": release, "cancel": cancel}
