"""The real ledger, with a crash possible between any two database calls."""

import datetime as dt
from contextlib import AsyncExitStack, suppress
from random import Random

from gridledger.billing import operator
from gridledger.billing.run import bill
from gridledger.core.errors import RefusedError
from gridledger.feeds.items import Message
from gridledger.intake import checking, storing, withdrawing
from gridledger.reports.checks.charges import marked_concerns
from gridledger.reports.review import review_of
from gridledger.store import listings, loads
from gridledger.store.database import open_ledger
from gridledger.store.queries import DOCUMENT_TYPES
from gridledger_events.catalogue import decode
from gridledger_events.operations import LiabilityAccrued
from tests.simulation.memory_store import CrashError
from tests.support.books import NOW


class Doomed:
    """A real connection that is cut, as by the death of its process, after some number of calls."""

    def __init__(self, connection, calls):
        self._connection, self.calls_left = connection, calls

    def __getattr__(self, name):
        self.calls_left -= 1
        if self.calls_left == 0:
            self._connection.terminate()
            raise CrashError
        return getattr(self._connection, name)


class PostgresLedger:
    def __init__(self, url, *, faults_from, marking_everything=False):
        self._url, self._faults, self._marking_everything = url, Random(faults_from), marking_everything
        self._stack, self.crashes = AsyncExitStack(), 0

    async def __aenter__(self):
        self.connection = await self._stack.enter_async_context(open_ledger(self._url))
        return self

    async def __aexit__(self, *_):
        await self._stack.aclose()

    async def tell(self, facts, file=None):
        """Gives the position of the load, if a file stored anything."""
        batch = checking.check(Message(told.body, told.id) for told in facts)

        async def store(connection):
            loading = storing.Loading(file) if file else None
            receipt = await storing.store(connection, batch, now=NOW, loading=loading, reloading=bool(file))
            assert [rejected.reason for rejected in receipt.rejected] == []

        before = await loads.loads(self.connection, file) if file else []
        await self._surviving(store, usual_calls=12, chance=0.1)
        since = (await loads.loads(self.connection, file))[len(before) :] if file else []
        return min(since[0].batches) if since else None

    async def position_of(self, told):
        versions = await loads.latest_versions(self.connection, [(told.source, told.id)])
        return versions[told.source, told.id].position

    async def withdraw(self, position):
        """A fact or a load. Gives the position whose withdrawal undoes this one."""
        target = await withdrawing.target_at(self.connection, position)
        undoing = await withdrawing.withdraw(self.connection, target, reason="Wrong", now=NOW)
        words = undoing.split()
        return int(words[words.index("--position") + 1])

    async def bill(self, through, *, dated_today=False, again=False):
        """A run that is made again after a crash leaves out the schemes that it had finished, unless it is `again`."""
        options = {"dated_today": dated_today, "marking_everything": self._marking_everything}
        options["wanted"] = lambda _opening, closed: again or not closed or closed.day < through
        await self._surviving(
            lambda ledger: bill(ledger, through=through, now=NOW, **options), usual_calls=120, chance=0.3
        )

    async def cancel(self, document):
        await operator.cancel(self.connection, document.number, reason="Wrong")

    async def release(self, payer, today):
        with suppress(RefusedError):
            options = {"scheme": None, "issuer": None, "period": None, "reason": "Late"}
            await operator.release(self.connection, payer, **options, now=noon(today))

    async def documents(self):
        return await self._payloads(DOCUMENT_TYPES)

    async def holds(self):
        return await listings.current_holds(self.connection)

    async def accruals(self):
        return await self._payloads([LiabilityAccrued.TYPE])

    async def listed(self, today):
        """The items of `status` that rating found."""
        return await marked_concerns(await review_of(self.connection, now=noon(today), live=False))

    async def _payloads(self, types):
        return [decode(type_, body).data async for _, type_, body in listings.indexed_events(self.connection, types)]

    async def _surviving(self, work, *, usual_calls, chance):
        """A process may also die with its work done but not acknowledged, and so do it again."""
        while self._faults.random() < chance:
            doomed = Doomed(self.connection, self._faults.randint(1, usual_calls))
            try:
                await work(doomed)
            except Exception:
                if doomed.calls_left > 0:
                    raise
            if doomed.calls_left <= 0:
                self.crashes += 1
                await self._stack.aclose()
                await self.__aenter__()
        await work(self.connection)


def noon(day):
    return dt.datetime.combine(day, dt.time(12), dt.UTC)
