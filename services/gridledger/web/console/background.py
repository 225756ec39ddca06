"""Work that may take longer than a page should. The page says that it is under way, and asks again."""

import asyncio
import math
import secrets
import threading
import time
from collections.abc import Awaitable, Callable, Coroutine, Hashable
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Annotated, Any, Generic, TypeVar

import structlog
from fastapi import Depends, HTTPException, Request

from gridledger.store.queries import LAST_POSITION
from gridledger.web.context import OwnLedger, Position
from gridledger_infra import eventlog
from gridledger_infra.database import Connection, connected

log = structlog.get_logger(__name__)
T = TypeVar("T")
Work = Callable[[], Coroutine[Any, Any, T]]

WAIT_SECONDS = 0.25
"""How long one request waits, for all of its work together."""
_FRESH_SECONDS = 30
_READINGS_AT_ONCE = 6
_KEPT = 12


@dataclass
class Job(Generic[T]):
    """It has a thread and an event loop of its own, so that its arithmetic holds up no request."""

    position: int = 0
    """Where the log ended when it began."""
    future: Future[T] = field(default_factory=Future)
    finished_at: float = 0

    def start(self, work: Work[T]) -> "Job[T]":
        # Every write is a transaction, so the process may end without waiting for the thread.
        threading.Thread(target=self._run, args=[work], daemon=True).start()
        return self

    async def result_by(self, deadline: float) -> T | None:
        while not self.future.done() and time.monotonic() < deadline:  # noqa: ASYNC110
            await asyncio.sleep(0.01)
        return self.future.result() if self.future.done() else None

    def _run(self, work: Work[T]) -> None:
        try:
            result = asyncio.run(work())
        except Exception as error:
            self.future.set_exception(error)
        else:
            self.finished_at = time.monotonic()
            self.future.set_result(result)


@dataclass
class Jobs:
    """Those of one process."""

    readings: dict[Hashable, Job[Any]] = field(default_factory=dict)
    writings: dict[Hashable, Job[Any]] = field(default_factory=dict)


class Background:
    """The jobs, as one request uses them."""

    def __init__(self, request: Request, position: int, since: int) -> None:
        self._request, self._position, self._since = request, position, since
        self._jobs: Jobs = request.app.state.jobs
        self._deadline = time.monotonic() + WAIT_SECONDS
        self.url: str = request.app.state.database_url

    async def result(self, key: Hashable, work: Work[T], *, is_lasting: bool = False) -> T | None:
        """Of work that only reads, or None while it is under way.

        Unless it `is_lasting`, it is worked out again once the log has moved on. The key must hold all else that
        it depends on, whose it is included.
        """
        job: Job[T] | None = self._jobs.readings.get(key)
        if job is None or (job.future.done() and not self._is_current(job)):
            if sum(not other.future.done() for other in self._jobs.readings.values()) >= _READINGS_AT_ONCE:
                return self._noted(None)
            job = _keep(self._jobs.readings, key, Job[T](LAST_POSITION if is_lasting else self._position).start(work))
        try:
            result = await job.result_by(self._deadline)
        except Exception:
            self._jobs.readings.pop(key, None)  # so that the next request tries again
            raise
        return self._noted(result if self._is_current(job) else None)

    async def read(
        self, key: Hashable, work: Callable[[Connection], Awaitable[T]], *, is_lasting: bool = False
    ) -> T | None:
        """The same, for work that takes a snapshot of the ledger."""

        async def on_a_snapshot() -> T:
            async with connected(self.url) as ledger, ledger.transaction(isolation="repeatable_read", readonly=True):
                await ledger.execute("SET LOCAL idle_in_transaction_session_timeout = 0")
                return await work(ledger)

        return await self.result(key, on_a_snapshot, is_lasting=is_lasting)

    def wait_to_the_end(self) -> None:
        self._deadline = math.inf

    def begin(self, kind: str, work: Callable[[Connection], Awaitable[object]]) -> str:
        """Start work that writes. Gives the name by which to ask for its outcome."""

        async def on_the_ledger() -> object:
            try:
                async with connected(self.url) as ledger:
                    return await work(ledger)
            except Exception:
                log.exception("work from the console failed", kind=kind)  # its page may have been closed
                raise

        name = secrets.token_hex(8)
        _keep(self._jobs.writings, (kind, name), Job[object]().start(on_the_ledger))
        return name

    async def outcome(self, kind: str, name: str) -> Any:
        if (job := self._jobs.writings.get((kind, name))) is None:
            raise HTTPException(404, f"The report of this {kind} is no longer kept. What it stored is in the ledger.")
        return self._noted(await job.result_by(self._deadline))

    def _is_current(self, job: Job[Any]) -> bool:
        """A feed may move the log faster than the work is done, so a page that is waiting says where it began."""
        is_awaited = 0 < self._since <= job.position and time.monotonic() - job.finished_at < _FRESH_SECONDS
        return is_awaited or job.position >= self._position

    def _noted(self, result: T | None) -> T | None:
        if result is None:
            self._request.state.waiting_since = self._since or self._position
        return result


def _keep(jobs: dict[Hashable, Job[Any]], key: Hashable, job: Job[T]) -> Job[T]:
    """The oldest that have finished make room for it."""
    jobs.pop(key, None)
    for old in [old for old, other in jobs.items() if other.future.done()][:-_KEPT]:
        del jobs[old]
    jobs[key] = job
    return job


async def _background(request: Request, ledger: OwnLedger, since: Position = 0) -> Background:
    return Background(request, (await eventlog.head(ledger)).position, since)


Slow = Annotated[Background, Depends(_background)]
