"""Playing a world against a ledger: facts arrive, an operator makes and mends mistakes, and payers pay.

Every choice comes from the world's seed and from what the ledger has issued. So two ledgers that bill alike are
played alike.
"""

import datetime as dt
from collections import Counter, defaultdict
from random import Random

from tests.simulation.record import Record, Told, after
from tests.simulation.world import can_be_withdrawn

_RUNS = 4


class Play:
    def __init__(self, world, ledger, *, after_each_run=None):
        self.world, self.ledger, self.record = world, ledger, Record()
        self.day, self.dated_today = None, False
        """Of the latest run."""
        self.done = Counter()
        """How often each kind of thing happened."""
        self._random, self._after_each_run = Random(f"play {world.seed}"), after_each_run
        self._arrivals, self._loads, self._undoable = list(world.arrivals), [], []
        self._documents_seen = 0

    async def run(self):
        world, random = self.world, self._random
        days = set()
        for (
            story
        ) in world.stories:  # Some runs fall among a story's scheduled documents, and some among its late facts.
            for last in (after(story.last, min(story.settled_after, 50)), story.last_news) * (_RUNS // 2):
                days.add(after(story.first, random.randint(0, (last - story.first).days)))
        for day in sorted(days):
            await self._deliver(day)
            await self._meddle()
            await self._bill(day, dated_today=bool(self.day) and random.random() < 0.15)
            await self._pay()
            if random.random() < 0.25:
                await self._deliver(after(day, 3))
                await self._meddle()
                await self.ledger.bill(day, again=True)
        await self._deliver(dt.date.max)
        await self._bill(world.ends)
        if holds := await self.ledger.holds():
            for payer in sorted({hold.payer for hold in holds}):
                await self.ledger.release(payer, self.day)
            await self._bill(after(self.day, max(story.longest_wait for story in world.stories)))
        return self

    async def _bill(self, day, *, dated_today=False):
        before = await self.ledger.documents() if dated_today else ()
        await self.ledger.bill(day, dated_today=dated_today)
        self.day = day
        self.done["late runs"] += dated_today
        if dated_today:
            dates = {document.issue_date for document in (await self.ledger.documents())[len(before) :]}
            assert dates <= {day}, "a late run dates everything on its own day"
        if self._after_each_run:
            await self._after_each_run(self)

    async def _deliver(self, day):
        by_file = defaultdict(list)
        for arrives, told, file in self._arrivals:
            if arrives <= day:
                by_file[file].append(told)
        self._arrivals = [arrival for arrival in self._arrivals if arrival[0] > day]
        for file, facts in by_file.items():
            self._random.shuffle(facts)
            await self._load(facts, file)

    async def _load(self, facts, file):
        stored = self.record.add(facts, from_a_file=bool(file))
        position = await self.ledger.tell(facts, file)
        assert bool(position) == bool(file and stored), "a load is recorded if it stores anything"
        if position:
            self._loads.append((position, stored))
        return stored

    async def _meddle(self):
        """What an operator does between two runs, rightly or wrongly."""
        acts = (self._withdraw_a_fact, self._withdraw_a_load, self._undo, self._reload, self._cancel, self._release)
        for act, chance in zip(acts, (0.2, 0.1, 0.3, 0.3, 0.25, 0.5), strict=True):
            if self.day and self._random.random() < chance:
                await act()

    async def _withdraw_a_fact(self):
        if entries := [entry for entry in self.record.latest.values() if can_be_withdrawn(entry.told)]:
            entry = self._random.choice(entries)
            await self._withdraw("facts withdrawn", await self.ledger.position_of(entry.told), [entry])

    async def _withdraw_a_load(self):
        if self._loads:
            await self._withdraw("loads withdrawn", *self._random.choice(self._loads))

    async def _undo(self):
        if self._undoable:
            await self._withdraw("withdrawals withdrawn", *self._random.choice(self._undoable))

    async def _withdraw(self, called, position, entries):
        if not self.record.withdrawn().keys() >= set(entries):
            self._undoable.append((await self.ledger.withdraw(position), [self.record.withdraw(entries)]))
            self.done[called] += 1

    async def _reload(self):
        """All that is withdrawn is offered again, whoever withdrew it."""
        facts = list(dict.fromkeys(entry.told for entry in self.record.withdrawn() if entry.told))
        if facts:
            self.done["facts reloaded"] += len(await self._load(facts, "again.jsonl"))

    async def _cancel(self):
        documents = await self.ledger.documents()
        cancelled = {document.cancels for document in documents}
        if standing := [
            document for document in documents if not document.cancels and document.number not in cancelled
        ]:
            await self.ledger.cancel(self._random.choice(standing))
            self.done["cancellations"] += 1

    async def _release(self):
        if holds := await self.ledger.holds():
            await self.ledger.release(self._random.choice(sorted({hold.payer for hold in holds})), self.day)
            self.done["releases tried"] += 1

    async def _pay(self):
        """In full, in part, twice over or never; early or late; reported at once or weeks on; now and then recalled."""
        random, documents = self._random, await self.ledger.documents()
        for document in documents[self._documents_seen :]:
            received = after(document.due_date, random.choice((-5, 0, 0, 0, 0, 1, 40)))
            amount = round(document.gross * random.choices((10, 5, 20, 0), (12, 1, 1, 1))[0] / 10, 2)
            reported = after(received, random.choice((0, 0, 25)))
            if amount > 0 and reported < after(self.world.ends, -5):
                account = {"issuer": document.issuer, "payer": document.payer}
                reference = {"document": document.number} if random.random() < 0.7 else {}
                name = f"payment of {document.number}"
                self._report(
                    name, "payment.received", reported, **account, **reference, received_on=received, amount=amount
                )
                if random.random() < 0.1:
                    self._report(
                        f"recall of {name}", "payment.reversed", after(reported, 3), **account, payment_id=name
                    )
        self._documents_seen = len(documents)

    def _report(self, event_id, name, day, /, **data):
        time = dt.datetime.combine(day, dt.time(9), dt.UTC)
        self._arrivals.append((day, Told(event_id, name, time, data), None))
