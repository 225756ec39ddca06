"""Printing lists as a table, JSON Lines or CSV, and showing progress."""

import json
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal
from typing import TYPE_CHECKING

from gridledger.cli.options import Format
from gridledger.cli.runtime import say
from gridledger.render.cells import NUMBER, as_text, write_csv

if TYPE_CHECKING:
    from rich.console import Console

Row = Mapping[str, object]
_PROGRESS_LINE_SECONDS = 10


def print_rows(
    rows: Iterable[Row], columns: Sequence[str], form: Format = Format.TABLE, *, empty: str = "", title: str = ""
) -> None:
    if form is Format.JSONL:
        for row in rows:
            print(json.dumps({column: row[column] for column in columns}, default=as_text))
    elif form is Format.CSV:
        write_csv(sys.stdout, columns, ([row[column] for column in columns] for row in rows))
    elif cells := [[_readable(row[column]) for column in columns] for row in rows]:
        _print_table(columns, cells, title)
    elif empty:
        say(empty)


def print_event(body: bytes) -> None:
    """On one line. JSON has line ends only between tokens, so this changes nothing but the layout."""
    sys.stdout.buffer.write(body.replace(b"\r", b"").replace(b"\n", b"") + b"\n")


@contextmanager
def progress(doing: str) -> Iterator[Callable[[str], None]]:
    """A spinner on a terminal. Elsewhere a line now and then, so that short work stays silent."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.text import Text

        with Console(stderr=True).status(Text(doing)) as status:
            yield lambda state: status.update(Text(f"{doing}: {state}"))
        return
    next_line = time.monotonic() + _PROGRESS_LINE_SECONDS

    def update(state: str) -> None:
        nonlocal next_line
        if time.monotonic() >= next_line:
            say(f"{doing}: {state}")
            next_line = time.monotonic() + _PROGRESS_LINE_SECONDS

    yield update


def _print_table(columns: Sequence[str], cells: list[list[str]], title: str) -> None:
    from rich import box
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    least = 0
    for column, values in zip(columns, zip(*cells, strict=True), strict=True):
        numeric = all(NUMBER.fullmatch(value) for value in values if value)
        prose = max(map(len, values)) > 32
        table.add_column(
            column.replace("_", " "), justify="right" if numeric else "left", no_wrap=not prose, overflow="fold"
        )
        least += 2 + (24 if prose else max(len(column), *map(len, values)))
    for row in cells:
        table.add_row(*row)
    console = _console()
    console.width = max(console.width, least)  # a figure is never cut short
    if title:
        console.print(f"\n{title}", style="bold")
    console.print(table)


def _console() -> "Console":
    from rich.console import Console

    return Console(markup=False, emoji=False, highlight=False, width=None if sys.stdout.isatty() else 200)


def _readable(value: object) -> str:
    if isinstance(value, Decimal):
        return f"{value or abs(value):,f}"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "".join(character if character.isprintable() else " " for character in as_text(value))
