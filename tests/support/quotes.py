"""Files for a quote: the made-up distributor of tests/support/duos.py, and the samples that the project ships."""

from pathlib import Path

from gridledger.core.periods import days
from gridledger_events.readings import periods_in
from tests.support.books import day, encoded
from tests.support.duos import A, reading

SAMPLES = Path(__file__).parents[2] / "docs" / "examples" / "site"


def events_file(folder, *events, name="facts.jsonl"):
    path = folder / name
    path.write_bytes(b"".join(encoded(event) + b"\n" for event in events))
    return path


def steady(first, last, kwh=10, *, mpan=A, but=None):
    """The same kWh in every half hour, with no reactive power. `but` has other values, by day and period."""
    return [
        reading(mpan, date, dict.fromkeys(range(1, periods_in(date) + 1), kwh) | (but or {}).get(str(date), {}))
        for date in days(day(first), day(last))
    ]
