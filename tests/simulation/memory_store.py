"""A log in lists, and a stand-in for BillingStore on it. Seeds that are also played on PostgreSQL keep it honest."""

import datetime as dt
from collections import defaultdict
from contextlib import nullcontext
from dataclasses import dataclass
from typing import NamedTuple

from gridledger.core.facts import Known
from gridledger.core.periods import month_of
from gridledger.core.readings import Reading
from gridledger.core.scheme import Change
from gridledger.ledger.account import duty_key
from gridledger.ledger.billed import Billed
from gridledger.ledger.documents import summary
from gridledger.ledger.marks import Leftover
from gridledger_events.accounts import AccountFact
from gridledger_events.documents import Document
from gridledger_events.operations import (
    AccountHeld,
    AccountReleased,
    BillingDayClosed,
    DutyEvent,
    LiabilityAccrued,
)


class CrashError(Exception):
    pass


class StoredReading(NamedTuple):
    known: Known
    packed: bytes


class Log:
    def __init__(self):
        self.position = 0
        self.facts, self.readings, self.documents = [], [], []
        self.accounts = defaultdict(list)
        """By issuer and payer: each position, with the ledger's own event or a `Known` fact."""
        self.last_word = {}
        """On each duty: by scheme, issuer, payer and the duty's key."""
        self.billed, self.closings = defaultdict(list), defaultdict(list)
        self.on_record, self.marks = defaultdict(set), defaultdict(dict)
        self.marks_kept, self.visits = {}, {}
        self.writes_left = None
        """Set to have the process die before a later write."""

    def next_position(self):
        self.position += 1
        return self.position

    def add_fact(self, event, packed):
        known = Known.from_event(event, self.next_position())
        if packed:
            self.readings.append(StoredReading(known, packed))
        else:
            self.facts.append(known)
        if isinstance(event.data, AccountFact):
            self.accounts[event.data.issuer, event.data.payer].append((known.position, known))
        return known.position

    def issue(self, draft):
        issuer = draft.document.issuer
        _, document = draft.numbered(1 + sum(earlier.issuer == issuer for earlier in self.documents))
        self.documents.append(document)
        charge_period = "" if document.KIND == "interest" else document.basis.charge_period
        self.billed[document.scheme, issuer, charge_period] += (
            Billed(
                document.payer, document.KIND, document.period, line.subject, line.component, line.amount, line.taxable
            )
            for line in document.lines
        )
        self.record(summary(document))
        return document

    def record(self, event):
        self.accounts[event.issuer, event.payer].append((self.next_position(), event))
        if isinstance(event, Document | DutyEvent):
            self.last_word[event.scheme, event.issuer, event.payer, duty_key(event)] = event
        if isinstance(event, Document | LiabilityAccrued):
            self.on_record[event.scheme, event.issuer].add(event.payer)

    def last_closed(self, scheme, issuer, *, through=None):
        closings = reversed(self.closings[scheme, issuer])
        return next((closed for position, closed in closings if position <= (through or position)), None)

    def before_writing(self):
        if self.writes_left is not None:
            self.writes_left -= 1
            if self.writes_left < 0:
                raise CrashError


@dataclass(frozen=True)
class MemoryStore:
    """Each method does what BillingStore's does."""

    log: Log
    scheme: str
    issuer: str
    position: int

    @property
    def _key(self):
        return self.scheme, self.issuer

    def _changed(self, facts, kinds, window, taken_back):
        for known in facts:
            is_changed = window.holds(known.known_from, known.position) or known.position in taken_back
            if is_changed and type(known.fact) in kinds and known.position <= self.position:
                yield known.fact

    async def monthly_changes(self, kinds, window, taken_back):
        if not (kinds := [kind for kind in kinds if kind.BY_MONTH]):
            return []
        changed = {(type(fact), fact.subject) for fact in self._changed(self.log.facts, kinds, window, taken_back)}
        months = (month_of(dt.date.fromisoformat(f"{subject[:7]}-01")) for _, subject in changed)
        return [Change(*about, month.first, month.last) for about, month in zip(changed, months, strict=True)]

    async def reading_changes(self, kinds, window, taken_back, *, by_day):
        days = defaultdict(list)
        for fact in self._changed((stored.known for stored in self.log.readings), kinds, window, taken_back):
            days[type(fact), fact.subject, fact.date if by_day else fact.date.replace(day=1)].append(fact.date)
        return [Change(kind, meter, min(read), max(read)) for (kind, meter, _), read in days.items()]

    async def payers_on_record(self):
        return self.log.on_record[self._key] | {payer for payer, _ in self.log.marks[self._key]}

    async def payers_waiting(self):
        waiting = {}
        for (scheme, issuer, payer, duty), event in self.log.last_word.items():
            is_waiting = (
                event.cancels if isinstance(event, Document) else isinstance(event, AccountHeld | AccountReleased)
            )
            if is_waiting and (scheme, issuer) == self._key:
                waiting[payer] = waiting.get(payer, False) or duty.kind == "interest"
        return waiting

    async def duties_since_closing(self):
        if not (closings := self.log.closings[self._key]):
            return []
        events = (event for own in self.log.accounts.values() for position, event in own if position > closings[-1][0])
        of_duties = (event for event in events if isinstance(event, Document | DutyEvent))
        return [(event.payer, duty_key(event)) for event in of_duties if (event.scheme, event.issuer) == self._key]

    async def leftovers(self, payer):
        return {period: leftover for (own, period), leftover in self.log.marks[self._key].items() if own == payer}

    async def marks_are_kept(self, day, rule_version):
        return self.log.marks_kept.get(self._key) == (day, rule_version)

    def _standing_by_month(self, kinds, facts):
        """A world has one distributor, so all of them are this issuer's."""
        if kinds := [kind for kind in kinds if kind.BY_MONTH]:
            yield from (known for known in self.log.facts if type(known.fact) in kinds and self._stands(known, facts))

    def _stands(self, known, facts):
        is_known = known.known_from < facts.cutoff and known.position <= self.position
        return is_known and known.position not in facts.withdrawn

    async def monthly_payers(self, kinds, month, facts):
        subjects = (known.fact.subject.partition(" ") for known in self._standing_by_month(kinds, facts))
        return {payer for own_month, _, payer in subjects if own_month == month}

    async def monthly_facts(self, kinds, subject, facts):
        """Losers too, which the rules rank again. So the SQL that leaves them out is checked against the rules."""
        return [known for known in self._standing_by_month(kinds, facts) if known.fact.subject == subject]

    async def readings(self, spans, facts):
        """No reading in a world is of part of a day, so none is laid over another."""
        usable = [
            (known, packed)
            for span in spans
            for known, packed in self.log.readings
            if type(known.fact) is span.kind
            and span.first <= known.fact.date <= span.last
            and known.fact.subject in span.meters
            and self._stands(known, facts)
        ]
        best = {}
        for known, packed in sorted(usable, key=lambda stored: (stored[0].fact.quality, stored[0].rank)):
            read = known.fact
            best[read.subject, read.date] = Reading(
                type(read), read.date, read.quality, read.remark, known.position, packed
            )
        return best

    async def billed(self, charge_period, payer, *, only=None, anyones=()):
        return [
            item
            for item in self.log.billed[self.scheme, self.issuer, charge_period]
            if (item.payer == payer or item.subject in anyones) and (only is None or item.subject in only)
        ]

    async def catch_up(self, account):
        for position, event in self.log.accounts[account.issuer, account.payer]:
            if position > account.position:
                account.position = position
                if not isinstance(event, Known):
                    account.apply(event)
                elif position <= self.position:
                    account.stated.append(event)

    def claimed(self, payer, *, wait=True):
        return nullcontext(True)

    async def is_done(self, payer, day):
        visited, _ = self.log.visits.get((*self._key, payer), (dt.date.min, 0))
        return max(visited, await self.last_closed_day()) >= day

    async def issue(self, draft):
        self.log.before_writing()
        return self.log.issue(draft)

    async def record(self, payloads, day):
        self.log.before_writing()
        for payload in payloads:
            self.log.record(payload)

    async def keep_leftovers(self, payer, by_period):
        self.log.before_writing()
        marks = self.log.marks[self._key]
        for period, leftover in by_period.items():
            marks[payer, period] = leftover
            if leftover == Leftover():
                del marks[payer, period]

    async def note_visit(self, payer, day):
        self.log.before_writing()
        self.log.visits[*self._key, payer] = day, self.position

    async def last_closed_day(self):
        closed = self.log.last_closed(*self._key)
        return closed.day if closed else dt.date.min

    async def close(self, day, opened_from, rule_version):
        self.log.before_writing()
        visits = (visit for (*key, _), visit in self.log.visits.items() if tuple(key) == self._key)
        closed = BillingDayClosed.model_construct(
            scheme=self.scheme,
            issuer=self.issuer,
            day=day,
            opened_from=opened_from,
            position=min([self.position, *(position for visited, position in visits if visited >= day)]),
            head="",
            rule_version=rule_version,
        )
        if await self.last_closed_day() < day:
            self.log.closings[self._key].append((self.log.next_position(), closed))
            self.log.marks_kept[self._key] = day, rule_version
        return closed
