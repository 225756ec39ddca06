"""What the public functions give back. It imports nothing heavy."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Protocol, TypeVar

from gridledger.core.money import total


class Priced(Protocol):
    @property
    def amount(self) -> Decimal: ...


Row = TypeVar("Row", bound=Priced)


class Quote(list[Row]):
    """A list of named tuples, which pandas and Polars take as it is. No row is a total."""

    def __init__(self, rows: Iterable[Row] = (), *, notes: Iterable[str] = (), left_out: Iterable[str] = ()) -> None:
        super().__init__(rows)
        self.notes = list(notes)
        """What was assumed and what data is missing, a sentence each."""
        self.left_out = list(left_out)
        """What could not be read or priced, and so is not in the total."""

    @property
    def total(self) -> Decimal:
        """In pounds, before VAT."""
        return total(row.amount for row in self)
