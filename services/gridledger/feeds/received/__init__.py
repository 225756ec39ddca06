"""A bill that someone received: a table of its lines in CSV or xlsx, or a UBL invoice."""

from pathlib import Path

from gridledger.core.errors import RefusedError
from gridledger.feeds.items import DateOrder, Rejected
from gridledger.feeds.received.bill import Received
from gridledger.feeds.received.table import read_table
from gridledger.feeds.received.ubl import read_ubl
from gridledger.feeds.sources import unpacked


def read_received(path: Path, dates: DateOrder | None = None) -> Received:
    """Any fault refuses the whole file, as a comparison that lacks a line would mislead."""
    for source in unpacked(path):
        if isinstance(source, Rejected):
            raise RefusedError(f"Cannot read {source.origin}: {source.reason}.")
        try:
            if source.head(5) == b"%PDF-":
                raise RefusedError("it is a PDF. Type its lines into a table with the columns description and amount")
            if received := read_ubl(source) or read_table(source, dates):
                if not received.lines:
                    raise RefusedError("it has no lines")
                return received
        except RefusedError as refusal:
            raise RefusedError(f"Cannot read {source.name}: {refusal}.") from refusal
    raise RefusedError(f"{path.name} needs a column called amount, and one called subject, component or description.")
