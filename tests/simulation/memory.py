"""A ledger with no database: the real billing days, marking and rules, on the stand-in store."""

import datetime as dt
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from random import Random

from gridledger.billing import operator
from gridledger.billing.day import Biller
from gridledger.billing.run import bill_days
from gridledger.charges import SCHEMES
from gridledger.core.errors import RefusedError
from gridledger.core.facts import ALWAYS, END_OF_TIME, FactIndex
from gridledger.core.openings import opening_from
from gridledger.core.periods import DAY, uk_day
from gridledger.core.readings import pack
from gridledger.core.withdrawals import Withdrawal, Withdrawals
from gridledger.intake.validation import validated
from gridledger.ledger.account import Account
from gridledger.ledger.calendar import Calendar
from gridledger.ledger.documents import reversal
from gridledger.published import bank_holidays
from gridledger.reports.checks import charges
from gridledger.reports.review import Review
from gridledger.store.lookups import years_lacking_holidays
from gridledger.store.openings import openings_stated
from gridledger_events.accounts import SchemeOpened
from gridledger_events.operations import AccountHeld, LiabilityAccrued
from gridledger_events.readings import DayReading
from tests.simulation.memory_store import CrashError, Log, MemoryStore


@lru_cache(maxsize=1000)
def _decoded(body):
    event = validated(body)
    return event, pack([event.data])[0] if isinstance(event.data, DayReading) else None


@cache
def _holidays(year):
    return validated(bank_holidays(year).body)


@dataclass
class _HurriedBiller(Biller):
    """To save time, it passes over a day with no duty, no new fact and no new term. On PostgreSQL none is passed."""

    days_with_news: frozenset = frozenset()

    async def bill(self, day, facts, *, last, after=None):
        calendar, yesterday = self.calendar, day - DAY
        has_news = day in self.days_with_news or any(start == day for start, _ in calendar.opening.versions)
        has_duties = calendar.scheduled_between(yesterday, day) or calendar.last_invoice_day(yesterday, day)
        if last or has_news or has_duties or not self._has_begun:
            await super().bill(day, facts, last=last, after=after)


class MemoryLedger:
    def __init__(self, *, marking_everything=False, faults_from=None):
        """With a seed as `faults_from`, some runs die between two writes."""
        self._log, self._marking_everything = Log(), marking_everything
        self._faults = None if faults_from is None else Random(faults_from)
        self._versions, self._loads = defaultdict(list), {}
        self._by_producers, self._by_operator = [], []
        self._days_with_news, self._billers = set(), []
        self.crashes = 0

    async def tell(self, facts, file=None):
        """Gives the position of the load, if a file stored anything."""
        first = self._log.position + 1
        withdrawn = self._withdrawals().before(END_OF_TIME)
        for told in facts:
            versions = self._versions[told.id]
            by = withdrawn.by(versions[-1]) if versions and file else ()
            if not versions or (by and all(withdrawal.by_operator for withdrawal in by)):
                versions.append(self._log.add_fact(*_decoded(told.body)))
                self._days_with_news.add(uk_day(told.time) + DAY)
                if told.name == "fact.withdrawn":
                    self._by_producers.append((versions[-1], told))
        return self._add_load(first) if file and self._log.position >= first else None

    async def position_of(self, told):
        return self._versions[told.id][-1]

    async def withdraw(self, position):
        """A fact or a load. Gives the position whose withdrawal undoes this one."""
        targets = [self._loads.get(position, range(position, position + 1))]
        self._by_operator.append(Withdrawal(self._log.next_position(), ALWAYS, True, targets))
        return self._add_load(self._log.position)

    async def bill(self, through, *, dated_today=False, again=False):
        while True:
            if self._faults and self._faults.random() < 0.25:
                self._log.writes_left = self._faults.randrange(20)
            self._billers = self._new_billers(through)
            wanted = [biller for biller in self._billers if again or biller.next_day <= through]
            try:
                return await bill_days(wanted, through, dated_today=dated_today, progress=lambda _done, _days: None)
            except CrashError:
                self.crashes += 1
            finally:
                self._log.writes_left = None

    async def cancel(self, document):
        day = max(document.issue_date, self._log.last_closed(document.scheme, document.issuer).day)
        self._log.issue(reversal(document, day=day, reason="Wrong"))

    async def release(self, payer, today):
        billers = {(biller.store.scheme, biller.store.issuer): biller for biller in self._new_billers(today)}
        for hold in await self.holds():
            if hold.payer == payer:
                biller = billers[hold.scheme, hold.issuer]
                with suppress(RefusedError):
                    if release := await operator._release_of(biller, await biller.account(payer), hold, "Late", None):
                        self._log.record(release.event)

    async def documents(self):
        return list(self._log.documents)

    async def holds(self):
        events = (event for _, own in sorted(self._log.accounts.items()) for _, event in own)
        standing = {id(event) for event in self._log.last_word.values() if isinstance(event, AccountHeld)}
        return [event for event in events if id(event) in standing]

    async def accruals(self):
        events = (event for own in self._log.accounts.values() for _, event in own)
        return [event for event in events if isinstance(event, LiabilityAccrued)]

    async def listed(self, today):
        """The items of `status` that rating found."""
        review = Review(None, None, today, None, self._billers)
        return [
            concern
            for biller in self._billers
            for (payer, label), leftover in self._log.marks[biller.store.scheme, biller.store.issuer].items()
            if (period := biller.calendar.period(label))
            for concern in charges._wanted(review, biller, payer, period, leftover)
        ]

    def _add_load(self, first):
        stored = range(first, self._log.position + 1)
        self._loads[self._log.next_position()] = stored
        return self._log.position

    def _withdrawals(self):
        by_producers = (
            Withdrawal(position, told.time, False, [range(at, at + 1) for at in self._versions[told.data["fact_id"]]])
            for position, told in self._by_producers
        )
        return Withdrawals([*by_producers, *self._by_operator])

    def _new_billers(self, through):
        log = self._log
        index = FactIndex((known for known in log.facts if not known.fact.BY_MONTH), self._withdrawals())
        keys = {known.fact.about for known in index.latest.every(SchemeOpened)}
        openings = [self._opening(index, scheme, issuer) for scheme, issuer in sorted(keys)]
        first = min((opening.first for opening in openings), default=through)
        for year in years_lacking_holidays(index.latest, first, through):
            log.add_fact(_holidays(year), None)
            index.add(log.facts[-1:])
        accounts = defaultdict(dict[str, Account])
        return [
            _HurriedBiller(
                MemoryStore(log, opening.scheme, opening.issuer, log.position),
                Calendar(index.latest, SCHEMES[opening.scheme], opening, through),
                index,
                log.last_closed(opening.scheme, opening.issuer),
                marking_everything=self._marking_everything,
                accounts=accounts[opening.issuer],
                days_with_news=self._days_with_news,
            )
            for opening in openings
        ]

    def _opening(self, index, scheme, issuer):
        stated = []
        for known in openings_stated(index, scheme, issuer):
            closed = self._log.last_closed(scheme, issuer, through=known.position)
            stated.append((known.fact.effective_from or (closed.day + DAY if closed else dt.date.min), known.fact))
        return opening_from(stated, SCHEMES[scheme].terms_model)
