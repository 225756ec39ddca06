"""Great Britain: a month for 205,000 made-up three-channel DUoS sites, piped in, ingested and invoiced, once.

BENCHMARK_SIZE=0.05 runs a twentieth of it. The readings are made as they are piped, on the same cores.
"""

import json
import os
import shutil
import subprocess
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from random import Random

import psutil

from benchmarks.harness import clock, empty_ledger, event_line, megabytes_of, query, report, sized, spawn
from benchmarks.sites import INVOICE_DAY, OCTOBER, STORED_BYTES, SUPPLIERS, mpan, standing_data
from gridledger.core.periods import DAY, days, months_after
from gridledger_events.readings import periods_in

SITES = sized(205_000)
DAYS = list(days(OCTOBER, months_after(OCTOBER, 1) - DAY))
_DISK_FOR_A_READING = 1500
_DISK_FOR_THE_WRITE_AHEAD_LOG = 4 * 2**30
_PROFILES = 1009
_READING = (
    b'{"specversion": "1.0", "id": "%b-%b", "source": "made-up", "type": "gridledger.mpan.metered.v1", '
    b'"time": "%bT09:00:00Z", "data": {"mpan": "%b", "date": "%b", '
    b'"active_kwh": %b, "reactive_import_kvarh": %b, "reactive_export_kvarh": %b}}\n'
)


def country(folder: Path) -> None:
    needed = SITES * len(DAYS) * _DISK_FOR_A_READING + _DISK_FOR_THE_WRITE_AHEAD_LOG
    if (free := shutil.disk_usage(folder).free) < needed:
        raise SystemExit(f"It needs {needed / 2**30:.0f} GB in {folder}, which has {free / 2**30:.0f} GB free.")
    peaks: dict[str, float] = {}
    with empty_ledger() as url, _watching_memory(peaks):
        ingesting = _run(url, peaks, "ingest", "-", piped=_events())
        report(f"Ingest a month for {SITES:,} sites", ingesting, "s")
        billing = _run(url, peaks, "bill", "--through", INVOICE_DAY)
        _check_all_are_invoiced(url)
        stored = query(url, STORED_BYTES)
    report("  invoice them", billing, "s")
    report("  both", (ingesting + billing) / 60, "minutes", at_most=10)
    report("  storage, with indexes", stored / 2**30, "GB")
    for name, megabytes in peaks.items():
        report(f"  peak memory of {name}", megabytes, "MB", at_most=1000)


def _run(url: str, peaks: dict[str, float], *arguments: str, piped: Iterable[bytes] = ()) -> float:
    started, process = clock(), spawn(url, *arguments, stdin=subprocess.PIPE)
    assert process.stdin
    with suppress(BrokenPipeError), process.stdin as pipe:
        pipe.writelines(piped)
    _, process.returncode, usage = os.wait4(process.pid, 0)
    if process.returncode:
        raise SystemExit(f"gridledger {arguments[0]} failed.")
    peaks[arguments[0]] = megabytes_of(usage)
    return clock() - started


def _check_all_are_invoiced(url: str) -> None:
    counts = {
        "SELECT count(*) FROM readings": SITES * len(DAYS),
        "SELECT count(DISTINCT payer) FROM billed": min(SITES, SUPPLIERS),
        "SELECT count(*) FROM billed WHERE component = 'import-red'": SITES,
    }
    for sql, expected in counts.items():
        if (found := query(url, sql)) != expected:
            raise SystemExit(f"{sql} gives {found:,}, and should give {expected:,}.")


@contextmanager
def _watching_memory(peaks: dict[str, float]) -> Iterator[None]:
    """The commands' own peaks are exact. Those of their workers and of PostgreSQL are sampled twice a second."""
    done = threading.Event()

    def watch() -> None:
        while not done.wait(0.5):
            for process in psutil.Process().children(recursive=True):
                with suppress(psutil.Error):
                    is_postgres = process.name().startswith("postgres")
                    if is_postgres or process.ppid() != os.getpid():
                        name = "a PostgreSQL process" if is_postgres else "a worker"
                        peaks[name] = max(peaks.get(name, 0), process.memory_info().rss / 2**20)

    (watcher := threading.Thread(target=watch)).start()
    try:
        yield
    finally:
        done.set()
        watcher.join()


def _events() -> Iterator[bytes]:
    """A day at a time, as a feed sends them. Each day's channels come from a stock, which keeps this cheap."""
    for number, told in enumerate(standing_data(SITES, OCTOBER)):
        yield event_line(f"standing-{number}", *told).encode()
    noise, mpans = Random(0), [mpan(site).encode() for site in range(SITES)]
    for day in DAYS:
        date, published = str(day).encode(), str(day + 2 * DAY).encode()
        stock = [_channels(periods_in(day), noise) for _ in range(_PROFILES)]
        for first in range(0, SITES, _PROFILES):
            sites = zip(mpans[first : first + _PROFILES], stock, strict=False)
            yield b"".join([_READING % (meter, date, published, meter, date, *channels) for meter, channels in sites])


def _channels(periods: int, noise: Random) -> list[bytes]:
    most_wh = (200_000, 100_000, 50_000)
    return [json.dumps([int(noise.random() * most) / 1000 for _ in range(periods)]).encode() for most in most_wh]
