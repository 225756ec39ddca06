"""The time in a ledger that the demo made. It imports nothing heavy, as every command asks it."""

import datetime as dt
from pathlib import Path

MARKER = "made-by-the-demo"
"""A file in the ledger's folder. It holds the time."""


def stopped_clock(folder: Path) -> dt.datetime | None:
    """None for any other folder, and for a demo of the first release, which left the file empty."""
    try:
        return dt.datetime.fromisoformat((folder / MARKER).read_text())
    except (OSError, ValueError):
        return None
