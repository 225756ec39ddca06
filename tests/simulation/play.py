"""Playing a world against the real log, with a crash possible between any two database calls."""

import datetime as dt
from collections import Counter
from fractions import Fraction

from gridledger.audit.replay import replay
from gridledger.audit.verify import verify
from gridledger.billing.run import bill
from gridledger.feeds.items import Message
from gridledger.intake import checking, storing
from gridledger.ledger.statements import aged_debt
from gridledger.reports.liabilities import liabilities
from gridledger.store import listings
from gridledger.store.database import open_ledger
from tests.simulation import model
from tests.simulation.world import after
from tests.support.books import NOW, Books, encoded


class CrashError(Exception):
    pass


class Doomed:
    """A real connection that is cut, as by the death of its process, after some number of calls."""

    def __init__(self, connection, calls):
        self._connection, self._calls = connection, calls

    def __getattr__(self, name):
        self._calls -= 1
        if self._calls == 0:
            self._connection.terminate()
            raise CrashError
        return getattr(self._connection, name)


class Play:
    def __init__(self, world, url):
        self.world, self.url, self.random = world, url, world.random
        self.paid, self.crashes, self._after = Counter(), 0, 0

    async def run(self):
        day = self.world.ahead
        while day < self.world.end:
            day = min(after(day, self.random.choice((1, 3, 14, 30, 45, 70))), self.world.end)
            await self._deliver(day)
            await self._surviving(lambda ledger: bill(ledger, through=day, now=NOW), 300)  # noqa: B023
            await self._pay(day)
        await self._deliver(dt.date.max)

    async def _deliver(self, day):
        due = [event for arrives, event in self.world.arrivals if arrives <= day]
        self.world.arrivals = [it for it in self.world.arrivals if it[0] > day]
        self.random.shuffle(due)
        for start in range(0, len(due), 100):
            batch = checking.check(Message(encoded(event), "the simulation") for event in due[start : start + 100])
            receipt = await self._surviving(lambda ledger: storing.store(ledger, batch, now=NOW), 10)  # noqa: B023
            assert [it.reason for it in receipt.rejected] == []

    async def _surviving(self, work, usual_calls):
        """A process may also die with its work done but not acknowledged, and so do it again."""
        while True:
            calls = self.random.randint(1, usual_calls) if self.random.random() < 0.4 else -1
            try:
                async with open_ledger(self.url) as connection:
                    result = await work(doomed := Doomed(connection, calls))
                    if calls < 0 or doomed._calls > 5:
                        return result
            except Exception:
                if doomed._calls > 0 or calls < 0:
                    raise
            self.crashes += 1

    async def _pay(self, today):
        """In full, in part, twice over or never; early or late; reported at once or weeks on; now and then recalled."""
        async with open_ledger(self.url) as connection:
            issued = [it async for it in listings.document_summaries(connection, after=self._after)]
        for self._after, document in issued:
            received = max(today, after(document.due_date, self.random.choice((-5, 0, 0, 0, 1, 40))))
            amount = round(document.gross * self.random.choices((10, 5, 20, 0), (12, 1, 1, 1))[0] / 10, 2)
            if amount <= 0 or received > after(self.world.end, -60):
                continue
            account = {"issuer": document.issuer, "payer": document.payer}
            reference = {"document": document.number} if self.random.random() < 0.7 else {}
            reported = after(received, self.random.choice((0, 0, 25)))
            name = self.world.tell(
                "payment.received", reported, **account, **reference, received_on=received, amount=amount
            )
            if self.random.random() < 0.1:
                self.world.tell("payment.reversed", after(reported, 3), **account, payment_id=name)
            else:
                self.paid[document.issuer, document.payer] += amount


def simulate(world, url):
    """Gives the play, once every promise has been checked."""
    with Books(url) as books:
        books.run((play := Play(world, url)).run())
        stored = [event for event in books.stored() if event.source == "simulation"]
        assert sorted(it.id for it in stored) == sorted(it["id"] for it in world.facts), "each fact is stored once"
        documents = books.documents()
        for issuer in {it.issuer for it in documents}:
            numbers = [it.number for it in documents if it.issuer == issuer]
            assert numbers == [f"{issuer}-{n:06d}" for n in range(1, len(numbers) + 1)], "numbers have no gaps"
        once = Counter((it.KIND, it.scheme, it.payer, it.period, it.issue_date) for it in documents)
        assert set(once.values()) == {1}, "nothing is issued twice"
        assert books.holds() == [], "nothing is still held"
        _check_balances(books, documents, play)
        _check_charges(world, documents, {it.id: it.position for it in stored})
        books.run(verify(books.connection))
        replayed = books.run(replay(books.connection))
        assert (replayed.mismatches, replayed.stale_projections, replayed.documents) == ([], {}, len(documents))
    return play


def _check_balances(books, documents, play):
    day = play.world.end
    owed = {(it.issuer, it.payer): it for it in books.run(liabilities(books.connection, day=day))}
    for account in books.collect(listings.accounts_on(books.connection, day)):
        key = (account.issuer, account.payer)
        balance = sum(it.gross for it in documents if (it.issuer, it.payer) == key) - play.paid[key]
        assert owed[key].outstanding == aged_debt(account, day=day).balance == balance, (
            "billed less paid is the balance"
        )
        assert owed[key].accrued == owed[key].billed_net, "all that accrued is billed"


def _check_charges(world, documents, positions):
    for scheme in model.ON_FINAL_FACTS.keys() & set(world.schemes):
        billed = Counter()
        for it in documents:
            if it.scheme == scheme and it.KIND != "interest":
                billed[it.payer, it.basis.charge_period] += Fraction(it.net)
        assert billed == Counter(model.ON_FINAL_FACTS[scheme](world)), f"{scheme} adds up to its charge"
    invoices = [it for it in documents if (it.scheme, it.KIND) == ("aahedc", "invoice")]
    assert len(invoices) == 8 * ("aahedc" in world.schemes)
    for invoice in invoices:
        basis = invoice.basis
        known = [
            it
            for it in world.facts
            if positions[it["id"]] <= basis.position and it["time"] < basis.facts_before.isoformat()
        ]
        assert invoice.net == model.aahedc_invoice(world, known, invoice.payer, invoice.period), (
            "aahedc adds up to its charge"
        )
