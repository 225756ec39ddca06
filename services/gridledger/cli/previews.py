"""What `ingest --dry-run` prints."""

from gridledger.cli.output import print_rows
from gridledger.intake import previewing
from gridledger.intake.uploads import Outcome


def print_preview(outcome: Outcome) -> None:
    for sheet, layout in outcome.layouts.items():
        print_rows(previewing.columns(layout), ("column", "heading", "role", "detail"), title=sheet)
        print()
        for label, value in previewing.conventions(layout):
            print(f"{label}: {value}")
    for label, value in previewing.contents(outcome.preview) if outcome.preview else ():
        print(f"{label}: {value}")
