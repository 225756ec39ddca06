"""Timing whole processes against a baseline, by medians of alternating runs."""

import asyncio
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from gridledger_infra.database import connected
from gridledger_infra.embedded import embedded_postgres

RUNS = int(os.environ.get("BENCHMARK_RUNS", "5"))
EXECUTABLE = Path(sys.executable).with_name("gridledger")


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float = 0
    """The process's peak resident memory. PostgreSQL's own is not counted."""

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(self.seconds + other.seconds, max(self.megabytes, other.megabytes))


def spawn(
    url: str,
    *arguments: object,
    environment: Mapping[str, str] | None = None,
    output: IO[bytes] | int = subprocess.DEVNULL,
) -> subprocess.Popen[bytes]:
    own = {name: value for name, value in os.environ.items() if not name.startswith("GRIDLEDGER_")}
    own |= {"GRIDLEDGER_DATABASE_URL": url, **(environment or {})}
    return subprocess.Popen([EXECUTABLE, *map(str, arguments)], env=own, stdout=output, stderr=output)


def query(url: str, sql: str) -> int:
    async def ask() -> int:
        async with connected(url) as connection:
            return int(await connection.fetchval(sql) or 0)

    return asyncio.run(ask())


def gridledger(url: str, *arguments: object, environment: Mapping[str, str] | None = None) -> Cost:
    """One command as a user runs it, start-up included. It must succeed."""
    with tempfile.TemporaryFile() as output:
        started = time.perf_counter()
        process = spawn(url, *arguments, environment=environment, output=output)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - started, status
        if status:
            output.seek(0)
            raise SystemExit(f"gridledger {arguments[0]} failed:\n{output.read().decode()[-2000:]}")
    return Cost(seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))


@contextmanager
def empty_ledger() -> Iterator[str]:
    """The URL of a new ledger whose server is already running, with its usual durability."""
    with tempfile.TemporaryDirectory() as folder, embedded_postgres(Path(folder)) as url:
        gridledger(url, "holds")
        yield url


def json_loads(path: Path) -> Cost:
    """The baseline: parse each line and do nothing with it."""
    with path.open("rb") as lines:
        started = time.perf_counter()
        for line in lines:
            json.loads(line)
        return Cost(time.perf_counter() - started)


def write_events(path: Path, events: Iterable[tuple[str, str, dict[str, Any]]]) -> Path:
    """From each event's short type, day of publication and data."""
    with path.open("w") as file:
        for number, (name, day, data) in enumerate(events):
            envelope = {"specversion": "1.0", "id": f"{path.stem}-{number}", "source": "made-up"}
            event = envelope | {"type": f"gridledger.{name}.v1", "time": f"{day}T09:00:00Z", "data": data}
            file.write(json.dumps(event) + "\n")
    return path


def medians(one_round: Callable[[], Mapping[str, Cost]]) -> dict[str, Cost]:
    """A round measures each thing once, so the things alternate. Gives median time and worst memory."""
    rounds = [one_round() for _ in range(RUNS)]
    return {
        name: Cost(statistics.median(it[name].seconds for it in rounds), max(it[name].megabytes for it in rounds))
        for name in rounds[0]
    }


def report(what: str, value: float, unit: str, *, at_most: float | None = None, at_least: float | None = None) -> None:
    line = f"{what}: {value:,.2f} {unit}"
    if at_most is not None:
        line += f" (target at most {at_most:g}: {'met' if value <= at_most else 'MISSED'})"
    if at_least is not None:
        line += f" (target at least {at_least:g}: {'met' if value >= at_least else 'MISSED'})"
    print(line, flush=True)
