"""Values as the cells of a CSV file. It imports nothing heavy, as every command's output uses it."""

import csv
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import TextIO

NUMBER = re.compile(r"-?[0-9][0-9,]*(\.[0-9]+)?")


def as_text(value: object) -> str:
    if isinstance(value, Decimal):
        return f"{value or abs(value):f}"
    if isinstance(value, list):
        return "; ".join(map(str, value))
    return "" if value is None else str(value)


def write_csv(file: TextIO, columns: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(_inert, columns))
    writer.writerows([_inert(as_text(value)) for value in row] for row in rows)


def _inert(cell: str) -> str:
    """A spreadsheet would run outside text that starts like a formula."""
    return f"'{cell}" if cell.startswith(("=", "+", "-", "@", "\t", "\r")) and not NUMBER.fullmatch(cell) else cell
