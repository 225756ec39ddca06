"""Showing what exists only in a preview."""

from typing import TYPE_CHECKING, Annotated

import typer

from gridledger.cli.options import Format
from gridledger.cli.output import print_rows
from gridledger.cli.runtime import say

if TYPE_CHECKING:
    from gridledger.audit.what_if import Comparison
    from gridledger_infra.database import Connection

REMARKS_SHOWN = 20
Show = Annotated[str | None, typer.Option("--show", metavar="NUMBER", help="Show one of the preview's documents.")]
Explain = Annotated[
    str | None, typer.Option("--explain", metavar="NUMBER", help="Explain one of the preview's documents.")
]


async def look_at(preview: "Connection", shown: str | None, explained: str | None) -> None:
    from gridledger.audit.explain import explain
    from gridledger.cli.explanation import print_explanation
    from gridledger.cli.views import print_document
    from gridledger.store.listings import find_document

    if shown:
        print_document(await find_document(preview, shown))
    if explained:
        print_explanation(await explain(preview, explained, with_other_payers=True))


def print_comparison(comparison: "Comparison", form: Format) -> None:
    from gridledger.audit.what_if import Effect

    rows = (effect._asdict() for effect in comparison.effects)
    print_rows(rows, Effect._fields, form, empty=f"No account would change by {comparison.through}.")
    say_remarks(comparison.remarks)


def say_remarks(remarks: list[str]) -> None:
    for remark in remarks[:REMARKS_SHOWN]:
        say(remark)
    if more := len(remarks[REMARKS_SHOWN:]):
        say(f"There are {more:,} more such remarks.")
