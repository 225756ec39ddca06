"""Find: a fact that has come, or has been withdrawn, marks the charges that it may move."""

import datetime as dt
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

from gridledger.billing.pricing import Pricing
from gridledger.core.facts import FactIndex, Facts, Known
from gridledger.core.periods import DAY, Period
from gridledger.core.scheme import Change, Reach, Scheme
from gridledger.ledger.calendar import Calendar
from gridledger.ledger.marks import Marks, Window
from gridledger.store.billing import BillingStore
from gridledger_events.accounts import (
    BalanceBroughtForward,
    BankHolidaysPublished,
    BaseRateChanged,
    PartyRegistered,
    SchemeOpened,
)
from gridledger_events.disputes import DocumentDisputed
from gridledger_events.envelope import Fact

_MOVE_ANY_CHARGE: tuple[type[Fact], ...] = (SchemeOpened, PartyRegistered, BankHolidaysPublished, BalanceBroughtForward)
_MOVE_INTEREST = (BaseRateChanged, DocumentDisputed)
"""These mark nothing, as interest is worked out afresh on every invoice day."""

EVERYTHING = Change(SchemeOpened, "")


def fact_types_of(schemes: Iterable[Scheme[Any]]) -> set[type[Fact]]:
    """All that billing looks up for these schemes."""
    return {*_MOVE_ANY_CHARGE, *_MOVE_INTEREST, *(kind for scheme in schemes for kind in scheme.fact_types)}


class Finder:
    """Finds the changes in windows of one log."""

    def __init__(self, store: BillingStore, calendar: Calendar, index: FactIndex) -> None:
        self._store, self._calendar, self._index = store, calendar, index

    async def changes(self, window: Window, *, with_readings: bool) -> set[Change]:
        scheme, withdrawals = self._calendar.scheme, self._index.withdrawals
        recent = (withdrawal for withdrawal in withdrawals if window.holds(withdrawal.known_from, withdrawal.position))
        taken_back = withdrawals.reach_of(recent)
        facts = self._arrived(window)
        if taken_back:
            facts += (known for known in self._in_time_order if known.position in taken_back)
        changes = set(filter(None, (change_of(self._calendar, known.fact) for known in facts)))
        changes.update(await self._store.monthly_changes(scheme.fact_types, window, taken_back))
        if with_readings:
            by_day = self._calendar.by_day
            changes.update(await self._store.reading_changes(scheme.reading_types, window, taken_back, by_day=by_day))
        return changes

    def _arrived(self, window: Window) -> list[Known[Fact]]:
        facts = self._in_time_order
        start, end = (bisect_left(facts, moment, key=_known_from) for moment in (window.start, window.end))
        stored_late = window.after < self._store.position
        return [
            known
            for known in facts[0 if stored_late else start : end]
            if window.holds(known.known_from, known.position)
        ]

    @cached_property
    def _in_time_order(self) -> list[Known[Fact]]:
        kinds = {kind for kind in (*_MOVE_ANY_CHARGE, *self._calendar.scheme.fact_types) if not kind.BY_MONTH}
        return sorted(self._index.of_types(kinds), key=_known_from)


def change_of(calendar: Calendar, fact: Fact) -> Change | None:
    """None for a fact of another opening."""
    opening = calendar.opening
    match fact:
        case SchemeOpened() | BalanceBroughtForward():
            return EVERYTHING if (fact.scheme, fact.issuer) == (opening.scheme, opening.issuer) else None
        case PartyRegistered():
            return EVERYTHING if fact.party == opening.issuer else Change(PartyRegistered, fact.party)
        case BankHolidaysPublished():  # They move issue days, and a period's can fall some weeks after it.
            return EVERYTHING._replace(first=dt.date(fact.calendar_year - 1, 11, 1))
    return Change(type(fact), fact.subject, *calendar.scheme.days_touched(fact))


def reach_of(scheme: Scheme[Any], facts: Facts, change: Change) -> Reach:
    if change.kind is SchemeOpened:
        return Reach()
    if change.kind is PartyRegistered:
        return Reach([change.subject])
    return scheme.reach(facts, change)


async def marks_of(changes: Iterable[Change], pricing: Pricing) -> Marks:
    """A change that may reach anyone marks each period's payers, and all who were payers before."""
    marks, for_anyone = Marks(), set[Period]()
    for periods, reaches in _by_periods(changes, pricing):
        for reach in reaches:
            if reach.payers is None:
                for_anyone.update(periods)
            else:
                marks.add(reach.payers, periods, reach.subjects)
    await mark_for_anyone(marks, for_anyone, pricing)
    return marks


async def mark_for_anyone(marks: Marks, periods: Collection[Period], pricing: Pricing) -> None:
    if periods:
        marks.add({*await pricing.store.payers_on_record(), *await pricing.store.payers_waiting()}, periods)
    for period in periods:
        marks.add(await pricing.payers(period), [period])


async def mark_unfinished(marks: Marks, pricing: Pricing) -> None:
    """A run may have died between a document and what follows from it: a reconciliation it reopens, or an accrual."""
    acted_on = await _acted_on_since_closing(pricing)
    for payer, period in acted_on:
        marks.add([payer], [period])
    _mark_co_holders(marks, {period for _, period in acted_on}, pricing)


async def marks_of_co_holders(pricing: Pricing) -> Marks:
    """What the documents since the last closing may have moved on other accounts than their own."""
    marks = Marks()
    _mark_co_holders(marks, {period for _, period in await _acted_on_since_closing(pricing)}, pricing)
    return marks


def _mark_co_holders(marks: Marks, periods: Iterable[Period], pricing: Pricing) -> None:
    """A buyer owes what the seller was not billed, so a document for one of them moves the other's charge."""
    calendar = pricing.calendar
    for period in periods:
        for holders in calendar.scheme.holders(pricing.facts, calendar.opening, period).values():
            if len(payers := {holder.payer for holder in holders}) > 1:
                marks.add(payers, [period])


async def _acted_on_since_closing(pricing: Pricing) -> list[tuple[str, Period]]:
    return [
        (payer, duty.charge_period)
        for payer, key in await pricing.store.duties_since_closing()
        if key.kind != "interest" and (duty := pricing.calendar.duty(key))
    ]


def _by_periods(changes: Iterable[Change], pricing: Pricing) -> Iterator[tuple[Sequence[Period], list[Reach]]]:
    """Many changes share their days, so the periods of those days are looked for once."""
    by_days = defaultdict(list)
    for change in changes:
        reach = reach_of(pricing.calendar.scheme, pricing.facts, change)
        last = change.last + min(reach.days_beyond * DAY, dt.date.max - change.last)
        by_days[change.first, last].append(reach)
    begun = pricing.calendar.periods_begun(pricing.day) if by_days else []
    for days, reaches in by_days.items():
        yield [period for period in begun if period.overlaps(*days)], reaches


def _known_from(known: Known[Fact]) -> dt.datetime:
    return known.known_from
