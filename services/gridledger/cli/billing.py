"""Commands that bill, and that record an operator's decisions."""

import datetime as dt
import sys
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from gridledger.cli.options import Commands, Format, FormatOption, SchemeFilter, date_option, one_line
from gridledger.cli.output import print_event, progress
from gridledger.cli.runtime import ledger_url, now, on_ledger, run_on, say, today, user
from gridledger.cli.what_ifs import Explain, Show, look_at
from gridledger.core.money import pounds

if TYPE_CHECKING:
    from gridledger.billing.run import Run
    from gridledger.core.concerns import Concern
    from gridledger_infra.database import Connection

UNASKED_CATCH_UP_DAYS = 35
HOLDS_SHOWN = WARNINGS_SHOWN = 20


def bill(
    context: typer.Context,
    through: Annotated[dt.date | None, date_option(about="The last day to close. Default: today.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show what would be issued, and store nothing.")] = False,
    dated_today: Annotated[
        bool, typer.Option("--dated-today", help="Issue what missed days owed today, with the full payment term.")
    ] = False,
    show: Show = None,
    explained: Explain = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Close every billing day up to a date, and issue what falls due.

    Run again for the last closed day, it retries what is held or cancelled.
    """
    day = through or today()
    if day > today() and not dry_run:
        raise typer.BadParameter(f"{day} is in the future, which needs --dry-run.", param_hint="--through")
    if (show or explained) and not dry_run:
        raise typer.BadParameter("--show and --explain are for a preview, and need --dry-run.")

    from gridledger.billing import run as billing
    from gridledger.reports.status import bearing_on

    async def work(connection: "Connection", *, preview: bool) -> "Run":
        if not preview:
            await billing.refuse_if_facts_were_lost(connection)
        with progress("Billing") as update:
            run = await billing.bill(
                connection,
                through=day,
                now=now(),
                dated_today=dated_today,
                progress=lambda at, of: update(f"day {at} of {of}"),
            )
        if show or explained:
            await look_at(connection, show, explained)
        else:
            _report(run, await bearing_on(connection, run, through=day, now=now()), form, day, preview=preview)
        return run

    with ledger_url(context) as url:
        dated_today = dated_today or _warn_if_late(url, day, may_ask=not (through or dry_run))
        if not (through or dry_run or dated_today):
            behind = run_on(url, lambda connection: billing.days_behind(connection, today=day))
            if behind > UNASKED_CATCH_UP_DAYS:
                run_on(url, partial(work, preview=True), preview=True)
                _confirm(behind, day)
        run = run_on(url, partial(work, preview=dry_run), preview=dry_run)
    if run.holds:
        raise typer.Exit(1)


def _warn_if_late(url: str, day: dt.date, *, may_ask: bool) -> bool:
    """Gives whether the operator, if there is one to ask, would have the documents dated today instead."""
    from gridledger.billing.run import first_late_day

    if not (late := run_on(url, lambda connection: first_late_day(connection, through=day, now=now()))):
        return False
    say(
        f"Warning: documents from {late} on are dated in the past, so payers may bear interest on what they have "
        "not seen. `gridledger bill --dated-today` dates them today, with the full payment term."
    )
    return may_ask and sys.stdin.isatty() and typer.confirm("Date them today?", default=True, err=True)


def _confirm(behind: int, day: dt.date) -> None:
    try:
        typer.confirm(f"This closes {behind:,} days, and a document never changes. Go on?", abort=True, err=True)
    except typer.Abort:
        say(f"\nNothing was billed. To bill without being asked, use --through {day}.")
        raise typer.Exit(1) from None


def _report(run: "Run", concerns: list["Concern"], form: Format, day: dt.date, *, preview: bool) -> None:
    from gridledger.cli.views import print_documents
    from gridledger.core.periods import start_of
    from gridledger.feeds.items import printable
    from gridledger.ledger.account import duty_key
    from gridledger.store.recording import ledger_event

    if form is Format.JSONL:
        for document in run.documents:
            print_event(ledger_event(document, 0, start_of(document.issue_date)).to_bytes())
    else:
        print_documents(run.documents, form)
    for warning in run.warnings:
        say(f"Warning: {warning}")
    for concern in concerns[:WARNINGS_SHOWN]:
        say(f"Warning: {printable(concern.detail, 2000)}")
    if concerns:
        more = f"{len(concerns) - WARNINGS_SHOWN:,} more, and " if concerns[WARNINGS_SHOWN:] else ""
        say(f"`gridledger status` gives {more}the remedy for each.")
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

    reverse = on_ledger(context, lambda connection: operator.cancel(connection, number, reason=reason, by=user()))
    print(f"{reverse.number} cancels {number}, for {pounds(reverse.gross)} on {reverse.issue_date}.")
    say(f"Load the corrected facts before the next billing day, which bills {reverse.period} afresh.")


def release(
    context: typer.Context,
    payer: Annotated[str, typer.Argument(metavar="PAYER")],
    scheme: SchemeFilter = None,
    issuer: Annotated[str | None, typer.Option(metavar="ID", help="Only this issuer.")] = None,
    period: Annotated[str | None, typer.Option("--period", metavar="PERIOD", help="Only this period.")] = None,
    reason: Annotated[str, typer.Option(parser=one_line, metavar="TEXT", help="Kept in the log.")] = "none given",
) -> None:
    """Let a held payer be billed: missing volumes as zero, and without the sites or assets that cannot be rated.

    A reconciliation bills what was left out, once it is mended.
    """
    from gridledger.billing import operator
    from gridledger.core.errors import listing
    from gridledger.ledger.account import duty_key

    for released, lines in on_ledger(
        context,
        lambda connection: operator.release(
            connection, payer, scheme=scheme, issuer=issuer, period=period, reason=reason, now=now(), by=user()
        ),
    ):
        without = f", without {listing(released.left_out)}" if released.left_out else ""
        outcome = (
            "The next `gridledger bill` issues it."
            if lines
            else "There is nothing to bill, so no document will be issued."
        )
        print(f"Released {payer}'s {released.scheme} {duty_key(released)}{without}. {outcome}")


COMMANDS: Commands = {"bill": bill, "release": release, "cancel": cancel}
