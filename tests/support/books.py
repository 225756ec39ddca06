"""A ledger that a test tells facts to and bills, through the real intake and billing run.

Every party, station and volume in the tests is made up. Tariffs are published ones where a test says so.
"""

import asyncio
import datetime as dt
import itertools
import json
from contextlib import AsyncExitStack

from gridledger.billing import operator
from gridledger.billing.run import bill
from gridledger.core.periods import days
from gridledger.feeds.items import Message
from gridledger.intake import checking, storing
from gridledger.reports.liabilities import liabilities
from gridledger.reports.status import bearing_on, status
from gridledger.store import listings
from gridledger.store.database import open_ledger
from gridledger.store.queries import DOCUMENT_TYPES
from gridledger_events.catalogue import decode
from gridledger_events.readings import periods_in
from gridledger_infra import eventlog

NOW = dt.datetime(2026, 12, 1, 12, tzinfo=dt.UTC)
LONG_BEFORE = "2020-01-01"
_ids = itertools.count(1)


def day(text):
    return dt.date.fromisoformat(text) if isinstance(text, str) else text


def fact(name, /, *, at=LONG_BEFORE, event_id=None, **data):
    """An event as a dictionary. `at` is a day (09:00 UTC on it) or a whole time; `from_` stands for `from`."""
    return {
        "specversion": "1.0",
        "id": event_id or f"fact-{next(_ids)}",
        "source": "test",
        "type": f"gridledger.{name}.v1",
        "time": at if "T" in str(at) else f"{at}T09:00:00Z",
        "data": {field.rstrip("_"): value for field, value in data.items()},
    }


def party(name, role="supplier"):
    return fact("party.registered", party=name, name=f"Made-up {name} Ltd", roles=[role])


def opened(scheme, first, until=None, issuer="NESO", **terms):
    return fact("scheme.opened", scheme=scheme, issuer=issuer, from_=first, until=until, terms=terms)


def metered(unit, date, kwh, *, run="SF", at=None, export_kwh=None):
    """A day with all of its energy in the first half hour, published the day after unless `at` says."""
    rest = [0] * (periods_in(day(date)) - 1)
    exported = {} if export_kwh is None else {"export_kwh": [export_kwh, *rest]}
    at = at or day(date) + dt.timedelta(days=1)
    return fact("bm-unit.metered", at=at, bm_unit=unit, date=str(date), run=run, import_kwh=[kwh, *rest], **exported)


def metered_daily(unit, first, last, kwh, *, but=(), **options):
    return [metered(unit, date, kwh, **options) for date in days(day(first), day(last)) if str(date) not in but]


def payment(payer, on, amount, *, at=None, issuer="NESO", **reference):
    return fact("payment.received", at=at or on, issuer=issuer, payer=payer, received_on=on, amount=amount, **reference)


def withdrawal(event_id, *, at, **more):
    return fact("fact.withdrawn", at=at, fact_source="test", fact_id=event_id, reason="a test") | more


def encoded(event):
    return event if isinstance(event, bytes) else json.dumps(event, default=str).encode()


class Books:
    def __init__(self, url):
        self.url = url

    def __enter__(self):
        self._runner, self._stack = asyncio.Runner(), AsyncExitStack()
        self.connection = self.run(self._stack.enter_async_context(open_ledger(self.url)))
        return self

    def __exit__(self, *_):
        self.run(self._stack.aclose())
        self._runner.close()

    def run(self, awaitable):
        async def awaited():
            return await awaitable

        return self._runner.run(awaited())

    def collect(self, iterator):
        async def listed():
            return [item async for item in iterator]

        return self.run(listed())

    def offer(self, *events):
        """Gives the intake's receipt, whatever it rejects."""
        messages = [Message(encoded(event), f"test event {number}") for number, event in enumerate(events, 1)]
        return self.run(storing.store(self.connection, checking.check(messages), now=NOW))

    def tell(self, *events):
        assert [rejected.reason for rejected in self.offer(*events).rejected] == []

    def bill(self, through, **options):
        """The documents that this run issued."""
        self.last_run = self.run(bill(self.connection, through=day(through), now=NOW, **options))
        self.billed_through = day(through)
        return self.last_run.documents

    def status(self, *kinds, now=NOW):
        """The items of `gridledger status`, of some kinds or all."""
        return [item for item in self.run(status(self.connection, now=now)) if not kinds or item.kind in kinds]

    def warnings(self):
        """What `gridledger bill` would have warned of, for the last run."""
        found = self.run(bearing_on(self.connection, self.last_run, through=self.billed_through, now=NOW))
        return [*self.last_run.warnings, *(concern.detail for concern in found)]

    def cancel(self, number):
        return self.run(operator.cancel(self.connection, number, reason="a test"))

    def release(self, payer, **only):
        options = {"scheme": None, "issuer": None, "period": None, "reason": "a test", "now": NOW}
        return self.run(operator.release(self.connection, payer, **options | only))

    def holds(self):
        return self.run(listings.current_holds(self.connection))

    def liabilities(self, as_of):
        return {row.payer: row for row in self.run(liabilities(self.connection, day=day(as_of)))}

    def stored(self, *types):
        pages = self.collect(eventlog.pages(self.connection, types=list(types) or None))
        return [event for page in pages for event in page]

    def payloads(self, name):
        return [decode(event.type, event.body).data for event in self.stored(f"gridledger.{name}.v1")]

    def documents(self):
        return [decode(event.type, event.body).data for event in self.stored(*DOCUMENT_TYPES)]


def summary(documents):
    """What most tests compare: kind, payer, period, issue date and net, as text."""
    return [(it.KIND, it.payer, it.period, str(it.issue_date), str(it.net)) for it in documents]
