"""Timing whole processes against a baseline, by medians of alternating runs. `__main__` lists the settings."""

import asyncio
import json
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import psutil

from gridledger_infra.database import connected
from gridledger_infra.embedded import embedded_postgres

RUNS = int(os.environ.get("BENCHMARK_RUNS", "5"))
SIZE = float(os.environ.get("BENCHMARK_SIZE", "1"))
BY_PROCESSOR_TIME = os.environ.get("BENCHMARK_CLOCK") == "cpu"
AGAINST = os.environ.get("BENCHMARK_AGAINST")
EXECUTABLE = Path(sys.executable).with_name("gridledger")
own_clock = time.process_time if BY_PROCESSOR_TIME else time.perf_counter
"""For a baseline, which runs in this process."""

_executable = EXECUTABLE
"""The command that is being measured: this checkout's, or for a while the other's."""


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float = 0
    """The process's peak resident memory. PostgreSQL's own is not counted."""

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(self.seconds + other.seconds, max(self.megabytes, other.megabytes))


Round = Callable[[], Mapping[str, Cost]]
"""Measures each of some things once."""


def sized(count: int) -> int:
    return max(1, round(count * SIZE))


def clock() -> float:
    """Seconds on the wall, or the processor time so far of all that the benchmark has started, PostgreSQL included."""
    if not BY_PROCESSOR_TIME:
        return time.perf_counter()
    own = psutil.Process()
    while True:
        # A process that ends passes its time to its parent, so the sum is right only if none ended meanwhile.
        with suppress(psutil.NoSuchProcess):
            running = own.children(recursive=True)
            times = [process.cpu_times() for process in (own, *running)]
            if running == own.children(recursive=True):
                ended = sum(used.children_user + used.children_system for used in times)
                return ended + sum(used.user + used.system for used in times[1:])


def spawn(
    url: str,
    *arguments: object,
    environment: Mapping[str, str] | None = None,
    output: IO[bytes] | int = subprocess.DEVNULL,
    stdin: int | None = None,
) -> subprocess.Popen[bytes]:
    own = {name: value for name, value in os.environ.items() if not name.startswith("GRIDLEDGER_")}
    own |= {"GRIDLEDGER_DATABASE_URL": url, **(environment or {})}
    return subprocess.Popen([_executable, *map(str, arguments)], env=own, stdin=stdin, stdout=output, stderr=output)


def query(url: str, sql: str) -> int:
    async def ask() -> int:
        async with connected(url) as connection:
            return int(await connection.fetchval(sql) or 0)

    return asyncio.run(ask())


def gridledger(url: str, *arguments: object, environment: Mapping[str, str] | None = None) -> Cost:
    """One command as a user runs it, start-up included. It must succeed."""
    with tempfile.TemporaryFile() as output:
        started = clock()
        process = spawn(url, *arguments, environment=environment, output=output)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = clock() - started, status
        if status:
            output.seek(0)
            raise SystemExit(f"gridledger {arguments[0]} failed:\n{output.read().decode()[-2000:]}")
    return Cost(seconds, megabytes_of(usage))


def megabytes_of(usage: resource.struct_rusage) -> float:
    """The peak of a process, or of the largest of its workers."""
    return usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


@contextmanager
def empty_ledger() -> Iterator[str]:
    """The URL of a new ledger whose server is already running, with its usual durability."""
    with tempfile.TemporaryDirectory() as folder, embedded_postgres(Path(folder)) as url:
        gridledger(url, "holds")
        yield url


@contextmanager
def copy_of(url: str) -> Iterator[str]:
    """A copy of a ledger on its own server, for work that can be done only once."""
    query(url, "CREATE DATABASE copied TEMPLATE postgres")
    try:
        yield url.replace("/postgres?", "/copied?")
    finally:
        query(url, "DROP DATABASE copied")


def json_loads(path: Path) -> Cost:
    """The baseline: parse each line and do nothing with it."""
    with path.open("rb") as lines:
        started = own_clock()
        for line in lines:
            json.loads(line)
        return Cost(own_clock() - started)


def write_events(path: Path, events: Iterable[tuple[str, str, dict[str, Any]]]) -> Path:
    """From each event's short type, day of publication and data."""
    with path.open("w") as file:
        for number, (name, day, data) in enumerate(events):
            file.write(event_line(f"{path.stem}-{number}", name, day, data))
    return path


def event_line(event_id: str, name: str, day: str, data: dict[str, Any]) -> str:
    envelope = {"specversion": "1.0", "id": event_id, "source": "made-up"}
    return json.dumps(envelope | {"type": f"gridledger.{name}.v1", "time": f"{day}T09:00:00Z", "data": data}) + "\n"


def medians(one_round: Round, *, comparing: bool = True) -> dict[str, Cost]:
    """Each thing's median time and worst memory. The things alternate, as a round measures each of them once."""
    return medians_on(lambda: nullcontext(one_round), comparing=comparing)


def medians_on(prepare: Callable[[], AbstractContextManager[Round]], *, comparing: bool = True) -> dict[str, Cost]:
    """The same, for rounds that share ledgers. `prepare` makes those, once for each checkout.

    Another checkout takes its turn before this one in each round, and is reported here. Without `comparing` it
    is left out, for work that it cannot do.
    """
    others = [Path(AGAINST, ".venv", "bin", "gridledger")] if AGAINST and comparing else []
    executables = [*others, EXECUTABLE]
    measured: list[list[Mapping[str, Cost]]] = [[] for _ in executables]
    with ExitStack() as ledgers:
        rounds = []
        for executable in executables:
            with _measuring(executable):
                rounds.append(ledgers.enter_context(prepare()))
        for _ in range(RUNS):
            for executable, one_round, results in zip(executables, rounds, measured, strict=True):
                with _measuring(executable):
                    results.append(one_round())
    costs = _summed_up(measured[-1])
    if others:
        _compare(costs, _summed_up(measured[0]))
    return costs


@contextmanager
def _measuring(executable: Path) -> Iterator[None]:
    global _executable
    _executable = executable
    try:
        yield
    finally:
        _executable = EXECUTABLE


def _summed_up(rounds: Sequence[Mapping[str, Cost]]) -> dict[str, Cost]:
    return {
        name: Cost(
            statistics.median(costs[name].seconds for costs in rounds), max(costs[name].megabytes for costs in rounds)
        )
        for name in rounds[0]
    }


def _compare(own: Mapping[str, Cost], other: Mapping[str, Cost]) -> None:
    print(f"Against {AGAINST}:")
    for name, cost in own.items():
        line = f"  {name}: {cost.seconds:,.2f} s against {other[name].seconds:,.2f} s"
        if cost.seconds:
            line += f", {other[name].seconds / cost.seconds:.2f} times as fast"
        if cost.megabytes:
            line += f"; {cost.megabytes:,.0f} MB against {other[name].megabytes:,.0f} MB"
        print(line, flush=True)


def report(what: str, value: float, unit: str, *, at_most: float | None = None, at_least: float | None = None) -> None:
    line = f"{what}: {value:,.2f} {unit}"
    if at_most is not None:
        line += f" (target at most {at_most:g}: {'met' if value <= at_most else 'MISSED'})"
    if at_least is not None:
        line += f" (target at least {at_least:g}: {'met' if value >= at_least else 'MISSED'})"
    print(line, flush=True)
