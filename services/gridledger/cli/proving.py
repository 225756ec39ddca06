"""Commands that prove a ledger, an export of one, or one document's evidence."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridledger.cli.options import Commands, Format, FormatOption
from gridledger.cli.output import print_rows, progress
from gridledger.cli.runtime import on_ledger, say, settings_of

if TYPE_CHECKING:
    from gridledger.audit.differences import Mismatch
    from gridledger.audit.evidence_files import Contents
    from gridledger.audit.replay import Replay
    from gridledger_infra.eventlog import Head

File = Annotated[
    Path | None,
    typer.Argument(
        exists=True, dir_okay=False, metavar="[FILE]", help="An export or an evidence file, in place of the ledger."
    ),
]
_COLUMNS = ("document", "where", "stored", "recomputed", "corrections")


def verify(
    context: typer.Context,
    file: File = None,
    head: Annotated[
        list[str] | None, typer.Option(metavar="POSITION:HASH", help="A head that was kept elsewhere. May be repeated.")
    ] = None,
) -> None:
    """Check the log's positions, hash chain and document numbers."""
    import asyncio

    from gridledger.audit import evidence_files
    from gridledger.audit import verify as checks

    try:
        kept = [checks.parse_head(text) for text in head or ()]
    except ValueError as error:
        raise typer.BadParameter(f"It {error}.", param_hint="--head") from error

    with settings_of(context):
        if file and evidence_files.is_evidence(file):
            _verify_evidence(file, kept)
            return
    with progress("Verifying") as update:

        def count(position: int) -> None:
            update(f"{position:,} events")

        if file:
            with settings_of(context):
                found = asyncio.run(checks.verify_export(file, kept=kept, progress=count))
        else:
            found = on_ledger(context, lambda connection: checks.verify(connection, kept=kept, progress=count))
    if found.position:
        print(f"The log is whole: {found.position:,} events{', and it holds every head given' if kept else ''}.")
    else:
        print("The log has 0 events, so there was nothing to check.")
    print(f"Its head is {found}")


def _verify_evidence(file: Path, kept: Sequence["Head"]) -> None:
    from gridledger.audit import evidence_files

    if kept:
        raise typer.BadParameter("An evidence file holds only part of a log, so it has no head.", param_hint="--head")
    contents = evidence_files.read(file)
    print(f"Each of the {len(contents.exhibits):,} events for {contents.number} gives its hash.")
    print("`gridledger replay` works the document out from them.")


def replay(context: typer.Context, file: File = None, form: FormatOption = Format.TABLE) -> None:
    """Recompute every document and accrual from the facts, and look for documents that are missing."""
    import asyncio

    from gridledger.audit import replay as audit

    with progress("Replaying") as update:
        if file:
            with settings_of(context):
                result = asyncio.run(audit.replay_file(file, update))
        else:
            result = on_ledger(context, lambda connection: audit.replay(connection, update))
    sections = {
        "Differences": [mismatch for mismatch in result.mismatches if not mismatch.corrections],
        "Documents that are missing": result.omissions,
        "Accruals that differ": result.wrong_accruals,
        "Notices that differ": result.wrong_notices,
        "Issued before a rule was corrected": [mismatch for mismatch in result.mismatches if mismatch.corrections],
    }
    if form is Format.TABLE:
        for title, mismatches in sections.items():
            has_corrections = any(mismatch.corrections for mismatch in mismatches)
            print_rows(_rows(mismatches), _COLUMNS if has_corrections else _COLUMNS[:-1], title=title)
    else:
        print_rows((row for mismatches in sections.values() for row in _rows(mismatches)), _COLUMNS, form)
    for sentence in _verdict(result):
        (print if form is Format.TABLE else say)(sentence)
    if not result.clean:
        raise typer.Exit(1)


def _rows(mismatches: Iterable["Mismatch"]) -> Iterator[dict[str, object]]:
    for mismatch in mismatches:
        for difference in mismatch.differences:
            yield {"document": mismatch.name, **difference._asdict(), "corrections": list(mismatch.corrections)}


def _verdict(result: "Replay") -> Iterator[str]:
    for table, position in result.stale_projections.items():
        yield f"The projection `{table}` differs from the log at event {position}. `gridledger rebuild` mends it."
    corrected = sum(bool(mismatch.corrections) for mismatch in result.mismatches)
    same, faults = result.documents - len(result.mismatches), len(result.mismatches) - corrected
    apart = f", {corrected:,} differ by a corrected rule" if corrected else ""
    yield f"Replayed {result.documents:,} document(s): {same:,} the same byte for byte, {faults:,} differ{apart}."
    if result.accruals:
        yield f"Recomputed {result.accruals:,} accrual(s): {len(result.wrong_accruals):,} wrong."
    if result.wrong_notices:
        yield f"{len(result.wrong_notices):,} notice(s) of overdue or settled documents do not follow from the facts."
    if result.closings or result.omissions:
        yield f"Checked what {result.closings:,} closed day(s) owed: {len(result.omissions):,} document(s) missing."
    if result.earlier_closings:
        yield (
            f"Not checked, as earlier rules billed them: {result.earlier_accruals:,} accrual(s), "
            f"and whether {result.earlier_closings:,} closed day(s) were complete."
        )
    if result.evidence:
        yield from _taken_on_trust(result.evidence)
    if not (result.documents or result.accruals or result.closings or result.omissions):
        yield "Nothing has been billed, so there was nothing to check."


def _taken_on_trust(evidence: "Contents") -> Iterator[str]:
    from gridledger.core.errors import listing
    from gridledger.feeds.items import printable

    if evidence.extracts:
        yield f"{evidence.extracts:,} of its events are extracts, which leave out what may be another payer's."
    if evidence.given is not None:
        lines = f", and the lines for {printable(listing(evidence.given, limit=100), 5000)}" if evidence.given else ""
        yield f"Taken as given, as they rest on another payer's facts: its backing sheet and notes{lines}."


COMMANDS: Commands = {"verify": verify, "replay": replay}
