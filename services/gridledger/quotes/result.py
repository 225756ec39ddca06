"""What the public functions give back. It imports nothing heavy."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any, Protocol, TypeVar

from gridledger.core.money import rounded, total


class Priced(Protocol):
    @property
    def amount(self) -> Decimal: ...


Row = TypeVar("Row", bound=Priced)


def for_data_frames(row_type: type[Row]) -> type[Row]:
    """Polars refuses a named tuple that is annotated Decimal, as that has no scale. Type checkers still see it."""
    row_type.__annotations__ = {}
    return row_type


class Quote(list[Row]):
    """A list of named tuples, which pandas and Polars take as it is. No row is a total."""

    def __init__(self, rows: Iterable[Row] = (), *, notes: Iterable[str] = (), left_out: Iterable[str] = ()) -> None:
        super().__init__(_to_the_same_places(list(rows)))
        self.notes = list(notes)
        """What was assumed and what data is missing, a sentence each."""
        self.left_out = list(left_out)
        """What could not be read or priced, and so is not in the total."""

    @property
    def total(self) -> Decimal:
        """In pounds, before VAT."""
        return total(row.amount for row in self)


def _to_the_same_places(rows: Sequence[Any]) -> list[Any]:
    """Polars takes a column's scale from its first rows and rounds the rest to it, so shorter figures get zeros."""
    columns = map(_padded, zip(*rows, strict=True))
    return [row._make(values) for row, values in zip(rows, zip(*columns, strict=True), strict=True)]


def _padded(column: Sequence[object]) -> list[object]:
    places = max([0, *(-int(value.as_tuple().exponent) for value in column if isinstance(value, Decimal))])
    return [rounded(value, places) if isinstance(value, Decimal) else value for value in column]
