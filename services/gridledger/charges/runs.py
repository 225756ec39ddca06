"""Saying which settlement runs a charge rests on."""

from collections import Counter
from collections.abc import Iterable, Mapping

from gridledger_events.settlement import RUNS


def runs_used(runs: Iterable[str] | Mapping[str, int]) -> dict[str, int]:
    """How many of each, the earliest run first."""
    counts = Counter(runs)
    return {run: counts[run] for run in RUNS if counts[run]}


def runs_in_words(runs: Iterable[str] | Mapping[str, int]) -> str:
    return ", ".join(f"{run} {count}" for run, count in runs_used(runs).items())
