"""What a half-hourly value takes on disk: the log, the projections and all their indexes."""

from collections.abc import Iterator
from pathlib import Path
from random import Random

from benchmarks import tables
from benchmarks.harness import empty_ledger, gridledger, query, report, write_events
from benchmarks.sites import STORED_BYTES, Told, mpan
from gridledger_events.duos import MpanMetered

_VALUES_IN_A_CHANNEL = tables.METERS * len(tables.DAYS) * 48


def storage(folder: Path) -> None:
    """Hardly any value repeats: each has three decimals, and is up to 500,000."""
    files = {
        ("one channel, from JSON Lines", 1, 18): write_events(folder / "one.jsonl", _readings(1)),
        ("one channel, from CSV", 1, 18): tables.write(folder / "wide.csv", tables.wide(tables.METERS)),
        ("three channels, from JSON Lines", 3, 10): write_events(folder / "three.jsonl", _readings(3)),
    }
    for (what, channels, target), path in files.items():
        with empty_ledger() as url:
            gridledger(url, "ingest", path)
            each = query(url, STORED_BYTES) / (channels * _VALUES_IN_A_CHANNEL)
        report(f"Storage for {what}", each, "bytes a value", at_most=target)


def _readings(channels: int) -> Iterator[Told]:
    noise = Random(0)
    for day in tables.DAYS:
        for meter in range(tables.METERS):
            values = {
                name: [int(noise.random() * 500_000_000) / 1000 for _ in range(48)]
                for name in MpanMetered.CHANNELS[:channels]
            }
            yield "mpan.metered", "2025-12-01", {"mpan": mpan(meter), "date": str(day), **values}
